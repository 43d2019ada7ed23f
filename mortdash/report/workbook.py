"""The results as an Excel workbook of plain numbers, and one sheet of formulas that checks them."""

import io
import math
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from mortdash.actuarial.interest import YieldCurve
from mortdash.actuarial.life_table import KINDS
from mortdash.backend.factors import member_groups, regression_on
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.annuities import improvements_in, q_tables
from mortdash.figures.comparison import comparison_table
from mortdash.figures.level import level_points
from mortdash.findings import experience, level, money, record, scenarios
from mortdash.findings.finding import by_lives, each_that_can
from mortdash.findings.notices import check
from mortdash.findings.statement import Entries, merged
from mortdash.findings.values import factors_for_each_sex, steps_for_each_sex
from mortdash.forecast.tables import MAX_HORIZON, Measure
from mortdash.liabilities.members import MULTIPLE
from mortdash.progress import tracked
from mortdash.report.check_sheet import CHECK_NOTE, Formula, check_sheet
from mortdash.report.pack import assemble, title_of
from mortdash.wording import listing

Whose = Literal["data", "scheme", "basis", "annuities", "pensions"]

_POINTS = (2.5, 50, 97.5, 99.5)
_TERMS = {
    "interest": "Interest",
    "increase": "Yearly increase in payment",
    "revaluation": "Yearly revaluation before retirement",
    "frequency": "Payments a year",
    "timing": "Timing of payments",
    "retirement_age": "Retirement age",
    "spouse": "Spouse's share of the pension",
    "married": "Share married",
    "age_gap": "Years by which the man is older",
}
_WIDEST, _FULL_LINE, _LINE_HEIGHT = 120, 115, 15


class Sheet(NamedTuple):
    """How one sheet is made and described, and whose figures it has."""

    description: str
    decimals: int
    make: Callable[[Results], pd.DataFrame]
    whose: Whose


def to_xlsx(results: Results) -> bytes:
    """Return the workbook. A sheet that cannot be made is left out, and the first sheet says why."""
    check(results)
    results = results.with_lee_carter
    each, chosen, sheets, about = results.populations, results.analysis, {}, []
    has_pensions = bool(results.pensions)
    has_scheme = bool(chosen.base_mortality.scheme) and not results.is_comparison
    wanted = {"Level": has_scheme, "Liability": has_pensions, "Liability by group": has_pensions}
    wanted["Scenarios"] = not results.is_comparison
    has_groups = has_scheme and bool(member_groups(results))
    wanted |= {
        "Level by group": has_scheme and has_pensions,
        "Level by factor": has_groups,
        "Level by cell": has_scheme,
    }
    wanted |= dict.fromkeys(("Liability terms", "Pensions valued"), has_pensions)
    for name in tracked([name for name in _SHEETS if wanted.get(name, True)], "Writing the sheet {item}"):
        sheet = _SHEETS[name]
        try:
            frames, failures = each_that_can(results, partial(_rows, name))
            # A sheet that has each sex comes the same from both.
            distinct = {
                (population.name, "" if name in _FOR_A_VALUATION else population.series): rows
                for population, rows in frames
            }
            sheets[name] = pd.concat(distinct.values()), f"#,##0.{'0' * sheet.decimals}".rstrip(".")
            about += [(f"Sheet: {name}", why) for why in failures]
            about.append((f"Sheet: {name}", sheet.description))
        except InputError as error:
            about.append((f"Sheet: {name}", f"Left out. {error}"))
    if chosen.base_mortality.scheme and not has_scheme:
        about.append(("Sheet: Level", "Left out. While populations are compared, the scheme is set aside."))
    entries = [
        ("Title", title_of(results)),
        ("Data in view", results.describe()),
        *_users_words(results),
        *merged(
            results,
            [
                [*(("Warning", text) for text in record.warnings(population)), *record.assumptions(population)]
                for population in each
            ],
        ),
        *record.sources(results),
        *about,
    ]
    if "q" in sheets and not results.is_comparison:
        try:
            sheets["Check"] = check_sheet(each[0].basis, sheets["q"][0]), "0.000000"
            entries.append(("Sheet: Check", CHECK_NOTE))
        except InputError as error:
            entries.append(("Sheet: Check", f"Left out. {error}"))
    stream = io.BytesIO()
    with Workbook(stream, {"in_memory": True}) as book:
        write_sheet(book, "Assumptions", pd.DataFrame(entries, columns=["Item", "Detail"]), "General")
        for name, (frame, number_format) in sheets.items():
            write_sheet(book, name, frame, number_format)
    return stream.getvalue()


