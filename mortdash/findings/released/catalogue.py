"""The topics that the page no longer shows. Released commands and earlier packs ask for them by these names."""

from functools import partial

from mortdash.figures.adaptive import generations_today
from mortdash.figures.annuities import capital_runs
from mortdash.figures.backtests import scores_by_horizon
from mortdash.figures.parameters import WORDING
from mortdash.findings import (
    cohorts,
    compared,
    data,
    forecast,
    level,
    models,
    parameters,
    uncertainty,
    values,
    waterfall,
)
from mortdash.findings.released import money_moves, risks, tables
from mortdash.findings.topic import Topic

RELEASED_TOPICS: dict[str, Topic] = {
    **dict.fromkeys(("trend-borrow", "level-borrow"), Topic("Is there enough for a trend?", "numbers", data.too_thin)),
    "evidence": Topic("The test for a cohort effect", "numbers", tables.cohort_statistics),
    "generation-profile": Topic(
        "Each generation against its neighbours", "chart", tables.generation_profile, True, compared.generations
    ),
    "generations-today": Topic(
        "Generations today", "numbers", partial(cohorts.of_a_fit, "generations", generations_today)
    ),
    "cohort-worth": Topic("Each generation against an average one", "table", tables.generations_worth),
    "backtest": Topic("The back-test's totals", "numbers", tables.backtest_totals),
    "backtest-horizons": Topic("Scores by horizon", "numbers", partial(models.of_the_ranking, scores_by_horizon)),
    **{
        f"{name}-sexes": Topic(
            f"{WORDING[name].title}, for each sex", "numbers", partial(tables.index_by_sex, name), True
        )
        for name in ("kappa", "iota")
    },
    "improvement-bands": Topic(
        "Improvement by age band, without the current basis", "table", partial(forecast.bands, with_current=False)
    ),
    "lead-figure": Topic("The chosen model's figures", "numbers", tables.headline_figures),
    "sex-gap": Topic("The gap between the sexes", "numbers", tables.sex_gap, is_joint=True),
    "q-table": Topic("q by age and year", "numbers", tables.q_table),
    "q-improvements": Topic("Improvement rates", "numbers", partial(tables.q_table, of_improvements=True)),
    "risks": Topic("What could change it", "chart", risks.risks, is_joint=True),
    "capital-chart": Topic("The runs of the value at risk", "numbers", partial(uncertainty.capital, capital_runs)),
    "change": Topic("What changed", "chart", waterfall.since_before, is_joint=True),
    "level": Topic("The scheme's base mortality, in all", "numbers", tables.level_statistics),
    "level-groups": Topic("Actual ÷ expected, by pension and section", "table", level.by_group),
    "liability": Topic("The liability, and what moves it", "numbers", money_moves.liability_with_moves, is_joint=True),
    "worth": Topic("What it is worth", "chart", risks.worth, is_joint=True),
    "worth-explained": Topic("What it is worth", "chart", partial(risks.worth, is_explained=True), is_joint=True),
    "values": Topic("The values on this basis", "table", values.steps),
    "current-basis": Topic("The current basis in the chosen model's fan", "table", tables.current_in_the_fan),
    **{
        f"{name}-chart": Topic(WORDING[name].title, "chart", partial(parameters.chart, (name,)))
        for name in ("alpha", "beta", "kappa", "iota")
    },
}
