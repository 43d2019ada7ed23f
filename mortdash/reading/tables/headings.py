"""What a column's heading says of it."""

from dataclasses import replace

from mortdash.errors import InputError
from mortdash.reading.corrections import EXPECTANCY, IMPROVEMENT, SEXES, Correction
from mortdash.reading.files.sheet import Cell, text_of
from mortdash.reading.tables import generations
from mortdash.reading.tables.column import IGNORE, UNKNOWN, VALUES, Column, Wanted
from mortdash.reading.tables.contents import Contents
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.positions import ages_by_position
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import Ages, ages_of, year_in_heading, year_of
from mortdash.reading.words.numbers import is_number
from mortdash.wording import listing


def from_headings(table: Table, contents: Contents, correction: Correction, wanted: Wanted) -> list[Column]:
    """Return the columns with the roles that their headings or the user give them.

    A column counts if it has any content, or in a long table a heading.
    """
    cells = [cell for layers in table.headings for cell in layers]
    has_letters = any(vocabulary.words(cell) in ("f", "w", "v") for cell in cells) or any(
        "f" in vocabulary.words(cell).split()[:2] and _quantity(cell) for cell in cells
    )
    codes = vocabulary.sex_codes(cells) if has_letters else {}
    columns = [
        _from_heading(table, contents, number, codes, wanted)
        for number, layers in enumerate(table.headings[: table.body.shape[1]])
        if not contents.is_blank(number) or (text_of(layers[0]) and not table.across and table.age_column is None)
    ]
    if table.across == "age":
        columns = _with_ages_by_position(contents, columns)
    if absent := set(correction.columns) - {column.heading.lower() for column in columns}:
        heading = min(absent)
        raise InputError(f"{table.name} has no column {heading!r}. Choose from {listing(c.heading for c in columns)}.")
    return [_corrected(column, correction) for column in _with_x_and_y(columns)]


def _from_heading(table: Table, contents: Contents, number: int, codes: dict[str, str], wanted: Wanted) -> Column:
    layers = table.headings[number]
    year = year_in_heading(layers[0]) if table.across == "year" else None
    ages = ages_of(layers[0]) if table.across == "age" else None
    axis = None if year or ages else _axis(table, contents, number, wanted)
    ordered = layers if table.age_column is None else layers[::-1]
    heading = text_of(layers[0]) if axis else " ".join(dict.fromkeys(filter(None, map(text_of, ordered))))
    sex = next(filter(None, (vocabulary.sex_of(cell) or _coded_sex(cell, codes) for cell in layers)), None)
    quantity = next((q for cell in layers if vocabulary.words(cell) not in codes and (q := _quantity(cell))), None)
    if wanted.is_expectancy and quantity == "exposure" and vocabulary.EX.search(vocabulary.words(heading)):
        quantity = EXPECTANCY
    if wanted.is_scale and vocabulary.IMPROVEMENT.search(vocabulary.words(heading)):
        quantity = IMPROVEMENT

    if axis:
        role = UNKNOWN if axis == table.across else axis
    elif table.across and not (year or ages):
        role = UNKNOWN
    elif quantity and _holds_measures(contents, number):
        role = "measure"
    elif quantity:
        role = IGNORE if quantity == "other" else quantity
    else:
        role = VALUES if sex or table.across else UNKNOWN
    return Column(number, heading, role, sex, year, ages)


def _holds_measures(contents: Contents, number: int) -> bool:
    """Whether a column that is headed as a quantity, such as "probability", holds the names of quantities."""
    if contents.share(number, is_number) > 0:
        return False
    return any(_quantity(label) and not vocabulary.leftover(label) for label in contents.labels(number))


def _axis(table: Table, contents: Contents, number: int, wanted: Wanted) -> str | None:
    """The key that a column is headed as, unless its figures show that it is no key."""
    main = table.headings[number][0]
    if number == table.age_column:
        return "age"
    if vocabulary.EXPECTANCY.search(vocabulary.words(main)):
        return None
    axis = vocabulary.axis_of(main)
    if axis == "cohort" and wanted.takes_generations and not generations.has_calendar_years(table):
        axis = "year"
    if table.age_column is not None and axis not in ("sex", "group"):
        return None
    is_a_kind = wanted.is_expectancy and vocabulary.kind_of(main) and not contents.mostly(number, year_of)
    return None if is_a_kind else axis


def _coded_sex(cell: Cell, codes: dict[str, str]) -> str | None:
    """A letter, alone or beside a quantity, as in deaths_f."""
    parts = vocabulary.words(cell).split()
    if coded := next((codes[part] for part in parts if part in codes), None):
        return coded
    is_suffix = len(parts) == 2 and vocabulary.quantity_of(parts[0])
    return {"f": "female", "m": "male"}.get(parts[-1]) if is_suffix else None


def _quantity(cell: Cell) -> str | None:
    """Also a one-letter quantity that leads a heading, as in D_male or E1961. In 2020e it means estimated."""
    first = vocabulary.words(cell).partition(" ")[0]
    is_letter = first in ("d", "e", "q") and len(vocabulary.leftover(cell).split()) <= 2
    named = vocabulary.life_table_function(cell) or vocabulary.quantity_of(cell)
    return named or (vocabulary.quantity_of(first) if is_letter else None)


def _with_x_and_y(columns: list[Column]) -> list[Column]:
    """On the Continent a man's age is x and a woman's y, so qy is for women, and qx beside it for men."""
    letters = [vocabulary.age_letter_of(column.heading) if column.holds_values else None for column in columns]
    if "y" not in letters:
        return columns
    sexes = {"x": "male", "y": "female"}
    return [replace(c, sex=c.sex or sexes.get(letter or "")) for c, letter in zip(columns, letters, strict=True)]


def _with_ages_by_position(contents: Contents, columns: list[Column]) -> list[Column]:
    """Ages along the header may start or end with a label that only its place explains."""
    grid = [c for c in columns[1:] if c.ages or (c.role == UNKNOWN and c.heading and contents.is_numeric(c.number))]
    grid = [c for c in grid if c.ages or not contents.mostly(c.number, year_of)]
    placed = ages_by_position([c.heading for c in grid if not vocabulary.TOTALS.search(vocabulary.words(c.heading))])
    return [
        replace(c, role=VALUES, ages=ages, guessed=True)
        if not c.ages and isinstance(ages := placed.get(c.heading), Ages)
        else c
        for c in columns
    ]


def _corrected(column: Column, correction: Correction) -> Column:
    told = correction.columns.get(column.heading.lower())
    if told in SEXES:
        return replace(column, sex=told, role=column.role if column.holds_values else VALUES, told=True)
    return replace(column, role=told, told=True) if told else column
