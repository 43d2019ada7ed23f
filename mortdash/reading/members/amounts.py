"""Each member's pension."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Mask
from mortdash.errors import InputError
from mortdash.reading.corrections import CHOICES, COLUMN
from mortdash.reading.files.sheet import Cell, Cells, quoted
from mortdash.reading.members.rows import Rows
from mortdash.reading.questions import Question, Unstated
from mortdash.reading.tables.column import IGNORE, Column
from mortdash.reading.words import members, numbers, vocabulary
from mortdash.wording import listing

_CURRENCY = r"[A-Z]{0,2}[£$€¥₹]|[A-Z]{3}|kr\.?|Fr\.?|R|zł"
_WITH_CURRENCY = re.compile(rf"(-?)\s*({_CURRENCY})?\s*([-\d][\d\s.,'’]*?)\s*({_CURRENCY})?(?:\s*p\.?a\.?)?")
_CODES = {"£": "GBP", "€": "EUR", "$": "USD", "US$": "USD"}
_PAYMENTS = {"year": 1, "quarter": 4, "month": 12, "week": 365.25 / 7}
_NINES = [10.0**digits - less for digits in range(4, 13) for less in (1, 0.01)]
# Among at least so many amounts, a gap of so many times parts the real ones from any above it.
_FEWEST_AMOUNTS, _GAP = 20, 20
_SAMPLE = 2000


def without_currency(cell: Cell) -> tuple[Cell, str]:
    """Return a cell's figure, and its currency if it names one."""
    if not isinstance(cell, str) or not (money := _WITH_CURRENCY.fullmatch(cell.strip())):
        return cell, ""
    currency = money[2] or money[4] or ""
    return money[1] + money[3], _CODES.get(currency, currency)


def agree_units(tables: Sequence[Rows]) -> None:
    """Set the factors that make each amount a whole yearly one, where the headings of amounts differ in their unit."""
    columns = [(rows, column) for rows in tables for column in rows.having("amount")]
    signs = {sign for _, column in columns for sign in re.findall(r"[£$€]|GBP|EUR\b|USD", column.heading)}
    if len({_CODES.get(sign, sign) for sign in signs}) > 1:
        names = listing(dict.fromkeys(quoted(column.heading) for _, column in columns))
        raise InputError(f"The amounts under {names} are in different currencies. Give them all in one.")
    periods = [members.period_of(column.heading) or rows.correction.per for rows, column in columns]
    units = [vocabulary.unit_of([column.heading], "amount") for _, column in columns]
    is_mixed = len({period or "year" for period in periods}) > 1
    for (rows, column), period, unit in zip(columns, periods, units, strict=True):
        name, heading = rows.table.name, quoted(column.heading)
        if is_mixed and not period:
            others = listing(sorted(set(filter(None, periods))))
            problem = f"{name}: other amounts are per {others}, and {heading} does not say. Say what it is per."
            raise Question(problem, name, "per", choices=CHOICES["per"])
        factor = _PAYMENTS[period] if period and is_mixed else 1
        if len(set(units)) > 1:
            factor *= unit
        if factor != 1:
            rows.factors[column] = factor
            rows.notes.append(f"{heading} is multiplied by {factor:.4g}, to match the other amounts")


def to_yearly(tables: Sequence[Rows]) -> tuple[float, str]:
    """Return the factor that makes the amounts whole and yearly, once their units agree; and a sentence on that."""
    rows, column = next((rows, column) for rows in tables for column in rows.having("amount"))
    period = members.period_of(column.heading) or rows.correction.per
    factor = _PAYMENTS[period or "year"] * vocabulary.unit_of([column.heading], "amount") / rows.factors.get(column, 1)
    if factor == 1:
        return 1.0, "The pensions are taken as yearly."
    return factor, f"Going by {quoted(column.heading)}, the pensions are multiplied by {factor:,.4g}, to be yearly."


