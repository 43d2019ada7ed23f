"""The first page of a pack, for a reader who knows no model by its code."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.studies import Studies
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.exhibit import Chart, Table, Tile
from mortdash.figures.outlook import outlook_chart
from mortdash.figures.values import measure_name, up_to
from mortdash.forecast.cohort_worth import cohort_worth
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import ScaleProjection
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import ADAPTIVE, BASELINE, MODELS
from mortdash.report.basis import level_words
from mortdash.report.caveats import caveats
from mortdash.report.lead import Lead, lead_of
from mortdash.report.story import effect, has_generations
from mortdash.simulation.spread import fan_of
from mortdash.studies.ranking import ranked
from mortdash.studies.trial_record import records
from mortdash.wording import listing

IS_THERE, TRUST = "Do some generations fare differently (a cohort effect)?", "How far can the forecast be trusted?"
_BASIS, _VALUES = "What is it based on?", "What are the life expectancy and annuity values?"


@dataclass(frozen=True)
class Summary:
    """`answers` are paragraphs by the question that each answers. `models` is a table for the back pages."""

    headline: str
    tiles: tuple[Tile, ...]
    answers: dict[str, str]
    picture: Chart | None
    caveats: tuple[str, ...]
    models: Table | None


def covered(results: Results) -> Sequence[Results]:
    """The series that a pack is about."""
    return results.sexes if results.analysis.both_sexes else [results]


def summarise(results: Results) -> Summary:
    """The lead model's figure comes first. Without one, the evidence for a cohort effect does."""
    each = covered(results)
    answers = {IS_THERE: "\n".join(_by_sex(each, lambda one: [_verdict(one)]))}
    headline = _evidence_headline(results)
    try:
        leads = [lead for one in each if (lead := lead_of(one, Basis(one).annuity))]
        if len(leads) == len(each):
            headline = leads[0].headline if len(each) == 1 else _joint_headline(each, leads)
            tiles = _tiles(each, leads)
            answers |= {_BASIS: _basis(each, leads[0]), TRUST: _record(leads[0])}
        else:
            tiles, answers[_VALUES] = (), " ".join([*_by_sex(each, _compared), _codes(results)])
        parts = [(Uncertainty(one).spreads.required()[0], Basis(one).beside) for one in each]
        picture = outlook_chart(parts, results.value_age, results.dataset.name)
        return Summary(headline, tiles, answers, picture, tuple(_by_sex(each, caveats)), _models(each))
    except InputError as error:
        return Summary(headline, (), answers | {_VALUES: str(error)}, None, (), None)


def _by_sex(each: Sequence[Results], say: Callable[[Results], Sequence[str]]) -> list[str]:
    """What holds for both is said once."""
    said = [say(one) for one in each]
    common = [text for text in said[0] if all(text in own for own in said)]
    apart = [
        f"{one.analysis.series.capitalize()}: {text}"
        for one, own in zip(each, said, strict=True)
        for text in own
        if text not in common
    ]
    return [*common, *apart]


def _evidence_headline(results: Results) -> str:
    try:
        return results.evidence.headline.rstrip(".")
    except InputError:
        return "This data cannot be tested for a cohort effect"


def _verdict(results: Results) -> str:
    try:
        evidence = results.evidence
    except InputError:
        return "This data cannot be tested for one."
    where = f"In {results.dataset.name}, t" if results.analysis.scheme else "T"
    sentences = [where + evidence.headline[1:]]
    if evidence.strength == "no evidence":
        sentences.append("A small one could go unseen.")
    for one in evidence.generations[:1]:
        sentences.append(
            f"Those born in {one.born} had {abs(one.excess):.1%} {'more' if one.excess > 0 else 'fewer'} deaths than "
            "the general trend would suggest."
        )
    if evidence.strength != "no evidence" and has_generations(results) and results.lead:
        age = results.value_age
        worth = cohort_worth(Basis(results).projection(ADAPTIVE), Measure(age, "cohort"), results.value_year)
        low, high = worth.interval
        lives = f"For those aged {age} in {results.value_year}"
        if low < 0 < high:
            sentences.append(f"{lives}, it makes no measurable difference.")
        else:
            verb = "adds {:.1f} years to" if worth.difference > 0 else "takes {:.1f} years from"
            sentences.append(f"{lives}, it {verb.format(abs(worth.difference))} life expectancy.")
    return " ".join(sentences)


def _joint_headline(each: Sequence[Results], leads: Sequence[Lead]) -> str:
    first = leads[0]
    values = listing(
        f"{lead.expectancy.central:.1f} years ({one.analysis.series})" for one, lead in zip(each, leads, strict=True)
    )
    return f"Life expectancy at {first.annuity.age}{up_to(first.projection.closure)} in {first.year} is {values}"


