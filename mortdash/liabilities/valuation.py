"""The value of a scheme's pensions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.interest import Interest
from mortdash.actuarial.life_table import part_way_on
from mortdash.arrays import Floats
from mortdash.errors import InputError, require_choice
from mortdash.experience.in_force import KEYS
from mortdash.liabilities.members import OTHER_SEX, checked, grouped, require_covered
from mortdash.liabilities.pairing import correlation_between, partners
from mortdash.liabilities.payments import MOST_YEARS, payments
from mortdash.liabilities.sources import Source, source_of
from mortdash.liabilities.survival import Table
from mortdash.liabilities.terms import LEFT_OUT, Terms
from mortdash.models.blas import one_thread

# Years between model lives. Interpolating costs about 1e-6 of a value at the first, and 2e-4 at the second.
_STEP, _STEP_ON_PATHS = 1 / 12, 1.0


@dataclass(frozen=True, eq=False, repr=False)
class PensionValue:
    """`values` has a row for each sex, status and section, and a column for each path, or just one.

    `cash_flows` are the expected payments in each year from the valuation, and `duration` is their mean term in years,
    weighted by present value. On paths both are from the mean of the paths, and `correlation` is that given to the
    sexes.
    """

    values: pd.DataFrame
    is_on_paths: bool
    cash_flows: pd.Series
    duration: float
    correlation: float | None
    notes: tuple[str, ...]

    @property
    def total(self) -> Any:
        """A number; or on paths, an array with one for each."""
        totals = self.values.to_numpy().sum(axis=0)
        return totals if self.is_on_paths else float(totals[0])

    def by(self, key: str) -> Any:
        """A Series by "sex", "status" or "section"; or on paths, a frame with the paths down."""
        require_choice("The split", key, KEYS)
        sums = self.values.groupby(level=key, sort=False).sum()
        return sums.T.rename_axis("path") if self.is_on_paths else sums[0].rename("value")

    def __repr__(self) -> str:
        on_paths = f", the mean of {self.values.shape[1]:,} paths" if self.is_on_paths else ""
        return f"<Value of pensions: {np.mean(self.total):,.0f}{on_paths}>"


def value_pensions(
    pensions: pd.DataFrame,
    bases: Mapping[str, Any],
    year: int | date,
    *,
    interest: Interest,
    increase: float = 0.0,
    frequency: int = 1,
    timing: str = "arrears",
    retirement_age: float = 65,
    spouse: float = 0.0,
    married: float = 0.8,
    age_gap: float = 3,
    from_any_age: bool = False,
    revaluation: float = 0.0,
) -> PensionValue:
    """Value yearly pensions on a date, or on 1 January of a year.

    `pensions` has the columns sex, age (exact, on that day) and pension, and perhaps status ("in payment",
    "deferred" or "dependant") and section. `bases` maps "male" and "female" to a projection, a projected table or
    paths. A column "mortality multiple" scales a row's death rates. With `from_any_age`, lives that are too young for
    a basis take the rates of its first age, and are not refused.

    A deferred pension rises by `revaluation` a year, compounded, from the valuation until it starts at
    `retirement_age`. Each rises by `increase` on the anniversaries of its start, or of the valuation.
    For the share `married` today, the share `spouse` of it passes to a survivor of the other sex, with
    the man older by `age_gap`. The two lives are independent, given the rates.
    """
    terms = Terms(interest, increase, frequency, timing, retirement_age, spouse, married, age_gap, revaluation)
    return value_of(checked(pensions), bases, ValuationDate.of(year), terms, from_any_age)


def value_of(
    members: pd.DataFrame, bases: Mapping[str, Any], when: ValuationDate, terms: Terms, from_any_age: bool = False
) -> PensionValue:
    """`members` are `checked`. With `from_any_age`, those too young for a basis take its first age's rates."""
    if not isinstance(bases, Mapping) or not set(bases) <= set(OTHER_SEX):
        raise InputError("Give the bases as {'male': …, 'female': …}: each a projection, a projected table or paths.")
    sources = {sex: source_of(basis, sex) for sex, basis in bases.items()}
    require_covered(members, sources, terms.passing > 0, from_any_age)
    of_sex = {sex: own for sex in OTHER_SEX if len(own := members[members["sex"] == sex])}
    youngest = youngest_ages(members, terms)
    sources = {sex: sources[sex] for sex in OTHER_SEX if sex in youngest}
    counts = {source.count for source in sources.values() if source.count}
    if len(counts) > 1:
        raise InputError("The sexes have different numbers of paths. Simulate the same number for each.")
    correlation = correlation_between(*sources.values()) if len(sources) > 1 else None
    lives = {sex: grouped(own, _STEP_ON_PATHS if counts else _STEP) for sex, own in of_sex.items()}

    chunks, flows, timed = [], np.zeros(MOST_YEARS), 0.0
    with one_thread():
        for tables in tables_for(sources, youngest, when, correlation):
            values, draws = [], max(table.forces.shape[2] for table in tables.values())
            for sex, own in lives.items():
                of_spouses = tables[OTHER_SEX[sex]] if terms.passing else None
                paid = payments(own.points, tables[sex], of_spouses, terms.spouse_older_by(sex), terms)
                # A sex on one best estimate stands beside each of the other's paths.
                copies = draws // paid.values.shape[1]
                values.append(np.repeat(own.weights @ paid.values, copies, axis=1))
                flows, timed = flows + copies * paid.flows, timed + copies * paid.timed
            chunks.append(np.vstack(values))
    groups = pd.MultiIndex.from_tuples([group for own in lives.values() for group in own.groups], names=KEYS)
    found = pd.DataFrame(np.hstack(chunks), groups)
    flows = np.trim_zeros(flows, "b") / found.shape[1]
    held = [
        f"{sex.capitalize()} lives under {source.youngest}, the basis's first age, are given its death rate."
        for sex, source in sources.items()
        if youngest[sex] < source.youngest
    ]
    return PensionValue(
        values=found,
        is_on_paths=bool(counts),
        cash_flows=pd.Series(flows, pd.RangeIndex(when.year, when.year + len(flows), name="year"), name="cash flow"),
        duration=timed / (float(found.to_numpy().sum()) or 1.0),
        correlation=correlation,
        notes=(*held, LEFT_OUT),
    )


