"""Lists of pensions, and totals of them by age."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mortdash import InputError
from mortdash.cli.session import session
from mortdash.reading.files.sheet import File, load
from mortdash.reading.pensions import is_pension_list, pension_list_from, pensions_from
from mortdash.reading.questions import Question
from mortdash.storage.attachments import PENSIONS
from tests.reading import writing
from tests.searching import has_name
from tests.shared import fault

LONG = "Surname,Sex,DOB,Pension\n" + "Inventé,M,1950-06-30,1000\n" * 5000


@pytest.mark.parametrize(
    "content",
    [
        b"Sex,Age,Pension,Count\nM,70,3000,4\n",
        b"Annual pensions by age\nAge,Men,Women\n70,3000,1000\n80,,500\n",
        b"Sex,DOB,Date of retirement,Pension,Status\nM,1950-06-30,2015-06-30,-5,Unheard of\n",
        b"Sex,DOB,Date of leaving,Pension,Status\nM,1970-06-30,2015-06-30,900,Deferred\n",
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


def read(frame, **corrections):
    return pensions_from([File("list.csv", frame.to_csv(index=False).encode())], {"*": corrections})


@pytest.mark.parametrize("name", ["list-by-age-with-names", "list-of-ones"])
def test_a_list_by_age_is_stored_in_totals_of_three_or_more(name):
    stored = PENSIONS.to_bytes([load(*fault(name))], {})
    found = PENSIONS.from_bytes(stored)[1]
    assert (found.listed, found.totals["lives"].sum()) == (60, 60)
    assert found.totals["lives"].min() >= 3
    assert found.totals["pension"].sum() == pd.read_csv(*fault(name))["Pension"].sum()
    assert not has_name("Invented", stored)


ROWS = st.tuples(
    st.sampled_from("MF"), st.sampled_from(["Pensioner", "Deferred", "Widow"]), st.integers(5000, 9900),
    st.sampled_from([1, 1, 2, 50]), st.integers(500, 9000),
)  # fmt: skip


@given(st.lists(ROWS, min_size=1, max_size=40), st.booleans(), st.sampled_from(["Age", "DOB"]))
def test_any_list_is_kept_in_threes_and_every_member_is_accounted_for(rows, has_counts, age):
    frame = pd.DataFrame(rows, columns=["Sex", "Status", age, "Count", "Pension"])
    frame[age] = frame[age] / 100 if age == "Age" else np.datetime64("2025-01-01") - frame[age].to_numpy() * 3
    counts = frame["Count"] if has_counts else frame.pop("Count") * 0 + 1
    frame["Section"] = np.where(counts < 3, [f"Invented{number}" for number in frame.index], "Staff")
    if counts.groupby([frame["Sex"], frame["Status"] == "Deferred"]).sum().max() < 3:
        with pytest.raises(InputError, match="fewer than 3 members of each sex and status"):
            read(frame)
        return
    found = read(frame)
    assert found.totals["lives"].min() >= 3
    assert found.listed == counts.sum()
    assert bool(found.warnings) == (found.totals["lives"].sum() < counts.sum())
    assert found.warnings or found.totals["pension"].sum() == pytest.approx(frame["Pension"].sum())
    assert not has_name("Invented", found.to_json())


def test_neither_a_common_surname_nor_a_familys_is_kept_as_a_section():
    frame = pd.read_csv(*fault("list-by-age-with-names"))
    frame.loc[:29, "Section"] = "Inventedsmith"
    family = pd.DataFrame({"Sex": "M", "Age": [60, 62, 65], "Pension": 900, "Section": "Inventedsmith"})
    assert not has_name("Invented", read(frame).to_json(), read(family).to_json())
    assert "inventedsmith" in set(read(frame, **{"column Section": "group"}).totals["section"])


def test_a_column_that_may_number_the_members_is_not_taken_for_a_count():
    frame = pd.read_csv(*fault("list-of-ones")).drop(columns="Count").assign(Number=range(1001, 1061))
    with pytest.raises(Question, match="may identify each member") as asked:
        read(frame)
    assert [read(frame, **{asked.value.setting: answer}).listed for answer in asked.value.choices] == [60, 61_830]


@pytest.mark.parametrize("name", ["list.csv", "list.csv.gz", "pack.zip"])
def test_a_lists_question_is_answered_on_the_command_line_as_it_suggests(tmp_path, name):
    text = b"Sex,Age,Status,Pension\n" + b"M,70,Pensioner,900\nM,50,Frozen,400\n" * 10
    packed = {"list.csv": text, "list.csv.gz": writing.as_gzip(text), "pack.zip": writing.as_zip({"list.csv": text})}
    (tmp_path / name).write_bytes(packed[name])
    settings = [f"pensions={tmp_path / name}"]
    with pytest.raises(Question, match=r"list\.csv:status frozen=in payment"), session(None, [], {}, {}, settings):
        pass
    for answer in ("list.csv:status frozen=deferred", "status Frozen=deferred"):
        with session(None, [answer], {}, {}, settings) as results:
            found = results.backend.store.attachment(PENSIONS, results.analysis.pension_settings.pensions)[1]
        assert found.totals.set_index("status")["pension"].to_dict() == {"deferred": 4000, "in payment": 9000}


@pytest.mark.parametrize("row", ["M;70;1.200;3.600.000,50", "M;70;1,200;3,600,000.50", "M;70;1 200;3600000.5"])
def test_a_count_may_have_its_thousands_grouped(row):
    found = pensions_from([File("list.csv", f"Sex;Age;Count;Pension\n{row}\nF;70;50;900\n".encode())], {})
    assert (found.listed, found.listed_pension) == (1250, 3_600_900.5)


def test_pensions_in_thousands_with_three_decimals_are_asked_about():
    frame = pd.DataFrame({"Sex": "M", "Age": [70, 71], "Count": 5, "Pension (£000)": ["12.345", "8.250"]})
    with pytest.raises(Question, match="which mark is decimal"):
        read(frame)
    assert read(frame, decimal="point").listed_pension == pytest.approx(20_595)


def test_a_label_is_the_same_however_its_accents_were_typed():
    frame = pd.DataFrame(
        {"Sex": "M", "Age": range(50, 62), "Pension": 900, "Status": "Gel\u00e9", "Section": "Cit\u00e9"}
    )
    frame.loc[0, ["Status", "Section"]] = "Gele\u0301", "Cite\u0301"
    with pytest.raises(Question, match="in 12 rows") as asked:
        read(frame)
    assert set(read(frame, **{asked.value.setting: "deferred"}).totals["section"]) == {"cit\u00e9"}


def test_an_age_at_the_end_of_the_year_is_the_age_last_birthday():
    def mean_ages(heading):
        rows = "".join(f"M,{70 + number % 2},{1000 + number}\n" for number in range(12))
        _, in_force = pension_list_from([File("list.csv", f"Sex,{heading},Pension\n{rows}".encode())], {})
        return in_force.to_frame(2025)["age"].tolist()

    assert mean_ages("Age at 31 December") == mean_ages("Age last birthday") != mean_ages("Age nearest birthday")
