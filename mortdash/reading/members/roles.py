"""The role of one column of a table of members, going by its heading and its contents together.

The heading suggests some roles, the likeliest first. Each of `ROLE_RULES`, at the foot of this file, may then strike
out, change or add a role. The first role that is left is the column's.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from mortdash.reading.files.sheet import text_of
from mortdash.reading.members.contents import ColumnContents, rough_days
from mortdash.reading.tables.column import IGNORE, UNKNOWN
from mortdash.reading.words import members, vocabulary
from mortdash.reading.words.dates import BLANK
from mortdash.reading.words.members import DATES


@dataclass(frozen=True)
class _Evidence:
    """What is known of a column. `table_has_written_dates` is false where any dates can only be day numbers."""

    heading: str
    contents: ColumnContents
    table_has_written_dates: bool

    @property
    def is_headed_as_another_number(self) -> bool:
        """Say whether the heading also names an amount or an identifier, as "Pension at exit" does, and no date."""
        return bool({"amount", "id"} & set(members.roles_of(self.heading))) and not members.says_date(self.heading)

    @property
    def could_hold_dates(self) -> bool:
        """Say whether the column could be one of dates, if only of dates that are missing or badly written."""
        if self.contents.is_dated:
            return True
        if self.is_headed_as_another_number:
            return False
        if members.says_date(self.heading) or not self.contents.filled:
            return True
        with_digits = sum(bool(re.search(r"\d", text_of(cell))) for cell in self.contents.cells[:50])
        return self.contents.typical_day > BLANK or with_digits > 4


def role_of(heading: str, contents: ColumnContents, table_has_written_dates: bool) -> str:
    """Return the first of the heading's roles that the contents bear out, or else the role that they alone show."""
    evidence = _Evidence(heading, contents, table_has_written_dates)
    roles = members.roles_of(heading)
    for rule in ROLE_RULES:
        roles = rule(evidence, roles)
    return roles[0] if roles else IGNORE


def _measures_are_not_dates(evidence: _Evidence, roles: list[str]) -> list[str]:
    """Strike out a date where the column measures something: "Expected deaths" and "Days to exit" are not events."""
    return [role for role in roles if not (role in DATES and _is_a_measure(evidence, role))]


def _is_a_measure(evidence: _Evidence, role: str) -> bool:
    """Say whether a column that speaks of this event holds figures, and neither dates nor codes."""
    heading, contents = evidence.heading, evidence.contents
    is_named_as_a_date = members.is_plain(heading, role) and "deaths" not in vocabulary.words(heading).split()
    if members.says_date(heading) or is_named_as_a_date or not contents.is_money:
        return False
    are_codes = all(len(text_of(cell)) == 1 for cell in contents.cells)
    are_days = not evidence.table_has_written_dates and (rough_days(contents.cells[:200]) > BLANK).mean() > 0.9
    return not (are_codes or are_days)


def _few_labels_under_an_end_are_a_status(evidence: _Evidence, roles: list[str]) -> list[str]:
    """Turn a death or an exit into a status where it has a few labels: "Died" over Y and N says who, and not when."""
    if not evidence.contents.has_few_labels or evidence.is_headed_as_another_number or evidence.could_hold_dates:
        return roles
    return ["status" if role in ("death", "exit") else role for role in roles]


def _a_date_needs_days(evidence: _Evidence, roles: list[str]) -> list[str]:
    """Strike out the dates where the column cannot hold any, as "Place of birth" cannot."""
    if evidence.could_hold_dates:
        return roles
    return [role for role in roles if role not in DATES]


def _many_figures_are_not_tranches(evidence: _Evidence, roles: list[str]) -> list[str]:
    """Strike out the tranche where the column has many figures: those are a tranche's amounts, and not its name."""
    if evidence.contents.is_money and not evidence.contents.has_few_labels:
        return [role for role in roles if role != "tranche"]
    return roles


def _written_dates_are_dates_or_identifiers(evidence: _Evidence, roles: list[str]) -> list[str]:
    """Keep only the dates and the identifier where the cells are written as dates.

    "Status date" is no status, but a member's number of eight digits may look like a date by chance.
    """
    if evidence.contents.is_dated:
        return [role for role in roles if role in (*DATES, "id")]
    return roles


def _an_amount_needs_figures(evidence: _Evidence, roles: list[str]) -> list[str]:
    """Strike out the amount where the column holds words, as "Pension basis" does."""
    if "amount" in roles and not evidence.contents.is_money:
        return [role for role in roles if role != "amount"]
    return roles


def _unexplained_dates_are_unknown(evidence: _Evidence, roles: list[str]) -> list[str]:
    """Mark dates that have no role left as `UNKNOWN`, since they could start or end someone's exposure."""
    if roles:
        return roles
    contents = evidence.contents
    if contents.is_dated or (members.says_date(evidence.heading) and contents.has_day_numbers):
        return [UNKNOWN]
    return []


def _labels_of_sex_are_the_sex(evidence: _Evidence, roles: list[str]) -> list[str]:
    """Take a column with no role left as the sex if each label is one. Under "Marital status", M means married."""
    if roles or "marital" in evidence.heading.lower():
        return roles
    if evidence.contents.filled and all(map(vocabulary.sex_of_series, evidence.contents.labels)):
        return ["sex"]
    return []


def _labels_of_death_are_a_status(evidence: _Evidence, roles: list[str]) -> list[str]:
    """Take a column whose heading suggests nothing as a status if it has a few labels, and one means a death."""
    if roles or members.roles_of(evidence.heading):
        return roles
    if evidence.contents.has_few_labels and evidence.contents.names_a_death(heading=""):
        return ["status"]
    return []


# In the order in which they apply. Each is given the roles that are still possible, and returns those that remain.
ROLE_RULES: tuple[Callable[[_Evidence, list[str]], list[str]], ...] = (
    # The contents must bear out what the heading suggests.
    _measures_are_not_dates,
    _few_labels_under_an_end_are_a_status,
    _a_date_needs_days,
    _many_figures_are_not_tranches,
    _written_dates_are_dates_or_identifiers,
    _an_amount_needs_figures,
    # Where no role is left, the contents speak alone.
    _unexplained_dates_are_unknown,
    _labels_of_sex_are_the_sex,
    _labels_of_death_are_a_status,
)
