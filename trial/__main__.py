"""Runs the trial and prints its table: `python -m trial [MODEL...]`. `--write` renews the page's record."""

import json
import sys
from pathlib import Path

from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.models.catalogue import ADAPTIVE, BASELINE, MODELS, find_model
from mortdash.studies import trial_record
from mortdash.studies.trial_record import Record
from trial.scoring import records, run, since, table, warned_shares

named = [find_model(name).name for name in sys.argv[1:] if name != "--write"]
if named and "--write" in sys.argv:
    sys.exit("The record is of every model. Leave out --write, or the names.")
scores = run(list(dict.fromkeys([BASELINE, *(named or [*MODELS, BASELINE + AR1_SUFFIX])])))
found = records(scores).round(3).to_dict("index")
print(table(Record(model, **figures) for model, figures in found.items()))
print("\nLC's errors: {life_error:.2f} years; {rate_error:.3f} in log rates.".format(**scores.loc[BASELINE].mean()))
if ADAPTIVE in found:
    print(f"Adaptive's bias: {scores['life_bias'][ADAPTIVE].mean():+.2f} years.")
    young = records(run([BASELINE, ADAPTIVE], (0, 89)))
    print(f"Adaptive's rate error at ages 0-89: {young.loc[ADAPTIVE, 'rate_error']:.2f}.")
    for cutoff, years in ((2014, range(2015, 2020)), (2019, range(2023, 2025)), (2022, range(2023, 2025))):
        for model in (ADAPTIVE, BASELINE):
            error, bias = since(model, cutoff, years)
            print(f"{model} from {cutoff}, in {years[0]}-{years[-1]}: error {error:.2f} years, bias {bias:+.2f}.")
large, small = warned_shares(scores)
print(f"Classical models warned of {large:.0%} of ten-year misses over 1.5 years, and {small:.0%} under 0.5.")
if "--write" in sys.argv:
    lines = ",\n".join(f" {json.dumps(model)}: {json.dumps(figures)}" for model, figures in found.items())
    Path(trial_record.__file__).with_name(trial_record.FILE_NAME).write_text(f"{{\n{lines}\n}}\n", "utf-8")
