"""Would another window, tilt or maximum have given another answer?"""

from mortdash.backend.results import Results
from mortdash.backend.sensitivity import sensitivity
from mortdash.backend.studies import Studies
from mortdash.figures import studies as figures
from mortdash.figures.exhibit import Action
from mortdash.figures.studies import sensitivity_chart
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, each_of, for_each
from mortdash.models.catalogue import MODELS


def choices(results: Results) -> Finding:
    largest = []

    def find(one: Results) -> Finding:
        shown = [projection for projection in one.basis.models.required() if projection.name in MODELS]
        found = one.each(lambda model: sensitivity(one, model), [projection.name for projection in shown])
        largest.append(f"{found.required()[0]['change'].abs().max():.1f} years")
        return projected(one, shown, sensitivity_chart(found.items, one.closure), *found.reasons)

    found = for_each(results, find)
    assert found
    lead = results.populations[0].basis.models.required()[0]
    life = lead.closure.label(f"life expectancy at {results.value_age}")
    return found.saying(f"Changing one setting moves {lead.name}'s {life} by up to {each_of(found.subjects, largest)}")


def window_outcomes(results: Results) -> Finding:
    found = results.each(Studies(results).stability)
    return Finding.of(results.experience.subject, figures.window_outcomes(found.required()), *found.reasons)


def window_table(results: Results) -> Finding:
    return Finding.of(
        results.experience.subject, figures.window_table(results.each(Studies(results).stability).required())
    )


def window_parameters(results: Results) -> Finding:
    study = Studies(results).stability(results.analysis.studying.window_model or results.classical[-1])
    return Finding.of(results.experience.subject, figures.window_parameters(study, results.series))


def tilt(results: Results) -> Finding:
    profile = Studies(results).tilt_profile(results.analysis.studying.tilt_model)
    return Finding.of(results.experience.subject, figures.tilt_chart(profile))


def maxima(results: Results) -> Finding:
    analysis, search, studies = results.analysis, results.analysis.studying, Studies(results)

    def adopt(rank: int | None) -> Action:
        adoption = None if rank is None else analysis.adopting(rank).model_dump()
        ticked = tuple(dict.fromkeys([*analysis.choice.models, search.search_model]))
        return Action("Adopt", {"adopted": adoption, "models": ticked})

    rank = None
    if adopted := analysis.adoption(search.search_model):
        rank = adopted.rank if (adopted.starts, adopted.seed) == (search.starts, search.seed) else -1
    table = figures.maxima_table(studies.outcomes, studies.yardstick, search.starts, rank, adopt)
    return Finding.of(results.experience.subject, table)


def maxima_parameters(results: Results) -> Finding:
    return Finding.of(results.experience.subject, figures.maxima_parameters(Studies(results).maxima))
