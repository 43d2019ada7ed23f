"""The Money view, its slide and its sheets, against the library."""

import io
import re
import shutil
import subprocess
import zipfile

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation

import mortdash
from mortdash.backend.basis import Basis
from mortdash.backend.money import Money, levels_by, simulated_for
from mortdash.backend.saved import restore, save
from mortdash.backend.site import Site
from mortdash.figures.money import Currency
from mortdash.liabilities.simulated import GRADIENT, LEVEL
from mortdash.reading.files.sheet import File
from mortdash.report.formats import export, pack_of
from mortdash.storage.attachments import CURRENT_TABLE, PENSIONS
from tests.findings import find, opened, table, words
from tests.report.test_pack import years_of
from tests.shared import ROOT

pytestmark = pytest.mark.usefixtures("shared_results")

PICTURE = (ROOT / "docs/images/residuals.png").read_bytes()
SEXES, TERMS = ("female", "male"), {"interest": 0.05, "spouse": 0.5}
Q = pd.Series(1 - np.exp(-np.exp(-10.6 + 0.1 * np.arange(40, 111))), range(40, 111))
_schemes = []


@pytest.fixture
def results(denmark):
    quick = {"paths": 400, "capital_runs": 400, "cutoffs": "2008", "models": ["LC", "Adaptive"]}
    found = opened(denmark, "male", both_sexes=True, currency="£", spouse_percent=50, **quick)
    if not _schemes:
        _schemes.append(simulated_for(found))
    found.backend.store.add(_schemes[0])
    return found.changed(scheme=_schemes[0].content_hash)


def projections(results, model="Adaptive", **future):
    found, scheme = {}, results.basis.scheme
    for sex in SEXES:
        cells = results.source.select(sex, (45, 95))
        level = mortdash.actual_expected(scheme, cells, series=f"{sex} by amounts").level
        found[sex] = mortdash.project(mortdash.fit(cells, model), **future).on(level)
    return found


def figures(results):
    return table(results, "liability").query("part in ('Value', 'Move')").set_index("item")["amount"]


def test_the_view_gives_the_librarys_liability_with_its_step_and_what_moves_it(results):
    file = File("q.csv", Q.rename_axis("age").rename("qx").to_csv().encode())
    results = results.changed(current_table=results.backend.store.attach(CURRENT_TABLE, file), current_year=2010)
    pensions, bases = results.basis.scheme.pensions, projections(results)
    pensions = pensions.assign(age=pensions["age"].clip(lower=45))

    def value(bases, **terms):
        return mortdash.value_pensions(pensions, bases, 2013, **TERMS | terms).total

    found, shown, total = find(results, "liability"), figures(results), value(bases)
    current = value(dict.fromkeys(SEXES, mortdash.project_table(mortdash.BaseTable(Q, 2010))))
    level = value(
        {sex: mortdash.project_table(mortdash.BaseTable(one.q_table()[2012], 2012)) for sex, one in bases.items()}
    )
    wanted = {"Proposed basis": total, "Current basis": current}
    wanted |= {"Step: level": level - current, "Step: improvement": total - level}
    wanted |= {"For scale: interest half a point lower": value(bases, interest=0.045) - total}
    assert shown[list(wanted)].to_dict() == pytest.approx(wanted)
    assert shown.filter(like="Lee-Carter").item() == pytest.approx(value(projections(results, "LC")) - total)
    assert (
        0
        < shown["Long-term rate half a point higher"]
        < 0.02 * total
        > abs(shown["Every generation an average one"])
        > 0
    )
    assert 0 < shown["One-year capital"] < 1.3 * (shown["95% to"] - total)
    assert shown["95% from"] < total < shown["95% to"]
    assert found.label == "Simulated scheme, with Denmark improvements: women and men"
    assert found.headline.startswith(f"The pensions are worth {Currency('£')(total)} on the proposed basis")
    assert found.headline.endswith(f"{'more' if total > current else 'less'} than on the current one")
    assert f"Valued: {pensions['lives'].sum():,.0f} members" in words(found)
    assert len(found.reading.split()) <= 40
    assert table(results, "liability-groups")["Proposed basis"].sum() == pytest.approx(total)


@pytest.mark.parametrize("model", ["Adaptive", "LC"])
def test_one_lifes_capital_is_its_annuitys(results, model):
    file = File("one.csv", b"sex,exact age,count,pension\nM,70,3,1000\n")
    held = results.backend.store.attach(PENSIONS, file)
    results = results.changed(scheme=None, pensions=held, spouse_percent=0, lead=model, capital_runs=100)
    wanted = mortdash.value_at_risk(results.fit(model), 70, 0.05, runs=100, workers=1).capital
    assert Money(results).capital == pytest.approx(wanted, rel=1e-4)
    assert find(results, "liability").label == "one, with Denmark improvements: men"


def test_the_simulated_gradient_is_found_by_band_and_raises_the_liability(results):
    scheme = results.basis.scheme
    for basis in map(Basis, results.populations):
        bands, middling = levels_by(basis, "band"), {"female": 4000, "male": 6500}[basis.results.series]
        surfaces = [scheme.bands[name] for name in bands.index]
        truth = [LEVEL * (one.squares.sum() / one.exposure.sum() / middling) ** GRADIENT for one in surfaces]
        assert ((bands["lower95"] < truth) & (truth < bands["upper95"])).sum() >= len(bands) - 1 == 3
        assert bands["weight"].is_monotonic_decreasing
        assert abs(bands["level"].iloc[-1] - basis.measured().ratio) < abs(
            bands["ratio"].iloc[-1] - basis.measured().ratio
        )
    on_bands, on_sections = (Money(results.changed(money_levels=split)).proposed for split in ("band", "section"))
    whole = Money(results).proposed
    assert on_bands.total == pytest.approx(whole.total, rel=0.01)
    assert on_bands.total > whole.total
    change = on_sections.by("section") / whole.by("section")
    assert change["executive"] > 1 > change["works"]
    assert "for the smallest pensions" in find(results.changed(both_sexes=False), "level-groups").headline


