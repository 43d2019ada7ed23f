"""Sorting records into series, and settling what each table is used for."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from mortdash.errors import InputError
from mortdash.experience.surface import Surface
from mortdash.reading.corrections import RATES
from mortdash.reading.datasets import own_rates, sexes
from mortdash.reading.datasets.quantities import lacking, roles_to_use, surface_of
from mortdash.reading.datasets.roles import with_roles
from mortdash.reading.datasets.sexes import Groups
from mortdash.reading.datasets.triangles import counted_once
from mortdash.reading.limits import MAX_GRID_CELLS, MAX_SERIES
from mortdash.reading.questions import Question
from mortdash.reading.tables.records import Records
from mortdash.reading.words import vocabulary
from mortdash.wording import listing


@dataclass
class Joined:
    """The series that were made from some records, and an account of how.

    `used` has, for each table by name, the series that each of its quantities went into.

    `sources` has the records that each series was made from. `warnings` are of rates that contradict them.
    """

    surfaces: dict[str, Surface] = field(default_factory=dict)
    used: dict[str, dict[str, list[str]]] = field(default_factory=lambda: defaultdict(lambda: defaultdict(list)))
    sources: dict[str, list[Records]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    population: str = ""


def join(records: list[Records], spare_rates: list[Records]) -> Joined:
    """Make each series from its records. `spare_rates` stand beside deaths and exposure, and only check them."""
    joined = Joined()
    groups = _grouped(with_roles(records, joined.notes))
    _require_within_limits(groups)
    if not any(roles_to_use({str(piece.role) for piece in pieces}) for pieces in groups.values()):
        groups = sexes.added_up(groups, joined.notes) or groups
    populations = {population for population, _ in groups}
    joined.population = next(iter(populations)) if len(populations) == 1 else ""
    lacking_series = {}
    for (population, sex), pieces in sorted(groups.items()):
        series = " ".join(filter(None, (population if len(populations) > 1 else "", sex))) or "all"
        if roles_to_use({str(piece.role) for piece in pieces}):
            _add_series(joined, series, pieces, spare_rates)
        else:
            lacking_series[series] = pieces
    if not joined.surfaces:
        _require_one_population(records)
        sexes.require_named([piece for pieces in groups.values() for piece in pieces])
        series, pieces = next(iter(lacking_series.items()))
        raise lacking(listing(dict.fromkeys(piece.table.name for piece in pieces)), str(pieces[0].role), series)
    for series, pieces in lacking_series.items():
        names = dict.fromkeys(piece.table.name for piece in pieces)
        # The name of a table that gives nothing could be a member's, and is not kept.
        name = listing(names) if set(names) <= set(joined.used) else "a table"
        joined.notes.append(f"Left out: {lacking(name, str(pieces[0].role), series)}")
    return joined


def _add_series(joined: Joined, series: str, pieces: list[Records], spare_rates: list[Records]) -> None:
    if "head count" in roles_to_use({str(piece.role) for piece in pieces}):
        pieces = [
            counted_once(piece, [other for other in pieces if other.role == "deaths"], joined.notes) for piece in pieces
        ]
    roles = roles_to_use({str(piece.role) for piece in pieces})
    sources = {role: [piece for piece in pieces if piece.role == role] for role in roles}
    grids = {role: sexes.grid_for(parts, series, joined.notes) for role, parts in sources.items()}
    rates = [] if set(roles) & set(RATES) else _rates_beside(pieces, spare_rates)
    joined.sources[series] = [piece for parts in sources.values() for piece in parts]
    joined.surfaces[series] = surface_of(grids, rates, series, joined.notes)
    if warning := own_rates.contradiction(rates, joined.surfaces[series], series):
        joined.warnings.append(warning)
    for role, parts in sources.items():
        for piece in parts:
            joined.used[piece.table.name][role].append(series)


def _rates_beside(pieces: list[Records], spare_rates: list[Records]) -> list[Records]:
    """Gather the rates that the files give for a series of deaths and exposure, in its own tables or in others."""
    places = {(piece.table, piece.population, piece.sex) for piece in pieces}
    in_own_tables = [rates for rates in spare_rates if (rates.table, rates.population, rates.sex) in places]
    return in_own_tables or [piece for piece in pieces if piece.role in ("rates", "q") and not piece.of_life_table]


def _grouped(records: list[Records]) -> Groups:
    """Group by population and sex. The names of sheets, files and tables count only where they part whole series."""
    stated = {piece.population for piece in records} - {""}
    only = next(iter(stated)) if len(stated) == 1 else ""
    # A file for both sexes together may say "total" where its partner says nothing.
    alias = {"": "total"} if {piece.sex for piece in records} == {"", "total"} else {}

    # Beside a file of several populations, a file that names none is another, and must not take the data set's name.
    naming_files = {piece.table.sheet.file for piece in records if piece.population}
    by_file = {piece.table.sheet.file for piece in records if len(stated) > 1} - naming_files

    def by(hint: str) -> Groups:
        groups = defaultdict(list)
        for piece in records:
            sheet = piece.table.sheet
            names = {"tab": sheet.tab, "file": sheet.file.rpartition(".")[0], "title": (*piece.table.titles, "")[0]}
            text = names.get(hint, "")
            population = piece.population or only or vocabulary.leftover(text)
            if not population and sheet.file in by_file:
                population = vocabulary.leftover(names["file"]) or "unnamed"
            groups[population, alias.get(piece.sex, piece.sex)].append(piece)
        return groups

    plain = by("")
    for hint in ("tab", "file", "title"):
        groups = by(hint)
        complete = all(len(roles_to_use({str(piece.role) for piece in pieces})) == 2 for pieces in groups.values())
        rates = all(piece.role in RATES for piece in records)
        if (complete or rates) and len(groups) > len(plain) and any(map(_overlaps, plain.values())):
            return groups
    return plain


def _overlaps(pieces: list[Records]) -> bool:
    """Whether two tables give one quantity for the same cell. Otherwise they are pieces of one series."""
    seen: dict[str | None, set[int]] = defaultdict(set)
    for piece in pieces:
        cells = set(np.unique(piece.years * 1000 + piece.ages[:, 0]).tolist())
        if len(cells & seen[piece.role]) > len(cells) / 2:
            return True
        seen[piece.role] |= cells
    return False


def _require_one_population(records: list[Records]) -> None:
    stated = {piece.population: piece for piece in records if piece.population}
    if len({piece.role for piece in stated.values()}) > 1:
        first, *others = stated.values()
        second = next(piece for piece in others if piece.role != first.role)
        raise Question(
            f"{first.table.name} is for {first.population} and {second.table.name} is for {second.population}: these "
            "are different populations. Give files for one population, or give both the same name.",
            second.table.name,
            "population",
            first.population,
        )


def _require_within_limits(groups: Groups) -> None:
    names = listing(dict.fromkeys(piece.table.sheet.file for pieces in groups.values() for piece in pieces), most=3)
    if len(groups) > MAX_SERIES:
        raise InputError(f"{names}: {len(groups):,} series are over the limit of {MAX_SERIES}. Keep those you need.")
    extents = [
        (max(np.ptp(r.ages[:, 0]) for r in pieces) + 1) * (max(np.ptp(r.years) for r in pieces) + 1)
        for pieces in groups.values()
    ]
    if sum(extents) > MAX_GRID_CELLS:
        raise InputError(
            f"{names}: the series span {sum(extents):,} cells, over the limit of {MAX_GRID_CELLS:,}. Look for stray "
            "ages or years, or keep only the series that you need."
        )
