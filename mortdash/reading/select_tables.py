"""A select table gives its ultimate rates, by the age attained."""

import re
from dataclasses import replace

from mortdash.reading.files.sheet import quoted, text_of
from mortdash.reading.files.soa import SELECT_NOTE
from mortdash.reading.tables.records import Records
from mortdash.reading.words import vocabulary

_DURATION = r"(?:dur\w*|select|(?:policy )?year)\.?[ _]*"
_SELECT = re.compile(rf"\b{_DURATION}\d\d?$|\[x(?: ?- ?\d+)?\](?: ?\+ ?\d+)?\)?$|^(?:(?:fe)?males? )?\d\d?$")
_ULTIMATE = re.compile(r"\bult|(?:\b|_)\d\d? ?(?:\+|(?:and|&|or) (?:over|more|later))$|q[ _({]*x(?: ?\+ ?(\d+))?[)}]?$")


def ultimate_only(records: list[Records]) -> list[Records]:
    """Drop the columns for the first years after entry, where the ultimate rates follow, unless the user names one."""
    dropped = {select_column for last in records for select_column in _select_columns(last, records)}
    return [candidate for candidate in records if candidate not in dropped or _is_named(candidate)]


def _is_named(records: Records) -> bool:
    return records.heading.lower() in re.split(r"\s*[,;]\s*", (records.correction.use or "").lower())


def by_attained_age(chosen: Records, records: list[Records]) -> Records:
    """Return ultimate rates by the age attained.

    Where the rows are ages at entry, a row's ultimate rate is for the age at which its select period ends.
    """
    if not (select := _select_columns(chosen, records)):
        return chosen
    notes = [*chosen.notes, f"{chosen.table.name}: {SELECT_NOTE}"]
    others = [" ".join(map(text_of, layers)).lower() for layers in chosen.table.headings]
    heading = others.pop(chosen.table.age_column or 0)
    written = _ULTIMATE.search(chosen.heading.lower())
    is_at_entry = (
        "[x]" in heading
        or vocabulary.AT_ENTRY.search(vocabulary.words(heading))
        or any(vocabulary.axis_of(other) == "age" and re.search(r"\batt", other) for other in others)
    )
    if written and written[1]:
        years = int(written[1])
    elif is_at_entry:
        years = len(select)
    else:
        years = 0
    # Select rates headed q[x-1]+1 are by attained age, whatever the ages are called.
    if not years or any(re.search(r"\[x ?-", select_column.heading) for select_column in select):
        notes.append(f"The ages beside {quoted(chosen.heading)} are taken as attained ages, not ages at entry.")
        return replace(chosen, notes=tuple(notes))
    notes.append(f"The rows are ages at entry, so each rate under {quoted(chosen.heading)} is for {years} years older.")
    return replace(chosen, ages=chosen.ages + years, notes=tuple(notes))


def _select_columns(last: Records, records: list[Records]) -> list[Records]:
    """Those that run up to this one, if it is headed as the ultimate."""
    if last.table.age_column is None or not _ULTIMATE.search(last.heading.lower()):
        return []
    by_column = {
        int(candidate.columns[0]): candidate
        for candidate in records
        if (candidate.table, candidate.sex, candidate.population) == (last.table, last.sex, last.population)
    }
    select, column = [], int(last.columns[0]) - 1
    while column in by_column and _SELECT.search(by_column[column].heading.lower()):
        select.append(by_column[column])
        column -= 1
    return select
