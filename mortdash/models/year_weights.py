"""How far each calendar year counts toward a trend."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import pandas as pd

from mortdash.errors import InputError, require_whole
from mortdash.experience.experience import Experience
from mortdash.models.fit import Fit
from mortdash.wording import listing, spans

LEAST_WEIGHT = 0.01
# With fewer years, the improvement at the end of a smoothed surface is mostly noise.
_FEWEST_YEARS = 10


def checked_weights(weights: Mapping[int, float] | None) -> dict[int, float]:
    if not isinstance(weights, Mapping | None):
        raise InputError("Give the shock weights by year, such as {2020: 0, 2022: 0.25}.")
    for year, weight in (weights or {}).items():
        if not (isinstance(weight, Real) and (weight == 0 or LEAST_WEIGHT <= weight <= 1)):
            raise InputError(f"The weight of {year} cannot be {weight}. Give 0, or from {LEAST_WEIGHT} to 1.")
    return {require_whole("A shock year", year, 1000, 2999): float(w) for year, w in (weights or {}).items()}


def weights_by_year(
    experience: Experience, model: str, usual: Mapping[int, float], given: Mapping[int, float] | None
) -> pd.Series:
    """Return the weight of each year: the user's, or else the model's usual one, or else one. Too few are refused."""
    chosen = {**usual, **checked_weights(given)}
    weights = pd.Series([chosen.get(year, 1.0) for year in experience.years.tolist()], experience.years)
    weights = weights.where(experience.used.any(axis=0), 0.0)
    if (count := int((weights > 0).sum())) < _FEWEST_YEARS:
        raise InputError(
            f"{model} needs {_FEWEST_YEARS} or more years that have weight, and this window has {count}. Widen the "
            "years, or use a model that needs fewer, such as LC."
        )
    return weights


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class YearWeightedFit(Fit):
    """A fit whose years have `year_weights`. Its deviance counts every year in full, as other models' do."""

    year_weights: pd.Series

    @property
    def weights_in_words(self) -> str:
        """Say which years count less than in full, other than those that are excluded. It is empty if none does."""
        lighter = self.year_weights[(self.year_weights < 1) & self.experience.used.any(axis=0)]
        said = [
            f"{spans(years.index)} {f'a weight of {100 * weight:g}%' if weight else 'no weight'}"
            for weight, years in lighter.groupby(lighter)
        ]
        return f"The fit gives {listing(said)}." if said else ""
