"""Reading the part of the page's address after the #. The browser writes it, in assets/links.js."""

import json
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from mortdash.backend.analysis import SETTINGS, VERSION, Analysis
from mortdash.errors import InputError
from mortdash.storage.uploads import DatasetStore

# The rest are plain text. A setting that is left out has its default, so defaults are part of the format.
_JSON = (
    "models",
    "official",
    "sections",
    "comments",
    "headlines",
    "edited_for",
    "adopted",
    "others",
    "earlier",
    "two_stage_models",
    "scenarios",
    "level_factors",
)
_LONGEST = 200_000


class Link(NamedTuple):
    """What a link holds.

    `view` is the one that was open, and `resets` says why any setting is not as the link had it.
    """

    analysis: Analysis
    view: str
    resets: tuple[str, ...]


def from_link(fragment: str, store: DatasetStore) -> Link:
    """Return the analysis that a link holds.

    A setting that was blank or wrong when the link was made does not cost the user all the others.
    """
    if len(fragment) > _LONGEST:
        raise InputError("It is too long to be one of mortdash's.")
    given: dict[str, Any] = dict(parse_qsl(fragment.removeprefix("#"), keep_blank_values=True))
    version, view = given.pop("v", ""), given.pop("view", "")
    if version not in map(str, range(1, VERSION + 1)):
        raise InputError("It is not one of mortdash's, or is from a newer version. Check it, or upgrade.")
    try:
        given |= {name: json.loads(given[name]) for name in _JSON if name in given}
    except (ValueError, RecursionError):
        raise InputError("It has been cut short or altered. Copy it again, whole.") from None
    required = {name for name, field in SETTINGS.items() if field.is_required()}
    opening = Analysis.opening(store.get(given.get("data", ""))).settings
    settings = {name: opening[name] for name in required} | {"version": int(version)}
    resets = [f"The link has no {name}." for name in sorted(required - set(given))]
    for name, value in given.items():
        try:
            Analysis.parse(settings | {name: value})
            settings[name] = value
        except InputError as error:
            resets.append(str(error))
    return Link(Analysis.parse(settings), view, tuple(resets))
