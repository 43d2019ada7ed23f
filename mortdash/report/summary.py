"""The first page of a pack, in plain words."""

from dataclasses import dataclass

import pandas as pd

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.adaptive import worth_sentence
from mortdash.figures.exhibit import Table
from mortdash.figures.values import measure_name, pace_note, up_to
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import ADAPTIVE
from mortdash.report import record
from mortdash.report.basis import improvement_words
from mortdash.report.lead import lead_of
from mortdash.report.story import effect, has_generations
from mortdash.simulation.spread import fan_of
from mortdash.wording import counted, spans

_MOST_CAVEATS, _RECENT_YEARS = 3, 10
_IS_THERE, _VALUES = "Is there a cohort effect?", "What are the life expectancy and annuity values?"


@dataclass(frozen=True)
class Summary:
    """`answers` are paragraphs by the question that each answers."""

    headline: str
    answers: dict[str, str]
    figures: Table | None
    caveats: tuple[str, ...]


def summarise(results: Results) -> Summary:
    """The lead model's figure comes first. Without one, the evidence for a cohort effect does."""
    headline, answers = _evidence(results)
    life, figures = Measure(results.value_age, "cohort"), None
    try:
        annuity, basis = results.annuity, Basis(results)
        pace = pace_note(basis.projections.required(), life.age)
        if lead := lead_of(results):
            plainly = " ".join(dict.fromkeys([f"{headline}.", answers[_IS_THERE]]))
            headline = lead.headline
            answers = {"How sure is that?": f"{lead.grounds} {lead.cross_check} {pace}".strip(), _IS_THERE: plainly}
        else:
            answers[_VALUES] = f"{effect(results, life)}. {effect(results, annuity)}. {pace}"
        figures = _figures(results, life, annuity)
        if has_generations(results):
            worth = worth_sentence(basis.projection(ADAPTIVE), annuity, results.value_year)
            answers["What is the cohort effect worth?"] = worth
    except InputError as error:
        answers[_VALUES] = str(error)
    return Summary(headline, answers, figures, _caveats(results))


def _evidence(results: Results) -> tuple[str, dict[str, str]]:
    try:
        evidence = results.evidence
    except InputError as error:
        return "This data cannot be tested for a cohort effect", {_IS_THERE: str(error)}
    return evidence.headline.rstrip("."), {
        _IS_THERE: evidence.who or evidence.headline,
        "How strong is the evidence?": f"{evidence.plainly} {evidence.caveat}".strip(),
    }


def _figures(results: Results, life: Measure, annuity: Measure) -> Table:
    year, spreads = results.value_year, {one.projection.name: one for one in Uncertainty(results).spreads.items}
    projections = Basis(results).projections.required()
    rows = []
    for one in projections:
        fan = fan_of(spreads[one.name], life, [year]).iloc[0] if one.name in spreads else None
        interval = "not available" if fan is None else f"{fan['lower95']:.1f} to {fan['upper95']:.1f}"
        values = [one.by_year(measure, [year]).iloc[0] for measure in (life, annuity)]
        rows.append((one.name, values[0], interval, values[1], "yes" if one.warnings else ""))
    expectancy, change = f"Cohort e{life.age}{up_to(projections[0].closure)}", f"Against {projections[0].name}"
    table = pd.DataFrame(rows, columns=["Model", expectancy, "95% interval", "Annuity", "Warning"])
    table.insert(4, change, (table["Annuity"] / table["Annuity"].iloc[0] - 1).iloc[1:])
    return Table(
        effect(results, annuity),
        f"Values in {year}. {expectancy} is life expectancy in years, with the improvement to come. "
        f"{measure_name(annuity, projections[0].closure)}.",
        table if table["Warning"].any() else table.drop(columns="Warning"),
        {expectancy: "{:.2f}", "95% interval": "{}", "Annuity": "{:.2f}", change: "{:+.1%}"},
    )


def _caveats(results: Results) -> tuple[str, ...]:
    warnings = record.warnings(results)
    more = len(warnings) - _MOST_CAVEATS
    standing = "Each interval assumes that its model is right, and that past trends go on."
    if results.analysis.bootstrap == "none":
        which = f"All but {ADAPTIVE}'s leave" if ADAPTIVE in results.models else "It leaves"
        standing += f" {which} out error in the fitted parameters."
    closure = [one.closure.note for one in results.projections.items[:1]]
    rest = [f"See the end of this pack for {counted(more, 'more warning')}."] * (more > 0)
    return (*_lead_assumptions(results), *warnings[:_MOST_CAVEATS], *rest, standing, *closure)


def _lead_assumptions(results: Results) -> list[str]:
    """What Adaptive's figure takes for granted."""
    if not (results.lead and results.lead.name == ADAPTIVE):
        return []
    if results.analysis.outlook.is_assumed or results.analysis.shock_weights:
        return [improvement_words(results.lead, results.dataset.name)]
    fit = results.adaptive
    usual = fit.pace()["usual"].iloc[fit.experience.row_of(results.value_age)]
    text = (
        f"{ADAPTIVE} takes the pace of improvement back toward that of 15 countries over the 25 years to "
        f"{fit.vintage}: {usual:.1%} a year at {results.value_age}."
    )
    if recent := [year for year in fit.shocks.index if year > fit.experience.years[-1] - _RECENT_YEARS]:
        text += f" It sets {spans(recent)} apart, and takes any excess deaths then as passing."
    return [text]
