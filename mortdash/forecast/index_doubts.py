"""Reasons to doubt the time series of a model's indices."""

from collections.abc import Iterator, Sequence

import numpy as np

from mortdash.forecast.arima import is_borderline
from mortdash.forecast.terms import ProjectedTerm
from mortdash.models.structure import SYMBOLS

_FEW_YEARS = 15


def index_doubts(terms: Sequence[ProjectedTerm]) -> Iterator[str]:
    yield from _cancelling(terms)
    yield from dict.fromkeys(_time_series([term for term in terms if not term.fitted.term.is_known]))


def _cancelling(terms: Sequence[ProjectedTerm]) -> Iterator[str]:
    """Two large trends of opposite sign leave a small difference that neither forecast pins down."""
    trends = {True: 0.0, False: 0.0}
    for term in terms:
        slope = np.polyfit(*term.fitted.fitted, 1)[0]
        trends[term.fitted.term.is_cohort] += term.fitted.typical_loading * slope
    cohort, period = trends[True], trends[False]
    if cohort * period < 0 and min(abs(cohort), abs(period)) > max(0.01, abs(cohort + period) / 2):
        yield (
            f"The period trend ({period:+.1%} a year) and the cohort trend ({cohort:+.1%} a year) mostly "
            "cancel, and each is projected on its own. Compare with the tilt at zero."
        )


def _time_series(terms: Sequence[ProjectedTerm]) -> Iterator[str]:
    for term in terms:
        series, symbol = term.series, SYMBOLS[term.fitted.term.index]
        if not series.converged:
            yield f"The estimation of {series.label} for {symbol} did not converge. Choose a lower order."
        elif is_borderline(series.process):
            yield (
                f"{series.label} for {symbol} has a root at the edge of what is allowed, so its fan is "
                "unreliable. Choose another order."
            )
        steps = np.diff(series.values)
        if np.isfinite(steps).sum() > 2:
            jump = series.forecast(1).mean[0] - series.values[-1] - np.nanmean(steps)
            if series.process.differences == 0 and abs(jump) > 2 * np.nanstd(steps):
                yield (
                    f"{series.label} makes {symbol} leap back to its long-run line in the first projected year, and "
                    "the rates with it. Use an order with d = 1."
                )
        if (count := int(np.isfinite(series.values).sum())) < _FEW_YEARS:
            yield f"The forecast of {symbol} rests on only {count} values. Use more years if you have them."
