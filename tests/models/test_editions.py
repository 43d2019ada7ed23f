"""Editions of the Adaptive model's settings, and what each says of the long run."""

import json
import re

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.backend.analysis import Analysis
from mortdash.models.adaptive import EDITIONS
from tests.models.editions import figures, population
from tests.shared import ROOT


@pytest.fixture(scope="module")
def cells():
    return population().select(years=(1985, 2021))


@pytest.fixture(scope="module", params=EDITIONS)
def fit(request, cells):
    return mortdash.fit(cells, "Adaptive", edition=request.param)


def figures_in(sentence):
    return re.findall(r"\d+(?:\.\d+)?", sentence)


@pytest.mark.parametrize("edition", EDITIONS)
def test_an_edition_keeps_its_figures(edition):
    frozen = json.loads((ROOT / f"tests/stored/editions/{edition}.json").read_text("utf-8"))
    found = figures(edition=edition)
    # The sentences have been reworded since, but each must quote the figures that it did.
    for name, sentences in frozen["words"].items():
        quoted = [figures_in(sentence.partition("expected to settle")[0]) for sentence in sentences]
        assert [figures_in(sentence) for sentence in found["words"][name]] == quoted, name
        if settling := re.search(r"settle at (\S+)% a year at age 75", " ".join(sentences)):
            fit = mortdash.fit(population().select(years=(1961, int(name[-4:]))), "Adaptive", edition=edition)
            assert f"{mortdash.project(fit).long_run_percent().loc[75, 'central']:.1f}" == settling[1]
    for name, values in frozen["numbers"].items():
        assert found["numbers"][name] == pytest.approx(values, rel=1e-9, abs=1e-9), name
    # Single precision rounds differently from one processor to another.
    for name, values in frozen["drawn"].items():
        assert found["drawn"][name] == pytest.approx(values, rel=1e-6), name


def test_the_newest_is_the_default_and_a_fit_names_its_own(cells, fit):
    assert EDITIONS[:2] == ("2026", "2027")
    assert mortdash.fit(cells, "Adaptive").edition == EDITIONS[-1]
    assert f"Edition {fit.edition}" in fit.details
    assert mortdash.fit(cells, "LC").edition is None


def test_an_edition_that_cannot_be_had_is_refused(cells):
    with pytest.raises(InputError, match=r"no edition '2025'\. The editions are 2026"):
        mortdash.fit(cells, "Adaptive", edition="2025")
    with pytest.raises(InputError, match="LC has none"):
        mortdash.fit(cells, "LC", edition="2026")


def test_a_new_analysis_takes_the_newest_and_one_that_names_none_keeps_2026():
    new = Analysis.opening(population())
    old = Analysis.parse({name: value for name, value in new.settings.items() if name != "edition"})
    assert [one.fitting.options("Adaptive")["edition"] for one in (old, new)] == ["2026", EDITIONS[-1]]
    assert "edition" not in new.fitting.options("LC")
    with pytest.raises(InputError, match="no edition '1999'"):
        new.changed(edition=1999)


@pytest.mark.parametrize("rate", [None, 0.01])
def test_the_pace_is_that_of_the_projected_rates(fit, rate):
    projection = mortdash.project(fit, long_term_rate=rate)
    period = projection.period_and_cohort(np.arange(2021, 2053))[0]
    for years_on in (0, 1, 12, 30):
        falls = -np.expm1(np.diff(period)[:, years_on])
        assert projection.pace(years_on)["central"].to_numpy() == pytest.approx(falls)
    lasting = mortdash.project(fit, long_term_rate=rate, lasting_excess=0.5)
    assert lasting.pace().equals(projection.pace())


def test_the_long_run_pace_is_where_the_pace_settles(fit):
    usual, stated = (mortdash.project(fit, long_term_rate=rate) for rate in (None, 0.0125))
    for projection in (usual, stated):
        settled = 100 * projection.pace(150)["central"].to_numpy()
        assert projection.long_run_percent()["central"].to_numpy() == pytest.approx(settled, abs=1e-3)
    assert stated.long_run_percent().loc[[70, 95], "central"].tolist() == pytest.approx([1.25, 0.75])
    soon, late = (usual.long_run_percent(years).loc[75] for years in (0, 30))
    if fit.edition == "2026":
        assert late["lower95"] == late["upper95"]
    else:
        assert late["lower95"] < soon["lower95"] < soon["central"] < soon["upper95"] < late["upper95"]


def test_the_doubt_about_the_worlds_pace_is_in_the_fans_and_the_paths(cells):
    old, new = (mortdash.simulate(mortdash.fit(cells, "Adaptive", edition=one), 150) for one in ("2026", "2027"))
    widths = [np.log(one.projection.rate_fan(75).loc[2121]).pipe(np.ptp) for one in (old, new)]
    assert widths[1] > 1.2 * widths[0]
    spreads = [one.life_expectancy(65, 2121).std() for one in (old, new)]
    assert spreads[1] > 1.2 * spreads[0]
