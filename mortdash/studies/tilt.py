"""How well does the data pin the tilt down, and how much does it matter?"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtri

from mortdash.diagnostics.comparison import scale_of
from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.models import route
from mortdash.models.blas import one_thread
from mortdash.models.catalogue import MODELS, find_model
from mortdash.models.fit import Fit
from mortdash.models.fitting import MAX_TILT, conclude, fit, pose
from mortdash.models.solver import Climb
from mortdash.progress import tracked
from mortdash.studies.outcome import Projector, Yardstick
from mortdash.wording import listing

# Where the cohort index has an estimated loading, its scale is arbitrary, and so is any tilt but zero.
PROFILED = tuple(model.name for model in MODELS.values() if model.tilt == "ridge" and not model.several_maxima)

_REACH, _STEP = 0.04, 0.004
_HALVINGS = 5


@dataclass(frozen=True, eq=False)
class TiltProfile:
    """`table` has a row a tilt: status, loglik, supported, life_expectancy, remarks.

    A tilt is supported where a dispersion-scaled likelihood-ratio test at 5% cannot tell it from the best one.
    `supported` holds those ranges; an infinite end means that support reaches the edge of the tilts tried.
    """

    model: str
    yardstick: Yardstick
    table: pd.DataFrame
    supported: tuple[tuple[float, float], ...]


def tilt_profile(
    experience: Experience,
    model: str = "H1",
    tilts: Iterable[float] | None = None,
    *,
    errors: str = "poisson",
    age: int | None = None,
    year: int | None = None,
    series: str | None = None,
    projector: Projector | None = None,
) -> TiltProfile:
    """Fit at each fixed tilt, adding the free maximum and points that locate the ends of the supported range."""
    chosen, yardstick = find_model(model), Yardstick.of(experience, age, year, series)
    if chosen.name not in PROFILED:
        raise InputError(f"The tilt can be profiled for {listing(PROFILED)}, but not for {chosen.name}.")
    free = fit(experience, chosen.name, "free", errors=errors, seek_remedy=False)
    peak = [float(np.polyfit(*free.terms[-1].fitted, 1)[0])] if free.converged else []
    peak = [tilt for tilt in peak if abs(tilt) < MAX_TILT - 2 * _STEP]
    if tilts is None:
        reach = max([_REACH, *(abs(tilt) + 2 * _STEP for tilt in peak)])
        tilts = np.linspace(-reach, reach, 21).round(6).tolist()
    grid = sorted({*map(float, tilts), *peak}, key=abs)
    problem = pose(experience, chosen, max(grid, key=abs), errors)
    climbs: dict[float, Climb] = {}
    fits: dict[float, Fit] = {}

    def visit(tilt: float) -> None:
        nearest = sorted(climbs, key=lambda other: abs(other - tilt))[:1]
        climbs[tilt] = route.at_tilt(problem, tilt, *(climbs[other].parameters for other in nearest))
        fits[tilt] = conclude(problem, route.Arrival(climbs[tilt]), tilt, errors)

    def support() -> pd.Series:
        best = min([free, *fits.values()], key=lambda found: found.deviance)
        limit = best.deviance + chdtri(1, 0.05) * scale_of(best)
        return pd.Series({tilt: fits[tilt].deviance <= limit for tilt in sorted(fits)})

    with one_thread():
        for stage in tracked(range(3), "Profiling the tilt"):
            if stage == 0:
                for tilt in tracked(grid, "Fitting at trend {number} of {count}"):
                    visit(tilt)
            elif stage == 1:
                for _ in tracked(range(_HALVINGS), "Finding the ends of the supported range"):
                    inside = support()
                    for edge in np.flatnonzero(np.diff(inside.to_numpy())):
                        visit(float(np.mean(inside.index[edge : edge + 2])))
            else:
                outcomes = [
                    yardstick.measure(fits[t], projector)
                    for t in tracked(sorted(fits), "Projecting {number} of {count}")
                ]

    table = pd.DataFrame(
        {
            "status": [one.status for one in outcomes],
            "loglik": [fits[tilt].loglik for tilt in sorted(fits)],
            "supported": support(),
            "life_expectancy": [one.life_expectancy for one in outcomes],
            "remarks": [" ".join(one.remarks) for one in outcomes],
        }
    ).rename_axis("tilt")
    return TiltProfile(chosen.name, yardstick, table, _ranges(table["supported"]))


def _ranges(supported: pd.Series) -> tuple[tuple[float, float], ...]:
    tilts = np.r_[-np.inf, supported.index[1:-1], np.inf]
    edges = np.flatnonzero(np.diff(np.r_[False, supported, False]))
    return tuple((float(tilts[first]), float(tilts[end - 1])) for first, end in edges.reshape(-1, 2))
