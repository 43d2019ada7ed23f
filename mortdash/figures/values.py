"""Life expectancies and annuity values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.actuarial.closure import Closure
from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.life_table import KINDS
from mortdash.figures.canvas import Canvas, stacked
from mortdash.figures.exhibit import Chart, Format, Table
from mortdash.figures.forecast import jump_off_notes
from mortdash.figures.style import CURRENT_LINE, INK, MUTED, as_text, colour, faded
from mortdash.forecast.on_scale import IMPORTED
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import ScaleProjection
from mortdash.forecast.tables import MAX_HORIZON, Measure
from mortdash.reading.official import OfficialProjection
from mortdash.studies.bases import OfficialGap, official_line
from mortdash.wording import listing, spans

_OFFICIAL_DASHES = ("dash", "dot", "dashdot", "longdash")
_PAST_YEARS = 35


def measure_name(measure: Measure, closure: Closure) -> str:
    """Such as "Life expectancy at 65", marked as temporary where the table is not closed."""
    if measure.interest is None:
        return closure.label(f"Life expectancy at {measure.age}")
    return f"{closure.label(f'Annuity at {measure.age}')}, {measure.terms}"


def up_to(closure: Closure) -> str:
    """What to put after a plain description of a value, where the table is not closed."""
    return f" ({closure.term})" if closure.is_temporary else ""


def quoted_expectancies(projection: Projection, age: float, when: ValuationDate) -> dict[str, tuple[Measure, int]]:
    """By their headings: the cohort life expectancy on the valuation date, and the period one at the horizon."""
    label, end = projection.closure.label, int(projection.years[-1])
    return {
        f"{label(f'Cohort e{age}')}, {when.short}": (Measure(age, "cohort").on(when), when.year),
        f"{label(f'Period e{age}')}, {end}": (Measure(age), end),
    }


def value_axis(measure: Measure, closure: Closure) -> str:
    return ("Years" if measure.interest is None else "Value of 1 a year") + up_to(closure)


def value_chart(
    projections: Sequence[Projection],
    measure: Measure,
    official: Sequence[OfficialProjection] = (),
    current: ScaleProjection | None = None,
) -> Chart:
    """A life expectancy or an annuity by year, period beside cohort."""
    first = projections[0]
    experience, is_annuity = first.fit.experience, measure.interest is not None
    hover = "%{x}: %{y:.3f}" if is_annuity else "%{x}: %{y:.2f} years"
    headings = [
        f"<b>Period</b>  that year's rates, {first.closure.term}",
        "<b>Cohort</b>  with the improvement to come",
    ]
    canvas = Canvas("Year", value_axis(measure, first.closure), headings)
    columns = {}
    for panel, kind in enumerate(KINDS):
        chosen = replace(measure, kind=kind)
        for one in projections:
            columns[f"{one.name} {kind}"] = one.by_year(chosen)
            canvas.line(columns[f"{one.name} {kind}"], one.name, hover, panel)
        if current:
            years = range(max(current.first_year, current.table.year, int(experience.years[0])), first.years[-1] + 1)
            columns[f"{current.name} {kind}"] = current.by_year(chosen, years).reindex(
                [*experience.years, *first.years]
            )
            canvas.line(columns[f"{current.name} {kind}"].dropna(), current.name, hover, panel, **CURRENT_LINE)
        if not first.base:
            columns[f"observed {kind}"] = first.tables.observed(chosen)
            canvas.points(columns[f"observed {kind}"], "Observed", hover, panel)
        canvas.rule(panel, x=float(experience.years[-1]) + 0.5)
    data = pd.DataFrame(columns)
    notes = [first.closure.note, *jump_off_notes(projections)]
    if (gaps := data.filter(regex="^(?!observed|Current|Imported)").isna().any(axis=1)).any():
        notes.append(f"Too few deaths at the top ages to close the table leave gaps in {spans(data.index[gaps])}.")
    for table, dash in zip(official, _OFFICIAL_DASHES, strict=False):
        lines = {kind: official_line(table, experience.series[0], measure.age, kind) for kind in KINDS}
        if first.closure.is_temporary or not any(map(len, lines.values())):
            why = "covers the whole of life" if first.closure.is_temporary else "has no figures for this sex and age"
            notes.append(f"{table.name} is not drawn: it {why}.")
            continue
        how = "between its whole ages" if measure.age % 1 else "as published"
        notes.append(f"{table.name} is drawn {how}; check that its population is yours.")
        for panel, (kind, line) in enumerate(lines.items()):
            data[f"{table.name} {kind}"] = line
            canvas.line(line.loc[: first.years[-1]], as_text(table.name), hover, panel, color=INK, dash=dash, width=1.5)
    return Chart(
        f"{measure_name(measure, first.closure)}, by year",
        "Lines are central projections." + ("" if first.base else " Dots are observed."),
        data.reset_index(),
        canvas,
        notes=tuple(notes),
    )


def difference_table(
    projections: Sequence[Projection],
    baseline: Projection | None,
    annuity: Measure,
    when: ValuationDate,
    current: ScaleProjection | None = None,
) -> Table:
    """Each model's headline values, and how far they lie from the baseline's."""
    first = projections[0]
    age = annuity.age
    headline = quoted_expectancies(first, age, when) | {
        f"{first.closure.label('Cohort annuity')}, {when.short}": (annuity, when.year)
    }
    shown = {one.name: one for one in projections}
    if baseline and baseline.name not in shown:
        shown = {baseline.name: baseline} | shown
    sources: dict[str, Projection | ScaleProjection] = {**shown, **({current.name: current} if current else {})}
    table = pd.DataFrame(index=pd.Index(sources, name="Model"))
    formats: dict[str, Format] = {}
    for heading, (measure, year) in headline.items():
        values = pd.Series({name: one.by_year(measure, [year]).iloc[0] for name, one in sources.items()})
        table[heading], formats[heading] = values, "{:.2f}" if measure.interest is None else "{:.3f}"
        if baseline:
            base = values[baseline.name]
            change = f"{'Annuity' if measure is annuity else measure.kind.capitalize()} vs {baseline.name}"
            table[change] = values / base - 1 if measure is annuity else values - base
            table.loc[baseline.name, change] = np.nan
            formats[change] = "{:+.1%}" if measure is annuity else "{:+.2f}"
    notes = [f"{measure_name(annuity, first.closure)}. {first.closure.note}", pace_note(list(shown.values()), age)]
    notes += jump_off_notes(list(shown.values()))
    if not baseline:
        notes.append("LC has no projection on this window, so no differences from it are shown.")
    return Table(
        f"What the choice of model does to {first.closure.label('life expectancy and annuity values')}",
        "Expectancies and their differences are in years. A positive difference means longer lives and "
        "higher reserves than under LC.",
        table.reset_index(),
        formats,
        notes=tuple(filter(None, notes)),
    )


def with_official(table: Table, gaps: Sequence[OfficialGap], lead: str, lead_for_any_sex: str) -> Table:
    """Add a row for each official projection, in a table whose second column is the cohort life expectancy."""
    if not gaps:
        return table
    headings = [f"Gap from {lead}", "Of that, level", "Of that, improvement"]
    rows = [(one.name, one.cohort, one.gap, one.level, one.improvement) for one in gaps]
    data = pd.concat([table.data, pd.DataFrame(rows, columns=[*table.data.columns[:2], *headings])], ignore_index=True)
    shown = data.rename(columns={headings[0]: f"Gap from {lead_for_any_sex}"})
    formats = {**table.formats, **dict.fromkeys([*headings, f"Gap from {lead_for_any_sex}"], "{:+.2f}")}
    return replace(table, data=data, formats=formats, excerpt=shown)


def target_table(projections: Sequence[Projection], age: float, target: float | None) -> Table:
    """When life expectancy first reaches a value: by default the next multiple of five years."""
    first = projections[0]
    if target is None:
        latest = first.by_year(Measure(age, "cohort"), first.years[:1]).iloc[0]
        target = 5.0 * (np.nan_to_num(latest) // 5 + 1)
    years = {
        kind.capitalize(): [one.year_reaching(target, age, kind) or np.nan for one in projections] for kind in KINDS
    }
    limit = int(first.fit.experience.years[-1]) + MAX_HORIZON
    return Table(
        f"{measure_name(Measure(age), first.closure)}: the year in which it reaches {target:g}",
        f"The first such year on the central projection; a dash means not by {limit}. Dates decades away are rough.",
        pd.DataFrame({"Model": [one.name for one in projections]} | years),
        dict.fromkeys(years, "{:.0f}"),
        notes=(first.closure.note,),
    )


def pace_note(projections: Sequence[Projection], age: float) -> str:
    """Set the projected gains beside the past ones: the quickest test of a projection's credibility."""
    first = projections[0]
    measure, past = Measure(age), first.tables.observed_gain(age)
    if not past:
        return ""
    start, end = first.jump_off_year, int(first.years[-1])
    gains = [
        f"{10 * np.diff(one.by_year(measure, [start, end]))[0] / (end - start):+.1f} in {one.name}"
        for one in projections
        if one.name != IMPORTED
    ]
    return (
        f"{first.closure.label(f'Period life expectancy at {age}')} in the data changed by "
        f"{past.per_decade:+.1f} years a decade over {past.first}-{past.last}; the projected change to {end} is "
        f"{listing(gains, 20)}."
    )


