"""The case for a cohort effect, and the residuals as time series."""

from collections.abc import Sequence

import pandas as pd

from mortdash.diagnostics.cohort_series import LAGS
from mortdash.diagnostics.evidence import Evidence
from mortdash.diagnostics.residuals import Residuals
from mortdash.errors import InputError
from mortdash.figures.adaptive import with_interval
from mortdash.figures.canvas import OWN_AXIS_GAP, PERCENT_AXIS, Canvas, listed, stacked
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.style import ACCENT, INK, MUTED, colour, faded, signed
from mortdash.models.catalogue import BASELINE

TOO_NARROW = "The window is too narrow to set any generation beside its neighbours. Add ages or years."


def profile_chart(evidence: Evidence) -> Chart:
    profile = evidence.profile
    if profile.empty:
        raise InputError(TOO_NARROW)
    canvas = Canvas("Birth year", "Deaths against the neighbours'", y={"tickformat": "+.0%"}, legend=False)
    with_interval(canvas, profile.rename(columns={"excess": "central"}), "Excess", "Born around %{x}", ACCENT)
    canvas.rule(y=0)
    for one in evidence.generations:
        canvas.shade(0, one.first - 0.5, one.last + 0.5, faded(INK, 0.07))
        label = f"{one.born}<br><b>{signed(f'{one.excess:+.1%}')}</b>"
        canvas.note(label, x=(one.first + one.last) / 2, y=1, yref="y domain", yanchor="top", font={"size": 12})
    canvas.axis("y", 0)["range"] = [1.1 * profile["lower95"].min(), 1.45 * profile["upper95"].max()]
    return Chart(
        "Each generation against its neighbours",
        "The line sets each run of nine birth years against those just before and after. The band is its 95% range.",
        profile.reset_index(),
        canvas,
    )


def r_squared_chart(found: Sequence[Residuals]) -> Chart:
    canvas = Canvas("Age", "R² of the log rate", y=PERCENT_AXIS)
    for one in found:
        canvas.line(one.r_squared, one.fit.name, "Age %{x}: %{y:.1%}")
    return Chart(
        "How much of each age's variation over time is explained",
        "Near 100%, the model follows that age closely. It is low where deaths are few or rates hardly moved.",
        stacked({one.fit.name: one.r_squared.to_frame() for one in found}),
        canvas,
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
        canvas,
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
