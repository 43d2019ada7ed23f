"""Actual against expected deaths, cell by cell and along ages, years and birth years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.models.fit import Fit
from mortdash.models.likelihood import Poisson


@dataclass(frozen=True, eq=False)
class Residuals:
    """Arrays are (ages, years), NaN in cells that were not fitted.

    `scaled` is sign(actual − expected) × √(the cell's deviance ÷ the dispersion).
    """

    fit: Fit
    actual: Floats
    expected: Floats
    scaled: Floats

    @property
    def ratio(self) -> Floats:
        return self.actual / self.expected

    def to_frame(self) -> pd.DataFrame:
        """One row a fitted cell."""
        experience = self.fit.experience
        rows, columns = np.nonzero(experience.used)
        return pd.DataFrame(
            {
                "age": experience.row_ages[rows],
                "year": experience.years[columns],
                "birth year": experience.birth_years[rows, columns],
                "actual": self.actual[rows, columns],
                "expected": self.expected[rows, columns],
                "actual/expected": self.ratio[rows, columns],
                "scaled deviance residual": self.scaled[rows, columns],
            }
        )

    def by(self, axis: str) -> pd.DataFrame:
        """Totals for each "age", "year" or "birth year", with the mean residual."""
        groups = self.to_frame().groupby(axis)
        totals = groups[["actual", "expected"]].sum()
        totals["actual/expected"] = totals["actual"] / totals["expected"]
        totals["mean residual"] = groups["scaled deviance residual"].mean()
        totals["cells"] = groups.size()
        return totals


def residuals(fit: Fit) -> Residuals:
    """A fit's actual and expected deaths, and its scaled deviance residuals."""
    experience = fit.experience
    log_rates = np.where(experience.used, fit.log_rates, 0.0)
    cells = Poisson(experience).cells(log_rates)
    scaled = np.sign(cells.score) * np.sqrt(2 * np.maximum(cells.loss, 0) / (fit.dispersion or 1.0))
    blank = np.where(experience.used, 1.0, np.nan)
    expected = np.maximum(experience.exposure * np.exp(log_rates), 1e-300)
    return Residuals(fit, experience.deaths * blank, expected * blank, scaled * blank)


def most_striking_cohort(found: Residuals) -> int:
    """The birth year whose neighbourhood of five departs furthest from the model, in standard errors."""
    totals = found.by("birth year").rolling(5, center=True, min_periods=1).sum()
    return int(((totals["actual"] - totals["expected"]).abs() / np.sqrt(totals["expected"])).idxmax())
