"""What the command `fit` prints."""

import json
from typing import Any

import numpy as np

from mortdash.models.fit import Fit
from mortdash.studies.outcome import Yardstick

_STATISTICS = ("loglik", "deviance", "n_params", "n_cells", "dispersion", "aic", "bic")


def print_fit(result: Fit, as_json: bool) -> None:
    """Print a fit's status, statistics and maxima, as text or as JSON with the parameters."""
    report, maxima = _report(result), _maxima(result)
    if as_json:
        print(json.dumps({"version": 1} | report | {"maxima": maxima, "parameters": _parameters(result)}, indent=2))
        return
    for name, value in report.items():
        if value not in (None, []):
            shown = "-".join(map(str, value)) if name in ("ages", "years") else value
            print(f"{name:<16}{shown:.2f}" if isinstance(shown, float) else f"{name:<16}{shown}")
    for rank, maximum in enumerate(maxima, 1):
        value = f"{maximum['measure']}: {maximum['life_expectancy'] or np.nan:.2f}"
        marks = (", default" if maximum["default"] else "") + (", with warnings" if maximum["warnings"] else "")
        print(f"{f'maximum {rank}':<16}{maximum['loglik']:.2f}, {value}{marks}")


def _report(result: Fit) -> dict[str, Any]:
    experience = result.experience
    return {
        "model": result.name,
        "series": ",".join(experience.series),
        "ages": [int(experience.ages[0]), experience.oldest],
        "years": experience.years[[0, -1]].tolist(),
        "clip": experience.clip,
        "exclude_years": list(experience.exclude_years),
        "exclude_cohorts": list(experience.exclude_cohorts),
    } | {
        name: getattr(result, name)
        for name in ("tilt", "errors", "method", "smoothing", "status", "message", *_STATISTICS)
    }


def _maxima(result: Fit) -> list[dict[str, Any]]:
    yardstick = Yardstick.of(result.experience)
    return [
        {
            "loglik": maximum.loglik,
            "starts": maximum.times_found,
            "default": maximum.is_default,
            "measure": yardstick.label,
            "life_expectancy": None if np.isnan(outcome.life_expectancy) else outcome.life_expectancy,
            "warnings": outcome.remarks,
        }
        for maximum in result.maxima
        for outcome in [yardstick.measure(maximum)]
    ]


def _parameters(result: Fit) -> dict[str, Any]:
    """By age, year or birth year. In a joint fit, the age parameters are first by series."""
    return {
        name: values.dropna().to_dict() if values.index.nlevels == 1 else values.unstack(0).to_dict()
        for name, values in result.parameters.items()
    }
