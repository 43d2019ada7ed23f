"""Learns the Adaptive model's settings, and adds them to the package as a new edition: `make learn`.

The world's pace comes in vintages, each from the years up to its own. The sizes of the parts maximise the marginal
likelihood of 1950-1989, first at ages 55-89 and then, for the terms that act only below 55, at ages 0-89. Two are then
tempered.
"""

import argparse
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from mortdash.arrays import Floats
from mortdash.models.adaptive import EDITION_FILES, NEWEST_EDITION
from mortdash.models.adaptive.kalman import Filter, Upsets
from mortdash.models.adaptive.settings import LAST_PACE_AGE, Part, Settings, Straying
from mortdash.models.adaptive.system import system_for
from mortdash.models.adaptive.world import World
from mortdash.models.blas import one_thread
from mortdash.parallel import run_all
from trial import world
from trial.countries import FIRST_YEAR, country, populations

LEARNED_TO = 1989
_MOST_STEPS = 200
_OLDEST = 130

# The starting point. What `_LEARNED` does not name is fixed by design: docs/adaptive.md says why.
_START = {
    "pace": Part(0.009, -0.4, reach=38, fade=15),
    "steps": Part(0.011, 0.1, reach=30),
    "rough": Part(0.003),
    "weather": Part(0.023, 0.5, reach=55),
    "generation": Part(0.035, -0.2, reach=15, fade=30),
    "birth year": Part(0.016, -0.3, reach=0.5, fade=26),
    "cell": Part(0.003, -0.6),
}
_STRAYING = Straying(chance=0.02, years=40, loading=1.0, size=0.007, reach=30.0)
_LEARNED = {
    "pace": ("size", "seniority", "reach"),
    "steps": ("size", "seniority"),
    "rough": ("size",),
    "weather": ("size", "seniority", "reach"),
    "generation": ("size", "seniority"),
    "birth year": ("size", "seniority", "reach", "fade"),
    "cell": ("size", "seniority"),
}
# At the likelihood's own sizes for these parts, the trial's 80% intervals hold 90% of outcomes.
TEMPERED, TEMPER = ("pace", "steps"), 0.85
_POSITIVE = ("size", "reach", "fade", "stretch")

# A part's name and one of its fields, or "" and a field of the settings themselves.
Key = tuple[str, str]


def log_rates(last_year: int) -> tuple[Floats, Floats]:
    """Log rates at ages 0-100 from 1950, and their precision, as (populations, ages, years). Zero where missing."""
    shape = (len(populations()), LAST_PACE_AGE + 1, last_year + 1 - FIRST_YEAR)
    values, precision = np.zeros((2, *shape))
    for number, (name, sex) in enumerate(populations()):
        surface = country(name).surface(sex)
        first, last = surface.year_range
        cells = surface.cut((0, LAST_PACE_AGE), (max(FIRST_YEAR, first), min(last_year, last)))
        deaths, columns = np.where(cells.usable, cells.deaths + 0.5, 0.0), cells.years - FIRST_YEAR
        values[number][:, columns] = np.log(np.where(cells.usable, deaths / np.maximum(cells.exposure, 1e-9), 1.0))
        precision[number][:, columns] = deaths
    return values, precision


def standard_curve(values: Floats, precision: Floats) -> Floats:
    """The mean log rate at each age, continued above 90 by a logistic curve."""
    weights = np.minimum(precision.mean(axis=2, keepdims=True), 50) * (precision > 0)
    mean = (weights * values).sum(axis=(0, 2)) / weights.sum(axis=(0, 2))
    line = np.polyfit(np.arange(81, 91), logit(np.exp(mean[81:91])), 1)
    return np.append(mean[:91], np.log(expit(np.polyval(line, np.arange(91, _OLDEST + 1)))))


def misfit(values: Floats, precision: Floats, youngest: int, settings: Settings) -> float:
    """Minus the marginal log-likelihood of ages `youngest` to 89, for each cell."""
    system, rows = system_for(settings, np.arange(youngest, 90), 89, LEARNED_TO), slice(youngest, 90)
    values = values[:, rows] - system.swung(FIRST_YEAR + np.arange(values.shape[2]), FIRST_YEAR)
    with one_thread():
        total = sum(
            Filter.run(system, own_precision[rows], Upsets()).log_likelihood(own)
            for own, own_precision in zip(values, precision, strict=True)
        )
    return -total / np.count_nonzero(precision[:, rows])


