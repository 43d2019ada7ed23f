"""The pack's figures against the library's; saved analyses, links and the script."""

import contextlib
import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation

import mortdash
from mortdash import InputError
from mortdash.backend.links import from_link
from mortdash.backend.saved import restore
from mortdash.backend.site import Site
from mortdash.experience.dataset import Source
from mortdash.figures.exhibit import Chart
from mortdash.findings import record
from mortdash.reading.files.sheet import File
from mortdash.report.formats import export, pack_of
from mortdash.storage.attachments import BASE_TABLE, OFFICIAL, WEIGHTS
from mortdash.storage.uploads import DatasetStore
from tests import findings
from tests.shared import ROOT, dataset, england_wales

pytestmark = pytest.mark.usefixtures("shared_results")

MARKUP = "<img src=x onerror=alert(1)></script><b>{{7*7}}%{y}"
PICTURE = (ROOT / "docs/images/residuals.png").read_bytes()
STORED = ROOT / "tests/stored/format-1"
QUICK = {"paths": 200, "cutoffs": "2000"}


def opened(data, series, **settings):
    return findings.opened(data, series, **QUICK | settings)


def written(results, ending):
    return export(results, ending, lambda figures: dict.fromkeys(figures, PICTURE))


def slides(results):
    deck = Presentation(io.BytesIO(written(results, "pptx")))
    assert deck.slide_width / deck.slide_height == pytest.approx(16 / 9)
    for shape in (shape for slide in deck.slides for shape in slide.shapes):
        assert 0 <= shape.left < shape.left + shape.width <= deck.slide_width
        assert 0 <= shape.top < shape.top + shape.height <= deck.slide_height
    titles = [slide.shapes.title.text for slide in deck.slides]
    assert len(set(titles)) == len(titles)
    return list(deck.slides)


def text_of(slides):
    shapes = [shape for slide in slides for shape in slide.shapes]
    cells = [cell for shape in shapes if shape.has_table for cell in shape.table.iter_cells()]
    return "\n".join(one.text_frame.text for one in [*(shape for shape in shapes if shape.has_text_frame), *cells])


def years_of(chart):
    """Return the year of each place along a slide's chart, whose axis counts days as a spreadsheet does."""
    return [(date(1899, 12, 30) + timedelta(float(day))).year for day in chart.plots[0].categories]


def workbook(results):
    return pd.read_excel(io.BytesIO(written(results, "xlsx")), None, engine="calamine")


@pytest.fixture
def men():
    return opened(dataset("england-wales.csv"), "male", age_from=55, age_to=89, year_to=2007)


@pytest.fixture(scope="module")
def paths():
    names = ("Adaptive", "LC", "H1")
    return {name: mortdash.simulate(mortdash.fit(england_wales(clip=3), name), paths=200) for name in names}


def test_the_pack_leads_with_the_lead_models_figure(men, paths):
    for lead in ("Adaptive", "H1"):
        life = paths[lead].projection.life_expectancy(65, 2008, "cohort")
        low, high = np.percentile(paths[lead].life_expectancy(65, 2008, "cohort"), [2.5, 97.5])
        pages = pack_of(men.changed(lead=lead, storyline="basis", sections=("spread",))).pages
        assert pages["summary"].headline == f"Life expectancy at 65 is {life:.1f} years"
        assert pages["summary"].tiles[0].details == (f"95% range {low:.1f} to {high:.1f}",)
        assert pages["spread"].headline.startswith(f"Under {lead}, ")


def test_the_appendix_is_off_until_it_is_asked_for_and_has_the_whole_record(men, paths):
    assert list(pack_of(men).pages) == [
        "summary",
        "lead-map",
        "fading",
        "lead-projected",
        "lead-worth",
        "scenarios",
        "limits",
    ]
    men = men.changed(models=("LC", "H1"), appendix=True, sections=["stability"])
    life = paths["H1"].projection.life_expectancy(65, 2008, "cohort")
    annuity = {name: one.projection.annuity(65, 2008) for name, one in paths.items()}
    low, high = np.percentile(paths["H1"].life_expectancy(65, 2008, "cohort"), [2.5, 97.5])
    row = ["H1", f"{life:.2f}", f"{low:.1f} to {high:.1f}", f"{annuity['H1']:.2f}"]
    row += [f"{annuity['H1'] / annuity['LC'] - 1:+.1%}", "yes"]  # a warning, as it is far from Adaptive

    page, deck = written(men, "html").decode(), slides(men)
    assert " ".join(row) in " ".join(re.findall(r"<td[^>]*>([^<]*)</td>", page))
    (side_by_side,) = (slide for slide in deck if slide.shapes.title.text == "The models side by side")
    cells = next(shape.table for shape in side_by_side.shapes if shape.has_table)
    assert [cell.text for cell in cells.rows[2].cells] == row
    for text in (page, text_of(deck)):
        for expected in (
            "is strong",
            men.dataset.content_hash,
            mortdash.__version__,
            "ARIMA(1,1,0)",
            "A model: Lee-Carter",
        ):
            assert expected in text
    drawn = {name: one.exhibit for name, one in pack_of(men).pages.items() if isinstance(one.exhibit, Chart)}
    panels = sum(len(one.canvas.panels) for one in drawn.values() if "coloraxis" not in one.canvas.layout)
    assert sum(shape.has_chart for slide in deck for shape in slide.shapes) == panels > 10


