"""Pools, parents and Li-Lee: the published Belgian and Dutch figures, a known truth, and the refusals."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag
from scipy.special import expit, logit

import mortdash
from mortdash import Arima, InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.surface import Surface
from mortdash.figures.forecast import index_fans, time_series_table
from mortdash.figures.parameters import parameter_chart
from tests.shared import dataset, shared

SEXES = ["male", "female"]
AGES, YEARS = np.arange(60, 90), np.arange(1961, 2021)
BETA = np.linspace(0.5, 1.5, len(AGES))


@pytest.fixture(scope="module")
def europe():
    """Reshaped here, since the reader would take most of this file's time."""
    cells = pd.read_csv(shared("data/groups/europe-14.csv.gz")).set_index(["country", "sex", "age", "year"])
    countries = {}
    for (country, sex), own in cells.sort_index().groupby(["country", "sex"]):
        grids = (own[name].to_numpy(float).reshape(91, 49) for name in ("deaths", "exposure"))
        countries.setdefault(country, {})[sex] = Surface(np.arange(91), np.arange(1970, 2019), *grids)
    return {country: Dataset(country, surfaces) for country, surfaces in countries.items()}


def pooled(europe, years):
    return mortdash.pool(country.select(SEXES, (0, 90), years, clip=0) for country in europe.values())


@pytest.fixture(scope="module")
def belgium(europe):
    member = europe["BE"].select(SEXES, (0, 90), (1988, 2018), clip=0)
    return mortdash.fit(member, "Li-Lee", parent=pooled(europe, (1988, 2018)))


@pytest.mark.parametrize(("sex", "ar1", "constant"), [("male", 0.869899, 0.002662), ("female", 0.945798, 0.020905)])
def test_belgiums_published_time_series(belgium, sex, ar1, constant):
    terms = mortdash.project(belgium).part(sex).time_series["kappa"].terms
    scale = np.linalg.norm(belgium.parameters["beta"][sex])
    assert terms["ar1"] == pytest.approx(ar1, abs=2e-6)
    assert abs(terms["level"] * (1 - terms["ar1"]) * scale) == pytest.approx(constant, abs=1e-6)


def test_the_estimates_are_those_of_iterated_sur_on_all_four_equations(belgium):
    common, own = ([belgium.parameters[n][sex].to_numpy() for sex in SEXES[::-1]] for n in ("parent_kappa", "kappa"))
    ones = np.ones((30, 1))
    design = block_diag(ones, ones, *(np.column_stack([ones, kappa[:-1]]) for kappa in own))
    outcomes, covariance = np.concatenate([*np.diff(common), *(kappa[1:] for kappa in own)]), np.eye(4)
    for _ in range(200):
        weighted = design.T @ np.kron(np.linalg.inv(covariance), np.eye(30))
        found = np.linalg.solve(weighted @ design, weighted @ outcomes)
        errors = (outcomes - design @ found).reshape(4, 30)
        covariance = errors @ errors.T / 30
    paths = mortdash.simulate(belgium, 1, 4000, drift_uncertainty=False)
    assert paths.projection.dynamics.coefficients[:, :2].ravel() == pytest.approx(found[2:], rel=1e-6)
    assert paths.projection.dynamics.covariance == pytest.approx(covariance, rel=1e-6)
    drawn = np.cov([paths.part(sex).index(n)[2019] for n in ("parent_kappa", "kappa") for sex in SEXES[::-1]])
    scale = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    assert drawn / scale == pytest.approx(covariance / scale, abs=0.07)


def dutch_cohort_expectancy(rates, age, year):
    """On the published closure: Kannisto through ages 80-90, where mortdash's own takes 81-90."""
    slope, level = np.polyfit(np.arange(80, 91), logit(rates.loc[80:90]), 1)
    closed = np.vstack([rates, expit(level + np.outer(np.arange(91, 121), slope))])
    return 0.5 + np.exp(-np.cumsum(closed[age:, year - rates.columns[0] :].diagonal())).sum()


def test_the_dutch_published_life_expectancies_and_table(europe):
    member = dataset("hmd/NLD").select(SEXES, (0, 90), (1983, 2019), clip=0)
    whole = mortdash.project(mortdash.fit(member, "Li-Lee", parent=pooled(europe, (1970, 2018))), 150)
    published = {
        ("male", "mannen"): [89.3, 91.6, 93.3, 20.0, 22.7, 24.9],
        ("female", "vrouwen"): [91.7, 93.8, 95.3, 22.9, 25.3, 27.3],
    }
    points = [(age, year) for age in (0, 65) for year in (2021, 2046, 2071)]
    for (sex, name), figures in published.items():
        projection = whole.part(sex)
        years = np.arange(2020, 2192)
        rates = projection.fit.experience.frame(projection.rates_in(years, slice(None)), years)
        assert [dutch_cohort_expectancy(rates, *point) for point in points] == pytest.approx(figures, abs=0.06)
        assert [projection.life_expectancy(*point, "cohort") for point in points] == pytest.approx(figures, abs=0.13)
        table = pd.read_csv(shared(f"data/official/prognosetafel2020_{name}.csv"), index_col=0)
        assert -np.expm1(-rates.to_numpy()[:, :52]) == pytest.approx(table.to_numpy()[:91, :52], rel=0.012)


