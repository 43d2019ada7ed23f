"""Public files as their publishers lay them out."""

import json
from dataclasses import replace

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.reading.datasets.grids import grid_of
from mortdash.reading.files.sheet import load
from mortdash.reading.reader import survey
from tests.shared import ROOT, dataset, files

UK = "layouts/hmd-uk-mx-pop-lifetable"


def cell(data, series="male", year=2010, age=65):
    return data.to_frame().set_index(["series", "year", "age"]).loc[series, year, age].tolist()


def named(folder, *starts):
    return [path for path in files(folder) if path.name.startswith(starts)]


@pytest.mark.parametrize(
    ("name", "series", "year", "expected"),
    [
        ("england-wales.csv", "female", 1990, [3842, 265882]),
        ("hmd/GBR_NP", "male", 2010, [4201, 318900.67]),
        ("hmd/GBR_SCO", "male", 2010, [417, 417 / 0.015693]),
        ("layouts/ons-ew-uk-syoa-xlsx", "uk male", 1990, [7132, 267845]),
        ("layouts/cmi-assured-lives", "male", 1990, [535, 36316.6]),
        ("layouts/r-write-table-wide", "all", 2010, [1865.07, 294499.53]),
        ("layouts/cdc-wonder", "male", 2017, [27527, 1688983]),
        (UK, "male", 2010, [4201, 318901.17]),
        ("layouts/hmd-uk-5x1", "male", 2010, [23092, 1428463.08]),
    ],
)
def test_the_check_value(name, series, year, expected):
    assert cell(dataset(name), series, year) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("country", ["GBR_NP", "JPN", "USA", "NLD", "ISL", "SWE"])
def test_every_cell_of_an_hmd_pair(country):
    data = dataset(f"hmd/{country}")
    assert data.series == ("female", "male", "total")
    for path, quantity in zip(files(f"hmd/{country}"), ("deaths", "exposure"), strict=True):
        plain = np.genfromtxt(path, skip_header=3, usecols=3, missing_values=".")
        np.testing.assert_array_equal(getattr(data.surface("male"), quantity).T.ravel(), plain)
    assert data.surface("male").open_age
    assert mortdash.read(*files(f"hmd/{country}")[::-1]).content_hash == data.content_hash


def test_what_was_derived_or_left_out_is_said():
    assert any("Exposure is derived" in note for note in dataset("hmd/GBR_SCO").notes)
    ons = dataset("layouts/ons-ew-uk-syoa-xlsx")
    assert ons.series == ("ew female", "ew male", "uk female", "uk male")
    assert ons.sexes("uk male") == ("uk female", "uk male")
    assert not any("GRAPH2" in source.name for source in ons.sources)
    assert [(source.name, source.taken_as[:22]) for source in dataset(UK).sources[2:]] == [
        ("2 other tables", "left out: not needed, "),
        ("1 other table", "left out: a life table"),
    ]
    assert dataset("layouts/cdc-wonder").surface("male").open_age


def test_a_run_of_life_tables_gives_rates_alone_and_one_year_a_base_table():
    (path,) = named(UK, "mltper")
    year, age, mx, qx = next(row[:4] for row in map(str.split, path.open()) if row[:2] == ["2010", "65"])
    assert cell(mortdash.read(path)) == pytest.approx([np.nan, np.nan, float(mx)], nan_ok=True)
    assert mortdash.read_base_table(path, "male", corrections={"*": {"use": year}})[int(age)] == float(qx)


def test_every_file_that_the_first_release_read_keeps_its_content_hash():
    released = json.loads((ROOT / "tests/stored/format-1/content-hashes.json").read_text())
    # These named the sheets and files that they passed over, which are now only counted.
    ons = "4b0a42073b31530832e65efcdeeaca0edf80bf4f24b6b53993abc6e12e89eae1"
    released |= {
        UK: "91aec16999dae9663fc48d484181b4297d7dd238e60c7099228e43ee04f02baa",
        "layouts/ons-ew-uk-syoa-xlsx": ons,
        "layouts/ons-ew-uk-syoa-xlsx/MF_ewuksyoadeathspopdata_tcm77-427952.xlsx": ons,
        "layouts/scb-sweden": "fb146b0e2c8a1badfd404de2c3fffe1614c42fcb3b40115bbaa89c2b3d98fe01",
    }
    # Fifteen countries stood under the name of the first one's file, and nothing else of them has changed.
    assert replace(dataset("trial"), name="australia.csv").content_hash == released.pop("trial")
    assert {name: dataset(name).content_hash for name in released} == released


