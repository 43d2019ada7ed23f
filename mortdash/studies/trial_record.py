"""How each model fared in the trial on 15 countries. `make trial ARGS=--write` renews the figures."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from importlib.resources import files

from mortdash.models.catalogue import BASELINE, CUSTOMARY, MODELS, PROVEN, offering

FILE_NAME, EDITIONS_FILE_NAME = "trial_record.json", "trial_record_editions.json"
PAGE_FILE_NAME = "trial_record_page.json"
TRIAL = "past forecasts in 15 countries"
LATEST_CUTOFFS = (2014, 2019)
_FLATTERED = "That record flatters it: the same countries guided its design."
_HINDSIGHT = "That record flatters it: its long-term rate was chosen after those years."


@dataclass(frozen=True)
class Record:
    """Errors are ratios to LC's: of period e65, of log rates, and of the years that a cohort lives from 65 to 85.

    A bias is in years of period e65, forecast less observed. `width` is that of its 95% interval, ten years on or in
    the last year known. The `latest_` figures are those of the forecasts from 2014 and 2019 alone. A model with no
    range has NaN for its intervals. `outside_life_error` is from four populations that are unlike the trial's.
    """

    model: str
    life_error: float
    rate_error: float
    cohort_error: float
    life_bias: float
    held80: float
    held95: float
    width: float
    failed: float
    latest_life_error: float
    latest_life_bias: float
    latest_held80: float
    latest_held95: float
    outside_life_error: float

    @property
    def flattered(self) -> bool:
        """Whether the model's own settings were learned from the trial's countries."""
        return self.model in offering("learned")

    @property
    def brief(self) -> str:
        failures = f" · failed {self.failed:.0%}" if self.failed else ""
        held = "no range" if math.isnan(self.held95) else f"held {self.held95:.0%}"
        return f"Error {self.life_error:.2f} × LC · {held}{failures}"

    @property
    def sentence(self) -> str:
        """A few short sentences: one measure over the whole trial, and then the same over its latest era."""
        if self.model == BASELINE:
            whole = f"Its range for life expectancy held the outcome {self.held95:.0%} of the time."
            latest = f"In the latest forecasts, it did so {self.latest_held95:.0%} of the time."
        else:
            whole = f"Its errors in life expectancy were {_beside(self.life_error)} Lee-Carter's."
            latest = f"In the latest forecasts, they were {_beside(self.latest_life_error)} Lee-Carter's."
        sentences = [f"It was tested on {TRIAL}.", whole]
        if self.model not in (BASELINE, CUSTOMARY):
            sentences.append(f"They were {_beside(self.life_error / records()[CUSTOMARY].life_error)} {CUSTOMARY}'s.")
        sentences += [latest, self.outside_sentence, self._flattery]
        return " ".join(filter(None, sentences))

    @property
    def summary(self) -> str:
        """The record in brief, for a slide."""
        if self.model == BASELINE:
            return f"In {TRIAL}, Lee-Carter's 95% range held the outcome {self.held95:.0%} of the time."
        errors = f"In {TRIAL}, {self.model}'s errors in life expectancy were {_beside(self.life_error)} Lee-Carter's"
        if self.model != CUSTOMARY:
            errors += f", and {_beside(self.life_error / records()[CUSTOMARY].life_error)} {CUSTOMARY}'s"
        return " ".join(filter(None, [f"{errors}.", self._flattery]))

    @property
    def _flattery(self) -> str:
        if self.model not in offering("long-term rate"):
            return ""
        return _FLATTERED if self.flattered else _HINDSIGHT

    @property
    def outside_sentence(self) -> str:
        if self.model == BASELINE:
            return ""
        return (
            f"In four populations unlike the trial's, its errors were {_beside(self.outside_life_error)} Lee-Carter's."
        )


class Untried(Record):
    """Stands for a model that is new, or needs a parent, which the trial's countries lack. Its figures are NaN."""

    @property
    def brief(self) -> str:
        return "Not in the trial: it needs a parent" if MODELS[self.model].needs_parent else "Not yet in the trial"

    @property
    def sentence(self) -> str:
        if not MODELS[self.model].needs_parent:
            return f"It has not yet been tested on {TRIAL}."
        return f"It needs a parent population, so it has no record among the {TRIAL}."

    @property
    def summary(self) -> str:
        return self.sentence


class _Records(dict[str, Record]):
    def __missing__(self, model: str) -> Record:
        if model not in MODELS:
            raise KeyError(model)
        return Untried(model, *[math.nan] * (len(fields(Record)) - 1))


def _beside(ratio: float) -> str:
    if round(ratio, 2) == 1:
        return "the same as"
    return f"{abs(ratio - 1):.0%} {'smaller' if ratio < 1 else 'larger'} than"


@cache
def records(edition: str | None = None, as_on_the_page: bool = False) -> Mapping[str, Record]:
    """Return those of the models that were tried, by default in their newest edition and with default settings.

    `as_on_the_page` takes the settings of a new analysis on the page. Errors are still ratios to default LC's, which
    those settings leave as it is. Looking up a model with no record gives an `Untried`.
    """
    stored = _read(FILE_NAME) | (_read(PAGE_FILE_NAME) if as_on_the_page else {})
    if edition and edition in (older := _read(EDITIONS_FILE_NAME)):
        stored[PROVEN] = older[edition]
    return _Records({model: Record(model, **figures) for model, figures in stored.items()})


def _read(name: str) -> dict[str, dict[str, float]]:
    stored = json.loads(files(__package__).joinpath(name).read_text("utf-8"))
    return {
        key: {figure: math.nan if value is None else value for figure, value in figures.items()}
        for key, figures in stored.items()
    }
