"""One basis: its model, its date and its long-term rate are the same wherever they are used or stated."""

import itertools
import pickle
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash import InputError
from mortdash.actuarial.dates import ValuationDate, parse_date
from mortdash.backend.analysis import Analysis
from mortdash.backend.inactive import inactive_settings
from mortdash.backend.money import simulated_for
from mortdash.backend.saved import holds_a_scheme, restore, save
from mortdash.backend.workspace import Workspace, first_view
from mortdash.caveats import Caveat
from mortdash.findings.notices import notices
from mortdash.findings.statement import basis_line
from mortdash.progress import Progress, reporting_to
from mortdash.reading.files.sheet import File, load
from mortdash.report.formats import export, pack_of
from mortdash.report.tables import TABLES
from mortdash.storage import dataset_file
from mortdash.storage.attachments import BASE_TABLE, PROPOSED_SCALE
from tests.findings import find, opened, table, words
from tests.shared import ROOT, dataset, shared
from tests.walk.checks import every_surface_gives_the_same_headlines
from tests.walk.headlines import headlines_of
from tests.walk.outputs import Outputs, _blank_pictures

QUICK = {"paths": 200, "capital_runs": 100, "cutoffs": "2008", "horizon": 16, "age_from": 55, "year_from": 1990}
MODELS = ("Adaptive", "LC", "H1")
TICKS = [ticked for count in (1, 2, 3) for ticked in itertools.combinations(MODELS, count)]


@pytest.fixture
def with_scheme(shared_results, denmark):
    results = opened(denmark, "male", **QUICK)
    results.backend.store.add(scheme := simulated_for(results))
    return results.changed(scheme=scheme.content_hash, currency="£")


def surfaces(results, folder):
    files = {ending: export(results, ending, _blank_pictures) for ending in ("html", "pptx", "xlsx", "py", "mortdash")}
    headlines = headlines_of(results, files, folder)
    assert not list(every_surface_gives_the_same_headlines(Outputs(headlines=headlines)))
    return headlines["page"]


@pytest.mark.parametrize("ticked", TICKS)
def test_every_surface_has_one_model_whichever_are_ticked_and_chosen(with_scheme, ticked, tmp_path):
    for lead in (*MODELS, "none"):
        results = with_scheme.changed(models=ticked, lead=lead, sections=["basis"], valuation_date="15 May 2014")
        stated = surfaces(results, tmp_path)
        wanted = lead if lead in ticked else next(name for name in ("LC", "H1", "Adaptive") if name in ticked)
        assert (stated["model"], stated["date"], "liability" in stated) == (wanted, "15 May 2014", True)


def test_an_extract_is_valued_on_its_last_day_unless_another_is_chosen(with_scheme):
    assert str(with_scheme.valuation_date) == str(with_scheme.answer.money.date) == "31 December 2012"
    assert "carried" not in words(find(with_scheme, "pension-value"))
    scheme = with_scheme.basis.scheme
    bases = {sex.series: sex.basis.lead for sex in with_scheme.basis.each_sex.items}
    on_its_day = mortdash.value_pensions(scheme.pensions, bases, 2013, interest=0.05, from_any_age=True).total
    assert with_scheme.answer.liability == pytest.approx(on_its_day, rel=1e-9)

    later = with_scheme.changed(value_year=2016)
    older = scheme.pensions.assign(age=scheme.pensions["age"] + 3)
    assert later.answer.liability == pytest.approx(
        mortdash.value_pensions(older, bases, 2016, interest=0.05, from_any_age=True).total, rel=1e-9
    )
    assert "valued on 1 January 2016, each 3.00 years older" in " ".join(find(later, "pension-value").warnings)
    assert later.changed(valuation_date="2014-06-30").changed(value_year=2016).analysis == later.analysis


def test_an_analysis_of_version_4_keeps_its_two_dates_and_is_offered_one(with_scheme):
    settings = {name: value for name, value in with_scheme.analysis.settings.items() if name != "two_dates"}
    old = replace(with_scheme, analysis=Analysis.parse(settings | {"version": 4, "value_year": 2016}))
    assert old.answer.liability == pytest.approx(with_scheme.answer.liability, rel=1e-9)
    assert old.answer.life_expectancy == with_scheme.changed(value_year=2016).answer.life_expectancy
    assert "valued on 1 January 2016 at 5% interest, but the pensions on 1 January 2013" in basis_line(old)
    (offer,) = notices(old).actions
    assert (notices(old.changed(**offer.settings)).messages, old.changed(**offer.settings).value_year) == ((), 2013)


