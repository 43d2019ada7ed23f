"""Simulated mortality with a known truth."""

import numpy as np

from mortdash.experience.dataset import Dataset
from mortdash.experience.surface import Surface


def true_log_rates(ages, years, generator, cohort_effect=None):
    kappa = np.cumsum(generator.normal(-0.018, 0.02, len(years)))
    beta = np.linspace(1.5, 0.5, len(ages))
    log_rates = (-10.0 + 0.092 * ages)[:, None] + np.outer(beta, kappa - kappa.mean())
    return log_rates if cohort_effect is None else log_rates + cohort_effect(years - ages[:, None])


def dataset_of(ages, years, deaths, exposure, **flags):
    return Dataset("simulated", {"all": Surface(ages, years, deaths.astype(float), exposure.astype(float), **flags)})


def simulate(seed=0, ages=(60, 89), years=(1981, 2010), lives=50_000.0, cohort_effect=None, noise=True):
    """A data set from Lee-Carter plus any cohort effect, and its true log rates."""
    generator = np.random.default_rng(seed)
    ages, years = np.arange(ages[0], ages[1] + 1), np.arange(years[0], years[1] + 1)
    log_rates = true_log_rates(ages, years, generator, cohort_effect)
    exposure = np.full(log_rates.shape, lives)
    expected = exposure * np.exp(log_rates)
    return dataset_of(ages, years, generator.poisson(expected) if noise else expected, exposure), log_rates


def wave(born):
    return 0.08 * np.cos(born / 4.0)
