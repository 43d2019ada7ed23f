"""The data inside a saved analysis: plain JSON, checked as strictly as any other input."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset, Source, was_of_members
from mortdash.experience.in_force import InForce
from mortdash.experience.surface import Surface
from mortdash.reading.files.sheet import File
from mortdash.reading.limits import MAX_AGE, MAX_GRID_CELLS, MAX_SERIES, MAX_YEARS

FORMAT, FORMAT_VERSION = "mortdash analysis", 5

_Text = Annotated[str, Field(max_length=5_000)]
_Grid = list[list[Annotated[float, Field(ge=0, le=1e15)] | None]]


class _Series(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)

    name: _Text = Field(min_length=1)
    ages: list[Annotated[int, Field(ge=0, le=MAX_AGE)]] = Field(min_length=1)
    years: list[Annotated[int, Field(ge=1000, le=2999)]] = Field(min_length=1, max_length=MAX_YEARS)
    deaths: _Grid
    exposure: _Grid
    open_age: bool
    last_width: int = Field(ge=1, le=MAX_AGE)
    rates_only: bool
    age_basis: Literal["last", "nearest", "next"] = "last"
    squares: list[list[Annotated[float, Field(ge=0, le=1e30)] | None]] | None = None

    def surface(self) -> Surface:
        ages, years = np.array(self.ages, np.int64), np.array(self.years, np.int64)
        deaths, exposure = np.array(self.deaths, float), np.array(self.exposure, float)
        in_order = (np.diff(ages) > 0).all() and (np.diff(years) == 1).all() and self.name == self.name.strip().lower()
        squares = None if self.squares is None else np.array(self.squares, float)
        shapes = {grid.shape for grid in (deaths, exposure, squares) if grid is not None}
        if not (in_order and shapes == {(len(ages), len(years))}):
            raise ValueError
        flags = self.open_age, self.last_width, self.rates_only, self.age_basis
        return Surface(ages, years, deaths, exposure, *flags, squares)


class _Data(BaseModel):
    model_config = ConfigDict(extra="forbid")

    content_hash: str
    name: _Text
    sources: list[tuple[_Text, _Text]]
    notes: list[_Text]
    unhashed_notes: int = Field(0, ge=0)
    series: list[_Series] = Field(min_length=1, max_length=MAX_SERIES)
    bands: list[_Series] = Field([], max_length=MAX_SERIES)
    in_force: dict[str, Any] | None = None
    is_of_members: bool | None = None
    member_groups: dict[str, Any] | None = None
    row_account: dict[str, Any] | None = None


def _to_json(surfaces: Mapping[str, Surface]) -> list[dict[str, Any]]:
    return [
        {"name": name, "ages": surface.ages.tolist(), "years": surface.years.tolist()}
        | {flag: getattr(surface, flag) for flag in ("open_age", "last_width", "rates_only", "age_basis")}
        | {
            part: np.where(np.isnan(grid), None, grid).tolist()  # type: ignore[call-overload]
            for part, grid in (("deaths", surface.deaths), ("exposure", surface.exposure), ("squares", surface.squares))
            if grid is not None
        }
        for name, surface in surfaces.items()
    ]


def data_to_json(dataset: Dataset) -> dict[str, Any]:
    """Return a data set in the form that a saved analysis holds it."""
    sources = [[source.name, source.taken_as] for source in dataset.sources]
    about: dict[str, Any] = {"content_hash": dataset.content_hash, "name": dataset.name_as_read}
    about |= {"sources": sources, "notes": dataset.notes, "is_of_members": dataset.is_of_members}
    members = {"bands": _to_json(dataset.bands), "in_force": dataset.in_force and dataset.in_force.to_json()}
    return (
        about
        | {"unhashed_notes": dataset.unhashed_notes, "series": _to_json(dataset.surfaces)}
        | members
        | dataset.about_members
    )


def opened(file: File, part: str = "data") -> tuple[Dataset, dict[str, Any]]:
    """Return a saved analysis's "data", its "scheme" or another data set by its hash; and the whole document."""
    try:
        document = json.loads(file.content)
        if document["format"] != FORMAT or document["version"] < 1:
            raise ValueError
        if document["version"] > FORMAT_VERSION:
            raise InputError(f"{file.name} was saved by a newer mortdash. Upgrade to open it.")
        data = _Data.model_validate(document[part])
        surfaces, bands = ({series.name: series.surface() for series in each} for each in (data.series, data.bands))
        sources = tuple(Source(*source) for source in data.sources)
        notes = tuple(data.notes), min(data.unhashed_notes, len(data.notes))
        pensions = InForce.from_json(data.in_force) if data.in_force else None
        is_of_members = was_of_members(sources) if data.is_of_members is None else data.is_of_members
        dataset = Dataset(data.name, surfaces, sources, *notes, bands, pensions, is_of_members).with_members(
            document[part]
        )
        if sum(surface.deaths.size for surface in surfaces.values()) > MAX_GRID_CELLS:
            raise ValueError
    except InputError:
        raise
    except (ValidationError, ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{file.name} is not a whole saved analysis. Ask for it to be saved and sent again.") from None
    if dataset.content_hash != data.content_hash:
        raise InputError(f"The data in {file.name} has changed since it was saved. Use the original file.")
    return dataset, document
