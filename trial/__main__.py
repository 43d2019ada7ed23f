"""Runs the trial and prints its tables: `python -m trial [MODEL...] [--set NAME=VALUE]... [--write]`."""

import argparse
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.backend.settings import PAGE_PROJECTING, FitSettings, ProjectionSettings
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.models.adaptive import EDITIONS, NEWEST_EDITION
from mortdash.models.catalogue import BASELINE, MODELS, PROVEN, find_model, offering, standalone
from mortdash.studies import trial_record
from mortdash.studies.trial_record import Record
from trial import panel, ssa
from trial.scoring import CUTOFFS, Entrant, Window, run
from trial.summary import ERAS, markdown, records, summary, table, table_by, warned_shares


def varied(model: str, settings: Mapping[str, object]) -> Entrant:
    """The model under these of the page's settings for fitting and projecting."""
    fitting = {name: value for name, value in settings.items() if name in FitSettings.model_fields}
    projecting = {name: value for name, value in settings.items() if name not in fitting}
    return Entrant(
        f"{model}, {', '.join(f'{name}={value}' for name, value in settings.items())}",
        model,
        FitSettings.model_validate({"edition": NEWEST_EDITION} | fitting).options(model),
        ProjectionSettings.model_validate(projecting).options(model),
    )


def report(scores: pd.DataFrame, outside: pd.DataFrame) -> str:
    cutoffs = {str(cutoff): (cutoff,) for cutoff in CUTOFFS}
    errors = "{life_error:.2f} years in period e65; {rate_error:.3f} in log rates; {cohort_error:.2f} years for cohorts"
    large, small = warned_shares(scores)
    paragraphs = [
        table(
            Record(model, **figures) for model, figures in records(scores, outside).round(3).to_dict("index").items()
        ),
        f"LC's errors, over {len(scores.loc[BASELINE])} forecasts: {errors.format(**scores.loc[BASELINE].mean())}.",
        "By era: e65 error (bias), and the shares held by the 80% and 95% intervals.",
        table_by(scores, ERAS, "{life_error:.2f} ({life_bias:+.2f}), {held80:.0%}, {held95:.0%}"),
        "By cut-off: e65 error (bias).",
        table_by(scores, cutoffs, "{life_error:.2f} ({life_bias:+.2f})"),
        "By cut-off: the shares held by the 80% and 95% intervals, and the width.",
        table_by(scores, cutoffs, "{held80:.0%}, {held95:.0%}, {width:.1f}"),
        f"Classical models warned of {large:.0%} of ten-year misses over 1.5 years, and {small:.0%} under 0.5.",
        f"e65 error in each population outside the trial, over {len(outside.loc[BASELINE])} forecasts in all.",
        _errors_by(outside, outside.index.get_level_values("country")),
        "e65 error, in the trial and outside it together, by whether the page would have taken the population to be "
        "like the trial's countries at the cut-off.",
        _by_resemblance(pd.concat([scores, outside])),
    ]
    return "\n\n".join(paragraphs)


def _errors_by(scores: pd.DataFrame, groups: Iterable[str]) -> str:
    errors = {
        f"{group} ({len(own.loc[BASELINE])})": summary(own)["life_error"]
        for group, own in scores.groupby(np.array(list(groups)))
    }
    return _frame_as_markdown(pd.DataFrame(errors).loc[summary(scores).index], "Model")


def _by_resemblance(scores: pd.DataFrame) -> str:
    forecasts = scores.index.droplevel("model")
    alike = {forecast: panel.was_alike(Window(*forecast)) for forecast in forecasts.unique()}
    return _errors_by(scores, ("Alike" if alike[forecast] else "Unlike" for forecast in forecasts))


def _frame_as_markdown(frame: pd.DataFrame, heading: str) -> str:
    rows = [[str(name), *map("{:.2f}".format, row)] for name, row in frame.iterrows()]
    return markdown([heading, *frame.columns], rows)


def ssa_report(models: Sequence[str]) -> str:
    title = "US period e65, 8 to 12 years after each of the SSA's reports: the mean absolute error in years."
    return "\n\n".join([title, _frame_as_markdown(ssa.errors(models), "Forecast"), ssa.CAVEATS])


def write_record(found: pd.DataFrame, name: str) -> None:
    rows = found.round(3).replace({np.nan: None}).to_dict("index")
    lines = ",\n".join(f" {json.dumps(model)}: {json.dumps(figures)}" for model, figures in rows.items())
    Path(trial_record.__file__).with_name(name).write_text(f"{{\n{lines}\n}}\n", "utf-8")


def _write_variants(variants: Mapping[str, Entrant], name: str) -> pd.DataFrame:
    field: list[Entrant | str] = [BASELINE, *variants.values()]
    found = records(run(field), run(field, outside=True)).loc[[entrant.name for entrant in variants.values()]]
    write_record(found.set_axis(list(variants)), name)
    return found


def write_variants() -> None:
    """Write the records of older editions and of the page's own settings, so that each analysis is shown its own."""
    older = {edition: varied(PROVEN, {"edition": edition}) for edition in EDITIONS if edition != NEWEST_EDITION}
    _write_variants(older, trial_record.EDITIONS_FILE_NAME)
    affected = [name for name in offering("time series") if any(term.is_cohort for term in MODELS[name].terms)]
    on_the_page = {name: varied(name, PAGE_PROJECTING) for name in affected if name in standalone()}
    print(_frame_as_markdown(_write_variants(on_the_page, trial_record.PAGE_FILE_NAME)[["life_error"]], "Model"))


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
    if asked.write:
        panel.write()
    field: list[Entrant | str] = [
        *dict.fromkeys([BASELINE, *(models or [*standalone(), BASELINE + AR1_SUFFIX])]),
        *variants,
    ]
    scores, outside = run(field), run(field, outside=True)
    print(report(scores, outside), end="\n\n")
    print(ssa_report(list(dict.fromkeys([BASELINE, *(models or offering("long-term rate"))]))), end="\n\n")
    if asked.write:
        write_record(records(scores, outside), trial_record.FILE_NAME)
        write_variants()


if __name__ == "__main__":
    main()
