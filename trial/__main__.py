"""Runs the trial and prints its tables: `python -m trial [MODEL...] [--set NAME=VALUE]... [--write]`."""

import argparse
import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from mortdash.backend.settings import Fitting, Projecting
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.models.adaptive import EDITIONS, NEWEST_EDITION
from mortdash.models.catalogue import BASELINE, PROVEN, find_model, standalone
from mortdash.studies import trial_record
from mortdash.studies.trial_record import Record
from trial.scoring import CUTOFFS, Entrant, run
from trial.summary import ERAS, records, table, table_by, warned_shares


def varied(model: str, settings: Mapping[str, str]) -> Entrant:
    """The model under these of the page's settings for fitting and projecting."""
    fitting = {name: value for name, value in settings.items() if name in Fitting.model_fields}
    projecting = {name: value for name, value in settings.items() if name not in fitting}
    return Entrant(
        f"{model}, {', '.join(f'{name}={value}' for name, value in settings.items())}",
        model,
        Fitting.model_validate({"edition": NEWEST_EDITION} | fitting).options(model),
        Projecting.model_validate(projecting).options(model),
    )


def report(scores: pd.DataFrame) -> str:
    cutoffs = {str(cutoff): (cutoff,) for cutoff in CUTOFFS}
    errors = "{life_error:.2f} years in period e65; {rate_error:.3f} in log rates; {cohort_error:.2f} years for cohorts"
    large, small = warned_shares(scores)
    paragraphs = [
        table(Record(model, **figures) for model, figures in records(scores).round(3).to_dict("index").items()),
        f"LC's errors, over {len(scores.loc[BASELINE])} forecasts: {errors.format(**scores.loc[BASELINE].mean())}.",
        "By era: e65 error (bias), and the shares held by the 80% and 95% intervals.",
        table_by(scores, ERAS, "{life_error:.2f} ({life_bias:+.2f}), {held80:.0%}, {held95:.0%}"),
        "By cut-off: e65 error (bias).",
        table_by(scores, cutoffs, "{life_error:.2f} ({life_bias:+.2f})"),
        "By cut-off: the shares held by the 80% and 95% intervals, and the width.",
        table_by(scores, cutoffs, "{held80:.0%}, {held95:.0%}, {width:.1f}"),
        f"Classical models warned of {large:.0%} of ten-year misses over 1.5 years, and {small:.0%} under 0.5.",
    ]
    return "\n\n".join(paragraphs)


def write_record(found: pd.DataFrame, name: str) -> None:
    rows = found.round(3).to_dict("index")
    lines = ",\n".join(f" {json.dumps(model)}: {json.dumps(figures)}" for model, figures in rows.items())
    Path(trial_record.__file__).with_name(name).write_text(f"{{\n{lines}\n}}\n", "utf-8")


def write_older_editions() -> None:
    """So that an analysis on one of them is shown that edition's own record."""
    older = {edition: varied(PROVEN, {"edition": edition}) for edition in EDITIONS if edition != NEWEST_EDITION}
    found = records(run([BASELINE, *older.values()])).loc[[entrant.name for entrant in older.values()]]
    write_record(found.set_axis(list(older)), trial_record.EDITIONS_FILE_NAME)


def main() -> None:
    parser = argparse.ArgumentParser("python -m trial", description="Score models on 15 countries.")
    parser.add_argument("models", nargs="*", help="all of them, if none is named")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="also score them so")
    parser.add_argument("--write", action="store_true", help="renew the record that the page shows")
    asked = parser.parse_args()
    if asked.write and (asked.models or asked.set):
        parser.error("The record is of every model, with default settings. Leave out --write, or the rest.")
    try:
        models = [find_model(name).name for name in asked.models]
        settings = dict(text.partition("=")[::2] for text in asked.set)
        variants = [varied(model, settings) for model in dict.fromkeys(models or standalone()) if settings]
    except ValueError as error:
        parser.error(str(error))
    scores = run([*dict.fromkeys([BASELINE, *(models or [*standalone(), BASELINE + AR1_SUFFIX])]), *variants])
    print(report(scores))
    if asked.write:
        write_record(records(scores), trial_record.FILE_NAME)
        write_older_editions()


if __name__ == "__main__":
    main()
