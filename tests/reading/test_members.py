"""Member records, against a count made day by day."""

from collections import Counter
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mortdash
from mortdash import InputError
from mortdash.reading.files.sheet import File
from mortdash.reading.questions import Question
from mortdash.reading.reader import survey
from tests.reading import writing
from tests.shared import fault

HEADER = "id,sex,date of birth,date of entry,date of exit,status,pension\n"
DEAD = "0,M,1940-01-20,2015-01-01,2015-06-30,dead,100\n"
FIRST, LAST = date(2015, 3, 10), date(2017, 2, 28)
AWKWARD = [date(year, *day) for year in (1947, 1948) for day in ((1, 1), (2, 28), (3, 1), (12, 31))] + [
    date(1948, 2, 29)
]
DAYS = st.dates(date(2014, 6, 1), date(2017, 6, 1)) | st.sampled_from(
    [date(2016, 2, 29), date(2016, 3, 1), date(2016, 1, 1), date(2015, 12, 31), date(2017, 2, 28), date(2017, 3, 1)]
)
LIVES = st.tuples(
    st.dates(date(1945, 1, 1), date(1950, 1, 1)) | st.sampled_from(AWKWARD),
    st.lists(DAYS, min_size=2, max_size=2).map(sorted),
    st.sampled_from(["dead", "left", ""]),
    st.integers(1, 9000),
)


def counted_daily(lives, power):
    deaths, exposure = Counter(), Counter()
    for born, (entry, leaves), status, amount in lives:

        def cell(day, born=born):
            return day.year, day.year - born.year - ((day.month, day.day) < (born.month, born.day))

        day = max(entry, FIRST)
        while day <= LAST and (not status or day < leaves):
            exposure[cell(day)] += amount**power / (366 if day.year == 2016 else 365)
            day += timedelta(1)
        if status == "dead" and FIRST <= leaves <= LAST:
            deaths[cell(leaves)] += amount**power
    return deaths, exposure


@given(st.lists(LIVES, max_size=12), st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%Y%m%d"]))
def test_the_totals_match_a_count_made_day_by_day(lives, form):
    lives = [(date(1944, 5, 25), [date(2014, 1, 1), date(2016, 7, 20)], "dead", 500), *lives]
    rows = [
        f"{n},F,{born:{form}},{entry:{form}},{format(leaves, form) if status else ''},{status},{amount}\n"
        for n, (born, (entry, leaves), status, amount) in enumerate(lives)
    ]
    file = File("members.csv", (HEADER + "".join(rows)).encode())
    data = survey([file], {"*": {"period": f"{FIRST}/{LAST}"}}).required()
    cells = data.to_frame().set_index(["series", "year", "age"])
    for series, power in (("female", 0), ("female by amounts", 1)):
        for column, expected in zip(("deaths", "exposure"), counted_daily(lives, power), strict=True):
            found = cells.loc[series, column]
            assert found[found > 0].to_dict() == pytest.approx(dict(expected))
    assert data.surface("female by amounts").squares.sum() == pytest.approx(sum(counted_daily(lives, 2)[1].values()))


def test_the_sample_is_tabulated_and_its_quiet_start_is_noted():
    data = mortdash.read(*fault("member-records"))
    assert (data.series, data.to_frame()["deaths"].sum()) == (("female", "male"), 79)
    assert "exposed for 1.5 years before the first death" in " ".join(data.notes)


def test_a_workbook_with_dates_of_death_and_groups(read):
    rows = [
        ["Our scheme"],
        ["Member no", "Gender", "DOB", "Retired", "Date of death", "Section"],
        *([n, "Male", "1950-01-01", "2015-01-01", "2016-01-01", "Works"] for n in range(10)),
        *([n, "Male", "1950-01-01", "2015-01-01", "", "Staff"] for n in range(10, 20)),
    ]
    data = read({"book.xlsx": writing.as_xlsx({"Members": rows})}, period="2015-01-01/2016-12-31")
    totals = data.to_frame().groupby("series")[["deaths", "exposure"]].sum()
    assert totals.T.to_dict("list") == {"male": [10, 30], "staff male": [0, 20], "works male": [10, 10]}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,M,1950-02-30,2015-01-01,,alive,1", "date of birth that does not exist.*line 3"),
        ("1,M,01/02/50,2015-01-01,,alive,1", "not written in full.*line 3"),
        ("1,M,2016-01-01,2015-01-01,,alive,1", "entry before birth in line 3"),
        ("1,M,1950-01-01,2015-01-01,2014-01-01,dead,1", "exit or death before entry in line 3"),
        ("1,M,1850-01-01,2015-01-01,,alive,1", "an age over 130 in line 3"),
        ("1,M,1950-01-01,2015-01-01,,dead,1", "a death with no date in line 3"),
        ("1,M,1950-01-01,2015-01-01,2999-01-01,dead,1", "a death in the future in line 3"),
        ("1,?,1950-01-01,2015-01-01,,alive,1", "a sex that is not male or female in line 3"),
        ("1,M,1950-01-01,2015-01-01,,alive,-5", "line 3.*negative"),
    ],
)
def test_an_impossible_record_is_named_by_its_row(read, row, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + DEAD + row)


@pytest.mark.parametrize(
    ("rows", "fact", "answer", "deaths"),
    [
        (DEAD + DEAD, "comes again in line 3", {"duplicates": "drop"}, 1),
        (DEAD + DEAD, "comes again in line 3", {"duplicates": "keep"}, 2),
        ("1,M,01/02/1950,03/04/2015,05/06/2015,dead,1\n", "either way round", {"dates": "day first"}, 1),
        (DEAD + "1,M,1950-01-01,2015-01-01,2015-09-09,X7,1\n", "'dead' and 'x7'", {"died": "dead;x7"}, 2),
        (
            DEAD.replace("2015-01-01", "1995-01-01"),
            "20.5 years before the first",
            {"period": "2015-01-01/2015-12-31"},
            1,
        ),
    ],
)
def test_what_cannot_be_known_is_asked(read, rows, fact, answer, deaths):
    with pytest.raises(Question, match=fact) as raised:
        read(HEADER + rows)
    assert [raised.value.setting] == list(answer)
    assert read(HEADER + rows, **answer).surface("male").deaths.sum() == deaths


def test_two_spells_of_one_life_are_no_duplicate(read):
    data = read(HEADER + DEAD + "0,M,1940-01-20,2014-01-01,2015-01-01,left,100\n")
    assert data.surface("male").exposure.sum() == pytest.approx(1 + 180 / 365)
