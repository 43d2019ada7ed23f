from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri

import mortdash
from mortdash.liabilities.capital import correlated_sums
from mortdash.simulation.adaptive_update import updated_paths
from mortdash.simulation.capital import capital_of
from mortdash.simulation.stratified import levels_of, stratified_runs
from tests.shared import england_wales


def test_lee_carters_capital_agrees_with_the_algebra_of_a_random_walk():
    fit = mortdash.fit(england_wales(ages=(55, 95), clip=0), "LC")
    found = mortdash.value_at_risk(fit, age=70, interest=0.03)
    # A surprise moves κ by itself and the drift by an n-th of itself, and the annuity follows to first order.
    kappa, beta = (fit.parameters[name] for name in ("kappa", "beta"))
    count, years = len(kappa), np.arange(51)
    surprise = 2.576 * kappa.diff().std() * np.sqrt(1 + 1 / (count - 1))
    forces = -np.log1p(-np.diag(mortdash.project(fit, 60, "fitted").q_table().loc[70:, 2008:]))
    loadings = beta.reindex(70 + years).fillna(0).to_numpy()

    def annuity(forces):
        return np.exp(-np.cumsum(forces)) @ 1.03 ** -(years + 1.0)

    expected = annuity(forces * np.exp(-loadings * surprise * (1 + years / count))) / annuity(forces) - 1
    assert found.capital == pytest.approx(expected, rel=0.1)
    assert found.capital < found.run_off
    assert (found.failed, found.central) == (0, pytest.approx(annuity(forces)))
    assert found.standard_formula == pytest.approx(annuity(-np.log1p(0.8 * np.expm1(-forces))) / annuity(forces) - 1)


def test_lee_carters_default_capital_is_near_that_of_plain_simulation():
    """A plain simulation with very many runs gives 2.37%. With 1,000 runs it gave 2.02% for this seed."""
    found = mortdash.value_at_risk(mortdash.fit(england_wales(ages=(50, 104), years=(1961, 2010), clip=3), "LC"))
    assert found.capital == pytest.approx(0.0237, rel=0.04)
    assert found.standard_error < 0.01 * found.capital
    assert (len(found.values), found.capital) == (1000, np.percentile(found.values, 99.5) / found.values.mean() - 1)


def normals(generator, count):
    return generator.standard_normal((count, 3))


def bent(draws):
    """Its slope in the first part depends on the second, which no linear estimate can follow."""
    return 1 + 0.01 * (draws[:, 0] * (1 + 0.05 * draws[:, 1]) + 0.3 * draws[:, 2])


@pytest.mark.parametrize(("runs", "furthest"), [(1000, 0.04), (100, 0.1)])
def test_every_seed_is_near_the_truth_and_states_the_spread_between_seeds(runs, furthest):
    truth = float(capital_of(bent(normals(np.random.default_rng(1), 3_000_000))))
    seeds = [stratified_runs(normals, bent, runs, seed) for seed in range(40)]
    capitals = np.array([capital_of(one.values) for one in seeds])
    assert capitals == pytest.approx(truth, rel=furthest)
    assert capitals.mean() == pytest.approx(truth, rel=furthest / 5)
    stated = [np.std([capital_of(values) for values in one.replicates(60)]) for one in seeds[:8]]
    assert np.mean(stated) == pytest.approx(capitals.std(), rel=0.3)


def test_runs_that_fail_are_left_out_and_the_rest_stay_a_fair_sample():
    def sometimes(draws):
        return np.where(draws[:, 1] > ndtri(0.8), np.nan, 1 + 0.01 * draws[:, 0])

    values = stratified_runs(normals, sometimes, 2000, 0).values
    assert len(values) == pytest.approx(1600, abs=60)
    assert capital_of(values) == pytest.approx(0.01 * ndtri(0.995), rel=0.04)


@pytest.mark.parametrize("runs", [100, 1000])
@pytest.mark.parametrize("correlation", [0.0, 0.9, 1.0])
def test_two_sexes_runs_add_up_as_correlated_normals_do(runs, correlation):
    scores = ndtri(levels_of(runs))
    sums = correlated_sums(100 + 2 * scores, 200 + 3 * scores[::-1], correlation)
    assert capital_of(sums) == pytest.approx(ndtri(0.995) * np.sqrt(13 + 12 * correlation) / 300, rel=0.005)


def test_the_sampling_error_is_the_spread_between_seeds_and_workers_change_nothing(danish_women):
    adaptive, lc = (mortdash.fit(danish_women, name) for name in ("Adaptive", "LC"))
    found = [mortdash.value_at_risk(adaptive, runs=200, seed=seed) for seed in range(24)]
    spread = np.std([one.capital for one in found], ddof=1)
    assert np.mean([one.standard_error for one in found]) == pytest.approx(spread, rel=0.5)
    one, two = (mortdash.value_at_risk(lc, runs=100, workers=workers).values for workers in (1, 2))
    assert one == pytest.approx(two, rel=1e-9)


def test_adaptives_update_is_what_a_refit_gives():
    cells = england_wales(years=(1985, 2007), clip=0)
    projection = mortdash.project(mortdash.fit(cells, "Adaptive"), 1)
    generator = np.random.default_rng(0)
    surprises = generator.normal(0, 0.02, (8, 1)) + generator.normal(0, 0.01, (8, len(cells.ages)))
    paths = updated_paths(projection, surprises)
    exposure, central = cells.exposure[:, -1], projection.annuity(70, 2008)
    refitted = []
    for ratios in np.exp(surprises):
        added = {
            "deaths": ratios * exposure * projection.rates[2008],
            "exposure": exposure,
            "own_weights": exposure * 0 + 1,
        }
        longer = replace(
            cells, years=np.arange(1985, 2009), **{n: np.c_[getattr(cells, n), v] for n, v in added.items()}
        )
        refitted.append(mortdash.project(mortdash.fit(longer, "Adaptive")).annuity(70, 2008) - central)
    updated = paths.annuity(70, 2008) - central
    # A refit also takes the next year's usual pace, which moves every run alike.
    assert updated - updated.mean() == pytest.approx(refitted - np.mean(refitted), abs=0.15 * updated.std())
