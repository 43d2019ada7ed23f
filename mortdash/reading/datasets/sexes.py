"""One quantity for both sexes together, beside another that is given for each."""

from dataclasses import replace

import numpy as np

from mortdash.reading.corrections import EXPOSURES, SEXES
from mortdash.reading.datasets.grids import Grid, aligned, grid_of
from mortdash.reading.datasets.head_counts import grid_of_counts
from mortdash.reading.datasets.triangles import fall_per_death
from mortdash.reading.questions import Question
from mortdash.reading.tables.records import Records
from mortdash.wording import listing

# Records by population and sex.
Groups = dict[tuple[str, str], list[Records]]

_EACH = ("female", "male")
# From this age on, deaths far outnumber migrants and new pensioners, so a generation shrinks by about its deaths.
_SETTLED_AGE = 75
_SHRINKS_BY_DEATHS = (0.75, 1.25)


def added_up(groups: Groups, notes: list[str]) -> Groups:
    """Make a series of both sexes together, for each population whose counts allow only that.

    Counts that name no sex are taken as for both only where the generations shrink by just those deaths.
    """
    totals: Groups = {}
    for (population, sex), together in groups.items():
        each = [groups.get((population, single_sex), []) for single_sex in _EACH]
        apart = [records for of_one_sex in each for records in of_one_sex]
        are_counts = all(piece.role in ("deaths", *EXPOSURES) for piece in (*together, *apart))
        if sex not in ("", "total") or not all(each) or not are_counts:
            continue
        if len({piece.role == "deaths" for piece in (*together, *apart)}) < 2:
            continue
        if sex == "total" or (
            _explains(together, apart) and not any(_explains(together, of_one_sex) for of_one_sex in each)
        ):
            totals[population, "total"] = [*together, *apart]
            if not sex:
                notes.append(f"{together[0].table.name} names no sex. The figures show that it is for both together.")
            notes.append(f"{apart[0].table.name}: women and men are added up, to go with {together[0].table.name}.")
    return totals


def grid_for(records: list[Records], series: str, notes: list[str]) -> Grid:
    """Make one quantity's grid. Where the records are of women and of men, it is their sum."""
    make = grid_of_counts if records[0].role == "head count" else grid_of
    if {piece.sex for piece in records} != set(_EACH):
        return make(records, series, notes)
    each = [make([piece for piece in records if piece.sex == sex], series, notes) for sex in _EACH]
    women, men = each
    if women.ages != men.ages or not np.array_equal(women.years, men.years):
        women, men = aligned(women, men, notes, (True, True))
        closing = np.full(women.values.shape, np.nan)
    else:
        closing = women.closing + men.closing
    return replace(women, sources=women.sources + men.sources, values=women.values + men.values, closing=closing)


def require_named(records: list[Records]) -> None:
    """Ask about a table that names no sex, where its partners do."""
    for piece in records:
        partners = [other for other in records if other.sex in SEXES and other.role != piece.role]
        sexes = dict.fromkeys(other.sex for other in partners)
        if sexes and not piece.sex:
            is_one_sex = any(_explains([piece], [other for other in partners if other.sex == sex]) for sex in sexes)
            both = ["total"] if set(sexes) == set(_EACH) and not is_one_sex else []
            raise Question(
                f"{piece.table.name} does not say which sex it is for, and the other figures are for {listing(sexes)} "
                f"lives. Say which it is{', or total for both together' if both else ''}.",
                piece.table.name,
                "sex",
                choices=[*sexes, *both],
            )


def _explains(first: list[Records], second: list[Records]) -> bool:
    """Whether the older generations in one side's lives shrink by about the other side's deaths."""
    deaths, lives = (first, second) if first[0].role == "deaths" else (second, first)
    low, high = _SHRINKS_BY_DEATHS
    return low < fall_per_death(lives, deaths, _SETTLED_AGE) < high
