"""A sheet that rebuilds a life expectancy and an annuity from the workbook's own q, with live formulas."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from mortdash.actuarial.interest import YieldCurve
from mortdash.backend.basis import Basis
from mortdash.errors import InputError

CHECK_NOTE = (
    "Live formulas that follow one life down the sheet q, beside mortdash's own figures. The annuity is yearly, and "
    "starts at once, at a whole age on 1 January."
)
_COLUMNS = (
    *("Population", "Lives", "Age", "Year", "q", "Alive at start", "Alive at end", "Years lived", "Term", "Spot rate"),
    *(
        "Payment",
        "Present value",
        "Increase",
        "Life expectancy",
        "Life expectancy, mortdash",
        "Annuity",
        "Annuity, mortdash",
    ),
)


@dataclass(frozen=True)
class Formula:
    """A cell's formula. Its `value` is shown by a viewer that does not calculate."""

    text: str
    value: float


def check_sheet(basis: Basis, q: pd.DataFrame) -> pd.DataFrame:
    """Return the sheet, with a block of rows for each sex. `q` is that sheet as written, under one row of headings."""
    rows: list[dict[str, object]] = []
    for sex in basis.each_sex.items:
        rows += _block(sex.basis.of_annuities, q.reset_index(drop=True), len(rows) + 2)
    totals = {name: basis.results.closure.label(name) for name in _COLUMNS[-4:]}
    return pd.DataFrame(rows, columns=_COLUMNS).rename(columns=totals)


def _block(basis: Basis, q: pd.DataFrame, top: int) -> list[dict[str, object]]:
    """`top` is the number of its first row in the sheet."""
    results, lead = basis.results, basis.lead
    age, year = results.whole_age, max(results.value_year, int(lead.years[0]))
    annuity = replace(results.annuity, age=age, frequency=1, deferment=0, into_year=0.0)
    assert annuity.interest is not None
    curve, is_late = YieldCurve.of(annuity.interest), annuity.timing == "arrears"
    table = q[(q["Lives"] == results.series) & (q["Model"] == lead.name) & (q["Age"] >= age)]
    if year + len(table) - 1 not in q:
        raise InputError("The sheet q ends before this life's table does. Value in an earlier year.")
    rows, alive, expectancy, value = list[dict[str, object]](), 1.0, 0.0, 0.0
    for step, (place, cells) in enumerate(table.iterrows()):
        n, rate = top + step, float(cells[year + step])
        term = step + 1 if is_late else step
        spot, later = float(np.interp(term, curve.terms, curve.rates)), alive * (1 - rate)
        payment = (1 + annuity.increase) ** step
        worth = (later if is_late else alive) * payment / (1 + spot) ** term
        source = xl_rowcol_to_cell(int(str(place)) + 1, list(q).index(year + step))
        figures = [
            *(cells["Population"], results.series, age + step, year + step, Formula(f"=q!{source}", rate)),
            Formula(f"=G{n - 1}", alive) if step else 1.0,
            Formula(f"=F{n}*(1-E{n})", later),
            Formula(f"=(F{n}+G{n})/2", (alive + later) / 2),
            term,
            Formula(f"=J{top}", spot) if step and len(curve.terms) == 1 else spot,
            Formula(f"=K{n - 1}*(1+M{top})", payment) if step else 1.0,
            Formula(f"={'G' if is_late else 'F'}{n}*K{n}/(1+J{n})^I{n}", worth),
        ]
        rows.append(dict(zip(_COLUMNS, figures, strict=False)))
        alive, expectancy, value = later, expectancy + (alive + later) / 2, value + worth
    end = top + len(rows) - 1
    totals = [
        annuity.increase,
        *(Formula(f"=SUM(H{top}:H{end})", expectancy), lead.life_expectancy(age, year, "cohort")),
        *(Formula(f"=SUM(L{top}:L{end})", value), lead.value(annuity, year)),
    ]
    rows[0] |= dict(zip(_COLUMNS[-len(totals) :], totals, strict=True))
    return rows
