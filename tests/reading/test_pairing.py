"""Deaths are paired with the head counts of the same lives, and a file's own rates check that."""

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.reading.questions import Question
from tests.reading import writing
from tests.shared import fault

AGES, YEARS = range(60, 91), range(2001, 2009)


def cell(data, series=None):
    return data.to_frame().set_index(["series", "year", "age"]).loc[series or data.series[0], 2006, 65].tolist()


def alive(age, year):
    """On 1 January, by age last birthday. Generations differ in size, so that a wrong pairing shows."""
    return round((100_000 + 9_000 * ((year - age) % 3)) * np.exp(-0.126 * 1.1 ** (age - 65)))


def mean_alive(age, year):
    return (alive(age, year) + alive(age, year + 1)) / 2


def deaths(age, year):
    return round(0.012 * 1.1 ** (age - 65) * mean_alive(age, year))


def grid(title, corner, figure, years=YEARS):
    return writing.as_text([[title], [corner, *years], *([a, *(figure(a, y) for y in years)] for a in AGES)], ";")


def long(headings, *figures, title=""):
    rows = ([year, age, *(figure(age, year) for figure in figures)] for year in YEARS for age in AGES)
    return writing.as_text([[title], ["year", "age", *headings], *rows], ";")


def test_deaths_by_the_age_reached_in_the_year():
    data = mortdash.read(*fault("age-reached-in-year"))
    died, exposure = cell(data, "male")
    assert (exposure, died / exposure) == (112_946, pytest.approx(0.011793, abs=5e-7))
    assert data.surface("male").age_basis == "nearest"


@pytest.mark.parametrize("corner", ["Age reached during the year", "Age at 31 December", "Leeftijd op 31 december"])
@pytest.mark.parametrize(
    "counts",
    [
        ("Population on 1 January", "Age", alive),
        ("Population on 31 December", "Age at end of year", lambda age, year: alive(age, year + 1)),
        ("Population on 1 January", "Age reached in the year", lambda age, year: alive(age - 1, year)),
    ],
)
def test_a_generation_is_followed_however_its_counts_are_labelled(read, corner, counts):
    data = read({"d.csv": grid("Deaths", corner, deaths), "p.csv": grid(*counts)})
    assert cell(data) == [deaths(65, 2006), (alive(64, 2006) + alive(65, 2007)) / 2]
    assert data.surface(None).age_basis == "nearest"


def test_a_count_by_age_at_the_end_of_the_year_is_by_age_last_birthday(read):
    counts = grid("Population", "Age at 31 December", lambda age, year: alive(age, year + 1))
    data = read({"d.csv": grid("Deaths", "Age", deaths), "p.csv": counts})
    assert (cell(data)[1], data.surface(None).age_basis) == (mean_alive(65, 2006), "last")


def test_counts_by_generation_beside_deaths_that_do_not_say_are_asked_about(read):
    counts = grid("Population on 1 January", "Age reached in the year", alive)
    with pytest.raises(Question, match="does not say that it is"):
        read({"d.csv": grid("Deaths", "Age", deaths), "p.csv": counts})


def test_the_rates_beside_undated_counts_give_their_date():
    died, exposure = cell(mortdash.read(*fault("january-counts-with-rates")), "male")
    assert (exposure, died / exposure) == (96_265.5, pytest.approx(0.012412, abs=3e-6))


def rate(age, year):
    return round(deaths(age, year) / mean_alive(age, year), 6)


@pytest.mark.parametrize("count", [alive, lambda age, year: alive(age, year + 1), mean_alive])
@pytest.mark.parametrize(
    ("heading", "figure"),
    [
        ("mx", rate),
        ("Crude rate", lambda age, year: round(1e5 * rate(age, year), 1)),
        ("qx", lambda age, year: round(-np.expm1(-rate(age, year)), 5)),
    ],
)
def test_rates_of_any_kind_and_unit_show_any_date(read, count, heading, figure):
    data = read(long(["deaths", "population", heading], deaths, count, figure))
    assert cell(data)[1] == mean_alive(65, 2006)
    assert "differ" not in " ".join(data.notes).replace("different", "")


