"""Figures that are each valid, but cannot be right together."""

import numpy as np

from mortdash.errors import InputError
from mortdash.experience.surface import Surface
from mortdash.reading import credibility
from mortdash.reading.credibility import Verdict
from mortdash.reading.datasets.grids import Grid
from mortdash.reading.questions import Implausible, Mismatch, Unconfirmed
from mortdash.wording import counted, listing

# Below this age nobody's yearly death rate reaches one, but in a cell of a few lives.
_OLD = 90


def verdict_on(surface: Surface) -> Verdict:
    """Judge whether a surface looks like human mortality, on all its years together."""
    rows = slice(-1 if surface.open_age else None)
    ages = ((surface.ages + surface.last_ages) / 2)[rows]
    deaths, exposure = (np.where(surface.usable, a, 0.0)[rows].sum(axis=1) for a in (surface.deaths, surface.exposure))
    if surface.rates_only:
        return credibility.of_rates(ages, deaths / np.where(exposure > 0, exposure, np.nan))
    return credibility.of_mortality(ages, deaths, exposure)


def require_rates(grid: Grid, role: str) -> None:
    """Raise a doubt about the scale where rates or probabilities are too high to be taken as they stand."""
    young = np.array([ages.first < _OLD for ages in grid.ages])[:, None]
    too_high = (grid.values > 1) & (young | (role == "q"))
    if too_high.sum() > (0 if role == "q" else 0.02 * (np.isfinite(grid.values) & young).sum()):
        row, column = np.argwhere(too_high)[0]
        kind = "a probability" if role == "q" else "a death rate"
        raise Unconfirmed(
            f"{grid.place(row, column)}: {grid.values[row, column]:g} is too high for {kind}.",
            "Correct it; or, if these are per 1,000 or per 100,000, give the scale.",
            grid.sources[0].table.name,
            "scale",
            credibility.SCALE_NAMES,
        )


def require_plausible(
    surface: Surface, first: Grid, second: Grid, series: str, notes: list[str], measured: bool
) -> None:
    """Raise where deaths and exposure cannot be right together, and note any odd cells.

    `measured` says that deaths and exposure were both given, as `first` and `second`.
    """
    both, usable = listing(dict.fromkeys([first.name, second.name])), surface.usable
    if not usable.any():
        raise InputError(f"{both}: no cell of {series} has both deaths and exposure. Check the columns and the years.")
    if measured:
        _require_right_scale(surface, second, both)
        _require_one_population(surface, first, second, both)
    odd = {
        "deaths but no exposure, and no weight": (surface.deaths > 0) & ~usable,
        f"over twice as many deaths as exposure, below age {_OLD}": (
            usable & (surface.deaths > 2 * surface.exposure + 1) & (surface.ages < _OLD)[:, None]
        ),
    }
    for what, cells in odd.items():
        if cells.any():
            row, column = np.argwhere(cells)[0]
            notes.append(
                f"{series}: {counted(int(cells.sum()), 'cell')} with {what}; the first is age {surface.ages[row]} in "
                f"{surface.years[column]} ({first.place(row, column)})."
            )
    if surface.top_age_looks_open:
        notes.append(f"Age {surface.ages[-1]} has more lives than the age below. If it is an open group, leave it out.")


def _require_right_scale(surface: Surface, exposures: Grid, both: str) -> None:
    deaths, exposure = (np.where(surface.usable, array, 0.0) for array in (surface.deaths, surface.exposure))
    seen = (deaths.sum(axis=1) > 0) & (surface.ages < max(_OLD, surface.ages[0] + 1))
    rates = deaths.sum(axis=1)[seen] / exposure.sum(axis=1)[seen]
    if not (rates > 1).any() or deaths[seen].sum() < 0.5 * exposure[seen].sum():
        return
    row, column = np.unravel_index(np.argmax((deaths - exposure) * seen[:, None]), deaths.shape)
    example = (
        f"{exposures.place(int(row), int(column))} gives an exposure of {exposure[row, column]:,.6g} for "
        f"{deaths[row, column]:,.6g} deaths"
    )
    # Mortality rises through adult life, so swapped files give rates that fall.
    adult = surface.ages[seen] >= min(30, np.median(surface.ages[seen]))
    slope = np.polyfit(surface.ages[seen][adult], np.log(rates[adult]), 1)[0] if adult.sum() > 1 else 0.0
    records = exposures.sources[0]
    if credibility.of_expectancy(*records.by_age()) == Verdict.CONVINCING and not records.correction.scale:
        raise InputError(
            f"{example}. These figures fall with age as life expectancy does, and are no exposure. Give the "
            "person-years lived, or the population."
        )
    if slope < 0 and rates.min() > 1:
        fact = f"{both}: deaths and exposures look swapped: {example}."
        raise Implausible(fact, "Confirm that they are to be swapped back.", records.table.name, "swapped", ["yes"])
    raise Implausible(
        f"{example}.", "If the exposures are in thousands, give a scale of 1000.", records.table.name, "scale", ["1000"]
    )


def _require_one_population(surface: Surface, deaths: Grid, exposures: Grid, both: str) -> None:
    tables = [grid.sources[0] for grid in (deaths, exposures)]
    if tables[0].table is tables[1].table or any(records.correction.population for records in tables):
        return
    if sign := _impossible_level(surface) or _missing_ripples(surface):
        raise Mismatch(
            f"{both} look to be from different populations: {sign}. Give files for one population, or confirm by "
            "naming it.",
            tables[1].table.name,
            "population",
            "NAME",
        )


def _impossible_level(surface: Surface) -> str:
    cells = surface.usable & ((surface.ages >= 60) & (surface.ages < 80))[:, None]
    exposure, deaths = surface.exposure[cells].sum(), surface.deaths[cells].sum()
    if exposure < 10_000 or 0.001 <= deaths / exposure <= 0.15:
        return ""
    return f"together they give a death rate of {deaths / exposure:.2%} a year at ages 60-79"


def _missing_ripples(surface: Surface) -> str:
    """Large and small birth cohorts ripple through a population's deaths as they do through its exposure.

    The slope of one on the other is 0.6 to 1.3 in national data. Countries that shared wars can reach 0.8 with each
    other's files, so only a slope near zero proves anything.
    """
    solid = surface.usable & (surface.deaths >= 20) & (surface.ages >= 5)[:, None]
    solid[-1] = False
    x, y = (np.diff(np.log(np.where(solid, a, np.nan)), 2, axis=0) for a in (surface.exposure, surface.deaths))
    known = np.isfinite(x)
    if surface.is_banded or known.sum() < 200 or x[known].std() < 0.01:
        return ""
    x, y = x[known] - x[known].mean(), y[known] - y[known].mean()
    slope = x @ y / (x @ x)
    if slope + 4 * np.std(y - slope * x) / np.sqrt(x @ x) >= 0.3:
        return ""
    return "the large and small generations in the exposures leave no trace in the deaths"
