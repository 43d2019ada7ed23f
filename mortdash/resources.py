"""Where the files that ship with mortdash are."""

from pathlib import Path


def bundled(folder: str) -> Path:
    """Return `assets` or `data`: beside the package in a checkout, inside it in a wheel."""
    package = Path(__file__).resolve().parent
    checkout = package.parent
    if (checkout / "pyproject.toml").is_file() and (checkout / folder).is_dir():
        return checkout / folder
    return package / "bundled" / folder
