"""The case for a cohort effect, suspect data, and the residuals as time series."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from mortdash.diagnostics.cohort_series import LAGS
from mortdash.diagnostics.evidence import Evidence
from mortdash.diagnostics.residuals import Residuals
from mortdash.diagnostics.suspects import CohortSpike, ShockYear
from mortdash.experience.experience import Experience
from mortdash.figures.canvas import OWN_AXIS_GAP, PERCENT_AXIS, Canvas, listed, stacked
from mortdash.figures.exhibit import Action, Chart, Finding, Table
from mortdash.figures.style import MUTED, colour
from mortdash.models.catalogue import BASELINE
from mortdash.wording import listing, spans


def evidence_finding(evidence: Evidence, other_fitting: bool = False) -> Finding:
    """`other_fitting` says that the user fits in some other way than the test does."""
    names = ("strength", "gain", "placebo_gain", "dispersion", "degrees_of_freedom", "p_value")
    data = pd.DataFrame([{name: getattr(evidence, name) for name in names}])
    note = "The test always uses joint fits with the tilt at zero, and Poisson errors if it can."
    return Finding(
        evidence.headline.rstrip("."),
        " ".join(evidence.sentences[1:]),
        data,
        evidence.strength,
        notes=(note,) if other_fitting else (),
    )


class Suspects(NamedTuple):
    series: str
    shocks: Sequence[ShockYear]
    spikes: Sequence[CohortSpike]


def exclusions(experience: Experience, found: Sequence[Suspects]) -> tuple[Action, ...]:
    """The offers to leave suspect data out."""
    actions = []
    if years := sorted({shock.year for one in found for shock in one.shocks}):
        actions.append(Action(f"Exclude {spans(years)}", {"exclude_years": (*experience.exclude_years, *years)}))
    if born := sorted({spike.birth_year for one in found for spike in one.spikes}):
        cohorts = (*experience.exclude_cohorts, *born)
        actions.append(Action(f"Exclude those born in {spans(born)}", {"exclude_cohorts": cohorts}))
    return tuple(actions)


def suspects_exhibit(experience: Experience, found: Sequence[Suspects]) -> Table | Finding:
    rows = []
    for series, shocks, spikes in found:
        rows += [
            (series, "Shock year", str(one.year), one.description[0].upper() + one.description[1:]) for one in shocks
        ]
        for spike in spikes:
            seen = f"{abs(spike.excess):.1%} {'more' if spike.excess > 0 else 'fewer'} deaths than its neighbours"
            rows.append((series, "Cohort spike", f"born {spike.birth_year}", seen))
    table, checked = (
        pd.DataFrame(rows, columns=["Series", "Kind", "When", "What was seen"]),
        [one.series for one in found],
    )
    if not rows:
        reading = f"No shock year or isolated cohort spike stands out, for {' or '.join(checked)} lives."
        return Finding("No suspect data in this window", reading, table)
    return Table(
        f"Suspect data in this window, for {listing(dict.fromkeys(table['Series']))} lives",
        "A shock year bends the trend and widens the fans of every model but Adaptive. A spike in one or two birth "
        "years usually means misstated exposures, not a real generation.",
        table,
        actions=exclusions(experience, found),
    )


def r_squared_chart(found: Sequence[Residuals]) -> Chart:
    canvas = Canvas("Age", "R² of the log rate", y=PERCENT_AXIS)
    for one in found:
        canvas.line(one.r_squared, one.fit.name, "Age %{x}: %{y:.1%}")
    return Chart(
        "How much of each age's variation over time is explained",
        "Near 100%, the model follows that age closely. It is low where deaths are few or rates hardly moved.",
        stacked({one.fit.name: one.r_squared.to_frame() for one in found}),
        canvas.figure,
    )


def cohort_series_chart(table: pd.DataFrame) -> Chart:
    """`table` is `cohort_autocorrelations` of LC."""
    canvas = Canvas(
        "Birth year", "Mean log residual", ["<b>Mean</b>", "<b>Lag-one autocorrelation</b>"], gap=OWN_AXIS_GAP
    )
    canvas.own_y_axis(1, "Autocorrelation", range=[-1, 1])
    mean = {"x": listed(table.index), "y": listed(table["mean"]), "marker": {"color": colour(BASELINE)}}
    canvas.add({"type": "bar", "hovertemplate": "Born %{x}: %{y:.3f}<extra></extra>"} | mean)
    described = table.dropna(subset="order")
    limit = 2 / described["cells"] ** 0.5
    canvas.band(-limit, limit, "rgba(89,99,110,0.14)", "Chance alone (95%)", 1, legend=True)
    for name, orders, style in (
        ("Order 0", [0], {"color": MUTED, "symbol": "circle-open"}),
        ("Order 1", [1], {"color": colour(BASELINE)}),
        ("Order 2 or 3", [2, 3], {"color": colour(BASELINE), "symbol": "diamond-open"}),
    ):
        canvas.points(
            described["rho1"][described["order"].isin(orders)], name, "Born %{x}: %{y:.2f}", 1, size=6, **style
        )
    canvas.rule(1, y=0)
    return Chart(
        "LC's residuals along each birth year",
        "A cohort effect is strong where the mean is far from zero and the autocorrelation is near 1.",
        table.reset_index(),
        canvas.figure,
    )


def cohort_series_table(table: pd.DataFrame) -> Table:
    headings = {f"rho{lag}": f"ρ{lag}" for lag in range(1, LAGS + 1)} | {f"phi{lag}": f"φ{lag}" for lag in (1, 2, 3)}
    shown = table.reset_index().rename(columns=lambda name: headings.get(name, name.capitalize()))
    return Table(
        "Autocorrelations and Yule-Walker order, by birth year",
        "ρ is the autocorrelation at each lag, and φ the coefficients of the autoregression of that order. "
        "Cohorts with under 10 cells have only a mean.",
        shown,
        dict.fromkeys(["Mean", *headings.values()], "{:.3f}") | {"Cells": "{}", "Order": "{:.0f}"},
    )
