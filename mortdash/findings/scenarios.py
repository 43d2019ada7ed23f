"""The basis and everything that stands beside it, in one table."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from mortdash.backend.answer import QUOTED_AGES
from mortdash.backend.results import Results
from mortdash.backend.scenarios import Row, a_year_earlier, rows_of, starting_row, usual_scenarios, with_added
from mortdash.backend.settings import MAX_SCENARIOS, PROPOSED
from mortdash.errors import InputError
from mortdash.experience.series import sex_in
from mortdash.experience.subject import short_names
from mortdash.figures.exhibit import Action
from mortdash.figures.money import Currency
from mortdash.figures.scenarios import LIABILITY, NAME, difference_of, scenario_table
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, combined, said_of
from mortdash.findings.statement import basis_line, carrying
from mortdash.forecast.tables import Measure
from mortdash.progress import tracked
from mortdash.studies.bases import official_value
from mortdash.wording import listing


def _figures(row: Row, sexes: list[str], already_said: Collection[str]) -> tuple[dict[str, Any], list[str]]:
    """Return a row's figures by their columns, and the warnings that go with them."""
    results, figures, warnings = row.results, dict[str, Any](), list[str]()
    each = [sex for sex in results.basis.each_sex.items if sex_in(sex.series) in sexes]
    if row.official:
        for sex in () if results.closure.is_temporary else each:
            for age in QUOTED_AGES:
                life = Measure(age, "cohort").on(results.valuation_date)
                figures[f"{sex_in(sex.series)} e{age}"] = official_value(
                    row.official, sex.series, life, results.valuation_date
                )
        return {"improvements": "official", "date": results.valuation_date.day.isoformat()} | figures, warnings
    for sex in each:
        for age, (life_expectancy, annuity) in sex.answer.at_quoted_ages.items():
            figures |= {f"{sex_in(sex.series)} e{age}": life_expectancy, f"{sex_in(sex.series)} a{age}": annuity}
    causes = [[doubt.cause for doubt in sex.basis.lead.doubts[:1] if doubt.cause not in already_said] for sex in each]
    warnings += said_of([sex.experience.subject for sex in each], causes)
    if row.with_liability and results.pensions:
        try:
            figures[LIABILITY] = results.answer.liability
            warnings += filter(None, [carrying(results.answer.money)])
        except InputError as error:
            warnings.append(f"There is no liability. {error}")
    return {"improvements": results.basis.lead.name, "date": results.valuation_date.day.isoformat()} | figures, warnings


def _about(row: Row) -> str:
    if row.official:
        return f"{row.name}: as published, for its whole population. It gives no annuities."
    return f"{row.name}: {basis_line(row.results)}"


def _without_effect(results: Results, rows: list[Row], figures: pd.DataFrame) -> list[str]:
    """Warn of what-ifs that cannot apply, since a difference of nil would read as "this does not matter"."""
    values = figures.select_dtypes("number")
    names = [
        f"“{row.name}”"
        for row, (_, its_values) in zip(rows[1:], values.iloc[1:].iterrows(), strict=True)
        if not (row.is_kept or row.official) and its_values.equals(values.iloc[0])
    ]
    if not names:
        return []
    lead = results.basis.lead
    why = "" if lead.takes_long_term_rate else f" There is no long-term rate in {lead.full_name}."
    return [f"{listing(names, 12)}: This is the proposed basis over again, so it tests nothing.{why}"]


def _own_long_term_rate(results: Results) -> list[str]:
    """Say what the scenarios' long-term rates are either side of, where the basis states none."""
    is_varied = any("long_term_percent" in scenario.settings for scenario in results.analysis.scenarios.scenarios)
    if not is_varied or results.basis.lead.long_term_rate is not None:
        return []
    if (percent := results.answer.long_term_percent) is None:
        return []
    return [
        f"The proposed basis has no single long-term rate. The {percent:g}% is a balancing figure, which gives about "
        f"the same annuity at {results.value_age}, and is not where the model's own improvement settles. Compare the "
        "rows on long-term rates with each other."
    ]


