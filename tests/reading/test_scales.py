import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.reading.questions import Question
from tests.reading import writing
from tests.shared import fault, shared

GRID = [["Age", 2020, 2021, "2022+"], ["≤ 64", 0.01, -0.002, 0.015], [65, 0.012, -0.001, 0.015], [66, 0.011, 0, 0.014]]


def scale(tmp_path, content, series="male", **corrections):
    (tmp_path / "scale").write_bytes(content.encode() if isinstance(content, str) else content)
    return mortdash.read_scale(tmp_path / "scale", series, corrections={"*": corrections})


def test_pri_2012_with_mp_2020_gives_the_published_q():
    table = mortdash.BaseTable(mortdash.read_base_table(shared("data/tables/t3534.xml")), 2012)
    mp = mortdash.read_scale(shared("data/tables/t3610.xml"), "male")
    assert mp.loc[65, [2021, 2036]].tolist() == [-0.0002, 0.0131]
    q = mortdash.project_table(table, mp).q_table([2012, 2026]).loc[65]
    assert q.tolist() == pytest.approx([0.01083, 0.010780], abs=5e-7)


@pytest.mark.parametrize(
    "content",
    [
        writing.as_text(GRID, ","),
        writing.as_xlsx({"Females": [GRID[0], [65, 0, 0, 0], [66, 0, 0, 0]], "Males": [["Improvement rates"], *GRID]}),
        "Age;2020;2021\n65;1,2%;-0,1%\n66;1,1%;0%\n",
        "sex,age,year,improvement\nM,65,2020,0.012\nM,65,2021,-0.001\nF,65,2020,0\nF,65,2021,0\n",
    ],
)
def test_layouts(tmp_path, content):
    assert scale(tmp_path, content).loc[65, [2020, 2021]].tolist() == pytest.approx([0.012, -0.001])


def test_percentages_are_asked_about_and_a_scale_by_age_holds_every_year(tmp_path):
    text = "age,improvement\n" + "".join(f"{age},1.5\n" for age in range(60, 70))
    with pytest.raises(InputError, match="If they are percentages"):
        scale(tmp_path, text)
    table = mortdash.BaseTable(dict.fromkeys(range(60, 121), 0.1), 2000)
    q = mortdash.project_table(table, scale(tmp_path, text, scale=0.01)).q_table([1999, 2010]).loc[90]
    assert q.tolist() == pytest.approx([0.1 / 0.985, 0.1 * 0.985**10])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: shared("data/tables/t3534.xml").read_bytes(), "not an improvement scale"),
        (lambda: "age,2020,2021,2022\n65,1,0.98,0.96\n66,1,0.99,0.97\n", "reduction factors"),
        (lambda: "age,2020,2021,2022\n65,0.01,,0.01\n66,0.01,0.01,0.01\n", "no figure for age 65 in 2021"),
    ],
)
def test_what_is_no_scale_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        scale(tmp_path, content())


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("scale-ultimate-column", {2020: 0.012, 2021: 0.005}),
        ("scale-year-spans", {2015: -0.001, 2020: 0.012}),
        ("scale-among-other-sheets", {2020: 0.012}),
    ],
)
def test_awkward_scales(name, expected):
    found = mortdash.read_scale(*fault(name), "male").loc[65]
    assert found[list(expected)].to_dict() == expected
    assert found.index[-1] == max(expected)


@pytest.mark.parametrize(
    ("path", "expected"),
    [(lambda: fault("scale-as-change")[0], 0.012), (lambda: shared("data/tables/t1440.xml"), 0.00252)],
)
def test_a_scale_that_shortens_life_is_asked_about(path, expected):
    with pytest.raises(Question) as raised:
        mortdash.read_scale(path())
    assert (raised.value.setting, raised.value.choices) == ("sign", ("change", "improvement"))
    for sign, figure, said in (("change", expected, "adds"), ("improvement", -expected, "takes")):
        found = mortdash.read_scale(path(), corrections={raised.value.table: {"sign": sign}})
        assert found.loc[65].iloc[-1] == figure
        assert f"lives {said} " in found.attrs["notes"][-1]


def test_changes_whose_last_year_is_a_rise_are_asked_about_too(tmp_path):
    with pytest.raises(Question, match="getting worse"):
        scale(tmp_path, "age,2018,2019,2020\n65,-0.02,-0.02,0.01\n66,-0.02,-0.02,0.01\n")


def test_the_note_gives_the_years_that_the_scale_adds(tmp_path):
    found = scale(tmp_path, "age,2024,2025,2026\n65,0.03,0.03,0.02\n66,0.03,0.03,0.02\n")
    table = mortdash.BaseTable({age: -np.expm1(-0.012 * np.exp(0.095 * (age - 65))) for age in range(65, 121)}, 2025)
    moved, still = (mortdash.project_table(table, one).life_expectancy(65, 2025, "cohort") for one in (found, None))
    assert f"adds {moved - still:.1f} years to life expectancy at 65 in 2025" in found.attrs["notes"][-1]


