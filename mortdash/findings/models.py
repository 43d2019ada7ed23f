"""Which model to believe: how each fits, and how each has forecast."""

from collections.abc import Callable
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
from mortdash.findings.finding import Finding, each_of
from mortdash.findings.statement import record_limits
from mortdash.models.catalogue import BASELINE, MODELS, standalone
from mortdash.studies.backtest import BackTest
from mortdash.studies.ranking import Ranking, ranked
from mortdash.studies.trial_record import LATEST_CUTOFFS, TRIAL, records
from mortdash.wording import listing

_LATELY = f"The same since {LATEST_CUTOFFS[0]}"
_IN_THE_TRIAL = "Error in 15 countries"


def _best_on_record(results: Results) -> str:
    known = records(results.analysis.fitting.edition)
    return str(pd.Series({name: known[name].life_error for name in results.models}).sort_values().index[0])


def which(results: Results) -> Finding:
    subjects, names = tuple(one.experience.subject for one in results.populations), results.with_lee_carter.models
    known = records(results.analysis.fitting.edition)
    trial = pd.DataFrame([vars(known[name]) for name in results.models])
    errors = pd.Series({name: known[name].life_error for name in names}).sort_values()
    best, panels = _best_on_record(results), {_IN_THE_TRIAL: errors}
    panels[_LATELY] = pd.Series({name: known[name].latest_life_error for name in names})
    warnings = []
    fitted = zip(
        short_names(subjects), (one.with_lee_carter.converged_fits.items for one in results.populations), strict=True
    )
    misfits = pd.DataFrame({whose: {fit.name: fit.deviance for fit in fits} for whose, fits in fitted}).reindex(names)
    if unsound := [whose for whose in misfits if pd.isna(misfits.loc[best, whose])]:
        warnings.append(f"{best} has no sound fit here for: {listing(unsound, 16)}.")
    misfits = misfits / misfits.loc[BASELINE]
    for whose, shares in (misfits.median(axis=1).to_frame("Median") if results.is_comparison else misfits).items():
        panels[f"{whose}: misfit"] = shares
    warnings += [f"{name}: {known[name].sentence}" for name in errors.index[errors.isna()]]
    if best != (overall := min(known, key=lambda name: known[name].life_error)):
        warnings.append(f"{overall}, which is not ticked, has a better record still.")
    panels = {title: values.reindex(errors.index).rename(model_title) for title, values in panels.items()}
    canvas = labelled_bars(panels, "Lee-Carter = 100%", "{:.0%}", {model_title(n): colour(n) for n in names})
    headline = f"Of these models, {best} has forecast life expectancy best across 15 countries"
    reading = "Error is that of past forecasts. Misfit is to this data. A close fit can still forecast badly."
    why = (
        known[best].sentence,
        "The records are for each model's default settings, in the edition chosen.",
        "Misfit is the deviance. Any extra parameters remove some of it.",
    )
    return Finding(subjects, headline, reading, Chart(headline, reading, trial, canvas), why, tuple(warnings))


def choice(results: Results) -> Finding:
    """The same, with the lead model's record in the trial and in this data's own past, on one measure."""
    found, lead = which(results), results.populations[0].basis.model
    record = records(results.analysis.fitting.edition)[lead]
    sentences = [
        f"Over {TRIAL}, {lead}'s 95% range held the outcome up to ten years on {record.held95:.0%} of the time."
    ]
    sentences *= lead in records()
    try:
        held = [Studies(one).held_ten_years_on(lead) for one in results.populations]
        if all(map(len, held)):
            counts = each_of(found.subjects, (f"{one.sum():.0f} times in {len(one)}" for one in held))
            sentences.append(
                f"In this data's own past, {'it held' if sentences else 'its 95% range held ten years on'} {counts}."
            )
    except InputError as error:
        found = found.adding(why=[f"There is no back-test on this data. {error}"])
    source = results.populations[0].basis.lead
    is_best = source.name == _best_on_record(results)
    cautions = [] if is_best else [f"The figures in this pack come from {source.full_name}."]
    if record.flattered:
        cautions.append(f"That record flatters {lead}: the same countries guided its design.")
    for projection in results.populations[0].each(results.populations[0].projection, [lead]).items:
        cautions += record_limits(results.populations[0], projection)
    return replace(found, reading=" ".join(["Shorter bars are better.", *sentences])).adding(warnings=cautions)


def comparison(results: Results) -> Finding:
    return Finding.of(results.experience.subject, comparison_table(results.fits.required()), *results.fits.reasons)


def ratio_tests(results: Results) -> Finding:
    return Finding.of(results.experience.subject, ratio_test_table(results.fits.required()))


def joint(results: Results) -> Finding | None:
    if not (names := [fit.name for fit in results.fits.items if fit.is_part]):
        return None
    others = [name for name in results.models if name not in names]
    separate, fit = (
        results.each(lambda name: [one.fit(name) for one in results.sexes], others),
        results.whole_fit(names[0]),
    )
    return Finding.of(fit.subject, joint_table(fit, separate.items))


def league(results: Results) -> Finding:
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


def _ranking(results: Results) -> Ranking:
    return ranked(Studies(results).backtests.required())


def _without_assumptions(results: Results) -> list[str]:
    if not (results.analysis.future.outlook.is_assumed and results.offering("outlook")):
        return []
    return ["These past forecasts leave out your long-term rate and any lasting excess, which are judgements of today."]


def backtest(results: Results) -> Finding:
    tests, ranking = Studies(results).backtests, _ranking(results)
    chart = backtests.backtest_fans(tests.items, results.experience)
    grounds = " ".join(ranking.sentences), ranking.wider_record, *ranking.notes, *tests.reasons
    found = Finding.of(results.experience.subject, chart, *grounds).adding(warnings=[ranking.other_winner])
    return found.saying(ranking.headline, f"{chart.title}.").adding(warnings=_without_assumptions(results))


def backtest_totals(results: Results) -> Finding:
    return backtest(results).with_data(_ranking(results).overall.rename_axis("model").reset_index())


def of_the_ranking(draw: Callable[[Ranking, Closure], Exhibit], results: Results) -> Finding:
    return Finding.of(results.experience.subject, draw(_ranking(results), results.closure))


def revaluation(results: Results) -> Finding:
    found = results.each(Studies(results).revaluation, results.projected)
    chart = backtests.revaluation_chart(found.required(), measure_name(results.annuity, results.closure))
    return Finding.of(results.experience.subject, chart, *found.reasons).adding(warnings=_without_assumptions(results))
