"""A scheme's level: its actual against expected deaths."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.actuarial.actual_expected import FULLY_CREDIBLE, ActualExpected
from mortdash.backend.basis import Basis
from mortdash.backend.money import levels_by
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.experience.series import BY_AMOUNTS, group_name, sex_in
from mortdash.figures.exhibit import Action, Exhibit, Table
from mortdash.figures.level import level_map, level_points
from mortdash.findings.finding import Finding, combined, each_of
from mortdash.findings.statement import level_words
from mortdash.reading.words.vocabulary import sex_of_series
from mortdash.wording import listing, possessive, span, spans

# Below this the level is known only to within about a tenth.
_LEAST_CREDIBILITY = 0.5


def bars(results: Results) -> Finding | None:
    """Draw actual ÷ expected deaths, with their intervals, under the scheme's percentage."""
    if not results.analysis.base_mortality.scheme:
        return None
    finding = combined(
        [
            with_grounds(population.basis, level_points(population.basis.measured(), population.basis.share))
            for population in results.populations
        ]
    )
    each = [population.basis for population in results.populations]
    subjects, measured = (
        [population.experience.subject for population in results.populations],
        [basis.measured() for basis in each],
    )
    ratios = each_of(subjects, (f"{result.ratio:.1%}" for result in measured))
    ranges = each_of(subjects, ("{:.1%} to {:.1%}".format(*result.interval) for result in measured))
    weighting = "by amounts, weighted by pension" if measured[0].experience.squares is not None else "by lives"
    reference = each[0].table.name if each[0].table else f"{possessive(subjects[0].population)} rates"
    reading = f"Deaths are counted {weighting}. The 95% interval is {ranges}."
    return finding.saying(
        f"The scheme's deaths were {ratios} of those expected from {reference}"
        if len(each) == 1
        else f"Against {reference}, the scheme's actual ÷ expected deaths are {ratios}",
        reading,
    )


def cells(results: Results) -> Finding:
    """Map actual ÷ expected deaths by age and year."""
    if not (basis := results.basis).scheme:
        raise InputError("There is no scheme to draw. Load one first.")
    return Finding.of(basis.measured().subject, level_map(basis.measured()))


def by_group(results: Results) -> Finding | None:
    """Tabulate actual ÷ expected deaths for each pension band and section alone."""
    if not (basis := results.basis).scheme:
        return None
    bands, sections = (levels_by(basis, split) for split in ("band", "section"))
    rows = pd.concat([bands.rename(lambda name: f"Pension {name.partition(' ')[2]}"), sections.rename(group_name)])
    if rows.empty:
        return None
    headings = {"ratio": "Actual ÷ expected", "lower95": "95% from", "upper95": "95% to"}
    headings |= {"weight": "Weight on its own deaths", "level": "Level, once shrunk"}
    frame = rows[list(headings)].rename(columns=headings).rename_axis("Group").reset_index()
    title = "Actual ÷ expected deaths, by section"
    if len(bands) > 1:
        title = "Actual ÷ expected is {:.0%} for the smallest pensions and {:.0%} for the largest".format(
            *bands["ratio"].iloc[[0, -1]]
        )
    reading = (
        "A group with few deaths is shrunk towards the scheme. For one regression on every factor, load the scheme's "
        "member records afresh."
    )
    why = "Pensions are as the file has them. If those of the dead lack later increases, the gap is overstated."
    table = Table(title, reading, frame, dict.fromkeys(headings.values(), "{:.0%}"))
    return Finding.of(replace(basis.measured().subject, series=(sex_in(basis.scheme_series),)), table, why)


def with_grounds(basis: Basis, exhibit: Exhibit) -> Finding:
    """Return the finding for an exhibit of the scheme's experience, with its method, warnings and remedies."""
    assert basis.scheme
    measured, lives = basis.measured(), basis.scheme_series.removesuffix(BY_AMOUNTS)
    by_lives = basis.measured(lives) if lives in basis.scheme.series else measured
    why = [level_words(basis), *_coverage(basis), deaths_account(by_lives), _credibility(basis)]
    if lives != basis.scheme_series and by_lives is not measured:
        why.append(f"Counting each life alike, it is {ratio_in_words(by_lives)}.")
    said = Finding.of(replace(measured.subject, series=(lives,)), exhibit, *why).adding(warnings=warnings(basis))
    return replace(said, actions=tuple(action for _, actions in _cautions(basis) for action in actions))


Cautions = Iterator[tuple[str, tuple[Action, ...]]]


def warnings(basis: Basis) -> Iterator[str]:
    """Give the warnings about the scheme's base mortality."""
    return (warning for warning, _ in _cautions(basis))


def _cautions(basis: Basis) -> Cautions:
    """Each warning comes with what can be done about it. One that has no remedy left is not given."""
    if not basis.scheme:
        return
    measured = basis.measured()
    yield from _about_the_pandemic(basis)
    if measured.credibility < _LEAST_CREDIBILITY and basis.chosen.level_credibility == "measured":
        reference = "the table" if basis.table else "the population's rates"
        yield (
            f"{_as_uncertain_as(measured)}, so the base mortality could be well out. To rely on it less, blend it with "
            f"{reference}.",
            (Action(f"Blend it with {reference}", {"level_credibility": "blended"}),),
        )
    if measured.slope_would_mend_the_ages:
        yield (
            "Actual ÷ expected changes with age, so one percentage misstates the young and the old. Let it vary by "
            "age.",
            (Action("Use a slope by age", {"level_slope": "always"}),),
        )
    if measured.misfit("year").rejects and not basis.investigation.pandemic_years_unadjusted:
        yield (
            "Actual ÷ expected varies by year more than chance explains, so the base mortality depends on the years "
            "chosen. Look for deaths that were reported late.",
            (),
        )
    if sex_of_series(basis.results.series) in ("female", "male") and not sex_of_series(basis.scheme_series):
        yield f"The scheme's lives have no stated sex, but are measured against {basis.results.series} rates.", ()
    if measured.experience.squares is None:
        yield (
            "The base mortality counts each life alike. Members with larger pensions often live longer, so this tends "
            "to understate a liability. Load member records that have pensions, to measure it by amounts.",
            (),
        )


