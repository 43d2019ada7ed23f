"""The pack's figures against the library's; saved analyses, links and the script."""

import contextlib
import io
import json
import re
import zipfile
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from mortdash.report.story import TOPICS
from pptx import Presentation

import mortdash
from mortdash import InputError
from mortdash.backend.analysis import Analysis, Section
from mortdash.backend.links import from_link
from mortdash.backend.saved import restore
from mortdash.backend.site import Site
from mortdash.experience.dataset import Source
from mortdash.forecast.cohort_worth import cohort_worth
from mortdash.forecast.tables import Measure
from mortdash.reading.files.sheet import File
from mortdash.report.formats import export, pack_of
from mortdash.storage.attachments import BASE_TABLE, OFFICIAL, WEIGHTS
from mortdash.storage.uploads import DatasetStore
from tests.shared import ROOT, dataset, england_wales

MARKUP = "<img src=x onerror=alert(1)></script><b>{{7*7}}%{y}"
PICTURE = (ROOT / "docs/images/residuals.png").read_bytes()
STORED = ROOT / "tests/stored/format-1"
QUICK = {"paths": 200, "cutoffs": "2000"}


def opened(data, series, user="user", **settings):
    backend = Site.from_environment().backend(user)
    backend.store.add(data)
    return backend.results(Analysis.parse(Analysis.opening(data, series).model_dump() | QUICK | settings))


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
    return "\n".join(shape.text_frame.text for slide in slides for shape in slide.shapes if shape.has_text_frame)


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
    life = {name: one.projection.life_expectancy(65, 2008, "cohort") for name, one in paths.items()}
    for lead in ("Adaptive", "H1"):
        low, high = np.percentile(paths[lead].life_expectancy(65, 2008, "cohort"), [2.5, 97.5])
        pack = pack_of(men.with_settings(lead=lead, sections=("generations", "pace", "expectancy")))
        assert (
            f"is {life[lead]:.1f} years on 1 January 2008 (95% range {low:.1f} to {high:.1f})" in pack.summary.headline
        )
        assert pack.summary.models.data["Model"].iloc[0] == lead
        assert f"{life[lead]:.1f} years under {lead}" in pack.sections["expectancy"].title
        assert all(f"{value:.1f}" in pack.summary.caveats[-1] for name, value in life.items() if name != lead)
    worth = cohort_worth(paths["Adaptive"].projection, Measure(65, "cohort"), 2008).difference
    assert f"{abs(worth):.2f} years" in pack.sections["generations"].title
    assert f"falling by {paths['Adaptive'].projection.fit.pace().loc[65, 'central']:.1%}" in pack.sections["pace"].title


def test_without_a_lead_the_page_and_the_slides_compare_the_models_with_lc(men, paths):
    men = men.with_settings(models=("LC", "H1"))
    life = {name: one.projection.life_expectancy(65, 2008, "cohort") for name, one in paths.items()}
    annuity = {name: one.projection.annuity(65, 2008) for name, one in paths.items()}
    low, high = np.percentile(paths["H1"].life_expectancy(65, 2008, "cohort"), [2.5, 97.5])
    row = [
        "H1",
        f"{life['H1']:.2f}",
        f"{low:.1f} to {high:.1f}",
        f"{annuity['H1']:.2f}",
        f"{annuity['H1'] / annuity['LC'] - 1:+.1%}",
        "yes",  # a warning, as it is far from Adaptive
    ]
    finding = f"Cohort life expectancy at 65 is {life['H1'] - life['LC']:.1f} years higher under H1 than under LC"

    page, deck = written(men, "html").decode(), slides(men)
    assert " ".join(row) in " ".join(re.findall(r"<td[^>]*>([^<]*)</td>", page))
    (side_by_side,) = (slide for slide in deck if slide.shapes.title.text == "The models side by side")
    table = next(shape.table for shape in side_by_side.shapes if shape.has_table)
    assert [cell.text for cell in table.rows[2].cells] == row
    assert finding in [slide.shapes.title.text for slide in deck]
    for text in (page, text_of(deck)):
        for expected in (finding, "strong evidence", men.dataset.content_hash, mortdash.__version__, "ARIMA(1,1,0)"):
            assert expected in text


def test_the_workbook_holds_the_librarys_numbers(men, paths):
    sheets, h1 = workbook(men), paths["H1"].projection
    for name, expected in {
        "Fitted rates": h1.fit.rates,
        "Projected rates": h1.rates,
        "Reduction factors": h1.reduction_factors,
    }.items():
        found = sheets[name].set_index(["Model", "Age"]).loc["H1"]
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
    assert list(pack_of(results).sections) == ["fan"]
    assert "Treat CBD with care" in pack_of(results).sections["fan"].notes[0]
    texts = [written(results, "html").decode(), text_of(slides(results))]
    assert all("is left out. This needs a model with a cohort effect" in text for text in texts)
    assert all("meant for pension ages" in text for text in (*texts, workbook(results)["Assumptions"].to_csv()))
    assert set(TOPICS) == set(get_args(Section))


