"""R's .rda and .rds files become sheets: data frames, labelled matrices, and StMoMo's and demography's objects."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from mortdash.errors import InputError
from mortdash.reading.files.r_objects import RValue, parsed
from mortdash.reading.files.sheet import Cell, Cells, File, Sheet, text_of
from mortdash.reading.limits import MAX_PARTS
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import ages_of, year_of

# A workspace's mark, or else the format's with its version: in big-endian or native bytes, or in text.
_MARK = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")


class _NotMortality(InputError):
    """An object of the demography package that holds something else."""


def is_r_data(content: bytes) -> bool:
    """Say whether uncompressed bytes start as an .rda or an .rds file does."""
    return bool(_MARK.match(content))


def sheets_of(file: File) -> tuple[list[Sheet], list[str]]:
    """Give a sheet for each table in an uncompressed R file, and the names of the objects that are passed over."""
    whole = parsed(file)
    is_workspace = file.content.startswith(b"RD") and not _has_deaths_and_exposure(whole)
    sheets, passed_over, refusals = [], [], []
    objects = whole.items if is_workspace else (("", whole),)
    for name, value in objects:
        try:
            tables = list(_tables(name, value, whole))
        except _NotMortality as refusal:
            tables = []
            refusals.append(InputError(f"{file.name} {refusal}"))
        except (ValueError, IndexError):
            raise InputError(f"{file.name} holds a table whose parts do not fit together. Save it again.") from None
        sheets += [Sheet(file.name, cells, tab) for tab, cells in tables]
        if not tables:
            passed_over.append(f"{file.name} [{name}]")
    if len(sheets) > MAX_PARTS:
        raise InputError(f"{file.name} is over the limit of {MAX_PARTS:,} tables. Save only those that you need.")
    if not sheets:
        raise next(iter(refusals), None) or InputError(
            f"{file.name} holds no table. Save a data frame, matrices with ages and years as their dimnames, or a "
            "StMoMoData or demogdata object."
        )
    return sheets, passed_over


def _tables(name: str, value: RValue, parent: RValue) -> Iterator[tuple[str, Cells]]:
    """Yield the name and the cells of each table in a value. `parent` is the list that holds it."""
    if "data.frame" in value.classes:
        if value.items:
            yield name, _frame(value)
    elif "demogdata" in value.classes:
        yield name, _demography(value)
    elif _has_deaths_and_exposure(value.item("data")):
        yield from _tables(name, value.item("data"), value)  # a fitted model keeps its data, with the exposure's type
    elif _has_deaths_and_exposure(value):
        yield name, _stmomo(value)
    elif len(value.shape) in (2, 3):
        yield from _grids(name, value, parent)
    elif len(ages := value.attribute("names").cells) == len(value.cells) > 1 and all(map(ages_of, ages)):
        yield name, _with_header(["age", name or "value"], [ages, value.cells])
    else:
        for number, (part, item) in enumerate(value.items, 1):
            yield from _tables(f"{name} {part or number}".strip(), item, value)


def _with_header(headings: Sequence[Cell], columns: Sequence[Cells]) -> Cells:
    return np.vstack([np.array([headings], object), np.column_stack(columns)])


def _frame(frame: RValue) -> Cells:
    """Lay out a data frame's plain columns. Its row names count only where no column gives the ages or births."""
    length = max(value.shape[0] if value.shape else len(value.cells) for _, value in frame.items)
    columns = [(name, value.cells) for name, value in frame.items if len(value.cells) == length]
    row_names = frame.attribute("row.names").cells
    is_numbered = len(row_names) != length or [*map(text_of, row_names[:2])] in (["1", "2"], ["", f"-{length}"])
    has_key = any(vocabulary.axis_of(name) in ("age", "cohort") for name, _ in columns)
    if not (is_numbered or has_key) and all(ages_of(name) or year_of(name) for name in row_names):
        columns.insert(0, ("age" if all(map(ages_of, row_names)) else "year", row_names))
    return _with_header([name for name, _ in columns], [cells for _, cells in columns])