def test_a_value_on_any_day_follows_the_life_through_each_calendar_year(danish_women):
    projection = mortdash.project(mortdash.fit(danish_women, "LC"), 70)
    forces, day = -np.log1p(-projection.q_table()), date(2015, 4, 15)
    start, steps = 2015 + 104 / 365, (np.arange(56 * 365) + 0.5) / 365
    daily = forces.to_numpy()[(65 + steps).astype(int) - 45, (start + steps).astype(int) - 2012] / 365
    alive = np.exp(-np.cumsum(daily))[364::365]
    assert projection.annuity(65, day) == pytest.approx(alive @ 1.05 ** -np.arange(1.0, 57), rel=2e-6)
    member = pd.DataFrame({"sex": ["female"], "age": [65], "pension": [1.0]})
    assert mortdash.value_pensions(member, {"female": projection}, day, interest=0.05).total == pytest.approx(
        projection.annuity(65, day)
    )
    assert (
        projection.annuity(65, date(2015, 12, 31))
        == projection.annuity(65, date(2016, 1, 1))
        == projection.annuity(65, 2016)
    )


@pytest.mark.parametrize(
    "text", ["2026-03-31", "31 March 2026", "31 mar 2026", "March 31, 2026", "31/3/2026", "3/31/2026"]
)
def test_a_date_can_be_written_in_the_usual_ways(text):
    assert str(ValuationDate(parse_date(text))) == "31 March 2026"


@pytest.mark.parametrize(
    ("text", "message"), [("1/4/2026", "could be 4 January"), ("30 Feb 2026", "not a date"), ("soon", "not a date")]
)
def test_a_doubtful_date_is_refused(text, message, denmark):
    with pytest.raises(InputError, match=message):
        Analysis.opening(denmark).changed(valuation_date=text)


def test_a_stored_extract_keeps_its_last_day_and_that_it_is_of_members(with_scheme):
    scheme, store = with_scheme.basis.scheme, with_scheme.backend.store
    again = dataset_file.from_bytes(dataset_file.to_bytes(replace(scheme, sources=())))
    assert (again.is_of_members, again.in_force.last_day) == (True, date(2012, 12, 31))
    released = dataset_file.from_bytes((ROOT / "tests/stored/pensions/scheme.npz").read_bytes())
    assert (released.is_of_members, released.in_force.day) == (True, date(released.in_force.ages_at, 1, 1))
    assert [holds_a_scheme(store, data, None) for data in with_scheme.analysis.datasets] == [False, True]


def test_one_long_term_rate_is_shown_as_typed_and_stays_with_its_data(shared_results, denmark):
    results = opened(denmark, "male", long_term_percent=1.25, both_sexes=True, **QUICK)
    (tile,) = find(results, "basis-pace-chart").tiles
    assert (tile.value, "a long-term rate of 1.25%" in basis_line(results)) == ("1.25% a year", True)
    (tile,) = find(results.changed(long_term_percent=None), "basis-pace-chart").tiles
    matched = results.changed(long_term_percent=float(tile.value.partition("%")[0]))
    assert matched.answer.annuity == pytest.approx(results.changed(long_term_percent=None).answer.annuity, rel=0.003)

    elsewhere = (
        Workspace(first_view(denmark).settings).changed(long_term_percent=1.25).showing(dataset("hmd/ISL"), None)
    )
    assert elsewhere.settings["long_term_percent"] is None
    assert elsewhere.showing(denmark, None).settings["long_term_percent"] == 1.25


def test_moving_windows_use_the_long_term_rate_and_hindsight_says_that_it_does_not(shared_results, denmark):
    results = opened(denmark, "male", models=["Adaptive"], long_term_percent=0.5, **QUICK)
    windows = table(results, "window-outcomes")
    assert windows.select_dtypes(float).iloc[0, -1] == pytest.approx(results.basis.lead.life_expectancy(65, 2028))
    for name in ("revaluation", "backtest-fans"):
        assert "leave out your long-term rate" in " ".join(find(results, name).warnings)


def test_an_imported_scale_can_be_the_proposed_basis(shared_results, tmp_path):
    results = opened(dataset("hmd/USA"), "male", valuation_date="2021-01-01", base_year=2012, **QUICK)
    paths = shared("data/tables/t3534.xml"), shared("data/tables/t3610.xml")
    held = [
        results.backend.store.attach(kind, load(path))
        for kind, path in zip((BASE_TABLE, PROPOSED_SCALE), paths, strict=True)
    ]
    results = results.changed(base_table=held[0], proposed_scale=held[1], interest_percent=4, timing="due")
    # The Society of Actuaries prints 13.3508 for Pri-2012 with MP-2020, as the annuity-due less 11/24.
    assert results.answer.annuity - 11 / 24 == pytest.approx(13.3508, abs=5e-5)
    assert "A scale has no range" in words(find(results, "answer"))
    assert "with the improvements of the scale t3610" in basis_line(results)
    assert surfaces(results.changed(sections=["outlook", "spread", "scenarios"]), tmp_path)["model"] == "the scale"

    on_own_rates = results.changed(base_table=None, valuation_date=None, base_percent=90)
    start = on_own_rates.changed(proposed_scale=None).basis.lead.q_table().iloc[:, 0]
    by_hand = mortdash.project_table(mortdash.BaseTable(start, start.name), mortdash.read_scale(paths[1]))
    assert on_own_rates.answer.life_expectancy == pytest.approx(
        by_hand.life_expectancy(65, on_own_rates.value_year, "cohort")
    )
    again = restore(results.backend.store, File("again", save(results.backend.store, results.analysis)))
    assert again == results.analysis


