"""The caveats that would change a decision, in plain words."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.experience.events import EVENTS
from mortdash.figures.pace import band_of
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.bands import observed_pace, ordinary_years, projected_pace
from mortdash.forecast.long_term import HIGHEST_RATE, LOWEST_RATE
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure
from mortdash.report.basis import thin_data
from mortdash.report.lead import lead_of
from mortdash.studies.bases import matching_rate
from mortdash.wording import counted, listing, span, spans

_RECENT_YEARS = 10
_RATE_STEP = 0.005
_NOTABLY_FASTER = 0.004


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
        found += [*first.warnings, _long_run(first, results), *_quickening(first, results.whole_age)]
        with suppress(InputError):  # the years that were left out may be unusable
            found += _shocks(first, results)
    else:
        if first.warnings:
            found.append(
                f"This model has {counted(len(first.warnings), 'warning')} here, to be read before relying on it."
            )
        if left_out := _left_out(results, first):
            found.append(_return_assumed(left_out))
    found += _level(basis)
    if (lead := lead_of(results, results.annuity)) and lead.others:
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


def _value(projection: AdaptiveProjection, results: Results, **outlook: float) -> float:
    changed = replace(projection, outlook=replace(projection.outlook, **outlook))
    return changed.value(Measure(results.value_age, "cohort"), results.value_year)


def _long_run(projection: AdaptiveProjection, results: Results) -> str:
    """The usual pace varies with age, so it is given as the long-term rate that has the same effect."""
    rate, how = projection.outlook.long_term_rate, "as you assume"
    if rate is None:
        measure, how = (
            Measure(results.value_age, "cohort"),
            f"as in 15 countries over the 25 years to {projection.fit.vintage}",
        )
        rate = matching_rate(_value(projection, results), projection, measure, results.value_year)
    if rate is None:
        return f"In the long run death rates are taken to fall {how}."
    lower = min(max(rate, LOWEST_RATE), HIGHEST_RATE - _RATE_STEP)
    low, high = (_value(projection, results, long_term_rate=one) for one in (lower, lower + _RATE_STEP))
    about = "" if projection.outlook.long_term_rate is not None else "the equivalent of "
    return (
        f"In the long run death rates are taken to {'fall' if rate >= 0 else 'rise'} by {about}{abs(rate):.1%} a year, "
        f"{how}. Half a percentage point more or less moves life expectancy by about {high - low:.1f} years."
    )


def _quickening(projection: AdaptiveProjection, age: int) -> Iterator[str]:
    experience, band = projection.fit.experience, band_of(projection, age)
    past, end = ordinary_years(experience)[-_RECENT_YEARS:], int(experience.years[-1])
    if len(past) == _RECENT_YEARS:
        before, soon = observed_pace(experience, band, past), projected_pace(projection, band, end + 1, end + 10)
        if soon - before >= _NOTABLY_FASTER:
            yield (
                f"Improvement at ages {span(*band)} is taken to quicken, from {before:.1%} a year over "
                f"{span(past[0], past[-1])} to {soon:.1%}."
            ).replace(" -", " −")


def _shocks(projection: AdaptiveProjection, results: Results) -> Iterator[str]:
    """Recent ones, set apart by the model or left out by the user, with what they would cost if they lasted."""
    fit, kept = projection.fit, projection.outlook.lasting_excess
    recent = [year for year in fit.shocks.index if year > fit.experience.years[-1] - _RECENT_YEARS]
    if left_out := _left_out(results, projection):
        text = _return_assumed(left_out)
        earlier = tuple(year for year in results.analysis.exclude_years if year not in left_out)
        whole = Basis(results.with_settings(exclude_years=earlier)).projection(projection.name)
    elif recent:
        passing = "lasting" if kept == 1 else "partly passing" if kept or any(fit.shock_weights.values()) else "passing"
        text, whole = f"Any extra deaths of {_events(recent)} are taken as {passing}.", projection
    else:
        return
    assert isinstance(whole, AdaptiveProjection)
    if (loss := _value(projection, results) - _value(whole, results, lasting_excess=1.0)) >= 0.05:
        text += f" If {whole.jump_off_year}'s excess stayed, life expectancy would be {loss:.1f} years less."
    yield text


def _left_out(results: Results, projection: Projection) -> list[int]:
    return [year for year in results.experience.exclude_years if year > projection.jump_off_year]


def _return_assumed(years: list[int]) -> str:
    return f"The deaths of {_events(years)} are left out, so a full return to the earlier trend is assumed."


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
