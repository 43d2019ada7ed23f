"""Every figure stands under its own population, sex and basis.

The nation's sexes, and the scheme's, are simulated so far apart that no figure can be taken for another.
"""

import html
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation

import mortdash
from mortdash.backend.analysis import Analysis
from mortdash.backend.results import Backend
from mortdash.experience.dataset import Dataset
from mortdash.experience.surface import Surface
from mortdash.figures.exhibit import Chart, Table
from mortdash.findings.notices import notices
from mortdash.report.formats import export, pack_of
from mortdash.report.storylines import chosen_sections
from mortdash.storage.cache import ResultCache, folder_config
from mortdash.storage.uploads import DatasetStore
from mortdash.ui.shell import VIEWS
from tests.findings import find, words
from tests.shared import ROOT
from tests.simulated import simulate, wave

NATION, SCHEME, ON_BASIS = "Ruritania", "Acme", "Acme, with Ruritania improvements"
LIVES = {"female": "women", "male": "men"}
# Each sex's death rates as a multiple of the simulation's, and the scheme's as a multiple of those.
FACTORS, LEVELS = {"female": 0.35, "male": 1.6}, {"female": 0.55, "male": 1.45}
STATES = {"female": ["female"], "male": ["male"], "both": ["female", "male"]}
PICTURE = (ROOT / "docs/images/residuals.png").read_bytes()
SCENARIOS = ("scenario-table", "slide-scenarios")
# The slowest, which word their subjects as the others do.
UNOPENED = ("league", "maxima", "windows")


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """The results, and by sex the figures that the library gives."""
    generator, (ages, years) = np.random.default_rng(0), (np.arange(60, 96), np.arange(1981, 2011))
    rates = np.exp(simulate(0, (60, 95), cohort_effect=wave)[1])

    def drawn(name, factors, lives, columns):
        exposure = np.full(rates[:, columns].shape, lives)
        deaths = {sex: generator.poisson(exposure * rates[:, columns] * factors[sex]) * 1.0 for sex in LIVES}
        return Dataset(name, {sex: Surface(ages, years[columns], deaths[sex], exposure) for sex in LIVES})

    nation = drawn(NATION, FACTORS, 1e5, slice(None))
    scheme = drawn(SCHEME, {sex: FACTORS[sex] * LEVELS[sex] for sex in LIVES}, 400.0, slice(-8, None))
    folder = tmp_path_factory.mktemp("subjects")
    backend = Backend(DatasetStore(folder, nation, scheme), ResultCache(folder_config(folder / "cache", 10**9)))
    quick = {
        "horizon": 12,
        "paths": 200,
        "cutoffs": "2008",
        "capital_runs": 100,
        "scheme": scheme.content_hash,
        "level_slope": "never",
    }
    results, truth = backend.results(Analysis.opening(nation).changed(**quick)), {}
    for sex in LIVES:
        cells = nation.select(sex)
        own, measured = (
            mortdash.project(mortdash.fit(cells, "Adaptive")),
            mortdash.actual_expected(scheme, cells, series=sex, slope=False),
        )
        assert measured.ratio == pytest.approx(LEVELS[sex], rel=0.06)
        ours = own.on(measured.level)
        truth[sex] = {"nation": own.life_expectancy(65, 2011, "cohort"), "level": measured.ratio}
        truth[sex] |= {"life": ours.life_expectancy(65, 2011, "cohort"), "annuity": ours.annuity(65, 2011)}
    lives = sorted(own[name] for own in truth.values() for name in ("nation", "life"))
    assert np.diff(lives).min() > 2
    return results, truth


def in_state(results, state):
    return results.changed(series=STATES[state][-1], both_sexes=state == "both")


def written(figures):
    return {
        "nation": f"{figures['nation']:.1f}",
        "life": f"{figures['life']:.1f}",
        "annuity": f"{figures['annuity']:.2f}",
        "level": f"{figures['level']:.1%}",
    }


def check_words(label, text, truth, sexes):
    """Returns which figures the text gives."""
    owner, _, lives = label.partition(": ")
    assert (owner in (NATION, SCHEME, ON_BASIS), lives) == (True, " and ".join(LIVES[sex] for sex in sexes)), label
    seen = set()
    for sex, figures in truth.items():
        for kind, figure in written(figures).items():
            for found in re.finditer(rf"(?<![\d.])(?<!\d to ){re.escape(figure)}(?![\d%]| to \d)", text):
                before, after = text[: found.start()], text[found.end() :]
                named = re.match(r"(?: years| of \w+'s death rates)? for (women|men)\b", after)
                # The basis gives each sex's percentage by name, whichever is in view.
                assert sex in sexes or (kind == "level" and named), (label, kind, text)
                if len(sexes) > 1 or named:
                    whose = named[1] if named else re.findall(r"\b(Women|Men):", before)[-1].lower()
                    assert whose == LIVES[sex], (label, kind, text)
                is_the_nations = owner == NATION or f"({NATION})" in before.rpartition(". ")[2]
                assert is_the_nations == (kind == "nation"), (label, kind, text)
                seen |= {(sex, kind)} if sex in sexes else set()
    return seen


