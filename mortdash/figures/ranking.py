"""Every model in one table: how well it fits, beside how well it forecast."""

from collections.abc import Sequence

import pandas as pd

from mortdash.diagnostics.comparison import compare
from mortdash.figures.exhibit import Action, Table
from mortdash.models.fit import Fit
from mortdash.studies.ranking import Ranking
from mortdash.wording import spans


def ranking_table(fits: Sequence[Fit], ranking: Ranking | None, ticked: Sequence[str]) -> Table:
    compared = compare(fits)
    bic = compared["bic"].where(compared["status"] == "converged")
    scores = (ranking.overall if ranking else pd.DataFrame()).reindex(
        index=bic.index, columns=["rate_error", "life_error", "life_held95"]
    )
    life = f"e{ranking.tests[0].age}" if ranking else "expectancy"
    columns = {
        "Fit rank": (bic.rank(method="min"), "{:.0f}"),
        "BIC above best": (bic - bic.min(), "{:,.0f}"),
        "Parameters": (compared["n_params"], "{:.0f}"),
        "Forecast rank": (scores["rate_error"].rank(method="min"), "{:.0f}"),
        "Error in log rates": (scores["rate_error"], "{:.3f}"),
        f"Error in {life}": (scores["life_error"], "{:.2f}"),
        "Cut-offs failed": (
            pd.Series({t.model: len(t.failures) for t in ranking.tests} if ranking else {}, bic.index, float),
            "{:.0f}",
        ),
        "95% held": (scores["life_held95"], "{:.0%}"),
    }
    table = pd.DataFrame({"Status": compared["status"]} | {name: values for name, (values, _) in columns.items()})
    table = table.sort_values("Fit rank").rename_axis("Model").reset_index()
    fittest, best = table["Model"].iloc[0], ranking.overall["rate_error"].idxmin() if ranking else None
    verdict = "" if not best else ", and forecast best" if best == fittest else f", but {best} forecast best"
    tested = f"The errors pool every horizon of back-tests from {spans(ranking.cutoffs)}." if ranking else ""
    return Table(
        f"All the models ranked: {fittest} fits best by BIC{verdict}" if bic.notna().any() else "No model converged",
        f"Status and BIC are for the fit to all the years, and a lower BIC is better. {tested} A close fit can "
        "forecast badly.",
        table,
        {name: number_format for name, (_, number_format) in columns.items()},
        row_actions=tuple(
            None if model in ticked else Action("Tick", {"models": (*ticked, model)}) for model in table["Model"]
        ),
        notes=tuple(filter(None, [ranking.wider_record, *ranking.notes])) if ranking else (),
    )
