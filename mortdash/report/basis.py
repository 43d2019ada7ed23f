"""The basis in words, and its values beside the current basis's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.diagnostics.trend_support import trend_support
from mortdash.experience.dataset import BY_AMOUNTS
from mortdash.experience.selection import whole
from mortdash.figures import level
from mortdash.figures.exhibit import Exhibit, Finding, Table
from mortdash.figures.values import up_to
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.long_term import FULL_TO_AGE, NIL_AT_AGE, NOT_THE_CMI
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure
from mortdash.forecast.valuing import Valuing
from mortdash.simulation.paths import Paths
from mortdash.storage.attachments import CURRENT_TABLE, SCALE
from mortdash.studies.bases import level_year, matching_rate, percentile_of, step_between
from mortdash.wording import listing, span

_NOTHING = pd.DataFrame({"value": []})


def level_words(basis: Basis) -> str:
    chosen, reference = basis.results.analysis, basis.reference_name
    if basis.scheme:
        found = basis.measured()
        measured = f"Death rates are {found.level.percentages} of {reference}, as measured in {basis.scheme.name}"
        adjusted = "" if chosen.base_percent == 100 else f", and then multiplied by {chosen.base_percent:g}%"
        return f"{measured} ({basis.scheme_series}){adjusted}."
    if basis.is_for_annuities:
        own = level_words(basis.of_annuities).removeprefix("Death").removesuffix(".")
        return (
            f"Life expectancies are on the rates of {basis.results.dataset.name}, as when this analysis was saved. "
            f"Only for tables of q, and annuities that are said to be on the base table, death{own}."
        )
    if isinstance(basis.base, BaseTable):
        return f"Death rates in {basis.base.year} are {chosen.base_percent:g}% of {reference}."
    return f"Death rates are {'those' if chosen.base_percent == 100 else f'{chosen.base_percent:g}%'} of {reference}."


def improvement_words(projection: Projection, population: str) -> str:
    if not isinstance(projection, AdaptiveProjection):
        return f"The trend in {population} goes on, as the {projection.name} model has it."
    fit, outlook = projection.fit, projection.outlook
    text = f"Today's pace in {population} fades, halving the gap every ten years, to "
    if outlook.long_term_rate is None:
        text += f"that of 15 countries over the 25 years to {fit.vintage}."
    else:
        text += (
            f"a long-term rate of {100 * outlook.long_term_rate:g}% a year, in full to age {FULL_TO_AGE} and tapering "
            f"to nil at {NIL_AT_AGE}."
        )
    if weights := {year: weight for year, weight in fit.shock_weights.items() if weight}:
        text += f" The trend gives {listing(f'{year} a weight of {100 * w:g}%' for year, w in weights.items())}."
    if outlook.lasting_excess and fit.latest_excess.any():
        text += f" {100 * outlook.lasting_excess:g}% of the excess deaths of {projection.jump_off_year} stay for good."
    return text


def current_words(basis: Basis) -> str:
    chosen, store, current = basis.results.analysis, basis.results.backend.store, basis.current
    assert current
    table = store.attachment(CURRENT_TABLE, chosen.current_table)[0] if chosen.current_table else basis.reference_name
    if basis.current_is_whole:
        return f"{chosen.current_percent:g}% of {table}, with its own improvements, and none after its last year."
    scale = f"carried on by {store.attachment(SCALE, chosen.scale)[0]}" if chosen.scale else "with no improvement"
    return f"{chosen.current_percent:g}% of {table} in {current.table.year}, {scale}."


def in_brief(basis: Basis) -> tuple[str, ...]:
    """A note for any figure that rests on more than the data and a model."""
    if basis.is_own:
        return ()
    sentences = [level_words(basis)] if basis.of_annuities.base else []
    for one in basis.projections.items:
        if isinstance(one, AdaptiveProjection) and one.outlook.long_term_rate is not None:
            others = "; the other models keep their own trends" if len(basis.projections.items) > 1 else ""
            sentences.append(f"{one.name} has a long-term rate of {100 * one.outlook.long_term_rate:g}%{others}.")
        if isinstance(one, AdaptiveProjection) and one.outlook.lasting_excess:
            sentences.append(f"In {one.name}, {one.outlook.lasting_excess:.0%} of the last year's excess stays.")
    return (" ".join(["Basis:", *sentences]),)


def entries(results: Results) -> list[tuple[str, str]]:
    basis, found = Basis(results), []
    first, text = basis.first, level_words(basis)
    if basis.scheme:
        measured = basis.measured()
        text += f" Actual ÷ expected is {level.ratio_text(measured)}, which every interval allows for. "
        text += f"{level.age_sentence(measured)} {level.credibility_sentence(measured)}"
    found.append(("Level", text))
    text = improvement_words(first, results.dataset.name)
    if isinstance(first, AdaptiveProjection) and first.outlook.long_term_rate is not None:
        text += f" {NOT_THE_CMI}"
    found.append(("Improvement", f"{text} The model is {first.name}, fitted to {results.experience.describe()}."))
    found.append(("Oldest ages", _oldest_ages(first)))
    found.append(("Valuation date", f"1 January {results.value_year}, for lives of exactly the age stated."))
    annuity = f"1 a year for life, paid {basis.annuity.terms}."
    if results.analysis.yield_curve.strip():
        annuity += f" Spot rates in per cent, by term: {' '.join(results.analysis.yield_curve.split())}."
    found.append(("Annuities", annuity))
    if basis.has_current:
        found.append(("Current basis", basis.current_fault or current_words(basis)))
    return found


def _oldest_ages(projection: Projection) -> str:
    if isinstance(projection.base, BaseTable) and not projection.closure.is_temporary:
        return f"The base table's own rates. {projection.base.closing_note}".strip()
    return projection.closure.note


def statement(results: Results) -> Table:
    return Table(
        "The basis",
        "Every life expectancy, annuity and table of q rests on this.",
        pd.DataFrame(entries(results), columns=["Item", "Assumption"]),
    )


def level_finding(results: Results) -> Finding:
    basis, chosen = Basis(results), results.analysis
    if basis.scheme:
        lives = basis.scheme_series.removesuffix(BY_AMOUNTS)
        by_lives = basis.measured(lives) if lives != basis.scheme_series and lives in basis.scheme.series else None
        found = level.level_finding(basis.measured(), basis.reference_name, by_lives)
        adjusted = [f"The values use {chosen.base_percent:g}% of that level, as you asked."]
        return replace(found, notes=(*found.notes, *(adjusted if chosen.base_percent != 100 else ())))
    how = (
        "To measure a level instead, load the scheme's deaths and exposure or its member records, and choose it above."
    )
    return Finding(level_words(basis).rstrip("."), how, _NOTHING)


def thin_data(results: Results) -> Finding | None:
    """Works on any window, even one too small to fit."""
    chosen = results.analysis
    cells = whole(chosen.series, results.dataset.surface(chosen.series))
    outside = [int(year) for year in cells.years if not chosen.year_from <= year <= chosen.year_to]
    support = trend_support(replace(cells, exclude_years=(*outside, *chosen.exclude_years)))
    if support.is_enough:
        return None
    remedy = "Widen the years, or borrow" if outside and trend_support(cells).is_enough else "Borrow"
    return Finding(
        f"{results.dataset.name} is too small or too short for a trend of its own",
        f"{support.shortfall} {remedy} the trend of a larger population, such as the nation: load that on the Data "
        "tab, and choose it here. This data then sets the level.",
        pd.DataFrame([vars(support)]),
        "weak",
    )


def _measures(results: Results, projection: Projection) -> dict[str, Measure]:
    age, suffix, annuity = results.value_age, up_to(projection.closure), Basis(results).annuity
    return {f"Life expectancy at {age}{suffix}": Measure(age, "cohort"), f"Annuity at {age}{suffix}": annuity}


def values_table(results: Results) -> Exhibit:
    """Both sexes, and where there is a current basis, the step from it."""
    sexes, year, rows = Basis(results).for_each_sex(), results.value_year, []
    for series, basis in sexes.required():
        first = basis.first
        spread = Uncertainty(basis.results).spread(first.name)
        for name, measure in _measures(results, first).items():
            lower, upper = spread.percentiles(measure, [year], [2.5, 97.5]).iloc[0]
            row = {"Lives": series, "Value": name, "New basis": first.value(measure, year)}
            row["95% interval"] = f"{lower:.2f} to {upper:.2f}"
            if current := basis.beside:
                step = step_between(current, first, measure, year)
                row |= {current.name: step.current, "Step: level": step.level, "Step: improvement": step.improvement}
                row["Change"] = step.new / step.current - 1
            rows.append(row)
    table, basis = pd.DataFrame(rows), Basis(results)
    life, annuity = table[table["Lives"] == results.analysis.series].to_dict("records")
    title = f"On this basis, life expectancy at {results.value_age}{up_to(basis.first.closure)} is "
    title += f"{life['New basis']:.1f} years and the annuity {annuity['New basis']:.2f}"
    if np.isfinite(change := annuity.get("Change", np.nan)):
        title += f", {abs(change):.1%} {'above' if change > 0 else 'below'} the current one"
    notes = [*in_brief(basis), *(f"No figures for {name}: {why}" for name, why in sexes.failures.items())]
    if basis.beside:
        end = level_year(basis.beside, basis.first)
        notes.append(f"The step in level changes the death rates of {end}; that in improvement, all that follows.")
    formats = dict.fromkeys(["New basis", "Current basis"], "{:.2f}") | {"95% interval": "{}", "Change": "{:+.1%}"}
    formats |= dict.fromkeys(["Step: level", "Step: improvement"], "{:+.2f}")
    return Table(
        f"{title} ({results.analysis.series})",
        f"On 1 January {year}, by {basis.first.name}, with the improvement to come. The annuity is 1 a year, paid "
        f"{basis.annuity.terms}.",
        table,
        {name: text for name, text in formats.items() if name in table},
        notes=tuple(notes),
    )


def current_finding(results: Results) -> Finding | None:
    """Where the current basis lies in the lead model's fan, as it stands and in its improvements alone."""
    basis, annuity, year = Basis(results), results.annuity, results.value_year
    if not (current := basis.beside):
        return None
    first, paths = basis.first, Uncertainty(results).paths(basis.first.name)
    step = step_between(current, first, annuity, year)

    def place(value: float, own: Paths) -> dict[str, float]:
        rate = matching_rate(value, own.projection, annuity, year)
        percentile = percentile_of(value, own, annuity, year)
        return {"annuity": value, "percentile": percentile, "long-term rate": np.nan if rate is None else rate}

    places = {"as it stands": place(step.current, paths), "on the new level": place(step.relevelled, paths)}

    def matched(found: dict[str, float]) -> str:
        if not isinstance(first, AdaptiveProjection):
            return "a long-term rate is Adaptive's alone"
        rate = found["long-term rate"]
        if not np.isfinite(rate):
            return "no credible long-term rate would match it"
        return f"a long-term rate of {f'{rate:.2%}'.replace('-', '−')} would match it"

    stands, relevelled = places.values()
    return Finding(
        f"The current basis's annuity at {annuity.age}, {step.current:.2f}, is at {_percentile(stands)} of "
        f"{first.name}'s fan",
        f"The new basis gives {step.new:.2f}; {matched(stands)}. To compare improvements alone, put the current ones "
        f"on the new level: that gives {step.relevelled:.2f}, at {_percentile(relevelled)}, and "
        f"{matched(relevelled)}.",
        pd.DataFrame(places).T.rename_axis("current basis").reset_index(),
        "strong" if 2.5 <= stands["percentile"] <= 97.5 else "weak",
        notes=(f"Current basis: {current_words(basis)} Values are for 1 January {year}.",),
    )


