"""Capital for longevity risk, three ways."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mortdash.figures.canvas import Canvas, listed, model_heading
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.style import colour
from mortdash.simulation.capital import POINT, ValueAtRisk

_BINS = 40


def capital_table(found: Sequence[ValueAtRisk]) -> Table:
    first = found[0]
    columns = {
        "Annuity": [one.central for one in found],
        "One-year capital": [one.capital for one in found],
        "Its sampling error": [one.standard_error for one in found],
        f"Run-off, {POINT}%": [one.run_off for one in found],
        "Solvency II: q 20% lower": [one.standard_formula for one in found],
    }
    failed = [f"{one.model}: {one.failed:,} runs failed, and are left out." for one in found if one.failed]
    return Table(
        f"Under {first.model}, one more year of deaths could add {first.capital:.1%} to the annuity at "
        f"{first.measure.age}, once in 200 years",
        f"The annuity starts in {first.year}, the year after the data, and is paid {first.measure.terms}. Each of "
        f"{len(first.values) + first.failed:,} runs simulates that year, refits and revalues. Run-off lets the whole "
        "future vary.",
        pd.DataFrame({"Model": [one.model for one in found]} | columns),
        dict.fromkeys(columns, "{:.1%}") | {"Annuity": "{:.3f}", "Its sampling error": "±{:.2%}"},
        notes=(
            "This is trend risk alone, from the fitted jump-off. It leaves out a change of model or of long-term rate, "
            "the doubt about a scheme's level, and chance among its own lives.",
            *failed,
        ),
    )


def capital_chart(found: Sequence[ValueAtRisk]) -> Chart:
    headings = [model_heading(one.model) for one in found]
    canvas = Canvas("Change in the annuity", "Runs", headings, x={"tickformat": "+.0%"}, legend=False)
    changes = {one.model: one.values / one.values.mean() - 1 for one in found}
    edges = np.histogram_bin_edges(np.concatenate(list(changes.values())), _BINS)
    for panel, one in enumerate(found):
        bars = {"x": listed((edges[1:] + edges[:-1]) / 2), "y": listed(np.histogram(changes[one.model], edges)[0])}
        hover = "Around %{x:+.1%}: %{y} runs<extra></extra>"
        canvas.add({"type": "bar", "marker": {"color": colour(one.model)}, "hovertemplate": hover} | bars, panel)
        canvas.rule(panel, x=one.capital, above=True)
    canvas.layout["bargap"] = 0.05
    values = pd.concat({one.model: pd.Series(one.values, name="annuity") for one in found}, names=["model", "run"])
    return Chart(
        "The annuity after one more year of deaths",
        f"The upright line is the {POINT}th percentile.",
        values.reset_index(),
        canvas.figure,
        canvas.rows,
    )