def _users_words(results: Results) -> Entries:
    report = results.analysis.report
    words = {"Author": report.author, "Reviewer": report.reviewer, "Status": "Draft" if report.draft else ""}
    words |= {"Question": report.question, "Recommendation": report.recommendation}
    words |= {f"Headline: {name}": text for name, text in report.headlines.items()}
    words |= {f"Comment: {name}": text for name, text in report.comments.items()}
    if report.edited_for:
        outdated = assemble(results).outdated
        words |= {f"Check: {name}": "Its figures have changed since these words were written." for name in outdated}
    return [(label, text) for label, text in words.items() if text.strip()]


def _rows(name: str, results: Results) -> pd.DataFrame:
    rows = _SHEETS[name].make(results)
    rows = rows.copy() if name in _FOR_A_VALUATION else by_lives([rows], [results.series])
    rows.insert(0, "Population", _owner(_SHEETS[name].whose, results))
    return rows


def _by_model(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["Model", "Age"]).reset_index()


def _q_tables(results: Results, of_improvements: bool = False) -> pd.DataFrame:
    frames = {}
    for basis in (sex.basis for sex in results.basis.each_sex.items):
        first = basis.of_annuities.lead
        lifetime = results.value_year - first.years[0] + 1 + first.closure.last_age - first.closure.youngest
        for name, q in q_tables(
            [first.with_horizon(min(max(lifetime, 1), MAX_HORIZON))], basis.comparable_current
        ).items():
            frames[basis.results.series, name] = improvements_in(q) if of_improvements else q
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
    spreads, frames = {spread.projection.name: spread for spread in Uncertainty(results).spreads.items}, {}
    basis = results.basis
    for measure in measures:
        if (current := basis.comparable_current) and measure.age >= current.table.q.index[0]:
            years = [year for year in basis.lead.years if year >= current.first_year]
            frames[current.name, measure.kind, measure.age] = current.by_year(measure, years).to_frame("Central")
        for projection in basis.projections.required():
            frame = projection.by_year(measure).to_frame("Central")
            if projection.name in spreads:
                points = spreads[projection.name].percentiles(measure, projection.years, _POINTS)
                frame = frame.join(points.rename(columns="{:g}%".format))
            frames[projection.name, measure.kind, measure.age] = frame
    rows = pd.concat(frames, names=["Model", "Kind", "Age", "Year"]).reset_index()
    return rows.assign(Kind=rows["Kind"].map(results.closure.label))


def _fitted_rates(results: Results) -> pd.DataFrame:
    return _by_model({fit.name: fit.rates for fit in results.converged_fits.required()})


def _projected(table: str, results: Results) -> pd.DataFrame:
    return _by_model(
        {projection.name: getattr(projection, table) for projection in results.basis.projections.required()}
    )


def _expectancies(results: Results) -> pd.DataFrame:
    return _values(results, [Measure(results.value_age, kind).on(results.valuation_date) for kind in KINDS])


def _scenarios(results: Results) -> pd.DataFrame:
    return scenarios.table(scenarios.for_a_pack(results), is_brief=True).exhibit.data.rename(columns=str.capitalize)


def _liability(results: Results) -> pd.DataFrame:
    finding = money.liability(results)
    assert finding
    lives = listing(subject.series[0] for subject in finding.subjects)
    return by_lives([finding.exhibit.data.rename(columns=str.capitalize).astype({"Item": str})], [lives])


def _level_by_group(results: Results) -> pd.DataFrame:
    if not (finding := level.by_group(results)):
        raise InputError("The scheme has no pension bands or sections.")
    return finding.exhibit.data


def _level_by_factor(results: Results) -> pd.DataFrame:
    return regression_on(results).table.rename(columns=str.capitalize)


def _liability_terms(results: Results) -> pd.DataFrame:
    valued = results.answer.money
    terms = vars(valued.terms) | {"interest": str(YieldCurve.of(valued.terms.interest))}
    curve = " ".join(results.analysis.valuation.yield_curve.split())
    rows = {"Valuation date": valued.date.day.isoformat()} | {_TERMS[name]: value for name, value in terms.items()}
    rows |= {"Spot rates in per cent, by term": curve} if curve else {}
    rows["Factors in base mortality"] = listing(["sex", *results.analysis.pension_settings.level_factors])
    return pd.DataFrame(rows.items(), columns=["Term", "Value"])


def _pensions_valued(results: Results) -> pd.DataFrame:
    members = results.answer.money.members[["sex", "status", "section", "age", "pension", "level"]]
    return members.rename(columns={"level": MULTIPLE}).rename(columns=str.capitalize)


def _liability_by_group(results: Results) -> pd.DataFrame:
    finding = money.by_group(results)
    assert finding
    return finding.exhibit.data


