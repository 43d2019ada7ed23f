"""Several populations in one picture. Each function takes them by their short names."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.actuarial.closure import LAST_AGE, Closure
from mortdash.diagnostics.evidence import Evidence
from mortdash.errors import InputError
from mortdash.figures.canvas import Canvas, listed, stacked
from mortdash.figures.evidence import TOO_NARROW
from mortdash.figures.exhibit import Chart
from mortdash.figures.maps import Scale, colour_axis, round_reach
from mortdash.figures.parameters import WORDING, comparable
from mortdash.figures.style import BLANK, as_text, shade_of
from mortdash.figures.values import measure_name, up_to
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure
from mortdash.models.fit import Fit

_PAST_YEARS = 35


def generation_map(found: Mapping[str, Evidence]) -> Chart:
    if all(one.profile.empty for one in found.values()):
        raise InputError(TOO_NARROW)
    excess = pd.DataFrame({name: one.profile["excess"] for name, one in found.items()}).sort_index().T
    rows = [as_text(f"{name}: {one.strength}") for name, one in found.items()]
    down = {"type": "category", "categoryorder": "array", "categoryarray": rows, "range": [len(rows) - 0.5, -0.5]}
    canvas = Canvas("Birth year", "", x={"showgrid": False}, y=down | {"showgrid": False, "dtick": 1}, legend=False)
    reach = round_reach(excess.to_numpy(), (0.02, 0.04, 0.06, 0.1, 0.2))
    canvas.layout |= {
        "plot_bgcolor": BLANK,
        "coloraxis": colour_axis(Scale("Against neighbours", 0.0, reach, "{:+.1%}")),
    }
    cells = {"x": listed(excess.columns), "y": rows, "z": listed(excess.to_numpy(), 4), "ygap": 2, "hoverongaps": False}
    hover = "%{y}<br>Born around %{x}: %{z:+.1%}<extra></extra>"
    canvas.add({"type": "heatmap", "coloraxis": "coloraxis", "hovertemplate": hover} | cells)
    reading = "Red generations had more deaths than their neighbours, and blue fewer. An upright band is a shared one."
    data = stacked({name: one.profile for name, one in found.items()}, "population")
    return Chart("The cohort effect, by population and birth year", reading, data, canvas)


def parameters(fits: Mapping[str, Fit]) -> Chart:
    """One model's, with a line for each population."""
    scaled, first = {name: comparable(fit) for name, fit in fits.items()}, next(iter(fits.values()))
    names = [name for name in ("alpha", "beta", "kappa", "iota") if name in first.parameters] or ["alpha"]
    axes = [str(comparable(first)[name].index.name).capitalize() for name in names]
    headings = ["<b>{}</b>  {}".format(*WORDING[name].title.split(": ")) for name in names]
    canvas, frames = Canvas(axes, "", headings, share_x=False, gap=0.075), {}
    for panel, name in enumerate(names):
        canvas.own_y_axis(panel, WORDING[name].y_title)
        for place, (whose, own) in enumerate(scaled.items()):
            canvas.line(own[name], as_text(whose), "%{x}: %{y:.3f}", panel, color=shade_of(place), width=1.6)
            frames[whose, name] = own[name].rename_axis("at").rename("as plotted")
    data = pd.concat(frames, names=["population", "parameter"]).reset_index()
    return Chart(f"{first.name}'s parts, in each population", "Each line is one population.", data, canvas)


def shared_closure(projections: Mapping[str, Projection]) -> tuple[Closure, list[str]]:
    """Return the closure that labels all their values, and their names. Where the values do not all count to one age,
    it is a whole life's, and each temporary one is marked in its name."""
    closures = [one.closure for one in projections.values()]
    if len({closure.term for closure in closures}) == 1:
        return closures[0], list(projections)
    names = [
        f"{name} (temporary, {one.closure.term})" if one.closure.is_temporary else name
        for name, one in projections.items()
    ]
    return replace(closures[0], oldest=LAST_AGE), names


def expectancies(projections: Mapping[str, Projection], age: float) -> Chart:
    first, lines = next(iter(projections.values())), {}
    closure, names = shared_closure(projections)
    canvas = Canvas("Year", f"Years still to live at {age}{up_to(closure)}")
    for place, (name, one) in enumerate(zip(names, projections.values(), strict=True)):
        lines[name] = one.by_year(Measure(age)).iloc[-_PAST_YEARS - one.horizon :]
        canvas.line(lines[name], as_text(name), "%{x}: %{y:.1f} years", color=shade_of(place), width=1.8)
    last = int(np.max([one.jump_off_year for one in projections.values()]))
    canvas.rule(x=last + 0.5)
    reading = f"The lines lie lower, as each uses one year's rates: {first.jump_off} to {last}, then forecast."
    return Chart(
        measure_name(Measure(age), closure), reading, pd.DataFrame(lines).rename_axis("year").reset_index(), canvas
    )
