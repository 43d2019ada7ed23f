"""The command `export`: the basis as a base table and a scale for each sex."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mortdash.cli import options
from mortdash.errors import InputError


def export(
    output: Annotated[Path, typer.Option("--output", "-o", help="Ends in .csv, .xlsx or .xml (XTbML).")],
    files: options.FilesOrDemo = None,
    series: options.Series = None,
    ages: options.Ages = None,
    years: options.Years = None,
    model: options.Models = None,
    correct: options.Correct = None,
    settings: options.Settings = None,
) -> None:
    """Write the basis for a valuation system. For CSV and XTbML, each table is a file whose name starts as OUTPUT's."""
    from mortdash.cli.session import session
    from mortdash.report import valuation_files

    several = {".csv": valuation_files.csv_files, ".xml": valuation_files.xtbml_files}
    ending = output.suffix.lower()
    if ending not in (*several, ".xlsx"):
        raise InputError(f"{output.name} names no format. End it in .csv, .xlsx or .xml.")
    with session(
        files, correct, {"age": ages, "year": years}, {"series": series, "models": model}, settings
    ) as results:
        if ending in several:
            made = {output.with_name(f"{output.stem}-{name}"): text for name, text in several[ending](results).items()}
        else:
            made = {output: valuation_files.to_xlsx(results)}
    if read := [path for path in made if any(path.resolve() == given.resolve() for given in files or ())]:
        raise InputError(f"{read[0]} is also being read. Choose another name for the output.")
    for path, content in made.items():
        try:
            path.write_bytes(content)
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}. Close it, or choose another.") from None
        print(f"Wrote {path}", file=sys.stderr)
