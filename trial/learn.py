"""Learns the Adaptive model's settings, and writes them into the package: `make learn`.

The sizes of the parts maximise the marginal likelihood of 1950-1989, first at ages 55-89 and then, for the terms
that act only below 55, at ages 0-89. The usual pace comes in vintages, each from the years up to its own.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from mortdash.arrays import Floats
from mortdash.models import adaptive
from mortdash.models.adaptive.kalman import Filter, Upsets
from mortdash.models.adaptive.settings import KNOT_SPACING, LAST_PACE_AGE, Part, Settings
from mortdash.models.adaptive.system import system_for
from mortdash.models.blas import one_thread
from mortdash.parallel import run_all
from trial.countries import country, populations

FIRST_YEAR, LEARNED_TO = 1950, 1989
PACE_YEARS = 25
# Later years hold the pandemic.
LAST_VINTAGE = 2019
_OLDEST = 130

# The starting point. What `_LEARNED` does not name is fixed by design: docs/adaptive.md says why.
_START = {
    "pace": Part(0.009, -0.4, reach=38, fade=15),
    "steps": Part(0.011, 0.1, reach=30),
    "rough": Part(0.003),
    "weather": Part(0.023, 0.5, reach=55),
    "generation": Part(0.035, -0.2, reach=15, fade=30),
    "birth year": Part(0.016, -0.3, reach=0.5, fade=26),
    "cell": Part(0.003, -0.6),
}
_LEARNED = {
    "pace": ("size", "seniority", "reach"),
    "steps": ("size", "seniority"),
    "rough": ("size",),
    "weather": ("size", "seniority", "reach"),
    "generation": ("size", "seniority"),
    "birth year": ("size", "seniority", "reach", "fade"),
    "cell": ("size", "seniority"),
}
_POSITIVE = ("size", "reach", "fade", "stretch")

# A part's name and one of its fields, or "" and a field of the settings themselves.
Key = tuple[str, str]


def log_rates(last_year: int) -> tuple[Floats, Floats]:
    """Log rates at ages 0-100 from 1950, and their precision, as (populations, ages, years). Zero where missing."""
    shape = (len(populations()), LAST_PACE_AGE + 1, last_year + 1 - FIRST_YEAR)
    values, precision = np.zeros((2, *shape))
    for number, (name, sex) in enumerate(populations()):
        surface = country(name).surface(sex)
        cells = surface.cut((0, LAST_PACE_AGE), (max(FIRST_YEAR, surface.year_range[0]), last_year))
        deaths, columns = np.where(cells.usable, cells.deaths + 0.5, 0.0), cells.years - FIRST_YEAR
        values[number][:, columns] = np.log(np.where(cells.usable, deaths / np.maximum(cells.exposure, 1e-9), 1.0))
        precision[number][:, columns] = deaths
    return values, precision


def standard_curve(values: Floats, precision: Floats) -> Floats:
    """The mean log rate at each age, continued above 90 by a logistic curve."""
    weights = np.minimum(precision.mean(axis=2, keepdims=True), 50) * (precision > 0)
    mean = (weights * values).sum(axis=(0, 2)) / weights.sum(axis=(0, 2))
    line = np.polyfit(np.arange(81, 91), logit(np.exp(mean[81:91])), 1)
    return np.append(mean[:91], np.log(expit(np.polyval(line, np.arange(91, _OLDEST + 1)))))


def usual_pace(values: Floats, precision: Floats) -> Floats:
    """The mean yearly fall in log μ over the last 25 of these years, smoothed onto every fifth age.

    Each population counts alike, but at ages where it has too few deaths to show a trend.
    """
    values, precision = values[..., -PACE_YEARS:], precision[..., -PACE_YEARS:]
    seen = precision > 0
    time = np.where(seen, np.arange(PACE_YEARS), 0.0)
    time = np.where(seen, time - time.sum(axis=2, keepdims=True) / np.maximum(seen.sum(axis=2, keepdims=True), 1), 0.0)
    weights = np.minimum(precision.mean(axis=2), 50)
    falls = -(weights * (time * values).sum(axis=2)).sum(axis=0) / (weights * (time**2).sum(axis=2)).sum(axis=0)
    ages = np.arange(LAST_PACE_AGE + 1)
    basis = np.maximum(1 - np.abs(ages[:, None] - ages[::KNOT_SPACING]) / KNOT_SPACING, 0.0)
    bends = np.diff(np.eye(basis.shape[1]), 2, axis=0)
    return np.asarray(np.linalg.solve(basis.T @ basis + 2 * bends.T @ bends, basis.T @ falls))


def vintages(last_year: int) -> dict[int, Floats]:
    values, precision = log_rates(last_year)
    counts = range(PACE_YEARS, last_year + 2 - FIRST_YEAR)
    return {FIRST_YEAR + count - 1: usual_pace(values[..., :count], precision[..., :count]) for count in counts}


def misfit(values: Floats, precision: Floats, youngest: int, settings: Settings) -> float:
    """Minus the marginal log-likelihood of ages `youngest` to 89, for each cell."""
    system, rows = system_for(settings, np.arange(youngest, 90), 89, LEARNED_TO), slice(youngest, 90)
    with one_thread():
        total = sum(
            Filter.run(system, own_precision[rows], Upsets()).log_likelihood(own[rows])
            for own, own_precision in zip(values, precision, strict=True)
        )
    return -total / np.count_nonzero(precision[:, rows])


def changed(settings: Settings, keys: Sequence[Key], point: Floats) -> Settings:
    for (name, field), value in zip(keys, point.tolist(), strict=True):
        change: dict[str, Any] = {field: float(np.exp(value)) if field in _POSITIVE else value}
        if name:
            change = {"parts": {**settings.parts, name: replace(settings.parts[name], **change)}}
        settings = replace(settings, **change)
    return settings


def improved(settings: Settings, keys: Sequence[Key], youngest: int) -> Settings:
    """With these settings at their maximum of the likelihood."""
    work, step = partial(misfit, *log_rates(LEARNED_TO), youngest), 1e-5

    def with_slope(point: Floats) -> tuple[float, Floats]:
        points = [point, *(point + step * np.eye(len(point)))]
        found = 100 * np.array(run_all(work, [changed(settings, keys, one) for one in points], "Learning"))
        print(f"Ages {youngest}-89: {found[0]:.4f}", flush=True)
        return found[0], (found[1:] - found[0]) / step

    values = [getattr(settings.parts[name] if name else settings, field) for name, field in keys]
    start = [np.log(value) if field in _POSITIVE else value for value, (_, field) in zip(values, keys, strict=True)]
    return changed(settings, keys, minimize(with_slope, start, jac=True, method="L-BFGS-B", tol=1e-6).x)


def write(settings: Settings) -> None:
    def rounded(value: float) -> float:
        return float(f"{value:.3g}")

    stored = {
        "learned_to": settings.learned_to,
        "parts": {name: {k: rounded(v) for k, v in asdict(part).items()} for name, part in settings.parts.items()},
        "stretch": rounded(settings.stretch),
        "standard": settings.standard.round(3).tolist(),
        "vintages": {year: pace.round(5).tolist() for year, pace in settings.vintages.items()},
    }
    # Each innermost list or object goes on one line.
    text = re.sub(r"[\[{][^\[\]{}]*[\]}]", lambda found: " ".join(found[0].split()), json.dumps(stored, indent=1))
    Path(adaptive.__file__).with_name("settings.json").write_text(text + "\n", "utf-8")


def main() -> None:
    settings = Settings(_START, 1.0, standard_curve(*log_rates(LEARNED_TO)), vintages(LAST_VINTAGE), LEARNED_TO)
    settings = improved(settings, [(name, field) for name, fields in _LEARNED.items() for field in fields], 55)
    write(improved(settings, [("", "stretch"), *((name, "youth") for name in _START if name != "cell")], 0))


if __name__ == "__main__":
    from trial import learn  # so that workers can import what they are sent

    learn.main()
