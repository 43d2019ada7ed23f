"""A curve of spot rates in a file: terms down or across, or one column of rates."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.actuarial.interest import LARGEST_FRACTION, YieldCurve
from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.reading.corrections import CHOICES, Correction, Corrections, by_file_name, correction_for
from mortdash.reading.curve_lines import Line, has_calendar_years, lines_in
from mortdash.reading.files.containers import open_all
from mortdash.reading.files.sheet import File, Sheet, load, quoted, text_of
from mortdash.reading.questions import Question
from mortdash.reading.words import numbers
from mortdash.reading.words.curves import SPOT, compoundings_in, names_a_curve, other_kind
from mortdash.reading.words.dates import ORDERS, Dates, looks_like_date
from mortdash.reading.words.vocabulary import any_of, is_part_of, words
from mortdash.wording import listing

_NOT_SPOT = any_of(r"forwards?|fwds?|discount factors?|df|par|prices?|ages?|qx?|deaths?|exposure")
_BASIS_POINTS = any_of(r"bps?|basis points?")
_PER_CENT = re.compile(r"%|per ?cent|\bpct\b|prozent|pour ?cent", re.IGNORECASE)
_LARGEST_PERCENTAGE = 30
# With no unit in its heading, a curve that stays below this could be in fractions.
_LARGEST_UNHEADED_FRACTION = 0.5


def read_curve(path: str | Path, *, corrections: Corrections | None = None) -> pd.Series:
    """Read yearly spot rates, as fractions by term in years, for any `interest`.

    `corrections` are as for `read`. What was assumed is in the result's `attrs["notes"]`.
    """
    return curve_from([load(Path(path))], by_file_name(corrections, [path]))


def curve_from(files: Sequence[File], corrections: Corrections) -> pd.Series:
    """Read yearly spot rates from files, as fractions by term, with the notes in the result's `attrs`."""
    name = files[0].name
    correction = correction_for(corrections, "*", name)
    sheets = [sheet.with_errors() for sheet in open_all(files).sheets if sheet.cells.size and not sheet.is_hidden]
    lines = _lines_of(sheets, correction)
    if not lines and any(map(has_calendar_years, sheets)):
        raise InputError(
            f"{name} gives its rates by calendar year, not by term. Give spot rates by the years from the date of "
            "valuation: 1, 2, 3 and on."
        )
    line = _chosen(lines, name, correction)
    if line.fault:
        raise InputError(f"{name} {line.fault}")
    given = pd.Series(_rates(line, name, correction), pd.Index(line.terms, name="term"))
    curve = given.dropna()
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
    if len(blank := given.index[given.isna()]):
        others.append(f"No rate is given at {listing(f'{term:g}' for term in blank)} years, so the nearest serve.")
    if line.other_kind:
        others.append(f"As asked, {quoted(line.name)} is taken as spot rates, though headed as {line.other_kind}.")
    curve.attrs["notes"] = tuple(filter(None, [f"{name}: {read}", *others, line.note]))
    return curve


def as_text(curve: pd.Series) -> str:
    """Write the curve as the setting `yield_curve` holds it."""
    return ", ".join(f"{term:g}: {100 * rate:.7g}%" for term, rate in curve.items())


def _lines_of(sheets: list[Sheet], correction: Correction) -> list[Line]:
    """Gather every sheet's lines. A sheet's fault is raised only if nothing else is read, or it could be the curve."""
    lines, faults = [], []
    for sheet in sheets:
        sheet_lines: list[Line] = []
        try:
            sheet_lines = list(lines_in(sheet))
            lines += _latest(sheet_lines, correction)
        except InputError as fault:
            if correction.use and any(is_part_of(correction.use, other.tab) for other in sheets):
                is_needed = is_part_of(correction.use, sheet.tab)
            elif sheet_lines:
                is_needed = not all(line.other_kind for line in sheet_lines)
            else:
                is_needed = names_a_curve(sheet.tab) and not other_kind([sheet.tab])
            if is_needed:
                raise
            faults.append(fault)
    if faults and not lines:
        raise faults[0]
    return lines


def _rates(line: Line, name: str, correction: Correction) -> Floats:
    """Read a line's figures. Only in basis points could 3.614 be in the thousands."""
    is_in_points = correction.scale == 0.0001 or any(_BASIS_POINTS.search(words(text)) for text in line.headings[:1])
    return numbers.parse(
        line.cells,
        lambda at: f"{name}, term {line.terms[at]:g}",
        name,
        correction.decimal,
        signed=True,
        under_1000=not is_in_points,
    )


