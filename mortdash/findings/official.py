"""Official projections beside the lead model."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mortdash.backend.results import Results
from mortdash.figures.style import signed
from mortdash.studies.bases import OfficialGap, official_gap


def gaps(results: Results) -> list[OfficialGap]:
    """Return the gap to each official projection that has a cohort figure for the valuation.

    Beside a scheme's figures, each says that it is for the whole population.
    """
    lead = results.basis.lead
    every_gap = [
        official_gap(official, lead, results.value_age, results.valuation_date) for official in results.official
    ]
    whose = " (whole population)" if lead.base else ""
    return [replace(gap, name=gap.name + whose) for gap in every_gap if np.isfinite(gap.cohort)]


def against(results: Results) -> str:
    """Name the figure that the gaps are measured from."""
    lead = results.basis.lead
    for_the_population = lead.on(None).by_year(results.life, [results.value_year]).iloc[0]
    return f"{lead.name}'s {for_the_population:.2f} for the population" if lead.base else lead.name


def sentences(results: Results) -> Iterator[str]:
    """Say how far each official projection is from the basis, and why."""
    every_gap, lead = gaps(results), results.basis.lead
    for gap in every_gap:
        whose = f"{lead.name}'s figure for the population" if lead.base else f"{lead.name}'s figure"
        text = f"{gap.name} is {abs(gap.gap):.2f} years {'above' if gap.gap > 0 else 'below'} {whose}."
        if np.isfinite(gap.level):
            level, improvement = (signed(f"{part:+.2f}") for part in (gap.level, gap.improvement))
            text += (
                f" Death rates in {results.value_year} account for {level}, and later improvement for {improvement}."
            )
        yield text
    if every_gap and results.value_age % 1:
        yield f"Official figures at {results.value_age} are interpolated between the whole ages either side."


def omissions(results: Results) -> Iterator[str]:
    """Say why each official projection that has no row is left out."""
    lead, age, when = results.basis.lead, results.value_age, results.valuation_date
    ages = f"both {math.floor(age)} and {math.ceil(age)}" if age % 1 else age
    for official in results.official:
        if lead.closure.is_temporary:
            yield f"{official.name} is left out: it covers the whole of life, and these values are temporary."
        elif not np.isfinite(official_gap(official, lead, age, when).cohort):
            yield f"{official.name} is left out: it has no cohort figure for {lead.subject.lives} at {ages} on {when}."
