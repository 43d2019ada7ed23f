"""Model structures, as declarations. Nothing else in mortdash branches on a model's name."""

from dataclasses import replace

from mortdash.errors import InputError
from mortdash.models.structure import Family, Model, Offer, Shape, Term
from mortdash.wording import listing

_LEARNED = Family("For forecasting", "For any ages and any size of population. It has nothing to tune.")
_LEE_CARTER = Family("Lee-Carter and its cohort extensions", "For any ages, and for asking whether generations matter.")
_LINEAR = Family(
    "Cairns-Blake-Dowd and other fixed age shapes",
    "Each has one maximum, and always the same. All but APCI are for pension ages only.",
)
_SMOOTH = Family(
    "P-splines", "For smoothing the past. Their projections hang on the last few years, and have no paths."
)
_GROUPED = Family(
    "With a parent population", "For a region or a country whose forecast should keep in step with others'."
)
_CONVERGING = Family(
    "The profession's methods", "Smoothed improvements that converge to a long-term rate. They have no range."
)

_PERIOD = Term("kappa", "year")
_PERIOD_BY_AGE = Term("kappa", "year", "beta")
_COHORT = Term("iota", "birth year")
_COHORT_BY_AGE = Term("iota", "birth year", "beta0")

_SLOPE = Term("kappa2", "year", shape=Shape())
_CURVE = Term("kappa3", "year", shape=Shape(power=2))
_APCI_TERMS = (replace(_PERIOD, traded=1), replace(_COHORT, traded=2), Term("time", "year", "beta", is_known=True))
_PENSION_AGES = 45
_COUNTED = "Its parameter count is its effective dimension."
USUAL_PIVOT = 110.0

BASELINE = "LC"
ADAPTIVE = "Adaptive"
# The model with the best record. It leads unless the user says otherwise, and the others are checked against it.
PROVEN = ADAPTIVE
# The kind of model that actuaries most often use to set a basis. Records are quoted against it, as well as LC.
CUSTOMARY = "Smoothed APCI"

