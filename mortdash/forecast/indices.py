"""Projecting a model by a time series for each of its indices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.caveats import Caveat
from mortdash.errors import require_choice
from mortdash.forecast.arima import TimeSeries, fit_series
from mortdash.forecast.index_doubts import index_doubts
from mortdash.forecast.projection import NO_YEARLY_SURPRISES, Projection
from mortdash.forecast.specification import PERIOD_DEFAULT, Arima
from mortdash.forecast.terms import ProjectedTerm, correlation_of, normal_fan
from mortdash.models.fit import Fit
from mortdash.models.structure import SYMBOLS


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IndexProjection(Projection):
    """`remarks` say where a choice of time series could not be followed."""

    has_paths: ClassVar[bool] = True

    terms: tuple[ProjectedTerm, ...]
    remarks: tuple[Caveat, ...]

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        ages = self.fit.experience.row_ages
        period, cohort = np.zeros((2, len(ages), len(years)))
        for term in self.terms:
            part = cohort if term.fitted.term.is_cohort else period
            part += term.fitted.loading[:, None] * term.central(term.fitted.term.labels(ages, years))
        return period, cohort

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        ages, origin = self.fit.experience.row_ages, np.array([base_year or self.jump_off_year])
        anchored = self.anchored | (base_year is not None)
        deviations = np.zeros((len(self.terms), len(ages), len(years)))
        for deviation, term in zip(deviations, self.terms, strict=True):
            labels = term.fitted.term.labels
            since = np.where(anchored[:, None], labels(ages, origin), term.series.last)
            deviation[:] = term.fitted.loading[:, None] * np.sqrt(term.variance(labels(ages, years), since))
        correlation = correlation_of([t.fitted.term for t in self.terms], [t.series for t in self.terms])
        return np.asarray(np.maximum(np.einsum("jk,jxt,kxt->xt", correlation, deviations, deviations), 0.0))

    @property
    def time_series(self) -> Mapping[str, TimeSeries]:
        return {term.fitted.term.index: term.series for term in self.terms if not term.fitted.term.is_known}

    def index_fan(self, index: str) -> pd.DataFrame:
        require_choice(f"The index of {self.name}", index, self.time_series)
        term = next(term for term in self.terms if term.fitted.term.index == index)
        last = term.fitted.term.labels(self.fit.experience.ages, self.years).max()
        labels = np.arange(term.series.last + 1, last + 1)
        return normal_fan(pd.Index(labels, name=term.fitted.term.axis), term.central(labels), term.variance(labels))

    @property
    def own_doubts(self) -> tuple[Caveat, ...]:
        return (*self.remarks, *index_doubts(self.terms, self.fit.experience))

    @property
    def drift_uncertainty(self) -> bool:
        return self.terms[0].drift_uncertainty

    @property
    def allowance(self) -> str:
        text = f"future noise, {'with' if self.drift_uncertainty else 'without'} the uncertainty of the drift"
        return f"{text}, {NO_YEARLY_SURPRISES}" if all(term.fitted.term.is_cohort for term in self.terms) else text

    def _of_part(self, fit: Fit) -> Self:
        terms = tuple(replace(term, fitted=fitted) for term, fitted in zip(self.terms, fit.terms, strict=True))
        return replace(self, fit=fit, terms=terms)


def project_terms(
    fit: Fit, kappa: Arima, iota: Arima, drift_uncertainty: bool
) -> tuple[tuple[ProjectedTerm, ...], tuple[Caveat, ...]]:
    """Each term with its time series, and any remarks on the choices."""
    remarks: tuple[Caveat, ...] = ()
    several = sum(not (term.is_cohort or term.is_known) for term in fit.model.terms) > 1
    if several and kappa.order != PERIOD_DEFAULT.order:
        kappa = replace(kappa, order=PERIOD_DEFAULT.order)
        remarks = (
            Caveat(
                "setting not used",
                "Several period indices are always a joint random walk, so the ARIMA order for κ is not used.",
            ),
        )
    terms = []
    for fitted in fit.terms:
        # A random walk with drift carries a known index on exactly, as it has no noise.
        choice = PERIOD_DEFAULT if fitted.term.is_known else iota if fitted.term.is_cohort else kappa
        series = fit_series(f"{fit.name}'s {SYMBOLS.get(fitted.term.index)}", *fitted.fitted, choice)
        terms.append(ProjectedTerm(fitted, series, drift_uncertainty))
    return tuple(terms), remarks
