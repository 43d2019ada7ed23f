from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import get_args

import plotly.graph_objects as go
import pytest

from mortdash import InputError
from mortdash.backend.analysis import Analysis, Section
from mortdash.backend.results import Backend, Results
from mortdash.figures.data import summary_table
from mortdash.figures.exhibit import Chart, Finding
from mortdash.models.catalogue import MODELS
from mortdash.reading.files.sheet import File
from mortdash.storage.attachments import BASE_TABLE, SCALE
from mortdash.storage.cache import ResultCache, folder_config
from mortdash.storage.uploads import DatasetStore
from mortdash.ui.shell import CARDS
from tests.shared import dataset
from tests.simulated import simulate


@pytest.fixture
def backend(tmp_path, denmark):
    return Backend(DatasetStore(tmp_path / "data", denmark), ResultCache(folder_config(tmp_path / "cache", 10**9)))


@pytest.fixture
def settings(denmark):
    return Analysis.opening(denmark).model_dump()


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


class Watched:
    """An analysis that records which settings are read."""

    def __init__(self, analysis):
        self._analysis, self.read = analysis, set()

    def __getattr__(self, name):
        if name in Analysis.model_fields:
            self.read.add(name)
            return getattr(self._analysis, name)
        if name == "model_copy":
            return self._analysis.model_copy
        return getattr(Analysis, name).__get__(self)


@pytest.fixture(scope="module")
def shared_backend(tmp_path_factory, denmark):
    folder = tmp_path_factory.mktemp("cards")
    return Backend(DatasetStore(folder, denmark), ResultCache(folder_config(folder / "cache", 10**9)))


@pytest.mark.parametrize("card", CARDS, ids=lambda card: card.id)
def test_every_card_is_complete_and_declares_the_settings_it_reads(shared_backend, settings, card):
    """A setting that a card read without declaring it would leave a stale figure on the page."""
    store = shared_backend.store
    table = "age,qx\n" + "".join(f"{age},{0.007 * 1.1 ** (age - 60):.5f}\n" for age in range(60, 101))
    watched = Watched(
        Analysis.parse(
            settings
            | {
                "scheme": settings["data"],
                "base_table": store.attach(BASE_TABLE, File("q.csv", table.encode())),
                "scale": store.attach(SCALE, File("scale.csv", b"age,2000,2001\n65,0.01,0.01\n66,0.01,0.01\n")),
                "current_year": 2005,
                "long_term_percent": 1.5,
                "capital_runs": 100,
                "sections": get_args(Section),
                "year_from": 2000 if "borrow" in card.id else 1974,
                "models": list(MODELS),
                "age_from": 65,
                "age_to": 90,
                "starts": 6,
                "cutoffs": "2008",
                "paths": 200,
                "horizon": 8,
                "bootstrap": "residual",
                "refits": 10,
                "cohort_ar1": True,
            }
        )
    )
    exhibit = card.draw(Results(shared_backend, watched))
    assert watched.read <= set(card.uses)
    if card.kind == "banner":
        return
    assert exhibit.title
    assert exhibit.reading
    assert len(exhibit.to_csv().splitlines()) > (not isinstance(exhibit, Finding))
    if isinstance(exhibit, Chart):
        figure = go.Figure(exhibit.figure)  # raises on any property that plotly does not know
        assert figure.layout.xaxis.title.text
        assert figure.layout.yaxis.title.text
        assert all(trace.hovertemplate or trace.hoverinfo == "skip" for trace in figure.data)


def test_a_series_name_is_not_a_spreadsheet_formula(denmark):
    named = replace(denmark, surfaces={"=1+1": denmark.surface("male")})
    assert summary_table(named).to_csv().splitlines()[1].startswith("'=1+1,")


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
    quick = {"starts": 2, "paths": 200, "horizon": 8, "cutoffs": (opening.year_to - 2,)}
    found = results(
        backend, opening.model_dump(), models=["Adaptive", "LC", "H1", "ELCC", "CBD", "P-spline AP"], clip=1, **quick
    )
    drawn = 0
    for card in CARDS:
        with suppress(InputError):
            drawn += card.draw(found) is not None
    assert drawn > len(CARDS) * 0.7
