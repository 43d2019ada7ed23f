"""Tables with a row for each year and age: a long CSV, or an HMD file with a column for each sex."""

import re
from collections.abc import Callable

import numpy as np

from mortdash.errors import InputError
from mortdash.experience.reading.records import MAX_AGE, Records

_COLUMNS = {
    "year": "year",
    "age": "age",
    "sex": "sex",
    "gender": "sex",
    "series": "sex",
    "deaths": "deaths",
    "death": "deaths",
    "exposure": "exposure",
    "exposures": "exposure",
}
_SEXES = {"f": "female", "females": "female", "m": "male", "males": "male"}
_MISSING = {"", ".", "-", "na", "n/a", "nan", "null", "#n/a"}
_EXPECTED = "Give a CSV with the columns year, age, deaths and exposure, or HMD's Deaths_1x1 and Exposures_1x1."


def read_long(name: str, rows: list[list[str]]) -> list[Records]:
    top = next((i for i, row in enumerate(rows[:50]) if {"year", "age"} <= {c.lower() for c in row}), None)
    if top is None:
        raise InputError(f"{name} has no header row with the columns year and age. {_EXPECTED}")
    header = [_COLUMNS.get(cell.lower(), cell.lower()) for cell in rows[top]]
    body = [(line, row) for line, row in enumerate(rows[top + 1 :], top + 2) if any(row)]
    if not body:
        raise InputError(f"{name} has a header but no rows. {_EXPECTED}")
    for line, row in body:
        if any(row[len(header) :]) or len(row) < len([cell for cell in header if cell]):
            raise InputError(f"{name}, line {line}: {len(row)} values under {len(header)} headings. Mend it.")
    lines = np.array([line for line, _ in body])

    def column(heading: str, parse: Callable[[str], object]) -> np.ndarray:
        if header.count(heading) > 1:
            raise InputError(f"{name} has two columns for {heading}. Remove one.")
        place, parsed = header.index(heading), []
        for line, row in body:
            try:
                parsed.append(parse(row[place]))
            except ValueError as error:
                raise InputError(f"{name}, line {line}: {heading} {row[place]!r} {error}.") from None
        return np.array(parsed)

    years, ages = column("year", _year), column("age", _age)
    is_open = column("age", lambda text: text.endswith("+"))
    open_age = int(ages[is_open].min()) if is_open.any() else None
    quantities = [heading for heading in header if heading in ("deaths", "exposure")]
    if quantities:
        series = column("sex", _series) if "sex" in header else np.full(len(lines), "all")
        values = {quantity: column(quantity, _number) for quantity in quantities}
        return [
            Records(name, quantity, str(one), years[at], ages[at], values[quantity][at], lines[at], open_age)
            for one in dict.fromkeys(series)
            for at in [series == one]
            for quantity in quantities
        ]
    sexes = [heading for heading in header if heading in ("female", "male", "total")]
    if not sexes:
        raise InputError(f"{name} has no column of deaths or of exposure. {_EXPECTED}")
    quantity = _hmd_quantity(name, " ".join(cell for row in rows[:top] for cell in row))
    return [Records(name, quantity, sex, years, ages, column(sex, _number), lines, open_age) for sex in sexes]


def _hmd_quantity(name: str, title: str) -> str:
    text = (title or name).lower()
    if not re.search("cohort|rate|lexis|population size", text):
        if "exposure" in text:
            return "exposure"
        if "death" in text:
            return "deaths"
    raise InputError(f"{name} does not hold period deaths or exposures, going by its title. {_EXPECTED}")


def _year(text: str) -> int:
    if not re.fullmatch(r"[12]\d{3}(\.0+)?", text):
        raise ValueError("is not a calendar year. Write years as four digits")
    return int(text[:4])


def _age(text: str) -> int:
    found = re.fullmatch(r"(\d{1,3})(\.0+)?\s*\+?", text)
    if not found or int(found[1]) > MAX_AGE:
        raise ValueError(f"is not a single age from 0 to {MAX_AGE}. Write ages as 65, or 110+ for an open group")
    return int(found[1])


def _series(text: str) -> str:
    if not text:
        raise ValueError("is blank. Fill it in")
    return _SEXES.get(text.lower(), text.lower())


def _number(text: str) -> float:
    if text.lower() in _MISSING:
        return np.nan
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
        raise ValueError("is not a plain number. Use a decimal point and no thousands marks, or leave it empty")
    if float(text) < 0:
        raise ValueError("is negative. Correct it, or leave it empty")
    return float(text)
