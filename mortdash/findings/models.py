"""Which model to believe: how each fits, and how each has forecast."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from mortdash import progress
from mortdash.actuarial.closure import Closure
from mortdash.backend.results import Results
from mortdash.backend.studies import Studies
from mortdash.errors import InputError
from mortdash.experience.subject import short_names
from mortdash.figures import backtests
from mortdash.figures.bars import labelled_bars
from mortdash.figures.comparison import comparison_table, ranking_table, ratio_test_table
from mortdash.figures.exhibit import Chart, Exhibit
from mortdash.figures.sexes import joint_table
from mortdash.figures.style import colour, model_title
from mortdash.figures.values import measure_name
from mortdash.findings.finding import Finding, each_of, for_each, said_of
from mortdash.findings.track_record import differences_from_the_trial, record_limits, records_for
from mortdash.models.catalogue import BASELINE, MODELS, standalone
from mortdash.studies.backtest import BackTest
from mortdash.studies.ranking import Ranking, ranked
from mortdash.studies.trial_record import LATEST_CUTOFFS, TRIAL, records
from mortdash.wording import listing

_LATELY = f"The same, since {LATEST_CUTOFFS[0]}"
_IN_THE_TRIAL, _HERE, _OUTSIDE = "Error in 15 countries", "Error in this data", "Error in 4 others"


def _best_on_record(results: Results) -> str:
    known = records_for(results)
    return str(pd.Series({name: known[name].life_error for name in results.ticked}).sort_values().index[0])


def _own_errors(results: Results) -> pd.DataFrame:
    """Return each model's back-test error in life expectancy as a ratio to LC's, with a column for each population."""
    ratios = {}
    for population in results.populations:
        with suppress(InputError):
            errors = ranking_of(population.with_lee_carter).overall["life_error"]
            if errors.get(BASELINE, 0) > 0:
                ratios[population.experience.subject] = errors / errors[BASELINE]
    return pd.DataFrame(ratios)


def _deviances(results: Results, names: Sequence[str]) -> pd.DataFrame:
    """Return each model's deviance as a ratio to LC's, with a column for each population."""
    populations = results.populations
    whose = short_names([population.experience.subject for population in populations])
    deviances = pd.DataFrame(
        {
            name: {fit.name: fit.deviance for fit in population.with_lee_carter.converged_fits.items}
            for name, population in zip(whose, populations, strict=True)
        }
    ).reindex(names)
    return deviances / deviances.loc[BASELINE]


def which(results: Results) -> Finding:
    """Say which model to believe, by its record and its fit.

    It leads with the trial, unless the data is unlike the trial's countries. Then its own back-test comes first.
    """
    subjects, names = (
        tuple(population.experience.subject for population in results.populations),
        results.with_lee_carter.models,
    )
    known, best = records_for(results), _best_on_record(results)
    errors = pd.Series({name: known[name].life_error for name in names}).sort_values()
    panels = {_IN_THE_TRIAL: errors, _LATELY: pd.Series({name: known[name].latest_life_error for name in names})}
    headline = f"Of these models, {best} has forecast life expectancy best across 15 countries"
    if best != min(names, key=lambda name: known[name].life_error):
        headline = f"Of the ticked models, {best} has forecast life expectancy best across 15 countries"
    if pd.isna(known[best].life_error):
        headline = "No ticked model has a record across 15 countries"
    reading = (
        "Shorter bars are better. The error is that of past forecasts, and the deviance measures the fit to this data. "
        "A close fit can still forecast badly."
    )
    if known[best].flattered:
        reading += f" The same countries guided {best}'s design, which flatters its record."
    warnings = [f"{name}: {known[name].sentence}" for name in errors.index[errors.isna()]]

    unlike = said_of(subjects, [[differences_from_the_trial(population)] for population in results.populations])
    if unlike:
        warnings.append(f"The record in 15 countries may not apply. {' '.join(unlike[:2])}")
    if unlike and not results.is_comparison and not (errors_here := _own_errors(results)).empty:
        life = results.populations[0].closure.label("life expectancy")
        outside = pd.Series({name: known[name].outside_life_error for name in names})
        panels = {
            _HERE: errors_here.mean(axis=1).reindex(names).sort_values(),
            _IN_THE_TRIAL: errors,
            _OUTSIDE: outside,
        }
        headline = f"In this data's own back-test, {panels[_HERE].index[0]} forecast {life} best"
        reading += " One population's forecasts overlap, so they are thin evidence."
    elif best != (overall := min(known, key=lambda name: known[name].life_error)):
        warnings.append(f"{overall}, which is not ticked, has a better record still.")

    deviances = _deviances(results, names)
    if unsound := [whose for whose in deviances if pd.isna(deviances.loc[best, whose])]:
        warnings.append(f"{best} has no sound fit here for: {listing(unsound, 16)}.")
    for whose, shares in (deviances.median(axis=1).to_frame("Median") if results.is_comparison else deviances).items():
        panels[f"{whose}: deviance"] = shares
    order = next(iter(panels.values())).index
    panels = {title: values.reindex(order).rename(model_title) for title, values in panels.items()}
    canvas = labelled_bars(panels, "Lee-Carter = 100%", "{:.0%}", {model_title(n): colour(n) for n in names})
    why = (
        f"{best}: {known[best].sentence}",
        "The records are for each model's usual settings, as this analysis has them, in the edition chosen.",
        "Any extra parameters reduce the deviance. It counts every year in full, even for a "
        "model that gives the pandemic's years less weight.",
    )
    trial = pd.DataFrame([vars(known[name]) for name in results.models])
    return Finding(subjects, headline, reading, Chart(headline, reading, trial, canvas), why, tuple(warnings))


def _about_its_range(results: Results, model: str) -> list[str]:
    """Say how often a model's range has held the outcome, in the trial and in this data's own past."""
    held_in_the_trial, sentences = records_for(results)[model].held95, []
    if not results.populations[0].basis.projection(model).has_range:
        return [f"{model} has no range to test."]
    if model in records():
        sentences.append(
            f"Over {TRIAL}, {model}'s 95% range held the outcome up to ten years on {held_in_the_trial:.0%} of the "
            "time."
        )
    try:
        held = [Studies(population).held_ten_years_on(model) for population in results.populations]
    except InputError as error:
        return [*sentences, f"There is no back-test on this data. {error}"]
    if all(map(len, held)):
        subjects = [population.experience.subject for population in results.populations]
        counts = each_of(subjects, (f"{outcomes.sum():.0f} times in {len(outcomes)}" for outcomes in held))
        what = "it held" if sentences else "its 95% range held ten years on"
        sentences.append(f"In this data's own past, {what} {counts}.")
    return sentences


def choice(results: Results) -> Finding:
    """Say which model to believe, with how often the chosen one's range has held, in the trial and in this data."""
    first = results.populations[0]
    finding, model, source = which(results), first.basis.model, first.basis.lead
    is_best = source.name == _best_on_record(results)
    cautions = [] if is_best else [f"The figures in this pack come from {source.full_name}."]
    if records_for(results)[model].flattered:
        cautions.append(f"That record flatters {model}: the same countries guided its design.")
    cautions += record_limits(first, first.projection(model))
    reading = " ".join(["Shorter bars are better.", *_about_its_range(results, model)])
    return replace(finding, reading=reading).adding(warnings=cautions)


