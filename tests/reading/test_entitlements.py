"""Statuses and dates of leaving: who keeps a pension, who stays exposed, and what is asked."""

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash import InputError
from mortdash.backend.parting import Part
from mortdash.reading.files.sheet import File, load
from mortdash.reading.pensions import pensions_from
from mortdash.reading.questions import Question
from mortdash.reading.reader import survey
from mortdash.ui.corrections import panel
from tests.shared import fault

LEAVING, DIED = "Date of leaving", "Date of death"
EVERYONE = {"deferred": [81, 424_190], "in payment": [243, 1_213_900]}
HISTORY = ["Date of entry", DIED]


@pytest.fixture
def members():
    return pd.read_csv(*fault("deferreds-with-leaving-date"), dtype=str, keep_default_na=False)


def files_of(frame):
    return [File("members.csv", frame.to_csv(index=False).encode())]


def extract(frame, **corrections):
    return survey(files_of(frame), {"*": corrections}).required()


def pensions(frame, **corrections):
    return pensions_from(files_of(frame), {"*": corrections})


def by_status(in_force):
    return in_force.totals.groupby("status")[["lives", "pension"]].sum().T.to_dict("list")


def experience(data):
    return data.surface("male").deaths.sum(), round(data.surface("male").exposure.sum(), 6)


def test_deferred_members_with_a_date_of_leaving_keep_their_pensions_and_stay_exposed(members):
    data = mortdash.read(*fault("deferreds-with-leaving-date"))
    assert by_status(data.in_force) == EVERYONE
    assert (data.in_force.listed, data.in_force.listed_pension, data.in_force.warnings) == (324, 1_638_090, ())
    assert experience(data) == experience(extract(members.drop(columns=LEAVING)))
    assert "for 81 members, 'Date of leaving' is taken as leaving service" in " ".join(data.notes)


@pytest.mark.parametrize("status", ["Deceased", "Deferred", "Deceased deferred"])
def test_a_death_after_leaving_service_counts(members, status):
    wanted = experience(extract(members.drop(columns=LEAVING)))
    members.loc[members[DIED] > "2018-07", [LEAVING, "Status"]] = "2018-06-30", status
    assert experience(extract(members)) == wanted


@pytest.mark.parametrize("heading", [LEAVING, "DOL", "Date left", "Austrittsdatum"])
@pytest.mark.parametrize("dropped", [[], HISTORY, [DIED]], ids=["extract", "list", "list with entries"])
def test_leaving_service_is_told_from_leaving_the_scheme(members, heading, dropped):
    deferred, retired = (members.index[members["Status"] == status] for status in ("Deferred", "Pensioner"))
    members.loc[deferred[:5], LEAVING] = "2009-03-31"
    members.loc[retired[:7], LEAVING] = "2019-02-28"
    members.loc[deferred[5:15], "Status"] = "Transferred out"
    found = pensions(members.drop(columns=dropped).rename(columns={LEAVING: heading}))
    transferred = members.loc[deferred[5:15], "Pension"].astype(int).sum()
    assert by_status(found) == EVERYONE | {"deferred": [71, 424_190 - transferred]}
    assert (found.listed, found.warnings) == (314, ())


@pytest.mark.parametrize("dropped", [[], HISTORY], ids=["extract", "list"])
def test_a_deferred_members_date_of_exit_is_asked_about(members, dropped):
    members = members.drop(columns=dropped).rename(columns={LEAVING: "Date of exit"})
    with pytest.raises(Question) as asked:
        pensions(members)
    assert (asked.value.setting, asked.value.choices) == ("leavers", ("stay", "go"))
    assert by_status(pensions(members, leavers="stay")) == EVERYONE
    assert list(by_status(pensions(members, leavers="go"))) == ["in payment"]


@pytest.mark.parametrize("is_list", [False, True])
def test_the_files_own_count_shows_up_those_whom_a_date_leaves_out(members, is_list):
    members = members.drop(columns=["Status", *HISTORY[:1]] if is_list else "Status")
    found = pensions(members)
    assert by_status(found) == {"in payment": EVERYONE["in payment"]}
    assert (found.listed, found.listed_pension) == (324, 1_638_090)
    assert "81 living members with a date of exit" in found.warnings[0]


def test_other_columns_of_labels_neither_end_a_pension_nor_settle_its_status(members):
    members["Reason for leaving"] = np.where(members["Status"] == "Deferred", "Withdrawal", "")
    members["Commutation status"] = np.where(members.index % 2, "Commuted", "")
    members["Address"] = np.where(members.index % 9, "Current", "Lost")
    assert by_status(pensions(members)) == EVERYONE
    with pytest.raises(Question, match="'z' is the status"):
        pensions(
            members.drop(columns=[LEAVING, "Reason for leaving"]).replace({"Deferred": "Z", "Deceased": "Pensioner"})
        )


