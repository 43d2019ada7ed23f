"""Females and males side by side. Every function takes (female, male) pairs, one a model."""

from collections.abc import Sequence

import pandas as pd
from scipy.special import chdtrc

from mortdash.actuarial.life_table import KINDS
from mortdash.errors import InputError
from mortdash.figures.canvas import stacked
from mortdash.figures.comparison import p_value_text, parent_notes
from mortdash.figures.exhibit import Exhibit, Table
from mortdash.figures.parameters import WORDING, comparable, missing_parameter
from mortdash.figures.values import measure_name
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure
from mortdash.models.fit import Fit


def parameter_by_sex(pairs: Sequence[Sequence[Fit]], index: str) -> Exhibit:
    frames = {
        female.name: pd.DataFrame({"Female": comparable(female)[index], "Male": comparable(male)[index]})
        for female, male in pairs
        if index in female.parameters
    }
    if not frames:
        raise missing_parameter(index)
    return Exhibit(f"{WORDING[index].title}, for each sex", WORDING[index].reading, stacked(frames))


def sex_gap(pairs: Sequence[Sequence[Projection]], age: float) -> Exhibit:
    first, columns = pairs[0][0], {}
    for measure in (Measure(age, kind) for kind in KINDS):
        for female, male in pairs:
            columns[f"{female.name} {measure.kind}"] = female.by_year(measure) - male.by_year(measure)
        if not first.base:
            columns[f"observed {measure.kind}"] = first.tables.observed(measure) - pairs[0][1].tables.observed(measure)
    title = f"{measure_name(Measure(age), first.closure)}: the gap between the sexes"
    return Exhibit(
        title, "Above zero, women outlive men.", pd.DataFrame(columns).reset_index(), notes=(first.closure.note,)
    )


def joint_table(joint: Fit, separate: Sequence[Sequence[Fit]]) -> Table:
    """A joint fit against separate fits, on both sexes' cells. Deviances and parameters add over the sexes."""
    if any(female.n_cells + male.n_cells != joint.n_cells for female, male in separate):
        raise InputError(
            "Clipping leaves the joint and the separate fits with different cells, so they cannot be compared. "
            "Lower the top age, or clip nothing."
        )
    fits: dict[str, Sequence[Fit]] = {joint.name: (joint,)} | {pair[0].name: tuple(pair) for pair in separate}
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
    table, notes = pd.DataFrame(rows).set_index("Model"), list[str]()
    if joint.errors == "poisson":
        table["Log-likelihood"] = [sum(fit.loglik for fit in parts) for parts in fits.values()]
        table["AIC"] = 2 * table["Parameters"] - 2 * table["Log-likelihood"]
        table["BIC"] = table["AIC"] + table["Parameters"] * (joint.bic - joint.aic) / joint.n_params
        table.loc[[parts[0].has_parent for parts in fits.values()], ["AIC", "BIC"]] = float("nan")
        notes += parent_notes([female for female, _ in separate])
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