def _axes(array: RValue, parent: RValue) -> list[tuple[str, Cells]]:
    """Give the name and the labels of each dimension. Ages and years may be other items of the same list."""
    given = array.attribute("dimnames").items or [("", RValue())] * len(array.shape)
    axes = [(name, labels.cells) for name, labels in given]
    beside = [parent.item("ages", "age").cells, parent.item("years", "year").cells]
    if array.shape[:2] == tuple(map(len, beside)):
        for number, read in enumerate((ages_of, year_of)):
            labels = axes[number][1]
            # Labels that only number the rows say less than the list's own ages.
            is_numbering = [*map(text_of, labels[:2])] == ["1", "2"]
            is_transposed = len(labels) > 0 and all(map((year_of, ages_of)[number], labels)) and not is_numbering
            if not is_transposed and (not len(labels) or is_numbering or not all(map(read, labels))):
                axes[number] = (axes[number][0], beside[number])
    return axes


def _grids(name: str, array: RValue, parent: RValue) -> Iterator[tuple[str, Cells]]:
    """Yield a matrix as a grid, or an array as a grid for each sex or other label."""
    axes, cells = _axes(array, parent), array.cells.reshape(array.shape, order="F")
    if len(axes) == 2 and len(axes[1][1]) and not len(axes[0][1]):
        yield name, _with_header(list(axes[1][1]), list(cells.T))
    if not cells.size or not all(len(labels) for _, labels in axes):
        return
    layers = [(name, cells)]
    if len(axes) == 3:
        depth = next((n for n, (_, labels) in enumerate(axes) if not (ages_of(labels[0]) or year_of(labels[0]))), 2)
        names = (f"{name} {text_of(label)}".strip() for label in axes.pop(depth)[1])
        layers = list(zip(names, np.moveaxis(cells, depth, 0), strict=True))
    (down, row_labels), (across, column_labels) = axes
    title = np.array([[across, *[""] * len(column_labels)]], object)
    for tab, layer in layers:
        grid = _with_header([down, *column_labels], [row_labels, *layer.T])
        yield tab, np.vstack([title, grid]) if vocabulary.axis_of(across) == "cohort" else grid


def _has_deaths_and_exposure(value: RValue) -> bool:
    """Whether a list has StMoMo's two matrices, and says what type its exposure is."""
    return len(value.item("Dxt").shape) == len(value.item("Ext").shape) == 2 and bool(value.item("type").text)


def _stmomo(data: RValue) -> Cells:
    exposure = "initial exposure" if data.item("type").text == "initial" else "exposure"
    return _long(data, {data.item("series").text: {"deaths": data.item("Dxt"), exposure: data.item("Ext")}})


def _demography(data: RValue) -> Cells:
    """Lay out a demogdata object, whose `pop` is the exposure to which its central rates belong."""
    if (kind := data.item("type").text) != "mortality":
        raise _NotMortality(f"holds {kind or 'other'} data, not mortality. Give a demogdata object of type mortality.")
    rates, exposures = data.item("rate"), data.item("pop")
    quantities = {"mx": rates, "exposure": exposures} if exposures.items else {"mx": rates}
    series = {name: {heading: each.item(name) for heading, each in quantities.items()} for name, _ in rates.items}
    return _long(data, series)


def _long(data: RValue, series: dict[str, dict[str, RValue]]) -> Cells:
    """Give a row for each series, year and age, from matrices of ages by years under their headings."""
    blocks, label = [], data.item("label").text
    for name, matrices in series.items():
        (_, ages), (_, years) = _axes(next(iter(matrices.values())), data)
        sex = vocabulary.sex_of_series(name) or ""
        group = label if sex and len(vocabulary.leftover(name)) <= 1 else f"{label} {name}".strip()
        size = len(ages) * len(years)
        keys = [np.full(size, group, object), np.full(size, sex, object), np.repeat(years, len(ages))]
        figures = [matrix.cells if len(matrix.cells) else np.full(size, "", object) for matrix in matrices.values()]
        blocks.append(np.column_stack([*keys, np.tile(ages, len(years)), *figures]))
    rows = np.vstack(blocks)
    rows[rows[:, 1] == "", 1] = "total" if (rows[:, 1] != "").any() else ""
    headings = ["group", "sex", "year", "age", *next(iter(series.values()))]
    kept = [number for number, column in enumerate(rows.T) if number > 1 or (column != "").any()]
    return _with_header([headings[number] for number in kept], list(rows.T[kept]))
