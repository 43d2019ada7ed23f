"""Would another window, tilt or maximum have given another answer?"""

from mortdash.backend.results import Results
from mortdash.backend.sensitivity import sensitivity
from mortdash.backend.studies import Studies
from mortdash.figures import studies as figures
from mortdash.figures.exhibit import Action
from mortdash.figures.studies import sensitivity_chart
from mortdash.figures.style import signed
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, each_of, for_each
from mortdash.models.catalogue import MODELS


def choices(results: Results) -> Finding:
    """Draw how far each other setting moves life expectancy."""
    largest = []

    def find(population: Results) -> Finding:
        shown = [projection for projection in population.basis.models.required() if projection.name in MODELS]
        by_model = population.each(
            lambda model: sensitivity(population, model), [projection.name for projection in shown]
        )
        tried = by_model.required()[0]
        row = tried.iloc[int(tried["change"].abs().fillna(0).argmax())]
        change = signed(f"{row['change']:+.2f}")
        largest.append(f"{change} years ({row['choice'].lower()} set to {row['alternative']})")
        return projected(population, shown, sensitivity_chart(by_model.items, population.closure), *by_model.reasons)

    finding = for_each(results, find)
    assert finding
    lead = results.populations[0].basis.models.required()[0]
    life = lead.closure.label(f"life expectancy at {results.value_age}")
    return finding.saying(
        f"Of the settings below, the one that matters most under {lead.name} changes {life} by "
        f"{each_of(finding.subjects, largest)}"
    )


def window_outcomes(results: Results) -> Finding:
    """Draw life expectancy as one edge of the window moves."""
    studies = results.each(Studies(results).stability)
    return Finding.of(results.experience.subject, figures.window_outcomes(studies.required()), *studies.reasons)


def window_table(results: Results) -> Finding:
    """Tabulate each window's status."""
    return Finding.of(
        results.experience.subject, figures.window_table(results.each(Studies(results).stability).required())
    )


def window_parameters(results: Results) -> Finding:
    """Overlay one model's parameters from each window."""
    study = Studies(results).stability(results.analysis.studying.window_model or results.classical[-1])
    return Finding.of(results.experience.subject, figures.window_parameters(study, results.series))


def tilt(results: Results) -> Finding:
    """Draw the likelihood and life expectancy against the linear trend in ι."""
    profile = Studies(results).tilt_profile(results.analysis.studying.tilt_model)
    return Finding.of(results.experience.subject, figures.tilt_chart(profile))


def maxima(results: Results) -> Finding:
    """Tabulate the maxima that a search finds, and offer to adopt each."""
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
    """Overlay the parameters at each maximum."""
    return Finding.of(results.experience.subject, figures.maxima_parameters(Studies(results).maxima))