@pytest.mark.parametrize(
    "content",
    [
        "age,2019,2020,2021 and later\n65,0.02,0.012,0.005\n66,0.02,0.012,0.005\n",
        "age,2019,2020,After 2020\n65,0.02,0.012,0.005\n66,0.02,0.012,0.005\n",
        "Ultimate,2020,2019,age\n0.005,0.012,0.02,65\n0.005,0.012,0.02,66\n",
        "age,2018/19,2019/20,Long-term rate\n65,(0.10%),1.2%,0.5%\n66,–0.10%,1.2%,0.5%\n",
        "year,64,65,66\n2019,0.02,0.02,0.02\n2020,0.012,0.012,0.012\nThereafter,0.005,0.005,0.005\n",
        "age,year,improvement\n65,2020,0.012\n65,Ultimate,0.005\n66,2020,0.012\n66,Ultimate,0.005\n",
    ],
)
def test_the_figures_for_later_years(tmp_path, content):
    assert scale(tmp_path, content).loc[65, 2020:].to_dict() == pytest.approx({2020: 0.012, 2021: 0.005})


@pytest.mark.parametrize(
    ("content", "message", "answer"),
    [
        ("age,2019,2020,Final change\n65,0.02,0.012,0.005\n66,0.02,0.012,0.005\n", "figures but no year", "ignore"),
        ("age,improvement (%)\n65,0.012\n66,0.012\n", "too little", "1"),
        ("age,improvement\n65,0.07\n66,0.07\n", "would add", "0.01"),
        ("age,improvement\n65,12\n66,12\n", "per 1,000", "0.001"),
        ("age,factor\n65,0.988\n66,0.989\n", "reduction factors", "0.01"),
    ],
)
def test_doubtful_scales_are_asked_about(tmp_path, content, message, answer):
    with pytest.raises(Question, match=message) as raised:
        scale(tmp_path, content)
    assert raised.value.choices[0] == answer
    assert 0 < scale(tmp_path, content, **{raised.value.setting: answer}).iloc[0, -1] <= 0.0121


def test_another_assumption_by_age_never_stands_in_for_a_scale(tmp_path):
    def book(last_age):
        males = [["Age", 2020, 2021], *([age, 0.01, 0.012] for age in range(50, 101))]
        other = [["Age", "Growth"], *([age, 0.02] for age in range(20, last_age))]
        return writing.as_xlsx({"Males": males, "Pay": other})

    assert scale(tmp_path, book(66)).loc[65, 2021] == 0.012
    with pytest.raises(InputError, match="for male lives"):
        scale(tmp_path, book(66), "female")
    with pytest.raises(Question, match="several"):
        scale(tmp_path, book(101))


def test_a_title_is_no_label_of_later_years(tmp_path):
    with pytest.raises(InputError, match="for female lives"):
        scale(tmp_path, "Long-term scale for females\nyear,64,65,66\n2019,0.02,0.02,0.02\n2020,0.01,0.01,0.01\n")


@pytest.mark.parametrize("corrections", [{}, {"scale": 0.01}])
def test_a_scale_titled_cumulative_is_refused_as_such(tmp_path, corrections):
    rows = [["Age", *range(2015, 2040)], *([age, *(1 - 0.99**n for n in range(25))] for age in range(50, 100))]
    with pytest.raises(InputError, match="headed as cumulative"):
        scale(tmp_path, writing.as_text([["Cumulative improvement since 2015"], *rows], ","), **corrections)


def test_a_yearly_scale_may_mention_cumulative_figures(tmp_path):
    rows = [["Annual improvement rates"], ["Cumulative factors are published apart"], *GRID]
    assert scale(tmp_path, writing.as_text(rows, ",")).loc[65, 2020] == 0.012


@pytest.mark.parametrize("figure", [lambda f: f, lambda f: 100 * f, lambda f: 0.7 * f, lambda f: 1 - f])
def test_a_cumulative_scale_with_no_title_is_known_by_its_figures(tmp_path, figure):
    rows = [["Age", *range(2015, 2040)], *([age, *(figure(0.99**n) for n in range(25))] for age in range(50, 100))]
    with pytest.raises(InputError, match="cumulative reduction factors") as raised:
        scale(tmp_path, writing.as_text(rows, ","))
    assert not isinstance(raised.value, Question)


def test_percentages_that_converge_are_not_cumulative(tmp_path):
    with pytest.raises(Question, match="percentages"):
        scale(tmp_path, "age,2020,2021,2022,2023,2024\n65,2,1.9,1.7,1.6,1.5\n66,2,1.9,1.7,1.6,1.5\n")
