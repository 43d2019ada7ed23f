"""What becomes of a page's settings when the user changes data, takes a scheme, or corrects or deletes an upload."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from mortdash.backend.analysis import Analysis
from mortdash.backend.settings import PAGE_PROJECTING, BaseMortality, Current, Scenarios, Selection
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.series import sex_in, with_sex
from mortdash.models.catalogue import CUSTOMARY
from mortdash.storage.attachments import KINDS

Settings = Mapping[str, Any]

_COMPARISONS = ("others", "names", "parent", "earlier", "official")
# Choices that only make sense for the data set that they were made on.
_DATA_BOUND = (
    *Selection.model_fields,
    *(
        "traced_cohort",
        "generation",
        "fan_ages",
        "value_age",
        "value_year",
        "default_year",
        "target_expectancy",
        "errors",
        "cutoffs",
    ),
    *("annuity_ages", "shock_weights", "lasting_percent", "level_cover"),
    *_COMPARISONS,
)
# Those that stay with a scheme when the data that gives its trend is changed.
_OWNER_BOUND = (
    *(name for part in (BaseMortality, Current, Scenarios) for name in part.model_fields),
    *("long_term_percent", "addition_percent", "period_smoothing", "proposed_scale", "valuation_date", "two_dates"),
    *("pensions", "money_levels", "level_factors", "title", "comments", "storyline", "sections"),
    *("question", "recommendation", "headlines", "edited_for"),
)


def first_view(dataset: Dataset) -> Analysis:
    """Return the analysis that the page opens a data set with."""
    opening = Analysis.opening(dataset)
    return opening.changed(models=(*opening.choice.models, CUSTOMARY), **PAGE_PROJECTING)


@dataclass(frozen=True)
class Workspace:
    """The `settings` in view, and those that were `left_behind` on each other data set, by its hash.

    They are as the page's controls hold them, so one that is half typed or wrong does not stop the user changing data.
    """

    settings: Settings
    left_behind: Mapping[str, Settings] = field(default_factory=dict)

    @property
    def data(self) -> str:
        """The hash of the data set in view."""
        return str(self.settings["data"])

    @property
    def scheme(self) -> str | None:
        """The hash of the scheme, if there is one."""
        return self.settings.get("scheme") or None

    def changed(self, **settings: Any) -> "Workspace":
        """Return the workspace with some settings changed."""
        return replace(self, settings={**self.settings, **settings})

    def showing(self, dataset: Dataset, scheme: Dataset | None) -> "Workspace":
        """Go to a data set, as the user left it or else at its first view. A `scheme` stays, on the new trend."""
        if dataset.content_hash == self.data:
            return self
        as_left = self.left_behind.get(dataset.content_hash)
        wanted = as_left or first_view(dataset).settings
        bound = _DATA_BOUND if scheme else (*_DATA_BOUND, *_OWNER_BOUND)
        moved = self._leaving().changed(**{name: wanted[name] for name in bound})
        if scheme and not (as_left and as_left["scheme"] == scheme.content_hash):
            return moved.with_scheme(scheme, dataset)
        if as_left:
            return moved.changed(both_sexes=as_left["both_sexes"])
        return moved if _has_both_sexes(dataset, wanted["series"]) else moved.changed(both_sexes=False)

    def opening(self, analysis: Analysis) -> "Workspace":
        """Go to a saved analysis."""
        return self._leaving().changed(**analysis.settings)

    def _leaving(self) -> "Workspace":
        kept = {name: self.settings.get(name) for name in (*_DATA_BOUND, *_OWNER_BOUND, "both_sexes")}
        return replace(self, left_behind={**self.left_behind, self.data: kept})

    def with_scheme(self, scheme: Dataset, dataset: Dataset) -> "Workspace":
        """Put a scheme on the trend of the data in view, for whichever sexes the scheme has."""
        series, sexes = str(self.settings["series"]), {sex_in(name) for name in scheme.series}
        alike = with_sex(series, next((sex for sex in ("female", "male") if sex in sexes), "total"))
        return self.changed(
            scheme=scheme.content_hash,
            scheme_series=None,
            money_levels="scheme",
            level_factors=[],
            scheme_method="latest",
            two_dates=False,
            series=alike if alike in dataset.series else series,
            both_sexes=sexes >= {"female", "male"} and _has_both_sexes(dataset, series),
        )

    def corrected(self, old: Dataset, new: Dataset) -> "Workspace":
        """Put a corrected reading in every place that the old one had. Comparisons with it stay."""
        left_behind = {data: _corrected(settings, old, new) for data, settings in self.left_behind.items()}
        if old.content_hash in left_behind:
            left_behind[new.content_hash] = left_behind.pop(old.content_hash)
        return Workspace(_corrected(self.settings, old, new), left_behind)

    def without(self, gone: str) -> "Workspace":
        """Remove every mention of a deleted upload. The caller has already moved off it, if it was the data in view."""
        left_behind = {data: _without(settings, gone) for data, settings in self.left_behind.items() if data != gone}
        return Workspace(_without(self.settings, gone), left_behind)


def _has_both_sexes(dataset: Dataset, series: str) -> bool:
    with suppress(InputError):
        return bool(dataset.sexes(series))
    return False


def _extent(dataset: Dataset) -> list[tuple[object, ...]]:
    return [(name, cells.age_range, cells.year_range, cells.rates_only) for name, cells in dataset.surfaces.items()]


def _corrected(settings: Settings, old: Dataset, new: Dataset) -> Settings:
    def renewed(held: Any) -> Any:
        if isinstance(held, dict):
            return {name: renewed(value) for name, value in held.items()}
        if isinstance(held, list):
            return [renewed(value) for value in held]
        return held.replace(old.content_hash, new.content_hash) if isinstance(held, str) else held

    changes = {
        name: renewed(settings.get(name)) for name in ("data", "scheme", "others", "parent", "earlier", "scenarios")
    }
    if _extent(old) != _extent(new):
        # The chosen series or window may no longer be there.
        if settings["data"] == old.content_hash:
            opening = first_view(new).settings
            changes |= {name: opening[name] for name in _DATA_BOUND if name not in _COMPARISONS}
            if not _has_both_sexes(new, opening["series"]):
                changes["both_sexes"] = False
        if settings.get("scheme") == old.content_hash:
            changes["scheme_series"] = None
    return {**settings, **changes}


def _without(settings: Settings, gone: str) -> Settings:
    changes: dict[str, Any] = {}
    for name in ("scheme", "others", "parent", "earlier", "scenarios", *(kind.folder for kind in KINDS)):
        held = settings.get(name)
        if isinstance(held, list):
            changes[name] = [item for item in held if gone not in str(item)]
        elif gone in str(held):
            changes[name] = None
    return {**settings, **changes}
