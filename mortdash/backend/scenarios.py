"""Everything that stands beside the basis is a row: a name, and the results of other settings."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from mortdash.backend.analysis import PINNED_SETTINGS, VERSION, Analysis
from mortdash.backend.results import Results
from mortdash.backend.settings import EARLIER, MAX_SCENARIOS, PROPOSED, Scenario
from mortdash.errors import InputError
from mortdash.experience.events import PANDEMIC
from mortdash.experience.series import sex_in, with_sex
from mortdash.forecast.long_term import HIGHEST_RATE, LOWEST_RATE
from mortdash.forecast.scale import CURRENT
from mortdash.reading.official import OfficialProjection
from mortdash.storage.names import unused
from mortdash.wording import runs, span, spans

_RATE_STEP = 0.25


@dataclass(frozen=True)
class Row:
    """One row of the table of scenarios.

    An `official` projection has only the life expectancies that it published, and its `results` are the basis's.

    A row is `with_liability` unless its terms of payment are not known. One that `is_kept` is a basis from before,
    and not a variation on the present one.
    """

    name: str
    results: Results
    official: OfficialProjection | None = None
    with_liability: bool = True
    is_kept: bool = False


def rows_of(results: Results) -> list[Row]:
    """Return the basis, any current basis and earlier analysis, the scenarios, and any official projections."""
    analysis, rows = results.analysis, [Row(PROPOSED, results)]
    if results.basis.has_current:
        rows.append(Row(CURRENT, results.changed(valued_basis="current"), is_kept=True))
    if earlier := analysis.earlier:
        # Before version 5, a link kept nothing of an earlier analysis's pensions.
        has_terms = (analysis.past.earlier or {}).get("version", VERSION) >= 5
        rows.append(Row(EARLIER, beside(results, earlier), with_liability=has_terms, is_kept=True))
    for scenario in analysis.scenarios.scenarios:
        rows.append(Row(scenario.name, beside(results, analysis.under(scenario)), is_kept=scenario.is_pinned))
    for official in results.official:
        name = f"{official.name} (whole population)" if results.basis.base else official.name
        rows.append(Row(unused(name, [row.name for row in rows]), results, official, with_liability=False))
    return rows


def beside(results: Results, other: Analysis) -> Results:
    """Return another analysis's results, for the same sex and age as these."""
    series = with_sex(other.selection.series, sex_in(results.series))
    if series not in results.backend.store.get(other.selection.data).series:
        series = other.selection.series
    shared = {"both_sexes": results.analysis.comparing.both_sexes, "value_age": results.value_age}
    return replace(results, analysis=other.changed(series=series, **shared), cross_checks=())


def pinned(results: Results, name: str) -> Scenario:
    """Keep the basis as it is now, whatever is changed later."""
    model = results.basis.model
    analysis = results.analysis.changed(lead=model, models=[model], **results.dated)
    kept = {
        setting: value
        for part in vars(analysis).values()
        for setting, value in part.model_dump(mode="json", exclude_defaults=True).items()
        if setting in PINNED_SETTINGS
    }
    return Scenario(name=name, settings=kept, is_pinned=True)


def with_added(results: Results, added: list[Scenario]) -> list[dict[str, Any]]:
    """Return the setting that holds the scenarios, with as many of these as are new and have room."""
    held = results.analysis.scenarios.scenarios
    new = [scenario for scenario in added if scenario.name not in {other.name for other in held}]
    return [scenario.model_dump(mode="json") for scenario in (*held, *new)[:MAX_SCENARIOS]]


def usual_scenarios(results: Results) -> list[Scenario]:
    """Return the questions that a committee usually asks. Each changes one thing, and otherwise follows the basis."""
    changes = [*_long_term_rates(results), *_pandemic(results), *_levels(results), *_models(results)]
    return [Scenario(name=name, settings=settings) for name, settings in changes[:MAX_SCENARIOS]]


Changes = Iterator[tuple[str, dict[str, Any]]]


