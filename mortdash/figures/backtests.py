"""Past forecasts against what happened."""

from collections.abc import Sequence

import pandas as pd

from mortdash.actuarial.closing import closure_of
from mortdash.actuarial.closure import Closure
from mortdash.experience.experience import Experience
from mortdash.figures.canvas import Canvas, model_heading, stacked
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.figures.forecast import SHADES, no_fan_for
from mortdash.figures.style import INK, colour, faded
from mortdash.figures.values import measure_name
from mortdash.forecast.tables import Measure
from mortdash.studies.backtest import BackTest
from mortdash.studies.ranking import Ranking
from mortdash.studies.revaluation import Revaluation

_SCORES = {
    "rate_error": ("Rates: error", "{:.3f}"),
    "rate_bias": ("Rates: bias", "{:+.3f}"),
    "rate_held80": ("Rates: 80% held", "{:.0%}"),
    "rate_held95": ("Rates: 95% held", "{:.0%}"),
    "life_error": ("Life: error", "{:.2f}"),
    "life_bias": ("Life: bias", "{:+.2f}"),
    "life_held80": ("Life: 80% held", "{:.0%}"),
    "life_held95": ("Life: 95% held", "{:.0%}"),
    "forecasts": ("Forecasts", "{:.0f}"),
}
_OVERLAP = "The forecasts overlap in time, so they are far fewer independent trials than they look."
_SCORED = (
    "Intervals are scored with the Poisson noise of the outcome added, and of an observed jump-off. Those of a model "
    "that "
    "offers a bootstrap leave out error in the fitted parameters."
)


def backtest_fans(tests: Sequence[BackTest], experience: Experience) -> Chart:
    subject = measure_name(Measure(tests[0].age), closure_of(experience))
    without = [test.model for test in tests if test.trials[min(test.trials)].fan["lower95"].isna().all()]
    headings = [model_heading(test.model, f"from {min(test.trials)}") for test in tests]
    canvas, frames = Canvas("Year", "Years", headings, legend=False), {}
    for panel, test in enumerate(tests):
        first, faint = min(test.trials), faded(colour(test.model), 0.6)
        canvas.fan(test.trials[first].fan, test.model, f"From {first}, for %{{x}}", ".2f", panel)
        for cutoff, trial in test.trials.items():
            frames[test.model, cutoff] = trial.fan.assign(observed=test.observed)
            if cutoff != first:
                hover = f"From {cutoff}, for %{{x}}: %{{y:.2f}}"
                canvas.line(trial.fan["central"], test.model, hover, panel, color=faint, width=0.9)
        canvas.points(test.observed.loc[first - 15 :], "Observed", "%{x}: %{y:.2f}", panel, size=5.5)
    return Chart(
        f"{subject}: past forecasts against what happened",
        "Dots are outcomes. The fan is the earliest forecast, and thin lines are later ones." + no_fan_for(without),
        pd.concat(frames, names=["model", "cutoff"]).reset_index(),
        canvas,
        notes=(f"These are period values. {SHADES}.",),
    )


def _scored(ranking: Ranking, closure: Closure) -> str:
    life = closure.label(f"period life expectancy at {ranking.tests[0].age}")
    return f"Rates are log death rates; life is {life}, in years."


def scores_by_horizon(ranking: Ranking, closure: Closure) -> Exhibit:
    reading = "An error of 0.1 in log rates is about 10%. The longest horizons rest on only a few cut-offs."
    return Exhibit(
        "How the forecasts fared, by horizon", f"{_scored(ranking, closure)} {reading}", stacked(ranking.by_horizon)
    )


def score_table(ranking: Ranking, closure: Closure) -> Table:
    frames = {
        model: pd.concat([ranking.overall.loc[[model]].set_axis(["all"]), scores.rename(index=str)])[list(_SCORES)]
        for model, scores in ranking.by_horizon.items()
    }
    table = pd.concat(frames, names=["Model", "Years ahead"]).reset_index()
    table = table.rename(columns={name: heading for name, (heading, _) in _SCORES.items()})
    return Table(
        "The back-test's scores",
        f"{_scored(ranking, closure)} Error is the root mean square, and bias is forecast less observed. The CSV has "
        "every horizon.",
        table,
        dict(_SCORES.values()),
        excerpt=table[table["Years ahead"].isin(["all", "1", "5", "10", "20"])],
        notes=(*ranking.notes, _OVERLAP, _SCORED),
    )


def revaluation_chart(found: Sequence[Revaluation], subject: str) -> Chart:
    headings = [model_heading(one.model, f"fan from {one.cutoff}") for one in found]
    canvas, frames, notes = Canvas("Year of valuation", "Value of 1 a year", headings, legend=False), {}, []
    for panel, one in enumerate(found):
        canvas.fan(one.fan, one.model, f"As seen in {one.cutoff}, for %{{x}}", ".3f", panel)
        canvas.line(one.revised, "Revalued", "%{x}: %{y:.3f}", panel, color=INK, width=1.6)
        canvas.traces[-1] |= {"mode": "lines+markers", "marker": {"size": 5}}
        frames[one.model] = one.fan.assign(revalued=one.revised)
        left = one.first_outside
        outcome = f"first left its 95% interval in {left}" if left else "never left its 95% interval"
        notes.append(f"{one.model} {outcome if one.fan['lower95'].notna().any() else 'has no range'}.")
        if failed := int(one.revised.isna().sum()):
            notes.append(f"But {failed} of its {len(one.revised)} revaluations failed.")
    return Chart(
        f"{subject}: revalued each year, against the first year's fan",
        "The black line refits with each new year of data; a gap is a fit that failed. Where it leaves the fan, a "
        "reserve set in the first year proved too sure.",
        stacked(frames),
        canvas,
        notes=(" ".join(notes),),
    )
