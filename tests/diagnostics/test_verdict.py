"""The verdict on a cohort effect: four checks on national series, its sizes, its words, and awkward data."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash import InputError, cohort_evidence
from mortdash.diagnostics.backdrop import Backdrop
from tests.shared import dataset, england_wales, shared
from tests.simulated import dataset_of, simulate, wave

NATIONS = ("australia", "denmark", "finland", "italy", "japan", "netherlands", "sweden", "switzerland", "uk", "usa")
SERIES = [(nation, sex) for nation in NATIONS for sex in ("female", "male")]
CLAIMS = ("moderate", "strong")


def national(nation, sex, first=1965, last=None, **options):
    data = dataset(f"trial/{nation}.csv.gz")
    return data.select(sex, (45, 95), (first, last or data.surface(sex).year_range[1]), **options)


@cache
def verdict(nation, sex):
    return cohort_evidence(national(nation, sex))


@cache
def deaths_without_generations(nation, sex):
    """Expected deaths from 1970 under α(x) + κ¹(t) + κ²(t) x, by Newton steps on each term in turn."""
    real = national(nation, sex, 1970)
    expected = real.exposure.copy()
    age = (real.ages - real.ages.mean())[:, None]
    for _ in range(200):
        expected *= real.deaths.sum(axis=1, keepdims=True) / expected.sum(axis=1, keepdims=True)
        expected *= real.deaths.sum(axis=0) / expected.sum(axis=0)
        centred = age - (age * expected).sum(axis=0) / expected.sum(axis=0)
        slope = (centred * (real.deaths - expected)).sum(axis=0) / (centred**2 * expected).sum(axis=0)
        expected *= np.exp(centred * slope)
    return expected


def redrawn(nation, sex, generator, height=0.0):
    """A nation with no generations but one, `height` above the rest at 1932, and Poisson deaths."""
    real = national(nation, sex, 1970)
    planted = height * np.exp(-(((real.birth_years - 1932) / 4) ** 2) / 2)
    return replace(real, deaths=generator.poisson(deaths_without_generations(nation, sex) * np.exp(planted)) * 1.0)


def names_1932(evidence):
    return evidence.strength in CLAIMS and evidence.generations[0].first <= 1932 <= evidence.generations[0].last


def grades_in_four_windows(nation, sex):
    pandemic = [year for year in (2020, 2021, 2022) if year in national(nation, sex).years]
    moved = [{"last": 2019}, {"first": 1975}, {"exclude_years": pandemic}]
    return [verdict(nation, sex).strength, *(cohort_evidence(national(nation, sex, **way)).strength for way in moved)]


def run_of(first, size):
    return lambda born: size * ((born >= first) & (born < first + 9))


def test_nations_without_generations_get_none_or_weak():
    generator = np.random.default_rng(1)
    assert sum(cohort_evidence(redrawn(*series, generator)).strength not in CLAIMS for series in SERIES) >= 19


def test_a_generation_planted_in_a_nation_is_claimed_and_named_first():
    generator = np.random.default_rng(2)
    assert sum(names_1932(cohort_evidence(redrawn(*series, generator, 0.06))) for series in SERIES) >= 17


def test_the_grade_holds_when_the_window_moves():
    grades = [grades_in_four_windows(*series) for series in SERIES]
    assert sum(len(set(four)) == 1 for four in grades) >= 16
    assert all(usual == without_pandemic for usual, _, _, without_pandemic in grades)


@pytest.mark.parametrize("series", [("uk", "male"), ("uk", "female"), ("denmark", "female"), ("japan", "male")])
def test_the_well_known_cohort_effects_are_strong(series):
    assert verdict(*series).strength == "strong"


def test_the_windows_of_the_papers_are_strong(denmark):
    for experience in (england_wales(), denmark.select("female", (45, 95), clip=0)):
        assert cohort_evidence(experience).strength == "strong"


def test_the_bends_of_lee_carter_are_seldom_taken_for_generations():
    generator, claims = np.random.default_rng(3), 0
    for series in SERIES:
        real = national(*series)
        expected = real.exposure * mortdash.fit(real, "LC").rates.to_numpy()
        claims += cohort_evidence(replace(real, deaths=generator.poisson(expected) * 1.0)).strength in CLAIMS
    assert claims <= 2


def test_a_window_too_narrow_to_name_a_generation_is_still_graded():
    generator, claims = np.random.default_rng(1), 0
    for nation, sex in SERIES:
        real = dataset(f"trial/{nation}.csv.gz").select(sex, (60, 82), (1970, 2019))
        expected = real.exposure * mortdash.fit(real, "LC").rates.to_numpy()
        claims += cohort_evidence(replace(real, deaths=generator.poisson(expected) * 1.0)).strength in CLAIMS
    assert claims <= 1
    found = cohort_evidence(dataset("trial/uk.csv.gz").select("male", (60, 82), (1970, 2019)))
    assert (found.strength, found.generations) == ("strong", ())
    assert "too narrow" in found.who


def test_french_women_born_in_the_1950s_lead_a_strong_verdict():
    table = pd.read_csv(shared("data/groups/europe-14.csv.gz")).query("country == 'FR' and sex == 'female'")
    deaths, exposure = (table.pivot_table(column, "age", "year") for column in ("deaths", "exposure"))
    data = dataset_of(deaths.index.to_numpy(), deaths.columns.to_numpy(), deaths.to_numpy(), exposure.to_numpy())
    evidence = cohort_evidence(data.select(ages=(45, 90)))
    leading = evidence.generations[0]
    assert evidence.strength == "strong"
    assert 1951 <= leading.first < leading.last <= 1961
    assert leading.lower95 > 0


def test_uk_men_are_led_by_the_generation_around_1930_and_not_by_the_spike_of_1920():
    evidence = verdict("uk", "male")
    assert 1920 < evidence.generations[0].first <= 1930 <= evidence.generations[0].last
    assert {1919, 1920} <= set(evidence.spikes)


def test_generations_are_rows_of_the_profile():
    for series in SERIES:
        evidence = verdict(*series)
        assert list(evidence.profile.columns) == ["excess", "lower95", "upper95"]
        assert np.isfinite(evidence.profile).all(axis=None)
        for one in evidence.generations:
            assert [one.excess, one.lower95, one.upper95] == evidence.profile.loc[one.first + 4].tolist()


def test_the_larger_of_two_generations_comes_first():
    small, large = run_of(1900, 0.04), run_of(1931, -0.08)
    data, _ = simulate(0, (50, 89), (1961, 2010), cohort_effect=lambda born: small(born) + large(born))
    assert [one.born for one in cohort_evidence(data.select()).generations] == ["1931-1939", "1900-1908"]


@pytest.mark.parametrize("years", [(1961, 2010), (1996, 2010)])
def test_the_interval_holds_the_true_size_and_a_peak_brings_no_troughs(years):
    held = echoes = 0
    for seed in range(20):
        evidence = cohort_evidence(simulate(seed, (50, 89), years, cohort_effect=run_of(1926, 0.06))[0].select())
        held += evidence.profile.loc[1930, "lower95"] < np.expm1(0.06) < evidence.profile.loc[1930, "upper95"]
        echoes += len(evidence.generations) > 1
    assert held >= 18
    assert echoes <= 2


@pytest.mark.parametrize("spikes", [(1915,), (1919, 1920)])
def test_a_spike_is_named_apart_and_earns_no_grade(spikes):
    data, _ = simulate(lives=500_000, cohort_effect=lambda born: 0.12 * np.isin(born, spikes))
    evidence = cohort_evidence(data.select())
    assert (evidence.strength, evidence.generations, evidence.spikes) == ("no evidence", (), spikes)
    assert str(spikes[0]) in evidence.sentences[-2]


def test_a_spike_with_a_shoulder_is_still_a_spike():
    sizes = {1919: 0.08, 1920: 0.08, 1921: 0.03}
    data, _ = simulate(lives=500_000, cohort_effect=lambda born: sum(size * (born == c) for c, size in sizes.items()))
    evidence = cohort_evidence(data.select())
    assert (evidence.strength, evidence.generations, evidence.spikes) == ("no evidence", (), tuple(sizes))


def test_sentences_are_short_and_hold_one_figure_or_one_range():
    for evidence in (verdict("uk", "male"), verdict("denmark", "female"), cohort_evidence(simulate()[0].select())):
        assert evidence.sentences[0] == evidence.headline
        assert " ".join(evidence.sentences[1:]).startswith(evidence.who)
        for sentence in evidence.sentences:
            assert len(sentence.split()) <= 16
            assert len(re.findall(r"[\d.]+%(?: to [\d.]+%)?", sentence)) <= 1


def test_a_light_generation_is_worded_with_its_own_figures():
    evidence = cohort_evidence(simulate(cohort_effect=run_of(1916, -0.08))[0].select())
    light = evidence.generations[0]
    assert evidence.sentences[1].startswith(f"Those born in 1916-1924 had {-light.excess:.1%} lower mortality")
    assert evidence.sentences[2] == f"The likely range is {-light.upper95:.1%} to {-light.lower95:.1%}."


def test_cells_that_are_left_out_make_no_difference():
    experience = simulate(cohort_effect=run_of(1916, 0.06))[0].select(exclude_years=[1990], exclude_cohorts=[1919])
    spoiled = replace(experience, deaths=np.where(experience.used, experience.deaths, 5 * experience.deaths))
    assert cohort_evidence(spoiled) == cohort_evidence(experience)
    assert cohort_evidence(spoiled).generations[0].born == "1916-1924"


def as_rates(experience, _):
    nominal = np.full(experience.deaths.shape, 1e5)
    return replace(experience, deaths=experience.observed_rates * nominal, exposure=nominal, rates_only=True)


def unevenly_weighted(experience, generator):
    return replace(experience, own_weights=generator.uniform(0.01, 1, experience.deaths.shape))


def by_amounts(experience, generator):
    """Pensions of 1,000, but for one life in 200 who has 20,000."""
    large = generator.binomial(experience.deaths.astype(int), 0.005)
    return replace(
        experience,
        deaths=1e3 * (experience.deaths - large) + 2e4 * large,
        exposure=experience.exposure * (0.995 * 1e3 + 0.005 * 2e4),
        squares=experience.exposure * (0.995 * 1e3**2 + 0.005 * 2e4**2),
    )


@pytest.mark.parametrize("recast", [as_rates, unevenly_weighted, by_amounts])
def test_other_kinds_of_data_show_a_generation_only_where_there_is_one(recast):
    for seed in range(5):
        generator = np.random.default_rng(seed)
        assert cohort_evidence(recast(simulate(seed)[0].select(), generator)).strength == "no evidence"
        planted = cohort_evidence(recast(simulate(seed, cohort_effect=run_of(1916, 0.1))[0].select(), generator))
        assert (planted.strength, planted.generations[0].born) == ("strong", "1916-1924")
        assert planted.generations[0].excess == pytest.approx(0.105, abs=0.025)


@pytest.mark.parametrize("lives", [15, 100, 1000])
def test_a_small_population_gets_no_claim_from_chance(lives):
    for seed in range(10):
        evidence = cohort_evidence(simulate(seed, lives=lives)[0].select())
        assert evidence.strength == "no evidence"
        assert np.isfinite(evidence.profile).all(axis=None)


def test_deaths_without_noise_are_judged_as_if_poisson():
    assert cohort_evidence(simulate(noise=False)[0].select()).strength == "no evidence"
    assert cohort_evidence(simulate(noise=False, cohort_effect=wave)[0].select()).dispersion == pytest.approx(1)


@pytest.mark.parametrize(
    "options", [{"years": (2004, 2010)}, {"years": (2014, 2022)}, {"ages": (60, 72)}, {"lives": 1}]
)
def test_too_little_data_is_refused(options):
    with pytest.raises(InputError, match="needs 15 ages and 8 years"):
        cohort_evidence(simulate(**options)[0].select())


def test_bands_and_two_series_at_once_are_refused(denmark):
    with pytest.raises(InputError, match="one series at a time"):
        cohort_evidence(denmark.select(["female", "male"], (45, 95)))
    with pytest.raises(InputError, match="needs single ages"):
        cohort_evidence(dataset("layouts/hmd-uk-5x1").select("male"))


def test_the_backdrop_is_ordinary_least_squares():
    generator = np.random.default_rng(0)
    weights, surface = generator.uniform(size=(9, 7)), generator.normal(size=(9, 7))
    weights[:, 3] = weights[2, 5] = 0
    by_year = np.kron(np.vander(np.arange(9), 3), np.eye(7))
    by_age = np.kron(np.eye(9), np.vander(np.arange(7), 2))
    design = np.hstack([by_year, by_age]) * np.sqrt(weights).reshape(-1, 1)
    target = (surface * np.sqrt(weights)).ravel()
    solution, _, rank, _ = np.linalg.lstsq(design, target)
    backdrop = Backdrop(weights, 2, 1)
    assert backdrop.n_params == rank
    assert (backdrop.remainder(surface) * np.sqrt(weights)).ravel() == pytest.approx(target - design @ solution)