def _tiles(each: Sequence[Results], leads: Sequence[Lead]) -> tuple[Tile, ...]:
    if len(each) == 1:
        return leads[0].tiles
    return tuple(
        tile._replace(label=f"{one.analysis.series.capitalize()}: {tile.label[0].lower()}{tile.label[1:]}")
        for one, lead in zip(each, leads, strict=True)
        for tile in lead.tiles
    )


def _basis(each: Sequence[Results], lead: Lead) -> str:
    levels = " ".join(dict.fromkeys(level_words(Basis(one)) for one in each if Basis(one).of_annuities.base))
    recorded = f"Deaths recorded up to {lead.projection.jump_off_year} ({each[0].dataset.name})."
    return (
        f"{levels or recorded} Values are for 1 January {lead.year}, and count the improvement still to come. The "
        f"annuity is the cost of a pension of 1 a year for life, paid {lead.annuity.terms}."
    )


def _record(lead: Lead) -> str:
    model = lead.projection.fit.model
    named = f"The model is “{model.title}”"
    if model.is_learned:
        named = f"The “{model.name}” model follows the changing pace of improvement"
    record = records()[model.name].sentence.replace("than Lee-Carter's", "than those of Lee-Carter, the standard model")
    record = record.replace("intervals held", "ranges held")
    return f"{named}. {record}{lead.record_caveat}"


def with_own_record(summary: Summary, results: Results) -> Summary:
    """With how the lead model fared in this population's own back-test, which can be worse than in the trial."""
    if TRUST not in summary.answers:
        return summary
    sentences = _by_sex(covered(results), _own_record)
    return replace(summary, answers=summary.answers | {TRUST: " ".join([summary.answers[TRUST], *sentences])})


def _own_record(results: Results) -> list[str]:
    lead, tests = results.analysis.lead, Studies(results).backtests.items
    scores = ranked(tests).overall.dropna(subset=["life_error", "life_held95"]) if tests else pd.DataFrame()
    if lead not in scores.index:
        return []
    text = f"On this population's own past, its ranges held {scores.loc[lead, 'life_held95']:.0%} of the time"
    if lead != BASELINE and BASELINE in scores.index:
        own, standard = scores.loc[[lead, BASELINE], "life_error"]
        text += f", and it was out by {own:.2f} years against Lee-Carter's {standard:.2f}"
    return [f"{text}."]


def _compared(results: Results) -> list[str]:
    annuity = Basis(results).annuity
    return [f"{effect(results, Measure(results.value_age, 'cohort'))}. {effect(results, annuity)}."]


def _codes(results: Results) -> str:
    return f"The models are {listing((f'{name} ({MODELS[name].title})' for name in results.models), 20)}."


def _models(each: Sequence[Results]) -> Table:
    results = each[0]
    life, year, first = Measure(results.value_age, "cohort"), results.value_year, Basis(results).first
    expectancy, change = f"Cohort e{life.age}{up_to(first.closure)}", f"Annuity against {first.name}"
    frames = {}
    for own in each:
        basis, spreads = Basis(own), {one.projection.name: one for one in Uncertainty(own).spreads.items}
        rows = []
        shown: list[Projection | ScaleProjection] = [*basis.projections.required(), *filter(None, [basis.beside])]
        for one in shown:
            fan = fan_of(spreads[one.name], life, [year]).iloc[0] if one.name in spreads else None
            interval = None if fan is None else f"{fan['lower95']:.1f} to {fan['upper95']:.1f}"
            values = [one.by_year(measure, [year]).iloc[0] for measure in (life, basis.annuity)]
            rows.append((one.name, values[0], interval, values[1], "yes" if getattr(one, "warnings", ()) else ""))
        frame = pd.DataFrame(rows, columns=["Model", expectancy, "95% interval", "Annuity", "Warning"])
        frame.insert(4, change, (frame["Annuity"] / frame["Annuity"].iloc[0] - 1).iloc[1:])
        frames[own.analysis.series] = frame
    table = pd.concat(frames, names=["Lives"]).reset_index(0, drop=len(each) == 1).reset_index(drop=True)
    return Table(
        "The models side by side",
        f"Values on 1 January {year}. {expectancy} is life expectancy in years, with the improvement to come. "
        f"{measure_name(Basis(results).annuity, first.closure)}.",
        table if table["Warning"].any() else table.drop(columns="Warning"),
        {expectancy: "{:.2f}", "95% interval": "{}", "Annuity": "{:.2f}", change: "{:+.1%}"},
    )
