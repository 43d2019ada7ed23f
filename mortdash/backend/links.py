"""Reading the part of the page's address after the #. The browser writes it, in assets/links.js."""

import json
from typing import Any
from urllib.parse import parse_qsl

from mortdash.backend.analysis import Analysis
from mortdash.errors import InputError

LINK_VERSION = 1
# The rest are plain text. A setting that is left out has its default, so defaults are part of the format.
_JSON = ("models", "official", "sections", "comments", "adopted")
_LONGEST = 200_000


def from_link(fragment: str) -> tuple[Analysis, str]:
    """The analysis, and the view that was open."""
    if len(fragment) > _LONGEST:
        raise InputError("It is too long to be one of mortdash's.")
    settings: dict[str, Any] = dict(parse_qsl(fragment.removeprefix("#"), keep_blank_values=True))
    version, view = settings.pop("v", ""), settings.pop("view", "")
    if version != str(LINK_VERSION):
        raise InputError("It is not one of mortdash's, or is from a newer version. Check it, or upgrade.")
    try:
        settings |= {name: json.loads(settings[name]) for name in _JSON if name in settings}
    except (ValueError, RecursionError):
        raise InputError("It has been cut short or altered. Copy it again, whole.") from None
    return Analysis.parse(settings), view