def test_rates_in_another_file_show_the_date_too(read):
    files = {"a.csv": long(["deaths", "population"], deaths, alive), "b.csv": long(["mx"], rate)}
    assert cell(read(files))[1] == mean_alive(65, 2006)


def test_rates_that_contradict_a_stated_date_are_asked_about_and_the_answer_stands(read):
    content = long(["deaths", "population", "mx"], deaths, alive, rate, title="At 30 June")
    with pytest.raises(Question, match="those of counts of 1 January") as asked:
        read(content)
    assert cell(read(content, date=asked.value.choices[0]))[1] == mean_alive(65, 2006)
    assert "differ from deaths ÷ exposure" in " ".join(read(content, date=asked.value.choices[1]).notes)


def test_rates_that_contradict_an_exposure_are_warned_of(read):
    def notes(exposure):
        return " ".join(read(long(["deaths", "exposure", "mx"], deaths, exposure, rate)).notes)

    assert "rates given" not in notes(mean_alive)
    assert "differ from deaths ÷ exposure by 17%" in notes(lambda age, year: mean_alive(age, year) * 1.171)
    assert "initial exposure" in notes(lambda age, year: mean_alive(age, year) + deaths(age, year) / 2)


def test_counts_at_the_start_and_the_end_of_each_year(read):
    data = mortdash.read(*fault("start-and-end-counts"))
    assert (cell(data, "male"), data.surface("male").years[-1]) == ([1_195, 96_265.5], 2011)
    headings = ["deaths", "population start", "population end"]
    assert cell(read(long(headings, deaths, alive, lambda a, y: alive(a, y + 1))))[1] == mean_alive(65, 2006)


def test_two_numbered_counts_that_do_not_follow_on_are_not_averaged(read):
    with pytest.raises(InputError, match="conflicting duplicate"):
        read(long(["deaths", "pop1", "pop2"], deaths, alive, lambda age, year: 2 * alive(age, year)))


@pytest.mark.parametrize("counts", ["population.csv", "control-plain-labels.csv"])
def test_deaths_of_both_sexes_beside_counts_by_sex(counts):
    data = mortdash.read(*(path for path in fault("deaths-unisex-counts-by-sex") if path.name in (counts, "deces.csv")))
    assert (data.series, cell(data)[1]) == (("total",), 196_600.5)


def test_deaths_of_one_unnamed_sex_are_not_taken_for_both(read):
    files = {"d.csv": long(["deaths"], deaths), "e.csv": long(["male exposure", "female exposure"], *[mean_alive] * 2)}
    with pytest.raises(Question, match="which sex"):
        read(files)


def test_deaths_by_sex_beside_a_total_exposure_are_added_up(read):
    files = {
        "d.csv": long(["male deaths", "female deaths"], deaths, deaths),
        "e.csv": long(["sex", "exposure"], lambda *_: "total", lambda age, year: 2 * mean_alive(age, year)),
    }
    assert cell(read(files)) == [2 * deaths(65, 2006), 2 * mean_alive(65, 2006)]


@pytest.mark.parametrize(
    "title", ["Deaths by age and sex, year ending 31 December", "Deaths by age at 31 December 2009"]
)
def test_a_date_in_a_title_is_no_age_basis(read, title):
    data = read({"d.csv": grid(title, "Age", deaths), "p.csv": grid("Population on 1 January", "Age", alive)})
    assert (cell(data)[1], data.surface(None).age_basis) == (mean_alive(65, 2006), "last")


def test_the_heading_of_a_counts_ages_gives_its_date(read):
    counts = long(["population"], lambda age, year: alive(age, year + 1)).replace(b";age;", b";age at 31 December;")
    data = read({"d.csv": long(["deaths"], deaths), "p.csv": counts})
    assert (cell(data)[1], data.surface(None).age_basis) == (mean_alive(65, 2006), "last")


def test_accents_join_however_they_are_stored(read):
    files = {
        "d.csv": long(["region", "deaths"], lambda *_: "Qu\u00e9bec", deaths),
        "e.csv": long(["region", "exposure"], lambda *_: "Que\u0301bec", mean_alive),
    }
    assert read(files).name == "Québec"
