"""Scenarios beside the basis, the waterfall between two of them, and the basis as a valuation system loads it."""

import io
import json
import zipfile
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash import InputError
from mortdash.backend.links import from_link
from mortdash.backend.money import simulated_for
from mortdash.backend.saved import restore, save
from mortdash.backend.scenarios import pinned, usual_scenarios, with_added
from mortdash.backend.site import Site
from mortdash.backend.workspace import Workspace
from mortdash.reading.files.sheet import File, load
from mortdash.report.formats import export, pack_of
from mortdash.storage.attachments import BASE_TABLE, CURRENT_TABLE, OFFICIAL, PROPOSED_SCALE, SCALE
from tests.command import run as command
from tests.findings import find, opened, table, words
from tests.shared import dataset, shared
from tests.walk import inputs

QUICK = {"paths": 200, "capital_runs": 100, "cutoffs": "2019"}
FIGURES = [f"{sex} {kind}{age}" for sex in ("female", "male") for kind in "ea" for age in (65, 75, 85)]


@pytest.fixture
def scheme(shared_results):
    results = opened(dataset("hmd/GBR_NP"), "male", **QUICK)
    results.backend.store.add(members := simulated_for(results))
    return results.changed(scheme=members.content_hash, long_term_percent=1.5)


def adding(results, *scenarios):
    return results.changed(scenarios=with_added(results, list(scenarios)))


def rows(results):
    return table(results, "scenarios").set_index("scenario")


def run_apart(results, **settings):
    """The figures of an analysis that has these settings and no scenarios, from the page's other tables."""
    figures = {}
    for sex in ("female", "male"):
        for age in (65, 75, 85):
            own = results.backend.results(results.analysis.changed(**settings, series=sex, value_age=age))
            lead = own.basis.lead
            figures[f"{sex} e{age}"] = lead.life_expectancy(age, own.valuation_date.day, "cohort")
            figures[f"{sex} a{age}"] = lead.value(own.annuity, own.value_year)
    return figures | {"liability": own.answer.money.on(own.answer.money.leads).total}


def test_each_usual_scenario_equals_a_separate_run(scheme):
    usual = usual_scenarios(scheme)
    assert [scenario.name for scenario in usual] == [
        *(
            "Long-term rate of 1.25%",
            "Long-term rate of 1.75%",
            "2020-2022 counted in full",
            "2022's excess deaths continue",
        ),
        *(f"Base mortality at the {end} end of its 95% interval" for end in ("low", "high")),
        *("LC improvements", "H1 improvements"),
    ]
    found = rows(scheme.changed(**find(scheme, "scenarios").actions[0].settings))
    for scenario in usual:
        wanted = run_apart(scheme, **scenario.settings)
        assert found.loc[scenario.name, list(wanted)].to_dict() == pytest.approx(wanted, rel=1e-12), scenario.name
    assert len(set(found["liability"])) == len(found)
    low = scheme.changed(level_point="low").basis
    assert low.base.ratio == pytest.approx(low.measured().interval[0])


def test_a_pinned_basis_keeps_its_figures_whatever_is_changed_and_differences_are_from_the_chosen_row(scheme):
    kept, before = adding(scheme, pinned(scheme, "March <b>")), rows(scheme).loc["Proposed basis"]
    moved = kept.changed(
        long_term_percent=1,
        interest_percent=3,
        lead="H1",
        year_from=1962,
        value_year=2026,
        spouse_percent=50,
        series="female",
    )
    found = rows(moved.changed(differences_from="March <b>"))
    assert (
        found.loc["March <b>", [*FIGURES, "liability", "date"]].tolist()
        == before[[*FIGURES, "liability", "date"]].tolist()
    )
    assert found.loc["Proposed basis", "liability difference"] == pytest.approx(
        moved.answer.liability - before["liability"]
    )
    assert "each row's own date" in find(moved, "scenarios").reading

    waterfall = find(moved.changed(differences_from="March <b>"), "waterfall")
    steps = waterfall.exhibit.data.set_index("step")
    assert steps["liability"].iloc[[0, -1]].tolist() == pytest.approx(found["liability"].iloc[::-1].tolist())
    assert steps.iloc[:-1].sum().tolist() == pytest.approx(steps.iloc[-1].tolist())
    assert "uses Adaptive" in waterfall.reading
    assert "uses H1" in waterfall.reading
    assert f"Proposed basis: {moved.answer.caveats[0]}" in waterfall.warnings
    assert "<b>" not in json.dumps(waterfall.exhibit.canvas.axis("y", 0)["categoryarray"])


