"""The steps from one row of the scenarios to another."""

import numpy as np
import pandas as pd

from mortdash.backend.changes import Change, change_between
from mortdash.backend.results import Results
from mortdash.backend.scenarios import Row, a_year_earlier, beside, chosen_pair, rows_of
from mortdash.backend.settings import EARLIER, PROPOSED
from mortdash.errors import InputError
from mortdash.experience.series import sex_in
from mortdash.experience.subject import short_names
from mortdash.figures.bars import waterfalls
from mortdash.figures.exhibit import Chart
from mortdash.figures.money import Currency
from mortdash.findings.finding import Finding, by_lives, each_of, said_of
from mortdash.findings.statement import basis_line, carrying
from mortdash.forecast.tables import Measure
from mortdash.studies.bases import official_value
from mortdash.wording import listing

# The page's words for the steps, where they differ from the names that programs know.
_WORDS = {
    "Time passing": "Valuation date",
    "Window": "Ages and years fitted",
    "Model and edition": "Improvement model",
    "Scheme level": "Base mortality",
}
_ASSUMPTIONS = {
    "long_term_percent": "long-term rate",
    "addition_percent": "initial addition",
    "shock_weights": "pandemic years",
    "lasting_percent": "pandemic years",
}


def _for_the_sex_of(row: Row, population: Results) -> Results:
    each = row.results.basis.each_sex
    if matching := [sex for sex in each.items if sex_in(sex.series) == sex_in(population.series)]:
        return matching[0]
    raise InputError(f"“{row.name}” has no figures for {population.experience.subject.lives}.")


def _with_an_official_projection(start: Row, end: Row, population: Results) -> Change:
    """It publishes only life expectancies, so there are two steps: to the other's period value, and then the rest."""

    def life_expectancy(row: Row, kind: str) -> float:
        of_sex, when = _for_the_sex_of(row, population), row.results.valuation_date
        measure = Measure(population.value_age, kind).on(when)
        return (
            official_value(row.official, of_sex.series, measure, when) if row.official else of_sex.answer.value(measure)
        )

    (first, first_period), (last, last_period) = (
        [life_expectancy(row, kind) for kind in ("cohort", "period")] for row in (start, end)
    )
    if population.closure.is_temporary or np.isnan([first, first_period, last, last_period]).any():
        raise InputError("The official projection has no period and cohort figures that match this age and date.")
    level = last_period - first_period
    sizes = {"Death rates on the valuation date": level, "Later improvement": last - first - level}
    steps = pd.Series(sizes).rename_axis("step").to_frame("life_expectancy")
    return Change(pd.Series({"life_expectancy": first}), steps, pd.Series({"life_expectancy": last}), ())


def _change(start: Row, end: Row, population: Results, with_liability: bool) -> Change:
    if start.official or end.official:
        return _with_an_official_projection(start, end, population)
    return change_between(_for_the_sex_of(start, population), _for_the_sex_of(end, population), with_liability)


def _source(row: Row) -> str:
    return "an official projection" if row.official else row.results.basis.lead.full_name


def _unvalued(row: Row) -> list[str]:
    """Say why a row has no liability, if it has none."""
    try:
        _ = row.results.answer.liability
    except InputError as error:
        return [f"{row.name}: There is no liability. {error}"]
    return []


def _assumptions_changed(start: Row, end: Row) -> str:
    before, after = (row.results.analysis.settings for row in (start, end))
    changed = dict.fromkeys(words for name, words in _ASSUMPTIONS.items() if before[name] != after[name])
    return listing(changed).capitalize() if changed else "Assumptions"


