"""Kinds of file that are easy to misread. The check cell is males, or the only series, aged 65 in 2010."""

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.reading.questions import Question
from tests.shared import fault


def read(name, **corrections):
    return mortdash.read(*fault(name), corrections=corrections)


def check_cell(data):
    cells = data.to_frame().set_index(["series", "year", "age"])
    return cells.loc["male" if "male" in data.series else "all", 2010, 65].tolist()


def q65(name, series, **corrections):
    return mortdash.read_base_table(*fault(name), series, corrections={"*": corrections})[65]


def asked(attempt):
    with pytest.raises(Question) as raised:
        attempt()
    return raised.value


@pytest.mark.parametrize(
    ("name", "deaths", "exposure", "said"),
    [
        ("territory-change", 231, 19_250, "the territory changed in 2011"),
        ("eurostat-bulk-tsv", 227, 18_897, "head counts of 1 January"),
        ("hidden-sheet", 234, 19_541, "left out: a hidden sheet"),
        ("age-first-year", 227, 18_946, "'In 1st year' is taken as age 0"),
        ("age-open-ended-class", 227, 18_946, "36 deaths of unknown age"),
        ("age-unknown-de", 227, 18_946, "36 deaths of unknown age"),
        ("footer-lines-in-age-column", 227, 18_946, "lines of notes"),
        ("footnote-numbered", 227, 18_946, "2 lines of notes"),
        ("region-age-sex-blank-repeats", 227, 18_946, "a blank age is taken to repeat the one above"),
        ("subtotal-rows-blank-sex", 227, 18_946, "60 lines of totals"),
        ("age-label-and-code-differ", 1332, 91_175, "left out: the column Age Groups Code"),
        ("thousands-marks", 234, 19_541, "The answer taken is point"),
    ],
)
def test_the_check_cell_is_right_and_the_assumption_is_said(name, deaths, exposure, said):
    data = read(name)
    assert check_cell(data) == pytest.approx([deaths, exposure], abs=0.5)
    assert said in " ".join([*data.notes, *(source.taken_as for source in data.sources)])


def test_the_head_counts_of_two_triangles_are_not_added():
    assert check_cell(read("lexis-population-doubled")) == pytest.approx([227, 18_946], rel=0.002)
    assert check_cell(read("lexis-population-doubled", **{"*": {"triangles": "add"}})) == [227, 37_892]


def test_life_expectancy_is_not_exposure():
    data = read("life-table-two-sexes-as-exposure")
    assert check_cell(data) == pytest.approx([np.nan, np.nan, 0.012], abs=5e-5, nan_ok=True)


def test_age_nearest_birthday_is_recognised_and_can_be_corrected():
    nearest, last = read("age-nearest"), read("age-nearest", **{"data.csv": {"age_basis": "last"}})
    assert [data.surface("all").age_basis for data in (nearest, last)] == ["nearest", "last"]
    assert "age nearest birthday" in nearest.notes[0]
    assert nearest.content_hash != last.content_hash


def test_a_stray_label_is_joined_unless_the_user_says_not():
    data = read("stray-label")
    assert data.surface("all").usable.all()
    assert "line 37: 'north.'" in data.notes[0]
    assert read("stray-label", **{"*": {"strays": "keep"}}).series == ("north", "north.")


@pytest.mark.parametrize("name", ["base-qx-qy", "base-life-table-two-sexes"])
def test_each_sex_gets_its_own_column(name):
    assert [q65(name, sex) for sex in ("female", "male")] == [0.006976, 0.011928]


def test_an_export_by_row_and_column():
    assert q65("base-row-column-export", "female") == 0.006976
    with pytest.raises(InputError, match="for female lives"):
        q65("base-row-column-export", "male")


def test_one_of_several_base_tables_is_never_picked_in_silence():
    choices = asked(lambda: q65("base-picks-one-of-several", "male")).choices
    assert sorted(q65("base-picks-one-of-several", "male", use=one) for one in choices) == [0.010735, 0.011928]
    assert asked(lambda: q65("base-second-block", "male")).choices == ("retired", "disabled")
    assert q65("base-second-block", "male", use="retired") == 0.011928


def test_an_official_projection_with_the_sexes_stacked():
    assert mortdash.read_official(*fault("official-sexes-stacked")).life_expectancy("male", 65)[2032] == 20.2


def test_deaths_of_no_named_sex_are_asked_about():
    question = asked(lambda: read("one-sex-unnamed-deaths"))
    assert (question.table, question.setting) == ("deaths.csv", "sex")
    assert set(question.choices) == {"female", "male", "total"}
    assert check_cell(read("one-sex-unnamed-deaths", **{"deaths.csv": {"sex": "male"}})) == [227, 18_946]


def test_values_below_one_are_not_head_counts():
    question = asked(lambda: read("q-grid-named-population"))
    assert question.choices == ("q", "rates")
    rate = check_cell(read("q-grid-named-population", **{question.table: {question.setting: "q"}}))[-1]
    assert -np.expm1(-rate) == pytest.approx(0.011928)
