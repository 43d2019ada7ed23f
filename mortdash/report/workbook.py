"""The results as an Excel workbook of plain numbers."""

import io
import math
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from mortdash.actuarial.life_table import KINDS
from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.annuities import improvements_in, q_tables
from mortdash.figures.comparison import comparison_table
from mortdash.figures.level import level_bars
from mortdash.forecast.tables import MAX_HORIZON, Measure
from mortdash.progress import tracked
from mortdash.report import record
from mortdash.report.basis import annuity_factors, values_table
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
    for name in tracked([name for name in _SHEETS if name != "Level" or chosen.scheme], "Writing the sheet {item}"):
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


def _q_tables(results: Results, of_improvements: bool = False) -> pd.DataFrame:
    frames = {}
    for series, basis in Basis(results).for_each_sex().required():
        first = basis.of_annuities.first
        lifetime = results.value_year - first.years[0] + 1 + first.closure.last_age - first.closure.youngest
        for name, q in q_tables([first.with_horizon(min(max(lifetime, 1), MAX_HORIZON))], basis.beside).items():
            frames[series, name] = improvements_in(q) if of_improvements else q
    return pd.concat(frames, names=["Lives", "Model", "Age"]).reset_index()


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
    basis = Basis(results)
    for measure in measures:
        if (current := basis.beside) and measure.age >= current.table.q.index[0]:
            years = [year for year in basis.first.years if year >= current.first_year]
            frames[current.name, measure.kind, measure.age] = current.by_year(measure, years).to_frame("Central")
        for one in basis.projections.required():
            frame = one.by_year(measure).to_frame("Central")
            if one.name in spreads:
                points = spreads[one.name].percentiles(measure, one.years, _POINTS)
                frame = frame.join(points.rename(columns="{:g}%".format))
            frames[one.name, measure.kind, measure.age] = frame
    return pd.concat(frames, names=["Model", "Kind", "Age", "Year"]).reset_index()


_SHEETS: dict[str, tuple[str, str, Callable[[Results], pd.DataFrame]]] = {
    "Values": (
        "On the basis, for each sex, with the step from any current basis.",
        "0.000",
        lambda r: values_table(r).data,
    ),
    "q": (
        "On the basis, for each sex: from the data's last year until the youngest age has reached the table's end.",
        "0.000000",
        _q_tables,
    ),
    "Improvements": ("1 − q(x, t) ÷ q(x, t − 1), likewise.", "0.00000", partial(_q_tables, of_improvements=True)),
    "Annuity factors": ("On the basis, by age and sex.", "0.0000", lambda r: annuity_factors(r).data),
    "Level": ("The scheme's actual and expected deaths.", "0.000", lambda r: level_bars(Basis(r).measured()).data),
    "Models": ("Each fit's statistics.", "#,##0.00", lambda r: comparison_table(r.fits.items).data),
    "Parameters": ("As estimated, with Σβ = 1.", "0.000000", _parameters),
    "Fitted rates": (
        "The data's own central death rates μ. A blank cell has no fitted year or cohort.",
        "0.000000",
        lambda r: _by_model({fit.name: fit.rates for fit in r.converged_fits.required()}),
    ),
    "Projected rates": (
        "Central death rates μ, on the basis.",
        "0.000000",
        lambda r: _by_model({one.name: one.rates for one in Basis(r).projections.required()}),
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
    labels = list(frame).index("Age") + 1 if "Age" in frame and frame.shape[1] > 10 else 0
    sheet.freeze_panes(1, labels)
    sheet.set_landscape()
    sheet.set_paper(9)
    sheet.repeat_rows(0)
    if frame.shape[1] <= 10:
        sheet.fit_to_pages(1, 0)
    else:
        sheet.repeat_columns(0, 1)