def unlike_amounts(tables: Sequence[Rows]) -> list[str]:
    """Return warnings for a valuation, where the amounts may be in several currencies, or not be yearly."""
    headings = listing(dict.fromkeys(quoted(column.heading) for rows in tables for column in _differ_in_unit(rows)))
    remedy = "but the pensions are taken as yearly. If they are not, say so in their heading, and load the file again."
    warnings = []
    if headings:
        warnings.append(f"{headings} varies, but each amount is taken to be in one unit. Check them.")
    for rows in tables:
        if doubt := period_in_doubt(rows):
            warnings.append(f"{rows.table.name}: {doubt}, {remedy}")
    return warnings


def period_in_doubt(rows: Rows) -> str:
    """Return why the amounts may not be yearly, or "" if nothing suggests it.

    A pension that is paid monthly may be listed by the month or by the year, unless its heading says which.
    """
    if rows.correction.per or any(members.period_of(column.heading) for column in rows.having("amount")):
        return ""
    for column in (column for column in rows.columns if column.role != "amount"):
        labels = pd.unique(rows.cells(column)[:_SAMPLE])
        is_named = members.FREQUENCY.search(vocabulary.words(column.heading))
        periods = (
            {members.period_of(label) for label in labels[labels != ""]}
            if len(labels) <= len(_PAYMENTS) + 1
            else {None}
        )
        if periods - {"year"} and (is_named or None not in periods):
            return f"{quoted(column.heading)} gives a frequency of payment"
    return ""


def _differ_in_unit(rows: Rows) -> list[Column]:
    """The columns that say that one member's amount is unlike another's."""
    named = [column for column in rows.columns if members.UNITS.search(vocabulary.words(column.heading))]
    return [column for column in named if len(set(rows.cells(column)) - {""}) > 1]


def amounts_of(rows: Rows) -> Floats:
    """Return the sum of the columns of amounts, with NaN for a member who has none."""
    columns = rows.having("amount")
    parts = np.array([figures_of(rows, column, "amount") for column in columns]).reshape(-1, len(rows))
    if (is_odd := np.any([np.zeros(len(rows), bool), *map(_placeholders, parts)], axis=0)).any():
        fact = f"the amount in {rows.named(is_odd)} is all nines or far above the rest"
        if not rows.correction.outliers:
            problem = f"{fact}, so it may stand for an unknown pension. Correct it, or say whether it is a blank."
            raise Question(f"{rows.table.name}: {problem}", rows.table.name, "outliers", choices=CHOICES["outliers"])
        is_blank = rows.correction.outliers == "blank"
        rows.notes.append(f"{fact}; as asked, it is {'taken as a blank' if is_blank else 'kept'}")
        parts[:, is_odd & is_blank] = np.nan
    parts *= np.array([rows.factors.get(column, 1.0) for column in columns])[:, None]
    if len(columns) > 1:
        _require_no_subtotal(rows, dict(zip(columns, np.nan_to_num(parts[:, :1000]), strict=True)))
        rows.notes.append(f"the amount is the sum of {listing((quoted(part.heading) for part in columns), 20)}")
    if columns:
        for column in _differ_in_unit(rows):
            rows.notes.append(f"amounts are added as they stand, though {quoted(column.heading)} varies. Check them")
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def _require_no_subtotal(rows: Rows, parts: dict[Column, Floats]) -> None:
    for total in parts:
        if not (vocabulary.TOTALS.search(vocabulary.words(total.heading)) and parts[total].any()):
            continue
        others = [figures for column, figures in parts.items() if column is not total]
        groups = [others, *combinations(others, 2), *combinations(others[:20], 3)]
        if any((np.abs(np.sum(group, axis=0) - parts[total]) < 1)[parts[total] > 0].mean() > 0.9 for group in groups):
            problem = f"{quoted(total.heading)} sums other amounts, which would count twice. Ignore it, or them."
            raise Question(f"{rows.table.name}: {problem}", rows.table.name, COLUMN + total.heading, choices=[IGNORE])


