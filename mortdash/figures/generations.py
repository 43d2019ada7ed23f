"""Generations by their improvement: the map, the lead by year of birth and by decade, and what it is worth."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from mortdash.diagnostics.evidence import Evidence
from mortdash.diagnostics.leads import RUN, Lead
from mortdash.errors import InputError
from mortdash.experience.events import without_events
from mortdash.experience.experience import Experience
from mortdash.figures.canvas import Canvas, listed
from mortdash.figures.evidence import TOO_NARROW
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.maps import Map, Mark, Scale, cohort_maps, round_reach
from mortdash.figures.style import ACCENT, INK, faded, signed
from mortdash.forecast.cohort_component import WithAndWithout
from mortdash.forecast.improvement import SMOOTHING_YEARS, observed_improvements
from mortdash.wording import spans

OWN_AGE = "At the generation's own age"
_POINTS_A_YEAR = "Percentage points a year"
_INTERVAL = "%{y:+.1f} points a year<br>95%: %{customdata[0]:+.1f} to %{customdata[1]:+.1f}"
_BOUNDS = ["lower95", "upper95"]


def points(lead: float) -> str:
    """Write a lead in percentage points, with its sign."""
    return signed(f"{100 * lead:+.1f}")


def marks(leads: Sequence[Lead]) -> list[Mark]:
    """Mark generations on a heatmap. Those that improved more slowly than others have dashed lines."""
    paces = [("faster" if lead.lead > 0 else "slower") if lead.is_clear else "" for lead in leads]
    return [
        Mark(lead.first, lead.last, f"{lead.born}: {pace}" if pace else lead.born, pace == "slower")
        for lead, pace in zip(leads, paces, strict=True)
    ]


def improvement_map(experience: Experience, marked: Sequence[Lead]) -> Chart:
    """Draw smoothed yearly improvement. Years of war or pandemic are left out before it is smoothed."""
    experience.require_single_ages("A map of generations")
    ordinary = without_events(experience)
    smoothed, left_out = observed_improvements(ordinary, smoothed=True), ordinary.exclude_years
    reach = round_reach(smoothed.to_numpy(), (0.02, 0.03, 0.04, 0.06, 0.1, 0.2), share=0.97)
    scale = Scale("Yearly fall in death rates", 0.0, reach, "{:.1%}", red_is_high=False)
    maps, years = [Map("Observed", "", smoothed.to_numpy())], smoothed.columns.to_numpy()
    grey = f" The grey years are left out, because of the unusual deaths of {spans(left_out)}." if left_out else ""
    return Chart(
        "Yearly improvement in death rates, by age and year",
        f"Deeper blue is faster improvement, and red is worsening. A generation runs along a diagonal.{grey}",
        smoothed.stack().dropna().rename("improvement").reset_index(),
        cohort_maps(maps, experience, years, scale, "Improvement %{z:.1%} a year", marked=marks(marked)),
        notes=(
            "The map is of observed death rates, and rests on no model. Each cell is an average of those around it, "
            f"with a standard deviation of {SMOOTHING_YEARS:g} years in age and in time.",
        ),
    )


def lead_profile(evidence: Evidence, marked: Sequence[Lead]) -> Chart:
    if evidence.leads.empty:
        raise InputError(TOO_NARROW)
    leads = 100 * evidence.leads[["lead", *_BOUNDS]]
    canvas = Canvas("Year of birth", f"Lead, in {_POINTS_A_YEAR.lower()}", legend=False, gap=0.06)
    canvas.band(leads["lower95"], leads["upper95"], faded(ACCENT, 0.2), "Lead")
    for name, shown, dash, width in (
        ("Cannot be named", leads, "dot", 1.4),
        ("Lead", leads.where(evidence.leads["can be named"], axis=0), "solid", 2.4),
    ):
        canvas.line(shown["lead"], name, f"Born around %{{x}}: {_INTERVAL}", color=ACCENT, dash=dash, width=width)
        canvas.traces[-1]["customdata"] = listed(leads[_BOUNDS].to_numpy())
    canvas.rule(y=0)
    for lead in marked:
        canvas.shade(0, lead.first - 0.5, lead.last + 0.5, faded(INK, 0.07))
        place: dict[str, Any] = {"y": 1, "yanchor": "top"} if lead.lead > 0 else {"y": 0, "yanchor": "bottom"}
        label = f"{lead.born}<br><b>{points(lead.lead)}</b>"
        canvas.note(label, x=(lead.first + lead.last) / 2, yref="y domain", font={"size": 12}, **place)
    low, high = leads["lower95"].min(), leads["upper95"].max()
    canvas.axis("y", 0)["range"] = [low - 0.18 * (high - low), high + 0.18 * (high - low)]
    return Chart(
        "The lead in improvement, by year of birth",
        f"Each point is for the {RUN} birth years around it, and the band is its 95% interval. Above zero, death rates "
        "fell faster than others' did. A dotted point is never picked as fastest or slowest: it is seen too briefly, "
        "or holds birth years that were left out as spikes.",
        evidence.leads.reset_index(),
        canvas,
    )


def fading_chart(lead: Lead, projected: Mapping[str, pd.Series], last_year: int) -> Chart:
    """Draw the measured lead in each decade, and then the cohort component that each model projects, by year."""
    canvas, measured = Canvas("Year", "Lead, in points a year", [f"<b>Born {lead.born}</b>"]), 100 * lead.by_decade
    if not measured.empty:
        middles = pd.Index([(first + min(first + 10, last_year)) // 2 for first in measured.index])
        name = "Measured lead, with its 95% interval"
        canvas.points(measured["lead"].set_axis(middles), name, f"The %{{customdata[2]}}s: {_INTERVAL}", size=9)
        canvas.traces[-1] |= {
            "error_y": {
                "array": listed(measured["upper95"] - measured["lead"]),
                "arrayminus": listed(measured["lead"] - measured["lower95"]),
            }
            | {"color": INK, "thickness": 1.3, "width": 4},
            "customdata": listed(measured.reset_index()[[*_BOUNDS, "decade"]].to_numpy()),
        }
    for model, by_year in projected.items():
        by_decade = by_year.groupby((by_year.index - last_year - 1) // 10).transform("mean")
        canvas.line(100 * by_decade, model, "%{y:+.1f} points a year", width=3, shape="hvh")
    canvas.rule(y=0)
    if projected:
        canvas.rule(x=last_year + 0.5)
        corner: dict[str, Any] = {"y": 1, "yref": "y domain", "xanchor": "right", "yanchor": "top"}
        canvas.note("End of the data ", x=last_year + 0.5, font={"size": 11}, **corner)
    canvas.axis("y", 0)["rangemode"] = "tozero"
    frames = {"measured": lead.by_decade.rename_axis("year")}
    frames |= {model: by_year.to_frame("lead") for model, by_year in projected.items()}
    return Chart(
        "The lead by decade, and what each model projects",
        "Each dot is one decade. Above zero, the generation's death rates fell faster than others' did."
        + (" Each line is the cohort component of a model's projected improvement." if projected else ""),
        pd.concat(frames, names=["source"]).reset_index().assign(born=lead.born),
        canvas,
    )


def worth_table(
    worths: Mapping[tuple[str, float], tuple[WithAndWithout, WithAndWithout]],
    ages: Sequence[float],
    own_age: int | None,
    life_label: str,
    annuity_label: str,
) -> Table:
    """Tabulate the life expectancy's and the annuity's `worths`, which are keyed by model and age."""
    data = pd.DataFrame(
        [
            (model, age, life.value, life.value - life.without, annuity.value, annuity.value / annuity.without - 1)
            for (model, age), (life, annuity) in worths.items()
        ],
        columns=["model", "age", "life expectancy", "change in years", "annuity", "change in the annuity"],
    )
    rows = []
    for model, by_age in data.set_index("age").groupby("model", sort=False):
        for label, column, form in (
            (f"{life_label}, years", "change in years", "{:+.2f}"),
            (annuity_label, "change in the annuity", "{:+.1%}"),
        ):
            texts = by_age[column].map(form.format).map(signed)
            row = {"Model": model, "Added to": label} | {f"At {age}": texts[age] for age in ages}
            rows.append(row | ({OWN_AGE: f"{texts[own_age]} at {own_age}"} if own_age is not None else {}))
    shown = pd.DataFrame(rows)
    return Table("What the cohort effect is worth", "", data, dict.fromkeys(shown.columns[2:], "{}"), excerpt=shown)
