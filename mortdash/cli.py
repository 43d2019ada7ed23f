"""The command line: a thin layer over the library."""

import json
import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import mortdash
from mortdash.errors import InputError
from mortdash.figures.exhibit import spreadsheet_safe
from mortdash.wording import parse_numbers

app = typer.Typer(
    help="Lee-Carter mortality models and their cohort extensions. With no command, serves the dashboard.",
    add_completion=False,
    pretty_exceptions_enable=False,
)

Files = Annotated[list[Path], typer.Argument(help="Files of deaths and exposures, in any order.", metavar="FILE...")]


class Tilt(StrEnum):
    zero = "zero"
    free = "free"


@app.command()
def serve(
    files: Annotated[list[Path] | None, typer.Argument(help="Open on these files.", metavar="[FILE...]")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8050,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Serve the dashboard."""
    from mortdash.ui import server  # Dash is slow to import, and the other commands do not need it

    server.serve(server.create_app(mortdash.read(*files) if files else None), host, port, browser)


@app.command()
def read(files: Files) -> None:
    """Print the files as one tidy CSV: series, year, age, deaths, exposure."""
    dataset = _read(files)
    sys.stdout.write(spreadsheet_safe(dataset.to_frame()).to_csv(index=False, lineterminator="\n"))


@app.command()
def fit(
    files: Files,
    series: Annotated[str | None, typer.Option(help="Needed where the files hold several.")] = None,
    ages: Annotated[str | None, typer.Option(help="Such as 55-89.")] = None,
    years: Annotated[str | None, typer.Option(help="Such as 1961-2007.")] = None,
    clip: Annotated[int, typer.Option(help="Cohorts to leave out at each end.")] = 3,
    exclude_years: Annotated[str, typer.Option(help="Such as 1918,2020-2021.")] = "",
    model: Annotated[str, typer.Option(help="LC, H0, H1, H2, M or AC.")] = "LC",
    tilt: Annotated[Tilt, typer.Option(help="The linear trend in the cohort effect.")] = Tilt.zero,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the parameters.")] = False,
) -> None:
    """Fit one model, and print its status and statistics."""
    experience = _read(files).select(
        series,
        _range("--ages", ages),
        _range("--years", years),
        clip,
        _numbers("--exclude-years", exclude_years),
    )
    result = mortdash.fit(experience, model, tilt.value)
    report = {
        "model": result.name,
        "series": ",".join(experience.series),
        "ages": experience.ages[[0, -1]].tolist(),
        "years": experience.years[[0, -1]].tolist(),
        "clip": experience.clip,
        "exclude_years": list(experience.exclude_years),
    }
    names = (
        "tilt",
        "status",
        "message",
        "loglik",
        "deviance",
        "n_params",
        "n_cells",
        "dispersion",
        "aic",
        "bic",
    )
    report |= {name: getattr(result, name) for name in names}
    if as_json:
        parameters = {name: values.dropna().to_dict() for name, values in result.parameters.items()}
        print(json.dumps({"version": 1} | report | {"parameters": parameters}, indent=2))
        return
    for name, value in report.items():
        if value not in (None, []):
            shown = "-".join(map(str, value)) if name in ("ages", "years") else value
            print(f"{name:<14}{shown:.2f}" if isinstance(shown, float) else f"{name:<14}{shown}")


def _read(files: list[Path]) -> mortdash.Dataset:
    dataset = mortdash.read(*files)
    for note in dataset.notes:
        print(f"Note: {note}", file=sys.stderr)
    return dataset


def _range(option: str, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    found = re.fullmatch(r"\s*(\d{1,5})\s*[-–:]\s*(\d{1,5})\s*", text)
    if not found:
        raise InputError(f"{option} cannot be {text!r}. Give the first and the last, such as 55-89 or 1961-2007.")
    return int(found[1]), int(found[2])


def _numbers(option: str, text: str) -> tuple[int, ...]:
    try:
        return parse_numbers(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def main() -> None:
    """Run a command; `serve` where none is named. Bad input exits with 2."""
    arguments = sys.argv[1:]
    if arguments == ["--version"]:
        print(f"mortdash {mortdash.__version__}")
        return
    commands = {command.callback.__name__ for command in app.registered_commands if command.callback}
    if not arguments or arguments[0] not in {*commands, "--help"}:
        arguments = ["serve", *arguments]
    # Redirected output on Windows would otherwise use a code page with no Greek letters.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")
    try:
        app(arguments, prog_name="mortdash")
    except InputError as error:
        print(f"mortdash: {error}", file=sys.stderr)
        sys.exit(2)
