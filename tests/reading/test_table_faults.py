"""Ordinary files of deaths, exposures and base tables that are awkward to read."""

import gzip
from itertools import pairwise

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.experience.selection import suggest
from mortdash.reading.base_tables import base_tables_from
from mortdash.reading.datasets.assembly import DATASET
from mortdash.reading.files.containers import open_all
from mortdash.reading.files.sheet import File, Sheet
from mortdash.reading.pipeline import survey_for
from mortdash.reading.questions import Question
from tests.reading import writing
from tests.shared import fault, shared

AGES, YEARS = range(50, 96), range(2001, 2011)


def q(age, level=1.0):
    return round(level * 0.012 * 1.1 ** (age - 65), 6)


def exposure(age, year):
    return 300_000 - 6_000 * (age - 50) + 100 * (year - 2001)


def deaths(age, year):
    return round(q(age) * exposure(age, year))


def grid(figure):
    return [["age", *YEARS], *([age, *(figure(age, year) for year in YEARS)] for age in AGES)]


def csv(rows):
    return "".join(",".join(f'"{c}"' if "," in str(c) else str(c) for c in row) + "\n" for row in rows)


def check_cell(data, series=None):
    return data.to_frame().set_index(["series", "year", "age"]).loc[series or data.series[0], 2010, 65].tolist()


RIGHT = [deaths(65, 2010), exposure(65, 2010)]
PAIR = {"deaths.csv": csv(grid(deaths)), "exposure.csv": csv(grid(exposure))}
SHEETS = {"Deaths": grid(deaths), "Exposure": grid(exposure)}


@pytest.mark.parametrize(
    ("name", "series", "expected"),
    [
        ("numbered-groups-ages-across", "1 male", [275, 19_129]),
        ("constant-column-names-deaths", "male", [230, 19_129]),
        ("bands-beside-single-ages", "male", [230, 19_129]),
        ("years-as-suffixes", "male", [230, 19_129]),
    ],
)
def test_the_check_cell(name, series, expected):
    assert check_cell(mortdash.read(*fault(name)), series) == expected


def test_a_misspelt_first_year_is_no_group(read):
    with pytest.raises(InputError, match="'2OO1' is not a single year"):
        read(PAIR | {"deaths.csv": PAIR["deaths.csv"].replace("age,2001", "age,2OO1")})


def test_two_digit_years_run_over_the_turn_of_a_century(read):
    years = range(1997, 2003)
    header = ["age", *(f"{name}{year % 100:02}" for name in ("Deaths", "Exposure") for year in years)]
    data = read(csv([header, *([age, *(f(age, y) for f in (deaths, exposure) for y in years)] for age in AGES)]))
    assert data.surface("all").year_range == (1997, 2002)
    assert "'Deaths97' is for 1997" in " ".join(data.notes)


def test_a_column_of_measures_may_list_others(read):
    figures = {"Deaths": deaths, "Population": exposure, "Arrivals": lambda *_: 5, "Departures": lambda *_: 7}
    rows = [["DEATHS_V1", name, a, y, f(a, y)] for a in AGES for y in YEARS for name, f in figures.items()]
    assert check_cell(read(csv([["flow", "item", "age", "year", "value"], *rows]))) == RIGHT


@pytest.mark.parametrize("names", [("Dxt.csv", "Ext.csv"), ("a.csv", "b.csv")])
def test_thousands_marks_are_not_asked_about_where_one_reading_is_credible(read, names):
    cells = mortdash.read(shared("data/england-wales.csv")).to_frame().query("series == 'female' and age <= 100")
    grids = [cells.pivot(index="age", columns="year", values=name) for name in ("deaths", "exposure")]
    texts = [one.map(form.format).to_csv() for one, form in zip(grids, ("{:.0f}", "{:,.0f}"), strict=True)]
    found = read(dict(zip(names, texts, strict=True))).to_frame().set_index(["year", "age"])
    assert found.loc[(1990, 65), ["deaths", "exposure"]].tolist() == [3842, 265_882]


@pytest.mark.parametrize("starts", [range(0, 100, 10), range(0, 101, 20), (0, 15, 45, 65, 75, 85), range(60, 90, 5)])
def test_a_few_age_bands_open_on_a_window_that_can_be_fitted(read, starts):
    bands = [(first, after - 1) for first, after in pairwise(starts)]
    rows = [[year, f"{a}-{b}", round(q((a + b) / 2) * 1e6), 10**6] for year in YEARS for a, b in bands]
    data = read(csv([["year", "age", "deaths", "exposure"], *rows]))
    assert len(data.select("all", *suggest(data.surface("all"))).ages) >= 5


