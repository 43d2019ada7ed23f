"""Tables of q as publishers lay them out, and what is kept of the sheets and files beside them."""

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.reading.files.sheet import File
from mortdash.reading.questions import Question
from mortdash.reading.reader import survey
from mortdash.storage.attachments import BASE_TABLE, CURRENT_TABLE, OFFICIAL, SCALE
from tests.reading import writing
from tests.shared import fault

AGES, YEARS, BORN = range(50, 101), range(2020, 2030), range(1940, 1961)


def q(age, year):
    return round(0.012 * 1.1 ** (age - 65) * 0.99 ** (year - 2020), 6)


def grid(figure, years=YEARS, corner="age", ages=AGES):
    return [[corner, *years], *([age, *(figure(age, year) for year in years)] for age in ages)]


def csv(rows):
    return writing.as_text(rows, ",")


@pytest.fixture
def saved(tmp_path):
    def save(rows, name="table.csv"):
        (tmp_path / name).write_bytes(rows if isinstance(rows, bytes) else csv(rows))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "year", "expected"),
    [
        ("survivors-by-generation", 2015, 0.010779),
        ("axis-names-above-years", 2006, 0.012335),
        ("q-beside-migration", 2006, 0.012335),
        ("stacked-life-tables", 2006, 0.00988),
    ],
)
def test_a_table_by_year(name, year, expected):
    table = mortdash.read_q_table(*fault(name), "male")
    assert table.loc[65, year] == pytest.approx(expected, abs=5e-7)
    if name != "survivors-by-generation":
        assert list(table.columns) == list(range(2000, 2012))
    CURRENT_TABLE.to_bytes([File(path.name, path.read_bytes()) for path in fault(name)], {})


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        ("span-of-years-in-base-table", 0.01127, "under 'Male'"),
        ("label-under-probability", 0.011272, "rows of sx are left out"),
        ("table-to-140", 0.0108133, "runs past age 130"),
    ],
)
def test_a_base_table(name, expected, note):
    table = mortdash.read_base_table(*fault(name), "male")
    assert table[65] == expected
    assert note in " ".join(table.attrs["notes"])


def test_several_spans_of_years_are_chosen_among_by_name(saved):
    spans = {"2011-2013": 2020, "2012-2014": 2025}
    path = saved([["year", "age", "qx"], *([span, age, q(age, year)] for span, year in spans.items() for age in AGES)])
    with pytest.raises(Question, match="2011-2013"):
        mortdash.read_base_table(path)
    assert mortdash.read_base_table(path, corrections={"*": {"use": "2012-2014"}})[65] == q(65, 2025)


def test_ages_along_the_header_may_run_past_the_limit(saved):
    rows = grid(lambda age, year: min(q(age, year), 1), ages=range(50, 136), corner="year")
    assert mortdash.read_q_table(saved(list(zip(*rows, strict=True)))).loc[65, 2025] == q(65, 2025)


def by_birth(age, born):
    return q(age, born + age)


@pytest.mark.parametrize(
    "rows",
    [
        [["year of birth", "age", "qx"], *([born, age, by_birth(age, born)] for born in BORN for age in AGES)],
        grid(by_birth, BORN, "age / year of birth"),
        list(zip(*grid(by_birth, BORN, "Generation"), strict=True)),
        grid(lambda age, born: by_birth(age, born) if born + age >= 2005 else "", BORN),
        grid(lambda age, born: by_birth(age, born) if born + age >= 2005 else 0, BORN),
    ],
    ids=["long", "corner", "ages across", "blank before a year", "zero before a year"],
)
def test_q_by_year_of_birth_is_placed_in_its_calendar_year(saved, rows):
    table = mortdash.read_q_table(saved(rows))
    assert [table.loc[65, 2015], table.loc[90, 2040]] == [q(65, 2015), q(90, 2040)]
    assert table.loc[65, 2040] == by_birth(65, BORN[-1])


