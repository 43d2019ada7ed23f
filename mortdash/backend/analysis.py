"""Everything that the user chose, as one frozen value; and the flat settings that it is written as."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date
from typing import Any

from pydantic import ValidationError

from mortdash.backend import settings as parts
from mortdash.errors import SettingError
from mortdash.experience.dataset import Dataset
from mortdash.experience.selection import suggest
from mortdash.models.adaptive import NEWEST_EDITION
from mortdash.storage.attachments import KINDS, Kind

VERSION = 5
_RECENT_YEARS = 6
# What each earlier version meant by leaving these out. The first had no lead model.
_EVIDENCE = ("diagonals", "clean", "cohorts")
_FORECASTS = ("fan", "expectancy", "spread", "annuities", "models", "backtest")
_EARLIER_DEFAULTS: dict[int, dict[str, Any]] = {
    1: {"models": ("LC", "H1"), "lead": parts.NO_LEAD, "sections": (*_EVIDENCE, *_FORECASTS)},
    2: {"sections": (*_EVIDENCE, "generations", "pace", *_FORECASTS)},
    3: {"sections": ("basis", "values", "level", *_EVIDENCE, "generations", "improvement", "pace", *_FORECASTS)},
    4: {
        "sections": ("diagonals", "level", "choice", "outlook", "change", "money", "worth", "spread", "risks", "basis")
    },
}


@dataclass(frozen=True)
class Analysis:
    """Every setting of one analysis, in parts. The browser holds one of these, never arrays."""

    selection: parts.Selection
    comparing: parts.ComparisonSettings
    fitting: parts.FitSettings
    choice: parts.Models
    projecting: parts.ProjectionSettings
    future: parts.Future
    simulating: parts.SimulationSettings
    valuation: parts.Valuation
    base_mortality: parts.BaseMortality
    current: parts.Current
    pension_settings: parts.PensionSettings
    past: parts.EarlierAnalysis
    scenarios: parts.Scenarios
    studying: parts.StudySettings
    display: parts.DisplayOptions
    report: parts.ReportSettings

    @classmethod
    def parse(cls, settings: Mapping[str, Any]) -> "Analysis":
        """Return the analysis that flat settings of any "version" describe. The first fault becomes a sentence."""
        flat = _as_meant(dict(settings))
        if unknown := next((name for name in flat if name not in SETTINGS), None):
            raise SettingError(f"There is no setting {unknown[:40]!r}. `mortdash table list` names them.", unknown)
        try:
            return cls(*(kind(**{name: flat[name] for name in kind.model_fields if name in flat}) for kind in _KINDS))
        except ValidationError as error:
            raise _in_words(error.errors()[0]) from None

    @classmethod
    def opening(cls, dataset: Dataset, series: str | None = None) -> "Analysis":
        """Return a sensible first look at a data set."""
        series = series.strip().lower() if series else usual_series(dataset)
        (age_from, age_to), (year_from, year_to) = suggest(dataset.surface(series))
        rates_only = dataset.surface(series).rates_only
        return cls.parse(
            {"data": dataset.content_hash, "series": series, "errors": "gaussian" if rates_only else "poisson"}
            | {"clip": min(3, max((year_to - year_from - 4) // 2, 0))}  # a few years cannot spare three cohorts
            | {"age_from": age_from, "age_to": age_to, "year_from": year_from, "year_to": year_to}
            | {"default_year": usual_value_year(year_to), "edition": NEWEST_EDITION}
        )

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting by its name, in a form that JSON can hold."""
        return {name: value for part in vars(self).values() for name, value in part.model_dump(mode="json").items()}

    @property
    def parts_affecting_results(self) -> list[parts.Part]:
        """The parts that can change a figure: all but what the user writes in a pack."""
        return [part for part in vars(self).values() if part is not self.report]

    def changed(self, **settings: Any) -> "Analysis":
        """Return this analysis with some settings changed.

        A valuation year that is given alone takes the place of any valuation date.
        """
        clearing = {"valuation_date": None} if settings.get("value_year") else {}
        return self.parse(self.settings | clearing | settings)

    def under(self, scenario: parts.Scenario) -> "Analysis":
        """Return this analysis with a scenario's settings. A lead model that it names is used, ticked or not."""
        if foreign := [name for name in scenario.settings if name not in BASIS_SETTINGS]:
            problem = f"“{scenario.name}” sets {foreign[0][:40]!r}, which is no part of a basis."
            raise SettingError(f"{problem} `mortdash table list` names the settings.", "scenarios")
        settings = (_PINNED_DEFAULTS if scenario.is_pinned else {}) | scenario.settings
        if "lead" in scenario.settings and "models" not in scenario.settings and settings["lead"] != parts.NO_LEAD:
            settings["models"] = [settings["lead"]]
        try:
            return self.changed(**settings, scenarios=(), earlier=None)
        except SettingError as error:
            raise SettingError(f"In “{scenario.name}”: {error}", "scenarios") from None

    @property
    def _related(self) -> list["Analysis"]:
        """Any earlier analysis, and that of each scenario."""
        return [*filter(None, [self.earlier]), *map(self.under, self.scenarios.scenarios)]

    def attachments(self) -> list[tuple[Kind[Any], str]]:
        """Return the kind and the hash of each stored table that it refers to."""
        settings = self.settings
        held = [(kind, settings[kind.folder] or ()) for kind in KINDS]
        tables = [(kind, name) for kind, names in held for name in ([names] if isinstance(names, str) else names)]
        return list(dict.fromkeys([*tables, *(table for other in self._related for table in other.attachments())]))

    @property
    def datasets(self) -> list[str]:
        """The hashes of all the data sets that it refers to, its own first."""
        hashes = [name for part in vars(self).values() for name in part.datasets]
        return list(dict.fromkeys([*hashes, *(name for other in self._related for name in other.datasets)]))

    @property
    def earlier(self) -> "Analysis | None":
        """The earlier saved analysis that this one is compared with, if there is one."""
        return self.parse(self.past.earlier | {"earlier": None, "scenarios": ()}) if self.past.earlier else None

    @property
    def as_earlier(self) -> dict[str, Any]:
        """What a later analysis keeps of this one."""
        kept = (
            part for part in vars(self).values() if part not in (self.past, self.scenarios, self.report, self.display)
        )
        return {"version": VERSION} | {
            k: v for part in kept for k, v in part.model_dump(mode="json", exclude_defaults=True).items()
        }

    def adopting(self, rank: int) -> parts.Adoption:
        """Return the setting that adopts the search's maximum of this rank."""
        search = self.studying
        fields_given = {"model": search.search_model, "starts": search.starts, "seed": search.seed, "rank": rank}
        return parts.Adoption.model_validate(fields_given | {"under": self._fit_digest()})

    def adoption(self, model: str) -> parts.Adoption | None:
        """Return the maximum that the user adopted for a model, if it was found with the present settings."""
        adopted = self.choice.adopted
        return adopted if adopted and (adopted.model, adopted.under) == (model, self._fit_digest()) else None

    def _fit_digest(self) -> str:
        """A hash of what decides a fit. Defaults are left out, so that a new setting leaves it as it was."""
        chosen = self.selection.model_dump(exclude_defaults=True) | self.fitting.model_dump(exclude_defaults=True)
        return hashlib.sha256(json.dumps(chosen, sort_keys=True).encode()).hexdigest()[:16]


