"""One chart of how far each choice moves the answer."""

from collections.abc import Sequence

import pandas as pd

from mortdash.figures.canvas import Canvas, listed, model_heading
from mortdash.figures.exhibit import Chart
from mortdash.figures.style import colour, faded
from mortdash.wording import listing

_MOST_NAMED = 3


def sensitivity_chart(frames: Sequence[pd.DataFrame], subject: str) -> Chart:
    """`frames` has one model's alternatives each, the lead model's first."""
    data = pd.concat(frames, ignore_index=True)
    known = data.dropna(subset="change").assign(size=lambda frame: frame["change"].abs())
    order = list(known.groupby("choice")["size"].max().sort_values(ascending=False).index)
    models = list(dict.fromkeys(known["model"]))
    down = {"type": "category", "categoryorder": "array", "categoryarray": order, "range": [len(order) - 0.5, -0.5]}
    canvas = Canvas("Change, in years", "Choice", list(map(model_heading, models)), y=down, legend=False)
    for panel, model in enumerate(models):
        own = known[known["model"] == model]
        ends = own.groupby("choice")["change"].agg(["min", "max"])
        low, high = ends["min"].clip(upper=0), ends["max"].clip(lower=0)
        bars = {"y": list(ends.index), "x": listed(high - low), "base": listed(low), "hoverinfo": "skip"}
        canvas.add({"type": "bar", "orientation": "h", "marker": {"color": faded(colour(model), 0.35)}} | bars, panel)
        dots = pd.Series(own["choice"].to_numpy(), own["change"].to_numpy())
        canvas.points(dots, model, "%{y}, %{customdata}: %{x:+.2f} years", panel, size=8, color=colour(model))
        canvas.traces[-1]["customdata"] = own["alternative"].tolist()
        canvas.rule(panel, x=0, above=True)
    largest = known.loc[known.groupby("model", sort=False)["size"].idxmax()].head(_MOST_NAMED)
    moves = listing(f"{row.size:.1f} years under {row.model} ({row.choice.lower()})" for row in largest.itertuples())
    failed = data[data["change"].isna()]
    lost = listing((f"{row.model} with {row.choice.lower()} {row.alternative}" for row in failed.itertuples()), 12)
    return Chart(
        f"One other choice moves {subject} by up to {moves}",
        "Each dot is one other setting, with the rest as they are; point at it to see which. No interval allows for "
        "these, and several together can move it further.",
        data,
        canvas.figure,
        canvas.rows,
        notes=(f"No figure for {lost}. The CSV says why.",) if lost else (),
    )
