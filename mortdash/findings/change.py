"""What changed since an earlier analysis."""

from dataclasses import replace

import pandas as pd

from mortdash.backend.basis import Basis
from mortdash.backend.changes import a_year_less, change_since
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.experience.series import sex_in, with_sex
from mortdash.figures.bars import waterfalls
from mortdash.figures.exhibit import Chart
from mortdash.findings.finding import Finding, combined, each_of


def _change(results: Results) -> Finding:
    lead, warnings = Basis(results).first, []
    if earlier := results.analysis.earlier:
        dataset, series = results.backend.store.get(earlier.selection.data), earlier.selection.series
        if (series := with_sex(series, sex_in(results.series))) not in dataset.series:
            raise InputError(f"The earlier analysis has no data for {lead.subject.lives}.")
        earlier = earlier.changed(series=series, both_sexes=False)
        if dataset.name_as_read != results.source.name_as_read:
            warnings.append(f"The earlier data is {dataset.name}. If that is another population, it is no revision.")
        if (age := results.backend.results(earlier).value_age) != results.value_age:
            earlier = earlier.changed(value_age=results.value_age)
            warnings.append(f"The earlier analysis was for age {age}. It is shown here at {results.value_age}.")
    before = results.backend.results(earlier or a_year_less(results))
    found = change_since(before.analysis, results)
    dates = (f"data to {one.analysis.selection.year_to}, valued in {one.value_year}" for one in (before, results))
    table = pd.concat([found.start.to_frame("Before").T, found.steps, found.end.to_frame("Now").T])
    titles = {
        "life_expectancy": lead.closure.label(f"Life expectancy at {results.value_age}"),
        "annuity": lead.closure.label(f"Annuity at {results.value_age}"),
    }
    if before.closure.term != lead.closure.term:
        warnings.append(f"The earlier values count {before.closure.term}, and these {lead.closure.term}.")
    canvas = waterfalls(table[table.any(axis=1)].rename(columns=titles))
    chart = Chart(
        "What changed",
        "Before is {}. Now is {}. The steps are taken from the top down, and their order matters.".format(*dates),
        table.rename_axis("step").reset_index(),
        canvas,
    )
    why = ["A step that changes nothing is not drawn. Each is rounded on its own."]
    if (assumed := Basis(before).first.improvement) != lead.improvement:
        why += [" ".join(["Before:", *assumed]), " ".join(["Now:", *lead.improvement])]
    reading = chart.reading
    if before.analysis.selection.year_to in lead.passing_years and found.steps.loc["New years of data"].any():
        reading += " New years are judged against the forecast recovery."
    return Finding.of(lead.subject, replace(chart, reading=reading), *why).adding(warnings=[*warnings, *found.notes])


def change(results: Results) -> Finding:
    each = [_change(one) for one in results.populations]
    found, ends = combined(each), [one.exhibit.data["life_expectancy"].iloc[[0, -1]] for one in each]
    moves = each_of(found.subjects, ("from {:.2f} to {:.2f} years".format(*pair) for pair in ends))
    since = "the earlier analysis" if results.analysis.earlier else "a year before"
    return replace(found, headline=f"Since {since}, {results.closure.label('life expectancy')} has gone {moves}")


def since_an_earlier_file(results: Results) -> Finding | None:
    return change(results) if results.analysis.earlier else None
