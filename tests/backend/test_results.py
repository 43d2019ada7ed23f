import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import plotly.graph_objects as go
import pytest

from mortdash import InputError
from mortdash.backend.analysis import Analysis
from mortdash.backend.money import simulated_for
from mortdash.backend.results import Backend
from mortdash.backend.saved import restore, save
from mortdash.figures.data import summary_table
from mortdash.figures.exhibit import Chart, Table
from mortdash.models.catalogue import MODELS
from mortdash.reading.files.sheet import File
from mortdash.report.tables import TABLES
from mortdash.simulation.capital import MIN_RUNS
from mortdash.storage.attachments import BASE_TABLE, SCALE
from mortdash.storage.cache import ResultCache, folder_config
from mortdash.storage.uploads import DatasetStore
from tests.findings import find, table
from tests.shared import dataset
from tests.simulated import simulate


@pytest.fixture
def backend(tmp_path, denmark):
    return Backend(DatasetStore(tmp_path / "data", denmark), ResultCache(folder_config(tmp_path / "cache", 10**9)))


@pytest.fixture
def settings(denmark):
    return Analysis.opening(denmark).settings


def results(backend, settings, **changes):
    return backend.results(Analysis.parse(settings | changes))


def test_only_what_a_change_touches_is_computed_again(backend, settings):
    def computed(**changes):
        assert len(results(backend, settings, **changes).projections.items) == 3
        return backend.cache.computed["fit"], backend.cache.computed["projection"]

    assert computed() == computed(horizon=50) == (3, 3)
    assert computed(jump_off="fitted") == (3, 6)
    assert computed(age_to=90) == (6, 9)
    assert results(backend, settings, horizon=50).projection("LC").rates.shape == (51, 50)


def test_simultaneous_requests_share_one_fit(backend, settings):
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: results(backend, settings).fit("M").loglik, range(4)))) == 1
    assert backend.cache.computed["fit"] == 1


def test_data_that_differs_in_one_cell_shares_no_result(backend):
    first, second = simulate()[0], simulate()[0]
    second.surface("all").deaths[15, 15] += 50
    logliks = set()
    for data in (first, second):
        backend.store.add(data)
        logliks.add(backend.results(Analysis.opening(data)).fit("LC").loglik)
    assert len(logliks) == 2


def test_one_failure_does_not_hide_the_other_models(backend, settings):
    found = results(backend, settings, models=["LC", "M"], age_from=60, age_to=64, year_from=2008, clip=0, tilt="free")
    assert [fit.name for fit in found.fits.items] == ["LC"]
    assert "too small to fit M" in found.fits.failures["M"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age_from": ""}, "The first age is empty"),
        ({"horizon": 9999}, "The horizon cannot be 9999"),
        ({"exclude_years": "covid"}, "Excluded years: 'covid' is not a number"),
        ({"data": "../../secret"}, "The data set cannot be"),
    ],
)
def test_bad_settings_become_sentences(settings, change, message):
    with pytest.raises(InputError, match=message):
        Analysis.parse(settings | change)


@pytest.fixture(scope="module")
def shared_backend(tmp_path_factory, denmark):
    folder = tmp_path_factory.mktemp("cards")
    return Backend(DatasetStore(folder, denmark), ResultCache(folder_config(folder / "cache", 10**9)))


@pytest.fixture(scope="module")
def furnished(shared_backend, denmark):
    """An analysis with a scheme, a base table and a current basis."""
    store = shared_backend.store
    q = "age,qx\n" + "".join(f"{age},{0.007 * 1.1 ** (age - 60):.5f}\n" for age in range(60, 101))
    basis = {
        "scheme": denmark.content_hash,
        "base_table": store.attach(BASE_TABLE, File("q.csv", q.encode())),
        "scale": store.attach(SCALE, File("scale.csv", b"age,2000,2001\n65,0.01,0.01\n66,0.01,0.01\n")),
        "current_year": 2005,
        "long_term_percent": 1.5,
    }
    quick = {"capital_runs": 100, "starts": 6, "cutoffs": "2008", "paths": 200, "horizon": 8, "refits": 10}
    return shared_backend.results(Analysis.opening(denmark).changed(age_from=65, age_to=90, **basis, **quick))


