"""The Kalman filter against a dense Gaussian process written from the kernels, and against known truths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

import mortdash
from mortdash.models.adaptive import EDITIONS, NEWEST_EDITION
from mortdash.models.adaptive.kalman import Filter, Upsets
from mortdash.models.adaptive.observations import observe
from mortdash.models.adaptive.settings import shipped
from mortdash.models.adaptive.system import system_for
from tests.simulated import dataset_of

AGES, YEARS, AHEAD = np.arange(62, 78), np.arange(1996, 2008), 8


def matern(distance, reach):
    scaled = np.sqrt(3) * np.abs(distance) / reach
    return (1 + scaled) * np.exp(-scaled)


def world_errors(world, count, known):
    """Over the years, the covariance of what is added to log μ by error that varies with age, and that does not."""
    ahead = np.arange(count) - (known - 1)
    future, later = ahead >= 0, np.maximum(ahead, 0)
    before, fading = np.tri(count, k=-1) * future, np.exp(-later / shipped().parts["pace"].fade)
    settling = world.lasting_doubt * (1 - fading)
    lasting = (1 - world.correlation**2) * np.outer(settling, settling)
    lasting += world.wander**2 * np.minimum(later, later[:, None])

    swing, share = world.swing, (world.swing_doubt / world.swing.size) ** 2
    turn = 2 * np.pi / swing.period
    from_value = swing.between(later) / swing.size**2
    from_slope = np.exp(-later / swing.fade) * np.sin(turn * later) / turn * np.hypot(turn, 1 / swing.fade)
    explained = np.outer(from_value, from_value) + np.outer(from_slope, from_slope)
    moved = from_value - fading + world.correlation * settling / world.swing_doubt
    today = np.outer(moved, moved) + np.outer(from_slope, from_slope)
    swings = swing.between(later - later[:, None]) + swing.size**2 * (share * today - explained)
    return before @ lasting @ before.T, before @ swings @ before.T


def prior(ages, count, last_year, known=None, edition=NEWEST_EDITION):
    """The mean, and each part's covariance, over cells that run through the years within each age.

    The first `known` years are the data's, and end in `last_year`. Without them the world's swing is left out.
    """
    parts, system = shipped(edition).parts, system_for(shipped(edition), ages, int(ages[-1]), last_year)
    row, t = (grid.ravel() for grid in np.meshgrid(np.arange(len(ages)), np.arange(count), indexing="ij"))
    x = ages[row]

    def sizes(name, at):
        deviation = parts[name].size * np.exp(parts[name].seniority * (at - 72) / 17)
        return np.outer(deviation, deviation)

    def smooth(name, at):
        return sizes(name, at) * matern(at - at[:, None], parts[name].reach)

    def fading(name, lag):
        return np.exp(-np.abs(lag) / parts[name].fade)

    knots = np.arange(60, 85, 5)
    spread = np.array([np.interp(x, knots, unit) for unit in np.eye(len(knots))]).T
    before = np.tri(count, k=-1)
    summed = before @ fading("pace", np.arange(count) - np.arange(count)[:, None]) @ before.T
    lag, births, same_age = t - t[:, None], (t - x) - (t - x)[:, None], x == x[:, None]
    slope = 0.3 * (x - 72) / 17
    kernels = {
        "level": 4 + np.outer(slope, slope) + 0.12**2 * matern(x - x[:, None], 24) + 0.015**2 * same_age,
        "pace": spread @ smooth("pace", knots) @ spread.T * summed[np.ix_(t, t)],
        "steps": (smooth("steps", x) + sizes("rough", x) * same_age) * np.minimum(t, t[:, None]),
        "cohorts": sizes("generation", x) * matern(births, parts["generation"].reach) * fading("generation", lag)
        + sizes("birth year", x) * np.exp(-np.abs(births) / parts["birth year"].reach) * fading("birth year", lag),
        "weather": smooth("weather", x) * (lag == 0),
        "cell": sizes("cell", x) * same_age * (lag == 0),
    }
    mean = shipped(edition).standard[x] - system.usual_pace[row] * t
    if known and (world := system.world):
        falls = world.falls[last_year + 1 - known - world.first_year :]
        mean -= np.cumsum([0, *falls])[t]
        lasting, swings = (each[np.ix_(t, t)] for each in world_errors(world, count, known))
        kernels["world"] = spread @ matern(knots - knots[:, None], world.reach) @ spread.T * lasting + swings
    return mean, kernels


def drawn(seed, ages, count, last_year, known=None):
    """Log rates from the model itself, at a plausible level."""
    mean, kernels = prior(ages, count, last_year, known)
    covariance = sum(kernels.values()) - 4
    generator = np.random.default_rng(seed)
    root = np.linalg.cholesky(covariance)
    while True:
        yield (mean + root @ generator.standard_normal(len(mean))).reshape(len(ages), count)


def straying_of(cells, edition, count, mean, covariance):
    """What straying adds to each cell's prior mean, and to its posterior variance. The cells end in 2007."""
    if not (straying := shipped(edition).straying):
        return np.zeros((2, len(mean)))
    system, ahead = system_for(shipped(edition), AGES, int(AGES[-1]), 2007), np.arange(count) - (len(YEARS) - 1)
    fading = np.exp(-np.maximum(ahead, 0) / shipped(edition).parts["pace"].fade)
    falls = system.world.falls[2007 + np.minimum(ahead, 0) - system.world.first_year]
    swing, steady = (np.tri(count, k=-1) @ (pace * fading) for pace in (falls, 1))
    across = system.pace_basis @ matern(system.knots - system.knots[:, None], straying.reach) @ system.pace_basis.T
    kernel = np.kron(straying.size**2 * across, np.outer(steady, steady))
    kernel += np.kron(np.full(across.shape, straying.loading**2), np.outer(swing, swing))

    observations, seen = observe(cells, "poisson", system), np.pad(cells.used, ((0, 0), (0, AHEAD))).ravel()
    values, precision = (each[cells.used] for each in observations.linearised(observations.rough))
    follows = covariance[np.ix_(seen, seen)] + np.diag(1 / precision)
    strays = follows + kernel[np.ix_(seen, seen)]
    densities = [multivariate_normal(mean[seen], each).logpdf(values) for each in (follows, strays)]
    chance = 1 / (1 + (1 / straying.chance - 1) * np.exp(densities[0] - densities[1]))
    reading = np.linalg.solve(strays, kernel[seen]).T
    shift = reading @ (values - mean[seen])
    doubt = chance * (kernel - reading @ kernel[seen] + (1 - chance) * np.outer(shift, shift))
    left = np.eye(len(mean))
    left[:, seen] -= np.linalg.solve(follows, covariance[seen]).T
    return chance * shift, ((left @ doubt) * left).sum(axis=1)


