from dataclasses import replace

import numpy as np
import pytest

import mortdash
from mortdash.simulation.adaptive_paths import UpdatedPaths
from tests.shared import england_wales


def test_lee_carters_capital_agrees_with_the_algebra_of_a_random_walk():
    fit = mortdash.fit(england_wales(ages=(55, 95), clip=0), "LC")
    found = mortdash.value_at_risk(fit, age=70, interest=0.03, runs=4000)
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


def test_the_sampling_error_is_the_spread_between_seeds_and_workers_change_nothing(danish_women):
    adaptive, lc = (mortdash.fit(danish_women, name) for name in ("Adaptive", "LC"))
    found = [mortdash.value_at_risk(adaptive, seed=seed) for seed in range(24)]
    assert np.mean([one.standard_error for one in found]) == pytest.approx(np.std([o.capital for o in found]), rel=0.5)
    one, two = (mortdash.value_at_risk(lc, runs=100, workers=workers).values for workers in (1, 2))
    assert one == pytest.approx(two, rel=1e-9)


def test_adaptives_update_is_what_a_refit_gives():
    cells = england_wales(years=(1985, 2007), clip=0)
    projection = mortdash.project(mortdash.fit(cells, "Adaptive"), 1)
    paths = UpdatedPaths(projection=projection, count=8, seed=0, sources=())
    exposure, central = cells.exposure[:, -1], projection.annuity(70, 2008)
    refitted = []
    for ratios in paths.revisions(0)[0].T[:8]:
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
