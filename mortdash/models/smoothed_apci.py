"""Fitting the smoothed APCI model: log μ = α(x) + β(x) (t − t̄) + κ(t) + ι(t − x), with each part penalised."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, block_diag, cho_factor, cho_solve

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.models.fit import FittedTerm
from mortdash.models.likelihood import ERRORS, Likelihood
from mortdash.models.structure import Model
from mortdash.models.verdict import dropped_cells
from mortdash.models.year_weights import YearWeightedFit, weights_by_year

USUAL_PERIOD_SMOOTHING, LEAST_PERIOD_SMOOTHING, MOST_PERIOD_SMOOTHING = 7.0, 4.0, 11.0
# For α, β, κ and ι: the order of the differences that are penalised, and the power of ten on their sum of squares.
_ORDERS = (3, 3, 2, 3)
_ALPHA_SMOOTHING, _BETA_SMOOTHING, _IOTA_SMOOTHING = 7.0, 9.0, 7.0
# Those powers are for one sex in England and Wales, where about this many women die in a year.
REFERENCE_DEATHS = 275_000
_MOST_STEPS, _MOST_HALVINGS = 60, 30
# The largest change in any log rate at which Newton's method stops.
_CONVERGED = 1e-8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SmoothedApciFit(YearWeightedFit):
    """Every penalty was multiplied by `penalty_scale`, the size of this data against that of England and Wales."""

    period_smoothing: float
    penalty_scale: float

    @property
    def details(self) -> tuple[str, ...]:
        sizes = f"Period smoothing {self.period_smoothing:g}", f"Penalties multiplied by {self.penalty_scale:.3g}"
        return (*sizes, *filter(None, [self.weights_in_words.rstrip(".")]))


def usual_year_weights(last_year: int) -> dict[int, float]:
    """Return the weights that UK practice gave the pandemic's years, for data that ends in this year."""
    return {2020: 0.0, 2021: 0.0} | ({2022: 0.25} if last_year <= 2022 else {2022: 0.15, 2023: 0.15})


class _Objective:
    """Half of the weighted deviance plus the penalties. The parameters are α, β, κ and ι, end to end."""

    def __init__(self, experience: Experience, likelihood: Likelihood, year_weights: Floats, period_smoothing: float):
        self.likelihood, self.year_weights, self.shape = likelihood, year_weights, experience.deaths.shape
        ages, years = self.shape
        self.sizes = (ages, ages, years, ages + years - 1)
        self.design = _design(ages, years)

        # A cell's information is its deaths under Poisson errors, and its weight under Gaussian ones.
        information = likelihood.cells(likelihood.log_rates).information * (likelihood.deaths > 0)
        self.penalty_scale = float(np.average(information.sum(axis=0), weights=year_weights)) / REFERENCE_DEATHS
        powers = (_ALPHA_SMOOTHING, _BETA_SMOOTHING, period_smoothing, _IOTA_SMOOTHING)
        self.roughness = block_diag(
            *(
                np.sqrt(self.penalty_scale * 10**power) * np.diff(np.eye(size), order, axis=0)
                for size, order, power in zip(self.sizes, _ORDERS, powers, strict=True)
            )
        )
        self.penalty = self.roughness.T @ self.roughness
        # These combinations are held at nil: κ's level and slope, and ι's level, slope and bend.
        self.constraints = block_diag(np.zeros((0, 2 * ages)), _trends(years, 1), _trends(self.sizes[3], 2))

    def log_rates(self, parameters: Floats) -> Floats:
        return np.asarray(self.design @ parameters).reshape(self.shape)

    def value(self, parameters: Floats) -> float:
        loss = self.likelihood.cells(self.log_rates(parameters)).loss @ self.year_weights
        return float(loss.sum() + np.square(self.roughness @ parameters).sum() / 2)

    def information(self, log_rates: Floats) -> Floats:
        weights = (self.likelihood.cells(log_rates).information * self.year_weights).ravel()
        return np.asarray((self.design.T @ sparse.diags_array(weights) @ self.design).toarray())

    def solve(self, information: Floats, right_side: Floats) -> Floats:
        """Solve the penalised normal equations, within the constraints."""
        constraints = self.constraints
        # Penalising the constraints too changes no solution that meets them, and makes the matrix positive definite.
        stiffened = information + self.penalty + information.diagonal().mean() * constraints.T @ constraints
        factor = cho_factor(stiffened, overwrite_a=True)
        free, pulls = cho_solve(factor, right_side), cho_solve(factor, constraints.T)
        return np.asarray(free - pulls @ np.linalg.solve(constraints @ pulls, constraints @ free))

    def start(self) -> Floats:
        """Return penalised least squares on the observed log rates, with half a death in each cell that has none."""
        likelihood = self.likelihood
        deaths = np.where(likelihood.deaths > 0, likelihood.deaths, 0.5)
        rough = np.log(deaths / np.where(likelihood.used, likelihood.exposure, 1.0))
        cells = likelihood.cells(rough)
        working = (cells.information * rough + cells.score) * self.year_weights
        return self.solve(self.information(rough), self.design.T @ working.ravel())

    def newton_step(self, parameters: Floats) -> Floats:
        log_rates = self.log_rates(parameters)
        score = self.design.T @ (self.likelihood.cells(log_rates).score * self.year_weights).ravel()
        return self.solve(self.information(log_rates), score - self.roughness.T @ (self.roughness @ parameters))

    def effective_dimension(self, parameters: Floats) -> float:
        information = self.information(self.log_rates(parameters))
        return float(np.trace(self.solve(information, information)))


