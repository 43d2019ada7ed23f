"""Knowing a life table by its figures, in any language.

Its deaths and person-years are those of an imaginary cohort, and would pass for real ones. Only its rates, its
survivors and its life expectancy are kept.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mortdash.arrays import Floats
from mortdash.reading import credibility
from mortdash.reading.corrections import EXPECTANCY, EXPOSURES
from mortdash.reading.credibility import Verdict
from mortdash.reading.tables.column import IGNORE, UNKNOWN, VALUES, Column
from mortdash.reading.words import vocabulary


@dataclass(frozen=True, eq=False)
class _Survivors:
    """One column of survivors, and the other columns that would follow from it. All are by age, less the last."""

    ages: Floats
    alive: Floats

    @property
    def deaths(self) -> Floats:
        return -np.diff(self.alive)

    @property
    def q(self) -> Floats:
        return self.deaths / np.where(self.alive[:-1] > 0, self.alive[:-1], np.nan)

    @property
    def person_years(self) -> Floats:
        return np.diff(self.ages) * (self.alive[:-1] + self.alive[1:]) / 2

    def is_made_of(self, figures: Floats) -> bool:
        """Whether these are the years lived at each age, or at and above it."""
        return _agree(figures, self.person_years) or _agree(-np.diff(figures), self.person_years)


def _agree(figures: Floats, implied: Floats) -> bool:
    """To within rounding, at most ages. Q and the central rate differ by more, but only at high ages."""
    known = (figures[: len(implied)] > 0) & (implied > 0)
    return bool(
        known.sum() >= 3 and np.quantile(np.abs(figures[: len(implied)][known] / implied[known] - 1), 0.7) < 0.01
    )


def with_life_table(columns: list[Column], ages: Floats, figures: dict[int, Floats]) -> list[Column]:
    """Correct the roles of the columns that belong to a life table.

    `figures` has the columns of numbers, by age. A table with no sign of a life table is returned as it is.
    """
    columns = [_as_expectancy(c, columns, ages, figures) if c.number in figures else c for c in columns]
    numeric = [column for column in columns if column.number in figures]
    survivors = {c: _Survivors(ages, figures[c.number]) for c in _survivors(numeric, ages, figures)}
    roles = {column.role for column in columns}
    if not survivors and not (EXPECTANCY in roles and roles & {"q", "rates"}):
        return [replace(c, role=UNKNOWN) if c.role == "survivors" and not c.told else c for c in columns]

    real_exposure = [
        c
        for c in numeric
        if c.role in EXPOSURES
        and not any(life_table.is_made_of(figures[c.number]) for life_table in survivors.values())
    ]

    def settled(column: Column) -> Column:
        column_figures = figures[column.number]
        if column.told or column.role == EXPECTANCY or column in real_exposure:
            return column
        if column in survivors:
            return replace(column, role="survivors")
        if (
            column.role == "deaths"
            and real_exposure
            and not any(_agree(column_figures, s.deaths) for s in survivors.values())
        ):
            return column
        for unit in (1.0, *credibility.SCALES):
            if column.role != "rates" and any(
                _agree(column_figures * unit, life_table.q) for life_table in survivors.values()
            ):
                return replace(column, role="q", unit=unit)
        is_rate = (
            column.role in ("q", "rates")
            and credibility.of_rates_in_any_unit(ages, column_figures) != Verdict.INCREDIBLE
        )
        return column if is_rate else replace(column, role=IGNORE)

    return [replace(settled(c), of_life_table=not real_exposure) if c.number in figures else c for c in columns]


def _as_expectancy(column: Column, columns: list[Column], ages: Floats, figures: dict[int, Floats]) -> Column:
    if column.told or column.role != "exposure" or not vocabulary.EX.search(vocabulary.words(column.heading)):
        return column
    verdict = credibility.of_expectancy(ages, figures[column.number])
    beside_survivors = any(other.role == "survivors" for other in columns)
    needed = Verdict.POSSIBLE if beside_survivors else Verdict.CONVINCING
    return replace(column, role=EXPECTANCY) if verdict >= needed else column


def _survivors(columns: list[Column], ages: Floats, figures: dict[int, Floats]) -> Iterator[Column]:
    """A heading must not be contradicted by the figures. With no heading, the figures must leave no doubt."""
    accepted: list[_Survivors] = []
    # Lx stands after lx, and looks much like it.
    for column in columns:
        column_figures = figures[column.number]
        if column.role not in ("survivors", UNKNOWN, VALUES) or not (column_figures > 0).any():
            continue
        candidate = _Survivors(ages, np.where(column_figures > 0, column_figures, np.nan))
        verdict = credibility.of_survivors(ages, column_figures)
        if verdict == Verdict.INCREDIBLE and not column.told:
            continue
        others = [figures[other.number] for other in columns if other is not column]
        is_borne_out = any(
            _agree(other, candidate.deaths) or any(_agree(other * unit, candidate.q) for unit in (1.0, 0.001))
            for other in others
        )
        if any(earlier.is_made_of(column_figures) or _agree(column_figures, earlier.q) for earlier in accepted):
            continue
        if column.role == "survivors":
            # Beside deaths that it does not explain, lx is more likely a loose name for the lives exposed.
            roles = {other.role for other in columns}
            is_survivors = is_borne_out or "deaths" not in roles or bool(roles & {"q", "rates"})
        else:
            is_survivors = verdict == Verdict.CONVINCING and (is_borne_out or column_figures[0] in credibility.RADIXES)
        if is_survivors or column.told:
            accepted.append(candidate)
            yield column