def comparison(results: Results) -> Finding:
    """Tabulate each fit's status and statistics."""
    return Finding.of(results.experience.subject, comparison_table(results.fits.required()), *results.fits.reasons)


def ratio_tests(results: Results) -> Finding:
    """Test each nested pair of ticked models."""
    return Finding.of(results.experience.subject, ratio_test_table(results.fits.required()))


def joint(results: Results) -> Finding | None:
    """Set a model of both sexes beside the other models, fitted to each sex apart."""
    if not (names := [fit.name for fit in results.fits.items if fit.is_part]):
        return None
    others = [name for name in results.models if name not in names]
    separate, fit = (
        results.each(lambda name: [sex.fit(name) for sex in results.sexes], others),
        results.whole_fit(names[0]),
    )
    return Finding.of(fit.subject, joint_table(fit, separate.items))


def league(results: Results) -> Finding:
    """Rank every model by its fit and its back-test. Rows are shown as they finish."""
    fits = results.each(results.fit, [name for name in standalone() if not MODELS[name].both_sexes])
    sound, finished = [fit.name for fit in fits.required() if fit.converged], list[BackTest]()
    ticked, subject = results.analysis.choice.models, results.experience.subject

    def tested(model: str) -> BackTest:
        table = ranking_table(fits.items, ranked(finished) if finished else None, ticked)
        so_far = Finding.of(subject, replace(table, row_actions=()))
        progress.show(so_far.saying(f"Ranking the models: {len(finished)} of {len(sound)} back-tested so far"))
        finished.append(Studies(results).backtest(model))
        return finished[-1]

    tests = results.each(tested, sorted(sound, key=lambda model: model not in ticked))
    in_order = sorted(tests.items, key=lambda test: sound.index(test.model))
    table = ranking_table(fits.items, ranked(in_order) if in_order else None, ticked)
    return Finding.of(subject, table, *fits.reasons, *tests.reasons)


def ranking_of(results: Results) -> Ranking:
    """Return the ticked models' back-tests, ranked."""
    return ranked(Studies(results).backtests.required())


def _without_assumptions(results: Results) -> list[str]:
    if not any(results.analysis.future.options(model) for model in results.models):
        return []
    return [
        "These past forecasts leave out your long-term rate and any lasting excess or initial addition, which are "
        "judgements of today."
    ]


def backtest(results: Results) -> Finding:
    """Draw each model's past forecasts against what happened."""

    def find(population: Results) -> Finding:
        tests, ranking = Studies(population).backtests, ranking_of(population)
        chart = backtests.backtest_fans(tests.items, population.experience)
        wider_record = "" if differences_from_the_trial(population) else ranking.wider_record
        grounds = " ".join(ranking.sentences), wider_record, *ranking.notes, *tests.reasons
        finding = Finding.of(population.experience.subject, chart, *grounds).adding(warnings=[ranking.other_winner])
        return replace(finding, headline=ranking.headline, reading=ranking.scores)

    finding = for_each(results, find)
    assert finding
    life = results.populations[0].closure.label(f"life expectancy at {results.whole_age}")
    reading = f"{finding.reading} The chart is of {life}. {finding.exhibit.reading}"
    finding = replace(finding, headline=finding.headline or finding.exhibit.title, reading=reading)
    return finding.adding(warnings=_without_assumptions(results))


def of_the_ranking(draw: Callable[[Ranking, Closure], Exhibit], results: Results) -> Finding:
    """Draw an exhibit of the ranked back-tests."""
    return Finding.of(results.experience.subject, draw(ranking_of(results), results.closure))


def revaluation(results: Results) -> Finding:
    """Draw the annuity as each model would have valued it in each year."""
    revaluations = results.each(Studies(results).revaluation, results.projected)
    chart = backtests.revaluation_chart(revaluations.required(), measure_name(results.annuity, results.closure))
    return Finding.of(results.experience.subject, chart, *revaluations.reasons).adding(
        warnings=_without_assumptions(results)
    )
