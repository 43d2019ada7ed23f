"""Pensions in force: from an extract, a list of members or totals by age."""

import io

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash.reading.files.sheet import File
from mortdash.reading.pensions import pensions_from
from mortdash.reading.questions import Question
from mortdash.storage import dataset_file
from tests.liabilities.test_valuation import BASES, YEAR, scheme

NEW_YEAR, TERMS = pd.Timestamp(YEAR, 1, 1), {"interest": 0.04, "increase": 0.02, "spouse": 0.5}


def listed(members):
    """As an administrator would list them."""
    return pd.DataFrame(
        {
            "Member No": members.index + 1,
            "Surname": [f"Quibell{chr(97 + number % 26)}" for number in members.index],
            "Gender": members["sex"].str[0].str.upper(),
            "DOB": (NEW_YEAR - pd.to_timedelta((members["age"] * 365.25).round(), "D")).dt.date,
            "Status": members["status"].map({"deferred": "Deferred", "in payment": "Pensioner"}),
            "Section": members["section"],
            "Annual pension": members["pension"].round(2),
        }
    )


def extract(members):
    """With a third as many again who died or left in the five years before."""
    gone = listed(scheme(len(members) // 3, 9, youngest=60).rename(lambda number: number + len(members)))
    days = (NEW_YEAR - pd.to_timedelta(np.linspace(1, 1820, len(gone)).round(), "D")).date
    has_died = np.arange(len(gone)) % 10 != 5
    gone = gone.assign(Status=np.where(has_died, "Died", "Transferred"), **{"Date of exit": days})
    return pd.concat([listed(members), gone]).assign(**{"Date of entry": "2020-01-01"})


def read(frame, name="list.csv", **corrections):
    content = frame if isinstance(frame, str) else frame.to_csv(index=False)
    return pensions_from([File(name, content.encode())], {"*": corrections})


def value(pensions):
    return mortdash.value_pensions(pensions, BASES, YEAR, **TERMS)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [150, 3000])
@pytest.mark.parametrize("form", [listed, extract])
def test_totals_by_age_are_worth_what_their_members_are_and_none_is_of_one_member(form, count, seed):
    members = scheme(count, seed)
    found = read(form(members))
    assert (found.listed, found.totals["lives"].sum(), found.warnings) == (count, count, ())
    assert found.totals["pension"].sum() == pytest.approx(members["pension"].sum(), abs=0.5)
    assert found.totals["lives"].min() >= 3
    ours, each = value(found.to_frame(YEAR)), value(members)
    assert ours.total == pytest.approx(each.total, rel=1e-3)
    assert (ours.by("status") - each.by("status")).abs().max() < 1e-3 * each.total
    assert "quibell" not in str(found.to_json()).lower()


@pytest.fixture
def read_extract(tmp_path):
    def read_extract(frame, **corrections):
        frame.to_csv(tmp_path / "members.csv", index=False)
        return mortdash.read(tmp_path / "members.csv", corrections={"*": corrections})

    return read_extract


def test_an_extract_keeps_its_pensions_at_its_own_end_whatever_the_investigation(read_extract):
    members = scheme(600)
    data = read_extract(extract(members), period="2020-01-01/2021-12-31")
    assert (data.pensions.attrs["year"], data.pensions["lives"].sum()) == (YEAR, 600)
    wanted = value(members).by("section").rename(str.lower)
    assert value(data.pensions).by("section").to_dict() == pytest.approx(wanted.to_dict(), rel=1e-3)
    stored = dataset_file.from_bytes(dataset_file.to_bytes(data))
    assert (stored.content_hash, stored.series, list(stored.bands)) == (
        data.content_hash,
        data.series,
        list(data.bands),
    )
    for sex in ("female", "male"):
        banded = sum(one.deaths.sum() for name, one in data.bands.items() if name.startswith(sex))
        assert banded == pytest.approx(data.surface(f"{sex} by amounts").deaths.sum())


def test_an_exit_that_only_marks_the_day_of_the_extract_is_no_exit(read_extract):
    frame = extract(scheme(300)).fillna({"Date of exit": "2024-12-20"})
    assert read_extract(frame).pensions["lives"].sum() == 300


def test_an_extract_names_the_living_who_have_no_pension_and_hides_a_lone_deferred(read_extract):
    members = scheme(300, youngest=68)
    members.loc[0, ["status", "pension"]] = "deferred", 12345.67
    frame = extract(members)
    frame.loc[4, "Annual pension"] = np.nan
    found = read_extract(frame).in_force
    assert (found.listed, found.totals["lives"].sum()) == (300, 298)
    assert "1 living member with no pension, in line 6 of members.csv" in found.warnings[0]
    assert "too few of their sex and status" in found.warnings[1]
    assert found.listed_pension - found.totals["pension"].sum() != pytest.approx(12345.67, abs=1)


@pytest.mark.parametrize("form", [listed, extract])
@pytest.mark.parametrize(("heading", "factor"), [("Monthly pension", 12), ("Pension (£000)", 1000)])
def test_pensions_are_made_yearly_and_whole(form, heading, factor):
    members = scheme(200)
    found = read(form(members).rename(columns={"Annual pension": heading}))
    assert found.totals["pension"].sum() == pytest.approx(factor * members["pension"].sum(), rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "sex,age,n,pension\nM,70,5,3000\nF,70,4,1000\nF,80,3,500\nTotal,220,12,4500\n,Total,12,4500\n",
        "Pensions in force\n\nAge;Sex;Number of members;Total pension\n70;Male;5;3.000,00\n"
        "70;Female;4;1.000,00\n80;Female;3;500,00\n;;12;4.500,00\nAs at 31 March 2025\n",
        "Age,Male lives,Male pension,Female lives,Female pension\n70,5,3000,4,1000\n80,,,3,500\n",
        "Exact age,Sex,Retirement age,Spouse age,Count,Pension\n70.5,M,65,67,5,3000\n70.5,F,60,73,4,1000\n"
        "80.5,F,60,83,3,500\n",
        "Age band,Sex,Lives,Pension\n68-72,M,5,3000\n68-72,F,4,1000\n78-82,F,3,500\n",
        "Age,Sex,Section,Lives,Pension\n70,M,A,2,1000\n70,M,B,3,2000\n70,M,All,5,3000\n70,F,A,4,1000\n80,F,A,3,500\n",
    ],
    ids=["totals", "titles", "grid", "other ages", "bands", "subtotals"],
)
def test_totals_of_three_or_more_are_taken_as_they_come(text):
    assert sorted(read(text).totals[["sex", "age", "lives", "pension"]].to_numpy().tolist()) == [
        ["female", 70.5, 4, 1000],
        ["female", 80.5, 3, 500],
        ["male", 70.5, 5, 3000],
    ]


