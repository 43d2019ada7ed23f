"""Fans and percentiles of life expectancy, where the uncertainty comes from, and the paths behind them."""

from collections.abc import Mapping, Sequence

import pandas as pd

from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.life_table import KINDS
from mortdash.figures.bars import range_bars
from mortdash.figures.canvas import Canvas, model_heading, stacked
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.figures.forecast import SHADES, typical_range
from mortdash.figures.style import CURRENT_LINE, colour, model_title
from mortdash.figures.values import measure_name, quoted_expectancies, up_to, value_axis
from mortdash.forecast.scale import ScaleProjection
from mortdash.forecast.tables import Measure
from mortdash.models.structure import SYMBOLS
from mortdash.simulation.paths import Paths
from mortdash.simulation.spread import Spread, fan_of, split
from mortdash.wording import listing

POINTS = (0.5, 2.5, 10, 50, 90, 97.5, 99.5)
_SOURCES = ("level", "parameters", "drift", "noise", "all")


def spread_notes(spreads: Sequence[Spread]) -> tuple[str, ...]:
    """What each spread rests on, and how its refits went."""
    bases: dict[str, list[str]] = {}
    for one in spreads:
        bases.setdefault(one.basis, []).append(one.projection.name)
    said = [basis if len(bases) == 1 else f"{listing(names)}: {basis}" for basis, names in bases.items()]
    return (" ".join([*said, *(note for one in spreads for note in one.notes)]),)


def value_fans(spreads: Sequence[Spread], measure: Measure, current: ScaleProjection | None = None) -> Chart:
    first, is_annuity = spreads[0].projection, measure.interest is not None
    headings = [model_heading(one.projection.name) for one in spreads]
    canvas = Canvas("Year", value_axis(measure, first.closure), headings, legend=False)
    observed = first.tables.observed(measure)
    digits, frames = ".3f" if is_annuity else ".2f", {}
    for panel, one in enumerate(spreads):
        fan = frames[one.projection.name] = fan_of(one, measure, first.years)
        canvas.fan(fan, one.projection.name, "%{x}", digits, panel)
        if current and first.years[0] >= current.first_year:
            fan["current basis"] = current.by_year(measure, first.years)
            canvas.line(fan["current basis"], current.name, f"%{{x}}: %{{y:{digits}}}", panel, **CURRENT_LINE)
        if measure.kind == "period":
            canvas.points(observed, "Observed", f"%{{x}}: %{{y:{digits}}}", panel)
    data = pd.concat(frames, names=["model"])
    shown = [*typical_range(data), *(observed if measure.kind == "period" else ())]
    cut_off = canvas.keep_in_view(shown, data.to_numpy())
    reading = [f"{SHADES} around the median."]
    if measure.kind == "cohort":
        reading.append(f"Each value follows its cohort {first.closure.term}.")
    elif len(observed):
        reading.append("Dots are observed.")
    if "current basis" in data:
        reading.append("The dashed line is the current basis.")
    return Chart(
        f"{measure_name(measure, first.closure)}: {measure.kind} fans",
        " ".join(reading),
        stacked(frames),
        canvas,
        notes=(*spread_notes(spreads), first.closure.note, *cut_off),
    )


def percentile_table(spreads: Sequence[Spread], age: float, when: ValuationDate) -> Table:
    first = spreads[0].projection
    years, headings = sorted({when.year, int(first.years[-1])}), [f"{point:g}%" for point in POINTS]
    frames = {
        (one.projection.name, kind): one.percentiles(Measure(age, kind).on(when), years, POINTS).set_axis(
            headings, axis=1
        )
        for kind in reversed(KINDS)
        for one in spreads
    }
    return Table(
        f"{measure_name(Measure(age), first.closure)}: percentiles",
        f"In years, on {when} and at the horizon. Each model's spread assumes that the model is right; "
        "the gaps between models are extra.",
        pd.concat(frames, names=["Model", "Kind", "Year"]).reset_index(),
        dict.fromkeys(headings, "{:.2f}"),
        notes=spread_notes(spreads),
    )


