"""Kennes's experiment, the divergent cases, moving windows and the tilt profile."""

import numpy as np
import pytest
from scipy.stats import chi2

import mortdash
from tests.shared import assured_lives, england_wales
from tests.simulated import simulate, wave


def kennes(model, tilt):
    return [mortdash.fit(england_wales(ages=(0, top)), model, tilt) for top in range(10, 90)]


def is_a_finite_maximum(fit):
    """Checked from the reported parameters alone: they are moderate, and the scores vanish."""
    cells = mortdash.residuals(fit)
    score = np.nan_to_num(cells.actual - cells.expected)
    sizes = [np.abs(term.loading).max() * np.nanmax(np.abs(term.index)) for term in fit.terms]
    period = fit.terms[0].loading @ score / np.sqrt(fit.terms[0].loading ** 2 @ np.nan_to_num(cells.expected))
    return max(sizes) < 30 and np.abs(period).max() < 1e-2


def assert_no_absurd_projection_goes_unwarned(fit):
    projection = mortdash.project(fit)
    change = projection.reduction_factors.iloc[:, -1]
    assert projection.warnings or (change.min() > 1 / 20 and change.max() < 3), fit


@pytest.mark.parametrize(("model", "least"), [("H1", 80), ("M", 68)])
def test_kennes_with_the_tilt_at_zero(model, least):
    converged = [fit for fit in kennes(model, "zero") if fit.converged]
    assert len(converged) >= least
    for fit in converged:
        assert is_a_finite_maximum(fit), fit
        assert_no_absurd_projection_goes_unwarned(fit)


@pytest.mark.parametrize("model", ["H1", "M"])
def test_kennes_with_the_tilt_free_calls_no_runaway_converged(model):
    fits = kennes(model, "free")
    assert {fit.status for fit in fits} == {"converged", "unbounded"}
    assert all(is_a_finite_maximum(fit) for fit in fits if fit.converged)
    if model == "H1":
        # A fit that had stopped on the ridge would go on rising at a steeper tilt.
        for fit in [fit for fit in fits if fit.converged][::6]:
            tilt = np.polyfit(*fit.terms[1].fitted, 1)[0]
            nearby = [mortdash.fit(fit.experience, "H1", float(np.clip(tilt * k, -0.2, 0.2))) for k in (0.8, 1.25)]
            assert all(other.loglik < fit.loglik for other in nearby), fit


def test_the_far_side_of_the_ridge_is_found():
    fit = mortdash.fit(england_wales(ages=(0, 40)), "H1", "free")
    assert np.polyfit(*fit.terms[1].fitted, 1)[0] == pytest.approx(-0.03, abs=0.003)
    assert "hardly determines the linear trend in ι" in mortdash.project(fit).doubts[0]


@pytest.mark.parametrize("clip", [0, 3])
def test_the_divergent_cases_of_m(clip):
    for experience in (assured_lives(clip), england_wales(ages=(0, 99), years=(1961, 2003), clip=clip)):
        fit = mortdash.fit(experience, "M")
        assert fit.status in ("unbounded", "converged")
        if fit.converged:
            assert is_a_finite_maximum(fit)
            assert_no_absurd_projection_goes_unwarned(fit)


def test_each_window_equals_a_fit_of_that_selection(denmark):
    options = {"clip": 2, "exclude_years": [1990]}
    experience = denmark.select("male", (60, 90), **options)
    for vary, edge, window in (
        ("start year", 1985, ((60, 90), (1985, 2012))),
        ("end year", 2005, ((60, 90), (1974, 2005))),
        ("top age", 85, ((60, 85), (1974, 2012))),
    ):
        row = mortdash.stability(experience, "H1", vary, [edge], year=2030).to_frame().loc[edge]
        expected = mortdash.project(mortdash.fit(denmark.select("male", *window, **options), "H1"))
        assert (row["status"], row["life_expectancy"]) == ("converged", expected.life_expectancy(65, 2030))
    table = mortdash.stability(experience, "LC", "start year", [1974, 2011]).to_frame()
    assert list(table["status"]) == ["converged", "not fitted"]


def test_the_tilt_profile_brackets_a_planted_tilt_and_peaks_at_the_free_fit():
    experience = simulate(lives=1e6, cohort_effect=lambda born: wave(born) + 0.006 * (born - 1920))[0].select(clip=0)
    born = np.arange(1892, 1951)
    profile, free = mortdash.tilt_profile(experience), mortdash.fit(experience, "H1", "free")
    ((lowest, highest),) = profile.supported
    assert 0 < lowest < 0.006 + np.polyfit(born, wave(born), 1)[0] < highest
    assert profile.table["loglik"].max() == pytest.approx(free.loglik, abs=1e-4)
    assert profile.table.loc[0.0, "loglik"] == pytest.approx(mortdash.fit(experience, "H1").loglik, abs=1e-4)
    drop = 2 * (free.loglik - mortdash.fit(experience, "H1", highest).loglik) / max(free.dispersion, 1)
    assert drop == pytest.approx(chi2.ppf(0.95, 1), rel=0.3)


def test_windows_that_stop_young_are_all_valued_to_one_age(denmark):
    study = mortdash.stability(denmark.select("male", (50, 85)), "LC", "top age", [74, 78, 85])
    expected = mortdash.project(mortdash.fit(denmark.select("male", (50, 74)), "LC")).life_expectancy(65, 2042)
    assert "temporary to age 75" in study.yardstick.label
    assert study.to_frame()["life_expectancy"].to_numpy() == pytest.approx(expected, abs=0.1)
