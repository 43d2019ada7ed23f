"""A column's meaning, and what the reader is looking for."""

from dataclasses import dataclass

from mortdash.reading.corrections import EXPECTANCY, IMPROVEMENT, ROLES
from mortdash.reading.words.labels import Ages

# Figures whose quantity comes from elsewhere: the title, the file's name or a column of measures.
VALUES = "values"
# Text that may divide the rows into series.
LABEL = "label"
# Nothing is known of it yet.
UNKNOWN = "unknown"
IGNORE = "ignore"
KEYS = ("year", "age", "sex", "group", "measure", "kind")


@dataclass(frozen=True)
class Wanted:
    """What the reader is looking for in a table.

    `roles` are the quantities of use, the best first.

    With `picks_one`, the result is one column or grid out of any number, so each that could serve is put forward.
    With `takes_generations`, years of birth may stand in the place of calendar years.
    """

    roles: tuple[str, ...]
    needs_years: bool = True
    picks_one: bool = False
    takes_generations: bool = False

    @property
    def is_expectancy(self) -> bool:
        return EXPECTANCY in self.roles

    @property
    def is_scale(self) -> bool:
        return IMPROVEMENT in self.roles


@dataclass(frozen=True)
class Column:
    """One column of a table, and what it is taken to mean.

    `role` is a key, a quantity, or one of the constants above. `sex`, `year` and `ages` are from its heading.

    A column is `told` where the user gave its role, and `guessed` where only its content did. `unit` is a multiplier
    that the figures themselves have shown. It is `of_life_table` if it stands among the columns of one. An ignored
    column of rates keeps its quantity as `check_role`, since it can still check the deaths and exposure.
    """

    number: int
    heading: str
    role: str
    sex: str | None = None
    year: int | None = None
    ages: Ages | None = None
    told: bool = False
    guessed: bool = False
    unit: float | None = None
    of_life_table: bool = False
    check_role: str | None = None

    @property
    def holds_values(self) -> bool:
        return self.role in (*ROLES, VALUES)