def test_a_list_has_no_bands_and_a_sex_with_no_level_or_rates_is_not_valued_in_silence(results, denmark):
    held = results.backend.store.attach(PENSIONS, File("few.csv", b"sex,age,count,pension\nM,70,3,1000\nF,35,3,900\n"))
    results = results.changed(pensions=held, paths=200, capital_runs=100)
    with pytest.raises(mortdash.InputError, match="Percentages by band need"):
        find(results.changed(money_levels="band"), "liability")
    assert "47% of the pensions are under 45" in " ".join(find(results, "liability").warnings)
    results.backend.store.add(men := type(denmark)("Men", {"male": denmark.surface("male")}))
    alone = results.changed(data=men.content_hash, both_sexes=False, scheme=None)
    with pytest.raises(mortdash.InputError, match="need death rates for female lives"):
        find(alone, "liability")
    assert "The pensions are not valued" in " ".join(find(alone, "slide-summary").warnings)


def test_the_pack_leads_with_it_in_ten_slides_and_the_currency_stays_text(results):
    results = results.changed(currency="<b>=kr")
    pack, total = pack_of(results), Currency("<b>=kr")(Money(results).proposed.total)
    assert (total in pack.pages["summary"].headline, "liability" in pack.pages, len(pack.pages)) == (True, True, 8)
    assert "lump sums" in pack.pages["basis"].exhibit.data["Assumption"].iloc[-1]
    assert "<b>=kr" not in export(results, "html", dict).decode().partition("<main>")[2].partition("</main>")[0]
    results = results.changed(sections=[*pack.sections, "money"])
    deck = Presentation(io.BytesIO(export(results, "pptx", lambda figures: dict.fromkeys(figures, PICTURE))))
    slide = deck.slides[-1]
    (flows,) = (shape.chart for shape in slide.shapes if shape.has_chart)
    assert len(deck.slides) == 10
    assert flows.series[0].values[years_of(flows).index(2013)] == pytest.approx(
        Money(results).proposed.cash_flows[2013] / 1e6
    )


def test_a_saved_analysis_carries_the_pensions(results, tmp_path, monkeypatch):
    held = results.backend.store.attach(PENSIONS, File("few.csv", b"sex,age,count,pension\nM,70,3,1000\nF,60,3,900\n"))
    for name in ("MORTDASH_DATA_DIR", "MORTDASH_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "elsewhere"))
    elsewhere = Site.from_environment().backend("another")
    for own in (results.changed(money_levels="band"), results.changed(pensions=held)):
        again = elsewhere.results(restore(elsewhere.store, File("saved", save(own.backend.store, own.analysis))))
        assert Money(again).proposed.total == Money(own).proposed.total


@pytest.mark.parametrize(
    ("amount", "sign", "text"),
    [
        (412_649_000, "£", "£412.6m"),
        (999_960_000, "", "1.000bn"),
        (-1500, "CHF", "−CHF\u00a01.500k"),
        (12.3, "$", "$12"),
    ],
)
def test_money_is_written_to_four_figures(amount, sign, text):
    assert Currency(sign)(amount) == text


def recalculated(content, folder):
    """The sheet Check, by Gnumeric."""
    if not shutil.which("ssconvert"):
        pytest.skip("needs Gnumeric's ssconvert, which `make test` installs on Debian")
    (folder / "book.xlsx").write_bytes(content)
    subprocess.run(["ssconvert", "--recalc", "-O", "sheet=Check", "book.xlsx", "check.csv"], cwd=folder, check=True)
    return pd.read_csv(folder / "check.csv")


@pytest.mark.parametrize("terms", [{}, {"timing": "due", "increase_percent": 2, "yield_curve": "1: 2, 20: 4.5"}])
def test_a_spreadsheet_program_rebuilds_the_values_from_the_sheet_of_q(results, terms, tmp_path):
    results = results.changed(value_year=2016, horizon=5, paths=200, capital_runs=100, **terms)
    content, stripped = export(results, "xlsx", dict), io.BytesIO()
    # Without the figures that were stored beside the formulas, the program has only the formulas to go by.
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(stripped, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f><v>0</v>", book.read(name)))
    totals = recalculated(stripped.getvalue(), tmp_path).dropna(subset="Annuity").set_index("Lives")
    paid = {"interest": {1: 0.02, 20: 0.045}, "timing": "due", "increase": 0.02} if terms else {}
    stored = pd.read_excel(io.BytesIO(content), None, engine="calamine")
    for sex, one in projections(results).items():
        wanted = [one.life_expectancy(65, 2016, "cohort"), one.annuity(65, 2016, **paid)]
        assert totals.loc[sex, ["Life expectancy", "Annuity"]].tolist() == pytest.approx(wanted, rel=1e-6)
        first = stored["Check"].query("Lives == @sex").iloc[0]
        assert first.filter(regex="^(Life exp|Annuity)").tolist() == pytest.approx(np.repeat(wanted, 2))
    assert stored["Liability by group"]["Proposed basis"].sum() == pytest.approx(Money(results).proposed.total)


def test_the_capital_of_both_sexes_hardly_depends_on_the_seed(results):
    capitals = [Money(results.changed(path_seed=seed, capital_runs=1000)).capital for seed in range(3)]
    assert capitals == pytest.approx([np.mean(capitals)] * 3, rel=0.02)
