"""Tables of q by age and calendar year."""

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.reading.files.sheet import File
from mortdash.reading.q_tables import q_tables_from
from mortdash.reading.questions import Question
from tests.reading import writing
from tests.shared import fault, shared

AGES, YEARS = range(50, 101), range(2020, 2026)


def q(age, year):
    return round(0.012 * 1.1 ** (age - 65) * 0.98 ** (year - 2020), 6)


def down(figure=q, years=YEARS):
    return [["Age", *years], *([age, *(figure(age, year) for year in years)] for age in AGES)]


def across(years=YEARS):
    return [["Year", *AGES], *([year, *(q(age, year) for age in AGES)] for year in years)]


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def read(content, name="table", **corrections):
    return q_tables_from([File(name, content)], {"*": corrections})


def cohort_e65(table, year):
    return 0.5 + np.cumprod([1 - table.loc[age, year + age - 65] for age in range(65, 121)]).sum()


def test_a_made_up_projection():
    table = mortdash.read_q_table(*fault("q-by-age-and-year"), "male")
    assert cohort_e65(table, 2025) == pytest.approx(24.54, abs=0.005)
    assert (table.index.name, table.columns.name) == ("age", "year")


@pytest.mark.parametrize(("name", "series", "expected"), [("mannen", "male", 20.020), ("vrouwen", "female", 22.874)])
def test_the_dutch_projection(name, series, expected):
    table = mortdash.read_q_table(shared(f"data/official/prognosetafel2020_{name}.csv"), series)
    assert cohort_e65(table, 2021) == pytest.approx(expected, abs=0.0005)
    assert table.attrs["notes"] == (f"prognosetafel2020_{name}.csv: the figures are taken as q.",)


@pytest.mark.parametrize(
    "content",
    [
        text(down()),
        text([["Projected probabilities of death"], *across()]),
        text([["year", "age", "qx", "ex"], *([y, a, q(a, y), (105 - a) / 2] for y in YEARS for a in AGES)]),
        text([["Deaths per 100000"], *down(lambda age, year: round(q(age, year) * 1e5, 1))]),
        writing.as_xlsx({"Notes": [["Read me"]], "qx mannen": down(), "qx vrouwen": down(lambda a, y: q(a, y) / 2)}),
        writing.as_xlsx({str(year): [["age", "qx"], *([age, q(age, year)] for age in AGES)] for year in YEARS}),
    ],
    ids=["ages down", "ages across", "long", "per 100,000", "a sheet a sex", "a sheet a year"],
)
def test_layouts(content):
    table = read(content).q_for("male")
    assert (list(table.index), list(table.columns)) == (list(AGES), list(YEARS))
    np.testing.assert_allclose(table, [[q(age, year) for year in YEARS] for age in AGES])


def test_past_and_future_years_are_joined_and_a_letter_in_the_name_gives_the_sex():
    parts = {"Hist": YEARS[:3], "Alt2": YEARS[3:]}
    tables = q_tables_from([File(f"Probs_M_{name}.csv", text(across(years))) for name, years in parts.items()], {})
    assert list(tables.q_for("male").columns) == list(YEARS)
    with pytest.raises(InputError, match="for male lives"):
        tables.q_for("female")


def test_rival_tables_units_and_central_rates_are_asked_about():
    for content, setting, answer, expected in (
        (writing.as_xlsx({"Low": down(), "High": down(lambda a, y: 2 * q(a, y))}), "use", "high", 0.024),
        (text(down(lambda age, year: round(1000 * q(age, year), 4))), "scale", "0.001", 0.012),
        (text([["Central death rates"], *down()]), "role", "rates", -np.expm1(-0.012)),
    ):
        with pytest.raises(Question) as raised:
            read(content)
        assert raised.value.setting == setting
        assert read(content, **{setting: answer}).q_for("").loc[65, 2020] == pytest.approx(expected)


def test_a_gap_is_refused():
    with pytest.raises(InputError, match="no figure for age 70 in 2022"):
        read(text(down(lambda age, year: "" if (age, year) == (70, 2022) else q(age, year))))


@pytest.mark.parametrize(
    "content",
    [
        lambda: text([["age", "qx"], *([age, q(age, 2020)] for age in AGES)]),
        lambda: text(down(years=(2020, 2030))),
        lambda: text(down(lambda age, year: 0.015)),
        lambda: text(down(lambda age, year: round(1e5 * q(age, year)))),
        lambda: text(down(lambda age, year: (105 - age) / 2)),
        lambda: b"Cohort life expectancy\nyear,age,value\n2030,65,22.5\n2031,65,22.6\n",
        lambda: shared("data/official/ons-uk-2018-based.xls").read_bytes(),
        lambda: shared("data/tables/t3610.xml").read_bytes(),
        lambda: fault("base-picks-one-of-several")[0].read_bytes(),
    ],
)
def test_any_other_file_is_refused_with_no_question(content):
    with pytest.raises(InputError) as raised:
        read(content())
    assert not isinstance(raised.value, Question)
