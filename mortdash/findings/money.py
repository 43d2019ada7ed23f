"""What the basis does to a scheme's liability, in money."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash import progress
from mortdash.actuarial.interest import YieldCurve
from mortdash.backend.money import Money, levels_by
from mortdash.backend.results import Results
from mortdash.backend.settings import PROPOSED
from mortdash.errors import InputError
from mortdash.experience.in_force import DEFERRED
from mortdash.experience.series import BY_AMOUNTS, group_of
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.figures.money import Currency, cash_flow_chart, risk_bars
from mortdash.findings import level
from mortdash.findings.doubts import projected
from mortdash.findings.finding import TO_FOLLOW, Finding, Tile, combined
from mortdash.findings.statement import carrying, pension_terms, stand_in
from mortdash.forecast.scale import CURRENT
from mortdash.liabilities.sources import ages_of
from mortdash.models.catalogue import PROVEN
from mortdash.wording import counted, listing

_CAPITAL = "One-year capital"
_MONTH, _Z95 = 1 / 12, 1.959964
_SOURCES = {
    "Future improvement": "future improvement",
    "Base mortality": "the base mortality",
    "Individual lifetimes": "chance in members' own lifetimes",
}
# Members who are unusual in some way are mentioned once they hold this share of the pensions.
_NOTABLE_SHARE, _YOUNG_PENSIONER = 0.02, 50


def _currency(money: Money) -> Currency:
    return Currency(money.results.analysis.display.currency)


def _cautions(money: Money) -> Iterator[str]:
    in_force, totals = money.in_force, money.in_force.to_frame(money.date.time)
    yield from in_force.warnings
    youngest = totals["sex"].map({sex: ages_of(source)[0] for sex, source in money.leads.items()})
    unusual = {
        f"under {youngest.max()}, and are given that age's death rate, which understates their value. Fit younger "
        "ages": totals["age"] < youngest,
        f"under {_YOUNG_PENSIONER}, yet their pensions are valued as in payment. Check that they are not deferred": (
            totals["age"] < _YOUNG_PENSIONER
        )
        & (totals["status"] != DEFERRED),
    }
    for what, chosen in unusual.items():
        if (share := totals["pension"][chosen].sum() / totals["pension"].sum()) > _NOTABLE_SHARE:
            yield f"Members with {share:.0%} of the pensions are {what}."
    for sex, basis in money.bases.items():
        if money.results.analysis.base_mortality.scheme and not basis.scheme:
            yield (
                f"The scheme has no {sex} deaths, so {sex} members and spouses are valued on the reference's own rates."
            )
        elif basis.scheme and (group := group_of(basis.scheme_series.removesuffix(BY_AMOUNTS))):
            yield f"The base mortality of “{group}” is applied to every pension."
    if money.terms.increase > 0 and not money.terms.revaluation and (totals["status"] == DEFERRED).any():
        yield (
            "Pensions rise once in payment, but deferred ones are not revalued before then, which usually understates "
            "the liability. Give a revaluation rate in the basis."
        )
    yield from stand_in(money.results)
    if abs(money.years_carried) > _MONTH:
        yield carrying(money)


def _liability_tile(money: Money, with_range: bool = True) -> Tile:
    currency, first_line = _currency(money), f"95% range {TO_FOLLOW}"
    if with_range:
        ends = money.results.answer.liability_range
        first_line = (
            "95% range {} to {}".format(*map(currency, ends))
            if ends
            else "The trend risk is not measured, so there is no range"
        )
    details = first_line, f"Duration {money.proposed.duration:.1f} years"
    return Tile("Liability, proposed basis", currency(money.proposed.total), details)


def _headline(money: Money) -> str:
    currency, total = _currency(money), money.proposed.total
    if not money.current:
        return f"The pensions are worth {currency(total)} on the proposed basis"
    step = total - money.current[0].total
    return (
        f"The pensions are worth {currency(total)} on the proposed basis, {currency(abs(step), 3)} "
        f"{'more' if step > 0 else 'less'} than on the current one"
    )


def _of(money: Money, exhibit: Exhibit) -> Finding:
    """Under the name of whoever holds the pensions, with the grounds and the warnings of each sex's basis."""
    assert money.pensions
    leads, plain = money.leads, Exhibit(exhibit.title, exhibit.reading, pd.DataFrame())
    finding = combined(
        [
            projected(basis.results, [leads[sex]], plain).adding(warnings=level.warnings(basis))
            for sex, basis in money.bases.items()
        ]
    )
    subjects = tuple(lead.subject for sex, lead in leads.items() if sex in set(money.in_force.totals["sex"]))
    if money.results.analysis.pension_settings.pensions:
        basis = next((f" ({subject.basis})" for subject in subjects if subject.basis), "")
        subjects = tuple(replace(subject, basis=money.pensions[0] + basis) for subject in subjects)
    return replace(finding, subjects=subjects, exhibit=exhibit, actions=()).adding(warnings=_cautions(money))