def between(results: Results, start: Row, end: Row) -> Finding:
    """Draw the steps from one row of the scenarios to another."""
    populations = results.populations
    subjects = tuple(population.basis.lead.subject for population in populations)
    with_liability = all(row.with_liability and row.results.pensions for row in (start, end))
    unvalued = [reason for row in (start, end) if with_liability for reason in _unvalued(row)]
    with_liability = with_liability and not unvalued
    changes = [_change(start, end, population, with_liability) for population in populations]
    tables = [
        pd.concat([change.start.to_frame("Before").T, change.steps, change.end.to_frame("Now").T]) for change in changes
    ]

    closure, age, currency = results.closure, results.value_age, Currency(results.analysis.display.currency)
    measures = {"life_expectancy": closure.label(f"life expectancy at {age}")}
    if "annuity" in tables[0] and not (with_liability and len(tables) > 1):
        measures["annuity"] = closure.label(f"annuity at {age}")
    panels = {
        f"{whose}: {label}": table[measure]
        for whose, table in zip(short_names(subjects), tables, strict=True)
        for measure, label in measures.items()
    }
    words = _WORDS | {"Before": start.name, "Now": end.name, "Assumptions": _assumptions_changed(start, end)}
    if with_liability:
        unit, name = currency.axis(tables[0]["liability"].abs().max() / 10)
        panels[f"Liability, {name}" if name else "Liability"] = tables[0]["liability"] / unit
        if start.results.pensions[1].to_json() != end.results.pensions[1].to_json():  # type: ignore[index]
            words["Scheme level"] = "Base mortality and members"
    drawn = pd.DataFrame(panels)
    drawn = drawn[drawn.abs().gt(1e-9).any(axis=1)].rename(words)
    data = by_lives(
        [table.rename_axis("step").reset_index() for table in tables], [population.series for population in populations]
    )

    ends = (table["life_expectancy"].iloc[[0, -1]] for table in tables)
    moves = each_of(subjects, ("from {:.2f} to {:.2f} years".format(*pair) for pair in ends))
    headline = f"From “{start.name}” to “{end.name}”, {closure.label(f'life expectancy at {age}')} goes {moves}"
    reading = " ".join(f"“{row.name}” uses {_source(row)}, on {row.results.valuation_date}." for row in (start, end))
    reading += " The steps are taken from the top down, and their order matters."
    why = ["A step that changes nothing is not drawn. Each is rounded on its own."]
    why += [f"{row.name}: {basis_line(row.results)}" for row in (start, end) if not row.official]
    if any(change.steps["life_expectancy"].get("New years of data") for change in changes):
        before = min(row.results.analysis.selection.year_to for row in (start, end))
        if before in end.results.basis.lead.passing_years:
            reading += " New years are judged against the forecast recovery."
    warnings = [*said_of(subjects, [change.notes for change in changes]), *unvalued]
    if with_liability and start.results.valuation_date != end.results.valuation_date:
        warnings += filter(None, (carrying(row.results.answer.money) for row in (start, end)))
    for row in (row for row in (start, end) if not row.official):
        caveats = [_for_the_sex_of(row, population).answer.caveats for population in populations]
        warnings += [f"{row.name}: {caveat}" for caveat in said_of(subjects, caveats)]
        if row.results.closure.term != closure.term:
            warnings.append(f"The values of “{row.name}” count {row.results.closure.term}, and these {closure.term}.")
    chart = Chart(headline, reading, data if len(tables) > 1 else data.drop(columns="Lives"), waterfalls(drawn))
    return Finding(subjects, headline, reading, chart, tuple(why), tuple(warnings))


def between_the_chosen_rows(results: Results) -> Finding | None:
    """Draw the steps between the two rows that the user chose, if there are two."""
    start, end = chosen_pair(results, rows_of(results))
    return between(results, start, end) if end else None


def since_before(results: Results) -> Finding:
    """Draw the steps from any earlier analysis, or else from the same basis a year earlier."""
    rows = {row.name: row for row in rows_of(results)}
    if EARLIER not in rows:
        earlier = a_year_earlier(results)
        rows[EARLIER] = Row(earlier.name, beside(results, results.analysis.under(earlier)))
    return between(results, rows[EARLIER], rows[PROPOSED])


def has_a_slide(results: Results) -> bool:
    """Say whether a pack has the waterfall: there is an earlier analysis, or the user chose where it leads."""
    return bool(results.analysis.past.earlier or results.analysis.scenarios.waterfall_to)


def on_a_slide(results: Results) -> Finding | None:
    """Draw the waterfall that a pack has, if it has one."""
    if results.analysis.scenarios.waterfall_to:
        return between_the_chosen_rows(results)
    return since_before(results) if has_a_slide(results) else None