def test_a_setting_is_called_idle_only_if_it_changes_no_figure(with_scheme):
    others = {
        **{"long_term_percent": 1, "lasting_percent": 50, "shock_weights": "2003: 50", "edition": "2026"},
        **{"jump_off": "fitted", "kappa_order": "1,1,0", "iota_drift": False, "base_year": 2000, "current_year": 2000},
        **{"married_percent": 10, "age_gap": 9, "interest_percent": 1, "current_percent": 50},
    }
    seen = set()
    for results in (
        with_scheme.changed(models=["Adaptive"]),
        with_scheme.changed(models=["LC"], yield_curve="1: 3, 9: 4"),
    ):
        idle = {name: value for name, value in others.items() if name in inactive_settings(results)}
        assert results.changed(**idle).answer.liability == results.answer.liability
        seen |= set(idle)
    assert seen == set(others)
    assert not {"long_term_percent", "jump_off", "iota_drift", "interest_percent"} & set(inactive_settings(with_scheme))


def test_the_liability_is_shown_before_its_range_and_a_new_currency_recomputes_nothing(denmark):
    results = opened(denmark, "male", **QUICK)
    results.backend.store.add(scheme := simulated_for(results))
    results, computed, shown = results.changed(scheme=scheme.content_hash), results.backend.cache.computed, []

    class Watcher:
        def set(self):
            shown.append((words(progress.so_far), {kind for kind in computed if "paths" in kind or "capital" in kind}))

    with reporting_to(progress := Progress(has_news=Watcher())):
        final = find(results, "pension-value")
    assert (final.headline in shown[0][0], "95% range to follow" in shown[0][0], shown[0][1]) == (True, True, set())
    before = dict(computed)
    assert "£" in find(results.backend.results(results.analysis.changed(currency="£")), "pension-value").headline
    assert dict(computed) == before


def behaviour(results):
    """All that a user gets but for the words: each finding's numbers, its offers, and how many warnings it has."""
    names = (
        "answer",
        "differences",
        "model-spread",
        "rate-fans",
        "scenarios",
        "slide-scenarios",
        "fading",
        "pack-summary",
    )
    found = {name: TABLES[name].find(results) for name in names}
    seen = {
        name: (one.exhibit.data.to_csv(), [action.settings for action in one.actions], len(one.warnings))
        for name, one in found.items()
    }
    return (
        seen,
        list(pack_of(results).pages),
        pack_of(results).left_out,
        [action.settings for action in notices(results).actions],
    )


def test_rewording_every_caveat_changes_no_behaviour(monkeypatch, tmp_path):
    def analysed(user):
        monkeypatch.setenv("MORTDASH_CACHE_DIR", str(tmp_path / user))
        settings = QUICK | {"age_from": 45, "year_from": 1961, "cutoffs": "2019", "sections": ["choice", "spread"]}
        return opened(dataset("hmd/GBR_NP"), "male", user, models=["LC", "H1", "CBD"], lead="LC", **settings)

    usual = analysed("usual")
    expected = behaviour(usual)
    assert expected[0]["answer"][1] == [{"exclude_years": (2020, 2021, 2022)}]
    make = Caveat.__new__

    def reworded(cls, code, cause, remedy=""):
        return make(
            cls, code, *(text if text.startswith("Blah") else f"Blah {abs(hash(text))}" for text in (cause, remedy))
        )

    monkeypatch.setattr(Caveat, "__new__", reworded)
    changed = analysed("reworded")
    assert behaviour(changed) == expected
    assert all(caveat.startswith("Blah") for model in changed.basis.models.items for caveat in model.warnings)


def test_a_caveat_is_a_sentence_that_keeps_its_code_through_the_cache():
    caveat = pickle.loads(pickle.dumps(Caveat("shock year", "It starts badly.", "Start elsewhere.").about("Men")))
    assert (caveat, caveat.code, caveat.cause) == (
        "Men: It starts badly. Start elsewhere.",
        "shock year",
        "Men: It starts badly.",
    )
