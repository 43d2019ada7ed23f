"""Where one table is wanted and a file has several, the user chooses. Nothing is picked in silence."""

import re
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import pandas as pd

from mortdash.actuarial.closure import LOWEST_CLOSABLE_AGE
from mortdash.errors import InputError
from mortdash.reading.corrections import SEXES
from mortdash.reading.files.sheet import letters, quoted, text_of
from mortdash.reading.questions import Question
from mortdash.reading.tables.records import NO_YEAR, Records
from mortdash.reading.words import vocabulary
from mortdash.wording import listing

Slot = TypeVar("Slot")


def sex_of(records: Records) -> str:
    """Return the sex of some records, or "all" if they name none. Any other label is refused."""
    if records.sex in ("", *SEXES):
        return records.sex or "all"
    sheet, row = records.table.sheet, int(records.rows[0])
    column = next((n for n, cell in enumerate(sheet.cells[row]) if text_of(cell).lower() == records.sex), None)
    raise InputError(f"{sheet.place(row, column)}: {quoted(records.sex)} is not one of {listing(SEXES)}. Correct it.")


def sex_for(sexes: list[str], series: str, noun: str) -> str:
    """Return the one of a table's sexes that serves for a series. With no series named, a table of one sex does."""
    if not series and len(sexes) == 1:
        return sexes[0]
    serving_sex = next((sex for sex in (vocabulary.sex_of_series(series), "all") if sex in sexes), None)
    if serving_sex is None:
        raise InputError(
            f"The {noun} is for {listing(sexes)} lives, not {series!r}. Load the other sex's file too, and it "
            "will be added."
        )
    return serving_sex


def long_enough(rivals: list[Records]) -> list[Records]:
    """Drop the rivals that stop short of old age.

    A side table of young ages is no rival to one that reaches old age, unless it is that one's first piece.
    """
    long = [rival for rival in rivals if rival.by_age()[0][-1] >= LOWEST_CLOSABLE_AGE]
    return [rival for rival in rivals if rival in long or not long or _leads_on(rival, rivals)]


def _leads_on(records: Records, others: list[Records]) -> bool:
    after = records.by_age()[0][-1] + 1
    return any(other.heading == records.heading and other.by_age()[0][0] == after for other in others)


def by_sex(records: list[Records]) -> dict[str, list[Records]]:
    """Return the rivals for each sex.

    Beside tables that name a sex, one that names none is a rival, and no stand-in.
    """
    sexes = [sex for sex in dict.fromkeys(map(sex_of, records)) if sex != "all"] or ["all"]
    slots = {sex: [rival for rival in records if sex_of(rival) in (sex, "all")] for sex in sexes}
    return {sex: rivals for sex, rivals in slots.items() if rivals}


def fit_together(records: list[Records]) -> bool:
    """Say whether these are pieces of one table by age and year."""
    is_alike = len({(piece.population, piece.years[0] == NO_YEAR) for piece in records}) == 1
    return len(records) == 1 or (is_alike and not cells_of(records).duplicated(["age", "year"]).any())


def choose(
    slots: dict[Slot, list[Records]], noun: str, are_pieces: Callable[[list[Records]], bool], notes: list[str]
) -> dict[Slot, list[Records]]:
    """Give each slot, such as a sex, the records of one table, and ask where several could serve.

    A slot that the user's choice leaves out is dropped.
    """
    everything = list(dict.fromkeys(rival for rivals in slots.values() for rival in rivals))
    labels, name = _labels(everything, list(slots.values())), everything[0].table.sheet.file
    variants = {slot: _variants(rivals, labels, are_pieces) for slot, rivals in slots.items()}
    use = next((rival.correction.use for rival in everything if rival.correction.use), None)
    contested = [by_label for by_label in variants.values() if len(by_label) > 1]
    named = _named(use or "", [variant for by_label in variants.values() for variant in by_label.items()])
    if not contested and use and not named:
        only = list(dict.fromkeys(label for by_label in variants.values() for label in by_label))
        problem = f"{name} has no table of {noun} that is called {quoted(use)}, but only {listing(map(repr, only))}."
        raise Question(f"{problem} Say whether to use that.", name, "use", choices=only)
    if not contested:
        return {slot: next(iter(by_label.values())) for slot, by_label in variants.items()}
    chosen = {
        slot: [label for label, parts in by_label.items() if parts[0] in named] for slot, by_label in variants.items()
    }
    if not any(chosen.values()) or max(map(len, chosen.values())) > 1:
        narrowed = [fitting_labels for fitting_labels in chosen.values() if len(fitting_labels) > 1]
        choices = list(dict.fromkeys(label for slot_labels in narrowed or contested for label in slot_labels))
        if not use:
            wrong = ""
        elif narrowed:
            wrong = f" {quoted(use)} fits each of them."
        else:
            wrong = f" {quoted(use)} is not one of them."
        problem = f"{name} has several columns or tables of {noun}: {listing(map(repr, choices), 20)}.{wrong}"
        raise Question(f"{problem} Say which to use.", name, "use", choices=choices)
    notes.append(
        f"Of several tables, {listing(dict.fromkeys(repr(picked[0]) for picked in chosen.values() if picked))} is used."
    )
    return {slot: variants[slot][picked[0]] for slot, picked in chosen.items() if picked}


