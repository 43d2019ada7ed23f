"""Females and males side by side. Every function takes (female, male) pairs, one a model."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from scipy.special import chdtrc

from mortdash.actuarial.life_table import KINDS
from mortdash.errors import InputError
from mortdash.figures.canvas import Canvas, model_heading, stacked
from mortdash.figures.comparison import p_value_text
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.parameters import WORDING, comparable, detrended_notes, missing_parameter
from mortdash.figures.style import colour
from mortdash.figures.values import KIND_HEADINGS, measure_name
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure
from mortdash.models.fit import Fit


def sexes_chart(pairs: Sequence[tuple[Fit, Fit]], index: str) -> Chart:
    having = [pair for pair in pairs if index in pair[0].parameters]
    if not having:
        raise missing_parameter(index)
    axis = str(having[0][0].parameters[index].index.name).capitalize()
    canvas = Canvas(
        axis, WORDING[index].y_title, [model_heading(one.name, one.model.title) for one, _ in having], legend=False
    )
    frames = {}
    for panel, pair in enumerate(having):
        name = pair[0].name
        frames[name] = pd.DataFrame(
            {sex: comparable(fit)[index] for sex, fit in zip(("Female", "Male"), pair, strict=True)}
        )
        for sex, dash in (("Female", "solid"), ("Male", "dot")):
            canvas.line(
                frames[name][sex], f"{sex}, {name}", f"{axis} %{{x}}: %{{y:.3f}}", panel, color=colour(name), dash=dash
            )
        canvas.rule(panel, y=0)
    return Chart(
        f"{WORDING[index].title}, for each sex",
        "Where the female (solid) and male (dotted) lines agree in shape, one index can serve both, as ELCC assumes.",
        stacked(frames),
        canvas.figure,
        canvas.rows,
        notes=detrended_notes([one for one, _ in having], index),
    )


def sex_gap_chart(pairs: Sequence[tuple[Projection, Projection]], age: float) -> Chart:
    canvas = Canvas("Year", "Female less male, in years", list(KIND_HEADINGS.values()), y={"rangemode": "tozero"})
    columns, hover = {}, "%{x}: %{y:.2f} years"
    first = pairs[0][0]
    for panel, kind in enumerate(KINDS):
        measure = Measure(age, kind)
        for female, male in pairs:
            gap = columns[f"{female.name} {kind}"] = female.by_year(measure) - male.by_year(measure)
            canvas.line(gap, female.name, hover, panel)
        women, men = (one.tables.observed(measure) for one in pairs[0])
        if not first.base:
            columns[f"observed {kind}"] = women - men
            canvas.points(women - men, "Observed", hover, panel)
        canvas.rule(panel, x=float(first.fit.experience.years[-1]) + 0.5)
    return Chart(
        f"{measure_name(replace(measure, kind='period'), first.closure)}: the gap between the sexes",
        "Above zero, women outlive men. Separate fits can drift apart or cross; ELCC ties them to one trend.",
        pd.DataFrame(columns).reset_index(),
        canvas.figure,
        notes=(first.closure.note,),
    )


def joint_table(joint: Fit, separate: Sequence[tuple[Fit, Fit]]) -> Table:
    """A joint fit against separate fits, on both sexes' cells. Deviances and parameters add over the sexes."""
    if any(female.n_cells + male.n_cells != joint.n_cells for female, male in separate):
        raise InputError(
            "Clipping leaves the joint and the separate fits with different cells, so they cannot be compared. "
            "Lower the top age, or clip nothing."
        )
    fits = {joint.name: (joint,)} | {pair[0].name: pair for pair in separate}
    rows = [
        {
            "Model": name,
            "Fitted": "together" if len(parts) == 1 else "to each sex",
            "Status": next((fit.status for fit in parts if not fit.converged), "converged"),
            "Deviance": sum(fit.deviance for fit in parts),
            "Parameters": sum(fit.n_params for fit in parts),
        }
        for name, parts in fits.items()
    ]
    table, notes = pd.DataFrame(rows).set_index("Model"), []
    if joint.errors == "poisson":
        table["Log-likelihood"] = [sum(fit.loglik for fit in parts) for parts in fits.values()]
        table["AIC"] = 2 * table["Parameters"] - 2 * table["Log-likelihood"]
        table["BIC"] = table["AIC"] + table["Parameters"] * (joint.bic - joint.aic) / joint.n_params
    for female, male in separate:
        if female.model.terms == joint.model.terms and female.converged and male.converged and joint.converged:
            deviance, count = table.loc[female.name, ["Deviance", "Parameters"]]
            dispersion = max(deviance / (joint.n_cells - count), float(joint.errors == "poisson"))
            scaled, freedom = (joint.deviance - deviance) / dispersion, count - joint.n_params
            notes.append(
                f"Giving each sex its own κ and ι ({female.name}) has a scaled likelihood ratio of {scaled:,.0f} on "
                f"{freedom:.0f} degrees of freedom: p-value {p_value_text(chdtrc(freedom, max(scaled, 0)))}."
            )
    return Table(
        f"The sexes together or apart, on the same {joint.n_cells:,} cells",
        "A lower BIC for the joint fit means that one trend and one cohort effect are enough for both sexes.",
        table.reset_index(),
        dict.fromkeys(["Deviance", "Log-likelihood", "AIC", "BIC"], "{:,.1f}") | {"Parameters": "{:.0f}"},
        notes=tuple(notes),
    )
