"""Regrouping the lists of pensions that were stored member by member, up to version 3.

Those versions said how a list was read only in its notes, so this alone reads sentences. Theirs can no longer change.
"""

import json
import re
from collections import Counter
from dataclasses import replace
from typing import Any

from mortdash.experience.in_force import NO_SECTION, InForce
from mortdash.reading.members.rows import FEWEST_LIVES
from mortdash.reading.members.series import OTHERS
from mortdash.reading.members.totals import FEWEST_IN_A_TOTAL, in_force_of, with_lives_counted_by_row, without_names
from mortdash.wording import listing

# From this version on, every list is in totals of three or more, and names only the files that were used.
REGROUPED_VERSION = 4

_TABLE_USED = re.compile(r"(.+): [\d,]+ rows?, with ")
_TABLES_UNUSED = "No pension is taken from "
_BARE_NUMBER = re.compile(r"(?:with|,|and) (?:number|n)\W* as lives", re.IGNORECASE)
_REGROUPED = "This list was stored by an earlier mortdash, and has been regrouped into totals of three or more."


def regrouped(content: bytes) -> bytes:
    """Give a stored list with no member's row and no unused file's name. One that has neither comes back as it is."""
    stored = json.loads(content)
    if stored["version"] >= REGROUPED_VERSION:
        return content
    shows_members = _has_small_totals(stored["totals"]) or _counts_are_identifiers(stored)
    notes = [note for note in stored["notes"] if not note.startswith(_TABLES_UNUSED)]
    if not shows_members and notes == stored["notes"]:
        return content
    name = stored.get("name", "")
    if notes != stored["notes"]:
        name = listing(used[1] for used in map(_TABLE_USED.match, notes) if used)
    pensions = InForce.from_json(stored | {"notes": notes})
    if shows_members:
        pensions = _in_totals(pensions, _counts_are_identifiers(stored))
    return json.dumps({"version": REGROUPED_VERSION, "name": name} | pensions.to_json()).encode()


def _has_small_totals(totals: dict[str, list[Any]]) -> bool:
    sizes = Counter[str]()
    for section, lives in zip(totals["section"], totals["lives"], strict=True):
        sizes[section] += lives
    has_small_sections = any(size < FEWEST_LIVES for name, size in sizes.items() if name not in (NO_SECTION, OTHERS))
    return has_small_sections or any(lives < FEWEST_IN_A_TOTAL for lives in totals["lives"])


def _counts_are_identifiers(stored: dict[str, Any]) -> bool:
    """Say whether a column headed "Number" was taken for counts, though it may have numbered the members."""
    counts = stored["totals"]["lives"]
    never_repeats = len(counts) >= FEWEST_IN_A_TOTAL and len(set(counts)) > 0.9 * len(counts)
    return never_repeats and any(map(_BARE_NUMBER.search, stored["notes"]))


def _in_totals(old: InForce, counts_are_identifiers: bool) -> InForce:
    rows, notes = old.totals.drop(columns=old.bands), [*old.notes, _REGROUPED]
    has_counts = rows["lives"].any() and not counts_are_identifiers
    rows = without_names(rows if has_counts else rows.assign(lives=1.0), notes)
    new = in_force_of(rows, old.ages_at, old.is_dated, notes, old.warnings)
    if not has_counts:
        has_sexes_in_columns = any(note.count(" as amount") > 1 for note in old.notes)
        return with_lives_counted_by_row(new, counts_are_identifiers or has_sexes_in_columns or rows["spread"].any())
    # The file may have held members whom the old totals already left out.
    return replace(new, listed=old.listed, listed_pension=old.listed_pension) if old.listed > new.listed else new
