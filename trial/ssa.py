"""Models against the US Social Security Administration's past forecasts of period life expectancy at 65."""

from collections.abc import Sequence

import pandas as pd

from mortdash.forecast.tables import LifeTables, Measure
from trial.countries import country, folder
from trial.scoring import PANDEMIC, Entrant, Window, forecast

# A report's data ends this many years before it, and it is scored so many years after it.
_DATA_LAG, _YEARS_ON = 3, (8, 12)
_AGES, _E65 = (55, 95), Measure(65)
CAVEATS = (
    "The models are fitted to revised HMD data that the SSA did not have, and every forecast is scored against HMD's "
    "life table, which is not the SSA's own. Adaptive was designed with the USA in view, and Smoothed APCI's long-term "
    "rate and Whittaker's were chosen after these years. The reports overlap, so they are few independent trials."
)


def errors(models: Sequence[str]) -> pd.DataFrame:
    """Return the mean absolute error in years, with the SSA and each model down and the sexes across."""
    published = pd.read_csv(folder().with_name("official") / "ssa-past-forecasts.csv")
    scored = published[
        (published["year"] - published["report"]).between(*_YEARS_ON) & (published["year"] < PANDEMIC[0])
    ]
    misses = []
    for (report, sex), own in scored.groupby(["report", "sex"]):
        cells = country("usa").select(sex, _AGES, None, clip=0)
        happened = LifeTables.of(cells).observed(_E65)[own["year"]]
        window = Window("usa", sex, report - _DATA_LAG, _AGES)
        forecasts = {"SSA": own.set_index("year")["e65"]}
        forecasts |= {name: forecast(Entrant.usual(name), window).by_year(_E65, own["year"]) for name in models}
        misses.append(pd.DataFrame(forecasts).sub(happened, axis=0).assign(sex=sex))
    return pd.concat(misses).set_index("sex").abs().groupby(level="sex").mean().T
