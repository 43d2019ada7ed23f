"""A fitted model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.experience.experience import Experience
from mortdash.experience.subject import Subject
from mortdash.models.likelihood import ERRORS, Cells
from mortdash.models.splines import Smoothing, Spline
from mortdash.models.structure import Model, Term
from mortdash.models.verdict import Status


@dataclass(frozen=True, eq=False)
class FittedTerm:
    """A term's loading (rows,) and its index over consecutive `labels`, NaN where none was fitted."""

    term: Term
    loading: Floats
    labels: Ints
    index: Floats

    @property
    def fitted(self) -> tuple[Ints, Floats]:
        known = np.isfinite(self.index)
        return self.labels[known], self.index[known]

    @property
    def typical_loading(self) -> float:
        """Multiplying the index by this gives its effect on log μ at an average age."""
        return float(self.loading.mean())

    def on_grid(self, ages: Ints, years: Ints) -> Floats:
        """The term's part of log μ, as (rows, years), for years within the data."""
        return self.loading[:, None] * self.index[self.term.labels(ages, years) - self.labels[0]]


@dataclass(frozen=True)
class Remedy:
    """A change that made a failed fit converge. `words` follow "It converges". What is None stays as it was."""

    words: str
    clip: int | None = None
    ages: tuple[int, int] | None = None
    exclude_years: tuple[int, ...] | None = None
    tilt: str | None = None
    method: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model fitted to an experience. `message` says what the `status` means, and gives any `remedy` in words.

    Estimated loadings sum to one, and indices to zero. `tilt` is None where the model has no such choice.
    `caution` is the part of the message, if any, that casts doubt on a converged fit. `edition` names the learned
    settings that it used, if its model has any.

    After a search, `maxima` holds every distinct maximum, highest first. Each says how many starts found it, and
    whether it is the one that the default climb reaches.

    A P-spline has a `spline` and no terms. Its `alpha` is the mean over the years, and its `n_params` the effective
    dimension.
    """

    model: Model
    experience: Experience
    tilt: str | float | None
    status: Status
    message: str
    loglik: float
    deviance: float
    n_params: float
    alpha: Floats
    terms: tuple[FittedTerm, ...]
    caution: str = ""
    errors: str = "poisson"
    method: str = "joint"
    maxima: tuple["Fit", ...] = ()
    times_found: int = 0
    is_default: bool = True
    spline: Spline | None = None
    edition: str | None = None
    remedy: Remedy | None = None

    @property
    def name(self) -> str:
        return self.model.name

    @property
    def subject(self) -> Subject:
        return self.experience.subject

    @property
    def details(self) -> tuple[str, ...]:
        """What a record of the assumptions should say of this fit, beyond its model and its options."""
        return ("Smoothing {:g} by age and {:g} by time".format(*self.smoothing),) if self.smoothing else ()

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def is_part(self) -> bool:
        """Whether this is one sex of a joint fit. Its share of the parameters is then only a convention."""
        return self.model.both_sexes and len(self.experience.series) == 1

    @property
    def has_parent(self) -> bool:
        """Whether it borrows a parent's parameters. Its AIC and BIC leave those out, and so cannot be ranked."""
        return hasattr(self, "parent")

    @property
    def smoothing(self) -> Smoothing | None:
        return self.spline.smoothing if self.spline else None

    @property
    def n_cells(self) -> int:
        return int(self.experience.used.sum())

    @property
    def dispersion(self) -> float:
        """Deviance ÷ residual degrees of freedom: near one where deaths vary as Poisson counts should."""
        return self.deviance / (self.n_cells - self.n_params)

    @property
    def aic(self) -> float:
        return 2 * self.n_params - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(self.n_cells)) * self.n_params - 2 * self.loglik

    @cached_property
    def log_rates(self) -> Floats:
        ages, years = self.experience.row_ages, self.experience.years
        if self.spline:
            return self.spline.on_grid(ages, years)
        return self.alpha[:, None] + sum(term.on_grid(ages, years) for term in self.terms)

    @property
    def rates(self) -> pd.DataFrame:
        """Fitted μ, ages down and years across. NaN in a year or cohort that has no parameter."""
        return self.experience.frame(np.exp(self.log_rates))

    @property
    def estimates(self) -> Mapping[str, Floats]:
        """`parameters`, as bare arrays."""
        found = {"alpha": self.alpha} if self.model.has_alpha else {}
        for fitted in self.terms:
            if fitted.term.loading:
                found[fitted.term.loading] = fitted.loading
            if not fitted.term.is_known:
                found[fitted.term.index] = fitted.index
        return found

    @property
    def parameters(self) -> Mapping[str, pd.Series]:
        """The model's estimates among alpha, beta, kappa, kappa2, kappa3, beta0 and iota."""
        axes = {fitted.term.index: pd.Index(fitted.labels, name=fitted.term.axis) for fitted in self.terms}
        rows = self.experience.row_index
        return {name: pd.Series(values, axes.get(name, rows), name=name) for name, values in self.estimates.items()}

    def cells(self) -> Cells:
        """The likelihood's terms in each cell."""
        return ERRORS[self.errors](self.experience).cells(np.where(self.experience.used, self.log_rates, 0.0))

    def part(self, series: str) -> "Fit":
        """One series of a joint fit, with the deviance and log-likelihood of its own cells."""
        rows, experience = self.experience.rows_of(series), self.experience.part(series)
        if len(self.experience.series) == 1:
            return self
        terms = tuple(replace(term, loading=term.loading[rows]) for term in self.terms)
        share = self.n_params // len(self.experience.series)
        part = replace(self, experience=experience, alpha=self.alpha[rows], terms=terms, n_params=share)
        deviance = 2 * float(part.cells().loss.sum())
        return replace(part, deviance=deviance, loglik=ERRORS[self.errors](experience).loglik(deviance))

    def __repr__(self) -> str:
        return f"<Fit {self.name}: {self.experience.describe()}; {self.status}, loglik {self.loglik:.2f}>"