def test_the_current_basis_an_official_projection_and_an_earlier_analysis_are_rows(scheme):
    store, path = scheme.backend.store, shared("data/official/ons-uk-2018-based.xls")
    current = {"current_table": store.attach(CURRENT_TABLE, inputs.table_of_q(20, 110)), "current_year": 2018}
    current["scale"] = store.attach(SCALE, inputs.scale(2018))
    earlier = scheme.changed(year_to=2019, spouse_percent=50)
    results = scheme.changed(
        **current, official=[store.attach(OFFICIAL, load(path))], earlier=earlier.analysis.as_earlier
    )
    found, ons = rows(results), mortdash.read_official(path)
    whole = f"{ons.name} (whole population)"
    assert found.index.tolist() == ["Proposed basis", "Current basis", "Earlier analysis", whole]
    assert found.loc[whole, "male e75"] == ons.life_expectancy("male", 75, "cohort")[2023]
    assert found.loc[whole, ["male a65", "liability"]].isna().all()
    assert found.loc["Earlier analysis", "liability"] == earlier.answer.liability
    assert found.loc["Current basis", "male a65"] == pytest.approx(results.basis.current.annuity(65, 2023))

    to_proposed, money = (
        table(results, "waterfall").set_index("step"),
        table(results, "pension-value").set_index("item"),
    )
    assert to_proposed.loc[["Base mortality", "Improvement"], "liability"].tolist() == pytest.approx(
        money.loc[["Step: level", "Step: improvement"], "amount"].tolist()
    )
    back = table(results.changed(differences_from="Proposed basis", waterfall_to="Current basis"), "waterfall")
    assert back.set_index("step").loc["Improvement", "annuity"] == -to_proposed.loc["Improvement", "annuity"]
    to_official = table(results.changed(waterfall_to=whole), "waterfall")["life_expectancy"]
    assert to_official.iloc[:-1].sum() == pytest.approx(found.loc[whole, "male e65"])


def test_the_waterfall_refuses_two_populations_and_a_row_that_fails_says_why(shared_results):
    belgium = opened(dataset("groups/europe-14.csv.gz"), "be male", models=["LC"], lead="LC")
    results = adding(belgium, pinned(belgium, "Belgium")).changed(series="ch male")
    assert rows(results).loc["Belgium", "male e65"] == belgium.answer.life_expectancy
    with pytest.raises(InputError, match="two different populations"):
        find(results, "waterfall")
    broken = belgium.changed(scenarios=[{"name": "Short", "settings": {"year_from": 2018}}])
    assert rows(broken).loc["Short", FIGURES].isna().all()
    assert "Short: It has no figures." in words(find(broken, "scenarios"))


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ([{"name": str(number), "settings": {}} for number in range(13)], "the most is 12"),
        ([{"name": "A", "settings": {}}] * 2, "two rows are named"),
        ([{"name": "A", "settings": {"title": "x"}}], "no part of a basis"),
        ([{"name": "A", "settings": {"long_term_percent": 90}}], "In “A”: The long-term rate cannot be 90"),
        ([{"name": "A", "settings": {"scheme": "0" * 64}}], "not among your uploads"),
    ],
)
def test_bad_scenarios_are_refused(denmark, scenarios, message):
    with pytest.raises(InputError, match=message):
        opened(denmark, scenarios=scenarios)


