"""The command `report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mortdash.cli import options
from mortdash.errors import InputError
from mortdash.wording import listing


def _by_name(pairs: list[str] | None) -> dict[str, str]:
    """Read options that are written as NAME=TEXT."""
    return {name: text for name, _, text in (pair.partition("=") for pair in pairs or ())}


def report(
    output: Annotated[Path, typer.Option("--output", "-o", help="Ends in .html, .pptx, .xlsx, .mortdash or .py.")],
    files: options.FilesOrDemo = None,
    series: options.Series = None,
    ages: options.Ages = None,
    years: options.Years = None,
    clip: Annotated[int | None, typer.Option(help="Cohorts to leave out at each end.")] = None,
    exclude_years: Annotated[str | None, typer.Option(help="Such as 1918,2020-2021.")] = None,
    model: options.Models = None,
    tilt: Annotated[str | None, typer.Option(help="The linear trend in the cohort index: zero or free.")] = None,
    title: Annotated[str | None, typer.Option(help="The pack's title.")] = None,
    section: Annotated[
        list[str] | None,
        typer.Option(help="These slides, in this order, such as fan or card-heatmaps. May be repeated."),
    ] = None,
    comment: Annotated[list[str] | None, typer.Option(help="SECTION=TEXT, such as summary='Draft.'")] = None,
    weights: options.Weights = None,
    correct: options.Correct = None,
    settings: options.Settings = None,
    scenario: options.Scenarios = None,
    template: Annotated[Path | None, typer.Option(help="Your own .pptx or .potx, for the slides' design.")] = None,
    storyline: Annotated[
        str | None, typer.Option(help="cohort or basis. By default, basis if there is a scheme.")
    ] = None,
    question: Annotated[str | None, typer.Option(help="The question that the pack answers.")] = None,
    recommendation: Annotated[str | None, typer.Option(help="Your recommendation, for the summary.")] = None,
    headline: Annotated[list[str] | None, typer.Option(help="SECTION=TEXT, in place of that slide's headline.")] = None,
    name: Annotated[list[str] | None, typer.Option(help="Such as scheme='Acme' or base_table=S3PMA.")] = None,
    author: Annotated[str | None, typer.Option(help="Who prepared it.")] = None,
    reviewer: Annotated[str | None, typer.Option(help="Who reviewed it.")] = None,
    date: Annotated[str | None, typer.Option(help="The report's date. By default, today.")] = None,
    draft: Annotated[bool | None, typer.Option("--draft/--final", help="Mark every slide as a draft.")] = None,
) -> None:
    """Write the committee pack, slides or workbook, or save the analysis."""
    from mortdash.cli.session import rename, session
    from mortdash.findings import record
    from mortdash.findings.finding import said_of
    from mortdash.report.formats import FILE_NAMES, export, pack_of
    from mortdash.report.pack import with_edits_dated
    from mortdash.report.pictures import rendered

    ending = output.suffix.lower().removeprefix(".")
    if ending not in FILE_NAMES:
        raise InputError(f"{output.name} names no format. End it in one of {listing(f'.{e}' for e in FILE_NAMES)}.")
    if any(output.resolve() == path.resolve() for path in (*(files or ()), *filter(None, [template]))):
        raise InputError(f"{output} is also being read. Choose another name for the output.")
    given = {"series": series, "clip": clip, "exclude_years": exclude_years, "models": model, "tilt": tilt}
    headlines = _by_name(headline)
    wording = {"title": title, "sections": section, "comments": _by_name(comment), "headlines": headlines}
    wording |= {"storyline": storyline, "question": question, "recommendation": recommendation}
    cover = {"author": author, "reviewer": reviewer, "report_date": date, "draft": draft}
    changes = given | wording | cover | {"weights": weights, "template": template}
    with session(files, correct, {"age": ages, "year": years}, changes, settings, scenario) as opened:
        rename(opened, _by_name(name))
        edited = list(headlines)
        if recommendation:
            edited.append("recommendation")
        results = with_edits_dated(opened.backend.results(opened.analysis), edited)
        content = export(results, ending, rendered)
        populations = results.with_lee_carter.populations
        subjects = [population.experience.subject for population in populations]
        warnings = list(said_of(subjects, [record.warnings(population) for population in populations]))
        if ending in ("html", "pptx"):
            pack = pack_of(results)
            warnings += pack.left_out
            warnings += (f"The figures have changed since you wrote the words for {edit}." for edit in pack.outdated)
            warnings += (
                f"“{pack.labels[absent]}” has nothing to show, and is not printed." for absent in pack.not_arising
            )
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