def _design(ages: int, years: int) -> sparse.csr_array:
    """Return the matrix that takes the parameters to the log rates, with the cells of each age together."""
    age, year = (index.ravel() for index in np.indices((ages, years)))
    cohort = year - age + ages - 1
    columns = np.column_stack([age, ages + age, 2 * ages + year, 2 * ages + years + cohort])
    values = np.ones(columns.shape)
    values[:, 1] = year - (years - 1) / 2
    return sparse.csr_array((values.ravel(), columns.ravel(), np.arange(0, columns.size + 1, 4)))


def _trends(size: int, degree: int) -> Floats:
    """Return orthonormal rows that span the polynomials up to this degree."""
    return np.asarray(np.linalg.qr(np.vander(np.linspace(-1, 1, size), degree + 1))[0].T)


def _minimise(objective: _Objective) -> Floats | None:
    """Return the one minimum of this convex objective, by Newton's method; or None if it has none."""
    parameters = objective.start()
    for _ in range(_MOST_STEPS):
        step, before = objective.newton_step(parameters), objective.value(parameters)
        if np.abs(objective.log_rates(step)).max() < _CONVERGED:
            return parameters + step
        for _ in range(_MOST_HALVINGS):
            # Near the minimum the gain is lost in rounding, so a step need only be no worse.
            if objective.value(parameters + step) <= before * (1 + 1e-10):
                break
            step = step / 2
        parameters = parameters + step
    return None


def fit_smoothed_apci(
    experience: Experience,
    model: Model,
    errors: str,
    period_smoothing: float | None,
    shock_weights: Mapping[int, float] | None,
) -> SmoothedApciFit:
    smoothing = _checked_smoothing(period_smoothing)
    weights = weights_by_year(experience, model.name, usual_year_weights(int(experience.years[-1])), shock_weights)
    likelihood = ERRORS[errors](experience)
    objective = _Objective(experience, likelihood, weights.to_numpy(), smoothing)
    try:
        parameters = _minimise(objective)
    except LinAlgError:
        parameters = None
    if parameters is None:
        raise InputError(f"{model.name} cannot be fitted to these cells. Use ages and years that have more deaths.")

    alpha, beta, kappa, iota = np.split(parameters, np.cumsum(objective.sizes)[:-1])
    years, level = experience.years, np.ones(len(alpha))
    period, cohort, steady = model.terms
    deviance = 2 * float(likelihood.cells(objective.log_rates(parameters)).loss.sum())
    said = ["The one maximum of the penalised likelihood.", model.remark]
    if experience.rates_only:
        said.append("The data has rates alone, so every cell has the same weight.")
    return SmoothedApciFit(
        model=model,
        experience=experience,
        tilt=None,
        status="converged",
        message=" ".join([*said, dropped_cells(experience)]).strip(),
        caution=dropped_cells(experience),
        loglik=likelihood.loglik(deviance),
        deviance=deviance,
        n_params=objective.effective_dimension(parameters),
        alpha=alpha,
        terms=(
            FittedTerm(period, level, years, kappa),
            FittedTerm(cohort, level, np.unique(experience.birth_years), iota),
            FittedTerm(steady, beta, years, years - years.mean()),
        ),
        errors=errors,
        year_weights=weights,
        period_smoothing=smoothing,
        penalty_scale=objective.penalty_scale,
    )


def _checked_smoothing(given: float | None) -> float:
    if given is None:
        return USUAL_PERIOD_SMOOTHING
    if not (isinstance(given, Real) and LEAST_PERIOD_SMOOTHING <= given <= MOST_PERIOD_SMOOTHING):
        raise InputError(
            f"The period smoothing cannot be {given}. Give a power of ten from {LEAST_PERIOD_SMOOTHING:g} to "
            f"{MOST_PERIOD_SMOOTHING:g}, such as {USUAL_PERIOD_SMOOTHING:g}."
        )
    return float(given)
