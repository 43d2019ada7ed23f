"""The commands `serve`, `read` and `fit`. Each imports what it needs when it runs, so that help comes at once."""

import gc
from pathlib import Path
from typing import Annotated, Any

import typer

import mortdash
from mortdash.cli import options


def serve(
    files: Annotated[list[Path] | None, options.files_argument("Open on these files.")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8050,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    correct: options.Correct = None,
) -> None:
    """Serve the dashboard."""
    # Nearly all that is made while starting lasts, so looking through it for rubbish only costs time.
    gc.disable()
    from mortdash.cli import inputs
    from mortdash.ui import listening, server

    app = server.create_app(inputs.read(files, correct) if files else None, host)
    gc.freeze()
    gc.enable()
    server.draw_ahead(app)
    listening.serve(app, host, port, browser)


def read(files: options.Files, correct: options.Correct = None) -> None:
    """Print the files as one tidy CSV: series, year, age, deaths, exposure."""
    from mortdash.cli import inputs

    inputs.print_csv(inputs.read(files, correct).to_frame())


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
    from mortdash.cli import inputs
    from mortdash.cli.fit_report import print_fit
    from mortdash.models.catalogue import find_model

    dataset = inputs.read(files, correct)
    chosen: Any = series.split(",") if series and series not in dataset.series else series
    if find_model(model).both_sexes and (not series or "," not in series):
        chosen = dataset.sexes(series or dataset.series[0])
    experience = dataset.select(
        chosen,
        inputs.range_of("--ages", ages),
        inputs.range_of("--years", years),
        clip,
        inputs.numbers_of("--exclude-years", exclude_years),
        exclude_cohorts=inputs.numbers_of("--exclude-cohorts", exclude_cohorts),
        weights=inputs.weights_from(weights),
    )
    smoothing = None if age_smoothing is None and time_smoothing is None else (age_smoothing, time_smoothing)
    result = mortdash.fit(
        experience, model, tilt, errors=errors, method=method, starts=starts, seed=seed, x_c=x_c, smoothing=smoothing
    )
    print_fit(result, as_json)
