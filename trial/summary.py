"""Tables of the scores that `scoring.run` gives. LC's must be among them."""

import re
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from mortdash.models.catalogue import BASELINE, offering
from mortdash.studies.trial_record import LATEST_CUTOFFS, Record

ERAS = {"1974-1984": (1974, 1979, 1984), "1989-2009": (1989, 1994, 1999, 2004, 2009), "2014-2019": LATEST_CUTOFFS}
_ERRORS = ["life_error", "rate_error", "cohort_error"]
_MEANS = ["life_bias", "cohort_bias", "held80", "held95", "width"]


def summary(scores: pd.DataFrame, cutoffs: Sequence[int] | None = None) -> pd.DataFrame:
    """A row a model, best first. Errors are as ratios to LC's, on the forecasts that the model gave."""
    if cutoffs is not None:
        scores = scores[scores.index.isin(cutoffs, level="cutoff")]
    rows = {}
    for model, own in scores.groupby("model"):
        given = own.droplevel("model").dropna(subset="life_error")
        ratios = given[_ERRORS].mean() / scores.loc[BASELINE].loc[given.index, _ERRORS].mean()
        rows[model] = {**ratios, **given[_MEANS].mean(), "failed": 1 - len(given) / len(own)}
    return pd.DataFrame(rows).T.sort_values("life_error")


def records(scores: pd.DataFrame, outside: pd.DataFrame) -> pd.DataFrame:
    """Return the fields of each model's `Record`, from its scores in the trial and on the populations outside it."""
    latest = summary(scores, LATEST_CUTOFFS)[["life_error", "life_bias", "held80", "held95"]]
    whole = summary(scores).drop(columns="cohort_bias").join(latest.add_prefix("latest_"))
    return whole.assign(outside_life_error=summary(outside)["life_error"])


def warned_shares(scores: pd.DataFrame) -> tuple[float, float]:
    """Of the classical models' large ten-year misses, and of their small ones, the shares that carried a warning."""
    classical = scores[~scores.index.get_level_values("model").str.startswith(tuple(offering("long-term rate")))]
    return classical.query("miss > 1.5")["warned"].mean(), classical.query("miss < 0.5")["warned"].mean()


def table(found: Iterable[Record]) -> str:
    columns = {
        "e65 error": ("life_error", "{:.2f}"),
        "Bias": ("life_bias", "{:+.2f}"),
        "Rate error": ("rate_error", "{:.2f}"),
        "Cohort error": ("cohort_error", "{:.2f}"),
        "80% held": ("held80", "{:.0%}"),
        "95% held": ("held95", "{:.0%}"),
        "Width": ("width", "{:.1f}"),
        "Failed": ("failed", "{:.0%}"),
        "e65 error outside": ("outside_life_error", "{:.2f}"),
    }
    headings = ["Model", *columns]
    rows = [[one.model, *(form.format(getattr(one, name)) for name, form in columns.values())] for one in found]
    return markdown(headings, rows)


def table_by(scores: pd.DataFrame, groups: Mapping[str, Sequence[int]], cell: str) -> str:
    """Models down and groups of cut-offs across. `cell` is a format, such as "{life_error:.2f}"."""
    found = [summary(scores, cutoffs) for cutoffs in groups.values()]
    rows = [[model, *(cell.format(**one.loc[model]) for one in found)] for model in summary(scores).index]
    return markdown(["Model", *groups], rows)


def markdown(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A figure that a model does not have is shown as a dash."""
    lines = [re.sub(r"\bnan\b%?", "–", f"| {' | '.join(cells)} |") for cells in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])
