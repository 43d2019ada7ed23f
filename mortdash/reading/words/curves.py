"""What the headings and the titles of a curve say that it is."""

import re
from collections.abc import Iterable

from mortdash.reading.words.vocabulary import any_of, words

SPOT = any_of(r"spot|zero")
RATES = any_of(r"spot|zero|rates?|yields?|curve|interest|per ?cent|\w*zins\w*|taux|rente|forwards?|discount")
_INFLATION = any_of(r"(?<!net of )(?:inflation|rpi|cpih?|hicp)(?! (?:linked|adjusted|indexed))|break ?even")
# Each is a matter on which a curve can be the wrong one. The right answer has no name.
_FORMS = {
    "": SPOT,
    "forward rates": any_of(r"(?<!ultimate )forwards?|fwds?"),
    "discount factors": any_of(r"discount factors?|df"),
    "par yields": any_of(r"par"),
}
_SUBJECTS = {"": any_of(r"nominal|real|interest|discount"), "inflation": _INFLATION}
# "Spot rates plus a spread" are rates of interest, and "Spreads over the spot curve" are not.
_ADDITIONS = {
    "": any_of(r"spot|zero|plus|with|without|no|incl\w*|excl\w*|net of|\d+ bps?"),
    "spreads": any_of(r"spreads?|volatility adjustments?|^va$|probabilit\w+ of default|cost of downgrade"),
}
_SHOCKS = {
    "": any_of(r"(?:no|without|before|pre) (?:shock|stress)\w*"),
    "shocks or shocked rates": any_of(r"shock(?:s|ed)?|stress(?:es|ed)?"),
}
_COMPOUNDING = {
    "continuous": r"continuous(?:ly)?|cont|cts",
    "half-yearly": r"semi ?annual(?:ly)?|half yearly",
    "yearly": r"(?<!semi )annual(?:ly)?|(?<!half )yearly",
}


def names_a_curve(text: str) -> bool:
    """Say whether a text speaks of rates or of any other kind of curve."""
    return bool(RATES.search(words(text)) or other_kind([text]))


def names_a_form(text: str) -> bool:
    """Say whether a text names spot rates, forward rates, discount factors or par yields."""
    return any(pattern.search(words(text)) for pattern in _FORMS.values())


def other_kind(texts: Iterable[str]) -> str:
    """Return what the figures are, or "" for spot rates of interest. The first text to speak decides."""
    plain = list(map(words, texts))
    return next(filter(None, (_first_named(plain, kinds) for kinds in (_SUBJECTS, _FORMS, _ADDITIONS, _SHOCKS))), "")


def _first_named(texts: list[str], kinds: dict[str, re.Pattern[str]]) -> str:
    """ "Spot rates from the forward curve" are spot rates, and "Forwards from the spot curve" are not."""
    for text in texts:
        if places := {kind: mention.start() for kind, pattern in kinds.items() if (mention := pattern.search(text))}:
            return min(places, key=lambda kind: places[kind])
    return ""


def compoundings_in(text: str, is_heading: bool) -> set[str]:
    """Return the kinds of compounding that a text names.

    A heading needs only "continuous". In a remark, the word must stand beside one for compounding.
    """
    kinds = set()
    for kind, word in _COMPOUNDING.items():
        beside = rf"(?:{word}) comp(?:ound\w*)?|compound\w* (?:is |frequency )?(?:{word})"
        if any_of(word if is_heading and kind != "yearly" else beside).search(words(text)):
            kinds.add(kind)
    return kinds