def split_table(simulated: Sequence[Paths], annuity: Measure, when: ValuationDate) -> Table:
    first = simulated[0].projection
    subjects = quoted_expectancies(first, annuity.age, when)
    subjects[f"{first.closure.label(f'Annuity at {annuity.age}')}, {when.short}"] = annuity, when.year
    splits = {one.projection.name: split(one, subjects) for one in simulated}
    frames = {name: pd.DataFrame({model: own[name] for model, own in splits.items()}).T for name in subjects}
    table = pd.concat(frames, names=["value", "model"])
    table = table[[source for source in _SOURCES if source in table]]
    shown = table.rename(columns={"level": "base mortality"})
    notes = [
        f"In {one.projection.name}, parameters are current mortality, and drift is current improvement."
        for one in simulated
        if "pace" in one.projection.fit.model.offers
    ]
    if any(one.bootstrap for one in simulated):
        notes += spread_notes(simulated)
    elif lacking := [one.projection.name for one in simulated if "parameters" not in one.sources]:
        notes.append(f"Switch the bootstrap on to add error in the parameters of {listing(lacking, 20)}.")
    return Table(
        "Where the uncertainty comes from: the standard deviation from each source alone",
        "Base mortality is the scheme's, parameters are the chance in past deaths, drift is the rate of improvement, "
        "and noise is future fluctuation.",
        table.add_prefix("standard deviation, ").reset_index(),
        dict.fromkeys(shown, "{:.3f}"),
        excerpt=shown.reset_index(),
        notes=tuple(notes),
    )


def paths_table(simulated: Sequence[Paths], annuity: Measure) -> Exhibit:
    """A row for each path of each index and value."""
    frames, age = {}, annuity.age
    for one in simulated:
        projection = one.projection
        series = {SYMBOLS[index]: one.index(index) for index in projection.time_series}
        measures = {f"{kind} e{age}": Measure(age, kind) for kind in KINDS} | {f"annuity at {age}": annuity}
        for name, measure in measures.items():
            series[projection.closure.label(name)] = pd.DataFrame(
                one.values(measure, projection.years), columns=projection.years
            )
        for name, frame in series.items():
            steps = frame.set_axis([f"Step {step}" for step in range(frame.shape[1])], axis=1)
            frames[projection.name, name, int(frame.columns[0])] = steps.set_axis(steps.index + 1)
    table = pd.concat(frames, names=["Model", "Quantity", "From", "Path"]).reset_index()
    reading = "Step 0 is the year, or for ι the birth year, under From."
    return Exhibit("The sample paths", reading, table, notes=spread_notes(simulated))


def model_spread_chart(
    spreads: Sequence[Spread], age: float, when: ValuationDate, others: Mapping[str, float]
) -> Chart:
    """The gap between the models' central values, beside each one's own 95% interval, and any `others` with none."""
    first = spreads[0].projection
    names, subjects = [one.projection.name for one in spreads], quoted_expectancies(first, age, when)
    frames = {
        subject: pd.concat(
            fan_of(one, measure, [year]).assign(central=one.projection.by_year(measure, [year])) for one in spreads
        ).set_axis(pd.Index(names, name="model"))
        for subject, (measure, year) in subjects.items()
    }
    ends = next(iter(frames.values()))[["lower95", "central", "upper95"]].rename(model_title)
    doubted = [bool(one.projection.doubts) for one in spreads]
    canvas = range_bars(
        ends, list(map(colour, names)), doubted, f"Life expectancy in years, at {age}{up_to(first.closure)}", others
    )
    return Chart(
        f"Each model's {first.closure.label('life expectancy')}, and its range",
        "Each bar is one model's 95% range. Its shade changes at the best estimate. A range assumes that its model "
        "is right.",
        stacked(frames, "value"),
        canvas,
        notes=(*spread_notes(spreads), first.closure.note),
    )
