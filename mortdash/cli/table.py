"""The command `table`: the numbers behind any chart or table of the dashboard."""

import sys
from typing import Annotated

import typer

from mortdash.cli import options
from mortdash.errors import InputError


def table(
    name: Annotated[str, typer.Argument(help="Which exhibit, such as evidence. `list` names them all.")],
    files: options.FilesOrDemo = None,
    series: options.Series = None,
    ages: options.Ages = None,
    years: options.Years = None,
    model: options.Models = None,
    weights: options.Weights = None,
    correct: options.Correct = None,
    settings: options.Settings = None,
    scenario: options.Scenarios = None,
) -> None:
    """Print an exhibit of the dashboard as CSV. Its title, notes and warnings go to standard error."""
    from mortdash.backend.analysis import SETTINGS
    from mortdash.cli.inputs import print_csv
    from mortdash.cli.session import session
    from mortdash.findings.notices import notices
    from mortdash.report.tables import TABLES, table_of

    if name == "list":
        print(*(f"{key:<20}{topic.label}" for key, topic in TABLES.items()), sep="\n")
        settable = (
            key
            for key in SETTINGS
            if key not in ("data", "adopted", "comments", "scenarios", "headlines", "edited_for")
        )
        print(f"\nSettings: {', '.join(settable)}")
        return
    if name not in TABLES:
        raise InputError(f"There is no table {name!r}. `mortdash table list` names them all.")
    given = {"series": series, "models": model, "weights": weights}
    with session(files, correct, {"age": ages, "year": years}, given, settings, scenario) as results:
        finding = table_of(results, name)
        said = finding.headline, finding.label, results.describe(), finding.reading, *finding.warnings, *finding.why
        print(*said, *notices(results.changed(both_sexes=False)).messages, sep="\n", file=sys.stderr)
    print_csv(finding.exhibit.data)
