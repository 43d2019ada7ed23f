"""A generation's lead: how much faster its death rates fell than its ages and its calendar years account for.

The lead of those born in c is ι(c − 1) − ι(c), where ι is a smooth curve by birth year that is fitted to the log death
rates on top of a backdrop with no generations. A lead that is constant or changes slowly with the year of birth cannot
be told from the backdrop. So each run of birth years is measured against a low polynomial through the leads of the
other birth years.

Every estimate here is a weighted sum of the cells' log rates. Those weights, its influence, give its interval.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy.special import stdtrit

from mortdash.arrays import Floats, Ints, Mask
from mortdash.diagnostics.decades import Change, decades_of
from mortdash.diagnostics.departures import Departures
from mortdash.diagnostics.diagonals import splines_along
from mortdash.errors import InputError
from mortdash.wording import span

Born = tuple[int, int]
Course = Literal["faded", "grown", "steady", "unknown"]

RUN = 9
# A birth year's lead is measured if it is seen in this many years, or in this share of a short window's.
_FEWEST_YEARS, _SHARE_OF_YEARS = 10, 0.75
# A generation has no sharp edges, so this many birth years on each side of it are not counted among the others.
_SHOULDER = 4
# The other birth years must outnumber the terms of the polynomial through them by this many.
_SPARE_BIRTH_YEARS = 6
# Errors are measured between blocks of years, since one year's carries over to the next.
_BLOCK = 5
_FEWEST_DEGREES_OF_FREEDOM = 8
# Leads wander from decade to decade, so a change of less than this share of the lead is not remarked on.
_NOTABLE_CHANGE = 0.3
_SCORING_STEPS = 5
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Lead:
    """How much faster the death rates of those born from `first` to `last` fell than others' did.

    A `lead` of 0.01 is one percentage point a year, and one below zero is a slower fall. `by_decade` has the columns
    lead, lower95 and upper95, and a row for the first year of each decade in which the generation is seen enough.
    `change` compares the latest of those with the rest, and is None where there are fewer than two.
    """

    first: int
    last: int
    lead: float
    lower95: float
    upper95: float
    by_decade: pd.DataFrame = field(compare=False, repr=False)
    change: Change | None = field(default=None, repr=False)

    @property
    def born(self) -> str:
        return span(self.first, self.last)

    @property
    def is_clear(self) -> bool:
        """Whether its 95% interval leaves out zero."""
        return self.lower95 * self.upper95 > 0

    @property
    def persists(self) -> bool:
        """Whether the latest decade's lead is still clear of nil, in the same direction."""
        latest = self.by_decade.iloc[-1]
        return bool(latest["lower95"] > 0 if self.lead > 0 else latest["upper95"] < 0)

    @property
    def course(self) -> Course:
        """Whether the lead has faded or grown. A change must be clear of chance, and large beside the lead itself."""
        if self.change is None:
            return "unknown"
        is_clear = self.change.lower95 * self.change.upper95 > 0
        if not is_clear or abs(self.change.size) < _NOTABLE_CHANGE * abs(self.lead):
            return "steady"
        return "grown" if self.change.size * self.lead > 0 else "faded"