def _liability_against_annuities(data: pd.DataFrame, lives: dict[str, str]) -> list[str]:
    """Explain a row whose liability moves one way, and its annuities at 65 the other."""
    if LIABILITY not in data:
        return []
    annuities = data[[difference_of(f"{sex} a65") for sex in lives]]
    is_opposite = (annuities.mul(data[difference_of(LIABILITY)], axis=0) < 0).all(axis=1)
    return ["The liability is for members of all ages, so it can move the other way."] if is_opposite.any() else []


def _offers(results: Results) -> tuple[Action, ...]:
    held = results.analysis.scenarios.scenarios
    if len(held) >= MAX_SCENARIOS:
        return ()
    offers = {
        "Add the usual scenarios": usual_scenarios(results),
        "Add the same basis a year ago": [a_year_earlier(results)],
    }
    settings = {label: with_added(results, added) for label, added in offers.items()}
    return tuple(Action(label, {"scenarios": every}) for label, every in settings.items() if len(every) > len(held))


def _removal(results: Results, row: Row) -> Action | None:
    held = results.analysis.scenarios.scenarios
    kept = [scenario.model_dump(mode="json") for scenario in held if scenario.name != row.name]
    return Action("Remove", {"scenarios": kept}) if len(kept) < len(held) else None


def _failing_a_check(results: Results, rows: list[Row]) -> dict[str, str]:
    """Return the scenarios that try another model, and whose projection fails a check, each with its model."""
    failing = {}
    for row in (row for row in rows if not (row.is_kept or row.official)):
        with suppress(InputError):
            for sex in row.results.basis.each_sex.items:
                if sex.basis.lead.name != results.basis.lead.name and sex.basis.lead.doubts:
                    failing[row.name] = sex.basis.lead.name
    return failing


def _headline(data: pd.DataFrame, start: str, results: Results, lives: dict[str, str]) -> str:
    """Name the row that is furthest from the one that differences are from."""
    currency, others = Currency(results.analysis.display.currency), data.set_index(NAME).drop(start)
    if others.empty:
        return "There is no scenario beside the proposed basis yet"
    than = "than on the " + start[0].lower() + start[1:] if start == PROPOSED else f"than under “{start}”"
    # A row on another date differs mostly for that reason, so it is named only if every row is on another.
    if (on_the_same_date := others["date"] == data.set_index(NAME).loc[start, "date"]).any():
        others = others[on_the_same_date]
    else:
        than += ", which is for another date"
    if LIABILITY in data and (gaps := others[difference_of(LIABILITY)].dropna()).any():
        name = gaps.abs().idxmax()
        size = f"{currency(abs(gaps[name]), 3)} {'more' if gaps[name] > 0 else 'less'}"
        return f"The largest change is under “{name}”: the liability is {size} {than}"
    for age in QUOTED_AGES:
        columns = {difference_of(f"{sex} e{age}"): whose for sex, whose in lives.items()}
        if (every := others[list(columns)].stack().dropna()).any():
            name, column = every.abs().idxmax()
            gap, life = every[name, column], results.closure.label(f"life expectancy at {age}")
            size = f"{abs(gap):.2f} years {'more' if gap > 0 else 'less'}"
            return f"The largest change is under “{name}”: {life} for {columns[str(column)]} is {size} {than}"
    return "The scenarios, side by side"


