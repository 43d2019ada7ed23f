"""Finding the lines of figures in a sheet that run beside terms, each with its headings."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mortdash.actuarial.interest import are_terms
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.reading.files.sheet import Cell, Cells, Sheet, quoted, text_of
from mortdash.reading.words import numbers
from mortdash.reading.words.curves import RATES, names_a_curve, names_a_form, other_kind
from mortdash.reading.words.dates import looks_like_date
from mortdash.reading.words.vocabulary import any_of, words
from mortdash.wording import listing

_TENOR = re.compile(
    r"(?:years? )?(\d+(?:\.\d+)?(?:e[-+]\d\d)?)[- ]?"
    r"(?:(y|yr|year|an|j|jahre?|jaar|años?)|(m|mo|mth|month|mois|monate?))?s?\+?"
)
_MONTHS = any_of(r"months?|mths?|monate?|mois")
_UNITS = any_of(r"y|yrs?|years?|ans?|annees?|j|jahre?n?|jaar|anos?|m|mo", _MONTHS.pattern)
_COUNTER = any_of(r"terms?|tenor|maturity|years?|months?|no|number")
_UNIT_OF_RATES = re.compile(r"[(\[]?(?:in )?(?:%|per ?cent|bps?|units?)(?: p\.?a\.?)?[)\]]?", re.IGNORECASE)
# The terms are looked for in so many rows and columns.
_SEARCHED = 15


@dataclass(frozen=True, eq=False)
class Line:
    """A row or a column of `cells`, one for each of the `terms`. `label` is its heading, or its date.

    `titles` are the sheet's lines of text above the figures, and `footnotes` its others. A `fault` counts only if
    this is the line chosen.
    """

    sheet: Sheet
    label: str
    terms: Floats
    cells: Cells
    titles: tuple[str, ...] = ()
    footnotes: tuple[str, ...] = ()
    note: str = ""
    fault: str = ""

    @property
    def name(self) -> str:
        return f"{self.sheet.tab} {self.label}".strip() or self.sheet.name

    @property
    def headings(self) -> list[str]:
        """Return its own heading, its sheet's, and the titles down to one that names a form.

        Later lines may be of other curves.
        """
        texts = [self.label, self.sheet.tab]
        for title in filter(names_a_curve, self.titles):
            texts.append(title)
            if names_a_form(title):
                break
        return texts if any(map(names_a_form, texts)) else [*texts, Path(self.sheet.file).stem]

    @property
    def other_kind(self) -> str:
        """Return what the line is headed as, or "" if nothing says that it is not spot rates of interest."""
        return other_kind(self.headings)


def lines_in(sheet: Sheet) -> Iterator[Line]:
    """Yield each line of figures that runs beside the terms, or with no terms, a lone line of figures."""
    grids = [sheet.cells, sheet.cells.T]
    candidates = [
        (cells, column, *_terms(cells[:, column])) for cells in grids for column in range(cells.shape[1])[:_SEARCHED]
    ]
    cells, column, rows, terms = max(candidates, key=lambda candidate: len(candidate[2]))
    if len(rows) < 2:
        yield from _alone(sheet)
        return
    figures = [
        other
        for other in range(cells.shape[1])
        if other != column and 2 * sum(map(numbers.is_number, cells[rows, other])) >= len(rows)
    ]
    parameters = _parameter_rows(cells[: rows[0]], column, figures)
    remarks = _remarks(sheet, rows, parameters) if cells is sheet.cells else _remarks(sheet, np.array([column]))
    labels = _labels(np.delete(cells[: rows[0]], parameters, axis=0), figures)
    for other, label in zip(figures, labels, strict=True):
        if not _repeats(cells[rows, other], terms, label):
            rate_cells = cells[rows, other]
            note, fault = _on_strays(cells[:, column], cells[:, other], rows, label)
            if sheet.separator == "," and _is_cut_at_commas(cells, rows, other):
                fault = "seems to have decimal commas between commas that part its cells. Save it with semicolons."
            elif _could_be_months(cells[:, column], terms):
                fault = "has terms that go up in sixes or twelves. Head them Months or Years, to say which they are."
            yield Line(sheet, label, np.sort(terms), rate_cells[np.argsort(terms)], *remarks, note, fault)


def _on_strays(labels: Cells, figures: Cells, rows: Ints, heading: str) -> tuple[str, str]:
    """Give a note on any figure with no term at either end of a line, and the fault of any in its midst."""
    near = range(max(rows[0] - 1, 0), min(rows[-1] + 2, len(labels)))
    strays = [row for row in near if row not in rows and numbers.is_number(figures[row])]
    strays = [row for row in strays if text_of(figures[row]) not in heading.split()]
    said = {row: f"{quoted(figures[row])} beside {quoted(labels[row])}" for row in strays}
    for row in strays:
        if rows[0] < row < rows[-1]:
            return "", f"has {said[row]}, which is not a term. Write it in years, or as 6M or 10Y."
    return f"Left out, for want of a term: {listing(said.values())}." if said else "", ""


def _is_cut_at_commas(cells: Cells, rows: Ints, column: int) -> bool:
    """Whether a line of whole numbers has its decimals in the next column, which has no heading."""
    if not rows[0] or column + 1 == cells.shape[1] or cells[rows[0] - 1, column + 1] != "":
        return False
    pairs = cells[rows, column : column + 2]
    return all(re.fullmatch(r"-?\d+,\d*%?", ",".join(pair)) for pair in pairs) and bool((pairs[:, 1] != "").any())


def _could_be_months(labels: Cells, terms: Floats) -> bool:
    """Whether terms such as 12, 24 and 36 come with no word for their unit."""
    long = terms[terms > 12]
    has_unit = any(_UNITS.search(words(label)) for label in labels[:_SEARCHED])
    return len(long) >= 3 and not (long % 6).any() and not has_unit


def _parameter_rows(above: Cells, column: int, figures: list[int]) -> list[int]:
    """Find the rows, such as EIOPA's LLP and UFR, that stand between the curves' names and their first rates."""

    def names_curves(row: Cells) -> bool:
        names = sum(not (numbers.is_number(cell) or numbers.is_missing(cell)) for cell in row[figures])
        return names > len(figures) / 2

    last_names = next((row for row in range(len(above) - 1, -1, -1) if names_curves(above[row])), None)
    if last_names is None:
        return []
    between = list(range(last_names + 1, len(above)))
    # Figures beside the heading of the terms, such as dates or years, are the curves' own headings.
    is_heading = (_COUNTER.fullmatch(words(above[row, column])) for row in between if any(above[row, figures] != ""))
    return [] if any(is_heading) else between


def _labels(above: Cells, figures: list[int]) -> list[str]:
    """Give each line's heading, from the two rows above it. A code, such as EUR_LLP_20, is dropped beside a name."""
    headings = []
    for column in figures:
        cells = [cell for cell in above[-2:, column] if cell != ""]
        headings.append([text_of(cell) for cell in [cell for cell in cells if not numbers.is_number(cell)] or cells])
    names = [" ".join(text for text in texts if not _is_code(text)) for texts in headings]
    return names if all(names) and len(set(names)) == len(names) else list(map(" ".join, headings))