def owner(results: Results) -> str:
    """Return the name of whoever holds the pensions."""
    return _of(results.answer.money, Exhibit("", "", pd.DataFrame())).subjects[0].owner


def _about_levels(money: Money) -> Iterator[str]:
    split = money.results.analysis.pension_settings.money_levels
    for sex, basis in money.bases.items():
        if split != "scheme" and basis.scheme and len(levels := levels_by(basis, split)):
            each = (
                f"{percentage:.0%} for {str(name).removeprefix(f'{sex} ')}"
                for name, percentage in levels["level"].items()
            )
            yield f"The {sex} percentages are {listing(each, 20)}."


def _how(money: Money) -> str:
    """To follow "They are valued"."""
    terms, split = money.terms, money.results.analysis.pension_settings.money_levels
    having = [
        f"increases of {100 * terms.increase:g}% a year" if terms.increase else "no increases",
        f"spouses' pensions of {terms.spouse:.0%}" if terms.passing else "no spouses' pensions",
    ]
    if money.terms.revaluation and DEFERRED in set(money.in_force.totals["status"]):
        having.append(f"{100 * terms.revaluation:g}% revaluation")
    if factors := money.results.analysis.pension_settings.level_factors or ([split] if split != "scheme" else []):
        having.append(f"base mortality by {listing(factors)}")
    when = f"on {money.date}"
    if money.in_force.is_dated and not money.years_carried:
        when += ", the extract's date"
    source = money.results.basis.lead.full_name
    return f"{when}, at {YieldCurve.of(terms.interest)}, with {listing(having)}. The improvements are from {source}."


def _range_covers(money: Money) -> str:
    if money.is_as_saved:
        return "As when this analysis was saved, the range leaves out the chance in members' own lifetimes."
    trend = "for future improvement, " if all(lead.has_range for lead in money.leads.values()) else ""
    covers = f"The range allows {trend}for any measured base mortality, and for chance in members' own lifetimes."
    if money.knows_squares:
        return covers
    if not money.in_force.totals["lives"].any():
        return "These totals have no counts of members, so the range leaves out the chance in their own lifetimes."
    return (
        f"{covers} These totals lack the sums of squared pensions, so the members of each are taken to have equal "
        "pensions, which understates that chance. Load a list of the members, or their extract again."
    )