def test_too_few_age_bands_for_any_window_are_said_to_be_so(read):
    rows = [[year, f"{age}-{age + 9}", round(q(age + 5) * 1e5), 10**5] for year in YEARS for age in (60, 70, 80)]
    with pytest.raises(InputError, match=r"they have 3 closed age bands.*Give narrower bands"):
        read(csv([["year", "age", "deaths", "exposure"], *rows])).select("all")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Rates", grid(lambda age, year: "error" if age == 70 else q(age))),
        ("Checks", grid(lambda age, year: -1)),
        ("Pay", [["year", "age", "salary", "bonus"], *([2001, age, 30_000.5 + age, age / 7] for age in AGES)]),
    ],
)
def test_a_spare_sheet_with_a_fault_is_passed_over_and_counted(read, name, rows):
    data = read({"book.xlsx": writing.as_xlsx(SHEETS | {name: rows})})
    assert check_cell(data) == RIGHT
    assert "1 table could not be read" in " ".join(data.notes)


@pytest.mark.parametrize("name", ["Female deaths", "Female exposure"])
def test_a_needed_sheet_with_a_fault_is_refused(read, name):
    sheets = {f"{sex} {quantity.lower()}": rows for sex in ("Male", "Female") for quantity, rows in SHEETS.items()}
    with pytest.raises(InputError, match=rf"{name}\], cell B22"):
        read({"book.xlsx": writing.as_xlsx(sheets | {name: grid(lambda age, year: "oops" if age == 70 else 9)})})


def test_a_file_that_gives_nothing_is_counted_in_a_note_and_named_in_a_refusal(read):
    notes = {"readme.txt": "Deaths and exposures, as sent in May.\nAsk us for more.\n"}
    assert "Nothing is taken from 1 file." in read(PAIR | notes).notes
    with pytest.raises(InputError, match=r"no exposures.*Nothing is taken from readme.txt"):
        read({"deaths.csv": PAIR["deaths.csv"]} | notes)
    with pytest.raises(InputError, match=r"population.csv has no table"):
        read({"deaths.csv": PAIR["deaths.csv"], "population.csv.gz": gzip.compress(b"a,b\n1,2\n3,4\n")})


def test_a_sheet_with_no_cells_is_harmless():
    opened = open_all([File(name, text.encode()) for name, text in PAIR.items()])
    people = Sheet("members.csv", np.empty((0, 0), object))
    opened = opened._replace(files=[*opened.files, File("members.csv", b"")], sheets=[*opened.sheets, people])
    assert "Nothing is taken from 1 file." in survey_for(DATASET, opened, {}).required().notes
    with pytest.raises(InputError, match="not a base table"):
        base_tables_from(opened._replace(sheets=[people]), {})


def test_columns_of_remarks_and_averages_are_left_out(read):
    rows = [[y, a, deaths(a, y), "provisional" * (y == 2010), exposure(a, y)] for y in YEARS for a in AGES]
    assert check_cell(read(csv([["year", "age", "deaths", "deaths status", "exposure"], *rows]))) == RIGHT
    averaged = [[*row, "Average 2001-2010" if row[0] == "age" else 1] for row in grid(deaths)]
    assert check_cell(read(PAIR | {"deaths.csv": csv(averaged)})) == RIGHT


def base(name, **corrections):
    return mortdash.read_base_table(*fault(name), "male", corrections={"*": corrections})


def made(content, series="male", **corrections):
    content = writing.as_xlsx(content) if isinstance(content, dict) else csv(content).encode()
    return base_tables_from([File("table", content)], {"*": corrections}).q_for(series)


def by_age(*headings, levels=(1.0,)):
    return [list(headings), *([age, *(q(age, level) for level in levels)] for age in AGES)]


def choices(attempt):
    with pytest.raises(Question) as raised:
        attempt()
    return raised.value.choices


@pytest.mark.parametrize(
    ("name", "use", "expected"),
    [
        ("base-q-before-age", "", 0.011928),
        ("base-per-100000", "", 0.011928),
        ("base-note-beside-table", "Retiree", 0.011928),
        ("base-note-beside-table", "male retire", 0.011928),
        ("base-a-sheet-a-table", "XP90", 0.011928),
        ("base-a-sheet-a-table", "pensioner", 0.011928),
        ("base-a-sheet-a-table", "XA90", 0.014297),
    ],
)
def test_q_at_65(name, use, expected):
    assert base(name, use=use)[65] == pytest.approx(expected)