@dataclass(frozen=True, eq=False)
class LeadFit:
    """The curve by birth year, fitted to the `departures` from a backdrop."""

    departures: Departures

    @cached_property
    def births(self) -> Ints:
        born = self.departures.birth_years
        return np.arange(born.min(), born.max() + 1)

    @cached_property
    def years_seen(self) -> Ints:
        """The number of years in which each of `births` is seen. One that was left out takes its neighbours'."""
        seen = np.flatnonzero(self.cell_counts)
        return np.interp(np.arange(len(self.births)), seen, self.cell_counts[seen], left=0, right=0).astype(int)

    @cached_property
    def cell_counts(self) -> Floats:
        """The number of cells that are used for each of `births`."""
        return self._by_birth_year(self.departures.used.astype(float))

    @cached_property
    def is_measured(self) -> Mask:
        """Which of `births` are seen for long enough to have a lead."""
        return self.years_seen >= min(_FEWEST_YEARS, _SHARE_OF_YEARS * self.departures.used.any(axis=0).sum())

    def profile(self, apart_from: Sequence[Born] = ()) -> pd.DataFrame:
        """Measure each run of nine birth years, by its middle year: lead, standard error, lower95 and upper95.

        Any generations that it is measured `apart_from` are not counted among the others.
        """
        reach = RUN // 2
        contrasts = {born: self._contrast((born - reach, born + reach), apart_from) for born in self.births.tolist()}
        measured = {born: contrast for born, contrast in contrasts.items() if contrast is not None}
        stacked = np.reshape(list(measured.values()), (len(measured), self._splines.shape[1])).T
        leads, errors = self._coefficients @ stacked, self._standard_errors(self._influence(stacked))
        margins = self._multiple_for_95 * errors
        columns = {"lead": leads, "standard error": errors, "lower95": leads - margins, "upper95": leads + margins}
        return pd.DataFrame(columns, pd.Index(list(measured), name="birth year", dtype=int))

    def of(self, born: Born) -> Lead:
        """Measure one generation, over all its years and in each decade."""
        contrast = self._contrast(born)
        if contrast is None:
            raise InputError(self._why_not_measured(born))
        lead = float(self._coefficients @ contrast)
        margin = float(self._multiple_for_95 * self._standard_errors(self._influence(contrast[:, None]))[0])
        decades = decades_of(self.departures, self._residuals, born)
        leads, margins = lead + decades.deviations, np.hypot(margin, decades.margins)
        columns = {"lead": leads, "lower95": leads - margins, "upper95": leads + margins}
        by_decade = pd.DataFrame(columns, pd.Index(decades.first_years, name="decade"))
        return Lead(*born, lead, lead - margin, lead + margin, by_decade, decades.change)

    def _why_not_measured(self, born: Born) -> str:
        measured = self.births[self.is_measured]
        if measured.size and measured[0] <= born[0] and born[1] <= measured[-1]:
            return (
                f"Too few other birth years are seen to measure those born in {span(*born)} against. Choose fewer "
                "birth years, or add ages or years."
            )
        seen = f"Choose birth years from {measured[0]} to {measured[-1]}, or add" if measured.size else "Add"
        return f"Those born in {span(*born)} are not all seen for long enough in this window. {seen} ages or years."

    @cached_property
    def _splines(self) -> Floats:
        """The curve's basis, (birth years, terms), from the year before the first of `births`."""
        return splines_along(np.arange(self.births[0] - 1, self.births[-1] + 1))

    @cached_property
    def _regressors(self) -> Floats:
        """What the backdrop leaves of each term of the curve, as (ages, years, terms)."""
        return self.departures.backdrop.remainder(self._splines[1:][self._places])

    @cached_property
    def _inverse_information(self) -> Floats:
        columns = self._regressors.reshape(-1, self._splines.shape[1])
        information = columns.T @ (self.departures.weights.reshape(-1, 1) * columns)
        return np.asarray(np.linalg.pinv(information, _NEGLIGIBLE, hermitian=True))

    @cached_property
    def _fitted(self) -> tuple[Floats, Floats]:
        """The curve's coefficients, and each cell's actual ÷ expected − 1 with it, by scoring with fixed weights."""
        cells = self.departures
        coefficients, log_change = np.zeros(self._splines.shape[1]), np.zeros(cells.excess.shape)
        residuals = cells.excess
        for _ in range(_SCORING_STEPS):
            step = self._inverse_information @ np.einsum("xt,xtk->k", cells.weights * residuals, self._regressors)
            coefficients += step
            fitted = residuals - cells.backdrop.remainder(residuals) + self._regressors @ step
            log_change += np.clip(fitted, -1, 1)
            residuals = np.where(cells.used, (1 + cells.excess) * np.exp(-log_change) - 1, 0.0)
        return coefficients, residuals

    @property
    def _coefficients(self) -> Floats:
        return self._fitted[0]

    @property
    def _residuals(self) -> Floats:
        return self._fitted[1]

    @cached_property
    def _places(self) -> Ints:
        """Each cell's place among `births`."""
        return self.departures.birth_years - self.births[0]

    def _by_birth_year(self, cells: Floats) -> Floats:
        return np.asarray(np.bincount(self._places.ravel(), cells.ravel(), len(self.births)), dtype=float)

    @cached_property
    def _weights_as_others(self) -> Floats:
        return self._by_birth_year(self.departures.weights) * self.is_measured

    @cached_property
    def _polynomials(self) -> Floats:
        """The shapes of lead that the backdrop can draw by itself, as (birth years, terms)."""
        backdrop = self.departures.backdrop
        degree = backdrop.degree_in_age + backdrop.degree_in_time
        return np.asarray(legvander(np.linspace(-1, 1, len(self.births)), degree), dtype=float)

    def _contrast(self, born: Born, apart_from: Sequence[Born] = ()) -> Floats | None:
        """Return what each coefficient of the curve counts for in a generation's lead, if it can be measured."""
        is_own = (self.births >= born[0]) & (self.births <= born[1])
        weights = self._weights_as_others.copy()
        for first, last in (born, *apart_from):
            weights[(self.births >= first - _SHOULDER) & (self.births <= last + _SHOULDER)] = 0
        is_seen = (is_own & self.is_measured).sum() == born[1] - born[0] + 1
        if not is_seen or np.count_nonzero(weights) < self._polynomials.shape[1] + _SPARE_BIRTH_YEARS:
            return None
        weighted = weights[:, None] * self._polynomials
        others = weighted @ np.linalg.solve(self._polynomials.T @ weighted, self._polynomials[is_own].mean(axis=0))
        return (is_own / is_own.sum() - others) @ -np.diff(self._splines, axis=0)

    def _influence(self, contrasts: Floats) -> Floats:
        """Turn contrasts, (terms, count), into weights on the cells' log rates, (ages, years, count)."""
        return self.departures.weights[:, :, None] * (self._regressors @ (self._inverse_information @ contrasts))

    def _standard_errors(self, influences: Floats) -> Floats:
        """Measure the errors of estimates from their influences, (ages, years, count).

        Residuals are added up within blocks of years and within birth years, since real data errs in streaks along
        both. The result is never less than independent cells would give, nor than Poisson deaths would.
        """
        cells, terms = self.departures, influences * self._residuals[:, :, None]
        used = int(cells.used.sum())
        free = used / max(used - cells.backdrop.n_params - self._splines.shape[1], 1)
        by_cell = free * (terms**2).sum(axis=(0, 1))
        in_block = (cells.years // _BLOCK == np.unique(cells.years // _BLOCK)[:, None]) * 1.0
        by_block = free * ((in_block @ terms.sum(axis=0)) ** 2).sum(axis=0)
        along_births = np.zeros((len(self.births), terms.shape[2]))
        for places, row in zip(self._places, terms, strict=True):
            along_births[places] += row
        by_birth_year = free * (along_births**2).sum(axis=0)
        by_chance = np.einsum("xt,xtk->k", cells.least_variance, influences**2)
        return np.sqrt(np.maximum.reduce([by_block + by_birth_year - by_cell, by_cell, by_chance]))

    @cached_property
    def _multiple_for_95(self) -> float:
        blocks = np.unique(self.departures.years[self.departures.used.any(axis=0)] // _BLOCK)
        return float(stdtrit(max(len(blocks) - 1, _FEWEST_DEGREES_OF_FREEDOM), 0.975))
