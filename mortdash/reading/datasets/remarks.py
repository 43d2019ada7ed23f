"""What was assumed in making a data set, and what its user should check. None of this enters the content hash."""

from collections.abc import Iterator, Mapping

from mortdash.actuarial.implied import implied_expectancy
from mortdash.reading.credibility import Verdict
from mortdash.reading.datasets.checks import verdict_on
from mortdash.reading.datasets.series import Joined
from mortdash.reading.files.sheet import quoted
from mortdash.reading.tables.context import context_of
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.records import Melted, Records
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import OPEN
from mortdash.wording import listing

INCREDIBLE = "do not look like human mortality"


def on_figures(joined: Joined) -> Iterator[str]:
    """Yield warnings about the joined figures: rates that are not credible, and files that may not belong together."""
    if odd := [name for name, surface in joined.surfaces.items() if verdict_on(surface) == Verdict.INCREDIBLE]:
        yield (
            f"The death rates{_of(odd)} {INCREDIBLE}: they are too high or too low, or do not rise with age. They "
            "are read as they are headed. Check the columns and their units before you rely on any figure."
        )
    yield from joined.warnings
    unnamed = {name: sources for name, sources in joined.sources.items() if _is_blind_join(sources)}
    if unnamed:
        files = listing(
            dict.fromkeys(source.table.sheet.file for sources in unnamed.values() for source in sources), most=4
        )
        implied = [(name, implied_expectancy(joined.surfaces[name])) for name in list(unnamed)[:3]]
        check = listing(f"{expectancy}{_of([name])}" for name, expectancy in implied if expectancy)
        yield f"{files} do not each name their population, and are taken to be for the same one." + (
            f" Together they imply {check}: check that this is what you expect." if check else ""
        )


def _of(series: list[str]) -> str:
    return "" if series == ["all"] else f" for {listing(series, most=4)}"


def _is_blind_join(sources: list[Records]) -> bool:
    files = {
        role: {source.table.sheet.file for source in sources if source.role == role}
        for role in {s.role for s in sources}
    }
    return len(set(map(frozenset, files.values()))) > 1 and not all(source.population for source in sources)


def on_tables(used: Mapping[Table, Melted], joined: Joined) -> Iterator[str]:
    """Yield what was assumed about each table that was used, and about how its ages are counted."""
    for table, melted in used.items():
        roles = joined.used[table.name]
        yield from (f"{table.name}: {assumption}." for assumption in melted.assumptions)
        yield from (f"{table.name}: {note}" for note in table.sheet.notes)
        if melted.unplaced_deaths and "deaths" in roles:
            yield (
                f"{table.name}: {melted.unplaced_deaths:,.10g} deaths of unknown age or year, or in a top group that "
                "could not be read, are left out."
            )
        if table.sheet.is_hidden:
            yield f"{table.name} is a hidden sheet, and is used."
    yield from _on_cover(used)
    sources = [source for series_sources in joined.sources.values() for source in series_sources]
    if any(source.of_life_table for source in sources):
        yield "Of a life table only the rates are used: its deaths and person-years are an imaginary cohort's."
    has_banded_q = any(
        source.role == "q" and (source.ages[:, 1] % OPEN > source.ages[:, 0]).any() for source in sources
    )
    if has_banded_q and not any("whole age band" in note for note in joined.notes):
        yield "The q of an age band is taken as the chance of dying within one year, and not within the band."
    for name in dict.fromkeys(source.table.name for source in sources if _is_in_force(source)):
        yield (
            f'{name}: "in force" is taken as central exposure, the mean over each year. If it is the number at the '
            "start of the year, correct it to initial exposure."
        )
    yield from _on_age_basis(sources, joined)


def _on_cover(used: Mapping[Table, Melted]) -> Iterator[str]:
    """Tables may each be cut to a different part of the population."""
    by_heading: dict[str, dict[str, str]] = {}
    for table, melted in used.items():
        for heading, label in melted.covers.items():
            by_heading.setdefault(heading, {}).setdefault(label.lower(), f"{quoted(label)} in {table.name}")
    for heading, places in by_heading.items():
        if len(places) > 1:
            says = listing(places.values(), 4)
            yield f"The column {quoted(heading)} says {says}. Check that they cover the same lives."


def _is_in_force(records: Records) -> bool:
    texts = [records.heading, *context_of(records.table)]
    is_so_named = records.role == "exposure" and any(vocabulary.IN_FORCE.search(vocabulary.words(t)) for t in texts)
    return is_so_named and not records.correction.names_roles


def _on_age_basis(sources: list[Records], joined: Joined) -> Iterator[str]:
    if not any(source.age_basis for source in sources):
        yield "Nothing says how ages are counted, so they are taken as age last birthday."
    for basis, move in (("nearest", "half a year"), ("next", "a year")):
        if series := [name for name, surface in joined.surfaces.items() if surface.age_basis == basis]:
            which = "" if len(series) == len(joined.surfaces) else _of(series)
            yield (
                f"Ages{which} are age {basis} birthday. Rates keep those labels. Life expectancies, annuities and "
                f"tables of q are for exact ages, and allow for the difference of {move}."
            )
