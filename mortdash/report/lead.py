"""The lead model's figure, as it heads the Life expectancy tab and the pack."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdash.backend.analysis import NO_LEAD
from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.exhibit import Action, Finding, Tile
from mortdash.figures.values import up_to
from mortdash.forecast.adaptive import AdaptiveProjection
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
    """Values in `year`. `others` is the cohort life expectancy under each other model, and `current` the
    life expectancy and the annuity on the current basis."""

    projection: Projection
    year: int
    annuity: Measure
    expectancy: Estimate
    value: Estimate
    others: dict[str, float]
    current: tuple[float, float] | None

    @property
    def tiles(self) -> tuple[Tile, Tile]:
        life, value, suffix = self.expectancy, self.value, f"at {self.annuity.age}{up_to(self.projection.closure)}"
        of_life = [f"95% range {life.lower95:.1f} to {life.upper95:.1f}"]
        of_value = [f"95% range {value.lower95:.2f} to {value.upper95:.2f}"]
        if self.current:
            of_life.append(f"{life.central - self.current[0]:+.1f} years on the current basis".replace("-", "−"))
            of_value.append(f"{value.central / self.current[1] - 1:+.1%} on the current basis".replace("-", "−"))
        return (
            Tile(f"Life expectancy {suffix}", f"{life.central:.1f} years", tuple(of_life)),
            Tile(f"Annuity {suffix}", f"{value.central:.2f}", tuple(of_value)),
        )

    @property
    def record_caveat(self) -> str:
        projection = self.projection
        if isinstance(projection, AdaptiveProjection) and (
            projection.outlook.is_assumed or any(projection.fit.shock_weights.values())
        ):
            return " That record is without your own assumptions."
        return ""

    @property
    def headline(self) -> str:
        life = self.expectancy
        return (
            f"Life expectancy at {self.annuity.age}{up_to(self.projection.closure)} is {life.central:.1f} years on 1 "
            f"January {self.year} (95% range {life.lower95:.1f} to {life.upper95:.1f})"
        )

    @property
    def grounds(self) -> str:
        name = self.projection.name
        return (
            f"These are cohort values by {name}, the lead model: they count the improvement to come. The annuity is 1 "
            f"a year, paid {self.annuity.terms}. {records()[name].sentence}{self.record_caveat}"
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
            return f"As a cross-check, {given}, within the range."
        verb = "lie" if len(outside) > 1 else "lies"
        return f"As a cross-check, {given}; {listing(outside, 20)} {verb} outside the range."


def lead_of(results: Results, annuity: Measure) -> Lead | None:
    if not results.lead:
        return None
    basis = Basis(results)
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
    current = (basis.beside.value(life, year), basis.beside.value(annuity, year)) if basis.beside else None
    closed = {name: float(value) for name, value in others.items() if np.isfinite(value)}
    return Lead(projection, year, annuity, estimate(life), estimate(annuity), closed, current)


def lead_finding(results: Results) -> Finding:
    chosen = results.analysis
    if lead := lead_of(results, results.annuity):
        data = pd.DataFrame([vars(lead.expectancy), vars(lead.value)], ["cohort life expectancy", "annuity"])
        doubts = lead.projection.warnings
        return Finding(
            lead.headline,
            f"{lead.grounds} {lead.cross_check}".strip(),
            data.rename_axis("value").reset_index().assign(model=chosen.lead, age=lead.annuity.age, year=lead.year),
            "weak" if doubts else "strong",
            lead.tiles,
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