def check_exhibit(name, found, truth, sexes):
    exhibit = found.exhibit
    if (
        isinstance(exhibit, Table)
        and len(sexes) > 1
        and exhibit.formats
        and name not in ("summary", "shocks", "scheme-data", *SCENARIOS)
    ):
        assert set(exhibit.shown["Lives"]) == {"Women", "Men"}, name
    if name in ("answer", "slide-outlook"):
        for panel, sex in enumerate(sexes):
            lines = {trace["name"]: trace["y"] for trace in exhibit.canvas.traces_in(panel)}
            assert lines["Aged 65 on 1 January 2011"] == pytest.approx([truth[sex]["life"]])
            assert (lines[f"{SCHEME}, forecast"][0] > lines[f"{NATION}, forecast"][0]) == (LEVELS[sex] < 1)
            assert lines[f"{NATION}, observed"][-1] == pytest.approx(lines[f"{NATION}, forecast"][0], abs=0.6)
    if isinstance(exhibit, Chart) and len(sexes) > 1:
        headed = [
            re.search(r"\b(Women|Men)\b", title) for title in exhibit.canvas.panels if "15 countries" not in title
        ]
        assert sorted({one[1] for one in headed if one}) == ["Men", "Women"], name
        for panel, title in enumerate(exhibit.canvas.panels):
            labels = " ".join(text for trace in exhibit.canvas.traces_in(panel) for text in trace.get("text", ()))
            for sex in sexes:
                assert written(truth[sex])["life"] not in labels or LIVES[sex].capitalize() in title, name
    if name in SCENARIOS:
        shown = exhibit.shown.rename(columns=lambda heading: heading.replace("\n", " ")).iloc[0]
        for sex, figures in truth.items():
            whose = LIVES[sex].capitalize()
            assert [shown[f"{whose} e65"], shown[f"{whose} a65"]] == [
                f"{figures[kind]:.2f}" for kind in ("life", "annuity")
            ]
    if name == "differences":
        rows = exhibit.data.query("Model == 'Adaptive'")
        assert rows["Cohort e65, 2011"].tolist() == pytest.approx([truth[sex]["life"] for sex in sexes])
        assert rows.get("Lives", pd.Series(sexes)).tolist() == sexes
        assert found.subjects[0].owner == ON_BASIS


@pytest.mark.parametrize("state", STATES)
def test_every_view(world, state):
    results, truth = in_state(world[0], state).changed(appendix=True), world[1]
    seen, sexes = set(), STATES[state]
    assert notices(results).messages == ()
    for card in (card for view in VIEWS for card, fold in view.cards.items() if fold not in UNOPENED):
        if found := find(results, card.id):
            # These say that they cover each sex, whichever is in view.
            covered = list(LIVES) if card.id in ("summary", "sources", "suspects", "scheme-data", *SCENARIOS) else sexes
            label = found.label.replace("men and women", "women and men")
            seen |= check_words(label, words(found), truth, covered)
            check_exhibit(card.id, found, truth, sexes)
    assert seen >= {(sex, kind) for sex in sexes for kind in ("nation", "life", "annuity", "level")}


