"""Prints the table of back-tests in docs/uncertainty.md: `python -m benchmarks.backtests`."""

import mortdash
from mortdash.models.catalogue import MODELS
from mortdash.studies.ranking import ranked
from tests.shared import england_wales

print("| Ages | Model | BIC above best | Error in log rates | Error in e65 | Bias in e65 | 80% held | 95% held |")
print("|---" * 8 + "|")
every = [name for name, model in MODELS.items() if not model.both_sexes]
for ages, models in (((55, 89), every), ((0, 89), ["LC", "H0", "H1"])):
    ranking = ranked([mortdash.backtest(england_wales(ages=ages, clip=3), model) for model in models])
    assert len(ranking.cutoffs) == 20
    table = ranking.overall.sort_values("bic")
    for model, row in table.iterrows():
        cells = f"{row.bic - table.bic.min():,.0f} | {row.rate_error:.3f} | {row.life_error:.2f} | {row.life_bias:+.2f}"
        held = f"{row.life_held80:.0%} | {row.life_held95:.0%}"
        print(f"| {ages[0]}-{ages[1]} | {model} | {cells.replace('-', '−')} | {held} |")