def _is_code(text: str) -> bool:
    return "_" in text and " " not in text and not names_a_form(text)


def _remarks(sheet: Sheet, rows: Ints, parameters: Sequence[int] = ()) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The lines of text above these rows, but for the headings of several columns, and those below them."""
    top = min(parameters, default=rows[0])
    has_headings = top > 0 and len(rows) > 1 and (sheet.cells[top - 1] != "").sum() > 2
    first = top - 1 if has_headings else top
    filled = (sheet.cells != "").sum(axis=1)
    below = (row for row in range(rows[-1] + 1, len(filled)) if 0 < filled[row] <= 2)
    return tuple(map(sheet.line, range(first))), tuple(map(sheet.line, below))


def has_calendar_years(sheet: Sheet) -> bool:
    """Say whether one of a sheet's first rows or columns has calendar years that rise."""
    for cells in (*sheet.cells[:_SEARCHED], *sheet.cells.T[:_SEARCHED]):
        years = [int(text) for text in map(text_of, cells) if re.fullmatch(r"(?:19|2[01])\d\d", text)]
        if len(years) > 1 and (np.diff(years) > 0).all():
            return True
    return False


def _repeats(cells: Cells, terms: Floats, label: str) -> bool:
    """Whether a line only counts: the terms in other units, the rows' numbers, or calendar years."""
    # Nothing that counts has a mark for thousands, and 3,614 is a rate.
    figures = numbers.glance(np.array([text_of(cell).replace(",", ".") for cell in cells], object))
    steps = np.diff(figures) / np.diff(terms)
    counts = np.allclose(steps, steps[0], 0.01) and round(steps[0], 1) in (1, 12)
    is_headed_as_rates = RATES.search(words(label)) and not _COUNTER.search(words(label))
    return bool((counts and not is_headed_as_rates) or (figures > 1900).all())


