"""Model structures, as declarations. Nothing else in mortdash branches on a model's name."""

from dataclasses import dataclass
from typing import Literal

from mortdash.arrays import Ints
from mortdash.errors import InputError
from mortdash.wording import listing

Axis = Literal["year", "birth year", "mirror"]


@dataclass(frozen=True)
class Term:
    """An index that runs along one axis of the grid, times an age loading.

    `loading` names the estimated age parameter; None means that the index acts equally at all ages.
    """

    index: str
    axis: Axis
    loading: str | None = None

    @property
    def is_cohort(self) -> bool:
        return self.axis != "year"

    def labels(self, ages: Ints, years: Ints) -> Ints:
        """Where each cell of an (ages, years) grid lies on this term's axis."""
        direction = {"year": 0, "birth year": -1, "mirror": 1}[self.axis]
        return years + direction * ages[:, None]


@dataclass(frozen=True)
class Model:
    """log μ = α(x) + the sum of the terms.

    `tilt` says what a linear trend in the cohort index does: on a "ridge" it nearly trades with the period
    term, and fixing it is a true restriction; where it "relabels" it trades exactly, and is always removed.
    `climbs_from` is the simpler model whose fit is the starting point. `contains` lists the models that are
    special cases of this one. With `both_sexes`, each sex has its own age parameters and they share the indices.
    """

    name: str
    title: str
    formula: str
    summary: str
    terms: tuple[Term, ...]
    tilt: Literal["ridge", "relabels", "none"] = "none"
    climbs_from: str | None = None
    contains: tuple[str, ...] = ()
    several_maxima: bool = False
    both_sexes: bool = False
    aliases: tuple[str, ...] = ()


SYMBOLS = {"alpha": "α", "beta": "β", "kappa": "κ", "beta0": "β⁰", "iota": "ι"}

_PERIOD = Term("kappa", "year")
_PERIOD_BY_AGE = Term("kappa", "year", "beta")
_COHORT = Term("iota", "birth year")
_COHORT_BY_AGE = Term("iota", "birth year", "beta0")

BASELINE = "LC"

MODELS = {
    model.name: model
    for model in (
        Model(
            "LC",
            "Lee-Carter",
            "α(x) + β(x) κ(t)",
            "One trend over time, felt more at some ages than at others. No cohort effect: the baseline.",
            (_PERIOD_BY_AGE,),
        ),
        Model(
            "H0",
            "Age-period-cohort",
            "α(x) + κ(t) + ι(c)",
            "A trend over time and an effect for each generation, both the same at every age.",
            (_PERIOD, _COHORT),
            tilt="relabels",
            aliases=("APC",),
        ),
        Model(
            "H1",
            "Lee-Carter with cohorts",
            "α(x) + β(x) κ(t) + ι(c)",
            "Lee-Carter, plus an effect that each generation carries through life. The first one to try.",
            (_PERIOD_BY_AGE, _COHORT),
            tilt="ridge",
            contains=("LC", "H0"),
            aliases=("ELC",),
        ),
        Model(
            "H2",
            "Cohorts by age",
            "α(x) + κ(t) + β⁰(x) ι(c)",
            "One trend for all ages, plus a generation effect that is stronger at some ages than at others.",
            (_PERIOD, _COHORT_BY_AGE),
            tilt="ridge",
            climbs_from="H0",
            contains=("H0",),
            several_maxima=True,
        ),
        Model(
            "M",
            "Renshaw-Haberman",
            "α(x) + β(x) κ(t) + β⁰(x) ι(c)",
            "Both the trend and the generation effect vary by age. The closest fit, and the least stable.",
            (_PERIOD_BY_AGE, _COHORT_BY_AGE),
            tilt="ridge",
            climbs_from="H1",
            contains=("LC", "H0", "H1", "H2", "AC"),
            several_maxima=True,
        ),
        Model(
            "AC",
            "Age-cohort",
            "α(x) + β⁰(x) ι(c)",
            "All change is put down to generations, none to calendar years. A foil for Lee-Carter.",
            (_COHORT_BY_AGE,),
            several_maxima=True,
        ),
        Model(
            "ELCC",
            "Both sexes together",
            "α(x, sex) + β(x, sex) κ(t) + ι(c)",
            "H1 fitted to males and females at once, with one trend and one cohort effect for both.",
            (_PERIOD_BY_AGE, _COHORT),
            tilt="ridge",
            both_sexes=True,
        ),
    )
}


def find_model(name: str) -> Model:
    """Look a model up by its name or an alias, in any case."""
    for model in MODELS.values():
        if str(name).strip().lower() in (known.lower() for known in (model.name, *model.aliases)):
            return model
    raise InputError(f"There is no model {name!r}. Choose one of {listing(MODELS, most=30)}.")
