"""Tables that compare models."""

from collections.abc import Sequence

import pandas as pd

from mortdash.actuarial.closing import closure_of
from mortdash.diagnostics.comparison import compare, ratio_tests
from mortdash.errors import InputError
from mortdash.figures.exhibit import Action, Table
from mortdash.models.fit import Fit
from mortdash.studies.ranking import Ranking
from mortdash.wording import listing, spans

_HEADINGS = {
    "model": "Model",
    "status": "Status",
    "loglik": "Log-likelihood",
    "deviance": "Deviance",
    "n_params": "Parameters",
    "dispersion": "Dispersion",
    "aic": "AIC",
    "bic": "BIC",
}
_DISPERSION = {
    True: "A dispersion above 1 means more scatter than chance explains.",
    False: "These are Gaussian likelihoods of log rates: never compare them with Poisson ones.",
}


def p_value_text(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def parent_notes(fits: Sequence[Fit]) -> tuple[str, ...]:
    return tuple(
        f"{fit.name} has no AIC or BIC here: its parameters leave out the parent's, which were fitted to other deaths. "
        "Judge it by the back-test."
        for fit in fits
        if fit.has_parent
    )


def _rankable(fits: Sequence[Fit]) -> pd.DataFrame:
    table = compare(fits)
    table.loc[[fit.has_parent for fit in fits], ["aic", "bic"]] = float("nan")
    return table


def comparison_table(fits: Sequence[Fit]) -> Table:
    table = _rankable(fits).reset_index().rename(columns=_HEADINGS)
    sound = table["BIC"].where(table["Status"] == "converged")
    table["BIC above best"] = sound - sound.min()
    return Table(
        f"The models compared on the same {fits[0].n_cells:,} cells",
        f"Lower AIC and BIC are better. {_DISPERSION[fits[0].errors == 'poisson']}",
        table,
        dict.fromkeys(["Log-likelihood", "Deviance", "AIC", "BIC", "BIC above best"], "{:,.1f}")
        | {"Parameters": "{:.0f}", "Dispersion": "{:#.3g}"},
        notes=tuple(
            f"{listing((f.name for f in fits if f.message == said), 20)}: {said}"
            for said in dict.fromkeys(f.message for f in fits)
        )
        + tuple(
            f"{fit.name} shares parameters with the other sex, so it is ranked in the table of both sexes."
            for fit in fits
            if fit.is_part
        )
        + parent_notes(fits),
    )


def ratio_test_table(fits: Sequence[Fit]) -> Table:
    tests = ratio_tests(fits)
    if not tests:
        raise InputError("No ticked model is a special case of another, so there is no test. Try LC with H1.")
    columns = ["Simpler model", "Larger model", "Extra parameters", "Likelihood ratio", "Scaled", "p-value"]
    rows = [(t.simpler, t.larger, t.degrees_of_freedom, t.statistic, t.scaled, t.p_value) for t in tests]
    return Table(
        "Likelihood-ratio tests for nested pairs",
        "A small p-value says that the larger model fits better than chance would. It comes from the ratio "
        "scaled by the dispersion, and still overstates the case: any extra parameters reduce the deviance.",
        pd.DataFrame(rows, columns=columns),
        {"Extra parameters": "{}", "Likelihood ratio": "{:,.1f}", "Scaled": "{:,.1f}", "p-value": p_value_text},
        notes=tuple(dict.fromkeys(test.caveat for test in tests if test.caveat)),
    )


def ranking_table(fits: Sequence[Fit], ranking: Ranking | None, ticked: Sequence[str]) -> Table:
    compared = _rankable(fits)
    bic = compared["bic"].where(compared["status"] == "converged")
    scores = (ranking.overall if ranking else pd.DataFrame()).reindex(
        index=bic.index, columns=["rate_error", "life_error", "life_held95"]
    )
    life = closure_of(fits[0].experience).label(f"e{ranking.tests[0].age}" if ranking else "expectancy")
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
        f"All the models ranked: {fittest} fits best by BIC{verdict}"
        if bic.notna().any()
        else "No model has a BIC to rank",
        f"Status and BIC are for the fit to all the years, and a lower BIC is better. {tested} A close fit can "
        "forecast badly.",
        table,
        {name: number_format for name, (_, number_format) in columns.items()},
        row_actions=tuple(
            None if model in ticked else Action("Tick", {"models": (*ticked, model)}) for model in table["Model"]
        ),
        notes=(*filter(None, [ranking.wider_record, *ranking.notes] if ranking else ()), *parent_notes(fits)),
    )