@pytest.mark.parametrize("head", ["Age,Male pension,Female pension", "Annual pensions by age\nAge,Men,Women"])
def test_totals_with_no_counts_are_merged_in_threes_and_keep_their_value(head):
    ages = np.arange(65, 100)
    grid = pd.DataFrame({"age": ages, "male": 900 * (101 - ages), "female": 500 * (104 - ages)})
    found = read(f"{head}\n{grid.to_csv(index=False, header=False)}")
    assert (len(found.totals), found.listed, found.totals["lives"].sum()) == (22, 0, 0)
    each = grid.assign(age=ages + 0.5).melt("age", var_name="sex", value_name="pension")
    assert value(found.to_frame(YEAR)).total == pytest.approx(value(each).total, rel=1e-4)


def test_members_with_ages_and_no_names_are_still_merged():
    members = scheme(500)
    found = read(members.assign(age=members["age"].round(2)))
    assert (found.totals["lives"].min() >= 3, found.ages_at) == (True, None)
    assert value(found.to_frame(YEAR)).total == pytest.approx(value(members).total, rel=1e-3)


def test_a_sheet_for_each_status_and_a_status_of_dead():
    members, book = scheme(400), io.BytesIO()
    frame = listed(members)
    dead = frame.head(5).assign(Status="Deceased", **{"Member No": range(900, 905)})
    with pd.ExcelWriter(book, engine="xlsxwriter") as writer:
        pd.concat([frame[frame["Status"] == "Pensioner"], dead]).to_excel(writer, sheet_name="Pensioners", index=False)
        frame[frame["Status"] == "Deferred"].drop(columns="Status").to_excel(
            writer, sheet_name="Deferreds", index=False
        )
    found = pensions_from([File("members.xlsx", book.getvalue())], {})
    assert found.totals.groupby("status")["lives"].sum().to_dict() == members["status"].value_counts().to_dict()
    assert "as dead or gone: 5 members" in " ".join(found.notes)


