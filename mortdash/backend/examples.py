"""The demo's two example analyses. They leave the user's own analysis and uploads as they are."""

from dataclasses import replace

from mortdash.backend.money import simulated_for
from mortdash.backend.results import Backend, Results
from mortdash.backend.workspace import first_view
from mortdash.errors import require_choice
from mortdash.reading.reader import demo

_SCHEME_TERMS = {"currency": "DKK", "interest_percent": 3, "increase_percent": 2, "revaluation_percent": 2}


def example(backend: Backend, storyline: str) -> Results:
    """Return the demo for both sexes: alone for the "cohort" storyline, and with a simulated scheme for "basis"."""
    require_choice("The example", storyline, ("cohort", "basis"))
    analysis = first_view(demo()).changed(both_sexes=True)
    if storyline == "cohort":
        return backend.results(analysis)
    scheme = simulated_for(backend.results(analysis))
    with_scheme = replace(backend, store=backend.store.with_built_in(scheme))
    return with_scheme.results(analysis.changed(scheme=scheme.content_hash, **_SCHEME_TERMS))