def population(name, log_rates, lives, generator):
    exposure = np.full(log_rates.shape, lives)
    deaths = generator.poisson(exposure * np.exp(log_rates)).astype(float)
    return Dataset(name, {"male": Surface(AGES, YEARS, deaths, exposure)})


def group(seed=0, ar1=0.7):
    """A parent, a member, the member's true log rates, and its true κ. The errors' correlation is 0.6."""
    generator = np.random.default_rng(seed)
    errors, kappa = generator.standard_normal((2, len(YEARS))), [0.03]
    for error in 0.02 * (0.6 * errors[0] + 0.8 * errors[1])[1:]:
        kappa.append(ar1 * kappa[-1] + error)
    common = (-10 + 0.092 * AGES)[:, None] + np.outer(BETA[::-1], np.cumsum(-0.018 + 0.02 * errors[0]))
    own = common + 0.1 + np.outer(BETA, kappa)
    return population("Nation", common, 5e6, generator), population("State", own, 1e6, generator), own, np.array(kappa)


@pytest.fixture(scope="module")
def nation():
    return group()[0]


@pytest.fixture(scope="module")
def state():
    return group()[1]


@pytest.fixture(scope="module")
def fit(nation, state):
    return mortdash.fit(state.select(), "Li-Lee", parent=nation.select())


def test_a_known_parent_and_gap_are_recovered(fit):
    *_, truth, kappa = group()
    found = fit.parameters
    assert fit.log_rates == pytest.approx(truth, abs=0.01)
    assert len(AGES) * found["parent_beta"].to_numpy() == pytest.approx(BETA[::-1], abs=0.01)
    assert len(AGES) * found["beta"].to_numpy() == pytest.approx(BETA, abs=0.1)
    assert found["kappa"].to_numpy() / len(AGES) == pytest.approx(kappa - kappa.mean(), abs=0.005)
    assert found["alpha"].to_numpy() == pytest.approx(0.1 + BETA * kappa.mean(), abs=0.005)
    assert fit.dispersion == pytest.approx(1, abs=0.1)
    assert mortdash.residuals(fit).by("age")["actual/expected"].to_numpy() == pytest.approx(1)
    assert mortdash.compare([fit, mortdash.fit(fit.experience)])["bic"].idxmin() == "Li-Lee"


def test_the_intervals_hold_a_known_truth():
    held, autoregressions = [], []
    for seed in range(150):
        nation, state, truth, _ = group(seed)
        member, parent = (data.select(ages=(70, 79), years=(1961, 2010)) for data in (state, nation))
        projection = mortdash.project(mortdash.fit(member, "Li-Lee", parent=parent), 10)
        fan, rate = projection.rate_fan(79).loc[2020], np.exp(truth[19, -1])
        held.append([fan[f"lower{level}"] <= rate <= fan[f"upper{level}"] for level in (50, 80, 95)])
        autoregressions.append(projection.dynamics.autoregression[0])
    assert (np.abs(np.mean(held, axis=0) - [0.5, 0.8, 0.95]) < [0.1, 0.08, 0.045]).all()
    assert np.mean(autoregressions) == pytest.approx(0.7, abs=0.06)


@pytest.mark.parametrize(
    ("own", "parents"),
    [
        ({}, {}),
        ({"years": (1975, 2020)}, {"years": (1961, 2017)}),
        ({"years": (1961, 2015), "ages": (65, 85)}, {}),
        ({"exclude_years": [1990, 2020]}, {"exclude_years": [1980, 1981, 2019, 2020]}),
    ],
)
def test_paths_agree_with_the_fans_whatever_the_years(nation, state, own, parents):
    fit = mortdash.fit(state.select(**own), "Li-Lee", parent=nation.select(**parents))
    paths = mortdash.simulate(fit, 15, 4000)
    projection, year = paths.projection, paths.projection.years[-1]
    assert projection.modelled_log_rates(fit.experience.years)[:, :14] == pytest.approx(fit.log_rates[:, :14])
    rates = paths.modelled(np.arange(4000), np.array([year]), slice(None))[:, fit.experience.row_of(70), 0]
    drawn = [(paths.index(name)[year], projection.index_fan(name)) for name in projection.time_series]
    for values, fan in [*drawn, (rates, np.log(projection.rate_fan(70)))]:
        deviation = (fan.loc[year, "upper95"] - fan.loc[year, "central"]) / 1.959964
        assert values.mean() == pytest.approx(fan.loc[year, "central"], abs=0.06 * deviation)
        assert values.std() == pytest.approx(deviation, rel=0.05)
    parts = [paths.only(source).index("kappa")[year].var() for source in paths.sources]
    assert sum(parts) == pytest.approx(paths.index("kappa")[year].var(), rel=0.05)