@pytest.mark.parametrize("text", [MARKUP, "=1+1", "{=1+1}", "https://example.org"])
def test_a_users_words_stay_text(denmark, text):
    data = replace(denmark, name=text, surfaces={text: denmark.surface("male")}, sources=(Source(text, "deaths"),))
    results = opened(data, text, title=text, comments={"summary": text, "fan": f"{text}\x07"}, sections=["fan"])
    page = written(results, "html").decode()
    assert "<img src=x" not in page
    assert text_of(slides(results)).count(text) >= 6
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
    analysis = Analysis.parse(results.analysis.model_dump() | settings | {"starts": 4})
    return results.backend.results(analysis.model_copy(update={"adopted": analysis.adopting(0)}))


def test_a_saved_analysis_opens_elsewhere_with_the_same_figures(elaborate, monkeypatch, tmp_path):
    content, before = written(elaborate, "mortdash"), pack_of(elaborate)
    monkeypatch.setenv("MORTDASH_DATA_DIR", str(tmp_path / "elsewhere"))
    backend = Site.from_environment().backend("someone else")
    analysis = restore(backend.store, File("saved.mortdash", content))
    after = pack_of(backend.results(analysis))
    assert analysis == elaborate.analysis
    assert analysis.adoption("M")
    assert backend.cache.computed["fit"] > 0
    assert (after.assumptions, after.sources, after.warnings) == (before.assumptions, before.sources, before.warnings)
    assert all(after.sections[name].data.equals(before.sections[name].data) for name in ("expectancy", "annuities"))


def test_the_script_reproduces_the_results(elaborate, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "analysis.mortdash").write_bytes(written(elaborate, "mortdash"))
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(written(elaborate, "py"), {})
    lines = dict(line.split(": ", 1) for line in printed.getvalue().splitlines())
    table = pack_of(elaborate).sections["annuities"].data.set_index(["Model", "Point"])["Age 65"].sort_index()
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
    assert analysis.lead == lead
    pack = pack_of(backend.results(analysis))
    assert pack.sections["annuities"].data["Age 65"].tolist() == pytest.approx(frozen["annuities"], rel=1e-6)
    assert (pack.title, pack.comments, len(backend.store.uploads)) == ("Simulated lives", {"summary": "A sample."}, 4)


def test_an_analysis_saved_with_a_scheme_still_opens_with_its_figures():
    folder, backend = STORED.with_name("format-3"), Site.from_environment().backend("user")
    analysis = restore(backend.store, File("sample", (folder / "simulated.mortdash").read_bytes()))
    values = pack_of(backend.results(analysis)).sections["values"].data
    for column, frozen in json.loads((folder / "figures.json").read_text())["values"].items():
        assert values[column].tolist() == pytest.approx(frozen, rel=1e-6)


def test_a_link_of_version_1_keeps_the_models_that_it_left_out(denmark):
    old, new = (from_link(f"v={v}&data={denmark.content_hash}", DatasetStore(STORED, denmark))[0] for v in (1, 2))
    assert (old.models, old.lead, "pace" in old.sections) == (("LC", "H1"), "none", False)
    assert (new.models, new.lead, "pace" in new.sections) == (("LC", "H1", "Adaptive"), "Adaptive", True)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_link_in_any_format_still_means_what_it_did(denmark, version):
    frozen = json.loads((STORED.with_name(f"format-{version}") / "figures.json").read_text())
    analysis, view, resets = from_link(frozen["link"], DatasetStore(STORED, denmark))
    assert (analysis.data, view, resets) == (denmark.content_hash, "values", ())
    assert analysis.model_dump(mode="json").items() >= frozen["link settings"].items()


def changed(document, path, value):
    *parents, last = path
    for key in parents:
        document = document[key]
    document[last] = value


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 5, "newer mortdash"),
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
    [("&v=5", "newer version"), ("&models=%5B%22LC", "cut short"), ("&data=../x", "not the name of anything")],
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
    assert (analysis.paths, analysis.models) == (1000, ("LC", "M7"))


def test_the_summary_owns_up_to_spikes_and_temporary_values(men):
    assert any("1919-1920" in warning and "misstated" in warning for warning in pack_of(men).warnings)
    young = pack_of(men.with_settings(age_from=20, age_to=60, models=("M6", "H1"), sections=("fan", "spread")))
    assert "Cohort e20 (to age 61)" in young.summary.models.data
    assert "(to age 61)" in young.sections["spread"].title
    assert "death rate at 26" in young.sections["fan"].title


def test_a_base_table_with_no_year_stops_the_pack(elaborate):
    for ending in ("html", "xlsx"):
        with pytest.raises(InputError, match="Fill in the base year"):
            written(elaborate.with_settings(base_year=None, models=("LC",), bootstrap="none"), ending)
