"""Settling what each table holds, where nothing says or the figures contradict it."""

from dataclasses import replace

import numpy as np

from mortdash.arrays import Floats
from mortdash.reading import credibility
from mortdash.reading.corrections import EXPOSURES, RATES
from mortdash.reading.credibility import Verdict
from mortdash.reading.datasets.quantities import roles_to_use
from mortdash.reading.questions import Implausible, Question, Unstated
from mortdash.reading.tables import generations
from mortdash.reading.tables.records import Records
from mortdash.wording import counted, listing


def with_roles(records: list[Records], notes: list[str]) -> list[Records]:
    """Return the records with a quantity settled for each.

    Those that nothing names are inferred, left out or asked about.
    """
    roles = {piece.role for piece in records}
    has_counts = "deaths" in roles and bool(roles & set(EXPOSURES))
    for piece in records:
        _require_counts(piece)
        if not has_counts:
            _require_calendar_years(piece)
    records = _with_unnamed(records, notes)
    exposure = next((piece.role for piece in records if piece.role in EXPOSURES), None)
    if exposure and any(piece.correction.swapped for piece in records):
        notes.append("Deaths and exposures are swapped, as asked.")
        swaps: dict[str | None, str] = {"deaths": exposure, exposure: "deaths"}
        return [replace(piece, role=swaps.get(piece.role, piece.role)) for piece in records]
    return records


def _require_counts(records: Records) -> None:
    """A name such as "Population" or "Deaths" may stand over probabilities."""
    if records.role in (None, *RATES) or records.correction.names_roles or (records.values > 1).any():
        return
    is_fractional = (records.values % 1 > 0).mean() > 0.5
    if is_fractional and credibility.of_rates(*records.by_age()) == Verdict.CONVINCING:
        raise Implausible(
            f"{records.table.name} is named as {records.role}, but its figures are all below one, and rise with age.",
            "Say whether they are probabilities of death (q) or central rates.",
            records.table.name,
            f"column {records.heading}" if records.heading and not records.is_from_context else "role",
            ("q", "rates"),
        )


def _require_calendar_years(records: Records) -> None:
    if records.role in (None, *RATES) and not records.correction.years and generations.start_in_one_year([records]):
        name = records.table.name
        raise Question(
            f"{name} starts a year younger with each year, as a table by year of birth does. Load such a table as the "
            "current table, or confirm that these are calendar years.",
            name,
            "years",
            choices=["calendar"],
        )


def _with_unnamed(records: list[Records], notes: list[str]) -> list[Records]:
    unnamed: dict[str, list[Records]] = {}
    for piece in records:
        if piece.role is None:
            unnamed.setdefault(piece.table.name, []).append(piece)
    named = [piece for piece in records if piece.role]
    known = {str(piece.role) for piece in named}
    if not unnamed:
        return records
    if len(roles_to_use(known)) == 2:
        notes.append(f"Left out, as nothing says what they hold: {_named_if_used(unnamed, named)}.")
        return named
    figures = {name: _positive(pieces) for name, pieces in unnamed.items()}
    name = min(figures, key=lambda name: np.median(figures[name]) if len(figures[name]) else 0.0)
    values = figures[name]
    are_whole = bool((values == values.round()).all())
    are_counts = len(values) > 0 and (float(np.median(values)) >= 1 or are_whole)
    is_the_missing_half = len(unnamed) == len(known) == 1 and not known & set(RATES) and are_counts
    if is_the_missing_half and not _could_be_a_life_table(unnamed[name][0]):
        role = "exposure" if known == {"deaths"} else "deaths"
        if role == "exposure" and are_whole and _brackets(unnamed[name], named):
            role = "head count"
        notes.append(f"{name} does not say what it holds. It is taken as {role}, the quantity that was missing.")
        return [piece if piece.role else replace(piece, role=role) for piece in records]
    raise Unstated(
        f"{name} does not say what its figures are.",
        "Say whether they are deaths, exposure, a head count or rates.",
        name,
        "role",
        _proposals(unnamed[name][0], are_counts, are_whole),
    )


def _named_if_used(unnamed: dict[str, list[Records]], named: list[Records]) -> str:
    """Name these tables only if each lies on a sheet that gives other figures. Any other name could be a member's."""
    sheets = {piece.table.sheet for piece in named}
    is_safe = all(pieces[0].table.sheet in sheets for pieces in unnamed.values())
    return listing(unnamed) if is_safe else counted(len(unnamed), "table")


def _positive(records: list[Records]) -> Floats:
    values = np.concatenate([piece.values for piece in records])
    return values[values > 0]


def _could_be_a_life_table(records: Records) -> bool:
    """Survivors start from one round number every year, and life expectancy falls in a way of its own."""
    firsts = np.unique(records.values[records.ages[:, 0] == records.ages[:, 0].min()])
    has_radix = len(firsts) == 1 and firsts[0] in credibility.RADIXES and np.ptp(records.years) > 0
    ages, values = records.by_age()
    judge = credibility.of_survivors if has_radix else credibility.of_expectancy
    return judge(ages, values) == Verdict.CONVINCING


def _proposals(records: Records, are_counts: bool, are_whole: bool) -> tuple[str, ...]:
    if _could_be_a_life_table(records):
        return ("survivors", "exposure") if np.nanmax(records.values) > 150 or not are_counts else ("ignore",)
    if not are_counts:
        return "q", "rates"
    return ("deaths", "exposure") if are_whole else ("deaths", "exposure", "q", "rates")


def _brackets(counts: list[Records], deaths: list[Records]) -> bool:
    """Counts at the turn of each year run to one year more than the deaths between them."""
    count_years, others = (np.concatenate([piece.years for piece in side]) for side in (counts, deaths))
    return (others.min() - count_years.min(), count_years.max() - others.max()) in ((0, 1), (1, 0))