def test_a_slides_band_is_its_fan(men, paths):
    (outlook,) = slides(men.changed(sections=["outlook"]))[2:]
    (chart,) = (shape.chart for shape in outlook.shapes if shape.has_chart)
    band, lines = chart.plots
    place = years_of(chart).index(2030)
    ends = np.cumsum([series.values[place] for series in band.series])
    assert ends == pytest.approx(np.percentile(paths["Adaptive"].life_expectancy(65, 2030), [2.5, 97.5]))
    assert lines.series[1].values[place] == pytest.approx(paths["Adaptive"].projection.life_expectancy(65, 2030))


def test_the_workbook_holds_the_librarys_numbers(men, paths):
    sheets, h1 = workbook(men), paths["H1"].projection
    for name, expected in {
        "Fitted rates": h1.fit.rates,
        "Projected rates": h1.rates,
        "Reduction factors": h1.reduction_factors,
    }.items():
        found = sheets[name].drop(columns=["Population", "Lives"]).set_index(["Model", "Age"]).loc["H1"]
        assert list(found.columns) == list(expected.columns)
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-12, nan_ok=True)
    iota = sheets["Parameters"].query("Model == 'H1' and Parameter == 'iota'").set_index("At")["Value"]
    assert iota.to_dict() == pytest.approx(h1.fit.parameters["iota"].dropna().to_dict())
    life, annuity = (
        sheets[n].set_index(["Model", "Kind", "Age", "Year"]).sort_index() for n in ("Life expectancy", "Annuities")
    )
    assert life.loc[("H1", "period", 65, 2030), "Central"] == pytest.approx(h1.life_expectancy(65, 2030))
    assert annuity.loc[("H1", "cohort", 75, 2008), "99.5%"] == pytest.approx(
        np.percentile(paths["H1"].annuity(75, 2008), 99.5)
    )
    assert sheets["Models"].set_index("Model").loc["H1", "BIC"] == pytest.approx(h1.fit.bic)
    assert men.dataset.content_hash in sheets["Assumptions"]["Detail"].tolist()


def test_warnings_and_missing_sections_are_in_every_format(denmark):
    results = opened(denmark, "female", age_from=30, models=["CBD"], sections=["clean", "fan"])
    assert list(pack_of(results).pages) == ["summary", "fan"]
    assert "CBD: This model is meant for pension ages" in pack_of(results).pages["fan"].warnings[-1]
    results = results.changed(lead="CBD")
    texts = [written(results, "html").decode(), text_of(slides(results))]
    assert all("is left out. This needs a model with a cohort effect" in text for text in texts)
    assert all("meant for pension ages" in text for text in (*texts, workbook(results)["Assumptions"].to_csv()))


@pytest.mark.parametrize("text", [MARKUP, "=1+1", "{=1+1}", "https://example.org"])
def test_a_users_words_stay_text(denmark, text):
    data = replace(denmark, name=text, surfaces={text: denmark.surface("male")}, sources=(Source(text, "deaths"),))
    results = opened(data, text, title=text, comments={"summary": text, "outlook": f"{text}\x07"}, sections=["outlook"])
    page = written(results, "html").decode()
    assert "<img src=x" not in page
    deck = slides(results)
    assert text_of(deck).count(text) >= 6
    (chart,) = (shape.chart for shape in deck[-1].shapes if shape.has_chart)
    assert f"{text}, forecast" in [series.name.strip() for series in chart.series]
    with zipfile.ZipFile(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob)) as book:
        assert not re.search(rb"<f[ >]|<hyperlink", book.read("xl/worksheets/sheet1.xml"))
    details = workbook(results)["Assumptions"]["Detail"].tolist()
    assert details.count(text) == 5
    with zipfile.ZipFile(io.BytesIO(written(results, "xlsx"))) as book:
        assert not re.search(rb"<f[ >]|<hyperlink", book.read("xl/worksheets/sheet1.xml"))
    assert repr(text) in written(results, "py").decode()


