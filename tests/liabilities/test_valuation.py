"""The value of pensions, against closed forms, single annuities and lives simulated one by one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mortdash
from tests.simulated import dataset_of

AGES, YEAR = np.arange(0, 121), 2025
# μ(x) = B exp(C x), for each sex.
GOMPERTZ = {"female": (1.2e-5, 0.105), "male": (2.5e-5, 0.1)}


def table(forces):
    return mortdash.project_table(mortdash.BaseTable(pd.Series(-np.expm1(-forces), AGES), YEAR))


def hazard(sex, first, last):
    b, c = GOMPERTZ[sex]
    return b / c * (np.exp(c * last) - np.exp(c * first))


BASES = {sex: table(hazard(sex, AGES, AGES + 1)) for sex in GOMPERTZ}


def one(sex="male", age=65, **more):
    return pd.DataFrame([{"sex": sex, "age": age, "pension": 1000.0} | more])


def scheme(count, seed=0, youngest=40):
    chance = np.random.default_rng(seed)
    ages = chance.uniform(youngest, 98, count)
    return pd.DataFrame(
        {
            "sex": chance.choice(["female", "male"], count),
            "age": ages,
            "pension": chance.lognormal(8, 0.8, count),
            "status": np.where(ages < chance.uniform(55, 67, count), "deferred", "in payment"),
            "section": chance.choice(["Staff", "Works"], count),
        }
    )


@pytest.mark.parametrize("frequency", [1, 12])
@pytest.mark.parametrize("timing", ["arrears", "due"])
@pytest.mark.parametrize(("age", "status"), [(60, "in payment"), (60.3, "in payment"), (52.7, "deferred")])
def test_under_constant_forces_it_is_a_sum_of_geometric_series(age, status, timing, frequency):
    own, other, interest, increase = 0.3, 0.35, 0.06, 0.02
    bases = {"male": table(np.full(len(AGES), own)), "female": table(np.full(len(AGES), other))}
    wait = 65 - age if status == "deferred" else 0

    def annuity(force):
        delta = force + np.log1p(interest)
        parts = np.exp(-delta * (wait + (np.arange(frequency) + (timing == "arrears")) / frequency)).mean()
        return parts / (1 - (1 + increase) * np.exp(-delta))

    terms = {"increase": increase, "frequency": frequency, "timing": timing, "spouse": 0.5, "married": 0.7}
    found = mortdash.value_pensions(one(age=age, status=status), bases, YEAR, interest=interest, **terms)
    assert found.total == pytest.approx(
        1000 * (annuity(own) + 0.35 * (annuity(other) - annuity(own + other))), rel=1e-7
    )


@pytest.mark.parametrize(("sex", "other", "gap"), [("male", "female", -4), ("female", "male", 4)])
@pytest.mark.parametrize(("age", "tolerance"), [(70, 1e-7), (70.5, 1e-3)])
def test_under_gompertz_its_value_flows_and_duration_are_those_of_the_survival_curves(sex, other, gap, age, tolerance):
    """Between birthdays the table's μ is level, where the curve's is not."""
    times = np.arange(1, 56)
    member, spouse = (np.exp(-hazard(who, x, x + times)) for who, x in ((sex, age), (other, age + gap)))
    flows = 1000 * (member + 0.6 * 0.8 * (1 - member) * spouse)
    found = mortdash.value_pensions(one(sex, age), BASES, YEAR, interest=0.04, spouse=0.6, age_gap=4)
    assert found.total == pytest.approx(flows @ 1.04**-times, rel=tolerance)
    assert found.duration == pytest.approx(np.average(times, weights=flows * 1.04**-times), rel=tolerance)
    assert found.cash_flows.loc[YEAR : YEAR + 9].to_numpy() == pytest.approx(flows[:10], rel=tolerance)


def test_lives_simulated_one_by_one_with_spouses_and_deferreds_agree_within_their_error():
    members, chance, runs = scheme(400), np.random.default_rng(1), 500
    ages, is_male = members["age"].to_numpy(), (members["sex"] == "male").to_numpy()

    def lifetimes(is_male, ages):
        b, c = np.where(is_male[:, None], GOMPERTZ["male"], GOMPERTZ["female"]).T
        return np.log1p(chance.exponential(size=(runs, len(ages))) * c / (b * np.exp(c * ages))) / c

    own = lifetimes(is_male, ages)
    spouses = lifetimes(~is_male, ages + np.where(is_male, -3, 3)) * (chance.random(own.shape) < 0.8)
    waits, totals = np.where(members["status"] == "deferred", np.maximum(63 - ages, 0), 0), np.zeros(runs)
    for year in range(85):
        time = waits + year + 1
        paid = np.where(own > time, 1, 0.5 * (spouses > time))
        totals += paid @ (members["pension"] * 1.03**year / 1.05**time).to_numpy()
    found = mortdash.value_pensions(members, BASES, YEAR, interest=0.05, increase=0.03, retirement_age=63, spouse=0.5)
    error = totals.std() / np.sqrt(runs)
    assert abs(found.total - totals.mean()) < 3 * error < 0.004 * found.total


@pytest.fixture(scope="module")
def fits(denmark):
    return {sex: mortdash.fit(denmark.select(sex, (50, 95)), "LC") for sex in GOMPERTZ}


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.floats(50, 95.99),
    st.booleans(),
    st.sampled_from([1, 4]),
    st.sampled_from(["arrears", "due"]),
    st.sampled_from([0.03, {1: 0.02, 20: 0.05}]),
)
def test_one_member_is_worth_their_annuity(fits, age, is_deferred, frequency, timing, interest):
    projection = mortdash.project(fits["male"]).on(mortdash.Level(0.8))
    terms = {"interest": interest, "increase": 0.02, "frequency": frequency, "timing": timing}
    member = one(age=age, status="Deferred" if is_deferred else "Pensioner")
    wanted = projection.annuity(age, 2015, **terms, deferment=max(65 - age, 0) * is_deferred)
    assert mortdash.value_pensions(member, {"male": projection}, 2015, **terms).total == pytest.approx(1000 * wanted)


def test_many_members_are_worth_the_sum_of_each_and_their_parts_add_up(fits):
    members, bases = scheme(700, youngest=50), {sex: mortdash.project(fit) for sex, fit in fits.items()}
    members = members[members["age"] < 96].assign(sex="male")
    found = mortdash.value_pensions(members, bases, 2013, interest=0.03)
    waits = np.maximum(65 - members["age"], 0) * (members["status"] == "deferred")
    each = [
        bases["male"].annuity(age, 2013, 0.03, deferment=wait) for age, wait in zip(members["age"], waits, strict=True)
    ]
    for key in ("sex", "status", "section"):
        wanted = (members["pension"] * each).groupby(members[key]).sum()
        assert found.by(key).to_dict() == pytest.approx(wanted.to_dict(), rel=1e-5)
    undiscounted = mortdash.value_pensions(members, bases, 2013, interest=0)
    assert found.cash_flows.sum() == pytest.approx(undiscounted.total)


def test_on_paths_each_has_its_total_and_a_sex_may_stand_on_one_projection(fits):
    paths, women = mortdash.simulate(fits["male"], paths=250), mortdash.project(fits["female"])
    found = mortdash.value_pensions(
        pd.concat([one(), one("F", 70)]), {"male": paths, "female": women}, 2013, interest=0.05
    )
    assert found.by("sex")["male"].to_numpy() == pytest.approx(1000 * paths.annuity(65, 2013))
    assert found.total == pytest.approx(1000 * (paths.annuity(65, 2013) + women.annuity(70, 2013)))
    times = np.arange(1, len(found.cash_flows) + 1)
    assert found.cash_flows.to_numpy() @ 1.05**-times == pytest.approx(found.total.mean())


@pytest.mark.parametrize("seeds", [(0, 0), (1, 2)])
@pytest.mark.parametrize("truth", [0.2, 0.9])
def test_the_sexes_paths_move_together_as_their_data_did_whatever_their_seeds(truth, seeds):
    chance, ages, years = np.random.default_rng(3), np.arange(60, 96), np.arange(1700, 1900)
    steps = chance.multivariate_normal([-0.004] * 2, 0.02**2 * np.array([[1, truth], [truth, 1]]), len(years))
    bases, exposure = {}, np.full((len(ages), len(years)), 1e6)
    for sex, kappa, seed in zip(GOMPERTZ, steps.cumsum(axis=0).T, seeds, strict=True):
        deaths = chance.poisson(exposure * np.exp(-10.5 + 0.095 * ages[:, None] + kappa))
        fit = mortdash.fit(dataset_of(ages, years, deaths, exposure).select(), "LC")
        bases[sex] = mortdash.simulate(fit, seed=seed)
    found = mortdash.value_pensions(pd.concat([one("female"), one("male")]), bases, 1900, interest=0.02)
    by_sex = found.by("sex")
    assert by_sex.corr().iloc[0, 1] == pytest.approx(np.corrcoef(steps.T)[0, 1], abs=0.04)
    assert np.sort(by_sex["female"]) == pytest.approx(np.sort(1000 * bases["female"].annuity(65, 1900, 0.02)))


def test_the_doubt_about_each_sexs_level_is_drawn_apart(fits):
    level = mortdash.Level(1.0, covariance=((0.3**2, 0.0), (0.0, 0.0)))
    bases = {sex: mortdash.simulate(fit).on(level) for sex, fit in fits.items()}
    by_sex = mortdash.value_pensions(pd.concat([one("female"), one("male")]), bases, 2013, interest=0.05).by("sex")
    assert abs(by_sex.corr().iloc[0, 1]) < 0.2
    assert by_sex["male"].std() == pytest.approx(1000 * bases["male"].annuity(65, 2013).std(), rel=0.05)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("pension", -5.0, "a negative pension in row 7"),
        ("pension", np.nan, "a pension that is missing or no number in row 7"),
        ("age", 121.0, "an age beyond 120, the last in the male basis, in row 7"),
        ("age", 49.0, "an age below 50, the first in the male basis, in row 7"),
        ("age", np.nan, "an age that is missing.* in row 7"),
        ("sex", "female", "female lives, who have no basis, in row 7"),
        ("sex", None, "a sex that is not male or female in row 7"),
        ("status", "dead", "a status that is not .* in row 7"),
    ],
)
def test_bad_input_is_refused_by_row(fits, column, value, message):
    members = scheme(10, youngest=50).assign(sex="male")
    members.loc[7, column] = value
    with pytest.raises(mortdash.InputError, match=message):
        mortdash.value_pensions(members, {"male": mortdash.project(fits["male"])}, 2013, interest=0.05)


def test_bad_terms_and_bases_are_refused(fits, denmark):
    men, value = mortdash.project(fits["male"]), mortdash.value_pensions
    short = mortdash.project(mortdash.fit(denmark.select("male", (50, 75)), "LC"))
    unequal = {sex: mortdash.simulate(fit, paths=len(sex)) for sex, fit in fits.items()}
    for bases, terms, message in (
        ({"male": men}, {"spouse": 0.5}, "spouses have no basis"),
        ({"male": men}, {"spouse": 50}, "0.5 is half"),
        ({"men": men}, {}, "Give the bases as"),
        ({"male": fits["male"]}, {}, "must come from project"),
        ({"male": short}, {}, "too young to value a pension"),
        (unequal, {"spouse": 0.5}, "different numbers of paths"),
    ):
        with pytest.raises(mortdash.InputError, match=message):
            value(one(), bases, 2013, interest=0.05, **terms)