def test_head_counts():
    assert cell(mortdash.read(*named(UK, "Deaths", "Population"))) == pytest.approx([4201, 317758.25])
    by_birth_year = mortdash.read(*named("layouts/scb-sweden", "BE"))
    assert cell(by_birth_year)[0] == 739
    assert any("year of birth" in note for note in by_birth_year.notes)
    counts, deaths = named("layouts/scb-sweden", "0000053A", "BE0101D9")
    with pytest.raises(InputError, match=r"0000053A.*is a head count.*date"):
        mortdash.read(deaths, counts)
    assert cell(mortdash.read(deaths, counts, corrections={counts.name: {"date": "12-31"}})) == [739, 61554]


def test_lexis_triangles_add_up_and_ask_for_exposures():
    found = survey([load(path) for path in files("layouts/hmd-lexis-hungary")], {})
    assert "Deaths_lexis.txt holds deaths but no exposures" in str(found.error)
    grid = grid_of([one for one in found.tables[0].melted.records if one.sex == "male"], "male", [])
    assert grid.values[65, 2010 - 1950] == pytest.approx(1437.31)


def test_age_bands_fit_without_cohorts_and_give_life_expectancy():
    bands = dataset("layouts/hmd-uk-5x1").select("male", (0, 99), (1961, 2019))
    with pytest.raises(InputError, match="H1 needs single ages"):
        mortdash.fit(bands, "H1")
    banded, single = (
        mortdash.project(mortdash.fit(e, "LC")) for e in (bands, dataset(UK).select("male", (0, 99), (1961, 2019)))
    )
    for age, year, kind in ((0, 2010, "period"), (65, 2010, "period"), (67, 2030, "cohort")):
        assert banded.life_expectancy(age, year, kind) == pytest.approx(
            single.life_expectancy(age, year, kind), abs=0.15
        )


def test_rates_alone_take_gaussian_fits_only():
    data = dataset("layouts/swiss-ads-long")
    assert cell(data, "female", 1950, 0) == pytest.approx([np.nan, np.nan, 0.027293], nan_ok=True)
    experience = data.select("female", (40, 95), clip=0)
    svd, gaussian = mortdash.fit(experience, "LC", method="svd"), mortdash.fit(experience, "LC", errors="gaussian")
    assert svd.deviance == pytest.approx(gaussian.deviance)
    assert 22 < mortdash.project(svd).life_expectancy(65, 2020) < 24
    with pytest.raises(InputError, match="Poisson fit needs deaths and exposures"):
        mortdash.fit(experience, "LC")


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        (lambda: files("layouts/hmd-cohort-denmark"), "Ex_DNK.txt is titled as cohort data"),
        (lambda: files("layouts/destatis-decimal-comma"), "life table for a single period.*needs deaths and exposures"),
        (lambda: named("official", "ons-uk-2018"), "table of life expectancies"),
        (lambda: files("hmd/GBR_NP")[:1], "Deaths_1x1.txt holds deaths but no exposures"),
        (lambda: [files("hmd/JPN")[0], files("hmd/USA")[1]], "different populations"),
    ],
)
def test_refusals_say_what_the_file_is(paths, message):
    with pytest.raises(InputError, match=message):
        mortdash.read(*paths())


@pytest.mark.parametrize(("first", "second", "sign"), [("JPN", "NLD", "death rate of"), ("SWE", "JPN", "no trace")])
def test_different_populations_are_noticed_without_their_titles(read, first, second, sign):
    paths = files(f"hmd/{first}")[0], files(f"hmd/{second}")[1]
    deaths, exposures = (path.read_bytes().partition(b"\n")[2] for path in paths)
    with pytest.raises(InputError, match=f"different populations.*{sign}"):
        read({"deaths.txt": deaths, "exposures.txt": exposures})
