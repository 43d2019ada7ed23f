"""From an experience and a model's name to a `Fit`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from mortdash.errors import InputError, require_choice, require_whole
from mortdash.experience.experience import Experience
from mortdash.experience.parents import require_parent_of
from mortdash.experience.selection import require_enough
from mortdash.models import route
from mortdash.models.adaptive.fitting import fit_adaptive
from mortdash.models.adaptive.member import Fitter, fit_member
from mortdash.models.adaptive.settings import require_edition, shipped
from mortdash.models.blas import one_thread
from mortdash.models.catalogue import BASELINE, MODELS, find_model, offering
from mortdash.models.fit import Fit, FittedTerm
from mortdash.models.li_lee.fitting import fit_li_lee
from mortdash.models.likelihood import ERRORS
from mortdash.models.problem import Block, Parameters, Problem
from mortdash.models.remedies import with_remedy
from mortdash.models.route import Arrival
from mortdash.models.smoothed_apci import fit_smoothed_apci
from mortdash.models.smoothing import fit_spline
from mortdash.models.structure import Engine, Model
from mortdash.models.svd import svd_fit
from mortdash.models.verdict import dropped_cells, verdict
from mortdash.models.whittaker import fit_whittaker
from mortdash.wording import listing

TILTS = ("zero", "free")
METHODS = ("joint", "two-stage", "svd")
MAX_STARTS = 500
MAX_TILT = 0.2
MAX_PIVOT = 1000


@dataclass(frozen=True)
class _Options:
    """The arguments of `fit`, from which each engine takes its own."""

    tilt: str | float
    errors: str
    method: str
    starts: int
    seed: int
    smoothing: tuple[float | None, float | None] | None
    shock_weights: Mapping[int, float] | None
    parent: Experience | None
    edition: str | None
    period_smoothing: float | None


def fit(
    experience: Experience,
    model: str = "LC",
    tilt: str | float = "zero",
    *,
    errors: str | None = None,
    method: str = "joint",
    starts: int = 0,
    seed: int = 0,
    x_c: float | None = None,
    smoothing: tuple[float | None, float | None] | None = None,
    shock_weights: Mapping[int, float] | None = None,
    parent: Experience | None = None,
    edition: str | None = None,
    period_smoothing: float | None = None,
    seek_remedy: bool = True,
) -> Fit:
    """Fit a model. A fit that fails is returned, not raised: check its `status`.

    `tilt="zero"` holds the cohort index's linear trend at zero, which removes the ridge that makes H1, H2 and
    M hard to fit; "free" estimates it; for H1 and ELCC a number fixes it.
    `errors` is "poisson" (the default), "gaussian" or "gaussian-weighted", on log rates.
    `method` is "joint", "two-stage" (α fixed first) or "svd" (LC with Gaussian errors).
    `starts` adds a seeded search for other maxima. The highest is returned, with all of them in `maxima`.
    `x_c` is the age at which M8's cohort effect vanishes. `smoothing` is a P-spline's, by age and by time; None, for
    either or both, leaves it to BIC.
    `shock_weights` say how far each year counts toward the trend: from 0, not at all, to 1. They are for Smoothed APCI
    and Whittaker, and for Adaptive's shock years. `period_smoothing` is Smoothed APCI's, as a power of ten.
    `parent`, for Li-Lee or Adaptive, is the larger population whose trend this one follows. For Li-Lee, both may have
    both sexes. Adaptive uses none of the parent's years after this one's last.
    `edition` names the learned settings of a model that has them. The default is the newest.
    A failed fit is tried again with small changes, and its message names one that works. `seek_remedy=False` saves
    that time.
    """
    require_choice("The method", method, METHODS)
    starts = require_whole("The number of starts", starts, 0, MAX_STARTS)
    chosen = find_model(model) if x_c is None else _pivoted(find_model(model), x_c)
    errors = errors or _usual_errors(experience, chosen, method)
    _require_options(chosen, errors, method, starts, smoothing)
    if shock_weights and "year weights" not in chosen.offers:
        takers = listing(offering("year weights"))
        raise InputError(
            f"Shock weights are for {takers}, not {chosen.name}. Exclude the years, or weight their cells."
        )
    if period_smoothing is not None and "period smoothing" not in chosen.offers:
        takers = listing(offering("period smoothing"))
        raise InputError(f"The period smoothing is for {takers}, not {chosen.name}. Leave it out.")
    if edition is not None and "editions" not in chosen.offers:
        raise InputError(f"Editions are for {listing(offering('editions'))}. {chosen.name} has none: leave it out.")
    require_parent(experience, chosen, parent)
    options = _Options(tilt, errors, method, starts, seed, smoothing, shock_weights, parent, edition, period_smoothing)
    fitter = _FITTERS[chosen.engine]

    def refit(cells: Experience, tilt: str | float, method: str) -> Fit:
        return fitter(cells, chosen, replace(options, tilt=tilt, method=method, starts=0))

    with one_thread():
        fitted = fitter(experience, chosen, options)
        return with_remedy(fitted, tilt, refit) if seek_remedy and not fitted.converged else fitted


def _by_terms(experience: Experience, model: Model, options: _Options) -> Fit:
    tilt, errors = options.tilt, options.errors
    problem = pose(experience, model, tilt, errors, two_stage=options.method == "two-stage")
    if options.starts:
        return _searched(problem, tilt, errors, options.starts, require_whole("The seed", options.seed, 0, 2**32))
    if options.method == "svd":
        return _by_svd(problem)
    if problem.has_tilt and not isinstance(tilt, str):
        return conclude(problem, Arrival(route.at_tilt(problem, tilt)), tilt, errors)
    return conclude(problem, route.ascend(problem), tilt, errors)


def _by_spline(experience: Experience, model: Model, options: _Options) -> Fit:
    assert model.smooth_along
    cells = _cells_for(experience, model, options.errors)
    return fit_spline(cells, model, model.smooth_along, options.errors, options.smoothing)


def _by_filter(experience: Experience, model: Model, options: _Options) -> Fit:
    cells = _cells_for(experience, model, options.errors)
    if options.parent:
        alone = replace(options, parent=None)
        return fit_member(cells, options.parent, Fitter(repr(alone), lambda parent: _by_filter(parent, model, alone)))
    settings = None if options.edition is None else shipped(require_edition(options.edition))
    return fit_adaptive(cells, model, options.errors, settings, options.shock_weights)


def _by_common_trend(experience: Experience, model: Model, options: _Options) -> Fit:
    assert options.parent
    require_choice("The errors", options.errors, ERRORS)
    return fit_li_lee(experience, options.parent, model, fit, options.errors, options.method)


def _by_penalties(experience: Experience, model: Model, options: _Options) -> Fit:
    cells = _cells_for(experience, model, options.errors)
    return fit_smoothed_apci(cells, model, options.errors, options.period_smoothing, options.shock_weights)


def _by_graduation(experience: Experience, model: Model, options: _Options) -> Fit:
    return fit_whittaker(_cells_for(experience, model, options.errors), model, options.errors, options.shock_weights)


_FITTERS: dict[Engine, Callable[[Experience, Model, _Options], Fit]] = {
    "terms": _by_terms,
    "spline": _by_spline,
    "filter": _by_filter,
    "common trend": _by_common_trend,
    "penalised": _by_penalties,
    "graduation": _by_graduation,
}


def require_parent(experience: Experience, model: Model, parent: Experience | None) -> None:
    """Refuse a parent that the model does not take or that does not suit the member, and the lack of a needed one."""
    if parent is None:
        if model.needs_parent:
            raise InputError(
                f"{model.name} needs a parent: a larger population whose trend this one follows. Give one, or choose "
                "another model."
            )
        return
    if "parent" not in model.offers:
        raise InputError(f"A parent is for {listing(offering('parent'))}, not {model.name}. Leave it out.")
    _require_experience(experience)
    require_parent_of(experience, parent)


def _require_experience(experience: object) -> None:
    if not isinstance(experience, Experience):
        raise InputError("A fit needs an experience. Choose one first, with data.select(series, ages, years).")


def pose(experience: Experience, model: Model, tilt: str | float, errors: str, two_stage: bool = False) -> Problem:
    """Set the problem up, refusing one that cannot be solved."""
    if not isinstance(tilt, Real):
        require_choice("The tilt", tilt, TILTS)
    elif model.tilt == "ridge" and (model.several_maxima or two_stage or not abs(float(tilt)) <= MAX_TILT):
        raise InputError(
            f"A number fixes the tilt only in a joint fit of H1 or ELCC, up to ±{MAX_TILT}. Use 'zero' or 'free'."
        )
    experience = _cells_for(experience, model, errors)
    problem = Problem(experience, model, ERRORS[errors](experience), tilt != "free", two_stage)
    if two_stage and route.has_age_without_deaths(problem):
        raise InputError("An age with no deaths has no mean log rate to fix α at. Leave such ages out.")
    n_cells = int(experience.used.sum())
    if problem.n_params >= n_cells:
        raise InputError(
            f"The window is too small to fit {model.name}: it has {problem.n_params} parameters, and there are "
            f"only {n_cells} cells. Widen the ages or the years, or clip fewer cohorts."
        )
    return problem


def _usual_errors(experience: Experience, model: Model, method: str) -> str:
    """A model that measures the scatter of rates for itself takes rates alone unasked."""
    has_rates_alone = isinstance(experience, Experience) and experience.rates_only
    return "gaussian" if method == "svd" or ("own scatter" in model.offers and has_rates_alone) else "poisson"


def _require_options(model: Model, errors: str, method: str, starts: int, smoothing: object) -> None:
    if method == "svd" and (model.name != BASELINE or errors != "gaussian"):
        raise InputError(f"The SVD fits only {BASELINE}, with unweighted Gaussian errors. Use the joint method.")
    if method == "two-stage" and not model.allows_two_stage:
        raise InputError(f"{model.name} has no two-stage fit, which is for the Lee-Carter family. Fit it jointly.")
    if starts and not model.several_maxima:
        having = listing(other.name for other in MODELS.values() if other.several_maxima)
        raise InputError(f"A search for other maxima is for {having}, not {model.name}. Leave out starts.")
    if smoothing is not None and not model.smooth_along:
        raise InputError(f"Smoothing is for the P-splines, not {model.name}. Leave it out.")


def _pivoted(model: Model, x_c: float) -> Model:
    if not model.has_pivot:
        raise InputError(f"{model.name} has no x_c. Leave it out.")
    if not (isinstance(x_c, Real) and 0 <= x_c <= MAX_PIVOT):
        raise InputError(f"x_c cannot be {x_c}. Give an age from 0 to {MAX_PIVOT}.")
    terms = (replace(t, shape=replace(t.shape, pivot=x_c)) if t.shape and t.is_cohort else t for t in model.terms)
    return replace(model, terms=tuple(terms))


def _cells_for(experience: Experience, model: Model, errors: str) -> Experience:
    """The experience as this model and these errors can use it."""
    require_choice("The errors", errors, ERRORS)
    _require_experience(experience)
    if len(experience.series) != 1 + model.both_sexes:
        wanted = "two series at once, such as male and female" if model.both_sexes else "one series at a time"
        raise InputError(f"{model.name} fits {wanted}, and was given {listing(experience.series)}. Select again.")
    if model.has_cohorts:
        experience.require_single_ages(model.name)
    if experience.rates_only and errors != "gaussian":
        raise InputError(
            f"A {errors.capitalize()} fit needs deaths and exposures, and this data has rates alone. Add a file of "
            "either, or use unweighted Gaussian errors."
        )
    if experience.needs_deaths != (errors != "poisson"):
        experience = replace(experience, needs_deaths=errors != "poisson")
        require_enough(experience)
    for pivot in (term.shape.pivot for term in model.terms if term.shape and term.shape.pivot is not None):
        if experience.ages[0] <= pivot <= experience.oldest:
            raise InputError(
                f"{model.name}'s cohort effect would change sign at age {pivot:g}. Put x_c above the top age."
            )
    return experience


def conclude(problem: Problem, arrival: Arrival, tilt: str | float, errors: str) -> Fit:
    """Report the end of a climb."""
    status, message, caution = verdict(problem, arrival)
    parameters, deviance, experience = arrival.climb.parameters, arrival.climb.deviance, problem.experience
    caution = f"{caution} {dropped_cells(experience)}".strip()
    return Fit(
        model=problem.model,
        experience=experience,
        tilt=tilt if problem.has_tilt else None,
        status=status,
        message=f"{message} {caution}".strip(),
        loglik=problem.likelihood.loglik(deviance),
        deviance=deviance,
        n_params=problem.n_params,
        alpha=problem.alpha(parameters),
        terms=fitted_terms(problem, parameters),
        caution=caution,
        errors=errors,
        method="two-stage" if problem.two_stage else "joint",
    )


def _by_svd(problem: Problem) -> Fit:
    direct = svd_fit(problem)
    found = conclude(problem, Arrival(direct) if direct else route.ascend(problem), "zero", "gaussian")
    how = (
        "The first term of the singular value decomposition."
        if direct
        else "The SVD needs every cell at equal weight, so the same least squares were found by iteration."
    )
    return replace(found, method="svd", message=f"{how} {found.message}")


def _searched(problem: Problem, tilt: str | float, errors: str, starts: int, seed: int) -> Fit:
    arrival = route.ascend(problem)
    default = conclude(problem, arrival, tilt, errors)
    maxima = []
    for climb, times in route.search(problem, starts, seed):
        if default.converged and route.same_maximum(climb, arrival.climb):
            default = replace(default, times_found=times)
        else:
            found = conclude(problem, Arrival(climb, searched=True), tilt, errors)
            maxima.append(replace(found, times_found=times, is_default=False))
    if default.converged:
        maxima.append(default)
    maxima.sort(key=lambda found: found.deviance)
    return replace(maxima[0], maxima=tuple(maxima)) if maxima else default


def fitted_terms(problem: Problem, parameters: Parameters) -> tuple[FittedTerm, ...]:
    experience = problem.experience
    known = [FittedTerm(t, parameters.age[:, at], experience.years, problem.centred_years) for t, at in problem.known]
    return (*(_fitted_term(experience, block, parameters) for block in problem.blocks), *known)


def _fitted_term(experience: Experience, block: Block, parameters: Parameters) -> FittedTerm:
    loading = block.loading(parameters.age)
    scale = 1.0 if block.column is None else loading.sum() / len(experience.series) or 1.0
    grid = block.term.labels(experience.ages, experience.years)
    labels = np.arange(grid.min(), grid.max() + 1)
    index = np.full(len(labels), np.nan)
    index[block.labels - labels[0]] = parameters.index[block.span] * scale
    return FittedTerm(block.term, loading / scale, labels, index)
