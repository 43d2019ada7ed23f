"""How each model fared in the trial on 15 countries. `make trial ARGS=--write` renews the figures."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from mortdash.models.catalogue import BASELINE, MODELS, offering

FILE_NAME = "trial_record.json"
TRIAL = "150 past forecasts in 15 countries"
_FLATTERED = "That record flatters it: the trial guided its design, and its forecasts from 2014 proved too high."


@dataclass(frozen=True)
class Record:
    """Errors are ratios to LC's. `width` is that of the 95% interval of period e65, ten years on."""

    model: str
    life_error: float
    rate_error: float
    held80: float
    held95: float
    width: float
    failed: float

    @property
    def flattered(self) -> bool:
        """Whether the model's own settings were learned from the trial's countries."""
        return self.model in offering("learned")

    @property
    def brief(self) -> str:
        failures = f" · failed {self.failed:.0%}" if self.failed else ""
        return f"Error {self.life_error:.2f} × LC · held {self.held95:.0%}{failures}"

    @property
    def sentence(self) -> str:
        held = f"its 95% intervals held the outcome ten years on {self.held95:.0%} of the time"
        if self.model == BASELINE:
            return f"In {TRIAL}, {held}."
        gap = f"{abs(self.life_error - 1):.0%} {'smaller' if self.life_error < 1 else 'larger'}"
        text = f"In {TRIAL}, its errors in life expectancy were {gap} than Lee-Carter's, and {held}."
        return f"{text} {_FLATTERED}" if self.flattered else text


class Untried(Record):
    """Stands for a model that needs a parent, which the trial's countries lack. Its figures are NaN."""

    @property
    def brief(self) -> str:
        return "Not in the trial: it needs a parent"

    @property
    def sentence(self) -> str:
        return f"It needs a parent population, so it has no record in the {TRIAL}."


class _Records(dict[str, Record]):
    def __missing__(self, model: str) -> Record:
        if not MODELS[model].needs_parent:
            raise KeyError(model)
        return Untried(model, *[math.nan] * 6)


@cache
def records() -> Mapping[str, Record]:
    """Those of the models that were tried. Looking up one that needs a parent gives an `Untried`."""
    stored = json.loads(files(__package__).joinpath(FILE_NAME).read_text("utf-8"))
    return _Records({model: Record(model, **figures) for model, figures in stored.items()})