def _percentile(place: dict[str, float]) -> str:
    point = round(place["percentile"])
    if point in (0, 100):
        return f"the very {'top' if point else 'bottom'}"
    ending = "th" if 10 < point < 14 else {1: "st", 2: "nd", 3: "rd"}.get(point % 10, "th")
    return f"the {point}{ending} percentile"


def annuity_factors(results: Results) -> Table:
    results = Basis(results).of_annuities.results
    sexes, year, columns = Basis(results).for_each_sex(), results.value_year, {}

    def factors(source: Valuing, ages: range) -> pd.Series:
        return pd.Series({age: source.value(replace(results.annuity, age=age), year) for age in ages})

    for series, basis in sexes.required():
        first = basis.first
        youngest = first.base.q.index[0] if isinstance(first.base, BaseTable) else 0
        ages = range(max(int(first.fit.experience.ages[0]), youngest), first.closure.oldest + 1)
        columns[series.capitalize()] = factors(first, ages)
        if current := basis.beside:
            columns[f"{series.capitalize()}, current"] = factors(
                current, ages[max(current.table.q.index[0] - ages[0], 0) :]
            )
    table = pd.DataFrame(columns).rename_axis("Age").reset_index()
    return Table(
        f"Annuity factors on 1 January {year}, at ages {span(table['Age'].min(), table['Age'].max())}",
        f"1 a year, paid {results.annuity.terms}, by {Basis(results).first.name}. The CSV has every age.",
        table,
        dict.fromkeys(columns, "{:.3f}") | {"Age": "{}"},
        excerpt=table[table["Age"] % 5 == 0],
        notes=in_brief(Basis(results)),
    )