def table(results: Results, is_brief: bool = False) -> Finding:
    """Tabulate the basis and its scenarios.

    It has each sex, whichever is in view. A brief one shows only the youngest age, to fit on a slide.
    """
    each, rows = results.basis.each_sex, rows_of(results)
    subjects = tuple(sex.basis.lead.subject for sex in each.items)
    lives = {sex_in(sex.series): subject.lives for sex, subject in zip(each.items, subjects, strict=True)}
    already_said = {doubt.cause for sex in each.items for doubt in sex.basis.lead.doubts}
    figures, why, rows_warned = [], [], dict[str, list[str]]()
    for row in tracked(rows, "Scenario {number} of {count}"):
        try:
            its_figures, cautions = _figures(row, list(lives), already_said)
            why.append(_about(row))
            if row.results.closure.term != results.closure.term:
                cautions.append(f"Its values count {row.results.closure.term}.")
        except InputError as error:
            its_figures, cautions = {}, [f"It has no figures. {error}"]
        figures.append({NAME: row.name} | its_figures)
        for caution in cautions:
            rows_warned.setdefault(caution, []).append(row.name)
    warnings = [
        caution if len(names) == len(rows) > 1 else f"{listing(names, 3)}: {caution}"
        for caution, names in rows_warned.items()
    ]
    warnings += _without_effect(results, rows, pd.DataFrame(figures))
    # On a slide, a scenario's effect must not be mixed with the step from the current basis, which has its own slide.
    is_from_the_proposed = is_brief and not results.analysis.scenarios.differences_from
    start = PROPOSED if is_from_the_proposed else starting_row(results, rows).name
    exhibit = scenario_table(
        pd.DataFrame(figures),
        start,
        dict(zip(lives, short_names(subjects), strict=True)),
        Currency(results.analysis.display.currency),
        results.closure,
        () if is_brief else tuple(_removal(results, row) for row in rows),
        is_brief,
    )
    dates = exhibit.data["date"].dropna()
    when = f"on {results.valuation_date}" if dates.nunique() == 1 else "on each row's own date"
    rising = f", rising by {100 * increase:g}% a year" if (increase := results.basis.annuity.increase) else ""
    reading = (
        f"Each figure is {when}, with its difference from “{start}”. e65 is life expectancy at 65 in years, allowing "
        f"for future improvements. a65 is the annuity: the cost at 65 of 1 a year {results.closure.term}{rising}."
    )
    reading = " ".join([reading, *_liability_against_annuities(exhibit.data, lives), *_own_long_term_rate(results)])
    if len(lives) > 1 and any("level_point" in row.settings for row in results.analysis.scenarios.scenarios):
        reading += (
            " The rows on base mortality move both sexes together, so they go further than the liability's 95% range "
            "for that risk."
        )
    if len(rows) == 1:
        reading += " Pin the basis under a name to keep it while you try another, or add the usual scenarios."
    grounds = combined([projected(sex, [sex.basis.lead], exhibit) for sex in each.items])
    failing = {name: model for name, model in _failing_a_check(results, rows).items() if name != start}
    headline = _headline(exhibit.data, start, results, lives)
    if any(f"“{name}”" in headline for name in failing) and len(failing) < len(rows) - 1:
        among_the_rest = _headline(exhibit.data[~exhibit.data[NAME].isin(failing)], start, results, lives)
        models = listing(dict.fromkeys(failing.values()), 12)
        headline = f"Apart from {models}, which failed a check, {among_the_rest[0].lower()}{among_the_rest[1:]}"
    finding = Finding(subjects, headline, reading, exhibit, tuple(why))
    missing = [f"Nothing is shown for {listing(each.failures)} lives. {' '.join(each.failures.values())}"]
    finding = finding.adding(warnings=[*grounds.warnings, *warnings, *(missing if each.failures else ())])
    return finding if is_brief else replace(finding, actions=_offers(results))


def for_a_pack(results: Results) -> Results:
    """Return the results with the usual scenarios, unless the user has chosen any."""
    if results.analysis.scenarios.scenarios:
        return results
    return results.changed(scenarios=with_added(results, usual_scenarios(results)))


def on_a_slide(results: Results) -> Finding | None:
    """Give the brief table, if there is anything to set beside the basis."""
    shown = for_a_pack(results)
    return table(shown, is_brief=True) if len(rows_of(shown)) > 1 else None
