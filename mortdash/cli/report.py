"""The command `report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mortdash.cli import options
from mortdash.errors import InputError
from mortdash.wording import listing


def report(
    output: Annotated[Path, typer.Option("--output", "-o", help="Ends in .html, .pptx, .xlsx, .mortdash or .py.")],
    files: options.FilesOrDemo = None,
    series: options.Series = None,
    ages: options.Ages = None,
    years: options.Years = None,
    clip: Annotated[int | None, typer.Option(help="Cohorts to leave out at each end.")] = None,
    exclude_years: Annotated[str | None, typer.Option(help="Such as 1918,2020-2021.")] = None,
    model: options.Models = None,
    tilt: Annotated[str | None, typer.Option(help="zero or free.")] = None,
    title: Annotated[str | None, typer.Option(help="The pack's title.")] = None,
    section: Annotated[list[str] | None, typer.Option(help="Only these, such as fan. May be repeated.")] = None,
    comment: Annotated[list[str] | None, typer.Option(help="SECTION=TEXT, such as summary='Draft.'")] = None,
    weights: options.Weights = None,
    correct: options.Correct = None,
    settings: options.Settings = None,
    scenario: options.Scenarios = None,
) -> None:
    """Write the committee pack, slides or workbook, or save the analysis. LC is always included."""
    from mortdash.cli.session import session
    from mortdash.findings import record
    from mortdash.findings.finding import said_of
    from mortdash.report.formats import FILE_NAMES, export, pack_of
    from mortdash.report.pictures import rendered

    ending = output.suffix.lower().removeprefix(".")
    if ending not in FILE_NAMES:
        raise InputError(f"{output.name} names no format. End it in one of {listing(f'.{e}' for e in FILE_NAMES)}.")
    if any(output.resolve() == path.resolve() for path in files or ()):
        raise InputError(f"{output} is also being read. Choose another name for the output.")
    given = {"series": series, "clip": clip, "exclude_years": exclude_years, "models": model, "tilt": tilt}
    comments = {name: text for name, _, text in (one.partition("=") for one in comment or ())}
    wording = {"title": title, "sections": section, "comments": comments, "weights": weights}
    with session(files, correct, {"age": ages, "year": years}, given | wording, settings, scenario) as results:
        content = export(results, ending, rendered)
        each = results.with_lee_carter.populations
        warnings = [*said_of([one.experience.subject for one in each], [record.warnings(one) for one in each])]
        if ending in ("html", "pptx"):
            warnings += pack_of(results).left_out
        try:
            output.write_bytes(content)
        except OSError as error:
            raise InputError(f"{output} cannot be written: {error.strerror}. Close it, or choose another.") from None
        print(
            *(f"Warning: {text}" for text in warnings),
            f"Wrote {output}: {results.describe()}",
            sep="\n",
            file=sys.stderr,
        )
