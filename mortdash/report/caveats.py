"""The caveats that would change a decision, in plain words."""

from collections.abc import Iterator
from dataclasses import replace

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.experience.events import EVENTS
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.long_term import HIGHEST_RATE, LOWEST_RATE
from mortdash.forecast.tables import Measure
from mortdash.report.basis import thin_data
from mortdash.report.lead import lead_of
from mortdash.wording import counted, listing, spans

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
        found.append(f"This model has {counted(len(first.warnings), 'warning')} here, to be read before relying on it.")
    if left_out := [year for year in results.experience.exclude_years if year > first.jump_off_year]:
        found.append(
            f"The deaths of {_events(left_out)} are left out, so a full return to the earlier trend is assumed."
        )
    found += _level(basis)
    if (lead := lead_of(results)) and lead.others:
        doubted = {one.name for one in basis.projections.items if one.warnings}
        found.append(_other_models(lead.others, doubted))
    if basis.current_fault:
        found.append(f"The current basis is not shown. {basis.current_fault}")
    return found


def _other_models(values: dict[str, float], doubted: set[str]) -> str:
    def giving(names: list[str]) -> str:
        low, high = (f"{pick(values[name] for name in names):.1f}" for pick in (min, max))
        return f"{'gives' if len(names) == 1 else 'give'} {low if low == high else f'from {low} to {high}'} years"

    sentences = []
    if sound := [name for name in values if name not in doubted]:
        sentences.append(f"{'Another model' if len(sound) == 1 else 'Other models'} {giving(sound)}.")
    if warned := [name for name in values if name in doubted]:
        which = "A model that carries a warning" if len(warned) == 1 else "Models that carry warnings"
        sentences.append(f"{which} here, and should not be relied on, {giving(warned)}.")
    return " ".join(sentences)


def _events(years: list[int]) -> str:
    events = dict.fromkeys(EVENTS[year] for year in years if year in EVENTS)
    return f"{spans(years)} ({listing(events)})" if events else spans(years)


def _assumptions(projection: AdaptiveProjection, measure: Measure, year: int) -> Iterator[str]:
    """Each with what a different view would do to the life expectancy."""
    fit, outlook = projection.fit, projection.outlook

    def value(**changes: float) -> float:
        return replace(projection, outlook=replace(outlook, **changes)).value(measure, year)

    rate = outlook.long_term_rate
    how = "as you assume"
    if rate is None:
        rate = fit.pace()["usual"].iloc[fit.experience.row_of(measure.age)]
        how = f"as in 15 countries over the 25 years to {fit.vintage}"
    lower = min(max(rate, LOWEST_RATE), HIGHEST_RATE - _RATE_STEP)
    step = value(long_term_rate=lower + _RATE_STEP) - value(long_term_rate=lower)
    yield (
        f"In the long run death rates at {measure.age} are taken to {'fall' if rate >= 0 else 'rise'} by "
        f"{abs(rate):.1%} a year, {how}. "
        f"Half a percentage point more or less moves life expectancy by about {step:.1f} years."
    )
    if not (recent := [shock for shock in fit.shocks.index if shock > fit.experience.years[-1] - _RECENT_YEARS]):
        return
    passing = "partly passing" if outlook.lasting_excess or any(fit.shock_weights.values()) else "passing"
    text = f"Any extra deaths of {_events(recent)} are taken as {passing}."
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
