"""Generations by their improvement: on national series, on surfaces with a known truth, and with bad input."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import ndtr

from mortdash import InputError, cohort_evidence, cohort_improvement
from tests.diagnostics.test_verdict import SERIES, deaths_without_generations, national, redrawn, verdict
from tests.shared import dataset
from tests.simulated import simulate


def falling(born):
    """A fall of 9% in death rates, most of it over the nine birth years around 1932."""
    return -0.09 * ndtr((born - 1932) / 3.5)


def true_lead(lead):
    return (falling(lead.first - 1) - falling(lead.last)) / (lead.last - lead.first + 1)


def with_effect(nation, sex, generator, effect):
    """A nation with Poisson deaths, and no generations but for an effect by birth year and year."""
    real = national(nation, sex, 1970)
    expected = deaths_without_generations(nation, sex) * np.exp(effect(real.birth_years, real.years))
    return replace(real, deaths=generator.poisson(expected) * 1.0)


@cache
def planted(seed):
    generator = np.random.default_rng(seed)
    return [cohort_evidence(with_effect(*series, generator, lambda born, _: falling(born))) for series in SERIES]


@pytest.mark.parametrize(
    ("folder", "sex", "which", "centre"),
    [
        ("GBR_NP", "male", "fastest", 1931),
        ("GBR_NP", "female", "fastest", 1932),
        ("GBR_NP", "male", "slowest", 1951),
        ("USA", "male", "fastest", 1931),
        ("USA", "male", "slowest", 1952),
        ("USA", "female", "slowest", 1955),
        ("JPN", "male", "slowest", 1927),
    ],
)
def test_the_generations_that_a_simpler_method_finds_are_named(folder, sex, which, centre):
    lead = getattr(cohort_evidence(dataset(f"hmd/{folder}").select(sex, (45, 95), (1961, 2019))), which)
    assert lead.first <= centre <= lead.last
    assert lead.lower95 > 0 if which == "fastest" else lead.upper95 < 0


@pytest.mark.parametrize("sex", ["female", "male"])
def test_the_uks_lead_is_near_the_plain_mean_of_its_improvements_and_has_faded(sex):
    cells = dataset("hmd/GBR_NP").select(sex, (45, 95), (1961, 2019))
    falls = -np.diff(np.log(cells.observed_rates), axis=1)
    falls = falls - falls.mean(axis=0) - falls.mean(axis=1, keepdims=True) + falls.mean()
    lead, born = cohort_evidence(cells).fastest, cells.birth_years[:, 1:]
    is_own = (born >= lead.first) & (born <= lead.last)
    assert lead.lead == pytest.approx(falls[is_own].mean() - falls[~is_own].mean(), abs=0.004)
    assert lead.course == "faded"
    assert lead.by_decade["lead"].idxmin() == 2010


def test_no_fastest_generation_is_named_where_there_is_none():
    generator = np.random.default_rng(1)
    assert sum(cohort_evidence(redrawn(*series, generator)).fastest is None for series in SERIES) >= 18


def test_a_planted_lead_is_named_and_its_interval_holds_the_truth():
    for seed in (1, 2):
        assert sum(bool(one.fastest and one.fastest.first <= 1932 <= one.fastest.last) for one in planted(seed)) >= 15
    named = [one.fastest for seed in (1, 2) for one in planted(seed) if one.fastest]
    assert np.mean([lead.lower95 <= true_lead(lead) <= lead.upper95 for lead in named]) >= 0.85


def test_a_fast_generation_does_not_make_a_slow_one_and_a_steady_lead_is_not_said_to_fade():
    assert sum(evidence.slowest is not None for evidence in planted(1)) <= 2
    assert sum(evidence.fastest.course != "steady" for evidence in planted(1) if evidence.fastest) <= 2


def test_a_lead_that_ends_is_said_to_have_faded():
    def ending_in_2005(born, years):
        ages = years - born
        return 2 * falling(np.minimum(years, 2005) - ages)

    generator = np.random.default_rng(4)
    for series in [("uk", "male"), ("usa", "female"), ("japan", "male"), ("italy", "female")]:
        lead = cohort_improvement(with_effect(*series, generator, ending_in_2005), (1928, 1936))
        assert lead.course == "faded"
        assert lead.by_decade.loc[2010, "lead"] < lead.by_decade.loc[1990, "lead"] / 2


def test_spikes_and_briefly_seen_birth_years_never_lead():
    for series in SERIES:
        cells = national(*series)
        for lead in verdict(*series).leaders:
            run = range(lead.first, lead.last + 1)
            assert len(set(run) & set(verdict(*series).spikes)) <= 1
            assert min((cells.birth_years == born).sum() for born in run) >= 20
    spiked, _ = simulate(lives=500_000, cohort_effect=lambda born: 0.12 * np.isin(born, (1919, 1920)))
    assert cohort_evidence(spiked.select()).leaders == ()


def test_a_change_that_spreads_slowly_up_the_ages_is_not_taken_for_a_generation():
    def spreading(born, years):
        return -0.15 * ndtr((years - 1980 - 2 * (years - born - 60)) / 6)

    generator = np.random.default_rng(5)
    found = [cohort_evidence(with_effect(*series, generator, spreading)) for series in SERIES]
    claimed = [evidence for evidence in found if evidence.strength in ("moderate", "strong") or evidence.leaders]
    assert len(claimed) >= 5
    assert all("does not move at one year of age a year" in evidence.grounds for evidence in claimed)
    assert sum(evidence.speed != 1 for evidence in planted(1)) <= 1


def test_the_interval_of_the_excess_holds_a_smooth_effect():
    def bell(born):
        return 0.06 * np.exp(-(((born - 1932) / 4) ** 2) / 2)

    own = np.arange(1928, 1937)
    truth = np.expm1(bell(own).mean() - (bell(own - 9).mean() + bell(own + 9).mean()) / 2)
    generator = np.random.default_rng(6)
    rows = [cohort_evidence(redrawn(*series, generator, 0.06)).profile.loc[1932] for series in SERIES]
    assert sum(row["lower95"] <= truth <= row["upper95"] for row in rows) >= 18


def test_chosen_birth_years_are_measured_as_the_named_ones_are():
    cells = national("uk", "male")
    named = verdict("uk", "male").fastest
    assert cohort_improvement(cells, (named.first, named.last)) == named
    golden = cohort_improvement(cells, born=(1925, 1945))
    assert 0 < golden.lower95 < golden.lead < named.lead
    assert list(golden.by_decade.columns) == ["lead", "lower95", "upper95"]


@pytest.mark.parametrize(
    ("born", "message"),
    [
        ((1945, 1925), "Give the earlier one first"),
        (1930, "Give the first and the last birth year"),
        ((1930.5, 1940), "A birth year"),
        ((1990, 1999), "Choose birth years from"),
        ((1890, 1960), "Choose fewer birth years"),
    ],
)
def test_birth_years_that_cannot_be_measured_are_refused(born, message):
    with pytest.raises(InputError, match=message):
        cohort_improvement(national("uk", "male"), born)
