"""What the name of a series says: its sex, and its group."""

import re

# Ends the name of a series whose deaths and exposure are weighted by pension.
BY_AMOUNTS = " by amounts"
_LONGEST_CODE = 3
_SEX = re.compile(r"\b(female|male|total)\b")


def sex_in(series: str) -> str:
    """ "female", "male" or "total"; or "all" where the name has none of those."""
    return found[0] if (found := _SEX.search(series)) else "all"


def group_of(series: str) -> str:
    """The name without its sex: "nsw" for "nsw female", and nothing for "female" or "all"."""
    return "" if series == "all" else " ".join(_SEX.sub("", series).split())


def with_sex(series: str, sex: str) -> str:
    return _SEX.sub(sex, series)


def group_name(group: str) -> str:
    """Such as "NSW" or "North"."""
    return group.upper() if len(group) <= _LONGEST_CODE else group.title()
