"""Every finding, by the name that the page and `mortdash table` know it by."""

from dataclasses import replace
from functools import partial

from mortdash.figures.adaptive import shock_table
from mortdash.figures.annuities import capital_table
from mortdash.figures.backtests import score_table
from mortdash.figures.evidence import cohort_series_chart, cohort_series_table, r_squared_chart
from mortdash.figures.forecast import age_profiles, time_series_table
from mortdash.figures.improvement import reduction_chart, reduction_table, yearly_change_chart
from mortdash.figures.parameters import WORDING
from mortdash.figures.residuals import residual_profiles
from mortdash.findings import (
    answer,
    cohorts,
    compared,
    data,
    experience,
    forecast,
    generations,
    level,
    limits,
    models,
    money,
    parameters,
    record,
    scenarios,
    stability,
    statement,
    summary,
    uncertainty,
    values,
    waterfall,
)
from mortdash.findings.finding import Finder
from mortdash.findings.released.catalogue import RELEASED_TOPICS
from mortdash.findings.topic import Topic

_INDICES = ("kappa", "kappa2", "kappa3", "iota")
TOPICS: dict[str, Topic] = {
    "summary": Topic("How your files were read", "table", data.understood, is_joint=True),
    "suspects": Topic("Suspect data", "table", data.suspects, is_joint=True),
    "sources": Topic("Files and sheets", "table", data.sources, is_joint=True),
    "surface": Topic("Observed death rates", "chart", data.surface),
    "heatmaps": Topic("Is there a cohort effect?", "chart", cohorts.heatmaps, is_joint=True),
    "diagonals": Topic("The evidence of a cohort effect", "chart", cohorts.diagonals, is_joint=True),
    "lead-map": Topic("Is the generation's lead real?", "chart", generations.is_it_real, is_joint=True),
    "lead-profile": Topic("The lead by year of birth", "chart", generations.lead_by_birth_year, is_joint=True),
    "fading": Topic("Is the lead fading?", "chart", generations.is_it_fading, is_joint=True),
    "lead-by-decade": Topic("The lead, by decade", "chart", partial(generations.is_it_fading, with_models=False), True),
    "lead-projected": Topic("The lead, as projected", "chart", generations.as_projected, is_joint=True),
    "lead-worth": Topic("What is the cohort effect worth?", "table", generations.what_is_it_worth, is_joint=True),
    "clean": Topic("The cohort model's map", "chart", cohorts.cleaned),
    "cohort": Topic("One cohort through life", "chart", cohorts.one_cohort),
    "residual-profiles": Topic("Residuals along each axis", "chart", partial(cohorts.of_residuals, residual_profiles)),
    "r-squared": Topic("R² by age", "chart", partial(cohorts.of_residuals, r_squared_chart)),
    "cohort-series": Topic(
        "Residuals by birth year", "chart", partial(cohorts.of_autocorrelations, cohort_series_chart)
    ),
    "cohort-table": Topic("Autocorrelations", "table", partial(cohorts.of_autocorrelations, cohort_series_table)),
    "generation-map": Topic("Generations alone", "chart", cohorts.generations_alone),
    "adaptive-residuals": Topic("What Adaptive leaves unexplained", "chart", cohorts.unexplained),
    "which-model": Topic("Which model to believe", "chart", models.which, is_joint=True),
    "model-record": Topic("Which model, and why", "chart", models.choice, is_joint=True),
    "comparison": Topic("The models compared", "table", models.comparison),
    "ratio-tests": Topic("Likelihood-ratio tests", "table", models.ratio_tests),
    "joint": Topic("The sexes together or apart", "table", models.joint, is_joint=True),
    "league-table": Topic("All the models ranked", "table", models.league),
    "backtest-fans": Topic("The back-test", "chart", models.backtest, is_joint=True, compared=models.backtest),
    "backtest-scores": Topic("The back-test's scores", "table", partial(models.of_the_ranking, score_table)),
    "revaluation": Topic("An annuity revalued each year", "chart", models.revaluation),
    "sensitivity": Topic("How far each choice moves the answer", "chart", stability.choices, is_joint=True),
    "window-outcomes": Topic("Life expectancy as the window moves", "chart", stability.window_outcomes),
    "window-parameters": Topic("Parameters as the window moves", "chart", stability.window_parameters),
    "window-table": Topic("Each window's verdict", "table", stability.window_table),
    "tilt-profile": Topic("The linear trend in ι, profiled", "chart", stability.tilt),
    "maxima-table": Topic("Other maxima", "table", stability.maxima),
    "maxima-parameters": Topic("The parameters at each maximum", "chart", stability.maxima_parameters),
    "parameters": Topic("α, β, κ and ι", "chart", partial(parameters.chart, ("alpha", "beta", "kappa", "iota"))),
    "cohort-effects": Topic("The effect of year of birth", "chart", partial(parameters.chart, ("iota",))),
    **{
        f"{name}-chart": Topic(WORDING[name].title, "chart", partial(parameters.chart, (name,)))
        for name in ("beta0", "kappa2", "kappa3")
    },
    "smoothing": Topic("The P-splines' smoothing", "table", parameters.smoothing),
    "rate-fans": Topic("Projected death rates", "chart", forecast.rate_fans, is_joint=True),
    "basis-fans": Topic("Death rates on the basis", "chart", partial(forecast.rate_fans, on_basis=True), is_joint=True),
    **{f"{name}-fans": Topic(WORDING[name].title, "chart", partial(forecast.index_fans, name)) for name in _INDICES},
    "time-series": Topic("The fitted time series", "table", partial(forecast.of_the_data, time_series_table)),
    "age-profiles": Topic("Age profiles", "chart", partial(forecast.of_the_data, age_profiles)),
    "basis-pace-chart": Topic("Yearly improvement", "chart", forecast.pace_ahead, is_joint=True),
    "improvement-in-brief": Topic(
        "Yearly improvement, in brief", "chart", partial(forecast.pace_ahead, is_brief=True), True
    ),
    "basis-pace": Topic("Improvement by age band", "table", forecast.bands),
    "initial-improvements": Topic("Initial improvements", "chart", forecast.initial_improvements),
    "improvement-maps": Topic("Cohort maps", "chart", forecast.improvement_maps),
    "yearly-change": Topic("The yearly change in log μ", "chart", partial(forecast.at_ages, yearly_change_chart)),
    "reduction-chart": Topic("Reduction factors", "chart", partial(forecast.at_ages, reduction_chart)),
    "reduction-table": Topic("Reduction factors", "numbers", partial(forecast.of_the_data, reduction_table)),
    "pace": Topic("Adaptive's improvements, by age", "chart", forecast.fading_pace),
    "shocks": Topic("Shock years", "table", partial(cohorts.of_a_fit, "shock years", shock_table)),
    "answer": Topic("Life expectancy and the annuity", "chart", answer.answer, is_joint=True),
    "outlook": Topic("The forecast", "chart", answer.outlook, is_joint=True),
    "expectancy": Topic("Life expectancy by year", "chart", values.expectancy),
    "annuity": Topic("Annuity values by year", "chart", values.annuity),
    "differences": Topic("What the choice of model does", "table", values.differences),
    "target": Topic("When life expectancy reaches a target", "table", values.target),
    "annuity-factors": Topic("Annuity factors", "numbers", values.factors_for_each_sex, is_joint=True),
    "model-spread": Topic("Each model's range", "chart", uncertainty.model_spread, is_joint=True),
    "spread-explained": Topic(
        "Each model's range", "chart", partial(uncertainty.model_spread, is_explained=True), True
    ),
    "period-fans": Topic("Period life expectancy", "chart", partial(uncertainty.fans, "period")),
    "cohort-fans": Topic("Cohort life expectancy", "chart", partial(uncertainty.fans, "cohort")),
    "annuity-fans": Topic("Annuity fans, cohort", "chart", partial(uncertainty.fans, "cohort", of_annuity=True)),
    "period-annuity-fans": Topic("Annuity fans, period", "chart", partial(uncertainty.fans, "period", of_annuity=True)),
    "percentiles": Topic("Percentiles of life expectancy", "table", uncertainty.percentiles),
    "annuities": Topic("Annuities and their percentiles", "table", uncertainty.annuities),
    "split": Topic("Where the uncertainty comes from", "table", uncertainty.split),
    "sample-paths": Topic("Sample paths", "numbers", uncertainty.sample_paths),
    "capital": Topic("One-year value at risk", "table", partial(uncertainty.capital, capital_table)),
    # The page needs a second name, as its controls take those of the settings.
    **dict.fromkeys(("scenarios", "scenario-table"), Topic("Scenarios", "table", scenarios.table, is_joint=True)),
    "scenarios-in-brief": Topic("Scenarios", "table", scenarios.on_a_slide, is_joint=True),
    "waterfall": Topic("From one scenario to another", "chart", waterfall.between_the_chosen_rows, is_joint=True),
    "earlier-change": Topic("What changed", "chart", waterfall.on_a_slide, is_joint=True),
    "level-bars": Topic("The scheme's experience", "chart", level.bars, is_joint=True),
    "level-map": Topic("Actual ÷ expected, by age and year", "chart", level.cells),
    "level-factors": Topic("Actual ÷ expected, by factor", "table", experience.factors, is_joint=True),
    "level-by-age": Topic("The investigation, by age band", "table", partial(experience.tabulated, "age"), True),
    "level-by-year": Topic("The investigation, by year", "table", partial(experience.tabulated, "year"), True),
    "level-references": Topic("The table and the nation, reconciled", "table", experience.references, is_joint=True),
    "scheme-data": Topic("The scheme's data", "table", experience.data, is_joint=True),
    "liability-range": Topic("The liability's range, by source", "chart", money.range_by_source, is_joint=True),
    "pension-value": Topic("What the pensions are worth", "chart", money.liability, is_joint=True),
    "money": Topic("What the pensions are worth", "chart", money.in_a_pack, is_joint=True),
    "liability-groups": Topic("The liability, by group", "table", money.by_group, is_joint=True),
    "basis-values": Topic("The values for each sex", "table", values.steps_for_each_sex, is_joint=True),
    "basis-statement": Topic("The basis", "table", statement.statement, is_joint=True),
    "decision": Topic("The answer", "numbers", summary.of_a_basis, is_joint=True),
    "expectancies": Topic("Life expectancies, current and proposed", "table", answer.expectancies, is_joint=True),
    "liability-in-brief": Topic("The liability, and its risks", "chart", money.in_brief, is_joint=True),
    "limits": Topic("Limits", "table", limits.limits, is_joint=True),
    "pack-summary": Topic("The models side by side", "table", values.side_by_side),
    "pack-warnings": Topic("Every warning", "table", record.every_warning, is_joint=True),
}
_COMPARED: dict[str, Finder] = {
    **{
        name: TOPICS[name].finder
        for name in ("summary", "sources", "which-model", "lead-profile", "fading", "lead-by-decade", "lead-worth")
    },
    **dict.fromkeys(("diagonals", "lead-map"), compared.generations),
    **dict.fromkeys(("answer", "outlook"), compared.answer),
    **{"differences": compared.table, "decision": compared.decision, "basis-pace-chart": compared.improvement},
    **dict.fromkeys(("model-spread", "spread-explained"), compared.ranges),
    **{"heatmaps": compared.heatmaps, "parameters": compared.parameters, "rate-fans": compared.fans},
    "cohort": compared.one_cohort,
    "basis-fans": partial(compared.fans, on_basis=True),
}
TOPICS |= {name: replace(TOPICS[name], compared=finder) for name, finder in _COMPARED.items()}
TOPICS |= RELEASED_TOPICS