def _terms(cells: Cells) -> tuple[Ints, Floats]:
    """The places and the years of a line's terms; none unless all its figures could be terms."""
    is_monthly = any(_MONTHS.search(words(cell)) for cell in cells[:_SEARCHED] if not re.search(r"\d", text_of(cell)))
    terms = np.array([_term(cell, is_monthly) for cell in cells[:2000]])
    rows = np.flatnonzero(np.isfinite(terms))
    return (rows, terms[rows]) if are_terms(terms[rows]) or _fall_in_years(terms[rows]) else (rows[:0], terms[:0])


def _fall_in_years(terms: Floats) -> bool:
    """Whether these are terms listed from the longest down to a year or less. A few falling rates can look so."""
    return len(terms) >= 5 and terms[0] >= 10 and terms[-1] <= 1 and are_terms(terms[::-1])


def _term(cell: Cell, is_monthly: bool) -> float:
    tenor = _TENOR.fullmatch(unicodedata.normalize("NFKC", text_of(cell)).lower().replace(",", "."))
    if not tenor:
        return np.nan
    number, says_years, says_months = tenor.groups()
    if says_months or (is_monthly and not says_years):
        return float(number) / 12
    return float(number)


def _alone(sheet: Sheet) -> Iterator[Line]:
    filled = np.vectorize(numbers.is_number, otypes=[bool])(sheet.cells)
    rows, columns = (np.flatnonzero(filled.any(axis=axis)) for axis in (1, 0))
    if min(len(rows), len(columns)) == 1 and filled.sum() >= 3:
        cells = sheet.cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].ravel()
        cells = cells[[bool(text_of(cell)) for cell in cells]]
        heading = sheet.line(rows[0] - 1) if rows[0] else ""
        if rows[0] > 1 and _UNIT_OF_RATES.fullmatch(heading):
            heading = f"{sheet.line(rows[0] - 2)} {heading}"
        if sum(map(looks_like_date, sheet.cells.ravel())) >= len(cells):
            raise InputError(f"{sheet.name} gives its rates by date, not by term. Put each rate beside its term.")
        # One rate that is lost would move all the later ones to the wrong terms.
        if any(map(numbers.is_missing, cells)) or (heading and not RATES.search(words(heading))):
            raise InputError(
                f"{sheet.name} gives no terms, and has text among its rates. Put each rate beside its term."
            )
        note = f"No terms are given, so they are taken as 1 to {len(cells)} years."
        if len(columns) == 1 and any(not sheet.line(row) for row in range(max(rows[0] - 1, 0), rows[-1])):
            note += " Blank lines are passed over: if one stands for a rate, give the terms."
        yield Line(sheet, heading, np.arange(1.0, len(cells) + 1), cells, *_remarks(sheet, rows), note)
