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
    """Draw each population's leads by year of birth, with a box around its fastest and its slowest generation.

    The data also has each run's excess over its neighbours.
    """
    if all(evidence.leads.empty for evidence in found.values()):
        raise InputError(TOO_NARROW)
    leads = 100 * pd.DataFrame({name: evidence.leads["lead"] for name, evidence in found.items()}).sort_index().T
    rows = [as_text(f"{name}: {evidence.strength}") for name, evidence in found.items()]
    down = {"type": "category", "categoryorder": "array", "categoryarray": rows, "range": [len(rows) - 0.5, -0.5]}
    canvas = Canvas("Birth year", "", x={"showgrid": False}, y=down | {"showgrid": False, "dtick": 1}, legend=False)
    scale = Scale(
        "Lead, points a year", 0.0, round_reach(leads.to_numpy(), (1, 2, 3, 4, 6)), "{:+g}", red_is_high=False
    )
    canvas.layout |= {"plot_bgcolor": BLANK, "coloraxis": colour_axis(scale)}
    cells = {"x": listed(leads.columns), "y": rows, "z": listed(leads.to_numpy(), 2), "ygap": 2, "hoverongaps": False}
    hover = "%{y}<br>Born around %{x}: %{z:+.1f} points a year<extra></extra>"
    canvas.add({"type": "heatmap", "coloraxis": "coloraxis", "hovertemplate": hover} | cells)
    for row, evidence in enumerate(found.values()):
        for lead in evidence.leaders:
            box = {"x0": lead.first - 0.5, "x1": lead.last + 0.5, "y0": row - 0.44, "y1": row + 0.44}
            canvas.layout["shapes"].append({"type": "rect", "xref": "x", "yref": "y", "line": {"width": 1.5}} | box)
    reading = (
        "Blue generations improved faster than others, and red ones slower. The boxes are each population's fastest "
        "and slowest. An upright band is a shared generation."
    )
    of_leads = {"lower95": "lead lower95", "upper95": "lead upper95"}
    frames = {name: one.profile.join(one.leads.rename(columns=of_leads), how="outer") for name, one in found.items()}
    return Chart("The cohort effect, by population and birth year", reading, stacked(frames, "population"), canvas)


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
    canvas = Canvas("Year", f"Life expectancy at {age}{up_to(closure)}")
    for place, (name, one) in enumerate(zip(names, projections.values(), strict=True)):
        lines[name] = one.by_year(Measure(age)).iloc[-_PAST_YEARS - one.horizon :]
        canvas.line(lines[name], as_text(name), "%{x}: %{y:.1f} years", color=shade_of(place), width=1.8)
    last = int(np.max([one.jump_off_year for one in projections.values()]))
    canvas.rule(x=last + 0.5)
    reading = f"The lines lie lower, as each uses one year's rates: {first.jump_off} to {last}, then forecast."
    return Chart(
        measure_name(Measure(age), closure), reading, pd.DataFrame(lines).rename_axis("year").reset_index(), canvas
    )
