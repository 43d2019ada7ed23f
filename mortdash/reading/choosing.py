"""Where one table is wanted and a file has several, the user chooses. Nothing is picked in silence."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading.corrections import SEXES
from mortdash.reading.deciding import Reading
from mortdash.reading.files.sheet import letters, quoted, text_of
from mortdash.reading.pipeline import Found, Upload
from mortdash.reading.questions import Question
from mortdash.reading.tables.records import NO_YEAR, Records
from mortdash.reading.tables.rows import NothingOfUse
from mortdash.reading.words import vocabulary
from mortdash.wording import listing

Slot = TypeVar("Slot")


def candidates(upload: Upload, reading: Reading, roles: Sequence[str]) -> tuple[list[Records], list[Found]]:
    """Each table's best quantity. A column that the user has named outranks the rest, and a hidden sheet comes last."""
    shown = [table for table in upload.tables if not table.sheet.is_hidden]
    hidden = [table for table in upload.tables if table.sheet.is_hidden]
    for tables in (shown, hidden):
        try:
            found = upload.read(tables, reading.corrections)
        except NothingOfUse:
            continue
        records = []
        for own in (one.melted.records for one in found if one.melted):
            best = min((one.role or roles[0] for one in own), key=roles.index, default=None)
            records += [one for one in own if (one.role or roles[0]) == best and np.isfinite(one.values).any()]
        told = [one for one in records if one.correction.columns.get(one.heading.lower()) in roles]
        if records:
            return told or records, found
    return [], []


def sex_of(records: Records) -> str:
    if records.sex in ("", *SEXES):
        return records.sex or "all"
    sheet, row = records.table.sheet, int(records.rows[0])
    column = next((n for n, cell in enumerate(sheet.cells[row]) if text_of(cell).lower() == records.sex), None)
    raise InputError(f"{sheet.place(row, column)}: {quoted(records.sex)} is not one of {listing(SEXES)}. Correct it.")


def sex_for(sexes: list[str], series: str, noun: str) -> str:
    """Which of a table's sexes serves for a series. With no series named, a table of one sex does."""
    if not series and len(sexes) == 1:
        return sexes[0]
    found = next((sex for sex in (vocabulary.sex_of_series(series), "all") if sex in sexes), None)
    if found is None:
        raise InputError(f"The {noun} is for {listing(sexes)} lives, not {series!r}. Choose another series.")
    return found


def fit_together(records: list[Records]) -> bool:
    """Whether these are pieces of one table by age and year."""
    is_one_population = len({one.population for one in records}) == 1
    return len(records) == 1 or (is_one_population and not cells_of(records).duplicated(["age", "year"]).any())


def choose(
    slots: dict[Slot, list[Records]], noun: str, are_pieces: Callable[[list[Records]], bool], notes: list[str]
) -> dict[Slot, list[Records]]:
    """Each slot, such as a sex, gets the records of one table. One that the user's choice leaves out is dropped."""
    everything = list(dict.fromkeys(one for own in slots.values() for one in own))
    labels, name = _labels(everything, list(slots.values())), everything[0].table.sheet.file
    variants = {slot: _variants(own, labels, are_pieces) for slot, own in slots.items()}
    use = next((one.correction.use for one in everything if one.correction.use), None)
    contested = [own for own in variants.values() if len(own) > 1]
    if not contested:
        return {slot: next(iter(own.values())) for slot, own in variants.items()}
    answers = {_key(part) for part in [use, *use.split(";")]} if use else set()
    chosen = {
        slot: [label for label, parts in own.items() if answers & {_key(label), _key(parts[0].heading)} - {""}]
        for slot, own in variants.items()
    }
    if not any(chosen.values()) or max(map(len, chosen.values())) > 1:
        choices = list(dict.fromkeys(label for own in contested for label in own))
        wrong = f" {quoted(use)} is not one of them." if use else ""
        problem = f"{name} has several columns or tables of {noun}: {listing(map(repr, choices), 20)}.{wrong}"
        raise Question(f"{problem} Say which to use.", name, "use", choices=choices)
    notes.append(
        f"Of several tables, {listing(dict.fromkeys(repr(own[0]) for own in chosen.values() if own))} is used."
    )
    return {slot: variants[slot][own[0]] for slot, own in chosen.items() if own}


def cells_of(records: list[Records]) -> pd.DataFrame:
    """Less blanks and exact repeats."""
    frames = [pd.DataFrame({"age": one.ages[:, 0], "year": one.years, "value": one.values}) for one in records]
    return pd.concat(frames).dropna().drop_duplicates()


def account_of(used: list[Records], found: list[Found], reading: Reading) -> list[str]:
    """What was assumed in reading the tables that these records came from."""
    tables = {one.table for one in used}
    said = list(reading.assumptions)
    for one in found:
        if one.melted and one.table in tables:
            said += [f"{one.table.name}: {note}." for note in (*one.melted.notes, *one.melted.assumptions)]
            said += one.table.sheet.notes
    return said


def _variants(
    records: list[Records], labels: dict[Records, str], are_pieces: Callable[[list[Records]], bool]
) -> dict[str, list[Records]]:
    if are_pieces(records):
        return {labels[records[0]]: records}
    variants: dict[str, list[Records]] = {}
    for one in records:
        variants.setdefault(labels[one], []).append(one)
    for label, own in list(variants.items()):
        if len(own) > 1 and not are_pieces(own):
            del variants[label]
            variants |= {f"{label} ({_where(one)})": [one] for one in own}
    return variants


def _where(records: Records) -> str:
    column = letters(int(records.columns[0]) + max(records.table.sheet.first_column, 0))
    return f"from {column}{records.rows[0] + 1}"


def _labels(records: list[Records], slots: list[list[Records]]) -> dict[Records, str]:
    """What sets each apart from its rivals, with no word for a sex, so that one answer serves for both."""
    parts = {one: _parts(one) for one in records}
    common = set()
    for own in slots:
        counts = Counter(part for one in own for part in parts[one])
        common |= {(one, part) for one in own for part in parts[one] if counts[part] == len(own) > 1}
    return {one: ", ".join(p for p in parts[one] if (one, p) not in common)[:120] or "unnamed" for one in records}


def _parts(records: Records) -> list[str]:
    table, years = records.table, set(records.years.tolist())
    year = str(min(years)) if len(years) == 1 and years != {NO_YEAR} else ""
    texts = (table.sheet.tab, *table.titles[::-1], records.population, records.heading, year)
    return list(dict.fromkeys(filter(None, map(_sexless, texts))))


def _sexless(text: str) -> str:
    kept = [word for word in re.split(r"[\s_]+", text) if vocabulary.leftover(word) or not vocabulary.sex_of(word)]
    return re.sub(r"\b([ql])y(?![a-z])", r"\1x", " ".join(kept)).strip(" ,;:-")


def _key(text: str) -> str:
    return " ".join(text.lower().split())