def outlook_chart(
    projection: Projection,
    percentiles: pd.DataFrame | None,
    current: ScaleProjection | None,
    age: float,
    when: ValuationDate,
) -> Chart:
    """At each year's own rates, within any `percentiles`. One point gives the value with the improvement to come."""
    measure, hover = Measure(age), "%{x}: %{y:.1f} years"
    subject, years, shade = projection.subject, projection.years, colour(projection.name)
    canvas = Canvas("Year", f"Life expectancy at {age}{up_to(projection.closure)}")
    central = projection.by_year(measure).reindex(pd.Index(years, name="year"))
    fan = central.to_frame("central") if percentiles is None else percentiles.assign(central=central)
    past = replace(projection.tables, base=None).observed(measure).iloc[-_PAST_YEARS:]
    canvas.points(past, as_text(f"{subject.population}, observed"), hover)
    if subject.basis:
        own = projection.on(None).by_year(measure).reindex(years)
        canvas.line(own, as_text(f"{subject.population}, forecast"), hover, color=MUTED, width=1.5)
    if percentiles is not None:
        canvas.band(fan["lower95"], fan["upper95"], faded(shade, 0.18), "Forecast's 95% range", legend=True)
    canvas.line(fan["central"], as_text(f"{subject.basis or subject.population}, forecast"), hover, color=shade)
    if current and years[0] >= current.first_year:
        fan["current basis"] = current.by_year(measure, years)
        canvas.line(fan["current basis"], current.name, hover, **CURRENT_LINE)
    quoted = projection.by_year(replace(measure, kind="cohort").on(when), [when.year])
    canvas.points(quoted, f"Aged {age} on {when}", hover, size=11, color=shade, symbol="diamond")
    canvas.traces[-1] |= {"mode": "markers+text", "text": [f"{quoted.iloc[0]:.1f}"], "textposition": "top center"}
    return Chart(
        f"{measure_name(measure, projection.closure)}, past and projected",
        "Lines and dots are period life expectancies, which use each year's own death rates. The diamond is the "
        "cohort life expectancy, which also allows for future improvements.",
        stacked({subject.series[0]: pd.concat([past.to_frame("observed"), fan])}, "series"),
        canvas,
    )
