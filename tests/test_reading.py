import numpy as np
import pytest

import mortdash
from mortdash import InputError
from tests.shared import dataset, files

HEADER = "year,age,deaths,exposure\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        path = tmp_path / "scheme.csv"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return mortdash.read(path)

    return read_text


def test_the_demo_is_denmark(denmark):
    assert denmark.series == ("female", "male")
    assert denmark.surface("male").age_range == (0, 98)
    assert denmark.to_frame().iloc[0].tolist() == ["female", 1974, 0, 303, 34382.8333]


def test_an_hmd_pair_in_either_order():
    data = dataset("hmd/GBR_NP")
    assert (data.name, data.series) == ("United Kingdom", ("female", "male", "total"))
    assert data.to_frame().set_index(["series", "year", "age"]).loc["male", 2010, 65].tolist() == [
        4201,
        318900.67,
    ]
    assert data.surface("male").open_age
    assert mortdash.read(*files("hmd/GBR_NP")[::-1]).content_hash == data.content_hash


def test_deaths_without_exposures_are_refused():
    with pytest.raises(InputError, match=r"Deaths_1x1\.txt holds deaths but no exposures"):
        mortdash.read(files("hmd/GBR_NP")[0])


def test_a_missing_cell_stays_missing(read):
    data = read(HEADER + "2000,60,5,100\n2000,61,NA,100\n2001,61,0,90\n")
    assert data.series == ("all",)
    np.testing.assert_array_equal(data.surface("all").deaths, [[5, np.nan], [np.nan, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("name,price\ntea,2\n", "year"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x01\x02", "not a text file"),
        (HEADER + "2000,60,-5,100\n", "line 2.*negative"),
        (HEADER + "2000,60,5,100\n2000,61,five,100\n", "line 3.*'five'"),
        (HEADER + "2000,60,5,100\n2000,60,6,100\n", "line 3.*duplicate.*line 2"),
        (HEADER + "2000,60,5,100\n19999,60,5,100\n", "line 3.*19999"),
        (HEADER + "2000,60,5,100\n2000,600,5,100\n", "line 3.*600"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_place(read, text, message):
    with pytest.raises(InputError, match=rf"scheme\.csv.*{message}"):
        read(text)
