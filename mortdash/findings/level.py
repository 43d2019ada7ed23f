"""A scheme's level: its actual against expected deaths."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.actuarial.actual_expected import FULLY_CREDIBLE, ActualExpected
from mortdash.actuarial.base_table import BaseTable
from mortdash.backend.basis import Basis
from mortdash.backend.money import levels_by
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.experience.series import BY_AMOUNTS, group_name, sex_in
from mortdash.figures.exhibit import Exhibit, Table
from mortdash.figures.level import level_bars, level_map
from mortdash.findings.finding import Finding, combined, each_of
from mortdash.findings.statement import level_words
from mortdash.reading.words.vocabulary import sex_of_series
from mortdash.wording import span

# Below this the level is known only to within about a tenth.
_LEAST_CREDIBILITY = 0.5


def bars(results: Results) -> Finding | None:
    if not results.analysis.level.scheme:
        return None
    found = combined([_with_grounds(one.basis, level_bars(one.basis.measured())) for one in results.populations])
    each = [one.basis for one in results.populations]
    subjects, measured = [one.experience.subject for one in results.populations], [one.measured() for one in each]
    ratios = each_of(subjects, (f"{one.ratio:.1%}" for one in measured))
    ranges = each_of(subjects, ("{:.1%} to {:.1%}".format(*one.interval) for one in measured))
    reading = f"Expected is at the rates of {each[0].table.name if each[0].table else subjects[0].population}."
    reading += f" The 95% range is {ranges}." + " Larger pensions count more." * (
        measured[0].experience.squares is not None
    )
    return found.saying(f"The scheme's actual ÷ expected deaths are {ratios}", reading)


def statistics(results: Results) -> Finding:
    basis = results.basis
    if not basis.scheme:
        how = "To measure a level instead, load the scheme's member records, or its deaths and exposure."
        return Finding.of(
            results.experience.subject, Exhibit(level_words(basis)[:-1], how, pd.DataFrame({"value": []}))
        )
    found = basis.measured()
    (lower, upper), sums = found.interval, {"actual": found.actual.sum(), "expected": found.expected.sum()}
    figures = {"ratio": found.ratio, "lower95": lower, "upper95": upper, "slope": found.level.slope}
    data = pd.DataFrame([sums | figures | {"credibility": found.credibility}])
    title = f"The scheme's deaths are {_ratio(found)} of those expected from {basis.reference_name}"
    return _with_grounds(basis, Exhibit(title, level_words(basis), data))


def cells(results: Results) -> Finding:
    if not (basis := results.basis).scheme:
        raise InputError("There is no scheme to draw. Load one first.")
    return Finding.of(basis.measured().subject, level_map(basis.measured()))


def by_group(results: Results) -> Finding | None:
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
    reading = "A group with few deaths is shrunk towards the scheme. The Money view can use these levels."
    why = "Pensions are as the file has them. If those of the dead lack later increases, the gap is overstated."
    table = Table(title, reading, frame, dict.fromkeys(headings.values(), "{:.0%}"))
    return Finding.of(replace(basis.measured().subject, series=(sex_in(basis.scheme_series),)), table, why)


def _with_grounds(basis: Basis, exhibit: Exhibit) -> Finding:
    assert basis.scheme
    found, lives = basis.measured(), basis.scheme_series.removesuffix(BY_AMOUNTS)
    by_lives = basis.measured(lives) if lives in basis.scheme.series else found
    why = [level_words(basis), *_coverage(found), deaths_account(by_lives), _credibility(found)]
    if lives != basis.scheme_series and by_lives is not found:
        why.append(f"Counting each life alike, it is {_ratio(by_lives)}.")
    return Finding.of(replace(found.subject, series=(lives,)), exhibit, *why).adding(warnings=warnings(basis))


def warnings(basis: Basis) -> Iterator[str]:
    if not basis.scheme:
        return
    found = basis.measured()
    if found.credibility < _LEAST_CREDIBILITY:
        yield "The scheme has few deaths, so its level is poorly known. Consider a standard table."
    if found.misfit("age").rejects:
        yield "The scheme's level varies by age more than the basis allows for."
    if found.misfit("year").rejects:
        yield "The scheme's level varies by year more than chance explains. Look for late-reported deaths."
    if sex_of_series(basis.results.series) in ("female", "male") and not sex_of_series(basis.scheme_series):
        yield f"The scheme's lives have no stated sex, but are measured against {basis.results.series} rates."
    if found.experience.squares is None:
        yield "The level counts each life alike. Those with larger pensions often live longer, which costs more."


def _ratio(found: ActualExpected) -> str:
    return "{:.1%} (95% range {:.1%} to {:.1%})".format(found.ratio, *found.interval)


def _credibility(found: ActualExpected) -> str:
    text = f"Its deaths say as much as {found.effective_deaths:,.0f} among lives with equal pensions."
    if found.credibility == 1:
        return f"{text} That passes the usual standard of {FULLY_CREDIBLE:,} for full credibility."
    blend = 1 + found.credibility * (found.ratio - 1)
    return (
        f"{text} The usual standard of {FULLY_CREDIBLE:,} would give them a weight of {found.credibility:.0%}, and a "
        f"blended level of {blend:.0%}. The values use the level unblended, and their ranges allow for its doubt."
    )


def deaths_account(found: ActualExpected) -> str:
    """What became of each of the scheme's deaths."""
    total, brought_in, left_out = np.nansum(found.experience.deaths), found.deaths_brought_in, found.deaths_left_out
    what = "deaths" if found.experience.squares is None else "of pension ceased"
    sentences = [f"All {total:,.0f} {what} are counted."]
    if left_out:
        sentences = [
            f"Of {total:,.0f} {what}, {left_out:,.0f} ({left_out / total:.1%}) lie outside the reference's ages or "
            "years, and are left out."
        ]
    if brought_in:
        sentences.append(
            f"{brought_in:,.0f} ({brought_in / total:.1%}) are at older ages or in other years than the reference has, "
            "and are set against its closure and its ten-year trend. The interval does not allow for error in those."
        )
    return " ".join(sentences)


def _coverage(found: ActualExpected) -> Iterator[str]:
    ages, years = found.experience.ages[found.cells.any(axis=1)], found.experience.years[found.cells.any(axis=0)]
    against = "each year's own rates"
    if isinstance(found.reference, BaseTable):
        against = f"the table as it stands, so the percentage holds for {found.year}"
    yield f"It is measured at ages {span(ages[0], ages[-1])} over {span(years[0], years[-1])}, against {against}."
    yield f"One percentage {'fits' if found.fits_all_ages else 'does not fit'} all ages, by these deaths."
    if found.dispersion > 1:
        yield f"The deaths scatter {found.dispersion:,.1f} times as much as counts would; the interval allows for that."
