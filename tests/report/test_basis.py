"""One basis gives every figure: on the page, in the pack, in the workbook and from the script."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash.backend.analysis import Analysis
from mortdash.backend.saved import restore
from mortdash.backend.site import Site
from mortdash.reading.files.sheet import File, load
from mortdash.report.formats import export, pack_of
from mortdash.storage.attachments import CURRENT_TABLE, SCALE
from tests.findings import find, table
from tests.shared import dataset, fault, shared

TERMS = {"interest": {1: 0.04, 20: 0.05}, "increase": 0.02, "frequency": 12}


@pytest.fixture
def results():
    backend, nation, scheme = (
        Site.from_environment().backend("u"),
        dataset("hmd/GBR_NP"),
        mortdash.read(*fault("small-scheme")),
    )
    backend.store.add(nation)
    backend.store.add(scheme)
    settings = {
        **{
            "scheme": scheme.content_hash,
            "long_term_percent": 1.5,
            "value_year": 2026,
            "year_from": 1990,
            "paths": 200,
        },
        **{"yield_curve": "1: 4, 20: 5", "increase_percent": 2, "monthly": True, "current_year": 2012},
        "current_table": backend.store.attach(CURRENT_TABLE, load(shared("data/tables/t3534.xml"))),
        "scale": backend.store.attach(SCALE, *(load(shared(f"data/tables/t{n}.xml")) for n in (3609, 3610))),
        "models": ["LC", "Adaptive"],
        "sections": ["basis", "values", "level", "expectancy", "annuities", "spread", "fan"],
    }
    return backend.results(Analysis.opening(nation, "male").changed(**settings))


@pytest.fixture(scope="module")
def wanted():
    nation = dataset("hmd/GBR_NP").select("male", (45, 95), (1990, 2022))
    level = mortdash.actual_expected(mortdash.read(*fault("small-scheme")), nation).level
    return mortdash.project(mortdash.fit(nation, "Adaptive"), long_term_rate=0.015).on(level)


def test_the_page_and_the_pack(results, wanted):
    life, annuity = wanted.life_expectancy(65, 2026, "cohort"), wanted.annuity(65, 2026, **TERMS)
    assert table(results, "lead-figure")["central"].tolist() == pytest.approx([life, annuity])
    row = table(results, "differences").set_index("Model").loc["Adaptive"]
    assert row[["Cohort e65, 2026", "Cohort annuity, 2026"]].tolist() == pytest.approx([life, annuity])
    assert table(results, "cohort-worth").set_index("Age").loc[65, "Life expectancy"] == pytest.approx(life)
    pack = pack_of(results)
    assert f"{life:.1f} years" in pack.pages["summary"].headline
    values = pack.pages["values"].exhibit.data
    assert values["New basis"].tolist() == pytest.approx([life, annuity])
    steps = values[["Current basis", "Step: level", "Step: improvement"]].sum(axis=1)
    assert steps.tolist() == pytest.approx([life, annuity])
    assert pack.pages["expectancy"].exhibit.data.set_index("year").loc[2026, "Adaptive cohort"] == pytest.approx(life)
    fan = pack.pages["fan"].exhibit.data.set_index(["model", "age", "year"])
    assert fan.loc[("Adaptive", 65, 2040), "central"] == pytest.approx(wanted.rates.loc[65, 2040])
    stated = pack.pages["basis"].exhibit.data["Assumption"].str.cat()
    level = f"{wanted.base.ratio:.1%} of United Kingdom (men)"
    assert all(text in stated for text in (level, "1.5% a year", "not the CMI's", "t3534"))


def test_the_workbooks_q_gives_its_annuity_factors(results, wanted):
    sheets = pd.read_excel(io.BytesIO(export(results, "xlsx", dict)), None, engine="calamine")
    q, falls = (
        sheets[n].drop(columns="Population").set_index(["Lives", "Model", "Age"]).sort_index().loc["male", "Adaptive"]
        for n in ("q", "Improvements")
    )
    assert (q.index[-1], q[2022].mul(1 - falls[2023]).tolist()) == (120, pytest.approx(q[2023].tolist()))
    factors = sheets["Annuity factors"].set_index("Age")["Male"]
    for age in (45, 65, 90):
        forces = -np.log1p(-np.diag(q.loc[age:, 2026:]))
        months = np.arange(1, 12 * len(forces) + 1)
        alive, spot = np.exp(-np.cumsum(np.repeat(forces, 12)) / 12), np.interp(months / 12, (1, 20), (0.04, 0.05))
        assert factors[age] == pytest.approx(alive @ (1.02 ** ((months - 1) // 12) * (1 + spot) ** (-months / 12)) / 12)
    assert factors[65] == pytest.approx(wanted.annuity(65, 2026, **TERMS))


def test_a_saved_analysis_and_the_script_carry_the_scheme(results, wanted, monkeypatch, tmp_path):
    content = export(results, "mortdash", dict)
    elsewhere = Site.from_environment().backend("someone else")
    reopened = elsewhere.results(restore(elsewhere.store, File("saved.mortdash", content)))
    values = table(reopened, "basis-values")
    assert values.equals(table(results, "basis-values"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "analysis.mortdash").write_bytes(content)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(export(results, "py", dict), {})
    lines = dict(line.split(": ", 1) for line in printed.getvalue().splitlines())
    assert float(lines["Adaptive annuity"]) == pytest.approx(wanted.annuity(65, 2026, **TERMS))
    assert float(lines["Current basis annuity"]) == pytest.approx(values["Current basis"].iloc[1])


def test_a_percentage_with_no_table_moves_every_value(results):
    own, lighter = (find(results.changed(scheme=None, base_percent=p), "lead-figure") for p in (100, 85))
    assert (lighter.exhibit.data["central"] > 1.02 * own.exhibit.data["central"]).all()
    assert (lighter.label, own.label) == (
        "Death rates at 85%, with United Kingdom improvements: men",
        "United Kingdom: men",
    )


def test_only_thin_data_is_told_to_borrow_a_trend(results):
    scheme = results.backend.results(
        Analysis.opening(results.backend.store.get(results.analysis.base_mortality.scheme))
    )
    assert "It covers 10 years" in find(scheme, "trend-borrow").reading
    assert "too short for a trend" in find(scheme, "rate-fans").warnings[0]
    assert find(results, "trend-borrow") is None


def test_deleting_the_scheme_forgets_what_was_made_from_it(results):
    pack_of(results)
    scheme = results.backend.store.get(results.analysis.base_mortality.scheme)
    results.backend.delete(scheme.content_hash)
    results.backend.store.add(scheme)
    pack_of(results.backend.results(results.analysis))
    assert results.backend.cache.computed["pack"] == 2
