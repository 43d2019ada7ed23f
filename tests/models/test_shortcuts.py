"""The slide along the ridge and the refits taken together must end where the ordinary climb does."""

import numpy as np
import pytest

import mortdash
from mortdash.models import route
from mortdash.models.catalogue import MODELS
from mortdash.models.fitting import pose
from mortdash.models.refitting import Refitter
from mortdash.models.ridge import slide
from mortdash.models.solver import climb
from mortdash.models.stack import Stack
from tests.shared import dataset, england_wales


def free_problem(experience, model="H1", errors="poisson"):
    problem = pose(experience, MODELS[model], "free", errors)
    return problem, route.first_start(problem)[0]


@pytest.mark.parametrize(
    ("series", "ages", "errors"),
    [("male", (0, 89), "poisson"), ("female", (0, 89), "poisson"), ("male", (55, 89), "gaussian")],
)
def test_the_slide_reaches_the_climbs_maximum_in_no_more_steps(series, ages, errors):
    problem, start = free_problem(england_wales(series, ages), errors=errors)
    slid, climbed = slide(problem, start), climb(problem, start)
    assert slid.ending == climbed.ending == "maximum"
    assert slid.deviance == pytest.approx(climbed.deviance, rel=1e-10)
    assert problem.log_rates(slid.parameters) == pytest.approx(problem.log_rates(climbed.parameters), abs=1e-5)
    assert slid.steps <= min(climbed.steps, 7)


def test_the_slide_does_not_pass_through_infinity():
    experience = england_wales(ages=(0, 40))
    assert slide(*free_problem(experience)) is None
    assert "hardly determines the linear trend in ι" in mortdash.fit(experience, "H1", "free").caution


def drawn(fit, count):
    expected = np.where(fit.experience.used, fit.experience.exposure * np.exp(fit.log_rates), 0.0)
    return np.random.default_rng(0).poisson(expected, (count, *expected.shape)).astype(float)


def assert_same_estimates(together, alone):
    assert [found is None for found in together] == [found is None for found in alone]
    for first, second in zip(filter(None, together), filter(None, alone), strict=True):
        assert first[0] == pytest.approx(second[0], abs=1e-5)
        for one, other in zip(first[1], second[1], strict=True):
            assert one.loading == pytest.approx(other.loading, abs=1e-5)
            assert one.index == pytest.approx(other.index, rel=1e-5, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        *((model, {}) for model in ("LC", "H0", "H1", "H2", "M", "AC", "ELCC", "CBD", "M7", "M8", "Plat", "APCI")),
        ("H1", {"tilt": 0.01}),
        ("H1", {"method": "two-stage"}),
        ("H0", {"method": "two-stage"}),
    ],
)
def test_refits_taken_together_are_those_that_the_climb_confirms(model, options):
    series = ["female", "male"] if model == "ELCC" else "male"
    fit = mortdash.fit(england_wales(series, clip=3, exclude_years=[1970]), model, **options)
    assert fit.converged
    refitter, deaths = Refitter(fit), drawn(fit, 5)
    together = refitter.refit_all(deaths)
    assert all(together)
    assert_same_estimates(together, [refitter.refit(own) for own in deaths])


@pytest.mark.parametrize("model", ["H0", "M8"])
def test_a_refit_that_runs_off_fails_and_leaves_the_others_alone(model):
    fit = mortdash.fit(dataset("hmd/ISL").select("male", (30, 89), (1971, 2019), clip=0), model)
    refitter, deaths = Refitter(fit), drawn(fit, 12)
    deaths[0, 0, -1] = 0.0  # the youngest cohort's only cell
    deaths[1, 5] = 0.0
    together = refitter.refit_all(deaths)
    assert together[0] is None
    assert any(together)
    assert_same_estimates(together, [refitter.refit(own) for own in deaths])


@pytest.mark.parametrize("errors", ["poisson", "gaussian-weighted"])
@pytest.mark.parametrize("model", ["M", "M8", "APCI"])
def test_a_stack_has_each_sets_own_loss_and_its_gradient(model, errors):
    experience, generator = england_wales(clip=2), np.random.default_rng(0)
    problem = pose(experience, MODELS[model], "zero", errors)
    start = route.first_start(problem)[0]
    deaths = generator.poisson(experience.deaths, (3, *experience.deaths.shape)).astype(float)
    stack, places = Stack(problem, deaths), np.tile(start.flat, (3, 1))
    loss, gradient = stack.slope(places)
    alone = [problem.with_deaths(own).likelihood.cells(problem.log_rates(start)).loss.sum() for own in deaths]
    assert loss == pytest.approx(alone)
    nudge = 1e-7 * generator.normal(size=places.shape)
    fall = (stack.slope(places - nudge)[0] - stack.slope(places + nudge)[0]) / 2
    assert (gradient * nudge).sum(axis=1) == pytest.approx(fall, rel=1e-4)
