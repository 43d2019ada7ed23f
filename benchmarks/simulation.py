"""The bootstrap, sample paths, and a back-test. Each starts in a new process, with no workers running."""

from benchmarks.measuring import Figure, in_fresh_process
from tests.shared import files


def run():
    def setup(clip):
        return (
            f"data = mortdash.read({str(files('england-wales.csv')[0])!r})\n"
            f"cells = data.select('male', (0, 89), (1961, 2007), {clip})\n"
            "fit = mortdash.fit(cells, 'H1'); mortdash.project(fit)"
        )

    refits = "assert mortdash.simulate(fit, bootstrap='poisson', refits=1000, workers=2).failed_refits == 0"
    time = min(in_fresh_process(setup(0), refits)[0] for _ in range(3))
    yield Figure("1,000 refits of H1, each with its time series and a path", time, "s", aim=2, guard=7)

    paths = "mortdash.simulate(fit, paths=10_000).life_expectancy(65, 2037, 'cohort')"
    time, memory, _ = in_fresh_process(setup(0), paths)
    yield Figure("10,000 paths of H1, through to cohort e65", time, "s", aim=3, guard=3)
    yield Figure("the same: peak memory of the whole process", memory, "MB", aim=1000, guard=1000)

    tests = "assert [len(mortdash.backtest(cells, model).trials) for model in ('LC', 'H0', 'H1')] == [20] * 3"
    yield Figure(
        "Back-test of LC, H0 and H1 over 20 cut-offs", in_fresh_process(setup(3), tests)[0], "s", aim=10, guard=10
    )
