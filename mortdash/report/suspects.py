"""Suspect data in an analysis, and the offers to exclude it."""

from contextlib import suppress

from mortdash.backend.results import Results
from mortdash.diagnostics.suspects import shock_years
from mortdash.errors import InputError
from mortdash.figures.evidence import Suspects, exclusions
from mortdash.figures.exhibit import Action


def suspects_in(results: Results) -> Suspects:
    return Suspects(results.analysis.series, shock_years(results.experience), results.spikes)


def suspects_in_each_sex(results: Results) -> list[Suspects]:
    """The series in view first."""
    found = {results.analysis.series: suspects_in(results)}
    with suppress(InputError):
        found |= {one.analysis.series: suspects_in(one) for one in results.sexes if one.analysis.series not in found}
    return list(found.values())


def shock_offers(results: Results, *others: Results) -> tuple[Action, ...]:
    found = [Suspects(one.analysis.series, shock_years(one.experience), ()) for one in (results, *others)]
    return exclusions(results.experience, found)


def spike_offers(results: Results) -> tuple[Action, ...]:
    return exclusions(results.experience, [Suspects(results.analysis.series, (), results.spikes)])
