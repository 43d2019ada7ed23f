"""Everything that was read from a user's files."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortdash.errors import InputError
from mortdash.experience import selection
from mortdash.experience.experience import Experience
from mortdash.experience.in_force import SQUARES, InForce
from mortdash.experience.member_groups import MemberGroups, RowAccount
from mortdash.experience.series import BY_AMOUNTS, group_name, group_of, sex_in, with_sex
from mortdash.experience.surface import Surface
from mortdash.wording import listing


@dataclass(frozen=True)
class Source:
    """A file, and what it was taken for."""

    name: str
    taken_as: str


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Deaths and exposure for one or more series. `notes` says what was left out, derived or doubtful.

    The last `unhashed_notes` of them say what was assumed, and can be reworded without changing the content hash.
    One that `is_of_members` was made from member records, which also give deaths by amounts in pension `bands`,
    the pensions `in_force`, totals for its `member_groups`, and a `row_account`.

    A user may rename it, and the populations in it by their groups. The content hash stays that of `name_as_read`.
    """

    name: str
    surfaces: Mapping[str, Surface]
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    unhashed_notes: int = 0
    bands: Mapping[str, Surface] = field(default_factory=dict)
    in_force: InForce | None = None
    is_of_members: bool = False
    renamed_from: str | None = None
    population_names: Mapping[str, str] = field(default_factory=dict)
    member_groups: MemberGroups | None = None
    row_account: RowAccount | None = None

    @property
    def name_as_read(self) -> str:
        return self.name if self.renamed_from is None else self.renamed_from

    def renamed(self, name: str, populations: Mapping[str, str]) -> "Dataset":
        """Return the same data under the user's names."""
        if (name, populations) == (self.name, self.population_names):
            return self
        named = replace(self, name=name, renamed_from=self.name_as_read, population_names=populations)
        vars(named)["content_hash"] = self.content_hash  # hashing a large data set again would slow every request
        return named

    @property
    def groups(self) -> tuple[str, ...]:
        """The populations in it, as its series name them. A data set of one population has one group, with no name."""
        return tuple(dict.fromkeys(group_of(series.removesuffix(BY_AMOUNTS)) for series in self.series))

    def population_name(self, group: str) -> str:
        return self.population_names.get(group) or group_name(group) or self.name

    @property
    def pensions(self) -> pd.DataFrame:
        """Totals of those in force at an extract's end, for `value_pensions` in the year `attrs["year"]`."""
        if not (self.in_force and self.in_force.ages_at):
            raise InputError(f"{self.name} holds no pensions in force. Read member records that have pensions.")
        frame = self.in_force.to_frame(self.in_force.ages_at).drop(
            columns=[*self.in_force.bands, SQUARES], errors="ignore"
        )
        frame.attrs["year"] = self.in_force.ages_at
        return frame

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(self.surfaces)

    @cached_property
    def content_hash(self) -> str:
        """SHA-256 of every number and label."""
        notes = self.notes[: len(self.notes) - self.unhashed_notes]
        labels = [self.name_as_read, notes, [(source.name, source.taken_as) for source in self.sources]]
        digest = hashlib.sha256(json.dumps(labels).encode())
        if self.in_force:
            digest.update(json.dumps(replace(self.in_force, notes=(), warnings=(), last_day=None).to_json()).encode())
        if self.member_groups:
            digest.update(json.dumps(self.member_groups.to_json()).encode())
        for name, surface in (*self.surfaces.items(), *self.bands.items()):
            digest.update(json.dumps([name, surface.open_age, surface.last_width, surface.rates_only]).encode())
            if surface.age_basis != "last":
                digest.update(surface.age_basis.encode())
            for array in (surface.ages, surface.years, surface.deaths, surface.exposure, surface.squares):
                if array is not None:
                    digest.update(np.nan_to_num(array.astype("<f8"), nan=-1.0).tobytes())
        return digest.hexdigest()

    @property
    def about_members(self) -> dict[str, Any]:
        """What is stored of its groups and its rows, as JSON can hold it. `with_members` takes it back."""
        groups, account = self.member_groups, self.row_account
        return {"member_groups": groups and groups.to_json(), "row_account": account and vars(account)}

    def with_members(self, stored: Mapping[str, Any]) -> "Dataset":
        groups, account = stored.get("member_groups"), stored.get("row_account")
        return replace(
            self,
            member_groups=MemberGroups.from_json(groups) if groups else None,
            row_account=RowAccount.from_json(account) if account else None,
        )

    def surface(self, series: str | None) -> Surface:
        return self.surfaces[self.series_named(series)]

    def sexes(self, series: str) -> tuple[str, str]:
        """The female and the male series of the population that `series` belongs to."""
        female, male = (with_sex(series, sex) for sex in ("female", "male"))
        if female == male:
            raise InputError(f"This needs a female and a male series, and {series!r} names no sex. Choose another.")
        if not {female, male} <= set(self.series):
            raise InputError(f"This needs both sexes, and {self.name} has only {listing(self.series)}.")
        return female, male

    def of_group(self, group: str, name: str) -> "Dataset":
        """One of the populations in it, under this name, with series that are named by their sex alone."""
        surfaces = {sex_in(series): own for series, own in self.surfaces.items() if group_of(series) == group}
        return replace(self, name=name, surfaces=surfaces)

    def to_frame(self) -> pd.DataFrame:
        """One row a cell: series, year, age, deaths, exposure. A band or an open group has its lower bound as age.

        A series of rates alone has NaN for deaths and exposure, and adds the column rate.
        """
        frames = [
            pd.DataFrame(
                {
                    "series": name,
                    "year": np.repeat(surface.years, len(surface.ages)),
                    "age": np.tile(surface.ages, len(surface.years)),
                    "deaths": surface.deaths.T.ravel(),
                    "exposure": surface.exposure.T.ravel(),
                }
                | (_rates_alone(surface) if surface.rates_only else {})
            )
            for name, surface in self.surfaces.items()
        ]
        cells = pd.concat(frames)
        return cells.dropna(how="all", subset=cells.columns[3:]).reset_index(drop=True)

    def select(
        self,
        series: str | Sequence[str] | None = None,
        ages: tuple[int, int] | None = None,
        years: tuple[int, int] | None = None,
        clip: int = 3,
        exclude_years: Iterable[int] = (),
        *,
        exclude_cohorts: Iterable[int] = (),
        weights: pd.DataFrame | ArrayLike | None = None,
    ) -> Experience:
        """Choose the cells to fit. Ranges include both ends.

        `series` may be left out where there is only one. By default all years are taken, and all single
        ages but those at either end with no deaths or with exposure in under half the years. `clip` gives
        weight zero to that many of the oldest and of the youngest cohorts. `weights`, ages down and years
        across, multiply each cell's part of the log-likelihood.
        """
        wanted: Sequence[str | None] = series if isinstance(series, list | tuple) and series else [series]  # type: ignore[list-item]
        surfaces = {self.series_named(name): self.surface(name) for name in wanted}
        cells = selection.select(surfaces, ages, years, clip, exclude_years, exclude_cohorts, weights)
        return replace(cells, population=self.name)

    def whole(self, series: str | None) -> Experience:
        """Every cell of a series but an open age group's, however few: enough to count, if not to fit."""
        name = self.series_named(series)
        return replace(selection.whole(name, self.surfaces[name]), population=self.name)

    def series_named(self, series: str | None) -> str:
        if series is None and len(self.surfaces) == 1:
            return self.series[0]
        name = str(series).strip().lower()
        if series is None or name not in self.surfaces:
            problem = "has several series" if series is None else f"has no series {series!r}"
            raise InputError(f"{self.name} {problem}. Choose one of {listing(self.series, most=20)}.")
        return name

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}: {listing(self.series)}>"


def _rates_alone(surface: Surface) -> dict[str, object]:
    return {"deaths": np.nan, "exposure": np.nan, "rate": (surface.deaths / surface.exposure).T.ravel()}


def was_of_members(sources: Iterable[Source]) -> bool:
    """Work out `is_of_members` for a data set that was stored without it, from the words that those releases wrote."""
    return any(re.match(r"[\d,]+ rows? of member records|records of [\d,]+ members", one.taken_as) for one in sources)