def test_the_gap_settles_and_a_later_parent_is_known(nation, state, fit):
    parent = mortdash.project(mortdash.fit(nation.select()), 150, "fitted")
    ratios = mortdash.project(fit, 150).rates / parent.rates
    assert ratios[2170].to_numpy() == pytest.approx(ratios[2100].to_numpy())
    early = mortdash.project(mortdash.fit(state.select(years=(1961, 2015)), "Li-Lee", parent=nation.select()))
    fan = early.index_fan("parent_kappa").loc[2020]
    assert fan["lower95"] == fan["upper95"] == pytest.approx(parent.fit.parameters["kappa"][2020])


def test_members_share_the_parents_draws_but_not_their_own(nation, fit):
    other = mortdash.fit(group(1)[1].select(ages=(65, 85), years=(1980, 2020)), "Li-Lee", parent=nation.select())
    first, second = (mortdash.simulate(one, 10, 500, seed=3) for one in (fit, other))
    pd.testing.assert_frame_equal(first.index("parent_kappa"), second.index("parent_kappa"))
    noises = [one.only("noise").index(name)[2021] for one, name in ((first, "kappa"), (second, "kappa"))]
    common = first.only("noise").index("parent_kappa")[2021]
    own = [noise - np.polyval(np.polyfit(common, noise, 1), common) for noise in noises]
    assert abs(np.corrcoef(own)[0, 1]) < 0.15
    longer = mortdash.simulate(pickle.loads(pickle.dumps(fit)), 20, 500, seed=3)
    pd.testing.assert_frame_equal(longer.index("kappa").iloc[:, :10], first.index("kappa"))


def test_one_sex_of_a_joint_fit_is_still_projected_with_the_other(belgium):
    whole, part = mortdash.simulate(belgium, 5, 100), mortdash.simulate(belgium.part("male"), 5, 100)
    assert whole.life_expectancy(65, 2020, series="male") == pytest.approx(part.life_expectancy(65, 2020))
    assert whole.rates(7).loc["male"].to_numpy() == pytest.approx(part.rates(7).to_numpy())
    assert belgium.deviance == pytest.approx(2 * belgium.cells().loss.sum())
    with pytest.raises(InputError, match="Say which"):
        whole.projection.index_fan("kappa")


def test_doubts_are_warned_of(nation, state, fit):
    def warnings(member, parent, **options):
        return " ".join(mortdash.project(mortdash.fit(member, "Li-Lee", parent=parent), **options).own_doubts)

    assert not mortdash.project(fit).own_doubts
    parent, member, *_ = group(ar1=1.04)
    assert "does not revert" in warnings(member.select(), parent.select())
    assert "no data for 2011-2020" in warnings(state.select(), nation.select(years=(1961, 2010)))
    assert "is not used" in warnings(state.select(), nation.select(), kappa=Arima((1, 1, 0)))


def test_studies_cut_the_parent_too(nation, state):
    member, parent = state.select(), nation.select()
    spoilt = replace(parent, deaths=np.where(parent.years > 2005, 2 * parent.deaths, parent.deaths))
    first, second = (mortdash.backtest(member, "Li-Lee", [2005], paths=100, parent=one) for one in (parent, spoilt))
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame())
    assert not first.hindsight
    for vary, edge, cells in [
        ("start year", 1980, "ages 60-89, 1980-2020"),
        ("end year", 2005, "ages 60-89, 1961-2005"),
        ("top age", 85, "ages 60-85, 1961-2020"),
    ]:
        found = mortdash.stability(member, "Li-Lee", vary, [edge], parent=parent).windows[edge]
        assert found.fit.parent.subject.cells == cells
        assert 10 < found.life_expectancy < 40


def test_the_charts_draw_the_members_own_terms(fit):
    assert "gap to the parent" in " ".join(parameter_chart([fit], ["alpha", "beta", "kappa"]).notes)
    projection = mortdash.project(fit)
    assert len(index_fans([projection], "kappa").data) == 90
    assert len(time_series_table([projection]).data) == 2
    drift = projection.time_series["parent_kappa"].terms["drift"]
    assert drift == pytest.approx(fit.parameters["parent_kappa"].diff().mean())


