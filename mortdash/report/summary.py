"""The first page of a pack, in plain words."""

from dataclasses import dataclass

import pandas as pd

from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.exhibit import Table
from mortdash.figures.values import measure_name, pace_note, up_to
from mortdash.forecast.tables import Measure
from mortdash.report import record
from mortdash.report.story import effect
from mortdash.simulation.spread import fan_of
from mortdash.wording import counted

_MOST_CAVEATS = 3


@dataclass(frozen=True)
class Summary:
    """`answers` are paragraphs by the question that each answers."""

    headline: str
    answers: dict[str, str]
    figures: Table | None
    caveats: tuple[str, ...]


def summarise(results: Results) -> Summary:
    try:
        evidence = results.evidence
        headline, answers = (
            evidence.headline.rstrip("."),
            {
                "Is there a cohort effect?": evidence.who or evidence.headline,
                "How strong is the evidence?": f"{evidence.plainly} {evidence.caveat}".strip(),
            },
        )
    except InputError as error:
        headline, answers = "This data cannot be tested for a cohort effect", {"Is there a cohort effect?": str(error)}
    question, figures = "What does it do to life expectancy and annuity values?", None
    try:
        life, annuity = Measure(results.value_age, "cohort"), Uncertainty(results).annuity
        answers[question] = (
            f"{effect(results, life)}. {effect(results, annuity)}. {pace_note(results.projections.items, life.age)}"
        )
        figures = _figures(results, life, annuity)
    except InputError as error:
        answers[question] = str(error)
    return Summary(headline, answers, figures, _caveats(results))


def _figures(results: Results, life: Measure, annuity: Measure) -> Table:
    year, spreads = results.value_year, {one.projection.name: one for one in Uncertainty(results).spreads.items}
    projections = results.projections.required()
    rows = []
    for one in projections:
        fan = fan_of(spreads[one.name], life, [year]).iloc[0] if one.name in spreads else None
        interval = "not available" if fan is None else f"{fan['lower95']:.1f} to {fan['upper95']:.1f}"
        values = [one.by_year(measure, [year]).iloc[0] for measure in (life, annuity)]
        rows.append((one.name, values[0], interval, values[1], "yes" if one.warnings else ""))
    expectancy, change = f"Cohort e{life.age}{up_to(projections[0].closure)}", f"Against {projections[0].name}"
    table = pd.DataFrame(rows, columns=["Model", expectancy, "95% interval", "Annuity", "Warning"])
    table.insert(4, change, (table["Annuity"] / table["Annuity"].iloc[0] - 1).iloc[1:])
    basis = ", on your base table; life expectancy is on each model's own rates" * bool(annuity.base)
    return Table(
        effect(results, annuity),
        f"Values in {year}. {expectancy} is life expectancy in years, with the improvement to come. "
        f"{measure_name(annuity, projections[0].closure)}{basis}.",
        table if table["Warning"].any() else table.drop(columns="Warning"),
        {expectancy: "{:.2f}", "95% interval": "{}", "Annuity": "{:.2f}", change: "{:+.1%}"},
    )


def _caveats(results: Results) -> tuple[str, ...]:
    warnings = record.warnings(results)
    more = len(warnings) - _MOST_CAVEATS
    standing = "Each interval assumes that its model is right, and that past trends go on."
    if results.analysis.bootstrap == "none":
        standing += " It leaves out error in the fitted parameters."
    closure = [one.closure.note for one in results.projections.items[:1]]
    rest = [f"See the end of this pack for {counted(more, 'more warning')}."] * (more > 0)
    return (*warnings[:_MOST_CAVEATS], *rest, standing, *closure)
