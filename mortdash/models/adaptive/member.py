"""The Adaptive model with a parent: the parent's own fit, plus the member's gap to it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mortdash.arrays import Floats, Ints
from mortdash.experience.events import EVENTS
from mortdash.experience.experience import Experience
from mortdash.experience.parents import fitted_years
from mortdash.models.adaptive.fit import AdaptiveFit
from mortdash.models.adaptive.gap import Gap, Learned, learn_gap
from mortdash.models.fit import Fit
from mortdash.models.verdict import dropped_cells
from mortdash.wording import spans

_Z95 = float(ndtri(0.975))
_RECENT_YEARS = 30


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptiveMemberFit(Fit):
    """`of_parent` is the fit of the `parent` at all its ages, up to the member's last year. `held` are the member's
    rows in it.

    The likelihood is that of the member's own cells. The pace, the generations and the shocks are the parent's.
    """

    parent: Experience
    of_parent: AdaptiveFit
    held: slice
    own_gap: Gap

    @property
    def details(self) -> tuple[str, ...]:
        found = [f"The parent is {self.parent.subject.label}, {self.parent.subject.cells}"]
        years = fitted_years(self.parent)
        if len(later := years[years > fitted_years(self.experience)[-1]]):
            found.append(f"The parent's later years are not used: {spans(later)}")
        if len(self.carried_years):
            found.append(f"The parent is carried through {spans(self.carried_years)} by its forecast")
        if own := sorted(set(self.own_gap.set_apart) - set(self.shocks.index)):
            found.append(f"Years set apart in the gap alone: {spans(own, 40)}")
        return (*found, *self.of_parent.details)

    @property
    def carried_years(self) -> Ints:
        """The member's fitted years after the parent's last."""
        years = fitted_years(self.experience)
        return years[years > fitted_years(self.parent)[-1]]

    @cached_property
    def log_rates(self) -> Floats:
        years, gap = self.experience.years, self.own_gap
        return self.of_parent.log_rates[self.held, -len(years) :] + gap.central(years) + gap.passing

    @property
    def gap(self) -> pd.DataFrame:
        """The share by which μ is above the parent's in the data's last year, by age.

        Columns central, lower95, upper95, and lasting: the share that it fades to.
        """
        whole, fading = np.split(self.own_gap.states[:, -1], 2)
        width = _Z95 * np.sqrt(self.own_gap.covariance.diagonal()[: len(whole)])
        gaps = {"central": whole, "lower95": whole - width, "upper95": whole + width, "lasting": whole - fading}
        return np.expm1(pd.DataFrame(gaps, self.experience.row_index))

    def pace(self, years_on: int = 0) -> pd.DataFrame:
        return self.of_parent.pace(years_on).iloc[self.held]

    @property
    def generations(self) -> pd.DataFrame:
        return self.of_parent.generations.iloc[self.held, -len(self.experience.years) :]

    @property
    def generations_today(self) -> pd.DataFrame:
        found = self.of_parent.generations_today
        return found[found.index.isin(self.experience.birth_years[:, -1])]

    @property
    def shocks(self) -> pd.DataFrame:
        found = self.of_parent.shocks
        return found[found.index >= self.experience.years[0]]

    @property
    def breaks(self) -> tuple[int, ...]:
        """The parent's, and the gap's."""
        years = {*self.of_parent.breaks, *self.own_gap.breaks}
        return tuple(sorted(year for year in years if year > self.experience.years[0]))

    @property
    def latest_excess(self) -> Floats:
        return self.of_parent.latest_excess[self.held]

    @property
    def shock_weights(self) -> Mapping[int, float]:
        return self.of_parent.shock_weights

    @property
    def vintage(self) -> int:
        return self.of_parent.vintage

    @property
    def knows_to(self) -> int:
        return self.of_parent.knows_to


def holder_of_state(fit: Fit) -> tuple[AdaptiveFit, slice]:
    """The fit whose state has this one's pace and generations, and this one's rows in it. They end in the same year."""
    if isinstance(fit, AdaptiveMemberFit):
        return fit.of_parent, fit.held
    return cast(AdaptiveFit, fit), slice(None)


@dataclass(frozen=True)
class Fitter:
    """Fits one population alone. Two with the same `options` do so alike."""

    options: str
    fit: Callable[[Experience], Fit] = field(compare=False)


def fit_member(member: Experience, parent: Experience, fitter: Fitter) -> AdaptiveMemberFit:
    years, last_fitted = member.years, int(fitted_years(member)[-1])
    of_parent = _parent_fit(parent, int(min(years[0], parent.years[0])), last_fitted, int(years[-1]), fitter)
    first_row = parent.row_of(int(member.ages[0]))
    held = slice(first_row, first_row + len(member.ages))
    parents_log_rates, seen = of_parent.log_rates[held, -len(years) :], fitted_years(of_parent.experience)
    # A shock strikes each member in its own measure, and years before the parent's first say little of the gap.
    apart = dict.fromkeys([*of_parent.shocks.index, *range(years[0], seen[0])], 0.0)
    learned = learn_gap(
        replace(member, exposure=member.exposure * np.exp(parents_log_rates)),
        of_parent.errors,
        of_parent.system,
        held,
        ~np.isin(years, seen),
        {**apart, **of_parent.shock_weights},
    )
    fitted_gap, likelihood = learned.gap.central(years) + learned.gap.passing, learned.observations.likelihood
    deviance = 2 * float(likelihood.cells(np.where(member.used, fitted_gap, 0.0)).loss.sum())
    caution = " ".join(filter(None, [*_cautions(learned.gap, of_parent, last_fitted), dropped_cells(member)]))
    own: dict[str, Any] = {
        "experience": member,
        "status": of_parent.status if learned.converged else "not converged",
        "message": " ".join(filter(None, [*_message(learned, of_parent), caution])),
        "loglik": likelihood.loglik(deviance),
        "deviance": deviance,
        "n_params": learned.dimension,
        "alpha": (parents_log_rates + fitted_gap).mean(axis=1),
        "caution": caution,
    }
    inherited = {one.name: getattr(of_parent, one.name) for one in fields(Fit)}
    return AdaptiveMemberFit(**inherited | own, parent=parent, of_parent=of_parent, held=held, own_gap=learned.gap)


@lru_cache(maxsize=4)
def _parent_fit(parent: Experience, first: int, last_fitted: int, last: int, fitter: Fitter) -> AdaptiveFit:
    """On the years from `first` to `last`, with no data after `last_fitted`. Years that it lacks are missing cells.

    Members that are given the very same parent, and that end together, share it.
    """
    years = np.arange(first, last + 1)
    known = (years >= parent.years[0]) & (years <= min(parent.years[-1], last_fitted))

    def moved(cells: Floats, missing: float) -> Floats:
        return np.where(known, cells.take(years - parent.years[0], axis=1, mode="clip"), missing)

    window = replace(
        parent,
        years=years,
        deaths=moved(parent.deaths, np.nan),
        exposure=moved(parent.exposure, np.nan),
        own_weights=moved(parent.own_weights, 1.0),
        squares=None if parent.squares is None else moved(parent.squares, np.nan),
    )
    return cast(AdaptiveFit, fitter.fit(window))


def _message(learned: Learned, of_parent: AdaptiveFit) -> Iterator[str]:
    if not of_parent.converged:
        yield f"The parent's own fit failed. {of_parent.message}"
    elif not learned.converged:
        yield "No maximum was reached for the gap to the parent. Check that these are deaths and exposures."
    else:
        yield "The parent's own fit, plus a gap that is shrunk where deaths are few."
    if isinstance(dispersion := learned.observations.dispersion, float) and dispersion > 1:
        yield f"The deaths have {dispersion:,.1f} times a Poisson count's variance, which is allowed for."
    yield "Its parameter count is the gap's effective dimension, and leaves out the parent's."


def _cautions(gap: Gap, of_parent: AdaptiveFit, last_year: int) -> Iterator[str]:
    if of_parent.caution:
        yield f"In the parent: {of_parent.caution}"
    if last_year in gap.set_apart and last_year not in {*EVENTS, *of_parent.shocks.index}:
        excess = np.expm1(np.average(gap.passing[:, last_year - gap.years[0]], weights=gap.precision))
        remedy = "If it lasts, the projection is too hopeful." if excess > 0 else "Check that it is complete."
        yield (
            f"The last year, {last_year}, has {abs(excess):.0%} {'more' if excess > 0 else 'fewer'} deaths than the "
            f"parent and the usual gap give, and is taken as temporary. {remedy}"
        )
    if recent := [year for year in gap.breaks if year > last_year - _RECENT_YEARS]:
        yield (
            f"The gap to the parent moves to a new level in {spans(recent)}. Check whether the population or its "
            "counting changed."
        )