def _owner(whose: Whose, results: Results) -> str:
    basis = results.basis
    if whose == "pensions":
        return money.owner(results)
    if whose == "scheme":
        return basis.measured().subject.owner
    if whose == "data":
        return results.experience.subject.owner
    return (basis.of_annuities if whose == "annuities" else basis).lead.subject.owner


_SHEETS = {
    "Values": Sheet("With the step from any current basis.", 3, lambda r: steps_for_each_sex(r).exhibit.data, "basis"),
    "Scenarios": Sheet(
        "Life expectancy (e) and the annuity (a) by age, and their differences.", 4, _scenarios, "basis"
    ),
    "Liability": Sheet("Its value, its range and its cash flows.", 1, _liability, "pensions"),
    "Liability by group": Sheet("By sex, status and section.", 0, _liability_by_group, "pensions"),
    "Liability terms": Sheet("Every term of payment. Shares and rates are fractions.", 4, _liability_terms, "pensions"),
    "Pensions valued": Sheet(
        "Totals of three members or more, each as two halves either side of its mean age, and split by any band. "
        "Ages are exact, on the valuation date.",
        3,
        _pensions_valued,
        "pensions",
    ),
    "q": Sheet("Until the youngest age has reached the table's end.", 6, _q_tables, "annuities"),
    "Improvements": Sheet("1 − q(x, t) ÷ q(x, t − 1).", 5, partial(_q_tables, of_improvements=True), "annuities"),
    "Annuity factors": Sheet("By age and sex.", 4, lambda r: factors_for_each_sex(r).exhibit.data, "annuities"),
    "Level": Sheet("Actual and expected deaths.", 3, lambda r: level_points(r.basis.measured()).data, "scheme"),
    "Level by cell": Sheet(
        "Expected is exposure × the reference μ, and the level is total actual ÷ total expected. For a table, "
        "μ is −ln(1 − q × the improvement factor) × the excess factor, moved to the scheme's age basis and bands.",
        6,
        experience.cells,
        "scheme",
    ),
    "Level by factor": Sheet("One Poisson regression, by lives, on every factor.", 4, _level_by_factor, "scheme"),
    "Level by group": Sheet("By pension band and section.", 3, _level_by_group, "scheme"),
    "Models": Sheet("Each fit's statistics.", 2, lambda r: comparison_table(r.fits.required()).data, "data"),
    "Parameters": Sheet("As estimated, with Σβ = 1.", 6, _parameters, "data"),
    "Fitted rates": Sheet("Central death rates μ. A blank has no fitted year or cohort.", 6, _fitted_rates, "data"),
    "Projected rates": Sheet("Central death rates μ.", 6, partial(_projected, "rates"), "basis"),
    "Reduction factors": Sheet(
        "μ ÷ its value in the jump-off year.", 4, partial(_projected, "reduction_factors"), "data"
    ),
    "Life expectancy": Sheet(
        "In years, on the valuation's day of each year, with percentiles in future years.", 2, _expectancies, "basis"
    ),
    "Annuities": Sheet("Of 1 a year, likewise.", 3, lambda r: _values(r, Uncertainty(r).annuities), "annuities"),
}
# These have each sex, whichever is in view.
_FOR_A_VALUATION = (
    "Values",
    "Scenarios",
    "q",
    "Improvements",
    "Annuity factors",
    "Liability",
    "Liability by group",
    "Liability terms",
    "Pensions valued",
    "Level by factor",
)


def write_sheet(book: Workbook, name: str, frame: pd.DataFrame, number_format: str) -> None:
    """Write a frame as a sheet. Text goes through `write_string`, which never makes a formula or a link of it."""
    sheet = book.add_worksheet(name)
    decimal, text = (
        book.add_format({"num_format": number_format}),
        book.add_format({"text_wrap": True, "valign": "top"}),
    )
    for column, (heading, values) in enumerate(frame.items()):
        is_number = values.dtype.kind in "if" or any(isinstance(value, Formula) for value in values[:2])
        style = book.add_format({"bold": True, "bg_color": "#e3e8fa", "align": "right" if is_number else "left"})
        (sheet.write_string if isinstance(heading, str) else sheet.write_number)(0, column, heading, style)
        widest = max(len(str(heading)), 9 if is_number else max((len(str(value)) for value in values), default=0))
        sheet.set_column(column, column, min(widest + 2, _WIDEST))
        for row, value in enumerate(values, 1):
            if isinstance(value, Formula):
                sheet.write_formula(row, column, value.text, decimal, value.value)
            elif not isinstance(value, Real):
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
        sheet.repeat_columns(0, max(labels - 1, 0))