def test_where_only_a_title_speaks_of_generations_the_user_is_asked(saved):
    path = saved([["Probabilities of death by year of birth"], *grid(by_birth, BORN)])
    with pytest.raises(Question, match="years of birth or calendar years"):
        mortdash.read_q_table(path)
    assert mortdash.read_q_table(path, corrections={"*": {"years": "birth"}}).loc[65, 2015] == q(65, 2015)


def test_a_table_by_generation_is_not_taken_for_observed_years():
    with pytest.raises(Question, match="by year of birth"):
        mortdash.read(*fault("survivors-by-generation"))


def test_a_q_that_rounds_to_nothing_is_read_and_projected(saved):
    def rounded(age, year):
        return 0 if age in (0, 1, 9) and year in (2024, 2026, 2029) else q(age, year)

    table = mortdash.read_q_table(saved(grid(rounded, ages=range(101))))
    assert (table.loc[0, 2024], table.loc[9, 2026], table.loc[0, 2025]) == (0, 0, q(0, 2025))
    whole, older = (mortdash.project_table(part).expectancies([2025]) for part in (table, table.loc[50:]))
    at_65 = [frame[frame["age"] == 65]["life_expectancy"].to_numpy() for frame in (whole, older)]
    assert len(at_65[0])
    np.testing.assert_allclose(*at_65)


def test_a_scale_in_per_cent_is_not_asked_whether_it_is_in_the_thousands(saved):
    for mark, sign in ((".", ""), (",", ""), (",", "%")):
        rows = [["age", f"improvement {'' if sign else '(%)'}"], *([age, f"1{mark}{age}5{sign}"] for age in AGES[:-1])]
        assert mortdash.read_scale(saved(writing.as_text(rows, ";"))).loc[65, 0] == pytest.approx(0.01655)


def with_clutter(sheets):
    """A workbook in an archive, and a loose file, with a surname on everything that is of no use."""
    spare = {
        "Invented notes": [["Ask first"]],
        "Invented births": [["Births"], *grid(lambda age, year: -1)],
        "Invented pay": [["age", "year", "salary", "bonus"], *([age, 2020, "1.234", "2.345"] for age in AGES[:9])],
    }
    entries = {
        "book.xlsx": writing.as_xlsx(spare | sheets),
        "Invented.pdf": b"%PDF",
        "Invented.txt": b"A letter",
        "Invented.bin": bytes(range(256)),
    }
    return [File("A Invented.txt", b"A covering note"), File("tables.zip", writing.as_zip(entries))]


@pytest.mark.parametrize(
    ("kind", "rows"),
    [
        (BASE_TABLE, [["age", "qx"], *([age, q(age, 2020)] for age in AGES)]),
        (CURRENT_TABLE, grid(q)),
        (OFFICIAL, grid(q)),
        (SCALE, [["Improvements"], *grid(lambda age, year: 0.01 + age / 1e4)]),
    ],
)
def test_an_attached_table_keeps_no_name_of_what_it_passed_over(kind, rows):
    stored = kind.to_bytes(with_clutter({"Table": rows}), {})
    assert b"invented" not in stored.lower()
    assert kind.from_bytes(stored)[0] in ("tables.zip", "tables")


def test_a_data_set_keeps_no_name_of_what_it_passed_over():
    sheets = {
        "Male deaths": grid(lambda age, year: round(1e4 * q(age, year))),
        "Male exposure": grid(lambda *_: 10_000),
        "Invented female deaths": grid(lambda *_: 5),
        "Invented": grid(lambda *_: 7),
    }
    data = survey(with_clutter(sheets), {}).required()
    assert "invented" not in repr((data.name, data.series, data.sources, data.notes)).lower()
    assert (data.name, data.series, data.sources[-1].name) == ("tables", ("male",), "2 other items")


def test_an_entry_that_could_hold_figures_is_never_passed_over(read):
    entries = {"a.txt": csv([["Deaths"], *grid(lambda *_: 5)]), "b.txt": b'age,2020\n"1,2,3\n4,5,6\n7,8,9\n'}
    with pytest.raises(InputError, match=r"b\.txt.*never closed"):
        read({"data.zip": writing.as_zip(entries)})
