"""Refitting a model to simulated deaths, to see how far its parameters could be out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import InputError, require_choice, require_whole
from mortdash.models import fitting
from mortdash.models.blas import one_thread
from mortdash.models.fit import Fit, FittedTerm
from mortdash.models.refitting import Refitter
from mortdash.parallel import run_all
from mortdash.simulation.resampling import PoissonDeaths, Resampler, ResidualDeaths

KINDS = ("poisson", "residual")
MIN_REFITS, USUAL_REFITS, MAX_REFITS = 10, 200, 5_000
MAX_SEED = 2**32
_BATCH = 25


@dataclass(frozen=True, eq=False)
class Refit:
    """One set of parameters. `noise`, (rows,), is how far its simulated deaths in the last fitted year lay from
    those expected, as a share of them: the doubt that an observed jump-off carries."""

    alpha: Floats
    terms: tuple[FittedTerm, ...]
    noise: Floats

    @classmethod
    def of(cls, fit: Fit) -> "Refit":
        return cls(fit.alpha, fit.terms, np.zeros(len(fit.alpha)))

    def part(self, rows: slice) -> "Refit":
        terms = tuple(FittedTerm(one.term, one.loading[rows], one.labels, one.index) for one in self.terms)
        return Refit(self.alpha[rows], terms, self.noise[rows])


class _Refits(tuple[Refit, ...]):
    """Refits of one fit, which are pickled as a few large arrays. Thousands of small ones would stall a server."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Callable[..., "_Refits"], tuple[object, ...]]:
        terms = [
            replace(own[0], loading=np.array([one.loading for one in own]), index=np.array([one.index for one in own]))
            for own in zip(*(refit.terms for refit in self), strict=True)
        ]
        return _unstacked, (np.array([one.alpha for one in self]), terms, np.array([one.noise for one in self]))


def _unstacked(alphas: Floats, terms: list[FittedTerm], noises: Floats) -> _Refits:
    return _Refits(
        Refit(alpha, tuple(FittedTerm(one.term, one.loading[at], one.labels, one.index[at]) for one in terms), noise)
        for at, (alpha, noise) in enumerate(zip(alphas, noises, strict=True))
    )


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """The refits that reached a maximum, and a count of those that `failed`."""

    fit: Fit
    method: str
    refits: tuple[Refit, ...]
    failed: int

    @property
    def summary(self) -> str:
        text = f"{self.fit.name}: {len(self.refits) + self.failed:,} refits to {self.method}; "
        if not self.failed:
            return text + "none failed."
        return text + f"{self.failed:,} failed and are left out, so the true spread is wider than shown."

    @property
    def fits(self) -> list[Fit]:
        """The fit with each refit's parameters in place of its own."""
        return [replace(self.fit, alpha=refit.alpha, terms=refit.terms) for refit in self.refits]

    def bands(self, parameter: str) -> pd.DataFrame:
        """One of `fit.parameters`, with the middle 95% of the refits: columns estimate, lower95 and upper95."""
        require_choice(f"A parameter of {self.fit.name}", parameter, self.fit.parameters)
        lower, upper = np.percentile([fit.estimates[parameter] for fit in self.fits], [2.5, 97.5], axis=0)
        return pd.DataFrame({"estimate": self.fit.parameters[parameter], "lower95": lower, "upper95": upper})

    def part(self, series: str) -> "Bootstrap":
        rows = self.fit.experience.rows_of(series)
        return replace(self, fit=self.fit.part(series), refits=tuple(refit.part(rows) for refit in self.refits))

    def __repr__(self) -> str:
        return f"<Bootstrap of {self.summary}>"


def bootstrap(
    fit: Fit,
    kind: str = "poisson",
    refits: int = USUAL_REFITS,
    seed: int = 0,
    *,
    residuals: str | Fit | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Bootstrap:
    """Refit to simulated deaths: "poisson" counts with the fit's overdispersion, or resampled "residual"s.

    The `residuals` are the fit's own, or those of another model, such as "P-spline AC", given by name or as a fit.
    Each refit climbs from the fit and has a random stream of its own, so the result depends on the seed and not on
    the number of `workers` or on the Dask `scheduler`.
    """
    require_choice("The bootstrap", kind, KINDS)
    count = require_whole("The number of refits", refits, MIN_REFITS, MAX_REFITS)
    seed = require_whole("The seed", seed, 0, MAX_SEED)
    _require_refittable(fit)
    if residuals is not None and kind != "residual":
        raise InputError("Another model's residuals are for the residual bootstrap. Ask for that, or leave them out.")
    deaths: Resampler
    if kind == "poisson":
        deaths = PoissonDeaths.about(fit)
        method = f"Poisson deaths with a dispersion of {deaths.dispersion:.2f}"
    else:
        source = _source(fit, residuals)
        deaths, method = ResidualDeaths.about(fit, source), f"{source.name}'s resampled deviance residuals"
    work = partial(_refit, fit, deaths, seed)
    batches = [range(first, min(first + _BATCH, count)) for first in range(0, count, _BATCH)]
    doing = f"Refitting {fit.name} {count:,} times: batch {{number}} of {{count}}"
    found = _Refits(refit for batch in run_all(work, batches, doing, workers, scheduler) for refit in batch)
    if len(found) < count / 2:
        raise InputError(
            f"Only {len(found)} of {count} refits of {fit.name} reached a maximum, too few for honest bands. "
            "Clip more cohorts, leave out ages with few deaths, or use a simpler model."
        )
    return Bootstrap(fit, method, found, count - len(found))


def _source(fit: Fit, residuals: str | Fit | None) -> Fit:
    """A model of one series lends a joint fit its residuals from the first."""
    if residuals is None or isinstance(residuals, Fit):
        source = residuals or fit
    else:
        source = fitting.fit(fit.experience.part(fit.experience.series[0]), residuals)
    if not source.converged or source.errors != "poisson":
        raise InputError(f"{source.name}'s residuals cannot be used: that needs a converged fit with Poisson errors.")
    return source


def _require_refittable(fit: Fit) -> None:
    if fit.model.terms and "bootstrap" not in fit.model.offers:
        raise InputError(f"{fit.name} has no bootstrap. Simulate it without one, or bootstrap another model.")
    if not fit.terms:
        raise InputError(f"{fit.name} is not bootstrapped: its intervals already allow for error in its parameters.")
    if not fit.converged:
        raise InputError(f"{fit.name} is not bootstrapped, because its fit is {fit.status}. {fit.message}")
    if fit.errors != "poisson":
        raise InputError("The bootstrap resamples deaths, so it needs Poisson errors. Use those, or no bootstrap.")
    if fit.is_part:
        raise InputError(f"Bootstrap the whole fit of {fit.name}, then take one sex with part().")


def _refit(fit: Fit, resampler: Resampler, seed: int, batch: range) -> _Refits:
    used = fit.experience.used
    last = np.flatnonzero(used.any(axis=0))[-1]
    expected, found = np.ones(used.shape), []
    expected[used] = resampler.expected
    with one_thread():
        # Factorising for each batch takes about as long as sending the factors to a worker, and less memory.
        refitter = Refitter(fit)
        for numbers in refitter.in_stacks(batch):
            deaths = np.ones((len(numbers), *used.shape))
            for own, number in zip(deaths, numbers, strict=True):
                own[used] = resampler.draw(np.random.default_rng([seed, 0, number]))
            for own, estimates in zip(deaths, refitter.refit_all(deaths), strict=True):
                if estimates:
                    found.append(Refit(*estimates, own[:, last] / expected[:, last] - 1))
    return _Refits(found)
