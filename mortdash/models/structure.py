"""The vocabulary in which a model is declared."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mortdash.arrays import Floats, Ints

Axis = Literal["year", "birth year"]

SYMBOLS = {"alpha": "α", "beta": "β", "kappa": "κ", "kappa2": "κ²", "kappa3": "κ³", "beta0": "β⁰", "iota": "ι"}
SYMBOLS |= {"parent_alpha": "A", "parent_beta": "B", "parent_kappa": "K"}


def labels_on(axis: Axis, ages: Ints, years: Ints) -> Ints:
    """Where each cell of an (ages, years) grid lies on an axis."""
    return years + {"year": 0, "birth year": -1}[axis] * ages[:, None]


@dataclass(frozen=True)
class Shape:
    """A loading that the model fixes: sign × (x − pivot) to a power. With no pivot, it is centred on the ages."""

    power: int = 1
    sign: int = 1
    pivot: float | None = None

    def at(self, ages: Floats) -> Floats:
        if self.pivot is not None:
            return self.sign * (ages - self.pivot) ** self.power
        values = (ages - ages.mean()) ** self.power
        return np.asarray(self.sign * (values - values.mean()))


@dataclass(frozen=True)
class Term:
    """An index that runs along one axis of the grid, times an age loading.

    `loading` names an estimated age parameter, and `shape` gives a fixed one; with neither, the index acts equally at
    all ages. A polynomial trend of degree `traded` moves exactly between the index and other terms, and is removed
    from it. An index that `is_known` is the year itself, centred.
    """

    index: str
    axis: Axis
    loading: str | None = None
    shape: Shape | None = None
    traded: int | None = None
    is_known: bool = False

    @property
    def is_cohort(self) -> bool:
        return self.axis != "year"

    def labels(self, ages: Ints, years: Ints) -> Ints:
        return labels_on(self.axis, ages, years)


@dataclass(frozen=True)
class Family:
    """Models that are shown together. `suits` says when to reach for them."""

    name: str
    suits: str


Engine = Literal["terms", "spline", "filter", "common trend", "penalised", "graduation"]
Offer = Literal[
    "jump-off",  # a choice of the rates that its projection starts from
    "time series",  # a choice of the order and the look-back of each of its indices
    "bootstrap",  # refits that add error in its parameters, which its own intervals leave out
    "long-term rate",  # a rate that the user may give, to which its improvements converge
    "lasting excess",  # a share of the last year's excess deaths that stays
    "initial addition",  # a constant that is added to the improvements that it converges from
    "period smoothing",  # a choice of how quickly its trend follows the latest years
    "year weights",  # the user may say how far each year counts toward its trend
    "shock years",  # it finds them for itself, and sets them apart
    "generations",  # an effect for each that is told apart from the trend, and so can be valued
    "pace",  # today's pace of improvement by age, and how it fades
    "updating",  # one more year of deaths revises it without a refit
    "learned",  # its settings come from the trial's countries, which flatters its record there
    "editions",  # its settings come in named editions, each of which keeps its figures for good
    "own scatter",  # it measures the scatter of rates, so it takes rates alone, and its residuals show no pattern
    "parent",  # it can be fitted beside a larger population, whose trend it borrows
]


@dataclass(frozen=True)
class Model:
    """log μ = α(x), if it `has_alpha`, + the sum of the terms; or a surface that is `smooth_along` age and an axis.

    `tilt` says what a linear trend in the cohort index does: on a "ridge" it nearly trades with the period
    term, and fixing it is a true restriction; where it "relabels" it trades exactly, and is always removed.
    `climbs_from` is the simpler model whose fit is the starting point. `contains` lists the models that are
    special cases of this one. With `both_sexes`, each sex has its own age parameters and they share the indices.
    `engine` names the machinery that fits, projects and simulates it. `offers` is what else others may ask of it.
    `best_lookback` is a look-back for κ that forecast better than all the years, in every era of the trial.
    One that offers "parent" may also be one that `needs_parent`, and cannot be fitted alone.
    A fit to ages below `youngest` carries a warning, and every fit carries the `remark`.
    """

    name: str
    title: str
    formula: str
    summary: str
    family: Family
    terms: tuple[Term, ...] = ()
    tilt: Literal["ridge", "relabels", "none"] = "none"
    climbs_from: str | None = None
    contains: tuple[str, ...] = ()
    several_maxima: bool = False
    both_sexes: bool = False
    has_alpha: bool = True
    smooth_along: Axis | None = None
    engine: Engine = "terms"
    offers: tuple[Offer, ...] = ("jump-off", "time series", "bootstrap")
    best_lookback: int | None = None
    needs_parent: bool = False
    youngest: int = 0
    remark: str = ""
    aliases: tuple[str, ...] = ()

    @property
    def has_cohorts(self) -> bool:
        return self.smooth_along == "birth year" or any(term.is_cohort for term in self.terms)

    @property
    def has_pivot(self) -> bool:
        return any(term.shape and term.shape.pivot is not None for term in self.terms)

    @property
    def allows_two_stage(self) -> bool:
        """Elsewhere there is no α to fix, or fixing it would turn conventions into restrictions."""
        return self.has_alpha and bool(self.terms) and all(term.traded is None for term in self.terms)
