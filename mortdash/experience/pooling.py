"""Adding populations into one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.experience.matching import SEXES, require_alike, series_in_order, sex_of
from mortdash.experience.selection import Range, require_enough
from mortdash.wording import listing

_MOST_NAMED = 4


def pool(experiences: Iterable[Experience]) -> Experience:
    """The sum of several populations' deaths and exposures, on the ages and years that they all have.

    Each has one series, or each has both sexes, which are added sex by sex. A cell that any of them lacks, excludes
    or gives no weight is left out, since a change in the mix would pass for a change in mortality. Other weights are
    averaged by exposure, and the largest clip is applied afresh.
    """
    members = list(experiences) if isinstance(experiences, Iterable) else []
    if len(members) < 2 or not all(isinstance(member, Experience) for member in members):
        raise InputError("A pool needs a list of two or more experiences, each from data.select(series, ages, years).")
    for member in members[1:]:
        require_alike(members[0], member)
    if len({member.squares is None for member in members}) > 1:
        raise InputError("Some of these populations count lives and others amounts. Pool only one kind.")
    ages = _shared("ages", [(int(member.ages[0]), member.oldest) for member in members])
    years = _shared("years", [(int(member.years[0]), int(member.years[-1])) for member in members])
    members = [_cut(member, ages, years) for member in members]
    _require_distinct(members)

    first = members[0]
    squares = [member.squares for member in members if member.squares is not None]
    excluded_years = {year for member in members for year in member.exclude_years}
    excluded_cohorts = {born for member in members for born in member.exclude_cohorts}
    pooled = replace(
        first,
        series=tuple(_series_name(names) for names in zip(*(member.series for member in members), strict=True)),
        deaths=np.sum([member.deaths for member in members], axis=0),
        exposure=np.sum([member.exposure for member in members], axis=0),
        squares=np.sum(squares, axis=0) if squares else None,
        own_weights=_weights(members),
        clip=max(member.clip for member in members),
        exclude_years=tuple(sorted(excluded_years.intersection(first.years.tolist()))),
        exclude_cohorts=tuple(sorted(excluded_cohorts.intersection(first.birth_years.ravel().tolist()))),
        needs_deaths=False,
        population=_population_name(members),
        pooled=tuple(label for member in members for label in _labels(member)),
    )
    require_enough(pooled)
    return pooled


def _shared(name: str, ranges: Sequence[Range]) -> Range:
    first, last = max(first for first, _ in ranges), min(last for _, last in ranges)
    if first > last:
        raise InputError(f"These populations have no {name} in common. Select wider {name}, or leave one out.")
    return first, last


def _cut(member: Experience, ages: Range, years: Range) -> Experience:
    """A member on the shared window, with its female series first. Alone, it may be too thin there to fit."""
    kept = np.flatnonzero((member.ages >= ages[0]) & (member.ages <= ages[1]))
    columns = np.flatnonzero((member.years >= years[0]) & (member.years <= years[1]))
    series = series_in_order(member)
    cells = np.ix_(np.concatenate([member.rows_of(name).start + kept for name in series]), columns)
    return replace(
        member,
        series=series,
        ages=member.ages[kept],
        years=member.years[columns],
        last_width=ages[1] + 1 - int(member.ages[kept[-1]]),
        deaths=member.deaths[cells],
        exposure=member.exposure[cells],
        own_weights=member.own_weights[cells],
        squares=None if member.squares is None else member.squares[cells],
    )


def _labels(member: Experience) -> tuple[str, ...]:
    return member.pooled or (member.subject.label,)


def _require_distinct(members: Sequence[Experience]) -> None:
    """Two files may share a name, so the figures decide. Of a pool within the pool, only the names are left."""
    for first, second in combinations(members, 2):
        repeated = [label for label in _labels(first) if label in _labels(second)]
        if not (first.pooled or second.pooled):
            repeated = [second.subject.label] if _same_figures(first, second) or _overlap(first, second) else []
        if repeated:
            raise InputError(f"{repeated[0]} would be counted twice in the pool. Give each population once.")


def _same_figures(first: Experience, second: Experience) -> bool:
    return np.array_equal(first.deaths, second.deaths, equal_nan=True) and np.array_equal(
        first.exposure, second.exposure, equal_nan=True
    )


def _overlap(first: Experience, second: Experience) -> bool:
    """Whether one is a sex of the other's total."""
    sexes = {sex_of(first.series[0]), sex_of(second.series[0])}
    is_one_place = (first.population, _place(first)) == (second.population, _place(second))
    return is_one_place and "total" in sexes and not sexes.isdisjoint(SEXES)


def _weights(members: Sequence[Experience]) -> Floats:
    """(rows, years), and the same for each sex, as a selection's are."""
    shape = (-1, len(members[0].ages), len(members[0].years))
    weights = np.reshape([member.own_weights for member in members], shape)
    exposure = np.nan_to_num(np.reshape([member.exposure for member in members], shape))
    total = exposure.sum(axis=0)
    mean = np.divide((weights * exposure).sum(axis=0), total, out=np.ones_like(total), where=total > 0)
    return np.tile(np.where((weights > 0).all(axis=0), mean, 0.0), (len(members[0].series), 1))


def _series_name(names: Sequence[str]) -> str:
    """The words that all the names share: "male", from "be male" and "nl male"."""
    words = [word for word in names[0].split() if all(word in name.split() for name in names)]
    if {sex_of(name) for name in names} >= set(SEXES):
        words.append("total")
    return " ".join(words) or "all"


def _place(member: Experience) -> str:
    """What its series' name says beside the sex: "be", from "be male"."""
    series = member.series[0]
    return " ".join(word for word in series.split() if word != sex_of(series))


def _population_name(members: Sequence[Experience]) -> str:
    names = list(dict.fromkeys(member.population for member in members))
    if len(names) == 1:
        return f"Pool from {names[0]}"
    return f"Pool of {listing(names, _MOST_NAMED)}"
