"""What may be said of a model's record in the trial: for the settings in use, and only if it applies to this data."""

from collections.abc import Mapping

import numpy as np

from mortdash.backend.results import Results
from mortdash.backend.settings import PAGE_PROJECTING, FitSettings, ProjectionSettings
from mortdash.forecast.projection import Projection
from mortdash.models.catalogue import MODELS
from mortdash.studies.resemblance import Resemblance, resemblance
from mortdash.studies.trial_record import Record, records
from mortdash.wording import listing, span, with_article

_OWN_BACK_TEST = "Judge it by its back-test on this data, on the dashboard's Models tab."


def records_for(results: Results) -> Mapping[str, Record]:
    """Return the records for the default settings, or for those of a new analysis on the page if these are nearer."""
    return records(results.analysis.fitting.edition, as_on_the_page=results.analysis.projecting.best_lookback)


def _resemblance(results: Results) -> Resemblance | None:
    return results.remember("resemblance", (), lambda: [resemblance(results.experience)])[0]


def differences_from_the_trial(results: Results) -> str:
    """Say how a population is unlike the trial's countries. It is empty if it is like them."""
    cells = results.experience
    if not (likeness := _resemblance(results)):
        return "These ages and years have too little in common with the trial's to compare the two."
    ways = []
    if likeness.differs_in_level:
        gap = np.expm1(likeness.level)
        ways.append(f"death rates in {likeness.last} were {abs(gap):.0%} {'higher' if gap > 0 else 'lower'}")
    if likeness.differs_in_improvement:
        ways.append(
            f"improvement over {span(likeness.first, likeness.last)} was {100 * abs(likeness.improvement):.1f} "
            "points a year "
            f"{'faster' if likeness.improvement > 0 else 'slower'}"
        )
    return (
        f"In {with_article(cells.subject.population)}, {listing(ways)} than is typical of the 15 countries in "
        "which the models "
        "were tested."
        if ways
        else ""
    )


def unlike_the_trial(results: Results) -> list[str]:
    """Return a warning if the basis's model learned from countries that this population is unlike."""
    lead = results.basis.lead
    if lead.name != results.basis.model or "learned" not in lead.fit.model.offers:
        return []
    likeness = _resemblance(results)
    if not likeness or likeness.is_alike:
        return []
    effect = ""
    if likeness.differs_in_improvement:
        effect = f", and life expectancy will then be {'overstated' if likeness.improvement < 0 else 'understated'}"
    return [
        f"{differences_from_the_trial(results)} The {lead.name} model assumes that future improvement will converge to "
        f"those countries'. Its good record will not apply if that does not happen{effect}. Compare the other models' "
        "figures, and the back-test on this data."
    ]


def record_sentences(results: Results, projection: Projection) -> list[str]:
    """Quote a model's record with its limits; or, for a population unlike the trial's, say that it may not apply."""
    record = records_for(results)[projection.name]
    if projection.name in records() and (differences := differences_from_the_trial(results)):
        return [f"Its record in the trial may not apply. {differences} {record.outside_sentence} {_OWN_BACK_TEST}"]
    return [record.sentence, *record_limits(results, projection)]


def record_limits(results: Results, projection: Projection) -> list[str]:
    """Say how a projection differs from the one that earned its model's record."""
    name, analysis = projection.fit.name, results.analysis
    limits = ["The record is without your own assumptions."] if projection.outlook.is_assumed else []
    if "parent" in results.fit_options(name) and projection.name in records():
        limits.append("The record is without a parent.")
    tried = (ProjectionSettings.model_validate({}), ProjectionSettings.model_validate(PAGE_PROJECTING))
    has_other_series = "time series" in MODELS[name].offers and analysis.projecting not in tried
    usual_fitting = FitSettings.model_validate({"edition": analysis.fitting.edition})
    if has_other_series or analysis.fitting.options(name) != usual_fitting.options(name):
        limits.append("The record is for the model's usual settings, and you have changed some.")
    return limits