@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize(("lives", "tilt"), [(60.0, 0), (3_000.0, 0), (300_000.0, 0), (300_000.0, 0.002)])
def test_it_matches_a_dense_solution_with_gaps_and_weights(lives, tilt, edition):
    """The `tilt`, in the pace across ages, leaves it in doubt whether the population has strayed."""
    count, generator = len(YEARS) + AHEAD, np.random.default_rng(1)
    exposure = np.full((len(AGES), len(YEARS)), lives)
    truth = next(drawn(0, AGES, len(YEARS), 2007)) + tilt * np.outer(AGES - 70, YEARS - 2001)
    deaths = generator.poisson(exposure * np.exp(truth)).astype(float)
    deaths[3, 4] = np.nan
    weights = generator.choice([0.0, 0.5, 1.0, 1.0], deaths.shape)
    cells = dataset_of(AGES, YEARS, deaths, exposure).select(clip=1, exclude_years=[2001], weights=weights)
    fit = mortdash.fit(cells, "Adaptive", edition=edition)
    assert fit.shocks.empty

    mean, kernels = prior(AGES, count, 2007, len(YEARS), edition)
    covariance = sum(kernels.values())
    shift, doubt = straying_of(cells, edition, count, mean, covariance)
    mean = mean + shift
    seen = np.pad(cells.used, ((0, 0), (0, AHEAD))).ravel()
    own, actual, exposed = (
        covariance[np.ix_(seen, seen)],
        *((cells.weights * a)[cells.used] for a in (deaths, exposure)),
    )
    mode = np.log((actual + 0.5) / exposed)
    for _ in range(30):
        expected = exposed * np.exp(mode)
        inverse = np.linalg.inv(own + np.diag(1 / expected))
        pull = inverse @ (mode + actual / expected - 1 - mean[seen])
        mode = mean[seen] + own @ pull

    def grid(values):
        return values.reshape(len(AGES), count)

    shown = (covariance - kernels["cell"])[:, seen]
    central = grid(mean + shown @ pull)
    variance = grid(covariance.diagonal() - ((covariance[:, seen] @ inverse) * covariance[:, seen]).sum(axis=1))
    variance += grid(doubt)
    projection = mortdash.project(fit, AHEAD)
    assert fit.log_rates == pytest.approx(central[:, :-AHEAD], abs=1e-5)
    assert np.log(projection.rates.to_numpy()) == pytest.approx(central[:, -AHEAD:], abs=1e-5)
    assert projection.log_variance(projection.years) == pytest.approx(variance[:, -AHEAD:], rel=0.01)
    assert fit.n_params == pytest.approx(np.trace(shown[seen] @ inverse), rel=0.01)
    cohorts = grid(kernels["cohorts"][:, seen] @ pull)[:, :-AHEAD]
    assert np.log1p(fit.generations.to_numpy()) == pytest.approx(cohorts, abs=1e-5)