def _long_term_rates(results: Results) -> Changes:
    if (rate := results.answer.long_term_percent) is None:
        return
    # Fixing a rate changes the model's near years too, so the rates either side need that one to be read against.
    steps = (-_RATE_STEP, 0, _RATE_STEP) if results.basis.lead.long_term_rate is None else (-_RATE_STEP, _RATE_STEP)
    for other in (round(rate + step, 6) for step in steps):
        if LOWEST_RATE <= other / 100 <= HIGHEST_RATE:
            yield f"Long-term rate of {other:g}%", {"long_term_percent": other}


def _pandemic(results: Results) -> Changes:
    cells, lead = results.experience, results.basis.lead
    if not (years := [year for year in PANDEMIC if year in cells.years]):
        return
    ordinary = [year for year in cells.exclude_years if year not in years]
    counted = [year for year in years if year not in cells.exclude_years]
    if "year weights" in lead.fit.model.offers and all(lead.weight_of(year) < 1 for year in counted):
        # The years since count in full too. Otherwise their recovery could be set aside as a shock of its own.
        since = [year for year in cells.years.tolist() if year >= years[0] and year not in ordinary]
        weights = ", ".join(f"{span(*run)}: 100" for run in runs(since))
        changed = [year for year in since if year in years or lead.weight_of(year) < 1]
        yield f"{spans(changed)} counted in full", {"exclude_years": ordinary, "shock_weights": weights}
        can_last = lead.takes_long_term_rate and "lasting excess" in lead.fit.model.offers
        if cells.years[-1] in years and can_last and not lead.outlook.lasting_excess:
            yield f"{cells.years[-1]}'s excess deaths continue", {"exclude_years": ordinary, "lasting_percent": 100}
    elif set(years) <= set(cells.exclude_years):
        yield f"{spans(years)} put back", {"exclude_years": ordinary}
    else:
        yield f"{spans(years)} left out", {"exclude_years": [*ordinary, *years], "shock_weights": ""}


def _levels(results: Results) -> Changes:
    if results.basis.scheme:
        for end in ("low", "high"):
            yield f"Base mortality at the {end} end of its 95% interval", {"level_point": end}


def _models(results: Results) -> Changes:
    for model in results.ticked:
        if model != results.basis.lead.name:
            yield f"{model} improvements", {"lead": model, "proposed_scale": None}


def a_year_earlier(results: Results) -> Scenario:
    """Return the same basis as it would have been a year before, with a year less of data."""
    day = results.valuation_date.day
    before = day.replace(year=day.year - 1, day=min(day.day, 28) if day.month == 2 else day.day)
    settings = {"year_to": results.analysis.selection.year_to - 1, "valuation_date": before.isoformat()}
    return Scenario(name="A year earlier", settings=settings)


def starting_row(results: Results, rows: list[Row]) -> Row:
    """Return the row that differences are from: the user's choice, a current basis for each sex, or the proposed."""
    named = {row.name: row for row in rows}
    if chosen := named.get(results.analysis.scenarios.differences_from or ""):
        return chosen
    with suppress(InputError):
        if CURRENT in named and len(named[CURRENT].results.basis.each_sex.items) == len(results.basis.each_sex.items):
            return named[CURRENT]
    return rows[0]


def chosen_pair(results: Results, rows: list[Row]) -> tuple[Row, Row | None]:
    """Return the rows that the waterfall leads from and to. Unless the user chooses, it leads from old to new."""
    chosen, start = results.analysis.scenarios, starting_row(results, rows)
    others = [row for row in rows if row is not start]
    if end := next((row for row in others if row.name == chosen.waterfall_to), None):
        return start, end
    if others and others[0].is_kept and not chosen.differences_from and start is rows[0]:
        return others[0], start
    return start, next(iter(others), None)


def require_room(results: Results, name: str) -> None:
    """Refuse a name for a new scenario that is blank or taken, or one scenario too many."""
    if len(results.analysis.scenarios.scenarios) >= MAX_SCENARIOS:
        raise InputError(f"There are already {MAX_SCENARIOS} scenarios. Remove one first.")
    if not name:
        raise InputError("Give the basis a name, and then pin it.")
    if name in {PROPOSED, CURRENT, EARLIER, *(row.name for row in rows_of(results))}:
        raise InputError(f"There is already a row named “{name}”. Choose another name.")
