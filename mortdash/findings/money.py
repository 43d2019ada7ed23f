"""What the basis does to a scheme's liability, in money."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.actuarial.interest import YieldCurve
from mortdash.backend.money import Money, levels_by
from mortdash.backend.results import Results
from mortdash.errors import InputError, SettingError
from mortdash.experience.in_force import DEFERRED
from mortdash.experience.series import BY_AMOUNTS, group_of
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.figures.money import Currency, liability_chart
from mortdash.findings import level
from mortdash.findings.answer import WHAT_COULD_CHANGE
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, Tile, combined
from mortdash.findings.money_moves import is_aside, moves_of
from mortdash.findings.statement import pension_terms
from mortdash.forecast.scale import CURRENT
from mortdash.liabilities.sources import ages_of
from mortdash.wording import counted, listing

_PROPOSED = "Proposed basis"
# Members who are unusual in some way are mentioned once they hold this share of the pensions.
_NOTABLE_SHARE, _YOUNG_PENSIONER = 0.02, 50


def _currency(money: Money) -> Currency:
    return Currency(money.results.analysis.paying.currency)


def _cautions(money: Money) -> Iterator[str]:
    in_force, totals = money.in_force, money.in_force.to_frame(money.year)
    yield from in_force.warnings
    youngest = totals["sex"].map({sex: ages_of(one)[0] for sex, one in money.leads.items()})
    unusual = {
        f"under {youngest.max()}, and are given that age's death rate": totals["age"] < youngest,
        f"under {_YOUNG_PENSIONER}, yet are taken as in payment": (totals["age"] < _YOUNG_PENSIONER)
        & (totals["status"] != DEFERRED),
    }
    for what, chosen in unusual.items():
        if (share := totals["pension"][chosen].sum() / totals["pension"].sum()) > _NOTABLE_SHARE:
            yield f"Members with {share:.0%} of the pensions are {what}."
    for sex, basis in money.bases.items():
        if money.results.analysis.level.scheme and not basis.scheme:
            yield f"The scheme has no {sex} deaths, so {sex} members and spouses are valued without its level."
        elif basis.scheme and (group := group_of(basis.scheme_series.removesuffix(BY_AMOUNTS))):
            yield f"The level of “{group}” is applied to every pension."
    if money.model != money.results.analysis.choice.lead:
        yield f"These are {money.model}'s figures, for want of a lead model's."


def _liability_tile(money: Money) -> Tile:
    currency, details = _currency(money), ["No range: this model has no paths"]
    if all(one.has_paths for one in money.leads.values()):
        details = ["95% range {} to {}".format(*map(currency, np.percentile(money.on_paths.total, [2.5, 97.5])))]
    details.append(f"Duration {money.proposed.duration:.1f} years")
    return Tile("Liability, proposed basis", currency(money.proposed.total), tuple(details))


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
    found = combined(
        [
            projected(basis.results, [leads[sex]], plain).adding(warnings=level.warnings(basis))
            for sex, basis in money.bases.items()
        ]
    )
    subjects = tuple(lead.subject for sex, lead in leads.items() if sex in set(money.in_force.totals["sex"]))
    if money.results.analysis.paying.pensions:
        basis = next((f" ({one.basis})" for one in subjects if one.basis), "")
        subjects = tuple(replace(one, basis=money.pensions[0] + basis) for one in subjects)
    return replace(found, subjects=subjects, exhibit=exhibit, actions=()).adding(warnings=_cautions(money))


def owner(results: Results) -> str:
    return _of(Money(results), Exhibit("", "", pd.DataFrame())).subjects[0].owner


def _about_levels(money: Money) -> Iterator[str]:
    split = money.results.analysis.paying.money_levels
    for sex, basis in money.bases.items():
        if split != "scheme" and basis.scheme and len(levels := levels_by(basis, split)):
            each = (f"{own:.0%} for {str(name).removeprefix(f'{sex} ')}" for name, own in levels["level"].items())
            yield f"The {sex} levels are {listing(each, 20)}."


def _how(money: Money) -> str:
    """To follow "It is valued"."""
    terms, split = money.terms, money.results.analysis.paying.money_levels
    having = [
        f"{100 * terms.increase:g}% increases" if terms.increase else "no increases",
        f"{terms.spouse:.0%} for spouses" if terms.passing else "nothing for spouses",
        *[f"levels by {split}"] * (split != "scheme"),
    ]
    when = f"on 1 January {money.year}" + ", the extract's date" * money.in_force.is_dated
    return f"{when}, by {money.model}, at {YieldCurve.of(terms.interest)}, with {listing(having)}."


def liability(results: Results) -> Finding | None:
    if not (money := Money(results)).pensions:
        return None
    currency, value, in_force = _currency(money), money.proposed, money.in_force
    moves = pd.Series(dict(moves_of(money))).sort_values(key=abs, ascending=False)
    figures, flows = {_PROPOSED: value.total, "Duration, years": value.duration}, {_PROPOSED: value.cash_flows}
    tiles, why = [_liability_tile(money)], [*in_force.notes, f"The pensions are {pension_terms(money)}", *value.notes]
    why += ["The deferment under “Annuity terms” plays no part here.", *_about_levels(money)]
    if money.year != results.value_year:
        why.append(f"To value in {results.value_year}, load a list of the pensions in force then.")
    if money.current:
        current, between = money.current
        steps = {"Step: level": between - current.total, "Step: improvement": value.total - between}
        figures, flows[CURRENT] = figures | {CURRENT: current.total} | steps, current.cash_flows
        split = "Level {}, improvement {}".format(*map(currency.change, steps.values()))
        details = f"From {currency(current.total)}", split
        tiles.append(Tile("Step from the current basis", currency.change(value.total - current.total), details))
    with suppress(InputError):
        paths = money.on_paths
        figures |= dict(zip(("95% from", "95% to"), np.percentile(paths.total, [2.5, 97.5]), strict=True))
        why.append("The range allows for the trend and the level, but not for the chance in members' own lifetimes.")
        if paths.correlation is not None:
            why.append(f"The sexes' paths have a correlation of {paths.correlation:.2f}, as their past changes do.")
    try:
        capital = figures["One-year capital"] = money.capital * value.total
        tiles.append(Tile("One-year capital", currency(capital, 3), (f"{money.capital:.1%}: trend risk at 99.5%",)))
        why.append("The capital is the rise that one more year of the population's deaths brings one time in 200.")
        if any(one.jump_off_year in one.passing_years for one in money.leads.values()):
            why.append("It is higher than usual, as the data ends in a shock year: the next will show what has lasted.")
    except InputError as error:
        tiles.append(Tile("One-year capital", "No figure", ("See “Why?”",)))
        why.append(f"There is no one-year capital. {error}")
    valued = in_force.totals[["lives", "pension"]].sum()
    ours, listed = (
        f"{counted(round(count), 'member')}, " * bool(count) for count in (valued["lives"], in_force.listed)
    )
    counts = (
        f"Valued: {ours}{currency(valued['pension'])}",
        f"In the file: {listed}{currency(in_force.listed_pension)}",
    )
    tiles.append(Tile("Pensions a year", currency(valued["pension"]), counts))
    figures |= {"Members valued": valued["lives"] or np.nan, "Pension valued": valued["pension"]}

    reading = f"It is valued {_how(money)} Grey bars are for scale, or from doubted models."
    parts = {"Value": pd.Series(figures), "Move": moves} | {f"Cash flow: {name}": one for name, one in flows.items()}
    data = pd.concat(parts, names=["part", "item"]).rename("amount").reset_index()
    muted = set(filter(is_aside, moves.index))
    chart = Chart(_headline(money), reading, data, liability_chart(moves, muted, flows, currency))
    return replace(_of(money, chart), tiles=tuple(tiles)).adding(why)


def in_a_pack(results: Results) -> Finding | None:
    """Page one has the total, so this page leads with what makes it up."""
    if not (found := liability(results)):
        return None
    currency, data = _currency(Money(results)), found.exhibit.data.set_index("item")
    if "Step: level" in data.index:
        steps = map(currency.change, data["amount"][["Step: level", "Step: improvement"]])
        return replace(
            found, headline="The new basis moves the liability by {} for level and {} for improvement".format(*steps)
        )
    largest = max(abs(move) for name, move in data.query("part == 'Move'")["amount"].items() if not is_aside(str(name)))
    return replace(
        found, headline=f"No change in mortality shown in blue moves the liability by more than {currency(largest, 3)}"
    )


def by_group(results: Results) -> Finding | None:
    if not (money := Money(results)).pensions:
        return None
    keys, currency = ["sex", "status", "section"], _currency(money)
    frame = money.in_force.totals.groupby(keys)[["lives", "pension"]].sum().replace({"lives": {0: np.nan}})
    frame[_PROPOSED] = money.proposed.values[0]
    if money.current:
        frame[CURRENT] = money.current[0].values[0]
    frame = frame.reset_index().set_axis(
        ["Lives", "Payment", "Section", "Members", "Pension", *frame.columns[2:]], axis=1
    )
    formats = {"Members": "{:,.0f}"} | dict.fromkeys(frame.columns[4:], currency)
    total = frame[list(formats)].sum(min_count=1).to_frame().T.assign(Lives="all", Payment="", Section="")
    title, reading = "The liability, by sex, status and section", f"On 1 January {money.year}."
    return _of(money, Table(title, reading, frame, formats, pd.concat([frame, total], ignore_index=True)))


def leading(results: Results, summary: Finding) -> Finding:
    """A pack's first page, led by the liability where there is one."""
    try:
        if not (money := Money(results)).pensions:
            return summary
        found, tile = _of(money, summary.exhibit), _liability_tile(money)
    except InputError as error:
        if isinstance(error, SettingError):
            raise
        return summary.adding(warnings=[f"The pensions are not valued. {error}"])
    whose = "" if found.label == summary.label else f" It is for {found.label}."
    reading = f"They are valued {_how(money)}{whose} {summary.headline}. {summary.reading}"
    exhibit, currency = summary.exhibit, _currency(money)
    assert isinstance(exhibit, Table)
    if all(one.has_paths for one in money.leads.values()):
        more = currency(np.percentile(money.on_paths.total, 97.5) - money.proposed.total, 3)
        answer = f"Longer lives. The top of the 95% range would add {more} to the liability."
        answers = exhibit.shown["Answer"].mask(exhibit.shown["Question"] == WHAT_COULD_CHANGE, answer)
        exhibit = replace(exhibit, excerpt=exhibit.shown.assign(Answer=answers))
    led = replace(summary, headline=_headline(money), reading=reading, tiles=(tile, *summary.tiles), exhibit=exhibit)
    return led.adding(warnings=_cautions(money))