@given(seed=st.integers(0, 10**6), shock=st.integers(0, 5), lasting=st.integers(1, 5))
def test_the_filter_matches_a_dense_solution_with_shocks_and_breaks(seed, shock, lasting):
    generator, (mean, kernels) = np.random.default_rng(seed), prior(AGES, 6, 2007)
    extra, time = 0.01 * matern(AGES - AGES[:, None], 8), np.arange(6)
    upsets = np.kron(extra, np.outer(time == shock, time == shock) * 1.0 + np.outer(time >= lasting, time >= lasting))
    precision = generator.choice([0.0, 30.0, 5_000.0], (len(AGES), 6))
    values, seen = mean.reshape(precision.shape) + generator.normal(0, 0.1, precision.shape), precision.ravel() > 0
    noise = 1 / precision.ravel()[seen]
    covariance = (sum(kernels.values()) + upsets)[np.ix_(seen, seen)] + np.diag(noise)

    kalman = Filter.run(system_for(shipped(), AGES, 77, 2007), precision, Upsets({shock: extra}, {lasting: extra}))
    found = kalman.smooth(values)
    pull = np.linalg.solve(covariance, values.ravel()[seen] - mean[seen])
    central = mean + (sum(kernels.values()) - kernels["cell"] + upsets)[:, seen] @ pull
    assert (found.states[: len(AGES)] + found.weather + found.shocks).ravel() == pytest.approx(central, abs=1e-5)
    density = multivariate_normal(mean[seen], covariance).logpdf(values.ravel()[seen])
    assert kalman.log_likelihood(values) == pytest.approx(density + np.log(2 * np.pi * noise).sum() / 2, abs=1e-3)


@pytest.fixture(scope="module")
def paths(danish_women):
    return mortdash.simulate(mortdash.fit(danish_women, "Adaptive"), 40, 4_000)


def log_rates_along(paths, years):
    return np.vstack([paths.modelled(chunk, years, slice(None)) for chunk in np.arange(len(paths)).reshape(-1, 200)])


def test_its_paths_match_its_means_and_variances(paths):
    projection, years = paths.projection, np.array([2012, 2013, 2022, 2052])
    sample, variance = log_rates_along(paths, years), projection.log_variance(years)
    assert (sample.mean(axis=0) - projection.modelled_log_rates(years)) / np.sqrt(variance) == pytest.approx(
        0, abs=0.07
    )
    assert sample.var(axis=0) == pytest.approx(variance, rel=0.1)
    changes = (sample - sample[..., :1]).var(axis=0)
    assert changes[:, 1:] == pytest.approx(projection.log_variance(years, 2012)[:, 1:], rel=0.1)
    parts = sum(log_rates_along(paths.only(source), years).var(axis=0) for source in paths.sources)
    assert parts == pytest.approx(variance, rel=0.1)


def test_its_paths_depend_on_the_seed_and_not_on_the_horizon_or_their_number(paths):
    fit = paths.projection.fit
    short, other = mortdash.simulate(fit, 5, 250), mortdash.simulate(fit, 5, 250, seed=1)
    assert short.rates(230).equals(paths.rates(230).loc[:, :2017])
    assert not short.rates(230).equals(other.rates(230))
    closed = paths.projection.closure.close(paths.rates(230).to_numpy())[20:, 7]
    alive = np.exp(-np.cumsum(np.append(0, closed)))
    assert paths.life_expectancy(65, 2020)[230] == pytest.approx((alive[1:] + alive[:-1]).sum() / 2)


@pytest.mark.parametrize("lives", [500.0, 100_000.0])
def test_on_data_simulated_from_itself_its_intervals_cover_as_stated(lives):
    ages, years, generator = np.arange(65, 80), np.arange(1985, 2000), np.random.default_rng(2)
    exposure, rate_scores, places = np.full((len(ages), len(years)), lives), [], []
    for seed, truth in zip(range(300), drawn(3, ages, len(years) + 10, 1999, len(years)), strict=False):
        deaths = generator.poisson(exposure * np.exp(truth[:, : len(years)]))
        fit = mortdash.fit(dataset_of(ages, years, deaths, exposure).select(), "Adaptive")
        # With one seed, every trial would share the sampling error of one set of percentiles.
        paths = mortdash.simulate(fit, 10, 200, seed=seed)
        errors = truth[:, len(years) :] - np.log(paths.projection.rates.to_numpy())
        rate_scores.append(np.abs(errors) / np.sqrt(paths.projection.log_variance(paths.projection.years)))
        alive = np.exp(-np.cumsum(np.append(0, np.exp(truth[:, -1]))))
        places.append((paths.life_expectancy(65, 2009) < (alive[1:] + alive[:-1]).sum() / 2).mean())
    assert [(np.array(rate_scores) < z).mean() for z in (1.2816, 1.96)] == pytest.approx([0.8, 0.95], abs=0.03)
    assert (np.abs(np.array(places) - 0.5) < 0.4).mean() == pytest.approx(0.8, abs=0.06)
    assert (np.abs(np.array(places) - 0.5) < 0.475).mean() == pytest.approx(0.95, abs=0.035)
