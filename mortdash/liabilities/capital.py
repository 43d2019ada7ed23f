"""A liability's one-year value at risk."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from scipy.special import ndtri

from mortdash.actuarial.base_table import Base, without_doubt
from mortdash.arrays import Floats
from mortdash.forecast.projection import Projection
from mortdash.liabilities.pairing import correlation_of_changes
from mortdash.liabilities.sources import Source, ages_of, series_of
from mortdash.liabilities.valuation import PensionValue
from mortdash.models.fit import Fit
from mortdash.simulation.capital import capital_of, enough_runs
from mortdash.simulation.next_year import Projector, next_year
from mortdash.simulation.stratified import levels_of

# The sexes' runs are combined at the points of a Fibonacci lattice, which cover a square evenly.
_LATTICE_POINTS, _LATTICE_STEP = 121_393, 75_025


def liability_capital(
    value_on: Callable[[Mapping[str, Projection | Source]], PensionValue],
    fits: Mapping[str, Fit],
    bases: Mapping[str, Base | None],
    projector: Projector,
    runs: int,
    seed: int,
) -> float:
    """Return the capital as a share of the liability. `fits` are whole fits, by sex. A measured level is certain.

    A fit of both sexes simulates one year for both. Otherwise each sex has its own runs, with the other as it is today.
    """
    wholes = {sex: projector(fit) for sex, fit in fits.items()}
    today = {sex: whole.part(series_of(whole, sex)).on(without_doubt(bases[sex])) for sex, whole in wholes.items()}

    def totals_after_a_year(sexes: Sequence[str]) -> Floats:
        whole = wholes[sexes[0]]
        ahead = next_year(whole, projector)

        def revalue(draws: Floats) -> Floats:
            sources: dict[str, Projection | Source] = dict(today)
            for sex in sexes:
                tables = partial(ahead.forces, series_of(whole, sex), today[sex].base, draws)
                sources[sex] = Source(*ages_of(today[sex]), tables, len(draws))
            return np.asarray(value_on(sources).total)

        return enough_runs(whole.name, ahead.draw, revalue, runs, seed).values

    if len(fits) == 1 or all(fit.model.both_sexes for fit in fits.values()):
        return float(capital_of(totals_after_a_year(list(fits))))
    correlation = correlation_of_changes(today["female"].fit.experience, today["male"].fit.experience)
    sums = correlated_sums(totals_after_a_year(["female"]), totals_after_a_year(["male"]), correlation)
    return float(capital_of(sums - value_on(today).total))


def correlated_sums(first: Floats, second: Floats, correlation: float) -> Floats:
    """Return equally likely sums of two sets of stratified runs, joined by a Gaussian copula."""
    points = np.arange(_LATTICE_POINTS)
    shared, apart = (ndtri((places + 0.5) / len(points)) for places in (points, points * _LATTICE_STEP % len(points)))
    return _at_scores(first, shared) + _at_scores(second, correlation * shared + np.sqrt(1 - correlation**2) * apart)


def _at_scores(values: Floats, scores: Floats) -> Floats:
    """The quantiles of the runs at these standard normal scores. Beyond the last run they go on as a normal's do."""
    known = ndtri(levels_of(len(values)))
    return np.asarray(
        np.interp(scores, known, np.sort(values)) + values.std() * (scores - scores.clip(*known[[0, -1]]))
    )
