import pytest

import mortdash
from mortdash import InputError
from tests.reading import writing
from tests.shared import shared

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
