"""Tables whose years are years of birth, as the French generational tables' are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mortdash.reading.files.sheet import text_of
from mortdash.reading.questions import Question
from mortdash.reading.tables.context import context_of
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.records import Records
from mortdash.reading.words import vocabulary
from mortdash.wording import span

_FEWEST_ON_DIAGONAL = 4


def has_calendar_years(table: Table) -> bool:
    """Say whether a column is headed as the calendar year."""
    return any(vocabulary.axis_of(layers[0]) == "year" for layers in table.headings)


def are_years_of_birth(pieces: Sequence[Records]) -> bool:
    """Say whether a table's years are years of birth.

    Go by the user's word, the heading of the years, or the figures. Where only a title suggests it, ask.
    """
    table = pieces[0].table
    if told := pieces[0].correction.years:
        return told == "birth"
    is_headed = any(vocabulary.axis_of(layers[0]) == "cohort" for layers in table.headings)
    if is_headed and table.across != "year":
        return not has_calendar_years(table)
    if start_in_one_year(pieces):
        return True
    corner = [text_of(layers[0]) for layers in table.headings[:1]]
    texts = [vocabulary.words(text) for text in (*corner, *context_of(table))]
    if any(vocabulary.BIRTH_YEAR.search(text) for text in texts[:1]):
        return True
    speaks_of_birth = (vocabulary.BY_COHORT.search(text) or vocabulary.BIRTH_YEAR.search(text) for text in texts)
    if any(mention and "period" not in mention.string for mention in speaks_of_birth):
        raise question_on(table)
    return False


def question_on(table: Table) -> Question:
    """Return the question of whether a table's years are years of birth or calendar years."""
    return Question(
        f"{table.name} is titled as cohort data, so its years may be years of birth. Say whether they are years of "
        "birth or calendar years.",
        table.name,
        "years",
        choices=["calendar", "birth"],
    )


def start_in_one_year(pieces: Sequence[Records]) -> bool:
    """Say whether each older generation's figures start at the age that it had in one and the same calendar year."""
    known = [piece.subset(piece.values > 0) for piece in pieces]
    ages = pd.Series(np.concatenate([piece.ages[:, 0] for piece in known]))
    first_ages = ages.groupby(np.concatenate([piece.years for piece in known])).min()
    late = first_ages[first_ages > first_ages.min()]
    return len(late) >= _FEWEST_ON_DIAGONAL and (late + late.index).nunique() == 1


def by_calendar_year(q: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """Turn q by age and year of birth into q by age and calendar year.

    A generation that the table lacks takes, at each age, the q of the nearest one that it has.
    """
    # Zeros before a generation's first figure only pad the table.
    cells = q.sort_index().where(lambda frame: (frame > 0).cummax()).stack().dropna()
    ages, born = (cells.index.get_level_values(level) for level in (0, 1))
    grid = pd.Series(cells.to_numpy(), [ages, born + ages]).unstack().sort_index(axis=1)
    notes.append(
        f"{name}: its years are years of birth, {span(born.min(), born.max())}, so each q is placed in the calendar "
        "year in which that age is reached. Lives born earlier or later take the q of the nearest generation given."
    )
    return grid.ffill(axis=1, limit_area="outside").bfill(axis=1, limit_area="outside")
