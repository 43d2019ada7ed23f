"""Official projections beside the lead model."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mortdash.backend.results import Results
from mortdash.figures.style import signed
from mortdash.studies.bases import OfficialGap, official_gap


def gaps(results: Results) -> list[OfficialGap]:
    """Those that have a cohort figure for the valuation. Beside a scheme's figures, each says that it is not one."""
    lead = results.basis.lead
    found = [official_gap(one, lead, results.value_age, results.valuation_date) for one in results.official]
    whose = " (whole population)" if lead.base else ""
    return [replace(one, name=one.name + whose) for one in found if np.isfinite(one.cohort)]


def against(results: Results) -> str:
    """What the gaps are from."""
    lead = results.basis.lead
    own = lead.on(None).by_year(results.life, [results.value_year]).iloc[0]
    return f"{lead.name}'s {own:.2f} for the population" if lead.base else lead.name


def sentences(results: Results) -> Iterator[str]:
    found, lead = gaps(results), results.basis.lead
    for one in found:
        whose = f"{lead.name}'s figure{' for the population' * bool(lead.base)}"
        text = f"{one.name} is {abs(one.gap):.2f} years {'above' if one.gap > 0 else 'below'} {whose}."
        if np.isfinite(one.level):
            level, improvement = (signed(f"{part:+.2f}") for part in (one.level, one.improvement))
            text += (
                f" Death rates in {results.value_year} account for {level}, and later improvement for {improvement}."
            )
        yield text
    if found and results.value_age % 1:
        yield f"Official figures at {results.value_age} are interpolated between the whole ages either side."


def omissions(results: Results) -> Iterator[str]:
    """Say why each official projection that has no row is left out."""
    lead, age, when = results.basis.lead, results.value_age, results.valuation_date
    ages = f"both {math.floor(age)} and {math.ceil(age)}" if age % 1 else age
    for one in results.official:
        if lead.closure.is_temporary:
            yield f"{one.name} is left out: it covers the whole of life, and these values are temporary."
        elif not np.isfinite(official_gap(one, lead, age, when).cohort):
            yield f"{one.name} is left out: it has no cohort figure for {lead.subject.lives} at {ages} on {when}."