def test_a_member_who_comes_twice_is_asked_about():
    frame = listed(scheme(100))
    twice = pd.concat([frame, frame.head(2)])
    with pytest.raises(Question, match="comes again in 2 rows"):
        read(twice)
    found = read(twice, duplicates="drop")
    assert (found.listed, found.listed_pension) == (100, pytest.approx(frame["Annual pension"].sum()))


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("Annual pension", -10, "line 9: the amount is negative"),
        ("Annual pension", "", "no pension in line 9"),
        ("DOB", "1890-01-01", "an age over 120 in line 9"),
        ("DOB", "", "no date of birth in line 9"),
        ("Gender", "?", "a sex that is not male or female in line 9"),
    ],
)
def test_a_bad_row_of_a_list_is_refused_by_its_line(column, cell, message):
    frame = listed(scheme(50)).astype(object)
    frame.loc[7, column] = cell
    with pytest.raises(mortdash.InputError, match=message) as refusal:
        read(frame)
    assert "quibell" not in str(refusal.value).lower()


def test_an_average_pension_is_multiplied_by_its_members_or_passed_over_for_the_total():
    averages = "Sex,Age,Number of members,Average pension\nM,70,30,100\nF,70,4,25\n"
    both = "Sex,Age,Members,Mean pension,Total pension\nM,70,30,100,3000\nF,70,4,25,100\n"
    assert [read(text).totals["pension"].tolist() for text in (averages, both)] == [[100, 3000]] * 2
    with pytest.raises(mortdash.InputError, match="Add the number of members"):
        read("Sex,Age,Average pension\nM,70,100\n")


@pytest.mark.parametrize(("heading", "cell"), [("Frequency", "Monthly"), ("Pay freq", "M"), ("Paid", "monthly")])
def test_a_column_of_frequency_is_asked_about_in_a_list_and_warned_of_in_an_extract(heading, cell):
    members = scheme(100)
    plain = [form(members).assign(**{heading: cell}) for form in (listed, extract)]
    of_list, of_extract = (frame.rename(columns={"Annual pension": "Pension"}) for frame in plain)
    with pytest.raises(Question, match="what period each amount is for"):
        read(of_list)
    assert read(of_list, per="month").listed_pension == pytest.approx(12 * members["pension"].sum(), rel=1e-5)
    assert "taken as yearly" in read(of_extract).warnings[0]
    assert [read(frame).warnings for frame in plain] == [(), ()]


def test_a_widow_has_no_spouse_of_her_own_but_a_widowed_member_is_a_member():
    members = scheme(300, youngest=70)
    frame = listed(members).assign(
        **{"Marital status": np.where(members.index % 2, "Widow", "Married"), "Next of kin": "Spouse"}
    )
    frame.loc[:59, "Status"] = "Widow(er)"
    found = value(read(frame).to_frame(YEAR)).by("status")
    alone = mortdash.value_pensions(members[:60], BASES, YEAR, **TERMS | {"spouse": 0})
    assert found.to_dict() == pytest.approx(
        {"dependant": alone.total, "in payment": value(members[60:]).total}, rel=1e-3
    )
