"""Reasons to doubt a projection from a fit that converged."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from mortdash.actuarial.life_table import life_expectancy
from mortdash.arrays import Floats
from mortdash.diagnostics.suspects import shock_years
from mortdash.forecast.arima import is_borderline
from mortdash.forecast.tables import closure_of, observed_gain
from mortdash.forecast.terms import ProjectedTerm
from mortdash.models.fit import Fit
from mortdash.models.structure import SYMBOLS
from mortdash.wording import spans

if TYPE_CHECKING:
    from mortdash.forecast.projection import Projection

# Cohort values look decades ahead whatever the horizon, so the checks always look this far.
_MIN_YEARS_CHECKED = 30
_PACE_YEARS = 10
_FEW_YEARS = 15
_FASTEST_GAIN = 3.0


def doubts(projection: "Projection") -> tuple[str, ...]:
    """Each doubt as a sentence or two that names the cause and what to try."""
    fit, terms, jump_off_year = projection.fit, projection.terms, projection.jump_off_year
    log_rates = projection.modelled_log_rates(
        jump_off_year + np.arange(max(projection.horizon, _MIN_YEARS_CHECKED) + 1)
    )
    ends = projection.rates_in(jump_off_year + np.array([0, _MIN_YEARS_CHECKED]), slice(None))
    return (
        *([fit.caution] if fit.caution else []),
        *_shock(fit, jump_off_year),
        *_pace(fit, log_rates),
        *_expectancy(fit, ends),
        *_cancelling(terms),
        *_no_period_noise(fit),
        *_top_ages(fit, log_rates, jump_off_year),
        *dict.fromkeys(_time_series(fit, [term for term in terms if not term.fitted.term.is_known])),
    )


def _shock(fit: Fit, jump_off_year: int) -> Iterator[str]:
    for shock in shock_years(fit.experience):
        if shock.year == jump_off_year:
            yield (
                f"The projection jumps off from {shock.year}, a shock year: {shock.description}. It carries that "
                "excess forward for ever. Exclude the shock years, or end the window before them."
            )


def _pace(fit: Fit, log_rates: Floats) -> Iterator[str]:
    """Compare each age's projected pace with the paces that the data has seen."""
    ages, past = fit.experience.row_ages, _past_paces(fit)
    slowest, fastest = np.percentile(past, [95, 5]) if len(past) else (0.0, 0.0)
    for length, margin in ((_MIN_YEARS_CHECKED, 0.015), (_PACE_YEARS, 0.05)):
        paces = (log_rates[:, length:] - log_rates[:, :-length]) / length
        falling = paces.min(axis=1) < min(1.5 * fastest, -0.02) - margin
        rising = paces.max(axis=1) > max(slowest, 0.0) + margin
        for found, verb, extreme in ((falling, "fall", paces.min()), (rising, "rise", paces.max())):
            if found.any():
                factor = np.exp(min(abs(extreme) * length, 50))
                yield (
                    f"Projected rates {verb} far faster than in the data at age {spans(ages[found])}: "
                    f"up to {_fold(factor)} within {length} years. Compare with a simpler model, or "
                    "change the ages or the clipping."
                )
        if (falling | rising).any():
            return


def _expectancy(fit: Fit, ends: Floats) -> Iterator[str]:
    """Paces that are each plausible at some age can still add up to an implausible gain in old age."""
    closure = closure_of(fit.experience)
    age = max(closure.youngest, 65)
    for series in () if closure.is_temporary else fit.experience.series:
        experience = fit.experience.part(series)
        past, recent = (observed_gain(experience, age, years) for years in (30, 10))
        now, later = life_expectancy(closure.close(ends[fit.experience.rows_of(series)])[age - closure.youngest :].T)
        gain = 10 * (later - now) / _MIN_YEARS_CHECKED
        if (
            past
            and recent
            and gain > np.clip(max(1.75 * past.per_decade, 1.25 * recent.per_decade), 2.0, _FASTEST_GAIN)
        ):
            yield (
                f"Period life expectancy at {age} is projected to rise by {gain:.1f} years a decade, against "
                f"{past.per_decade:.1f} in the data over {past.first}-{past.last}. Compare with a simpler model."
            )
            return


def _fold(factor: float) -> str:
    return f"{factor:.1f}-fold" if factor < 10 else f"{factor:,.0f}-fold" if factor < 1e6 else "a millionfold"


def _past_paces(fit: Fit) -> Floats:
    """The yearly change in the log of the observed rate over the last 30 years, in five-year age groups."""
    experience = fit.experience
    used = experience.used
    columns = np.flatnonzero(used.any(axis=0))[-30:]
    deaths = np.where(used, experience.deaths, 0.0)[:, columns]
    exposure = np.where(used, experience.exposure, 0.0)[:, columns]
    expected = exposure * (deaths.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-30))[:, None]
    groups = np.arange(0, len(deaths), 1 if experience.is_banded else 5)
    paces = []
    for actual, level in zip(np.add.reduceat(deaths, groups), np.add.reduceat(expected, groups), strict=True):
        seen = level > 0
        if seen.sum() >= 3:
            ratio = np.log((actual[seen] + 0.5) / (level[seen] + 0.5))
            paces.append(np.polyfit(columns[seen], ratio, 1, w=np.sqrt(level[seen]))[0])
    return np.array(paces)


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


def _no_period_noise(fit: Fit) -> Iterator[str]:
    if all(fitted.term.is_cohort for fitted in fit.terms):
        yield (
            "The fans allow for no surprises from one year to the next, so they are likely to be far too narrow. "
            "Check them on the Back-test tab, and take intervals from a model with a period index."
        )


def _top_ages(fit: Fit, log_rates: Floats, jump_off_year: int) -> Iterator[str]:
    closure = closure_of(fit.experience)
    if closure.is_temporary:
        return
    tables = np.exp(np.minimum(log_rates, 50)).reshape(len(fit.experience.series), -1, log_rates.shape[1])
    flat = ~(closure.curve(tables)[1] > 0.03).all(axis=0)
    if flat.any():
        yield (
            f"From {jump_off_year + int(np.argmax(flat))}, projected rates hardly rise with age at the top "
            "ages, so the curve that closes the life table is unreliable. Change the top age."
        )


def _time_series(fit: Fit, terms: Sequence[ProjectedTerm]) -> Iterator[str]:
    experience = fit.experience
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
        if term.fitted.term.is_cohort and not experience.rates_only:
            youngest = experience.used & (experience.birth_years == series.last)
            if (deaths := experience.deaths[youngest].sum()) < 30:
                yield (
                    f"The forecast of {symbol} starts from those born in {series.last}, who have only "
                    f"{deaths:.0f} deaths in the data. Clip more cohorts, or raise the youngest age."
                )
