"""A curve of spot rates in a file: terms down or across, or one column of rates."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.actuarial.interest import LARGEST_FRACTION, YieldCurve, are_terms
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.reading.corrections import CHOICES, Correction, Corrections, by_file_name, correction_for
from mortdash.reading.files.containers import open_all
from mortdash.reading.files.sheet import Cell, Cells, File, Sheet, load, quoted, text_of
from mortdash.reading.questions import Question
from mortdash.reading.words import numbers
from mortdash.reading.words.curves import RATES, SPOT, compoundings_in, names_a_curve, names_a_form, other_kind
from mortdash.reading.words.dates import ORDERS, Dates, looks_like_date
from mortdash.reading.words.vocabulary import any_of, words
from mortdash.wording import listing

_TENOR = re.compile(r"(?:years? )?(\d+(?:\.\d+)?(?:e[-+]\d\d)?)[- ]?(?:(y|yr|year)|(m|mo|mth|month))?s?")
_MONTHS = any_of(r"months?|mths?|monate?|mois")
_NOT_SPOT = any_of(r"forwards?|fwds?|discount factors?|df|par|prices?|ages?|qx?|deaths?|exposure")
_COUNTER = any_of(r"terms?|tenor|maturity|years?|months?|no|number")
_BASIS_POINTS = any_of(r"bps?|basis points?")
# The terms are looked for in so many rows and columns.
_SEARCHED = 15
_LARGEST_PERCENTAGE = 30


@dataclass(frozen=True, eq=False)
class _Line:
    """A row or a column of `cells`, one for each of the `terms`. `label` is its heading, or its date.

    `titles` are the sheet's lines of text above the figures, and `footnotes` its others.
    """

    sheet: Sheet
    label: str
    terms: Floats
    cells: Cells
    titles: tuple[str, ...] = ()
    footnotes: tuple[str, ...] = ()
    note: str = ""

    @property
    def name(self) -> str:
        return f"{self.sheet.tab} {self.label}".strip() or self.sheet.name

    @property
    def headings(self) -> list[str]:
        """Its own, its sheet's, and the titles down to one that names a form. Later lines may be of other curves."""
        texts = [self.label, self.sheet.tab]
        for title in filter(names_a_curve, self.titles):
            texts.append(title)
            if names_a_form(title):
                break
        return texts if any(map(names_a_form, texts)) else [*texts, Path(self.sheet.file).stem]

    @property
    def other_kind(self) -> str:
        return other_kind(self.headings)


def read_curve(path: str | Path, *, corrections: Corrections | None = None) -> pd.Series:
    """Read yearly spot rates, as fractions by term in years, for any `interest`.

    `corrections` are as for `read`. What was assumed is in the result's `attrs["notes"]`.
    """
    return curve_from([load(Path(path))], by_file_name(corrections, [path]))


def curve_from(files: Sequence[File], corrections: Corrections) -> pd.Series:
    name = files[0].name
    correction = correction_for(corrections, "*", name)
    sheets = [sheet.with_errors() for sheet in open_all(files).sheets if sheet.cells.size and not sheet.is_hidden]
    lines = [line for sheet in sheets for line in _latest(list(_lines(sheet)), correction)]
    if not lines and any(map(_has_calendar_years, sheets)):
        raise InputError(
            f"{name} gives its rates by calendar year, not by term. Give spot rates by the years from the date of "
            "valuation: 1, 2, 3 and on."
        )
    line = _chosen(lines, name, correction)
    rates = numbers.parse(line.cells, lambda at: f"{name}, term {line.terms[at]:g}", name, correction.decimal, True)
    curve = pd.Series(rates, pd.Index(line.terms, name="term")).dropna()
    curve *= correction.scale or _unit(curve, line, name)
    compounding = correction.compounding or _compounding(line, name)
    if compounding != "yearly":
        curve = curve.map(np.expm1) if compounding == "continuous" else (1 + curve / 2) ** 2 - 1
    terms = YieldCurve.of(curve).terms
    at_ten = np.interp(10, terms, curve)
    read = f"{len(terms)} spot rates, for {terms[0]:g} to {terms[-1]:g} years, compounded yearly: {at_ten:.3%} at ten."
    others = [f"Of {len(lines)} curves, {quoted(line.name)} is used."] if len(lines) > 1 else []
    if compounding != "yearly":
        others.append(f"The file's compounding is {compounding}, so its rates are converted to yearly ones.")
    if line.other_kind:
        others.append(f"As asked, {quoted(line.name)} is taken as spot rates, though headed as {line.other_kind}.")
    curve.attrs["notes"] = tuple(filter(None, [f"{name}: {read}", *others, line.note]))
    return curve