def _placeholders(amounts: Floats) -> Mask:
    """Nines that outnumber the other amounts within 1% of them, and all above a wide gap in the upper half."""
    known = np.sort(amounts[amounts > 0])
    equal, near = (
        np.searchsorted(known, np.multiply(_NINES, 1 + reach)) - np.searchsorted(known, np.multiply(_NINES, 1 - reach))
        for reach in (1e-14, 0.01)
    )
    upper = known[len(known) // 2 :] if len(known) >= _FEWEST_AMOUNTS else known[:0]
    beyond = upper[1:][upper[1:] > _GAP * upper[:-1]].min(initial=np.inf)
    is_odd = amounts >= beyond
    for nines in np.array(_NINES)[2 * equal > near]:
        is_odd |= np.isclose(amounts, nines, 1e-14)
    return is_odd


def figures_of(rows: Rows, column: Column, what: str) -> Floats:
    """Read a column of amounts or of counts, with NaN for a blank. No message quotes a cell."""
    _refuse_split_amounts(rows, column)
    if rows.correction.decimal != "comma" and (plain := _plain_amounts(rows.cells(column))) is not None:
        return plain
    codes, distinct = pd.factorize(rows.cells(column))
    if re.search(r"[^\d.,]", "".join(cell for cell in distinct if isinstance(cell, str))):
        figures, currencies = np.array([without_currency(cell) for cell in distinct], object).T
        usual = pd.Series(currencies[codes]).replace("", None).mode()
        is_foreign = ~pd.Series(currencies).isin(["", *usual[:1]]).to_numpy()
        rows.refuse({"an amount in another currency": is_foreign[codes]}, "Give them all in one currency.")
        distinct = figures
    asked_for: list[int] = []

    def place(number: int) -> str:
        asked_for.append(number)
        return ""

    try:
        try:
            return numbers.parse(distinct, place, "", rows.correction.decimal)[codes]
        except Unstated:
            if vocabulary.unit_of([column.heading], "amount") != 1:
                problem = (
                    f"{quoted(column.heading)} is in thousands, and may have three decimals. Say which mark is decimal."
                )
                raise Question(
                    f"{rows.table.name}: {problem}", rows.table.name, "decimal", choices=CHOICES["decimal"]
                ) from None
            rows.notes.append(f"a mark before the last three digits of any {what} is taken to group thousands")
            return numbers.parse(distinct, place, "", "point" if "," in distinct[asked_for[-1]] else "comma")[codes]
    except Question:
        raise
    except InputError:
        # That error quotes the cell.
        where = rows.named(np.asarray(codes == asked_for[-1]))
    raise InputError(f"{rows.table.name}, {where}: the {what} is negative or no number. Correct it, or leave it empty.")


def _plain_amounts(cells: Cells) -> Floats | None:
    """Read at once a column of bare digits and pence, as most are. Give None if it has anything else."""
    try:
        if not re.fullmatch(r"(?:\d{0,12}+(?:\.\d\d?+)?+\n)*+", "\n".join(cells) + "\n", re.ASCII):
            return None
        return np.where(cells == "", "nan", cells).astype(float)
    except (TypeError, ValueError):
        return None


def _refuse_split_amounts(rows: Rows, column: Column) -> None:
    """An amount with a comma in it and no quotation marks makes its line longer than the headings."""
    last = max((other.number for other in rows.columns if other.heading != str(other.number + 1)), default=None)
    body = rows.table.body
    if rows.table.sheet.separator == "," and last is not None and column.number <= last < body.shape[1] - 1:
        is_longer = body[rows.places, last + 1] != ""
        after = pd.Series(body[rows.places, column.number + 1]).str.fullmatch(r"\d{1,3}(?:\.\d+)?").to_numpy(bool)
        rows.refuse({"an amount split by a comma": is_longer & after}, "Put it in quotation marks, or drop the comma.")
