"""Each member's pension."""

import re

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.reading.files.sheet import Cell, quoted
from mortdash.reading.members.rows import Rows
from mortdash.reading.questions import Unstated
from mortdash.reading.tables.column import Column
from mortdash.reading.words import members, numbers, vocabulary

_CURRENCY = r"[A-Z]{0,2}[£$€¥₹]|[A-Z]{3}|kr\.?|Fr\.?|R|zł"
_WITH_CURRENCY = re.compile(rf"(-?)\s*({_CURRENCY})?\s*([-\d][\d\s.,'’]*?)\s*({_CURRENCY})?(?:\s*p\.?a\.?)?")
_CODES = {"£": "GBP", "€": "EUR", "$": "USD", "US$": "USD"}


def without_currency(cell: Cell) -> tuple[Cell, str]:
    """A cell's figure, and its currency if it names one."""
    if not isinstance(cell, str) or not (found := _WITH_CURRENCY.fullmatch(cell.strip())):
        return cell, ""
    currency = found[2] or found[4] or ""
    return found[1] + found[3], _CODES.get(currency, currency)


def amounts_of(rows: Rows) -> Floats:
    """The sum of the columns of amounts; NaN for a member with none."""
    parts = np.array([_amounts(rows, column) for column in rows.having("amount")]).reshape(-1, len(rows))
    for column in rows.columns if len(parts) else ():
        if members.UNITS.search(vocabulary.words(column.heading)) and len(set(rows.cells(column)) - {""}) > 1:
            rows.notes.append(f"amounts are added as they stand, though {quoted(column.heading)} varies. Check them")
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def _amounts(rows: Rows, column: Column) -> Floats:
    _refuse_split_amounts(rows, column)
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
            rows.notes.append("a mark before the last three digits of an amount is taken to group thousands")
            return numbers.parse(distinct, place, "", "point" if "," in distinct[asked_for[-1]] else "comma")[codes]
    except InputError:
        # That error quotes the cell.
        where = rows.named(np.asarray(codes == asked_for[-1]))
    raise InputError(f"{rows.table.name}, {where}: the amount is negative or no number. Correct it, or leave it empty.")


def _refuse_split_amounts(rows: Rows, column: Column) -> None:
    """An amount with a comma in it and no quotation marks makes its line longer than the headings."""
    last = max((one.number for one in rows.columns if not one.heading.isdigit()), default=None)
    body = rows.table.body
    if rows.table.sheet.separator == "," and last is not None and column.number <= last < body.shape[1] - 1:
        is_longer = body[rows.places, last + 1] != ""
        after = pd.Series(body[rows.places, column.number + 1]).str.fullmatch(r"\d{1,3}(?:\.\d+)?").to_numpy(bool)
        rows.refuse({"an amount split by a comma": is_longer & after}, "Put it in quotation marks, or drop the comma.")
