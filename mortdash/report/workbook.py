"""The results as an Excel workbook of plain numbers."""

import io
import math
from collections.abc import Callable, Iterable
from numbers import Real

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from mortdash.actuarial.life_table import KINDS
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.comparison import comparison_table
from mortdash.forecast.tables import Measure
from mortdash.progress import tracked
from mortdash.report import record
from mortdash.report.pack import title_of
from mortdash.report.story import with_baseline

_POINTS = (2.5, 50, 97.5, 99.5)
_WIDEST, _FULL_LINE, _LINE_HEIGHT = 120, 115, 15


def to_xlsx(results: Results) -> bytes:
    """A sheet that cannot be made is left out, and the first sheet says why."""
    results = with_baseline(results)
    results.fits.required()
    chosen = results.analysis
    sheets, about = {}, []
    for name in tracked(list(_SHEETS), "Writing the sheet {item}"):
        description, number_format, make = _SHEETS[name]
        try:
            sheets[name] = make(results), number_format
            about.append((f"Sheet: {name}", description))
        except InputError as error:
            about.append((f"Sheet: {name}", f"Left out. {error}"))
    entries = [
        ("Title", title_of(results)),
        *(
            (f"Comment: {name}", text)
            for name, text in chosen.comments.items()
            if name in ("summary", *chosen.sections)
        ),
        *(("Warning", text) for text in record.warnings(results)),
        *record.assumptions(results),
        *record.sources(results),
        *about,
    ]
    stream = io.BytesIO()
    with Workbook(stream, {"in_memory": True}) as book:
        _write(book, "Assumptions", pd.DataFrame(entries, columns=["Item", "Detail"]), "General")
        for name, (frame, number_format) in sheets.items():
            _write(book, name, frame, number_format)
    return stream.getvalue()


def _by_model(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["Model", "Age"]).reset_index()


def _parameters(results: Results) -> pd.DataFrame:
    rows = [
        (fit.name, name, values.index.name, at, value)
        for fit in results.converged_fits.required()
        for name, values in fit.parameters.items()
        for at, value in values.dropna().items()
    ]
    return pd.DataFrame(rows, columns=["Model", "Parameter", "By", "At", "Value"])


def _values(results: Results, measures: Iterable[Measure]) -> pd.DataFrame:
    """Central values in every year, and percentiles in the future ones."""
    spreads, frames = {one.projection.name: one for one in Uncertainty(results).spreads.items}, {}
    for measure in measures:
        for one in results.projections.required():
            frame = one.by_year(measure).to_frame("Central")
            if one.name in spreads:
                points = spreads[one.name].percentiles(measure, one.years, _POINTS)
                frame = frame.join(points.rename(columns="{:g}%".format))
            frames[one.name, measure.kind, measure.age] = frame
    return pd.concat(frames, names=["Model", "Kind", "Age", "Year"]).reset_index()


_SHEETS: dict[str, tuple[str, str, Callable[[Results], pd.DataFrame]]] = {
    "Models": ("Each fit's statistics.", "#,##0.00", lambda r: comparison_table(r.fits.items).data),
    "Parameters": ("As estimated, with Σβ = 1.", "0.000000", _parameters),
    "Fitted rates": (
        "Central death rates μ. A blank cell has no fitted year or cohort.",
        "0.000000",
        lambda r: _by_model({fit.name: fit.rates for fit in r.converged_fits.required()}),
    ),
    "Projected rates": (
        "Central death rates μ, from the jump-off.",
        "0.000000",
        lambda r: _by_model({one.name: one.rates for one in r.projections.required()}),
    ),
    "Reduction factors": (
        "The model's μ as a multiple of its μ in the jump-off year.",
        "0.0000",
        lambda r: _by_model({one.name: one.reduction_factors for one in r.projections.required()}),
    ),
    "Life expectancy": (
        "In years, with percentiles in future years.",
        "0.00",
        lambda r: _values(r, [Measure(r.value_age, kind) for kind in KINDS]),
    ),
    "Annuities": (
        "The value of 1 a year, with percentiles in future years.",
        "0.000",
        lambda r: _values(r, Uncertainty(r).annuities),
    ),
}


def _write(book: Workbook, name: str, frame: pd.DataFrame, number_format: str) -> None:
    """Text goes through `write_string`, which never makes a formula or a link of it."""
    sheet = book.add_worksheet(name)
    decimal, text = (
        book.add_format({"num_format": number_format}),
        book.add_format({"text_wrap": True, "valign": "top"}),
    )
    for column, (heading, values) in enumerate(frame.items()):
        is_number = values.dtype.kind in "if"
        style = book.add_format({"bold": True, "bg_color": "#e3e8fa", "align": "right" if is_number else "left"})
        (sheet.write_string if isinstance(heading, str) else sheet.write_number)(0, column, heading, style)
        widest = max(len(str(heading)), 9 if is_number else max((len(str(value)) for value in values), default=0))
        sheet.set_column(column, column, min(widest + 2, _WIDEST))
        for row, value in enumerate(values, 1):
            if not isinstance(value, Real):
                sheet.write_string(row, column, str(value), text)
                if (lines := sum(len(line) // _FULL_LINE + 1 for line in str(value).split("\n"))) > 1:
                    sheet.set_row(row, _LINE_HEIGHT * lines)
            elif math.isfinite(value):
                sheet.write_number(row, column, value, decimal if isinstance(value, float | np.floating) else None)
    sheet.freeze_panes(1, 2 * (frame.shape[1] > 10))
    sheet.set_landscape()
    sheet.set_paper(9)
    sheet.repeat_rows(0)
    if frame.shape[1] <= 10:
        sheet.fit_to_pages(1, 0)
    else:
        sheet.repeat_columns(0, 1)