def test_a_pool_adds_up_what_its_members_share(nation, state):
    weights = pd.DataFrame({2000: [0.0, 0.4]}, [70, 71])
    first = state.select(ages=(60, 85), years=(1970, 2020), exclude_years=[1975, 2020], weights=weights)
    second = nation.select(ages=(65, 89), years=(1961, 2010), clip=1, exclude_cohorts=[1919])
    pool = mortdash.pool([first, second])
    assert pool.subject.label == "Pool of State and Nation: men"
    assert pool.subject.cells.startswith("ages 65-85, 1970-2010 (shared by the 2 populations pooled) without 1975")
    assert (pool.clip, pool.exclude_years, pool.exclude_cohorts) == (3, (1975,), (1919,))
    deaths = first.frame(first.deaths) + second.frame(second.deaths)
    assert pool.deaths == pytest.approx(deaths.loc[65:85, 1970:2010].to_numpy())
    assert pool.frame(pool.weights).loc[70:72, 2000].tolist() == pytest.approx([0, 0.9, 1])


def test_the_sexes_pool_into_a_parent_for_each(denmark):
    women, men = (denmark.select(sex, (60, 89)) for sex in ("female", "male"))
    total = mortdash.pool([women, men])
    assert total.series == ("total",)
    assert mortdash.fit(men, "Li-Lee", parent=total, errors="gaussian").converged
    with pytest.raises(InputError, match="counted twice"):
        mortdash.pool([total, men])


def banded(cells, width):
    deaths, exposure = (
        array.reshape(-1, width, len(cells.years)).sum(axis=1) for array in (cells.deaths, cells.exposure)
    )
    surface = Surface(cells.ages[::width], cells.years, deaths, exposure, last_width=width)
    return Dataset(cells.population, {"male": surface}).select()


def doubled(cells, series):
    stacked = {name: np.tile(getattr(cells, name), (2, 1)) for name in ("deaths", "exposure", "own_weights")}
    return replace(cells, series=series, **stacked)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cells: replace(cells, age_basis="nearest"), "one age basis"),
        (lambda cells: replace(cells, rates_only=True), "rates alone"),
        (lambda cells: banded(cells, 5), "different age bands"),
        (lambda cells: doubled(cells, ("female", "male")), "several series, and State: men has one"),
        (lambda cells: doubled(cells, ("be male", "nl male")), "several series here"),
        (lambda cells: replace(cells, years=cells.years + 100), "years in common"),
        (lambda cells: "Nation", "experience"),
    ],
)
def test_populations_that_do_not_match_are_refused(nation, state, change, message):
    member, other = state.select(), change(nation.select())
    with pytest.raises(InputError, match=message):
        mortdash.pool([member, other])
    with pytest.raises(InputError, match=message):
        mortdash.fit(member, "Li-Lee", parent=other)


def test_the_same_bands_will_do(nation, state):
    member = banded(state.select(ages=(60, 84)), 5)
    pool = mortdash.pool([banded(nation.select(), 5), member])
    assert pool.oldest == 84
    assert np.isfinite(mortdash.project(mortdash.fit(member, "Li-Lee", parent=pool)).rate_fan(65)).all(axis=None)


def test_other_refusals(nation, state, fit):
    member, parent = state.select(), nation.select()
    short = mortdash.fit(state.select(years=(2014, 2020)), "Li-Lee", parent=parent)
    for action, message in [
        (lambda: mortdash.fit(member, "Li-Lee"), "needs a parent"),
        (lambda: mortdash.backtest(member, "Li-Lee"), "^Li-Lee needs a parent"),
        (lambda: mortdash.fit(member, "LC", parent=parent), "A parent is for .*Li-Lee.*, not LC"),
        (lambda: mortdash.fit(member, "Li-Lee", parent=nation.select(ages=(65, 89))), "lacks some of the member's"),
        (lambda: mortdash.fit(member, "Li-Lee", parent=nation.select(years=(1970, 2020))), "parent starts in 1970"),
        (lambda: mortdash.pool([member, parent, state.select(years=(1970, 2000))]), "State: men would be counted"),
        (lambda: mortdash.pool([member]), "two or more"),
        (lambda: mortdash.project(short), "needs 7"),
        (lambda: mortdash.simulate(fit, bootstrap="poisson"), "has no bootstrap"),
        (lambda: mortdash.value_at_risk(fit), "no one-year value at risk"),
    ]:
        with pytest.raises(InputError, match=message):
            action()
