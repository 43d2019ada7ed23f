"""Which of the columns that claim one role keep it.

Each of `RIVAL_RULES`, at the foot of this file, narrows the rivals down. If several are left, `questions` asks.
"""

from collections.abc import Callable
from dataclasses import dataclass

from mortdash.reading.corrections import Correction
from mortdash.reading.members.contents import ColumnContents
from mortdash.reading.tables.column import Column
from mortdash.reading.words import members


@dataclass(frozen=True)
class _Contest:
    """A role that is claimed, with all the table's columns. `contents` are by the columns' numbers."""

    role: str
    columns: list[Column]
    contents: list[ColumnContents]
    correction: Correction

    def is_filled(self, column: Column) -> bool:
        return bool(self.contents[column.number].filled)

    def is_plain(self, column: Column) -> bool:
        return members.is_plain(column.heading, self.role)

    def names_a_death(self, column: Column) -> bool:
        return self.contents[column.number].names_a_death(column.heading)


def best_claims(
    role: str, columns: list[Column], contents: list[ColumnContents], correction: Correction
) -> list[Column]:
    """Return those of the columns with this role that have the best claim to it. There may be none, or several."""
    contest = _Contest(role, columns, contents, correction)
    rivals = [column for column in columns if column.role == role]
    for rule in RIVAL_RULES:
        rivals = rule(contest, rivals)
        if any(column.told for column in rivals):
            break  # no later rule overrules the user
    return rivals


def _the_users_choice_wins(contest: _Contest, rivals: list[Column]) -> list[Column]:
    """Keep the columns that the user gave the role, if there are any."""
    return [column for column in rivals if column.told] or rivals


def _an_empty_column_needs_a_plain_heading(contest: _Contest, rivals: list[Column]) -> list[Column]:
    """Drop the empty columns, but for the plainly headed: an empty "Date of exit" says that nobody has left."""
    return [column for column in rivals if contest.is_filled(column) or contest.is_plain(column)]


def _the_identifier_is_the_holders(contest: _Contest, rivals: list[Column]) -> list[Column]:
    """Keep the one identifier that is likeliest to be the member's own.

    A scheme's code, which has far fewer values than there are births, is no identifier. Of the rest, a full column
    beats one with gaps. Then the fewest values win, as a policy's number is a worse identifier than its holder's.
    """
    if contest.role != "id":
        return rivals

    def distinct_values(column: Column) -> int:
        return len(contest.contents[column.number].cells)

    def rank(column: Column) -> tuple[bool, int, str]:
        has_gaps = contest.contents[column.number].filled < 0.95
        return has_gaps, distinct_values(column), column.heading

    births = max((distinct_values(column) for column in contest.columns if column.role == "birth"), default=0)
    identifiers = [column for column in rivals if distinct_values(column) >= 0.4 * births]
    return sorted(identifiers, key=rank)[:1]


def _a_status_that_names_a_death_wins(contest: _Contest, rivals: list[Column]) -> list[Column]:
    """Keep the statuses with a label that means a death, or else those with any label: a status is to say who died."""
    if contest.role != "status":
        return rivals
    filled = [column for column in rivals if contest.is_filled(column)]
    return [column for column in filled if contest.names_a_death(column)] or filled


def _dates_of_death_make_other_statuses_spare(contest: _Contest, rivals: list[Column]) -> list[Column]:
    """Drop the statuses that name no death where dates of death say who died, so that nothing is asked about them.

    A plainly headed one stays beside a date of exit, which it may explain. All stay if the user has said which label
    means a death.
    """
    if contest.role != "status" or contest.correction.died or any(map(contest.names_a_death, rivals)):
        return rivals
    roles = {column.role for column in contest.columns}
    if "death" not in roles:
        return rivals
    if "exit" not in roles:
        return []
    return [column for column in rivals if contest.is_plain(column)]


def _a_plain_heading_wins(contest: _Contest, rivals: list[Column]) -> list[Column]:
    """Keep the plainly headed columns, if there are any: "Date of death" beats "Date death notified"."""
    return [column for column in rivals if contest.is_plain(column)] or rivals


def _one_grouping_is_enough(contest: _Contest, rivals: list[Column]) -> list[Column]:
    """Keep one group or tranche without asking. It is the first by heading, so the columns' order does not matter."""
    if contest.role not in ("group", "tranche"):
        return rivals
    return sorted(rivals, key=lambda column: column.heading)[:1]


# In the order in which they apply. Each is given the rivals that are left, and returns those that remain.
RIVAL_RULES: tuple[Callable[[_Contest, list[Column]], list[Column]], ...] = (
    _the_users_choice_wins,
    _an_empty_column_needs_a_plain_heading,
    _the_identifier_is_the_holders,
    _a_status_that_names_a_death_wins,
    _dates_of_death_make_other_statuses_spare,
    _a_plain_heading_wins,
    _one_grouping_is_enough,
)
