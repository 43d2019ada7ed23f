"""One chart of how far each choice moves the answer."""

from collections.abc import Sequence

import pandas as pd

from mortdash.figures.bars import add_bars, bar_canvas
from mortdash.figures.canvas import model_heading
from mortdash.figures.exhibit import Chart
from mortdash.figures.style import colour, faded
from mortdash.wording import listing


def sensitivity_chart(frames: Sequence[pd.DataFrame]) -> Chart:
    """`frames` has one model's alternatives each, the lead model's first."""
    data = pd.concat(frames, ignore_index=True)
    known = data.dropna(subset="change").assign(size=lambda frame: frame["change"].abs())
    order = list(known.groupby("choice")["size"].max().sort_values(ascending=False).index)
    models = list(dict.fromkeys(known["model"]))
    canvas = bar_canvas("Change, in years", list(map(model_heading, models)), order)
    for panel, model in enumerate(models):
        own = known[known["model"] == model]
        for ends in (
            own.groupby("choice")["change"].min().clip(upper=0),
            own.groupby("choice")["change"].max().clip(lower=0),
        ):
            add_bars(canvas, panel, ends, faded(colour(model), 0.35))
        dots = pd.Series(own["choice"].to_numpy(), own["change"].to_numpy())
        canvas.points(dots, model, "%{y}, %{customdata}: %{x:+.2f} years", panel, size=8, color=colour(model))
        canvas.traces[-1]["customdata"] = own["alternative"].tolist()
        canvas.rule(panel, x=0, above=True)
    failed = data[data["change"].isna()]
    lost = listing((f"{row.model} with {row.choice.lower()} {row.alternative}" for row in failed.itertuples()), 12)
    return Chart(
        "How far each choice moves life expectancy",
        "Each bar spans the other settings that were tried. No 95% range allows for these. Several together can move "
        "it further.",
        data,
        canvas,
        notes=(f"No figure for {lost}. The CSV says why.",) if lost else (),
    )