def test_which_table_is_asked_and_select_rates_are_not_proposed():
    assert choices(lambda: base("base-note-beside-table")) == ("Employee", "Retiree")
    assert not any("Duration 0" in choice for choice in choices(lambda: base("base-a-sheet-a-table")))
    assert base("base-a-sheet-a-table", use="Duration 0")[50] == 0.002247


def test_a_part_of_a_name_must_pick_out_one_table():
    rows = by_age("age", "Smoker", "Non-smoker", "Former smoker", levels=(2, 1, 1.5))
    assert [made(rows, use=use)[65] for use in ("smoker", "non", "FORM")] == [0.024, 0.012, 0.018]
    assert len(choices(lambda: made(rows, use="smok"))) == len(choices(lambda: made(rows, use="vaper"))) == 3


def test_tables_that_only_their_files_tell_apart_are_asked_about():
    files = [File(f"{n}.csv", csv(by_age("age", "qx", levels=[n])).encode()) for n in (1, 2)]
    assert len(choices(lambda: base_tables_from(files, {}))) == 2
    assert base_tables_from(files, {"*": {"use": "1.csv"}}).q_for("")[65] == 0.012


def test_only_a_credible_unit_is_advised():
    rows = [["age", "qx"], *([age, round(q(age) * 1e5, 1)] for age in AGES)]
    assert choices(lambda: made(rows)) == choices(lambda: made(rows, scale=0.001)) == ("0.00001",)


def test_each_of_two_tables_may_end_with_its_ages():
    rows = [["male qx", "age", "female qx", "age"], *([q(age), age, q(age + 5, 0.5), age + 5] for age in AGES)]
    assert [made(rows, sex)[65] for sex in ("male", "female")] == [0.012, 0.006]


def test_a_select_table_of_the_cmi_gives_its_ultimate_rates():
    table = mortdash.read_base_table(shared("data/tables/t2360.xml"))
    assert table[65] == 0.014243
    assert "Only its ultimate rates" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    "header",
    [
        ["Issue age", 1, 2, "Ultimate"],
        ["Age", 1, 2, "Ult.", "Attained age"],
        ["x", "q[x]", "q[x]+1", "qx+2"],
        ["Age at entry", "Duration 0", "Duration 1", "Durations 2+"],
    ],
)
def test_ultimate_rates_beside_ages_at_entry_are_for_older_lives(header):
    rows = [[age, q(age, 0.6), q(age + 1, 0.8), q(age + 2), age + 2][: len(header)] for age in AGES]
    assert made([header, *rows])[65] == 0.012


def test_a_fault_in_a_base_workbook_stops_only_a_table_that_could_be_used():
    sound = by_age("age", "qx")
    faulty = [[age, "oops" if age == 70 else figure] for age, figure in sound]
    assert made({"Table": sound, "MP": grid(lambda age, year: -0.01)})[65] == 0.012
    assert made({"AB1": sound, "AB2": faulty}, use="AB1")[65] == 0.012
    for sheets in ({"Males": sound, "Females": faulty}, {"AB1": sound, "AB2": faulty}):
        with pytest.raises(InputError, match="cell B22"):
            made(sheets)


def test_a_note_with_a_figure_may_stand_beside_a_table():
    rows = by_age("age", "qx")
    rows[3] += ["", "Base year", 2019]
    assert made(rows)[65] == 0.012


@pytest.mark.parametrize("order", [1, -1])
def test_a_fault_in_the_first_row_does_not_make_it_a_header(order):
    rows = by_age("age", "qx")
    rows[1][1] = "#DIV/0!"
    with pytest.raises(InputError, match="line 2"):
        made([row[::order] for row in rows])


def test_the_only_table_is_not_taken_for_one_of_another_name():
    assert choices(lambda: made({"AB1": by_age("age", "qx")}, use="AB2")) == ("AB1, qx",)


def test_the_labels_of_a_grid_may_stand_after_it(read):
    files = {
        f"{name}.csv": csv([[*row[1:], row[0], "sex" if row[0] == "age" else "male"] for row in rows])
        for name, rows in SHEETS.items()
    }
    assert check_cell(read(files), "male") == RIGHT
