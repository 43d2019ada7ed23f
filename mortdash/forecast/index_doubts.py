"""Reasons to doubt the time series of a model's indices."""

from collections.abc import Iterator, Sequence

import numpy as np

from mortdash.caveats import Caveat
from mortdash.experience.experience import Experience
from mortdash.forecast.arima import is_borderline
from mortdash.forecast.terms import ProjectedTerm
from mortdash.models.catalogue import BASELINE, PROVEN
from mortdash.models.structure import SYMBOLS
from mortdash.wording import span

_FEW_YEARS = 15
_TOP_AGES, _YEARS_AHEAD = 10, 30
# Past this change in a yearly pace, H1 and M missed by over twice as much as LC in the trial.
_SHARP_TURN = 0.015


def index_doubts(terms: Sequence[ProjectedTerm], experience: Experience) -> Iterator[Caveat]:
    yield from _cancelling(terms)
    yield from _turning(terms, experience)
    yield from dict.fromkeys(_time_series([term for term in terms if not term.fitted.term.is_known]))


def _cancelling(terms: Sequence[ProjectedTerm]) -> Iterator[Caveat]:
    """Two large trends of opposite sign leave a small difference that neither forecast pins down."""
    trends = {True: 0.0, False: 0.0}
    for term in terms:
        slope = np.polyfit(*term.fitted.fitted, 1)[0]
        trends[term.fitted.term.is_cohort] += term.fitted.typical_loading * slope
    cohort, period = trends[True], trends[False]
    if cohort * period < 0 and min(abs(cohort), abs(period)) > max(0.01, abs(cohort + period) / 2):
        yield Caveat(
            "trends cancel",
            f"The period trend ({period:+.1%} a year) and the cohort trend ({cohort:+.1%} a year) mostly "
            "cancel, and each is projected on its own.",
            "Their small difference is poorly known. Compare with the linear trend in ι held at zero.",
        )


def _turning(terms: Sequence[ProjectedTerm], experience: Experience) -> Iterator[Caveat]:
    """A bend in ι trades with the slope of β over age. The two offset each other in the data, and add up beyond it."""
    cohort = next((term for term in terms if term.fitted.term.is_cohort), None)
    by_age = any(term.fitted.term.loading and not term.fitted.term.is_cohort for term in terms)
    if cohort is None or not by_age:
        return
    first, last = experience.years[experience.used.any(axis=0)][[0, -1]]
    years = np.array([first, last, last + _YEARS_AHEAD])
    top = experience.row_ages > experience.ages[-1] - _TOP_AGES
    ages = experience.row_ages[top]
    effects = cohort.fitted.loading[top, None] * cohort.central(cohort.fitted.term.labels(ages, years))
    past, future = np.diff(effects.mean(axis=0)) / np.diff(years)
    if past * future < 0 and abs(past - future) > _SHARP_TURN:
        yield Caveat(
            "cohort effect turns",
            f"Its cohort term projects much {'faster' if future < 0 else 'slower'} improvement at ages "
            f"{span(ages[0], experience.oldest)} than the data has shown, which may "
            f"{'overstate' if future < 0 else 'understate'} life expectancy.",
            f"The cohort term moved those rates by {past:+.1%} a year up to {last}, and moves them by "
            f"{future:+.1%} a year to "
            f"{years[-1]}. The model's period term used to offset it, and now pushes the same way. "
            f"Compare with {BASELINE}, or use {PROVEN}.",
        )


def _time_series(terms: Sequence[ProjectedTerm]) -> Iterator[Caveat]:
    for term in terms:
        series, symbol = term.series, SYMBOLS[term.fitted.term.index]
        if not series.converged:
            yield Caveat(
                "time series",
                f"The estimation of {series.label} for {symbol} did not converge.",
                "Choose a lower order.",
            )
        elif is_borderline(series.process):
            yield Caveat(
                "time series",
                f"{series.label} for {symbol} has a root at the edge of what is allowed, so its fan is unreliable.",
                "Choose another order.",
            )
        steps = np.diff(series.values)
        if np.isfinite(steps).sum() > 2:
            jump = series.mean(1)[0] - series.values[-1] - np.nanmean(steps)
            if series.process.differences == 0 and abs(jump) > 2 * np.nanstd(steps):
                yield Caveat(
                    "time series",
                    f"{series.label} makes {symbol} leap back to its long-run line in the first projected year, and "
                    "the rates with it.",
                    "Use an order with d = 1.",
                )
        if (count := int(np.isfinite(series.values).sum())) < _FEW_YEARS:
            yield Caveat(
                "time series",
                f"The forecast of {symbol} rests on only {count} values.",
                "Use more years if you have them.",
            )
