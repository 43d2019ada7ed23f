"""The deaths as the filter needs them: a value and a precision in each cell, with any extra scatter allowed for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortdash.arrays import Floats
from mortdash.experience.experience import Experience
from mortdash.models.adaptive.system import System
from mortdash.models.likelihood import ERRORS, Likelihood

# Each is a list of (rows on, years on, coefficient). The first cancels every age, period and cohort effect, and so
# leaves only noise. The second serves where no three years running have data.
Stencil = Sequence[tuple[int, int, int]]
_STENCILS: tuple[Stencil, ...] = (
    ((0, 0, 1), (1, 0, -1), (0, 1, -1), (2, 1, 1), (1, 2, 1), (2, 2, -1)),
    ((0, 0, 1), (1, 0, -3), (2, 0, 3), (3, 0, -1)),
)
# Milder overdispersion cannot be told from chance, and would change little.
_NOTABLE_DISPERSION = 1.5
_UNKNOWN_SCATTER, _LEAST_SCATTER = 0.05, 0.002
_TRUSTED_DEATHS = 5.0


@dataclass(frozen=True, eq=False)
class Observations:
    """`dispersion` divides the likelihood's information. `rough` is a first guess at log μ, as (rows, years)."""

    likelihood: Likelihood
    dispersion: Floats | float
    rough: Floats

    def linearised(self, log_rates: Floats) -> tuple[Floats, Floats]:
        """The values and precisions of a normal likelihood with the same slope and curvature at these log rates."""
        cells = self.likelihood.cells(np.where(self.likelihood.used, log_rates, 0.0))
        step = np.divide(cells.score, cells.information, out=np.zeros_like(log_rates), where=cells.information > 0)
        return log_rates + step, cells.information / self.dispersion


def observe(experience: Experience, errors: str, system: System) -> Observations:
    used = experience.used
    deaths, exposure = np.where(used, experience.deaths, 0.0), np.where(used, experience.exposure, 0.0)
    rates = _smooth_rates(deaths, exposure, np.exp(system.start_mean[: system.rows]), system.ages)
    expected, likelihood = np.where(used, rates * exposure, np.nan), ERRORS[errors](experience)
    if errors == "gaussian":
        return Observations(likelihood, _scatter(np.where(used, likelihood.log_rates, np.nan), system), np.log(rates))
    dispersion = _dispersion(deaths, expected, system.cell)
    trusted = _TRUSTED_DEATHS * dispersion
    return Observations(likelihood, dispersion, np.log((deaths + trusted) / (exposure + trusted / rates)))


def _blurred(cells: Floats, ages: Floats, years: float) -> Floats:
    """Summed with weights that fall away over three ages and so many years, and never reach zero."""
    columns = np.arange(cells.shape[1])
    down = np.exp(-np.abs(ages - ages[:, None]) / 3)
    return np.asarray(down @ cells @ np.exp(-np.minimum(np.abs(columns - columns[:, None]) / years, 50)))


def _smooth_rates(deaths: Floats, exposure: Floats, standard: Floats, ages: Floats) -> Floats:
    """The standard curve, scaled to the deaths near each cell, and then to those at each age."""
    rates = standard[:, None] * _blurred(deaths, ages, 3) / _blurred(exposure * standard[:, None], ages, 3)
    by_age = (deaths.sum(axis=1) + 50) / ((rates * exposure).sum(axis=1) + 50)
    return np.asarray(rates * by_age[:, None])


def _applied(stencil: Stencil, cells: Floats, power: int = 1) -> Floats:
    """The stencil's sum about each cell, NaN where it lacks one. A `power` of two sums variances."""
    rows, years = cells.shape
    padded = np.pad(cells, (1, 2), constant_values=np.nan)
    return np.sum([by**power * padded[row : row + rows, year : year + years] for row, year, by in stencil], axis=0)


def _stencil_for(cells: Floats) -> Stencil | None:
    return next((stencil for stencil in _STENCILS if np.isfinite(_applied(stencil, cells)).sum() >= 8), None)


def _dispersion(deaths: Floats, expected: Floats, cell_variance: Floats) -> float:
    """How many times its Poisson variance a count has: the median over the years, which shocks cannot move."""
    if not (stencil := _stencil_for(expected)):
        return 1.0
    poisson = _applied(stencil, 1 / expected, 2)
    allowed = _applied(stencil, cell_variance[:, None] + np.zeros_like(deaths), 2)
    ratios = (_applied(stencil, deaths / expected) ** 2 - allowed) / poisson
    # Cells with hardly any deaths, and those with so many that Poisson noise is lost in the rest, say little.
    weights = np.nan_to_num(1 / (1 + poisson / 6 + allowed / poisson))
    totals = weights.sum(axis=0)
    found = float(np.median(np.nansum(weights * ratios, axis=0)[totals > 0] / totals[totals > 0]))
    return found if found > max(_NOTABLE_DISPERSION, 1 + 10 / np.sqrt(totals.sum())) else 1.0


def _scatter(log_rates: Floats, system: System) -> Floats:
    """The variance of each log rate, from the scatter of those near it."""
    if not (stencil := _stencil_for(log_rates)):
        return np.full(log_rates.shape, _UNKNOWN_SCATTER**2)
    squares = _applied(stencil, log_rates) ** 2 / sum(by**2 for _, _, by in stencil)
    known = np.isfinite(squares)
    near = _blurred(np.where(known, squares, 0.0), system.ages, 8) / _blurred(known.astype(float), system.ages, 8)
    return np.maximum(near - system.cell[:, None], _LEAST_SCATTER**2)
