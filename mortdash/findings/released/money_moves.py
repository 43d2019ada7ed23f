"""How far other assumptions would move a scheme's liability."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from mortdash.actuarial.interest import YieldCurve
from mortdash.backend.basis import Basis
from mortdash.backend.money import Money
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.experience.events import PANDEMIC
from mortdash.figures.style import model_title
from mortdash.findings import money as findings
from mortdash.findings.finding import Finding
from mortdash.findings.released.risks import RATE_STEP, at_level, lasting_departure, long_term_rate
from mortdash.forecast.long_term import HIGHEST_RATE
from mortdash.forecast.projection import Projection
from mortdash.liabilities.sources import without_generations
from mortdash.wording import spans

_INTEREST, _IN_DOUBT = "For scale: interest half a point lower", ", in doubt"
# Where no scheme gives the level a range.
_LEVEL_STEP = 0.95


def moves_of(money: Money) -> Iterator[tuple[str, float]]:
    """Yield each other assumption, with the change that it makes to the liability."""
    total, leads, bases = money.proposed.total, money.leads, money.bases
    for name in (name for name in money.results.projected if name != money.model):
        with suppress(InputError):
            others = {sex: basis.projection(name) for sex, basis in bases.items()}
            doubt = _IN_DOUBT if any(projection.doubts for projection in others.values()) else ""
            yield f"{model_title(name)}{doubt}", money.on(others).total - total
    if all("generations" in lead.fit.model.offers and not lead.fit.experience.is_banded for lead in leads.values()):
        yield (
            "Every generation an average one",
            money.on({sex: without_generations(lead) for sex, lead in leads.items()}).total - total,
        )
    rates = {sex: rate for sex, basis in bases.items() if (rate := long_term_rate(basis.results)) is not None}
    if len(rates) == len(bases) and max(rates.values()) + RATE_STEP <= HIGHEST_RATE:
        usual, faster = (
            money.on(
                {
                    sex: lead.assuming(replace(lead.outlook, long_term_rate=rates[sex] + more))
                    for sex, lead in leads.items()
                }
            ).total
            for more in (0.0, RATE_STEP)
        )
        yield "Long-term rate half a point higher", faster - usual
    measured = {sex: basis.measured() for sex, basis in bases.items() if basis.scheme}
    shares = {sex: result.interval[0] / result.ratio for sex, result in measured.items()} or dict.fromkeys(
        bases, _LEVEL_STEP
    )
    lower = {sex: at_level(basis, shares.get(sex, 1.0)).projection(money.model) for sex, basis in bases.items()}
    what = "Level at the low end of its range" if measured else f"Death rates {1 - _LEVEL_STEP:.0%} lower"
    yield what, money.on(lower).total - total
    with suppress(InputError):
        covid = money.each(lambda basis: _covid(basis, money.model))
        yield (
            next(iter(covid.values()))[0],
            money.on({sex: projection for sex, (_, projection) in covid.items()}).total - total,
        )
    curve = YieldCurve.of(money.terms.interest)
    lower_curve = replace(curve, rates=tuple(max(rate - 0.005, -0.2) for rate in curve.rates))
    yield _INTEREST, money.on(leads, replace(money.terms, interest=lower_curve)).total - total


def _covid(basis: Basis, model: str) -> tuple[str, Projection]:
    """Another way to treat the pandemic's years. Raises where the data has none of them."""
    results = basis.results
    excluded, years = results.experience.exclude_years, [year for year in PANDEMIC if year in results.experience.years]
    if not years:
        raise InputError("The data has no covid years.")
    if (lasting := lasting_departure(results, model)) and lasting.jump_off_year in years:
        return f"Covid: {lasting.jump_off_year}'s effect stays for good", lasting
    if set(years) <= set(excluded):
        what, changes = "put back", results.changed(exclude_years=[year for year in excluded if year not in years])
    elif "shock years" in basis.projection(model).fit.model.offers:
        what, changes = "count in full", results.changed(shock_weights=f"{spans(years)}: 100")
    else:
        what, changes = "left out", results.changed(exclude_years=[*excluded, *years])
    return f"Covid: {spans(years)} {what}", changes.basis.projection(model)


def liability_with_moves(results: Results) -> Finding | None:
    """Add a row for each move to the liability's figures. They were measured from a model, and not from a scale."""
    finding = findings.liability(results)
    if not finding or not results.basis.lead.has_range:
        return finding
    moves = pd.Series(dict(moves_of(results.answer.money))).sort_values(key=abs, ascending=False)
    rows, data = pd.DataFrame({"part": "Move", "item": moves.index, "amount": moves.to_numpy()}), finding.exhibit.data
    is_value = data["part"] == "Value"
    return finding.with_data(pd.concat([data[is_value], rows, data[~is_value]], ignore_index=True))
