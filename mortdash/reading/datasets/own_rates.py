"""Rates that a file gives beside its deaths and exposure add nothing to them, but they check how those were read."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.experience.surface import Surface
from mortdash.reading.tables.records import Records
from mortdash.reading.words.labels import OPEN, Ages

_FEWEST_CELLS = 10
# Cells with fewer deaths say little, since publishers round and suppress them.
_FEWEST_DEATHS = 5
# A reading gives the file's rates if it is this near them, beyond their rounding. Past the second, it contradicts them.
_AGREES, _CONTRADICTS = 0.002, 0.02


def gap(rates: Sequence[Records], ages: Sequence[Ages], years: Ints, deaths: Floats, exposure: Floats) -> float:
    """Give the share by which deaths ÷ exposure misses the stated rates, or NaN where too few cells can be compared.

    It is the upper quartile over the cells, beyond the rates' rounding, and whatever power of ten they are per.
    """
    stated = _on_cells(rates, ages, years)
    known = (stated > 0) & (deaths >= _FEWEST_DEATHS) & (exposure > 0)
    if known.sum() < _FEWEST_CELLS:
        return np.nan
    stated, implied = stated[known], deaths[known] / exposure[known]
    # Publishers turn a rate into q in either of two ways, which part only at the oldest ages.
    forms = [-np.expm1(-implied), implied / (1 + implied / 2)] if rates[0].role == "q" else [implied]
    unit = 10 ** np.round(np.median(np.log10(stated / forms[0])))
    misses = np.min([np.abs(stated - unit * form) / (unit * form) for form in forms], axis=0)
    return float(np.quantile(np.maximum(misses - _rounding(stated) / stated, 0), 0.75))


def rules_out(gap_of_reading: float, gap_of_rival: float) -> bool:
    """Say whether one reading gives the file's rates, and its rival plainly does not."""
    return gap_of_reading < _AGREES and gap_of_rival > 5 * gap_of_reading + _AGREES / 10


def contradiction(rates: Sequence[Records], surface: Surface, series: str) -> str:
    """Warn if the file's own rates are not those of the deaths and exposure as they were read."""
    if not rates:
        return ""
    ages = [Ages(int(first), int(last)) for first, last in zip(surface.ages, surface.last_ages, strict=True)]
    if surface.open_age:
        ages[-1] = Ages(ages[-1].first, OPEN)
    as_read, as_initial = (
        gap(rates, ages, surface.years, surface.deaths, surface.exposure - share * surface.deaths) for share in (0, 0.5)
    )
    whose = "" if series == "all" else f" for {series}"
    if rules_out(as_initial, as_read) and as_read > _AGREES:
        return (
            f"The rates given{whose} are those of an initial exposure, but the exposure is read as central. If it "
            "counts the lives at the start of each year of age, correct it to initial exposure."
        )
    if as_read > _CONTRADICTS:
        return (
            f"The rates given{whose} differ from deaths ÷ exposure by {as_read:.0%} or more in a quarter of the cells. "
            "The deaths and the exposure are used. Unless those rates are graduated, check what the exposure is, and "
            "the date of any head count."
        )
    return ""


def _on_cells(rates: Sequence[Records], ages: Sequence[Ages], years: Ints) -> Floats:
    """Lay out the rates that are for just these ages and years, as (ages, years)."""
    grid = np.full((len(ages), len(years)), np.nan)
    labels = pd.Index([band.first * 1000 + band.last for band in ages])
    for records in rates:
        rows = labels.get_indexer(records.ages[:, 0] * 1000 + records.ages[:, 1])
        columns = pd.Index(years).get_indexer(records.years)
        kept = (rows >= 0) & (columns >= 0) & (records.role == rates[0].role) & (not records.parts.any())
        grid[rows[kept], columns[kept]] = records.values[kept]
    return grid


def _rounding(figures: Floats) -> float:
    """Give half of the last decimal place to which figures are written."""
    for step in 10.0 ** -np.arange(10):
        if np.allclose(figures / step, np.round(figures / step), rtol=0, atol=1e-4) and figures.min() >= step / 2:
            return float(step / 2)
    return 0.0