def test_scenarios_are_in_links_saved_files_the_pack_and_the_workbook(denmark, tmp_path, monkeypatch):
    results = opened(denmark, "male", paths=200, cutoffs="2008", base_year=2010, sections=["scenarios"])
    on_a_table = results.changed(base_table=results.backend.store.attach(BASE_TABLE, inputs.table_of_q(50, 110)))
    results = adding(results, pinned(on_a_table, "=On a table"))
    wanted, settings = table(results, "scenarios"), results.analysis.settings
    link = {
        name: settings[name] for name in ("data", "series", "age_from", "age_to", "year_from", "year_to", "edition")
    }
    link |= {"v": 5, "scenarios": json.dumps(settings["scenarios"])}
    assert table(
        results.backend.results(from_link(urlencode(link), results.backend.store).analysis), "scenarios"
    ).equals(wanted)
    assert pack_of(results).pages["scenarios"].exhibit.shown["Basis"].tolist() == ["Proposed basis", "=On a table"]
    sheet = pd.read_excel(io.BytesIO(export(results, "xlsx", dict)), "Scenarios", engine="calamine")
    assert sheet["Male e65"].tolist() == pytest.approx(wanted["male e65"].tolist())
    assert not Workspace(settings).without(on_a_table.analysis.base_mortality.base_table).settings["scenarios"]

    content = save(results.backend.store, results.analysis)
    for name in ("MORTDASH_DATA_DIR", "MORTDASH_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "elsewhere"))
    elsewhere = Site.from_environment().backend("another")
    assert table(elsewhere.results(restore(elsewhere.store, File("saved", content))), "scenarios").equals(wanted)


def test_the_command_line_takes_scenarios_and_prints_them_unrounded(danish_women, tmp_path):
    (tmp_path / "scale.csv").write_bytes(inputs.scale(2010).content)
    given = ["Low: long_term_percent=1.25", "Both: interest-percent=3; shock_weights=2003: 50; 2004: 50; lead=M7"]
    given.append(f"Scale: proposed_scale={tmp_path / 'scale.csv'}")
    printed = command("table", "scenarios", *(part for text in given for part in ("--scenario", text)))
    found = pd.read_csv(io.StringIO(printed.stdout), index_col="scenario")
    low = mortdash.project(mortdash.fit(danish_women, "Adaptive"), long_term_rate=0.0125)
    assert found.loc["Low", "female e75"] == pytest.approx(low.life_expectancy(75, 2013, "cohort"), rel=1e-12)
    assert found.loc["Both", "female a65"] == pytest.approx(
        mortdash.project(mortdash.fit(danish_women, "M7")).annuity(65, 2013, 0.03)
    )
    assert found["improvements"].tolist() == ["Adaptive", "Adaptive", "M7", "Imported scale"]
    assert "needs a name and settings" in command("table", "scenarios", "--scenario", "long_term_percent=1").stderr


@pytest.mark.parametrize(("name", "sex"), [("hmd/GBR_NP", "male"), ("hmd/GBR_NP", "female"), ("hmd/JPN", "male")])
@pytest.mark.parametrize("model", ["Adaptive", "LC", "H1"])
def test_a_table_and_scale_give_the_annuities_back(name, sex, model):
    projection = mortdash.project(mortdash.fit(dataset(name).select(sex, (45, 95), (1961, 2022)), model))
    base, scale = projection.table_and_scale()
    assert (base.year, base.q.index.tolist(), base.q[120]) == (2022, list(range(20, 121)), 1)
    assert (scale.index.tolist(), scale.columns[0], scale.notna().all(axis=None)) == (list(range(20, 121)), 2023, True)
    assert "Below age 45" in " ".join(scale.attrs["notes"])
    loaded = mortdash.project_table(base, scale)
    for year, interest in ((2023, 0.05), (2026, 0.03)):
        given, wanted = ([one.annuity(age, year, interest) for age in range(55, 86)] for one in (loaded, projection))
        assert given == pytest.approx(wanted, rel=0.003)
    own = projection.q_table()
    jagged, smoothed = (np.diff(one.loc[50:90], 2).std() for one in (1 - own[2024] / own[2023], scale[2024]))
    assert smoothed < (0.5 if model == "Adaptive" else 1) * jagged


@pytest.mark.parametrize("ending", ["basis-csv", "basis-xtbml", "basis-xlsx"])
def test_the_exported_files_load_back_as_the_basis(scheme, ending, tmp_path):
    results = scheme.changed(valuation_date="2026-03-31")
    content = export(results, ending, dict)
    if ending == "basis-xlsx":
        (tmp_path / "basis.xlsx").write_bytes(content)
    else:
        zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    for sex in results.basis.each_sex.items:
        paths = [
            next(tmp_path.glob(f"{sex.series}-{part}*"), tmp_path / "basis.xlsx") for part in ("base", "improvements")
        ]
        base = mortdash.BaseTable(mortdash.read_base_table(paths[0], sex.series), 2022)
        loaded = mortdash.project_table(base, mortdash.read_scale(paths[1], sex.series))
        day = results.valuation_date.day
        given, wanted = ([one.annuity(age, day) for age in range(55, 86)] for one in (loaded, sex.basis.lead))
        assert given == pytest.approx(wanted, rel=0.003)


def test_the_command_line_exports_a_file_for_each_table(tmp_path):
    assert command("export", "-o", tmp_path / "ours.csv").returncode == 0
    assert sorted(path.name for path in tmp_path.glob("ours*")) == [
        *("ours-female-base-table-2012.csv", "ours-female-improvements.csv"),
        *("ours-male-base-table-2012.csv", "ours-male-improvements.csv", "ours-notes.txt"),
    ]
    assert "too young for a whole table" in command("export", "-o", tmp_path / "x.xlsx", "--ages", "45-75").stderr


def test_a_what_if_that_cannot_apply_says_that_it_tests_nothing(scheme):
    on_h1 = adding(scheme, *usual_scenarios(scheme)).changed(models=["H1"])
    (warning,) = (text for text in find(on_h1, "scenarios").warnings if "tests nothing" in text)
    assert "“Long-term rate of 1.25%”" in warning
    assert "There is no long-term rate in H1" in warning
    assert "“LC improvements”" not in warning


def test_a_scale_for_men_alone_leaves_their_figures_and_says_why_there_is_no_liability(scheme):
    men = scheme.changed(
        proposed_scale=scheme.backend.store.attach(PROPOSED_SCALE, load(shared("data/tables/t3610.xml")))
    )
    summary = pack_of(men).pages["summary"]
    assert any("The pensions need a basis for female lives too" in warning for warning in summary.warnings)
    with_models = rows(
        adding(scheme, *usual_scenarios(scheme)).changed(proposed_scale=men.analysis.choice.proposed_scale)
    )
    assert with_models.loc["LC improvements", "male e65"] != with_models.loc["H1 improvements", "male e65"]


def test_a_row_on_another_date_is_marked_and_is_not_taken_for_the_largest_scenario(scheme):
    later = adding(scheme, pinned(scheme, "Before"), *usual_scenarios(scheme)).changed(valuation_date="2026-03-31")
    found = find(later, "scenarios")
    assert "Before, on 31 December 2022" in set(found.exhibit.shown["Basis"])
    assert "“Before”" not in found.headline
    assert "No deaths, new members or increases" in " ".join(found.warnings)
    assert find(later, "waterfall").headline.startswith("From “Before” to “Proposed basis”")


def test_a_model_that_fails_a_check_does_not_give_the_table_its_headline():
    results = opened(mortdash.demo(), "female", models=["Adaptive", "LC", "H1"])
    finding = find(adding(results, *usual_scenarios(results)), "scenarios")
    gaps = finding.exhibit.data.set_index("scenario").filter(like="e65 difference").abs().max(axis=1)
    assert gaps.idxmax() == "H1 improvements"
    assert finding.headline.startswith(
        f"Apart from H1, which failed a check, the largest change is under “{gaps.drop('H1 improvements').idxmax()}”"
    )
