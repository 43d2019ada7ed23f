"""The caveats that would change a decision, in plain words."""

from collections.abc import Iterator
from dataclasses import replace

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.long_term import HIGHEST_RATE, LOWEST_RATE
from mortdash.forecast.tables import Measure
from mortdash.report.basis import thin_data
from mortdash.report.lead import lead_of
from mortdash.wording import counted, spans

_RECENT_YEARS = 10
_RATE_STEP = 0.005


def caveats(results: Results) -> list[str]:
    found = []
    if thin := thin_data(results):
        found.append(f"{thin.title}, so the improvement here is little more than an assumption.")
    if not results.projections.items:
        return found
    basis = Basis(results)
    first = basis.first
    if first.closure.is_temporary:
        found.append(
            f"The data stops too young for a whole life, so every figure counts only to age {first.closure.oldest + 1}."
        )
    if isinstance(first, AdaptiveProjection):
        found += [*first.warnings, *_assumptions(first, Measure(results.value_age, "cohort"), results.value_year)]
    elif first.warnings:
        found.append(
            f"This model has {counted(len(first.warnings), 'warning')} here. Read the back pages before relying on it."
        )
    found += _level(basis)
    if (lead := lead_of(results)) and lead.others:
        low, high = min(lead.others.values()), max(lead.others.values())
        given = f"{low:.1f}" if f"{low:.1f}" == f"{high:.1f}" else f"from {low:.1f} to {high:.1f}"
        which = "Another model gives" if len(lead.others) == 1 else "Other models give"
        doubted = any(one.warnings for one in basis.projections.items[1:])
        found.append(f"{which} {given} years" + (", with warnings that are on the back pages." if doubted else "."))
    if basis.current_fault:
        found.append(f"The current basis is not shown. {basis.current_fault}")
    return found


def _assumptions(projection: AdaptiveProjection, measure: Measure, year: int) -> Iterator[str]:
    """Each with what a different view would do to the life expectancy."""
    fit, outlook = projection.fit, projection.outlook

    def value(**changes: float) -> float:
        return replace(projection, outlook=replace(outlook, **changes)).value(measure, year)

    rate = outlook.long_term_rate
    how = "as you assume"
    if rate is None:
        rate, how = fit.pace()["usual"].iloc[fit.experience.row_of(measure.age)], "the recent pace of 15 countries"
    lower = min(max(rate, LOWEST_RATE), HIGHEST_RATE - _RATE_STEP)
    step = value(long_term_rate=lower + _RATE_STEP) - value(long_term_rate=lower)
    yield (
        f"In the long run death rates at {measure.age} are taken to {'fall' if rate >= 0 else 'rise'} by "
        f"{abs(rate):.1%} a year, {how}. Half a point more or less moves life expectancy by about {step:.1f} years."
    )
    if not (recent := [shock for shock in fit.shocks.index if shock > fit.experience.years[-1] - _RECENT_YEARS]):
        return
    passing = "partly passing" if outlook.lasting_excess or any(fit.shock_weights.values()) else "passing"
    text = f"The extra deaths of {spans(recent)} are taken as {passing}."
    if (loss := projection.value(measure, year) - value(lasting_excess=1.0)) >= 0.05:
        text += f" If all of {projection.jump_off_year}'s stayed, life expectancy would be {loss:.1f} years less."
    yield text


def _level(basis: Basis) -> Iterator[str]:
    if not basis.scheme:
        return
    found = basis.measured()
    if found.credibility < 1:
        yield f"The scheme has too few deaths to settle its own level: it is only {found.credibility:.0%} credible."
    if found.misfit("age").rejects or found.misfit("year").rejects:
        yield "The scheme's level varies by age or by year more than the basis allows for."
    if found.experience.squares is None:
        yield "The level counts each life alike. Those with larger pensions often live longer, which costs more."
