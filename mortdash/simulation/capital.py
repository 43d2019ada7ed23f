"""One-year value at risk: how far an annuity's value could move when one more year of deaths is known."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mortdash.actuarial.base_table import Base, forces_of, without_doubt
from mortdash.actuarial.interest import Interest
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_whole
from mortdash.forecast.project import project
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure
from mortdash.models.fit import Fit
from mortdash.simulation.bootstrap import MAX_SEED
from mortdash.simulation.next_year import Projector, next_year
from mortdash.simulation.simulate import paths_of
from mortdash.simulation.stratified import Draw, Revalue, Runs, stratified_runs

MIN_RUNS, USUAL_RUNS, MAX_RUNS = 100, 1_000, 20_000
POINT = 99.5
# Solvency II's standard formula: q falls by this share, at once and for good.
STANDARD_FALL = 0.2
_RUN_OFF_PATHS, _REPLICATES = 5_000, 400


@dataclass(frozen=True, eq=False, repr=False)
class ValueAtRisk:
    """`values` has the annuity, at the start of `year`, after each run that gave one. `central` is its value today.

    `run_off` and `standard_formula` are shares of the value, as `capital` is. `standard_error` is that of
    `capital`: how much it varies from seed to seed.
    """

    model: str
    measure: Measure
    year: int
    values: Floats
    failed: int
    central: float
    run_off: float
    standard_formula: float
    standard_error: float

    @property
    def capital(self) -> float:
        return float(capital_of(self.values))

    def __repr__(self) -> str:
        return f"<Value at risk of {self.model}: {self.capital:.2%} ± {self.standard_error:.2%}>"


def capital_of(values: Floats) -> Floats:
    return np.asarray(np.percentile(values, POINT) / values.mean() - 1)


def value_at_risk(
    fit: Fit,
    age: int = 70,
    interest: Interest = 0.03,
    runs: int = USUAL_RUNS,
    seed: int = 0,
    *,
    series: str | None = None,
    base: Base | None = None,
    timing: str = "arrears",
    increase: float = 0.0,
    frequency: int = 1,
    deferment: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    **future: Any,
) -> ValueAtRisk:
    """Simulate the year after the last fitted one, refit, and revalue an annuity that starts in that year.

    `future` is passed to `project`. The jump-off is the fitted one, since an observed one would carry a single year's
    chance on for ever. The runs are stratified, and do not depend on the `workers`.
    """
    measure = Measure(age, "cohort", interest, timing, without_doubt(base), increase, frequency, deferment)
    return capital_for(fit, measure, runs, seed, series, future, workers, scheduler)


def capital_for(
    fit: Fit,
    measure: Measure,
    runs: int,
    seed: int,
    series: str | None,
    future: dict[str, Any],
    workers: int | None = None,
    scheduler: str | None = None,
) -> ValueAtRisk:
    runs = require_whole("The number of runs", runs, MIN_RUNS, MAX_RUNS)
    seed = require_whole("The seed", seed, 0, MAX_SEED)
    future = future | {"jump_off": "fitted", "horizon": 1}
    projector: Projector = partial(project, **future)
    whole = projector(fit)
    ahead = next_year(whole, projector, workers, scheduler)
    projection, year = whole.part(series), whole.jump_off_year + 1
    central = projection.value(measure, year)
    sound = enough_runs(fit.name, ahead.draw, partial(ahead.values, series, measure, year), runs, seed)
    run_off = capital_of(paths_of(whole, _RUN_OFF_PATHS, None, seed).part(series).value(measure, year))
    return ValueAtRisk(
        model=fit.name,
        measure=measure,
        year=year,
        values=sound.values,
        failed=runs - len(sound.values),
        central=central,
        run_off=float(run_off),
        standard_formula=_with_lower_q(projection, measure, year) / central - 1,
        standard_error=float(np.std([capital_of(values) for values in sound.replicates(_REPLICATES)])),
    )


def enough_runs(model: str, draw: Draw, revalue: Revalue, runs: int, seed: int) -> Runs:
    """Make stratified runs, and refuse them if most have no value."""
    sound = stratified_runs(draw, revalue, runs, seed)
    if len(sound.values) < runs / 2:
        raise InputError(
            f"Only {len(sound.values)} of {runs} refits of {model} gave a value, too few for an honest percentile. "
            "Clip more cohorts, or use a simpler model."
        )
    return sound


def _with_lower_q(projection: Projection, measure: Measure, year: int) -> float:
    years: Ints = np.arange(year, year + projection.closure.last_age - measure.whole_age + 1)
    table = projection.tables.forces(projection.rates_for(measure), measure.whole_age, years, measure.base)
    lowered = forces_of((1 - STANDARD_FALL) * -np.expm1(-table))
    return float(replace(measure, kind="cohort").value(lowered, np.array([0]))[0])