_KINDS: list[Any] = [part.type for part in fields(Analysis)]
SETTINGS = {name: field for kind in _KINDS for name, field in kind.model_fields.items()}
# What a pinned basis keeps. The sex and the age in view stay the page's.
_OF_A_BASIS = (
    parts.Selection,
    parts.FitSettings,
    parts.Models,
    parts.ProjectionSettings,
    parts.Future,
    parts.Valuation,
)
PINNED_SETTINGS = {
    "parent",
    *(name for part in (*_OF_A_BASIS, parts.BaseMortality, parts.PensionSettings) for name in part.model_fields),
} - {"value_age"}
BASIS_SETTINGS = PINNED_SETTINGS | set(parts.Current.model_fields)
_PINNED_DEFAULTS = {name: SETTINGS[name].default for name in PINNED_SETTINGS if not SETTINGS[name].is_required()}


def usual_series(dataset: Dataset) -> str:
    """Return the series that a data set opens on."""
    return "female" if "female" in dataset.series else dataset.series[0]


def usual_value_year(last_year: int) -> int | None:
    """Return this year, where the data is recent. None stands for the year after the data."""
    today = date.today().year
    return today if 0 < today - last_year <= _RECENT_YEARS else None


def _as_meant(settings: dict[str, Any]) -> dict[str, Any]:
    """Without their version, and with whatever makes those of an earlier one give the figures that they gave."""
    version = settings.pop("version", VERSION)
    if version not in tuple(_EARLIER_DEFAULTS):
        return settings
    meant = _EARLIER_DEFAULTS[version] | {"two_dates": bool(settings.get("scheme")), "storyline": "basis"}
    # Pages were printed in one order, whichever they were ticked in.
    if isinstance(sections := settings.pop("sections", meant["sections"]), list | tuple):
        sections = sorted(sections, key=lambda name: parts.SECTIONS.index(name) if name in parts.SECTIONS else -1)
    meant["sections"] = sections
    if settings.get("scheme") or settings.get("pensions"):
        meant["scheme_method"] = "as saved"
    if version < 4 and settings.get("scheme"):
        meant["level_cover"] = "overlap"
    if version > 2 or "base_scope" in settings:
        return meant | settings
    # A base table was for annuities alone, and with none its percentage did nothing.
    return meant | settings | ({"base_scope": "annuities"} if settings.get("base_table") else {"base_percent": 100.0})


def _in_words(fault: Any) -> SettingError:
    name = str(fault["loc"][0])
    title = SETTINGS[name].title or f"The setting {name!r}"
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"])
        return SettingError(reason if reason.startswith(title) else f"{title}: {reason}", name)
    if fault["type"] == "missing" or fault["input"] in ("", None):
        return SettingError(f"{title} is empty. Fill it in.", name)
    rule = re.sub("^Input", "It", fault["msg"]).partition(", unable")[0]
    return SettingError(f"{title} cannot be {str(fault['input'])[:40]}. {rule}.", name)
