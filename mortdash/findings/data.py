"""What was read, what in it is suspect, and whether it is enough for a trend."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from mortdash.backend.populations import names_of
from mortdash.backend.results import Results
from mortdash.diagnostics.suspects import shock_years
from mortdash.diagnostics.trend_support import trend_support
from mortdash.errors import InputError
from mortdash.experience.subject import Subject
from mortdash.figures import data as figures
from mortdash.figures.exhibit import Action, Exhibit, Table
from mortdash.findings.finding import Finding
from mortdash.models.catalogue import offering
from mortdash.wording import listing, spans


def understood(results: Results) -> Finding:
    """Describe each population in view, and then the others in the same data set."""
    store, source, analysis = results.backend.store, results.source, results.analysis
    in_view = names_of(store, analysis.selection, analysis.comparing.model_copy(update={"both_sexes": False}))
    populations: dict[tuple[str, str], str] = {}
    for key, name in in_view.items():
        data, _, group = key.partition(":")
        if group in store.get(data).groups:
            populations[data, group] = name
    for group in source.groups:
        populations.setdefault((source.content_hash, group), source.population_name(group))
    table = figures.summary_table([(name, store.get(data), group) for (data, group), name in populations.items()])
    datasets = [store.get(data) for data in dict.fromkeys(data for data, _ in populations)]
    subjects = tuple(Subject(dataset.name, dataset.series) for dataset in datasets)
    return replace(Finding.of(subjects[0], table), subjects=subjects)


def sources(results: Results) -> Finding:
    """List the files and sheets that the data came from."""
    return Finding.of(Subject(results.source.name, results.source.series), figures.sources_table(results.source))


def surface(results: Results) -> Finding:
    """Map the observed death rates."""
    return Finding.of(results.experience.subject, figures.rate_surface(results.experience)).adding(
        warnings=thin(results)
    )


def suspects(results: Results) -> Finding:
    """List the shock years and cohort spikes. Both sexes are checked, as an exclusion holds for both."""
    each = {results.series: results}
    with suppress(InputError):
        each |= {sex.series: sex for sex in results.sexes if sex.experience}
    rows = []
    for series, sex in each.items():
        for shock in shock_years(sex.experience):
            rows.append((series, "Shock year", str(shock.year), shock.description[0].upper() + shock.description[1:]))
        for spike in sex.spikes:
            seen = f"{abs(spike.excess):.1%} {'more' if spike.excess > 0 else 'fewer'} deaths than its neighbours"
            rows.append((series, "Cohort spike", f"born {spike.birth_year}", seen))
    table = Table(
        "Suspect data in this window" if rows else "No shock year or cohort spike stands out in this window",
        f"A shock year bends the trend of most models. {listing(offering('year weights'))} give it less weight by "
        "themselves. Excluding it removes it from every fit, and from a scheme's investigation. A spike in one "
        "or two birth years usually means misstated "
        "exposures.",
        pd.DataFrame(rows, columns=["Series", "Kind", "When", "What was seen"]),
    )
    subject = replace(results.experience.subject, series=tuple(each))
    return replace(Finding.of(subject, table), actions=exclusions(list(each.values())))


def exclusions(each: Sequence[Results]) -> tuple[Action, ...]:
    """Return the offers to leave suspect data out."""
    cells, actions = each[0].experience, []
    if years := sorted({shock.year for sex in each for shock in shock_years(sex.experience)}):
        actions.append(Action(f"Exclude {spans(years)}", {"exclude_years": (*cells.exclude_years, *years)}))
    if born := sorted({spike.birth_year for sex in each for spike in sex.spikes}):
        cohorts = (*cells.exclude_cohorts, *born)
        actions.append(Action(f"Exclude those born in {spans(born)}", {"exclude_cohorts": cohorts}))
    return tuple(actions)


def too_thin(results: Results) -> Finding | None:
    """Say why the data is too thin for a trend, if it is. This works on any window, even one too small to fit."""
    chosen, cells = results.analysis.selection, results.dataset.whole(results.series)
    outside = [int(year) for year in cells.years if not chosen.year_from <= year <= chosen.year_to]
    support = trend_support(replace(cells, exclude_years=(*outside, *chosen.exclude_years)))
    if support.is_enough:
        return None
    remedy = "Widen the years."
    if not trend_support(cells).is_enough:
        remedy = "Choose a country's data on the left, and choose this data on the Scheme tab."
    title = f"{cells.population} is too small or too short for a trend of its own"
    return Finding.of(cells.subject, Exhibit(title, f"{support.shortfall} {remedy}", pd.DataFrame([vars(support)])))


def thin(results: Results) -> list[str]:
    """Warn if the data is too thin for a trend."""
    finding = too_thin(results)
    return [f"{finding.headline}. {finding.reading}"] if finding else []