@pytest.fixture
def elaborate(denmark):
    """An analysis that uses every kind of stored table, and many settings."""
    results = opened(replace(denmark, name="Mine"), "male", age_from=60, age_to=89)
    store, q = results.backend.store, "".join(f"{age},{0.01 * 1.1 ** (age - 60):.5f}\n" for age in range(60, 101))
    settings = {
        "weights": store.attach(WEIGHTS, File("w.csv", b"year,age,weight\n2000,70,0\n")),
        "base_table": store.attach(BASE_TABLE, File("q.csv", f"age,qx\n{q}".encode())),
        "official": [store.attach(OFFICIAL, File("plan.csv", b"age,year,period ex\n65,2020,18\n65,2030,19\n"))],
        "models": ["LC", "M", "ELCC", "M8", "P-spline AP", "Adaptive"],
        "sections": ["expectancy", "annuities"],
        **{"base_year": 2010, "x_c": 120, "exclude_years": "1995", "jump_off": "fitted", "kappa_lookback": 25},
        **{"bootstrap": "P-spline AP", "refits": 10, "time_smoothing": 500, "cohort_ar1": True, "timing": "due"},
    }
    analysis = results.analysis.changed(**settings, starts=4)
    return results.backend.results(analysis.changed(adopted=analysis.adopting(0)))


def test_a_saved_analysis_opens_elsewhere_with_the_same_figures(elaborate, monkeypatch, tmp_path):
    content, before = written(elaborate, "mortdash"), pack_of(elaborate)
    monkeypatch.setenv("MORTDASH_DATA_DIR", str(tmp_path / "elsewhere"))
    backend = Site.from_environment().backend("someone else")
    analysis = restore(backend.store, File("saved.mortdash", content))
    after = pack_of(backend.results(analysis))
    assert analysis == elaborate.analysis
    assert analysis.adoption("M")
    assert backend.cache.computed["fit"] > 0
    for entries in (record.assumptions, record.sources, record.warnings):
        assert entries(backend.results(analysis)) == entries(elaborate)
    assert all(
        after.pages[name].exhibit.data.equals(before.pages[name].exhibit.data) for name in ("expectancy", "annuities")
    )


def test_the_script_reproduces_the_results(elaborate, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "analysis.mortdash").write_bytes(written(elaborate, "mortdash"))
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(written(elaborate, "py"), {})
    lines = dict(line.split(": ", 1) for line in printed.getvalue().splitlines())
    table = pack_of(elaborate).pages["annuities"].exhibit.data.set_index(["Model", "Point"])["Age 65"].sort_index()
    assert len(table) == 7 * 5
    for name in elaborate.projected:
        assert float(lines[f"{name} annuity"]) == pytest.approx(table[name, "central"], rel=1e-12)
    for name in ("LC", "M", "ELCC", "M8", "Adaptive"):
        assert float(lines[f"{name} annuity at 2.5, 50, 97.5 and 99.5%"].split()[-1]) == pytest.approx(
            table[name, "99.5%"]
        )


@pytest.mark.parametrize(("version", "lead"), [(1, "none"), (2, "Adaptive")])
def test_an_analysis_saved_in_any_format_still_opens_with_its_figures(version, lead):
    folder = STORED.with_name(f"format-{version}")
    backend, frozen = Site.from_environment().backend("user"), json.loads((folder / "figures.json").read_text())
    analysis = restore(backend.store, File("sample", (folder / "simulated.mortdash").read_bytes()))
    assert analysis.choice.lead == lead
    pack = pack_of(backend.results(analysis))
    assert pack.pages["annuities"].exhibit.data["Age 65"].tolist() == pytest.approx(frozen["annuities"], rel=1e-6)
    assert (pack.title, pack.comments, len(backend.store.uploads)) == ("Simulated lives", {"summary": "A sample."}, 4)


def test_an_analysis_saved_with_a_scheme_still_opens_with_its_figures():
    folder, backend = STORED.with_name("format-3"), Site.from_environment().backend("user")
    analysis = restore(backend.store, File("sample", (folder / "simulated.mortdash").read_bytes()))
    values = pack_of(backend.results(analysis)).pages["values"].exhibit.data
    for column, frozen in json.loads((folder / "figures.json").read_text())["values"].items():
        assert values[column].tolist() == pytest.approx(frozen, rel=1e-6)