def changed(settings: Settings, keys: Sequence[Key], point: Floats) -> Settings:
    for (name, field), value in zip(keys, point.tolist(), strict=True):
        change: dict[str, Any] = {field: float(np.exp(value)) if field in _POSITIVE else value}
        if name:
            change = {"parts": {**settings.parts, name: replace(settings.parts[name], **change)}}
        settings = replace(settings, **change)
    return settings


def improved(settings: Settings, keys: Sequence[Key], work: Callable[[Settings], float], most_steps: int) -> Settings:
    """With these settings where `work`, their misfit, is least."""
    step = 1e-5

    def with_slope(point: Floats) -> tuple[float, Floats]:
        points = [point, *(point + step * np.eye(len(point)))]
        found = 100 * np.array(run_all(work, [changed(settings, keys, one) for one in points], "Learning"))
        print(f"Misfit: {found[0]:.4f}", flush=True)
        return found[0], (found[1:] - found[0]) / step

    values = [getattr(settings.parts[name] if name else settings, field) for name, field in keys]
    start = [np.log(value) if field in _POSITIVE else value for value, (_, field) in zip(values, keys, strict=True)]
    found = minimize(with_slope, start, jac=True, method="L-BFGS-B", tol=1e-6, options={"maxiter": most_steps})
    return changed(settings, keys, found.x)


def learned(edition: str, values: Floats, precision: Floats, most_steps: int = _MOST_STEPS) -> Settings:
    """From a panel of log rates and their precision, as `log_rates` gives them."""
    count = LEARNED_TO + 1 - FIRST_YEAR
    early = values[..., :count], precision[..., :count]
    with one_thread():
        vintages = world.vintages(values, precision)
    settings = Settings(
        edition=edition,
        parts=_START,
        stretch=1.0,
        standard=standard_curve(*early),
        vintages={year: one.lasting for year, one in vintages.items()},
        worlds={year: one.world for year, one in vintages.items()},
        straying=_STRAYING,
        learned_to=LEARNED_TO,
    )
    of_the_old = [(name, field) for name, fields in _LEARNED.items() for field in fields]
    of_the_young = [("", "stretch"), *((name, "youth") for name in _START if name != "cell")]
    for keys, youngest in ((of_the_old, 55), (of_the_young, 0)):
        settings = improved(settings, keys, partial(misfit, *early, youngest), most_steps)
    return tempered(settings, TEMPER)


def tempered(settings: Settings, factor: float) -> Settings:
    sizes = [factor * settings.parts[name].size for name in TEMPERED]
    return changed(settings, [(name, "size") for name in TEMPERED], np.log(sizes))


def as_json(settings: Settings) -> str:
    def rounded(fields: dict[str, float]) -> dict[str, float]:
        return {name: float(f"{value:.3g}") for name, value in fields.items()}

    def stored_world(one: World) -> dict[str, object]:
        sizes = rounded({name: getattr(one, name) for name in ("swing_doubt", "lasting_doubt", "correlation")})
        return vars(one) | sizes | {"swing": rounded(asdict(one.swing)), "falls": one.falls.round(5).tolist()}

    stored = {
        "learned_to": settings.learned_to,
        "parts": {name: rounded(asdict(part)) for name, part in settings.parts.items()},
        **({"straying": asdict(settings.straying)} if settings.straying else {}),
        **rounded({"stretch": settings.stretch}),
        "standard": settings.standard.round(3).tolist(),
        "vintages": {year: pace.round(5).tolist() for year, pace in settings.vintages.items()},
        "worlds": {year: stored_world(one) for year, one in settings.worlds.items()},
    }
    # Each innermost list or object goes on one line.
    text = re.sub(r"[\[{][^\[\]{}]*[\]}]", lambda found: " ".join(found[0].split()), json.dumps(stored, indent=1))
    return text + "\n"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m trial.learn", description="Add an edition of Adaptive's settings.")
    parser.add_argument("edition", nargs="?", type=int, default=int(NEWEST_EDITION) + 1, help="a year: its name")
    edition = parser.parse_args(arguments).edition
    if not int(NEWEST_EDITION) < edition <= 9999:
        parser.error(f"An edition never changes, and the newest is {NEWEST_EDITION}. Name a later year.")
    last_year = max(country(name).surface(sex).year_range[1] for name, sex in populations())
    text = as_json(learned(str(edition), *log_rates(last_year)))
    with Path(str(EDITION_FILES), f"{edition}.json").open("x", encoding="utf-8") as file:
        file.write(text)


if __name__ == "__main__":
    from trial import learn  # so that workers can import what they are sent

    learn.main()