@pytest.mark.parametrize("state", STATES)
def test_the_pack_and_the_slides(world, state):
    results, truth, sexes = in_state(world[0], state), world[1], STATES[state]
    results = results.changed(sections=[*chosen_sections(results), "diagonals", "outlook"])
    names = list(pack_of(results).pages)
    # The summary has room for the annuity only with one sex.
    kinds = ("nation", "life", "level", *(["annuity"] if len(sexes) == 1 else []))
    wanted = {(sex, kind) for sex in sexes for kind in kinds}

    def seen_in(name, label, text):
        """The tables of scenarios and of life expectancies name each sex themselves, and are checked apart."""
        if name in ("scenarios", "expectancies"):
            return set()
        return check_words(label, text, truth, list(LIVES) if name == "scheme-data" else sexes)

    pages, seen = re.findall(r"<section.*?</section>", export(results, "html", dict).decode(), re.DOTALL), set()
    for name, page in zip(names, pages, strict=True):
        label, *rest = map(html.unescape, re.findall(r">([^<]*\w[^<]*)<", page[page.index('<p class="label"') :]))
        seen |= seen_in(name, label, " ".join(rest))
    assert seen == wanted
    at_65 = pack_of(results).pages["expectancies"].exhibit.shown.query("Age == 65").set_index("Lives")
    assert at_65["Proposed basis"].to_dict() == pytest.approx(
        {LIVES[sex].capitalize(): truth[sex]["life"] for sex in sexes}
    )

    deck = Presentation(io.BytesIO(export(results, "pptx", lambda figures: dict.fromkeys(figures, PICTURE))))
    _, *slides = deck.slides
    seen = set()
    for name, slide in zip(names, slides, strict=True):
        texts = [shape.text_frame.text for shape in slide.shapes if shape.has_text_frame]
        (source,) = (text for text in texts if "Data: " in text)
        label = source.split("  ·  ")[1].removeprefix("Data: ").partition(", ages")[0]
        cells = [cell.text for shape in slide.shapes if shape.has_table for cell in shape.table.iter_cells()]
        seen |= seen_in(name, label, " ".join([*texts, *cells]))
    assert seen == wanted

    outlook = slides[names.index("outlook")]
    charts = [shape.chart for shape in outlook.shapes if shape.has_chart]
    points = [
        series.values for chart in charts for series in chart.series if series.name == "Aged 65 on 1 January 2011"
    ]
    assert [next(filter(None, values)) for values in points] == pytest.approx([truth[sex]["life"] for sex in sexes])
    assert sum(hasattr(shape, "image") for slide in slides for shape in slide.shapes) == 1


@pytest.mark.parametrize("state", STATES)
def test_the_workbook(world, state):
    results, truth, sexes = in_state(world[0], state), world[1], STATES[state]
    sheets = pd.read_excel(io.BytesIO(export(results, "xlsx", dict)), None, engine="calamine")
    assert f"{NATION}: {' and '.join(LIVES[sex] for sex in sexes)}" in sheets.pop("Assumptions")["Detail"][1]
    owners = {name: sheet["Population"].drop_duplicates().item() for name, sheet in sheets.items()}
    of_the_nation = ("Models", "Parameters", "Fitted rates", "Reduction factors")
    assert owners == dict.fromkeys(sheets, ON_BASIS) | dict.fromkeys(of_the_nation, NATION) | dict.fromkeys(
        ("Level", "Level by cell"), SCHEME
    )
    factors = sheets.pop("Annuity factors").set_index("Age").loc[65]
    proposed = sheets.pop("Scenarios").iloc[0]
    assert [proposed[f"{sex.capitalize()} e65"] for sex in LIVES] == pytest.approx(
        [truth[sex]["life"] for sex in LIVES]
    )
    assert all(set(sheet["Lives"]) >= set(sexes) for sheet in sheets.values())
    for sex in sexes:
        rows = {name: sheet[sheet["Lives"] == sex] for name, sheet in sheets.items()}
        quoted = "Model == 'Adaptive' and Kind == 'cohort' and Age == 65 and Year == 2011"
        values = [truth[sex]["life"], truth[sex]["annuity"]]
        assert [
            rows[name].query(quoted)["Central"].item() for name in ("Life expectancy", "Annuities")
        ] == pytest.approx(values)
        assert [*rows["Values"]["New basis"], factors[sex.capitalize()]] == pytest.approx([*values, values[1]])
        by_year = rows["Level"].query("by == 'year'")
        assert by_year["actual"].sum() / by_year["expected"].sum() == pytest.approx(truth[sex]["level"])
        fitted, projected = (
            rows[name].query("Model == 'Adaptive' and Age == 75") for name in ("Fitted rates", "Projected rates")
        )
        assert projected[2011].item() / fitted[2010].item() == pytest.approx(truth[sex]["level"], rel=0.1)


def test_the_check_sees_a_figure_under_the_wrong_name(world):
    truth = world[1]
    women, men = written(truth["female"]), written(truth["male"])
    for label, text, sexes in (
        (f"{NATION}: men", f"It is {men['life']} years", ["male"]),
        (f"{ON_BASIS}: women", f"Death rates are {men['level']} of it", ["female"]),
        (f"{ON_BASIS}: women and men", f"It is {women['life']} years for men", ["female", "male"]),
    ):
        with pytest.raises(AssertionError):
            check_words(label, text, truth, sexes)


def test_lives_of_no_stated_sex_set_neither_sexs_level_in_silence(world):
    results = world[0]
    scheme = results.backend.store.get(results.analysis.base_mortality.scheme)
    mixed = replace(scheme, surfaces={"all": scheme.surface("female")})
    results.backend.store.add(mixed)
    results = results.changed(scheme=mixed.content_hash)
    assert "no stated sex" in " ".join(find(results, "answer").warnings)
    with pytest.raises(mortdash.InputError, match="has no series to go with 'female'"):
        find(results.changed(both_sexes=True), "answer")