def test_a_table_of_deferred_members_who_all_left_on_one_day(members):
    is_deferred = members.pop("Status") == "Deferred"
    tables = {"pensioners.csv": members[~is_deferred].drop(columns=LEAVING), "deferreds.csv": members[is_deferred]}
    data = survey([File(name, table.to_csv(index=False).encode()) for name, table in tables.items()], {}).required()
    assert by_status(data.in_force) == EVERYONE


def test_a_pension_that_has_ended_with_no_date_is_not_valued(members):
    members = members.drop(columns=LEAVING).replace("Deferred", "Transferred")
    assert by_status(pensions(members)) == {"in payment": EVERYONE["in payment"]}


@pytest.mark.parametrize(
    "labels",
    [
        ("Dead", "Pensioner", "Dependant"),
        ("Deceased pensioner", "Retired member", "Widow(er)"),
        ("Death in retirement", "Retiree", "Beneficiary"),
        ("DIED", "Annuitant", "Spouse"),
        ("verstorben", "Rentner", "Witwe"),
    ],
)
@pytest.mark.parametrize("heading", [DIED, "Date of exit"])
def test_plain_statuses_need_no_question(members, labels, heading):
    members = members.replace(dict(zip(("Deceased", "Pensioner", "Deferred"), labels, strict=True)))
    data = extract(members.drop(columns=LEAVING).rename(columns={DIED: heading}))
    assert experience(data)[0] == 76
    assert by_status(data.in_force) == {"dependant": EVERYONE["deferred"], "in payment": EVERYONE["in payment"]}


def test_a_list_with_years_of_birth_and_german_statuses():
    found = pensions_from([load(*fault("year-of-birth-and-age"))], {})
    assert by_status(found) == {"deferred": [6, 32_250], "in payment": [6, 32_250]}
    frame = pd.read_csv(*fault("year-of-birth-and-age"))
    by_year = pensions(frame.drop(columns="alter").rename(columns={"geburtsjahr": "Born"})).to_frame(2027)
    assert np.average(by_year["age"], weights=by_year["pension"]) == pytest.approx(
        np.average(frame["alter"] + 0.5, weights=frame["rente"]), abs=1e-3
    )


@pytest.mark.parametrize(
    ("heading", "label"),
    [("Status", "Z"), ("Status", "Child"), ("Status", "Pensioner (commuted)"), ("Category", "Frozen")],
)
@pytest.mark.parametrize("is_list", [False, True])
def test_an_unknown_status_is_asked_about(members, label, heading, is_list):
    members = members.drop(columns=LEAVING).replace({"Deferred": label, "Deceased": "Pensioner"})
    members = members[members[DIED] == ""].drop(columns=HISTORY) if is_list else members
    members = members.rename(columns={"Status": heading})
    with pytest.raises(Question, match="is the status in 81 rows") as asked:
        pensions(members)
    assert by_status(pensions(members, **{asked.value.setting: "deferred"})) == EVERYONE
    assert pensions(members, **{asked.value.setting: "ended"}).listed == 243


@pytest.mark.parametrize("labels", [("A", "D"), ("Active", "Deferred"), ("Pensioner", ""), ("1", "2")])
def test_a_lists_statuses_are_never_guessed(members, labels):
    members = members[members[DIED] == ""].drop(columns=[*HISTORY, LEAVING])
    members["Status"] = members["Status"].map(dict(zip(("Pensioner", "Deferred"), labels, strict=True)))
    answers = {}
    for label, meaning in zip(labels, ("in payment", "deferred"), strict=True):
        if label not in ("Pensioner", "Deferred"):
            with pytest.raises(Question):
                pensions(members, **answers)
            answers[f"status {label or 'blank'}"] = meaning
    assert by_status(pensions(members, **answers)) == EVERYONE


def test_a_rare_status_is_asked_about_by_its_line_and_the_page_offers_the_answers(members):
    members = members.drop(columns=LEAVING).replace("Deceased", "Pensioner")
    members.loc[1, "Status"] = "See Mrs Invented"
    found = survey(files_of(members), {})
    assert "invented" not in str(found.error).lower()
    assert found.error.setting == "status the label in line 3"
    assert found.error.setting.encode().hex() in str(panel([Part((), {}, found)]))
    data = extract(members, **{found.error.setting: "in payment"})
    assert by_status(data.in_force) == EVERYONE
    assert "invented" not in str(data.notes).lower()


def test_a_status_given_as_a_line_between_the_rows_is_refused():
    text = b"Sex,Age,Count,Pension\nM,70,5,9000\nDeferred members\nM,50,5,4000\n"
    with pytest.raises(InputError, match="gives the status of those below it in line 3"):
        pensions_from([File("list.csv", text)], {})
