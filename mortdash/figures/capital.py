"""Capital for longevity risk, three ways."""

from collections.abc import Sequence

import pandas as pd

from mortdash.figures.exhibit import Exhibit, Table
from mortdash.simulation.capital import POINT, ValueAtRisk


def capital_table(found: Sequence[ValueAtRisk]) -> Table:
    first = found[0]
    columns = {
        "Annuity": [one.central for one in found],
        "One-year capital": [one.capital for one in found],
        "Its sampling error": [one.standard_error for one in found],
        f"Run-off, {POINT}%": [one.run_off for one in found],
        "Solvency II: q 20% lower": [one.standard_formula for one in found],
    }
    failed = [f"{one.model}: {one.failed:,} runs failed, and are left out." for one in found if one.failed]
    return Table(
        f"Under {first.model}, one more year of deaths could add {first.capital:.1%} to the annuity at "
        f"{first.measure.age}, once in 200 years",
        f"The annuity starts in {first.year}, the year after the data, and is paid {first.measure.terms}. Each of "
        f"{len(first.values) + first.failed:,} runs simulates that year, refits and revalues.",
        pd.DataFrame({"Model": [one.model for one in found]} | columns),
        dict.fromkeys(columns, "{:.1%}") | {"Annuity": "{:.3f}", "Its sampling error": "±{:.2%}"},
        notes=(
            "Run-off lets the whole future vary.",
            "This is trend risk alone, from the fitted jump-off. It leaves out a change of model or of long-term rate, "
            "the doubt about a scheme's level, and chance among its own lives.",
            *failed,
        ),
    )


def capital_runs(found: Sequence[ValueAtRisk]) -> Exhibit:
    values = pd.concat({one.model: pd.Series(one.values, name="annuity") for one in found}, names=["model", "run"])
    return Exhibit("The annuity after one more year of deaths", "A row for each run.", values.reset_index())
