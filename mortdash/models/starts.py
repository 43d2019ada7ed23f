"""Starting points for the climb."""

import numpy as np

from mortdash.models.problem import Parameters, Problem


def crude_start(problem: Problem) -> Parameters:
    """α from each age's overall rate, the first index from actual ÷ expected along its axis."""
    deaths, exposure = problem.likelihood.deaths, problem.likelihood.exposure
    alpha = np.log((deaths.sum(axis=1) + 0.01) / exposure.sum(axis=1))
    age = np.ones((len(alpha), problem.n_columns))
    age[:, 0] = alpha
    index = np.zeros(problem.n_index)
    first = problem.blocks[0]
    expected = exposure * np.exp(alpha)[:, None]
    index[first.span] = np.log((first.total(deaths) + 0.5) / (first.total(expected) + 0.5))
    for _, column in problem.known:
        age[:, column] = first.slope(index)
    if not problem.model.has_alpha:
        # The period indices take over as much of the age profile as their shapes can.
        periods, weights = [b for b in problem.blocks if not b.term.is_cohort], np.sqrt(deaths.sum(axis=1) + 0.01)
        levels = np.linalg.lstsq(np.transpose([b.fixed * weights for b in periods]), alpha * weights)[0]
        for block, level in zip(periods, levels, strict=True):
            index[block.span] += level
    return _untilted(problem, Parameters(age, index))


def carried_over(problem: Problem, simpler: Problem, parameters: Parameters) -> Parameters:
    """A simpler model's parameters, laid out for a model that contains it. The rates do not change."""
    age = np.ones((len(parameters.age), problem.n_columns))
    age[:, 0] = parameters.age[:, 0]
    index = np.zeros(problem.n_index)
    sources = {block.term.axis: block for block in simpler.blocks}
    for block in problem.blocks:
        if source := sources.get(block.term.axis):
            index[block.span] = parameters.index[source.span]
            if block.column is not None:
                age[:, block.column] = source.loading(parameters.age)
    return Parameters(age, index)


def with_tilt(problem: Problem, parameters: Parameters, tilt: float) -> Parameters:
    """Slide along the ridge to a given slope of the cohort index, taking the trend from the period index.

    As t = c + x, the part that is left over belongs to α.
    """
    age, index = parameters.age.copy(), parameters.index.copy()
    period, cohort = problem.blocks
    change = tilt - cohort.slope(index)
    index[cohort.span] += change * cohort.trend
    index[period.span] -= change * period.trend / (period.loading(age).mean() or 1.0)
    age[:, 0] += change * (problem.experience.row_ages - problem.experience.ages.mean())
    if period.column is not None:
        age[:, period.column] = period.loading(age).mean()
    return Parameters(age, index)


def random_start(problem: Problem, base: Parameters, generator: np.random.Generator) -> Parameters:
    """`base`, with a random walk for the cohort index."""
    age, index = base.age.copy(), base.index.copy()
    cohort = problem.blocks[-1]
    walk = np.cumsum(generator.normal(size=cohort.size))
    index[cohort.span] = 0.1 * (walk - walk.mean()) / walk.std()
    if cohort.column is not None:
        age[:, cohort.column] = 1.0
    return _untilted(problem, Parameters(age, index))


def _untilted(problem: Problem, parameters: Parameters) -> Parameters:
    for block in problem.blocks:
        if block.term.is_cohort and problem.hold_tilt:
            parameters.index[block.span] -= block.slope(parameters.index) * block.trend
        if block.term.traded is not None:
            parameters.index[block.span] -= block.polynomials @ parameters.index[block.span] @ block.polynomials
    return parameters
