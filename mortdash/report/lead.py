"""The lead model's figure, as it heads the Life expectancy tab and the pack."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdash.backend.analysis import NO_LEAD
from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.exhibit import Action, Finding
from mortdash.figures.values import measure_name, up_to
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure, require_closed
from mortdash.report.basis import in_brief
from mortdash.studies.trial_record import records
from mortdash.wording import listing

_MOST_NAMED = 3


@dataclass(frozen=True)
class Estimate:
    central: float
    lower95: float
    upper95: float


@dataclass(frozen=True)
class Lead:
    """Values in `year`. `others` is the cohort life expectancy under each other model."""

    projection: Projection
    year: int
    annuity: Measure
    expectancy: Estimate
    value: Estimate
    others: dict[str, float]

    @property
    def headline(self) -> str:
        life = self.expectancy
        return (
            f"Cohort life expectancy at {self.annuity.age}{up_to(self.projection.closure)} is {life.central:.1f} years "
            f"in {self.year} (95% interval {life.lower95:.1f} to {life.upper95:.1f})"
        )

    @property
    def grounds(self) -> str:
        name, value = self.projection.name, self.value
        annuity = measure_name(self.annuity, self.projection.closure).lower()
        return (
            f"That is by {name}, the lead model, with the improvement to come. The {annuity}, "
            f"is {value.central:.2f} ({value.lower95:.2f} to "
            f"{value.upper95:.2f}). {records()[name].sentence}"
        )

    @property
    def cross_check(self) -> str:
        if not self.others:
            return ""
        life, values = self.expectancy, list(self.others.values())
        if len(values) <= _MOST_NAMED:
            given = listing(f"{name} gives {value:.1f}" for name, value in self.others.items())
        else:
            given = f"the other models give from {min(values):.1f} to {max(values):.1f}"
        outside = [name for name, value in self.others.items() if not life.lower95 <= value <= life.upper95]
        if not outside:
            return f"As a cross-check, {given}, within the interval."
        verb = "lie" if len(outside) > 1 else "lies"
        return f"As a cross-check, {given}; {listing(outside, 20)} {verb} outside the interval."


def lead_of(results: Results) -> Lead | None:
    if not results.lead:
        return None
    basis, annuity = Basis(results), results.annuity
    projection = basis.first
    spread, year, life = (
        Uncertainty(results).spread(projection.name),
        results.value_year,
        Measure(annuity.age, "cohort"),
    )

    def estimate(measure: Measure) -> Estimate:
        ends = spread.percentiles(measure, [year], [2.5, 97.5]).iloc[0]
        return Estimate(*require_closed(np.append(projection.by_year(measure, [year]), ends), year).tolist())

    others = {one.name: one.by_year(life, [year]).iloc[0] for one in basis.projections.items if one is not projection}
    closed = {name: float(value) for name, value in others.items() if np.isfinite(value)}
    return Lead(projection, year, annuity, estimate(life), estimate(annuity), closed)


def lead_finding(results: Results) -> Finding:
    chosen = results.analysis
    if lead := lead_of(results):
        data = pd.DataFrame([vars(lead.expectancy), vars(lead.value)], ["cohort life expectancy", "annuity"])
        doubts = lead.projection.warnings
        return Finding(
            lead.headline,
            f"{lead.grounds} {lead.cross_check}".strip(),
            data.rename_axis("value").reset_index().assign(model=chosen.lead, age=lead.annuity.age, year=lead.year),
            "weak" if doubts else "strong",
            notes=(
                *in_brief(Basis(results)),
                *([f"Treat it with care: see the warnings on {chosen.lead}."] if doubts else ()),
            ),
        )
    nothing = pd.DataFrame({"value": []})
    if chosen.lead == NO_LEAD:
        return Finding("No model leads", "Choose a lead model, and its figure heads this tab and the pack.", nothing)
    if chosen.lead in results.models:
        raise InputError(f"The lead model has no figure. {results.projections.failures[chosen.lead]}")
    return Finding(
        f"{chosen.lead}, the lead model, is not ticked",
        "Tick it, or choose another, and its figure heads this tab and the pack.",
        nothing,
        actions=(Action(f"Tick {chosen.lead}", {"models": (*chosen.models, chosen.lead)}),),
    )