def _about_the_pandemic(basis: Basis) -> Cautions:
    investigation, results = basis.investigation, basis.results
    if not (years := investigation.pandemic_years_unadjusted) or basis.chosen.scheme_method == "as saved":
        return
    nation, excluded = results.experience.subject.population, results.analysis.selection.exclude_years
    remedy, actions = (
        "Leave those years out",
        [Action(f"Leave out {spans(years)}", {"exclude_years": (*excluded, *years)})],
    )
    if basis.table and not investigation.excess and investigation.national_excess:
        remedy += f", or raise their expected deaths by {possessive(nation)} excess"
        actions.insert(0, Action(f"Allow for {possessive(nation)} excess deaths", {"scheme_pandemic": "adjusted"}))
    yield (
        f"The scheme's deaths in {spans(years)} include the pandemic's, and the expected deaths do not. That raises "
        f"base mortality and lowers the liability. {remedy}.",
        tuple(actions),
    )


def ratio_in_words(measured: ActualExpected) -> str:
    """Write actual ÷ expected with its 95% range."""
    return "{:.1%} (95% range {:.1%} to {:.1%})".format(measured.ratio, *measured.interval)


def _as_uncertain_as(measured: ActualExpected) -> str:
    if measured.experience.squares is None:
        return f"The result is as uncertain as one from {measured.effective_deaths:,.0f} deaths"
    return f"Weighting by pension makes the result as uncertain as one from {measured.effective_deaths:,.0f} deaths"


def _credibility(basis: Basis) -> str:
    measured = basis.measured()
    text = f"{_as_uncertain_as(measured)}."
    if measured.credibility == 1:
        return f"{text} That passes the usual standard of {FULLY_CREDIBLE:,} for full credibility."
    rule = (
        f"The square-root rule, with {FULLY_CREDIBLE:,} deaths for full credibility, gives it a weight of "
        f"{measured.credibility:.0%} and the reference the rest, for a blend of {measured.blended_ratio:.1%}."
    )
    used = "the blend" if basis.chosen.level_credibility == "blended" else "the measured percentage"
    return f"{text} {rule} The basis uses {used}, and its ranges allow for the uncertainty in the measurement."


def deaths_in_excluded_years(measured: ActualExpected) -> float:
    """Count the scheme's deaths in the years that the user left out."""
    cells = measured.experience
    return float(np.nansum(cells.deaths[:, np.isin(cells.years, cells.exclude_years)]))


def deaths_account(measured: ActualExpected) -> str:
    """Say what became of each of the scheme's deaths."""
    total, brought_in, excluded = (
        np.nansum(measured.experience.deaths),
        measured.deaths_brought_in,
        deaths_in_excluded_years(measured),
    )
    what = "deaths" if measured.experience.squares is None else "of pension ceased"
    left_out = {
        f"are in {spans(measured.experience.exclude_years)}, which you excluded": excluded,
        "lie outside the reference's ages or years, and are left out": measured.deaths_left_out - excluded,
    }
    sentences = [
        f"Of {total:,.0f} {what}, {count:,.0f} ({count / total:.1%}) {why}."
        for why, count in left_out.items()
        if count > 1e-9 * total
    ] or [f"All {total:,.0f} {what} are counted."]
    if brought_in:
        sentences.append(
            f"{brought_in:,.0f} ({brought_in / total:.1%}) are at older ages or in other years than the reference has, "
            "and are set against its closure and its ten-year trend. The interval does not allow for error in those."
        )
    return " ".join(sentences)


def _coverage(basis: Basis) -> Iterator[str]:
    measured, investigation = basis.measured(), basis.investigation
    ages, years = (
        measured.experience.ages[measured.cells.any(axis=1)],
        measured.experience.years[measured.cells.any(axis=0)],
    )
    against = "each year's own rates"
    if investigation.table and investigation.scale is None:
        against = f"the table as it stands, so the percentage holds for {measured.year}"
    elif investigation.table:
        against = f"the table, rolled from {investigation.table.year} to each year by the basis's improvements"
        if not basis.chosen.base_year:
            against += ". You gave the table no year, so it is taken to be for the middle of the investigation"
    yield f"It is measured at ages {span(ages[0], ages[-1])} over {spans(years)}, against {against}."
    if raised := [f"{excess:.1%} in {year}" for year, excess in investigation.excess.items()]:
        yield f"To allow for the nation's excess deaths, the expected deaths are multiplied by {listing(raised)}."
    yield f"One percentage {'fits' if measured.fits_all_ages else 'does not fit'} all ages, by these deaths."
    if measured.level.slope and measured.misfit("age").rejects:
        yield "The slope by age does not follow every age band either. Another table may have a closer shape."
    if measured.dispersion > 1:
        scatter = f"The deaths scatter {measured.dispersion:,.1f} times as much as counts would"
        yield f"{scatter}; the interval allows for that."
