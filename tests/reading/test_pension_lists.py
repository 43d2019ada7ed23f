"""Lists of pensions, and totals of them by age."""

import pytest

from mortdash.reading.files.sheet import File, load
from mortdash.reading.pensions import is_pension_list
from tests.reading import writing
from tests.shared import fault

LONG = "Surname,Sex,DOB,Pension\n" + "Inventé,M,1950-06-30,1000\n" * 5000


@pytest.mark.parametrize(
    "content",
    [
        b"Sex,Age,Pension,Count\nM,70,3000,4\n",
        b"Annual pensions by age\nAge,Men,Women\n70,3000,1000\n80,,500\n",
        b"Sex,DOB,Date of retirement,Pension,Status\nM,1950-06-30,2015-06-30,-5,Unheard of\n",
        *(LONG.encode(encoding) for encoding in ("utf-8", "utf-16", "utf-16-be", "cp1252")),
        # Only the top is read, so a fault further down is left for the list's own reader to name.
        *(pack(f'{LONG}"'.encode()) for pack in (bytes, writing.as_gzip, lambda text: writing.as_zip({"a.csv": text}))),
        writing.as_xlsx({"Notes": [["Made up"]], "List": [["Sex", "Age", "Pension"], ["M", 70, 3000]]}),
    ],
    ids=lambda content: str(len(content)),
)
def test_a_list_of_pensions_is_known_by_its_headings(content):
    assert is_pension_list([File("upload", content)])


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\x1f\x8b damaged",
        b"PK\x03\x04 damaged",
        b"Sex,Age,Premium\nM,70,3000\n",
        b"Sex,Age,Year,Deaths,Exposure,Pension\nM,70,2020,3,100,5000\n",
        b"Sex,Age,Year,Death amounts,Exposure amounts\nM,70,2020,300,10000\n",
        b"Deaths by amounts\nSex,Age,Year,Deaths,Amount\nM,70,2020,3,300\n",
        b"Sex,DOB,Date of entry,Date of exit,Pension\nM,1950-06-30,2015-06-30,2018-01-31,1000\n",
    ],
)
def test_nothing_else_is_taken_for_a_list_of_pensions(content):
    assert not is_pension_list([File("upload", content)])


def test_neither_an_extract_nor_a_list_beside_deaths_is_a_list_of_pensions():
    assert not is_pension_list([load(*fault("members-clean"))])
    assert not is_pension_list([File("list.csv", LONG.encode()), *map(load, fault("small-scheme"))])