def range_by_source(results: Results) -> Finding | None:
    """Split the liability's range into the trend, base mortality and individual risk."""
    if not results.pensions or results.answer.money.is_as_saved:
        return None
    money, ends = results.answer.money, results.answer.liability_range
    spread, total, currency = money.range, money.proposed.total, _currency(money)
    deviations = {
        "Future improvement": spread.trend,
        "Base mortality": spread.level,
        "Individual lifetimes": spread.individual,
    }
    reaches = pd.Series({name: _Z95 * deviation for name, deviation in deviations.items() if deviation}, dtype=float)
    if reaches.empty:
        return None
    largest = str(reaches.idxmax())
    headline = f"The largest mortality risk is {_SOURCES[largest]}, at ±{currency(reaches[largest], 3)}"
    reading = (
        "Each bar is the reach of a 95% range, either side of the liability. The risks are independent, so "
        "together they come to less than their sum."
    )
    if ends:
        reaches["All together"] = (ends.upper95 - ends.lower95) / 2
    else:
        headline = (
            f"The risk from {_SOURCES[largest]} is ±{currency(reaches[largest], 3)}, but that from future improvement "
            "is not measured"
        )
        reading += (
            f" The improvements of {results.basis.lead.full_name} are deterministic. Their risk is often the largest, "
            f"and the {PROVEN} model can measure it."
        )
    if not spread.level:
        reading += " The base mortality was not measured, and is taken as certain."
    data = pd.DataFrame({"amount": reaches, "share": reaches / total}).rename_axis("source").reset_index()
    finding = _of(money, Chart(headline, reading, data, risk_bars(reaches, total, currency)))
    return replace(
        finding, why=(_range_covers(money),), warnings=() if money.knows_squares else (_range_covers(money),)
    )


def _range_figures(money: Money) -> tuple[dict[str, float], list[str]]:
    """Return the ends of the liability's 95% range by their names, and what is said of them."""
    if not (ends := money.results.answer.liability_range):
        return {}, []
    why = [_range_covers(money)]
    if (correlation := money.range.correlation) is not None:
        why.append(f"The sexes' paths have a correlation of {correlation:.2f}, as their past changes do.")
    return {"95% from": ends.lower95, "95% to": ends.upper95}, why


def _capital(money: Money) -> tuple[dict[str, float], Tile, list[str]]:
    try:
        capital = money.capital * money.proposed.total
    except InputError as error:
        return (
            {},
            Tile(_CAPITAL, "No figure", ("The reason is under “Why?”, below",)),
            [f"There is no one-year capital. {error}"],
        )
    why = ["The capital is the rise that one more year of the population's deaths brings one time in 200."]
    if any(lead.jump_off_year in lead.passing_years for lead in money.leads.values()):
        why.append("It is higher than usual, as the data ends in a shock year: the next will show what has lasted.")
    tile = Tile(_CAPITAL, _currency(money)(capital, 3), (f"{money.capital:.1%}: trend risk at 99.5%",))
    return {_CAPITAL: capital}, tile, why


def _pensions_tile(money: Money) -> Tile:
    currency, in_force = _currency(money), money.in_force
    lives, pension = in_force.totals[["lives", "pension"]].sum()
    valued, listed = (f"{counted(round(count), 'member')}, " if count else "" for count in (lives, in_force.listed))
    details = f"Valued: {valued}{currency(pension)}", f"In the file: {listed}{currency(in_force.listed_pension)}"
    has_deferreds = DEFERRED in set(in_force.totals["status"])
    return Tile(
        "Pensions a year, with deferred ones" if has_deferreds else "Pensions a year", currency(pension), details
    )