@pytest.mark.parametrize("name", TABLES)
def test_every_finding_is_complete(furnished, name):
    years = {"year_from": 2000} if "borrow" in name else {}
    if name in ("earlier-change", "slide-change"):
        saved = File("earlier.mortdash", save(furnished.backend.store, furnished.analysis.changed(year_to=2010)))
        furnished = furnished.changed(earlier=restore(furnished.backend.store, saved).as_earlier)
    if re.search("money|liability|pension|level-(groups|factors|references)", name):
        furnished.backend.store.add(scheme := simulated_for(furnished))
        tables = {} if name == "level-references" else {"base_table": None, "scale": None}
        furnished = furnished.changed(scheme=scheme.content_hash, **tables)
    owner = "Simulated scheme" if name == "level-groups" else "Denmark"
    found = find(furnished.changed(models=list(MODELS), bootstrap="residual", cohort_ar1=True, **years), name)
    assert all([found.headline, found.reading, owner in found.label, found.exhibit.to_csv()])
    assert len(found.exhibit.data) or "none stands out" in found.headline
    assert TABLES[name].kind == {Chart: "chart", Table: "table"}.get(type(found.exhibit), "numbers")
    if isinstance(found.exhibit, Chart):
        figure = go.Figure(found.exhibit.canvas.figure)  # raises on any property that plotly does not know
        assert figure.layout.xaxis.title.text
        assert figure.layout.yaxis.title.text or figure.layout.yaxis.type == "category"
        assert all(trace.hovertemplate or trace.hoverinfo == "skip" for trace in figure.data)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("comparison", [{"clip": 1}, {"errors": "gaussian"}, {"two_stage": True}, {"exclude_years": "2000"}]),
        ("cohort-table", [{"errors": "gaussian"}]),
        (
            "differences",
            [{"kappa_lookback": 20}, {"thin_cohorts": 5}, {"shock_weights": "2012: 0"}, {"base_percent": 90}],
        ),
        (
            "percentiles",
            [
                {"path_seed": 1},
                {"paths": 300},
                {"long_term_percent": 1},
                {"bootstrap": "poisson"},
                {"iota_drift": False},
            ],
        ),
        ("level", [{"level_slope": "never"}, {"scheme_series": "female", "series": "male"}]),
        ("backtest", [{"cutoffs": "2009"}, {"value_age": 70}, {"jump_off": "fitted"}]),
        ("revaluation", [{"interest_percent": 2}, {"cutoffs": "2009"}]),
        (
            "capital",
            [
                {"monthly": True},
                {"capital_runs": 120},
                {"base_percent": 90},
                {"long_term_percent": 1},
                {"path_seed": 1},
            ],
        ),
        ("window-table", [{"vary": "end year"}, {"horizon": 9}, {"value_age": 70}, {"kappa_drift": False}]),
        ("tilt-profile", [{"horizon": 9}, {"iota_drift": False}]),
    ],
)
def test_no_setting_that_matters_is_missing_from_a_cache_key(furnished, name, changes):
    furnished = furnished.changed(models=["Adaptive"]) if name == "capital" else furnished
    before = table(furnished, name)
    assert [change for change in changes if table(furnished.changed(**change), name).equals(before)] == []


def test_a_series_name_is_not_a_spreadsheet_formula(denmark):
    named = replace(denmark, surfaces={"=1+1": denmark.surface("male")})
    assert summary_table([("=2", named, "=1+1")]).to_csv().splitlines()[1].startswith("'=2,'=1+1,")


def test_an_adopted_maximum_holds_only_for_the_window_it_was_found_on(backend, settings):
    settings |= {"models": ["M"], "starts": 10}
    maxima = results(backend, settings).search("M", 10, 0).maxima
    rank = next(rank for rank, fit in enumerate(maxima) if not fit.is_default)
    settings["adopted"] = Analysis.parse(settings).adopting(rank).model_dump()
    assert results(backend, settings).projection("M").fit.loglik == maxima[rank].loglik
    assert results(backend, settings, age_to=90).fit("M").is_default


@pytest.mark.parametrize("name", ["layouts/hmd-uk-5x1", "layouts/swiss-ads-long", "layouts/cdc-wonder"])
def test_every_card_draws_or_says_why_not_on_bands_rates_alone_and_five_years(backend, name):
    backend.store.add(dataset(name))
    opening = Analysis.opening(dataset(name))
    quick = {"starts": 2, "paths": 200, "horizon": 8, "cutoffs": (opening.selection.year_to - 2,)}
    quick["capital_runs"] = MIN_RUNS
    found = results(
        backend, opening.settings, models=["Adaptive", "LC", "H1", "ELCC", "CBD", "P-spline AP"], clip=1, **quick
    )
    drawn = set()
    for card, topic in TABLES.items():
        with suppress(InputError):
            drawn |= {card} if topic.find(found) else set()
    # A generation's lead needs single ages and many years, and the other cards named here need a scheme.
    needing_more = "lead-(map|profile|worth|by-decade|projected)|fading|level-(factors|by-|ref)|scheme-data|liability-"
    expected = {card for card in TABLES if not re.search(needing_more, card)}
    assert len(drawn & expected) > len(expected) * 0.7


def test_the_best_lookback_is_each_models_own_and_gives_way_to_the_users(backend, settings):
    def first_years(**changes):
        found = results(backend, settings, best_lookback=True, **changes)
        return [found.projection(model).time_series["kappa"].first for model in ("LC", "H1")]

    assert (first_years(), first_years(kappa_lookback=30)) == ([1974, 1993], [1983, 1983])
