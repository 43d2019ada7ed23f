"""Conversions, corrections, checks and limits, on small made-up files."""

import re
import tracemalloc

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.reading.words.labels import ages_of
from tests.reading import writing
from tests.shared import ROOT

HEADER = "year,age,deaths,exposure\n"


def long(header, row, ages=range(60, 70), years=(2000, 2001)):
    return header + "".join(f"{year},{age},{row(age)}\n" for year in years for age in ages)


def first_cell(data):
    return data.to_frame().iloc[0].tolist()[1:]


def test_the_demo_and_the_template(denmark):
    assert denmark.surface("male").age_range == (0, 98)
    assert denmark.to_frame().iloc[0].tolist() == ["female", 1974, 0, 303, 34382.8333]
    assert mortdash.fit(mortdash.read(ROOT / "data/template.csv").select("male"), "LC").converged


def test_every_example_in_the_docs_gives_the_same_cell(read):
    examples = re.findall(r"```csv\n(.*?)```", (ROOT / "docs/data.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(examples) >= 6
    for example in examples:
        parts = re.split(r"^--- (\S+)\n", example, flags=re.MULTILINE)
        data = read(dict(zip(parts[1::2], parts[2::2], strict=True)) or example)
        male = data.to_frame().set_index(["series", "year", "age"]).loc[data.series[-1], 2020, 65]
        assert male.tolist() == pytest.approx([120, 10_000]), example


@pytest.mark.parametrize(
    ("text", "ages"),
    [
        ("< 1 year", "0"),
        ("Y_LT5", "0-4"),
        ("65 ans", "65"),
        ("65-69", "65-69"),
        ("Y65-69", "65-69"),
        ("65 bis unter 70", "65-69"),
    ]
    + [(text, "100+") for text in ("100+", "Y_GE100", "100 and over", "100 ans ou plus", "100 y más años", "X100.")]
    + [(text, "None") for text in ("65.5", "131", "-1", "70-65", "sixty")],
)
def test_ages_as_they_are_written(text, ages):
    assert str(ages_of(text)) == ages


@pytest.mark.parametrize(
    ("columns", "values", "expected"),
    [
        ("deaths,mx", "20,0.02", [20, 1000]),
        ("exposure,death rate per 1000", "1000,20", [20, 1000]),
        ("deaths,initial exposure", "20,1010", [20, 1000]),
        ("initial exposure,qx", "1000,0.02", [20, 990]),
        ("exposure,qx", "1000,0.02", [-1000 * np.log(0.98), 1000]),
        ("deaths,exposure (thousands)", "20,1.5", [20, 1500]),
    ],
)
def test_any_two_quantities_will_do(read, columns, values, expected):
    data = read(long(f"year,age,{columns}\n", lambda age: values))
    assert first_cell(data)[2:] == pytest.approx(expected)
    assert data.notes


def test_a_grouping_column_makes_series_and_pieces_make_one(read):
    rows = "".join(f"{scheme},{sex},2000,{age},5,100\n" for scheme in ("A", "B") for sex in "FM" for age in (60, 61))
    assert read("fund,sex,year,age,deaths,exposure\n" + rows).series == ("a female", "a male", "b female", "b male")
    early, late = (long(HEADER, lambda age: "5,100", years=years) for years in ((2000, 2001), (2002, 2003)))
    assert read({"early.csv": early, "late.csv": late}).surface("all").year_range == (2000, 2003)


def test_a_missing_cell_stays_missing_and_deaths_without_exposure_are_noted(read):
    data = read(HEADER + "2000,60,5,100\n2000,61,NA,100\n2001,61,0,90\n2001,60,4,0\n")
    np.testing.assert_array_equal(data.surface("all").deaths, [[5, 4], [np.nan, 0]])
    assert any("deaths but no exposure" in note and "scheme.csv, line 5" in note for note in data.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("name,price\ntea,2\n", "no table by age and year"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x01\x02", "not a text file"),
        (HEADER + "2000,60,-5,100\n", "line 2.*negative"),
        (HEADER + "2000,60,5,100\n2000,61,five,100\n", "line 3.*'five'"),
        (HEADER + "2000,60,5,100\n2000,60,6,100\n", "line 3.*duplicate.*line 2"),
        (HEADER + "2000,60,5,100\n19999,60,5,100\n", "line 3.*19999"),
        (HEADER + "2000,60,5,100\n2000,131,5,100\n", "line 3.*131.*limit of 130"),
        (HEADER + "2000,60,5,100\n2001,60,5,100\n1600,60,5,100\n", "line 4.*1600.*limit of 400"),
        (HEADER + "2000,60,5,100\n2000,,5,100\n2000,62,9,300\n,,1,50\n", "line 5 has figures but no age"),
        (HEADER + "2000,60,5,100\n2000,61,5,1,000\n2000,62,5,100\n", "line 3.*no heading"),
        (HEADER + '2000,60,5,"100\n2000,61,5,100\n2000,62,5,100\n', "line 2.*quotation mark"),
        (HEADER + '2000,60,5,"1,234"\n', "line 2.*'1,234' could be"),
        ("year age deaths exposure\n2000 60 5 100\n2000 61 100\n2000 62 5 100\n", "line 3 has fewer values"),
        (long(HEADER, lambda age: f"5000,{age}"), "swapped.*line 2"),
        (long(HEADER, lambda age: f"{age},5.5"), "line.*in thousands"),
        (long("year,age,mx\n", lambda age: age / 5), "line 2.*too high for a death rate"),
        (long("year,age,n1,n2\n", lambda age: "5,100"), "not clear what the column 'n1' holds"),
        ("deaths,2000,2001,20002\n60,1,2,3\n61,1,2,3\n", "line 1, column 4.*'20002'"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_place(read, text, message):
    with pytest.raises(InputError, match=rf"scheme\.csv.*{message}"):
        read(text)


def test_each_question_can_be_answered(read):
    marked = HEADER + '2000,60,1,"2,234"\n'
    assert [first_cell(read(marked, decimal=mark))[3] for mark in ("point", "comma")] == [2234, 2.234]
    assert first_cell(read(long(HEADER, lambda age: f"{age},5.5"), scale=1000)) == [2000, 60, 60, 5500]
    roles = {"column n1": "exposure", "column n2": "deaths"}
    assert first_cell(read(long("year,age,n1,n2\n", lambda age: "100,5"), **roles)) == [2000, 60, 5, 100]
    assert read(long(HEADER, lambda age: "5,100"), sex="male").series == ("male",)
    with pytest.raises(InputError, match="correction cannot be 'colour'"):
        read(marked, colour="red")


TABLE = [HEADER.strip().split(","), [2000, 60, 5, 100]]
FAR_ODS = (
    '<table:table-row table:number-rows-repeated="900000"/><table:table-row>'
    '<table:table-cell table:number-columns-repeated="900"/>'
    '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"1" * 50_000_001, "limit of 50 MB"),
        (lambda: writing.as_zip({"a.csv": bytes(200_000_001)}), "limit of 200 MB"),
        (lambda: "scheme," + HEADER + "".join(f"s{n},2000,60,5,100\n" for n in range(501)), "limit of 500"),
        (lambda: writing.as_xlsx({"a": {*writing.cells_of(TABLE), (1_000_000, 16_000, 1)}}), "cell WQK1000001"),
        (lambda: writing.as_xls({"a": {*writing.cells_of(TABLE), (65_000, 255, 1)}}), "cell IV65001"),
        (lambda: writing.as_ods({"a": TABLE}, FAR_ODS), "too far"),
    ],
)
def test_limits_are_enforced_before_anything_large_is_built(read, content, message):
    content = content()
    tracemalloc.start()
    with pytest.raises(InputError, match=message):
        read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 120e6


@pytest.mark.parametrize(
    ("name", "encoding"), [("île-de-france", "cp1252"), ("münchen", "cp850"), ("москва", "cp1251")]
)
def test_a_guessed_code_page_is_said(read, name, encoding):
    data = read(f"region,{HEADER}{name},2000,60,5,100\nz,2000,60,5,100\n".encode(encoding))
    assert name in data.series
    assert encoding in data.notes[0]