def as_text(curve: pd.Series) -> str:
    """The curve as the setting `yield_curve` holds it."""
    return ", ".join(f"{term:g}: {100 * rate:.7g}%" for term, rate in curve.items())


def _lines(sheet: Sheet) -> Iterator[_Line]:
    """Each line of figures that runs beside the terms. With no terms, a lone line of figures."""
    grids = [sheet.cells, sheet.cells.T]
    found = [
        (cells, column, *_terms(cells[:, column])) for cells in grids for column in range(cells.shape[1])[:_SEARCHED]
    ]
    cells, column, rows, terms = max(found, key=lambda one: len(one[2]))
    if len(rows) < 2:
        yield from _alone(sheet)
        return
    remarks = _remarks(sheet, rows) if cells is sheet.cells else _remarks(sheet, np.array([column]))
    for other in range(cells.shape[1]):
        own = cells[rows, other]
        if other != column and 2 * sum(map(numbers.is_number, own)) >= len(own):
            above = [cell for cell in cells[max(rows[0] - 2, 0) : rows[0], other] if cell != ""]
            label = " ".join(map(text_of, [cell for cell in above if not numbers.is_number(cell)] or above))
            if not _repeats(numbers.glance(own), terms, label):
                yield _Line(sheet, label, terms, own, *remarks)


def _remarks(sheet: Sheet, rows: Ints) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The lines of text above these rows, but for the headings of several columns, and those below them."""
    first = rows[0] - bool(rows[0] and len(rows) > 1 and (sheet.cells[rows[0] - 1] != "").sum() > 2)
    filled = (sheet.cells != "").sum(axis=1)
    below = (row for row in range(rows[-1] + 1, len(filled)) if 0 < filled[row] <= 2)
    return tuple(map(sheet.line, range(first))), tuple(map(sheet.line, below))


def _has_calendar_years(sheet: Sheet) -> bool:
    for cells in (*sheet.cells[:_SEARCHED], *sheet.cells.T[:_SEARCHED]):
        years = [int(text) for text in map(text_of, cells) if re.fullmatch(r"(?:19|2[01])\d\d", text)]
        if len(years) > 1 and (np.diff(years) > 0).all():
            return True
    return False


def _repeats(figures: Floats, terms: Floats, label: str) -> bool:
    """Whether a line only counts: the terms in other units, the rows' numbers, or calendar years."""
    steps = np.diff(figures) / np.diff(terms)
    counts = np.allclose(steps, steps[0], 0.01) and round(steps[0], 1) in (1, 12)
    is_headed_as_rates = RATES.search(words(label)) and not _COUNTER.search(words(label))
    return bool((counts and not is_headed_as_rates) or (figures > 1900).all())


def _terms(cells: Cells) -> tuple[Ints, Floats]:
    """The places and the years of a line's terms; none unless all its figures could be terms."""
    is_monthly = any(_MONTHS.search(words(cell)) for cell in cells[:_SEARCHED] if not re.search(r"\d", text_of(cell)))
    terms = np.array([_term(cell, is_monthly) for cell in cells[:2000]])
    rows = np.flatnonzero(np.isfinite(terms))
    return (rows, terms[rows]) if are_terms(terms[rows]) else (rows[:0], terms[:0])


def _term(cell: Cell, is_monthly: bool) -> float:
    found = _TENOR.fullmatch(text_of(cell).lower().replace(",", "."))
    return float(found[1]) / (12 if found[3] or (is_monthly and not found[2]) else 1) if found else np.nan


def _alone(sheet: Sheet) -> Iterator[_Line]:
    filled = np.vectorize(numbers.is_number, otypes=[bool])(sheet.cells)
    rows, columns = (np.flatnonzero(filled.any(axis=axis)) for axis in (1, 0))
    if min(len(rows), len(columns)) == 1 and filled.sum() >= 3:
        cells = sheet.cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].ravel()
        cells = cells[[bool(text_of(cell)) for cell in cells]]
        heading = sheet.line(rows[0] - 1) if rows[0] else ""
        if sum(map(looks_like_date, sheet.cells.ravel())) >= len(cells):
            raise InputError(f"{sheet.name} gives its rates by date, not by term. Put each rate beside its term.")
        # One rate that is lost would move all the later ones to the wrong terms.
        if any(map(numbers.is_missing, cells)) or (heading and not RATES.search(words(heading))):
            raise InputError(
                f"{sheet.name} gives no terms, and has text among its rates. Put each rate beside its term."
            )
        note = f"No terms are given, so they are taken as 1 to {len(cells)} years."
        yield _Line(sheet, heading, np.arange(1.0, len(cells) + 1), cells, *_remarks(sheet, rows), note)


