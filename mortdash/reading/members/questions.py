"""What the user is asked where the columns of a table of members are not clear."""

from mortdash.reading.corrections import ADD_ALL, COLUMN
from mortdash.reading.files.sheet import quoted
from mortdash.reading.members.columns import SHARED_ROLES
from mortdash.reading.members.contents import ColumnContents
from mortdash.reading.members.layout import is_unheaded, name_of
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import IGNORE, UNKNOWN, Column
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import members
from mortdash.wording import listing


def require_clear(table: Table, columns: list[Column]) -> None:
    """Raise a question about the first column whose role is not clear."""
    roles = require_one_of_each(table, columns)
    _require_plain_dates(table, roles)
    _require_no_unknown_column(table, columns, roles)
    _require_deaths_beside_exits(table, roles)


def require_one_of_each(table: Table, columns: list[Column]) -> dict[str, Column]:
    """Return the column of each role, or raise a question where several could have one."""
    _require_one_whole_amount(table, columns)
    roles: dict[str, Column] = {}
    for column in columns:
        first = roles.setdefault(column.role, column)
        may_share = column.role in SHARED_ROLES or (column.role in ("amount", "exit") and column.told)
        if first is not column and not may_share:
            name = quoted(name_of(table, column))
            problem = f"both {quoted(name_of(table, first))} and {name} could be the {column.role}"
            raise _question(
                table, column, f"{problem}. Say whether to use {name} or to ignore it.", column.role, IGNORE
            )
    return roles


def _require_one_whole_amount(table: Table, columns: list[Column]) -> None:
    """Ask where several columns could be the amount, or where the only one is headed as a part of the pension."""
    amounts = [column for column in columns if column.role == "amount" and not column.told]
    if len(amounts) > 1:
        raise _question_on_amounts(table, amounts)
    if amounts and members.is_only_a_part(amounts[0].heading):
        name = quoted(amounts[0].heading)
        problem = f"{name} may be only a part of the pension. Say whether to use it as the amount."
        raise _question(table, amounts[0], problem, "amount", IGNORE)


def _question_on_amounts(table: Table, amounts: list[Column]) -> Question:
    """Word the question about several amounts. Those for different periods are not offered as parts of one pension."""
    names = [quoted(name_of(table, column)) for column in amounts]
    problem = f"{listing(names, 20)} could each be the amount. Say whether to use {names[1]} alone or to ignore it"
    periods = {members.period_of(column.heading) for column in amounts} - {None}
    if len(periods) > 1:
        return _question(table, amounts[1], f"{problem}.", "amount", IGNORE)
    problem += f", or, if they are the parts of one pension, to {ADD_ALL}."
    return _question(table, amounts[1], problem, "amount", IGNORE, ADD_ALL)


def _require_plain_dates(table: Table, roles: dict[str, Column]) -> None:
    """Ask about a date whose heading says more than its role, as "Date death notified" does."""
    for role in ("entry", "exit", "death"):
        column = roles.get(role)
        if column and not (column.told or column.guessed or members.is_plain(column.heading, role)):
            problem = f"{quoted(column.heading)} may be the member's date of {role}, or another date. Say which."
            raise _question(table, column, problem, role, IGNORE)


def _require_no_unknown_column(table: Table, columns: list[Column], roles: dict[str, Column]) -> None:
    """Ask about the first column that is `UNKNOWN`: which dates it holds, or whether its figures are the amount."""
    column = next((column for column in columns if column.role == UNKNOWN), None)
    if column is None:
        return
    name = quoted(name_of(table, column))
    if is_unheaded(table, column) and not ColumnContents.of(table.body[:, column.number]).is_dated:
        problem = f"{name} has no heading. Say whether it is the pension's amount."
        raise _question(table, column, problem, "amount", IGNORE)
    ends = ("exit", "death") if "status" in roles else ("death", "exit")
    lacking = [role for role in ("birth", "entry", *ends) if role not in roles or role == "exit"]
    problem = f"it is not clear which dates {name} holds. Say which; an exit ends exposure."
    raise _question(table, column, problem, *lacking, IGNORE)


def _require_deaths_beside_exits(table: Table, roles: dict[str, Column]) -> None:
    """Ask whether the exits are deaths, where nothing else says who died."""
    exits = roles.get("exit")
    if exits and not (exits.told or "death" in roles or "status" in roles):
        name = quoted(exits.heading)
        problem = f"nothing says who died and when. Add a column of status, or say whether each {name} is a death."
        raise _question(table, exits, problem, "exit", "death")


def _question(table: Table, column: Column, problem: str, *choices: str) -> Question:
    return Question(f"{table.name}: {problem}", table.name, f"{COLUMN}{column.heading}", choices=choices)
