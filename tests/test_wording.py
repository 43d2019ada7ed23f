"""Years as people type them."""

import pytest

from mortdash.backend.settings import Selection
from mortdash.cli.inputs import numbers_of
from mortdash.wording import parse_numbers, possessive


@pytest.mark.parametrize(
    ("text", "years"),
    [
        *((text, (2020, 2021)) for text in ("2020-21", "2020/21", "2020–21", "2020 — 2021", "2020/2021", "2020 to 21")),
        ("1999-00", (1999, 2000)),
        ("1918, 1943-45 and 2020", (1918, 1943, 1944, 1945, 2020)),
    ],
)
def test_years_to_exclude_on_the_page_and_the_command_line(text, years):
    window = {"age_from": 50, "age_to": 90, "year_from": 1900, "year_to": 2022}
    assert Selection(data="0" * 64, series="male", exclude_years=text, **window).exclude_years == years
    assert numbers_of("--exclude-years", text) == years


@pytest.mark.parametrize("text", ["2020-19", "2021-2020", "1918/1940", "1918/40", "2020-"])
def test_what_is_no_plain_range_is_refused(text):
    with pytest.raises(ValueError, match="not a number or a range"):
        parse_numbers(text)


def test_a_population_takes_its_article_and_its_apostrophe():
    names = "Denmark", "United Kingdom", "United States"
    assert list(map(possessive, names)) == ["Denmark's", "the United Kingdom's", "the United States'"]
