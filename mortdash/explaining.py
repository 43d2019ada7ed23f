"""Why a figure has moved between two saved analyses."""

from pathlib import Path
from typing import Any

from mortdash.imports import late


def explain_change(earlier_path: str | Path, later_path: str | Path) -> Any:
    """The steps from one saved analysis's life expectancy and annuity to another's: `.start`, `.steps` and `.end`."""
    # Reading a saved analysis loads the cache's libraries, which the rest of this interface does without.
    return late("mortdash.backend.changes").between_files(Path(earlier_path), Path(later_path))
