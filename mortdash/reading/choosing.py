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
        raise InputError(
            f"The {noun} is for {listing(sexes)} lives, not {series!r}. Load the other sex's file too, and it "
            "will be added."
        )
    return found


def long_enough(rivals: list[Records]) -> list[Records]:
    """A side table of young ages is no rival to one that reaches old age, unless it is that one's first piece."""
    long = [one for one in rivals if one.by_age()[0][-1] >= LOWEST_CLOSABLE_AGE]
    return [one for one in rivals if one in long or not long or _leads_on(one, rivals)]


def _leads_on(records: Records, others: list[Records]) -> bool:
    after = records.by_age()[0][-1] + 1
    return any(other.heading == records.heading and other.by_age()[0][0] == after for other in others)


def by_sex(records: list[Records]) -> dict[str, list[Records]]:
    """The rivals for each sex. Beside tables that name a sex, one that names none is a rival, and no stand-in."""
    sexes = [sex for sex in dict.fromkeys(map(sex_of, records)) if sex != "all"] or ["all"]
    slots = {sex: [one for one in records if sex_of(one) in (sex, "all")] for sex in sexes}
    return {sex: own for sex, own in slots.items() if own}


def fit_together(records: list[Records]) -> bool:
    """Whether these are pieces of one table by age and year."""
    is_alike = len({(one.population, one.years[0] == NO_YEAR) for one in records}) == 1
    return len(records) == 1 or (is_alike and not cells_of(records).duplicated(["age", "year"]).any())


def choose(
    slots: dict[Slot, list[Records]], noun: str, are_pieces: Callable[[list[Records]], bool], notes: list[str]
) -> dict[Slot, list[Records]]:
    """Each slot, such as a sex, gets the records of one table. One that the user's choice leaves out is dropped."""
    everything = list(dict.fromkeys(one for own in slots.values() for one in own))
    labels, name = _labels(everything, list(slots.values())), everything[0].table.sheet.file
    variants = {slot: _variants(own, labels, are_pieces) for slot, own in slots.items()}
    use = next((one.correction.use for one in everything if one.correction.use), None)
    contested = [own for own in variants.values() if len(own) > 1]
    named = _named(use or "", [variant for own in variants.values() for variant in own.items()])
    if not contested and use and not named:
        only = list(dict.fromkeys(label for own in variants.values() for label in own))
        problem = f"{name} has no table of {noun} that is called {quoted(use)}, but only {listing(map(repr, only))}."
        raise Question(f"{problem} Say whether to use that.", name, "use", choices=only)
    if not contested:
        return {slot: next(iter(own.values())) for slot, own in variants.items()}
    chosen = {slot: [label for label, parts in own.items() if parts[0] in named] for slot, own in variants.items()}
    if not any(chosen.values()) or max(map(len, chosen.values())) > 1:
        narrowed = [own for own in chosen.values() if len(own) > 1]
        choices = list(dict.fromkeys(label for own in narrowed or contested for label in own))
        wrong = f" {quoted(use)} {'fits each' if narrowed else 'is not one'} of them." if use else ""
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


def without_gaps(grid: pd.DataFrame, name: str) -> pd.DataFrame:
    """A grid of ages by years, which must have a figure at every age and year within its range."""
    whole = grid.reindex(index=range(grid.index[0], grid.index[-1] + 1))
    whole = whole.reindex(columns=range(grid.columns[0], grid.columns[-1] + 1))
    if whole.isna().any(axis=None):
        age, year = whole.isna().stack().idxmax()
        raise InputError(f"{name} has no figure for age {age}{f' in {year}' if year else ''}. Fill in every cell.")
    return whole.rename_axis(index="age", columns="year")


def _named(use: str, variants: list[tuple[str, list[Records]]]) -> set[Records]:
    """The first records of each table that the user's words fit. Semicolons part the names of several."""
    whole = {own[0] for label, own in variants if _key(use) == _key(label)}
    found = set(whole)
    for answer in () if whole else use.split(";"):
        fits = {own[0]: _fit(answer, label, own[0]) for label, own in variants}
        found |= {one for one, fit in fits.items() if any(fit) and fit == max(fits.values())}
    return found


def _fit(answer: str, label: str, records: Records) -> tuple[bool, ...]:
    """The ways in which an answer names a table, the closest first: so "smoker" is not "non-smoker", if it can be."""
    table = records.table
    names = " ".join([label, table.name, *table.titles, records.heading, records.population, records.sex])
    words, own, everything = (set(re.findall(r"[^\W_]+", text.lower())) for text in (answer, label, names))
    ways = (
        _key(answer) in (_key(label), _key(records.heading)),
        {_key(part) for part in answer.split(",")} <= {_key(part) for part in label.split(",")},
        words <= own,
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
    for one in records:
        variants.setdefault(labels[one], []).append(one)
    for label, own in list(variants.items()):
        if len(own) > 1 and not are_pieces(own):
            del variants[label]
            has_files = len({one.table.sheet.file for one in own}) > 1
            variants |= {f"{label} ({_where(one, has_files)})": [one] for one in own}
    return variants


def _where(records: Records, with_file: bool) -> str:
    column = letters(int(records.columns[0]) + max(records.table.sheet.first_column, 0))
    return f"{records.table.sheet.file} " * with_file + f"from {column}{records.rows[0] + 1}"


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