def cells_of(records: list[Records]) -> pd.DataFrame:
    """Return the age, year and value of each cell, less blanks and exact repeats."""
    frames = [pd.DataFrame({"age": piece.ages[:, 0], "year": piece.years, "value": piece.values}) for piece in records]
    return pd.concat(frames).dropna().drop_duplicates()


def without_gaps(grid: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return a grid of ages by years, or refuse it if any age or year within its range has no figure."""
    whole = grid.reindex(index=range(grid.index[0], grid.index[-1] + 1))
    whole = whole.reindex(columns=range(grid.columns[0], grid.columns[-1] + 1))
    if whole.isna().any(axis=None):
        age, year = whole.isna().stack().idxmax()
        raise InputError(f"{name} has no figure for age {age}{f' in {year}' if year else ''}. Fill in every cell.")
    return whole.rename_axis(index="age", columns="year")


def _named(use: str, variants: list[tuple[str, list[Records]]]) -> set[Records]:
    """The first records of each table that the user's words fit. Semicolons part the names of several."""
    whole = {pieces[0] for label, pieces in variants if _key(use) == _key(label)}
    if whole:
        return whole
    named: set[Records] = set()
    for answer in use.split(";"):
        fits = {pieces[0]: _fit(answer, label, pieces[0]) for label, pieces in variants}
        named |= {first_piece for first_piece, fit in fits.items() if any(fit) and fit == max(fits.values())}
    return named


def _fit(answer: str, label: str, records: Records) -> tuple[bool, ...]:
    """The ways in which an answer names a table, the closest first: so "smoker" is not "non-smoker", if it can be."""
    table = records.table
    names = " ".join([label, table.name, *table.titles, records.heading, records.population, records.sex])
    words, label_words, everything = (set(re.findall(r"[^\W_]+", text.lower())) for text in (answer, label, names))
    ways = (
        _key(answer) in (_key(label), _key(records.heading)),
        {_key(part) for part in answer.split(",")} <= {_key(part) for part in label.split(",")},
        words <= label_words,
        words <= everything,
        vocabulary.is_part_of(answer, label),
        vocabulary.is_part_of(answer, names),
    )
    return tuple(bool(words) and any(ways[: count + 1]) for count in range(len(ways)))


def _variants(
    records: list[Records], labels: dict[Records, str], are_pieces: Callable[[list[Records]], bool]
) -> dict[str, list[Records]]:
    if are_pieces(records):
        return {labels[records[0]]: records}
    variants: dict[str, list[Records]] = {}
    for rival in records:
        variants.setdefault(labels[rival], []).append(rival)
    for label, pieces in list(variants.items()):
        if len(pieces) > 1 and not are_pieces(pieces):
            del variants[label]
            has_files = len({piece.table.sheet.file for piece in pieces}) > 1
            variants |= {f"{label} ({_where(piece, has_files)})": [piece] for piece in pieces}
    return variants


def _where(records: Records, with_file: bool) -> str:
    column = letters(int(records.columns[0]) + max(records.table.sheet.first_column, 0))
    where = f"from {column}{records.rows[0] + 1}"
    return f"{records.table.sheet.file} {where}" if with_file else where


def _labels(records: list[Records], slots: list[list[Records]]) -> dict[Records, str]:
    """What sets each apart from its rivals, with no word for a sex, so that one answer serves for both."""
    parts = {rival: _parts(rival) for rival in records}
    common = set()
    for rivals in slots:
        counts = Counter(part for rival in rivals for part in parts[rival])
        common |= {(rival, part) for rival in rivals for part in parts[rival] if counts[part] == len(rivals) > 1}
    return {
        rival: ", ".join(p for p in parts[rival] if (rival, p) not in common)[:120] or "unnamed" for rival in records
    }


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