def test_a_link_of_version_1_keeps_the_models_that_it_left_out(denmark):
    old, new = (from_link(f"v={v}&data={denmark.content_hash}", DatasetStore(STORED, denmark))[0] for v in (1, 2))
    assert (old.choice.models, old.choice.lead, "pace" in old.report.sections) == (("LC", "H1"), "none", False)
    assert (new.choice.models, new.choice.lead, "pace" in new.report.sections) == (
        ("LC", "H1", "Adaptive"),
        "Adaptive",
        True,
    )


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_link_in_any_format_still_means_what_it_did(denmark, version):
    frozen = json.loads((STORED.with_name(f"format-{version}") / "figures.json").read_text())
    analysis, view, resets = from_link(frozen["link"], DatasetStore(STORED, denmark))
    assert (analysis.selection.data, view, resets) == (denmark.content_hash, "values", ())
    settings, wanted = analysis.settings | {"version": version}, frozen["link settings"]
    # The order of the sections once meant nothing, and now it is the order in which those releases printed them.
    assert sorted(settings.pop("sections")) == sorted(wanted.pop("sections"))
    assert settings.items() >= wanted.items()


def changed(document, path, value):
    *parents, last = path
    for key in parents:
        document = document[key]
    document[last] = value


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 6, "newer mortdash"),
        (["data", "series", 0, "deaths", 0, 0], 1.0, "has changed since it was saved"),
        (["data", "series", 0, "deaths", 0, 0], -1.0, "not a whole saved analysis"),
        (["data", "series", 0, "deaths", 0], [1.0], "not a whole saved analysis"),
        (["data", "series", 0, "years", 0], 1500, "not a whole saved analysis"),
        (["settings", "horizon"], 10**6, "The horizon cannot be"),
        (["settings", "models"], ["__import__"], "There is no model"),
        (["settings", "weights"], "../../secret", "The cell weights cannot be"),
        (["settings", "data"], "0" * 64, "do not match its data"),
        (["settings"], [], "do not match its data"),
        (["tables"], {}, "do not match its data"),
    ],
)
def test_a_damaged_saved_analysis_is_refused_and_nothing_is_stored(path, value, message):
    document, store = (
        json.loads((STORED / "simulated.mortdash").read_bytes()),
        Site.from_environment().backend("u").store,
    )
    changed(document, path, value)
    with pytest.raises(InputError, match=message):
        restore(store, File("bad.mortdash", json.dumps(document).encode()))
    assert store.uploads == []


def altered_link(ending, denmark):
    return from_link(json.loads((STORED / "figures.json").read_text())["link"] + ending, DatasetStore(STORED, denmark))


@pytest.mark.parametrize(
    ("ending", "message"),
    [("&v=6", "newer version"), ("&models=%5B%22LC", "cut short"), ("&data=../x", "not the name of anything")],
)
def test_a_bad_link_is_refused(denmark, ending, message):
    with pytest.raises(InputError, match=message):
        altered_link(ending, denmark)


@pytest.mark.parametrize(
    ("ending", "message"),
    [("&paths=1e9", "paths cannot be"), ("&age_to=", "last age is empty"), ("&colour=red", "'colour'")],
)
def test_a_bad_setting_in_a_link_is_named_and_the_others_are_kept(denmark, ending, message):
    analysis, _, (reset,) = altered_link(ending, denmark)
    assert message in reset
    assert (analysis.simulating.paths, analysis.choice.models) == (1000, ("LC", "M7"))


def test_the_summary_owns_up_to_spikes_and_temporary_values(men):
    assert any("1919-1920" in warning and "misstated" in warning for warning in record.warnings(men))
    young = pack_of(
        men.changed(age_from=20, age_to=60, models=("M6", "H1"), storyline="basis", sections=("fan", "spread"))
    )
    assert "(to age 61)" in young.pages["summary"].headline
    assert "count only to age 61" in " ".join(young.pages["fan"].warnings)
    assert "read the warnings under" in " ".join(young.pages["summary"].warnings)
    assert "(to age 61)" in young.pages["spread"].headline
    assert "death rate at 26" in young.pages["fan"].headline


def test_a_base_table_with_no_year_stops_the_pack(elaborate):
    for ending in ("html", "xlsx"):
        with pytest.raises(InputError, match="Fill in the base year"):
            written(elaborate.changed(base_year=None, models=("LC",), bootstrap="none"), ending)