MODELS = {
    model.name: model
    for model in (
        Model(
            ADAPTIVE,
            ADAPTIVE,
            "a state-space model of mortality, improvement, cohort effects and shocks",
            "Current improvement and cohort effects continue at first, and then fade as they have in 15 countries.",
            _LEARNED,
            engine="filter",
            offers=(
                "long-term rate",
                "lasting excess",
                "year weights",
                "shock years",
                "generations",
                "pace",
                "updating",
                "learned",
                "editions",
                "own scatter",
                "parent",
            ),
            remark=_COUNTED,
        ),
        Model(
            "LC",
            "Lee-Carter",
            "α(x) + β(x) κ(t)",
            "One trend over time, felt more at some ages than at others. No cohort effect: the baseline.",
            _LEE_CARTER,
            (_PERIOD_BY_AGE,),
        ),
        Model(
            "H0",
            "Age-period-cohort",
            "α(x) + κ(t) + ι(c)",
            "A trend over time and an effect for each generation, both the same at every age.",
            _LEE_CARTER,
            (_PERIOD, _COHORT),
            tilt="relabels",
            aliases=("APC",),
        ),
        Model(
            "H1",
            "Lee-Carter with cohorts",
            "α(x) + β(x) κ(t) + ι(c)",
            "Lee-Carter, plus an effect that each generation carries through life. A test for cohort effects.",
            _LEE_CARTER,
            (_PERIOD_BY_AGE, _COHORT),
            tilt="ridge",
            contains=("LC", "H0"),
            aliases=("ELC",),
            best_lookback=20,
        ),
        Model(
            "H2",
            "Cohorts by age",
            "α(x) + κ(t) + β⁰(x) ι(c)",
            "One trend for all ages, plus a generation effect that is stronger at some ages than at others.",
            _LEE_CARTER,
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
            _LEE_CARTER,
            (_PERIOD_BY_AGE, _COHORT_BY_AGE),
            tilt="ridge",
            climbs_from="H1",
            contains=("LC", "H0", "H1", "H2", "AC"),
            several_maxima=True,
            best_lookback=20,
        ),
        Model(
            "AC",
            "Age-cohort",
            "α(x) + β⁰(x) ι(c)",
            "All change is put down to generations, none to calendar years. A foil for Lee-Carter.",
            _LEE_CARTER,
            (_COHORT_BY_AGE,),
            several_maxima=True,
        ),
        Model(
            "ELCC",
            "Both sexes together",
            "α(x, sex) + β(x, sex) κ(t) + ι(c)",
            "H1 fitted to males and females at once, with one trend and one cohort effect for both.",
            _LEE_CARTER,
            (_PERIOD_BY_AGE, _COHORT),
            tilt="ridge",
            both_sexes=True,
        ),
        Model(
            "CBD",
            "Cairns-Blake-Dowd",
            "κ¹(t) + (x − x̄) κ²(t)",
            "A straight line in age, whose level and slope both move. Few parameters, so it suits small data sets.",
            _LINEAR,
            (_PERIOD, _SLOPE),
            has_alpha=False,
            youngest=_PENSION_AGES,
            aliases=("M5",),
        ),
        Model(
            "M6",
            "CBD with cohorts",
            "κ¹(t) + (x − x̄) κ²(t) + ι(c)",
            "CBD, plus an effect that each generation carries through life.",
            _LINEAR,
            (_PERIOD, _SLOPE, replace(_COHORT, traded=1)),
            contains=("CBD",),
            has_alpha=False,
            youngest=_PENSION_AGES,
            best_lookback=20,
        ),
        Model(
            "M7",
            "CBD with curve and cohorts",
            "κ¹(t) + (x − x̄) κ²(t) + ((x − x̄)² − σ²) κ³(t) + ι(c)",
            "M6, with a bend in the line, which a large population needs for a close fit.",
            _LINEAR,
            (_PERIOD, _SLOPE, _CURVE, replace(_COHORT, traded=2)),
            contains=("CBD", "M6"),
            has_alpha=False,
            youngest=_PENSION_AGES,
        ),
        Model(
            "M8",
            "CBD with fading cohorts",
            "κ¹(t) + (x − x̄) κ²(t) + (xc − x) ι(c)",
            "For a generation effect that wears off with age, to nothing at xc, usually 110.",
            _LINEAR,
            (_PERIOD, _SLOPE, replace(_COHORT, shape=Shape(sign=-1, pivot=USUAL_PIVOT), traded=0)),
            contains=("CBD",),
            has_alpha=False,
            youngest=_PENSION_AGES,
        ),
        Model(
            "Plat",
            "Plat, two factors",
            "α(x) + κ¹(t) + (x̄ − x) κ²(t) + ι(c)",
            "M6, with a free age profile. For where the rates are not a straight line in age.",
            _LINEAR,
            (_PERIOD, replace(_SLOPE, shape=Shape(sign=-1)), replace(_COHORT, traded=2)),
            contains=("H0", "CBD", "M6"),
            youngest=_PENSION_AGES,
            best_lookback=20,
        ),
        Model(
            "APCI",
            "Age-period-cohort-improvement",
            "α(x) + β(x) (t − t̄) + κ(t) + ι(c)",
            "Each age improves at its own steady rate. The bare structure, not the CMI's projections model.",
            _LINEAR,
            _APCI_TERMS,
            contains=("H0",),
            remark="This is the bare APCI structure, with no smoothing or long-term rate: not the CMI's own model.",
        ),
        Model(
            "Li-Lee",
            "Common trend",
            "A(x) + B(x) K(t) + α(x) + β(x) κ(t)",
            "A parent population's Lee-Carter trend, plus a gap to it that settles. The Dutch and Belgian standard.",
            _GROUPED,
            (_PERIOD_BY_AGE,),
            engine="common trend",
            offers=("parent",),
            needs_parent=True,
            remark="Its parameter count leaves out the parent's.",
        ),
        Model(
            "P-spline AP",
            "Smooth in age and period",
            "a smooth surface over x and t",
            "Assumes no structure at all. For seeing the trend without the noise.",
            _SMOOTH,
            engine="spline",
            smooth_along="year",
            remark=_COUNTED,
        ),
        Model(
            "P-spline AC",
            "Smooth in age and cohort",
            "a smooth surface over x and c",
            "The same along generations, so that it carries their differences forward.",
            _SMOOTH,
            engine="spline",
            smooth_along="birth year",
            remark=_COUNTED,
        ),
        Model(
            CUSTOMARY,
            CUSTOMARY,
            "α(x) + β(x) (t − t̄) + κ(t) + ι(c), each smoothed",
            "The UK's approach: age-period and cohort improvements converge to a long-term rate, 1.5% unless given.",
            _CONVERGING,
            _APCI_TERMS,
            engine="penalised",
            offers=("long-term rate", "initial addition", "period smoothing", "year weights"),
            remark="It is an independent implementation of the CMI's approach, not the CMI's model, and its figures "
            "will differ.",
        ),
        Model(
            "Whittaker",
            "Whittaker",
            "a graduated surface of log q over x and t",
            "The US approach: Whittaker-Henderson graduation, converging to MP-2020's long-term rates or to yours.",
            _CONVERGING,
            engine="graduation",
            offers=("long-term rate", "year weights"),
            remark="It follows the method of the SOA's MP scales on this data, and is not one of those scales.",
        ),
    )
}


def find_model(name: str) -> Model:
    """Look a model up by its name or an alias, in any case."""
    for model in MODELS.values():
        if str(name).strip().lower() in (known.lower() for known in (model.name, *model.aliases)):
            return model
    raise InputError(f"There is no model {name!r}. Choose one of {listing(MODELS, most=30)}.")


def standalone() -> list[str]:
    """The names of the models that can be fitted with no parent."""
    return [name for name, model in MODELS.items() if not model.needs_parent]


def offering(offer: Offer) -> list[str]:
    """The names of the models that offer this."""
    return [name for name, model in MODELS.items() if offer in model.offers]
