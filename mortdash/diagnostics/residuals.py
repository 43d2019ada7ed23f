"""Actual against expected deaths, cell by cell and along ages, years and birth years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import require_choice
from mortdash.models.fit import Fit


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

    @property
    def log_errors(self) -> Floats:
        """Observed less fitted log rates; NaN also where there are no deaths."""
        return np.log(np.where(self.actual > 0, self.ratio, np.nan))

    @property
    def r_squared(self) -> pd.Series:
        """At each age, the share of the variance of the log rate over time that the fit explains."""
        experience = self.fit.experience
        errors = experience.frame(self.log_errors)
        observed = errors + self.fit.log_rates
        total = observed.var(axis=1, ddof=0)
        return (1 - (errors**2).mean(axis=1) / total.where(total > 0)).rename("R²")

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
        require_choice("The axis", axis, ("age", "year", "birth year"))
        groups = self.to_frame().groupby(axis)
        totals = groups[["actual", "expected"]].sum()
        totals["actual/expected"] = totals["actual"] / totals["expected"]
        totals["mean residual"] = groups["scaled deviance residual"].mean()
        totals["cells"] = groups.size()
        return totals


def residuals(fit: Fit) -> Residuals:
    """A fit's actual and expected deaths, and its scaled deviance residuals."""
    experience = fit.experience
    log_rates, cells = np.where(experience.used, fit.log_rates, 0.0), fit.cells()
    scaled = np.sign(cells.score) * np.sqrt(2 * np.maximum(cells.loss, 0) / (fit.dispersion or 1.0))
    blank = np.where(experience.used, 1.0, np.nan)
    expected = np.maximum(experience.exposure * np.exp(log_rates), 1e-300)
    return Residuals(fit, experience.deaths * blank, expected * blank, scaled * blank)


def most_striking_cohort(found: Residuals) -> int:
    """The birth year whose neighbourhood of five departs furthest from the model, in standard errors."""
    totals = found.by("birth year").rolling(5, center=True, min_periods=1).sum()
    return int(((totals["actual"] - totals["expected"]).abs() / np.sqrt(totals["expected"])).idxmax())
