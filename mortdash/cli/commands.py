"""The commands `serve`, `read` and `fit`."""

import json
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import mortdash
from mortdash.cli import options
from mortdash.models.catalogue import find_model
from mortdash.studies.outcome import Yardstick

_STATISTICS = ("loglik", "deviance", "n_params", "n_cells", "dispersion", "aic", "bic")


def serve(
    files: Annotated[list[Path] | None, typer.Argument(help="Open on these files.", metavar="[FILE...]")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8050,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    correct: options.Correct = None,
) -> None:
    """Serve the dashboard."""
    from mortdash.ui import server  # Dash is slow to import, and the other commands do not need it

    server.serve(server.create_app(options.read(files, correct) if files else None, host), host, port, browser)


def read(files: options.Files, correct: options.Correct = None) -> None:
    """Print the files as one tidy CSV: series, year, age, deaths, exposure."""
    options.print_csv(options.read(files, correct).to_frame())


def fit(
    files: options.Files,
    series: options.Series = None,
    ages: options.Ages = None,
    years: options.Years = None,
    clip: options.Clip = 3,
    exclude_years: options.ExcludeYears = "",
    exclude_cohorts: options.ExcludeCohorts = "",
    weights: options.Weights = None,
    model: Annotated[str, typer.Option(help=options.MODEL_HELP)] = "LC",
    tilt: options.Tilt = "zero",
    errors: options.Errors = None,
    method: options.Method = "joint",
    starts: options.Starts = 0,
    seed: int = 0,
    x_c: Annotated[float | None, typer.Option(help="The age at which M8's cohort effect vanishes.")] = None,
    age_smoothing: Annotated[float | None, typer.Option(help="A P-spline's; by default chosen by BIC.")] = None,
    time_smoothing: Annotated[float | None, typer.Option(help="The same, along years or birth years.")] = None,
    correct: options.Correct = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the parameters.")] = False,
) -> None:
    """Fit one model, and print its status and statistics. A model of both sexes needs no --series."""
    dataset = options.read(files, correct)
    chosen: Any = series.split(",") if series and series not in dataset.series else series
    if find_model(model).both_sexes and (not series or "," not in series):
        chosen = dataset.sexes(series or dataset.series[0])
    experience = dataset.select(
        chosen,
        options.range_of("--ages", ages),
        options.range_of("--years", years),
        clip,
        options.numbers_of("--exclude-years", exclude_years),
        exclude_cohorts=options.numbers_of("--exclude-cohorts", exclude_cohorts),
        weights=options.weights_from(weights),
    )
    smoothing = None if age_smoothing is time_smoothing is None else (age_smoothing, time_smoothing)
    result = mortdash.fit(
        experience, model, tilt, errors=errors, method=method, starts=starts, seed=seed, x_c=x_c, smoothing=smoothing
    )
    report, maxima = _report(result), _maxima(result)
    if as_json:
        print(json.dumps({"version": 1} | report | {"maxima": maxima, "parameters": _parameters(result)}, indent=2))
        return
    for name, value in report.items():
        if value not in (None, []):
            shown = "-".join(map(str, value)) if name in ("ages", "years") else value
            print(f"{name:<16}{shown:.2f}" if isinstance(shown, float) else f"{name:<16}{shown}")
    for rank, one in enumerate(maxima, 1):
        value = f"{one['measure']}: {one['life_expectancy'] or np.nan:.2f}"
        marks = ", default" * one["default"] + ", with warnings" * bool(one["warnings"])
        print(f"{f'maximum {rank}':<16}{one['loglik']:.2f}, {value}{marks}")


def _report(result: mortdash.Fit) -> dict[str, Any]:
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


def _maxima(result: mortdash.Fit) -> list[dict[str, Any]]:
    yardstick = Yardstick.of(result.experience)
    return [
        {
            "loglik": found.loglik,
            "starts": found.times_found,
            "default": found.is_default,
            "measure": yardstick.label,
            "life_expectancy": None if np.isnan(outcome.life_expectancy) else outcome.life_expectancy,
            "warnings": outcome.remarks,
        }
        for found in result.maxima
        for outcome in [yardstick.measure(found)]
    ]


def _parameters(result: mortdash.Fit) -> dict[str, Any]:
    """By age, year or birth year. In a joint fit, the age parameters are first by series."""
    return {
        name: values.dropna().to_dict() if values.index.nlevels == 1 else values.unstack(0).to_dict()
        for name, values in result.parameters.items()
    }
