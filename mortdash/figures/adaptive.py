"""What the Adaptive model found: the pace of improvement, the generations and the shock years."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.figures.canvas import Canvas, stacked
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.figures.maps import Map, Mark, Scale, cohort_maps, round_reach
from mortdash.figures.style import INK, colour, faded
from mortdash.figures.values import measure_name, up_to
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.cohort_worth import cohort_worth
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure
from mortdash.models.adaptive.fit import AdaptiveFit
from mortdash.models.adaptive.member import AdaptiveMemberFit
from mortdash.models.fit import Fit
from mortdash.wording import spans

YEARS_ON = (0, 10, 30)
_INTERVAL = "<br>95%: %{customdata[0]:.1%} to %{customdata[1]:.1%}"


def with_interval(canvas: Canvas, frame: pd.DataFrame, name: str, hover: str, shade: str, panel: int = 0) -> None:
    canvas.band(frame["lower95"], frame["upper95"], faded(shade, 0.2), name, panel)
    canvas.line(frame["central"], name, f"{hover}: %{{y:.1%}}{_INTERVAL}", panel, color=shade)
    canvas.traces[-1]["customdata"] = frame[["lower95", "upper95"]].to_numpy().tolist()


def _borrowed(fit: Fit, subject: str) -> tuple[str, ...]:
    """A note for a fit that has a parent."""
    return (f"{subject} the parent's: {fit.parent.subject.label}.",) if isinstance(fit, AdaptiveMemberFit) else ()


def pace_chart(projection: AdaptiveProjection) -> Chart:
    fit, is_stated = projection.fit, projection.outlook.long_term_rate is not None
    last, target = int(fit.experience.years[-1]), "Long-term rate" if is_stated else "International improvement"
    frames = {last + years: projection.pace(years) for years in YEARS_ON}
    headings = [f"<b>{last + years}</b>  {f'{years} years on' if years else 'now'}" for years in YEARS_ON]
    canvas = Canvas("Age", "Yearly fall in death rates", headings, y={"tickformat": ".1%"})
    borrowed = _borrowed(fit, "The improvements are")
    whose = "The parent" if borrowed else "This population"
    for panel, frame in enumerate(frames.values()):
        with_interval(canvas, frame, whose, "Age %{x}", colour(fit.name), panel)
        canvas.line(frame["usual"], target, "Age %{x}: %{y:.1%}", panel, color=INK, width=1.4, dash="dash")
        canvas.rule(panel, y=0)
    return Chart(
        "Improvement by age, now and in the future",
        f"The shade is a 95% interval. Current improvement moves towards the {target.lower()}, the dashed line. "
        "Generations "
        "add to it or take from it as they pass.",
        stacked(frames, "year"),
        canvas,
        notes=(" ".join(projection.improvement), *borrowed),
    )


def generation_map(fit: AdaptiveFit, marked: Sequence[Mark] = ()) -> Chart:
    experience, effects = fit.experience, fit.generations
    experience.require_single_ages("A generation effect")
    # The filter gives the generations a share of each year's swing, which would show as an upright stripe.
    swings = np.vander(experience.ages - experience.ages.mean(), 3)
    drawn = effects.to_numpy() - swings @ np.linalg.lstsq(swings, effects.to_numpy(), rcond=None)[0]
    reach = round_reach(drawn, (0.02, 0.04, 0.06, 0.1, 0.2, 0.4), share=0.99)
    scale, maps = Scale("Effect on the death rate", 0.0, reach, "{:+.1%}"), [Map(fit.name, "", drawn)]
    canvas = cohort_maps(maps, experience, experience.years, scale, "Generation effect %{z:+.1%}", marked=marked)
    return Chart(
        "The generation effect alone",
        "Red is a generation that dies more than the others alive in that year, and blue less.",
        effects.stack().rename("generation effect").reset_index(),
        canvas,
        notes=(
            "Each year's own level, slope and bend by age are taken out of the picture. The CSV has them in.",
            "A thin diagonal can come from misstated exposures. It counts only for those born in that year.",
            *_borrowed(fit, "The generations are"),
        ),
    )


def generations_today(fit: AdaptiveFit) -> Exhibit:
    fit.experience.require_single_ages("A generation effect")
    reading = "Each effect goes with its generation into the projection, and halves in about 20 years."
    reading = " ".join([reading, *_borrowed(fit, "The generations are")])
    return Exhibit(
        f"Each generation's effect in {fit.experience.years[-1]}", reading, fit.generations_today.reset_index()
    )


def shock_table(fit: AdaptiveFit) -> Table:
    shocks = fit.shocks
    intervals = [f"{low:+.0%} to {high:+.0%}".replace("-", "−") for low, high in shocks[["lower95", "upper95"]].values]
    table = pd.DataFrame(
        {"Year": shocks.index, "Excess deaths": shocks["excess"].to_numpy(), "95% interval": intervals}
        | {"At the time of": shocks["event"].replace("", "no known event").to_numpy()}
    )
    notes = [f"Rates moved to a new level, for good, in {spans(fit.breaks)}."] if fit.breaks else []
    if weights := {year: weight for year, weight in fit.shock_weights.items() if weight}:
        notes.append(f"By your weights, {spans(weights)} count toward the trend, in part or in full.")
    return Table(
        f"Shock years: {spans(shocks.index, 4) or 'none stands out'}",
        "Each has an excess of its own over the trend, at the fitted ages, and does not bend it. The years of the "
        "world wars and of covid are always set apart; others, where they stand out.",
        table,
        {"Excess deaths": "{:+.1%}", "95% interval": "{}"},
        notes=(*notes, *_borrowed(fit, "The years and their excess deaths are")),
    )


def worth_table(projection: Projection, annuity: Measure, year: int) -> Table:
    """For the annuitant's age, and for others ten years apart."""
    experience, rows = projection.fit.experience, []
    others = (age for age in range(55, 90, 10) if experience.ages[0] <= age <= experience.oldest)
    others = (age for age in others if replace(annuity, age=age).pays_by(projection.closure.last_age + 1))
    for age in sorted({annuity.age, *others}):
        measures = Measure(age, "cohort", into_year=annuity.into_year), replace(annuity, age=age)
        life, value = (cohort_worth(projection, measure, year) for measure in measures)
        shares = np.array([value.difference, *value.interval]) / value.without
        texts = "{:+.2f} to {:+.2f}".format(*life.interval), "{:+.1%} to {:+.1%}".format(*shares[1:])
        life_text, share_text = (text.replace("-", "−") for text in texts)
        rows.append((age, year - age, life.value, life.without, life.difference, life_text, shares[0], share_text))
    formats: Mapping[str, str] = {
        "Age": "{}",
        "Born": "{}",
        projection.closure.label("Life expectancy"): "{:.2f}",
        "Without cohort parts": "{:.2f}",
        "Worth, in years": "{:+.2f}",
        "95% interval": "{}",
        "Worth to the annuity": "{:+.1%}",
        "Its 95% interval": "{}",
    }
    return Table(
        f"What the cohort effect is worth in {year}",
        f"The difference that {projection.name}'s cohort parts make to each generation's life expectancy"
        f"{up_to(projection.closure)} and annuity, against an average generation living through the same years.",
        pd.DataFrame(rows, columns=list(formats)),
        formats,
        notes=(
            f"{measure_name(annuity, projection.closure)}, and likewise at the other ages.",
            *_borrowed(projection.fit, "The generations are"),
        ),
    )