def _latest(lines: list[_Line], correction: Correction) -> list[_Line]:
    """Of curves that are each for a date, the latest, unless another is asked for."""
    dated = [line for line in lines if looks_like_date(line.label) or re.fullmatch(r"[345]\d{4}", line.label)]
    if len(dated) < 2 or any(correction.use and correction.use in line.label for line in dated):
        return lines
    dates = Dates.of(np.array([line.label for line in dated], object))
    orders = [correction.dates] if correction.dates else [o for o in ORDERS if (dates.days(o) > 0).all()] or ORDERS
    latest = {int(dates.days(order).argmax()) for order in orders}
    if len(latest) > 1:
        problem = "The day and the month of the curves' dates could be either way round. Say which comes first."
        raise Question(problem, dated[0].sheet.file, "dates", choices=ORDERS)
    line = dated[latest.pop()]
    return [replace(line, note=f"Of {len(dated):,} dates, the latest is used: {line.label}.")]


def _chosen(lines: list[_Line], name: str, correction: Correction) -> _Line:
    if correction.use:
        wanted = correction.use.lower()
        named = [line for line in lines if wanted in line.name.lower()]
        named = [line for line in named if line.name.lower() == wanted] or named
        # To pick a date is not to vouch for a curve whose title is against it.
        if len(named) == 1 and named[0].other_kind in ("", other_kind([named[0].name])):
            return named[0]
    spots = [line for line in lines if not (line.other_kind or _NOT_SPOT.search(words(line.name)))]
    spots = [line for line in spots if SPOT.search(words(line.name))] or spots
    if not spots:
        kinds = listing(dict.fromkeys(line.other_kind for line in lines if line.other_kind))
        cause = f": its heading, title or name says {kinds}" if kinds else ""
        raise InputError(
            f"{name} holds no curve of spot rates{cause}. Give terms in years, each with its spot rate of interest "
            "in per cent."
        )
    if len(spots) > 1:
        names = [line.name for line in spots]
        if len(set(names)) < len(names):
            raise InputError(f"{name} has several curves with no name to tell them apart. Head each, or keep one.")
        raise Question(f"{name} has the curves {listing(map(quoted, names))}. Say which.", name, "use", choices=names)
    return spots[0]


def _compounding(line: _Line, name: str) -> str:
    """What the nearest heading says, or else the sheet's remarks. Where nothing does, it is yearly."""
    remarks = {kind for text in (*line.titles, *line.footnotes) for kind in compoundings_in(text, False)}
    said = next(filter(None, (compoundings_in(text, True) for text in line.headings)), remarks)
    if len(said) > 1:
        problem = f"{name} speaks of {listing(sorted(said))} compounding. Say which its rates have."
        raise Question(problem, name, "compounding", choices=CHOICES["compounding"])
    return said.pop() if said else "yearly"


def _unit(curve: pd.Series, line: _Line, name: str) -> float:
    """What makes fractions of the rates. Their size must bear out their heading."""
    largest, has_signs = curve.abs().max(), ["%" in text_of(cell) for cell in line.cells if numbers.is_number(cell)]
    if all(has_signs):
        return 1.0
    if any(has_signs):
        raise InputError(f"Only some of the rates in {name} have a % sign. Write them all in one way.")
    if len(curve) > 2 and 0.9 < curve.iloc[0] <= 1 and (np.diff(curve) < 0).all():
        problem = (
            f"{name} falls from near 1, as discount factors do. Give spot rates; if these are, in per cent, say so."
        )
        raise Question(problem, name, "scale", choices=["0.01"])
    # A title may speak of a spread in basis points, so it counts only where the rates are too large for per cent.
    if any(_BASIS_POINTS.search(words(text)) for text in line.headings[: None if largest > _LARGEST_PERCENTAGE else 1]):
        return 0.0001
    if 0 < largest < LARGEST_FRACTION:
        problem = f"The rates in {name} reach only {largest:g}. Say whether they are fractions (1) or per cent (0.01)."
        raise Question(problem, name, "scale", choices=["1", "0.01"])
    if largest > _LARGEST_PERCENTAGE:
        problem = (
            f"The rates in {name} reach {largest:g}. Say whether they are basis points (0.0001) or per cent (0.01)."
        )
        raise Question(problem, name, "scale", choices=["0.0001", "0.01"])
    return 0.01