def _liability(money: Money, with_range: bool, with_capital: bool) -> Finding:
    currency, value, in_force = _currency(money), money.proposed, money.in_force
    figures, flows = {PROPOSED: value.total, "Duration, years": value.duration}, {PROPOSED: value.cash_flows}
    tiles = [_liability_tile(money, with_range)]
    why = [*in_force.notes, f"The pensions are {pension_terms(money)}", carrying(money), *value.notes]
    why += ["An annuity's deferment plays no part here.", *_about_levels(money)]
    if money.current:
        current, between = money.current
        steps = {"Step: level": between - current.total, "Step: improvement": value.total - between}
        figures, flows[CURRENT] = figures | {CURRENT: current.total} | steps, current.cash_flows
        split = "Base mortality {}, improvement {}".format(*map(currency.change, steps.values()))
        details = f"From {currency(current.total)}", split
        tiles.append(Tile("Change from the current basis", currency.change(value.total - current.total), details))
    ends, of_range = _range_figures(money) if with_range else ({}, [])
    capital, tile, of_capital = _capital(money) if with_capital else ({}, Tile(_CAPITAL, "…", ("To follow",)), [])
    valued = in_force.totals[["lives", "pension"]].sum()
    figures |= ends | capital | {"Members valued": valued["lives"] or np.nan, "Pension valued": valued["pension"]}

    parts = {"Value": pd.Series(figures)} | {f"Cash flow: {name}": payments for name, payments in flows.items()}
    data = pd.concat(parts, names=["part", "item"]).rename("amount").reset_index()
    chart = Chart(_headline(money), f"They are valued {_how(money)}", data, cash_flow_chart(flows, currency))
    finding = replace(_of(money, chart), tiles=(*tiles, tile, _pensions_tile(money)))
    return finding.adding([*why, *of_range, *of_capital])


def liability(results: Results) -> Finding | None:
    """Give the liability, above its cash flows. It is shown at once; its range follows, and then its capital."""
    if not results.pensions:
        return None
    money = results.answer.money
    shown = _liability(money, with_range=False, with_capital=False)
    with progress.showing_if_slow(shown):
        with_range = _liability(money, with_range=True, with_capital=False)
    with progress.showing_if_slow(with_range):
        return _liability(money, with_range=True, with_capital=True)


def in_a_pack(results: Results) -> Finding | None:
    """Give the liability under a headline on what makes it up, since a pack's first page has the total."""
    if not results.pensions:
        return None
    money = results.answer.money
    finding, currency = _liability(money, with_range=True, with_capital=True), _currency(money)
    if not money.current:
        years = f"{money.proposed.duration:.1f} years"
        return replace(finding, headline=f"The liability of {currency(money.proposed.total)} has a duration of {years}")
    current, between = money.current
    base, improvement = currency.change(between - current.total), currency.change(money.proposed.total - between)
    headline = f"The proposed basis moves the liability by {base} for base mortality and {improvement} for improvement"
    return replace(finding, headline=headline)


def by_group(results: Results) -> Finding | None:
    """Tabulate the liability by sex, status and section."""
    if not (money := results.answer.money).pensions:
        return None
    keys, currency = ["sex", "status", "section"], _currency(money)
    frame = money.in_force.totals.groupby(keys)[["lives", "pension"]].sum().replace({"lives": {0: np.nan}})
    frame[PROPOSED] = money.proposed.values[0]
    if money.current:
        frame[CURRENT] = money.current[0].values[0]
    frame = frame.reset_index().set_axis(
        ["Lives", "Payment", "Section", "Members", "Pension", *frame.columns[2:]], axis=1
    )
    formats = {"Members": "{:,.0f}"} | dict.fromkeys(frame.columns[4:], currency)
    total = frame[list(formats)].sum(min_count=1).to_frame().T.assign(Lives="all", Payment="", Section="")
    title, reading = "The liability, by sex, status and section", f"On {money.date}."
    return _of(money, Table(title, reading, frame, formats, pd.concat([frame, total], ignore_index=True)))


def in_a_summary(results: Results) -> Finding:
    """Give the liability as one figure, with its terms."""
    money = results.answer.money
    finding = _of(money, Exhibit(_headline(money), f"The pensions are valued {_how(money)}", pd.DataFrame()))
    return replace(finding, tiles=(_liability_tile(money),))


def in_brief(results: Results) -> Finding | None:
    """Give the liability and any step from the current basis, above its risks; or its payments, if it has no range."""
    if not results.pensions:
        return None
    valued = _liability(results.answer.money, with_range=True, with_capital=False)
    tiles = tuple(tile for tile in valued.tiles if tile.label != _CAPITAL)
    if not (risks := range_by_source(results)):
        return replace(valued, tiles=tiles)
    return replace(risks, tiles=tiles).adding([valued.reading, *valued.why], valued.warnings)