def _latest(lines: list[Line], correction: Correction) -> list[Line]:
    """Of curves that are each for a date, the latest, unless another is asked for."""
    dated = [line for line in lines if looks_like_date(line.label) or re.fullmatch(r"[345]\d{4}", line.label)]
    if len(dated) < 2 or any(correction.use and correction.use in line.label for line in dated):
        return lines
    dates = Dates.of(np.array([line.label for line in dated], object))
    if correction.dates:
        orders = [correction.dates]
    else:
        orders = [order for order in ORDERS if (dates.days(order) > 0).all()] or list(ORDERS)
    latest = {int(dates.days(order).argmax()) for order in orders}
    if len(latest) > 1:
        problem = "The day and the month of the curves' dates could be either way round. Say which comes first."
        raise Question(problem, dated[0].sheet.file, "dates", choices=ORDERS)
    line = dated[latest.pop()]
    return [replace(line, note=f"Of {len(dated):,} dates, the latest is used: {line.label}. {line.note}".strip())]


def _chosen(lines: list[Line], name: str, correction: Correction) -> Line:
    named = _named(correction.use, lines) if correction.use else []
    # To pick a date or a country is not to vouch for a curve whose title is against it.
    if len(named) == 1 and named[0].other_kind in ("", other_kind([named[0].name])):
        return named[0]
    spots = _spot_curves(named)
    if len(spots) == 1:
        return spots[0]
    is_misnamed = bool(correction.use and not spots)
    spots = spots or _spot_curves(lines)
    if not spots:
        kinds = listing(dict.fromkeys(line.other_kind for line in lines if line.other_kind))
        cause = f": its heading, title or name says {kinds}" if kinds else ""
        raise InputError(
            f"{name} holds no curve of spot rates{cause}. Give terms in years, each with its spot rate of interest "
            "in per cent."
        )
    if len(spots) == 1 and not is_misnamed:
        return spots[0]
    names = [line.name for line in spots]
    if len(set(names)) < len(names):
        raise InputError(f"{name} has several curves with no name to tell them apart. Head each, or keep one.")
    lead = f"No curve of spot rates is called {quoted(correction.use)}. " if is_misnamed else ""
    raise Question(f"{lead}{name} has {_described(spots)}. Say which.", name, "use", choices=names)


def _named(use: str, lines: list[Line]) -> list[Line]:
    """Find the lines that the user's words fit, in the closest way that any does: "Euro" is not "Europe"."""
    wanted = words(use)
    ways: tuple[Callable[[Line], bool], ...] = (
        lambda line: use.lower() == line.name.lower(),
        lambda line: wanted == words(line.label),
        lambda line: f" {wanted} " in f" {words(line.name)} ",
        lambda line: not looks_like_date(use) and set(wanted.split()) <= set(words(line.name).split()),
        lambda line: use.lower() in line.name.lower(),
    )
    return next(filter(None, (list(filter(fits, lines)) for fits in ways)), [])


def _spot_curves(lines: list[Line]) -> list[Line]:
    spots = [line for line in lines if not (line.other_kind or _NOT_SPOT.search(words(line.name)))]
    return [line for line in spots if SPOT.search(words(line.name))] or spots


def _described(lines: list[Line]) -> str:
    tabs, labels = dict.fromkeys(line.sheet.tab for line in lines), dict.fromkeys(line.label for line in lines)
    if len(tabs) > 1 and len(labels) > 1 and len(lines) == len(tabs) * len(labels):
        return f"the sheets {listing(map(quoted, tabs))}, each with curves for {listing(map(quoted, labels))}"
    return f"the {'curves' if len(lines) > 1 else 'curve'} {listing(quoted(line.name) for line in lines)}"


def _compounding(line: Line, name: str) -> str:
    """What the nearest heading says, or else the sheet's remarks. Where nothing does, it is yearly."""
    remarks = {kind for text in (*line.titles, *line.footnotes) for kind in compoundings_in(text, False)}
    said = next(filter(None, (compoundings_in(text, True) for text in line.headings)), remarks)
    if len(said) > 1:
        problem = f"{name} speaks of {listing(sorted(said))} compounding. Say which its rates have."
        raise Question(problem, name, "compounding", choices=CHOICES["compounding"])
    return said.pop() if said else "yearly"


def _unit(curve: pd.Series, line: Line, name: str) -> float:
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
    headings = line.headings if largest > _LARGEST_PERCENTAGE else line.headings[:1]
    if any(_BASIS_POINTS.search(words(text)) for text in headings):
        return 0.0001
    is_in_per_cent = any(_PER_CENT.search(text) for text in (line.label, *line.titles))
    if 0 < largest < (LARGEST_FRACTION if is_in_per_cent else _LARGEST_UNHEADED_FRACTION):
        problem = f"The rates in {name} reach only {largest:g}. Say whether they are fractions (1) or per cent (0.01)."
        raise Question(problem, name, "scale", choices=["1", "0.01"])
    if largest > _LARGEST_PERCENTAGE:
        problem = (
            f"The rates in {name} reach {largest:g}. Say whether they are basis points (0.0001) or per cent (0.01)."
        )
        raise Question(problem, name, "scale", choices=["0.0001", "0.01"])
    return 0.01
