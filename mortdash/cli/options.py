"""Options that several commands share. Nothing slow is imported here, so that help comes at once."""

import glob
from pathlib import Path
from typing import Annotated, Any

import typer


def expanded(paths: list[Path] | None) -> list[Path] | None:
    """Expand the wildcards in some paths.

    Windows' shells leave wildcards to the program. A pattern that matches nothing stays, to be reported.
    """
    if paths is None:
        return None
    files = []
    for path in paths:
        matches = [] if path.exists() else glob.glob(str(path).replace("[", "[[]"))  # noqa: PTH207
        files += sorted(map(Path, matches)) or [path]
    return files


def files_argument(purpose: str, shown: str = "[FILE...]") -> Any:
    """Return a typer argument for any number of files, with their wildcards expanded."""
    return typer.Argument(help=purpose, metavar=shown, callback=expanded)


Files = Annotated[list[Path], files_argument("Files of deaths and exposures, in any order.", "FILE...")]
Correct = Annotated[list[str] | None, typer.Option(help="Correct the reader: FILE:SETTING=VALUE. May be repeated.")]
Series = Annotated[str | None, typer.Option(help="Needed where the files hold several.")]
Ages = Annotated[str | None, typer.Option(help="Such as 55-89.")]
Years = Annotated[str | None, typer.Option(help="Such as 1961-2007.")]
Clip = Annotated[int, typer.Option(help="Cohorts to leave out at each end.")]
ExcludeYears = Annotated[str, typer.Option(help="Such as 1918,2020-2021.")]
ExcludeCohorts = Annotated[str, typer.Option(help="Birth years, such as 1919-1920.")]
Weights = Annotated[Path | None, typer.Option(help="A CSV of year, age and weight.")]
Tilt = Annotated[str, typer.Option(help="The linear trend in the cohort index: zero or free.")]
Errors = Annotated[str | None, typer.Option(help="poisson (the default), gaussian or gaussian-weighted.")]
Method = Annotated[str, typer.Option(help="joint, two-stage or svd.")]
Starts = Annotated[int, typer.Option(help="Search for other maxima from this many seeded starts.")]
MODEL_HELP = "Such as LC, H1, M7 or Adaptive. A wrong name lists them all."
Models = Annotated[list[str] | None, typer.Option(help=f"{MODEL_HELP} May be repeated.")]
FilesOrDemo = Annotated[list[Path] | None, files_argument("Data, or a saved analysis. By default, the demo.")]
Settings = Annotated[list[str] | None, typer.Option("--set", help="Any other setting, such as horizon=50.")]
Scenarios = Annotated[
    list[str] | None,
    typer.Option(help="Such as 'Low: long_term_percent=1.25', with semicolons between settings. May be repeated."),
]
