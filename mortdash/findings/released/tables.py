"""Tables that only `mortdash table` still prints. The page shows their figures in other cards."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures import annuities as annuity_figures
from mortdash.figures import sexes as sex_figures
from mortdash.figures.adaptive import worth_table
from mortdash.figures.evidence import profile_chart
from mortdash.figures.exhibit import Exhibit, Table
from mortdash.figures.sexes import parameter_by_sex
from mortdash.findings.answer import answer
from mortdash.findings.cohorts import PAST_AND_FUTURE, with_verdict
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, combined, for_each
from mortdash.findings.level import ratio_in_words, with_grounds
from mortdash.findings.models import backtest, ranking_of
from mortdash.findings.statement import current_words, level_words
from mortdash.findings.values import on_basis
from mortdash.models.catalogue import offering
from mortdash.studies.bases import matching_rate, percentile_of, step_between
from mortdash.wording import listing

_STATISTICS = ("strength", "gain", "placebo_gain", "dispersion", "degrees_of_freedom", "p_value")


def cohort_statistics(results: Results) -> Finding:
    """Give the statistics of the test for a cohort effect."""
    test = results.evidence
    data = pd.DataFrame([{name: getattr(test, name) for name in _STATISTICS}])
    return Finding.of(results.experience.subject, Exhibit(test.headline[:-1], " ".join(test.sentences[1:]), data))


def generation_profile(results: Results) -> Finding:
    """Draw each generation's excess deaths over its neighbours."""
    finding = for_each(
        results, lambda population: Finding.of(population.experience.subject, profile_chart(population.evidence))
    )
    assert finding
    return replace(with_verdict(results, finding), headline=finding.exhibit.title, reading=finding.reading)


def generations_worth(results: Results) -> Finding:
    """Tabulate each generation's values against those of an average generation."""
    if not (model := results.offering("generations")):
        raise InputError(f"Only {listing(offering('generations'))} can tell a cohort effect from the trend. Tick it.")
    projection = results.basis.projection(model)
    table = worth_table(projection, results.annuity, results.value_year)
    return replace(projected(results, [projection], table, table.reading), reading=PAST_AND_FUTURE)


def backtest_totals(results: Results) -> Finding:
    """Give each model's back-test scores over all horizons."""
    return backtest(results).with_data(ranking_of(results).overall.rename_axis("model").reset_index())


def index_by_sex(index: str, results: Results) -> Finding:
    """Give one index for women and for men."""
    pairs = results.each(lambda model: [sex.sound_fit(model) for sex in results.sexes])
    exhibit = parameter_by_sex(pairs.required(), index)
    return Finding(tuple(fit.subject for fit in pairs.items[0]), exhibit.title, exhibit.reading, exhibit, pairs.reasons)


def headline_figures(results: Results) -> Finding:
    """Give the life expectancy and the annuity, with their ranges."""
    rows = [
        (results.answer.value(measure), *(results.answer.range_of(measure) or (np.nan, np.nan)))
        for measure in (results.life, results.annuity)
    ]
    names = [results.closure.label(name) for name in ("cohort life expectancy", "annuity")]
    data = pd.DataFrame(rows, pd.Index(names, name="value"), ["central", "lower95", "upper95"]).reset_index()
    about = {"model": results.basis.lead.name, "age": results.value_age, "year": results.value_year}
    return answer(results).with_data(data.assign(**about, date=results.valuation_date.day.isoformat()))


def sex_gap(results: Results) -> Finding:
    """Give the gap between women's and men's life expectancy in each year."""
    pairs = results.each(lambda name: [sex.basis.projection(name) for sex in results.sexes], results.projected)
    exhibit = sex_figures.sex_gap(pairs.required(), results.value_age)
    return replace(combined([on_basis(sex.basis, exhibit) for sex in results.sexes]), exhibit=exhibit)


def q_table(results: Results, of_improvements: bool = False) -> Finding:
    """Give q, or its improvements, by age and year under each model."""
    basis = results.basis.of_annuities
    return on_basis(
        basis, annuity_figures.q_table(basis.projections.required(), basis.comparable_current, of_improvements)
    )


def current_in_the_fan(results: Results) -> Finding | None:
    """Say where the current basis lies among the chosen model's paths, as it stands and by its improvements alone."""
    basis, terms, year = results.basis, results.annuity, results.value_year
    if not (current := basis.comparable_current) or not basis.lead.has_range:
        return None
    lead, paths = basis.lead, Uncertainty(results).paths(basis.lead.name)
    step = step_between(current, lead, terms, year)
    rows = [
        (name, value, percentile_of(value, paths, terms, year), matching_rate(value, lead, terms, year) or np.nan)
        for name, value in (("as it stands", step.current), ("on the new level", step.relevelled))
    ]
    table = Table(
        f"The current basis's annuity at {terms.age} is above {rows[0][2]:.0f}% of {lead.name}'s paths",
        "The second row puts its improvements on the proposed base mortality. The long-term rate is the one that "
        "would match it.",
        pd.DataFrame(rows, columns=["current basis", "annuity", "percentile", "long-term rate"]),
        {"annuity": "{:.2f}", "percentile": "{:.0f}", "long-term rate": "{:.2%}"},
    )
    return projected(results, [lead], table, f"Current basis: {current_words(basis)}")


def level_statistics(results: Results) -> Finding:
    """Give the scheme's actual and expected deaths, their ratio and its interval."""
    basis = results.basis
    if not basis.scheme:
        how = "To measure base mortality instead, load the scheme's member records, or its deaths and exposure."
        return Finding.of(
            results.experience.subject, Exhibit(level_words(basis)[:-1], how, pd.DataFrame({"value": []}))
        )
    measured = basis.measured()
    (lower, upper), sums = measured.interval, {"actual": measured.actual.sum(), "expected": measured.expected.sum()}
    figures = {"ratio": measured.ratio, "lower95": lower, "upper95": upper, "slope": measured.level.slope}
    data = pd.DataFrame([sums | figures | {"credibility": measured.credibility}])
    title = f"The scheme's deaths are {ratio_in_words(measured)} of those expected from {basis.reference_name}"
    return with_grounds(basis, Exhibit(title, level_words(basis), data))