def youngest_ages(members: pd.DataFrame, terms: Terms) -> dict[str, float]:
    """Return the youngest age of each sex that is paid, spouses included."""
    youngest = {sex: float(own.min()) for sex in OTHER_SEX if len(own := members.loc[members["sex"] == sex, "age"])}
    for sex, age in list(youngest.items()) if terms.passing else ():
        youngest[OTHER_SEX[sex]] = min(age + terms.spouse_older_by(sex), youngest.get(OTHER_SEX[sex], np.inf))
    return youngest


def tables_for(
    sources: Mapping[str, Source], youngest: Mapping[str, float], when: ValuationDate, correlation: float | None
) -> Iterator[dict[str, Table]]:
    """Each sex's table, a chunk of paired draws at a time."""
    firsts = {sex: int(np.clip(youngest[sex], one.youngest, one.last_age)) for sex, one in sources.items()}
    has_draws, streams, done = any(one.count for one in sources.values()), [], 0
    for sex, source in sources.items():
        years = when.year + np.arange(source.last_age + 1 - firsts[sex])
        stream = (part_way_on(forces, when.into_year) for forces in source.tables(firsts[sex], years))
        streams.append(repeat(next(stream)) if has_draws and not source.count else stream)
    for chunk, each in enumerate(zip(*streams, strict=False)):
        forces = dict(zip(sources, each, strict=True))
        if correlation is not None:
            order = partners(forces["female"], forces["male"], (firsts["female"], firsts["male"]), correlation, chunk)
            forces["female"] = forces["female"][order]
        draws = slice(done, done := done + max(map(len, each)))
        yield {
            sex: Table(firsts[sex], _at_its_level(forces[sex], firsts[sex], source, draws, number))
            for number, (sex, source) in enumerate(sources.items())
        }


def _at_its_level(forces: Floats, first: int, source: Source, draws: slice, number: int) -> Floats:
    """(draws, ages, years) as (ages, years, draws), with each path's error in a measured level.

    Each sex's level is measured from its own deaths, so the second takes its errors in the opposite order.
    """
    if source.paths and (base := source.paths.projection.base) and base.doubt:
        scores = source.paths.level_scores[:: -1 if number else 1][draws]
        forces = forces * base.doubt.errors(first + np.arange(forces.shape[1], dtype=float), scores)[..., None]
    return np.ascontiguousarray(forces.transpose(1, 2, 0))
