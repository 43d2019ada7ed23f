import pytest

import mortdash
from mortdash import InputError
from tests.shared import shared


def test_the_ons_workbooks_are_read_as_they_are():
    old, new = (mortdash.read_official(shared(f"data/official/ons-uk-{year}-based.xls")) for year in (2012, 2018))
    assert [old.name, new.name] == ["ONS 2012-based, United Kingdom", "ONS 2018-based, United Kingdom"]
    assert [new.life_expectancy("male", age)[2040] for age in (0, 65)] == [82.2, 20.6]
    assert old.life_expectancy("uk male", 0, "cohort")[1981] == 84.9
    assert len(old.frame) == 4 * 101 * 82
    assert new.life_expectancy("total", 65).empty


def written(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    return tmp_path / "table.csv"


@pytest.mark.parametrize(
    "text",
    [
        "sex,kind,age,year,life_expectancy\nF,cohort,65,2030,22.5\nM,cohort,65,2030,20\nF,period,65,2030,21\n",
        "Cohort expectation of life,,,,\n,Males,,Females,\nage,2029,2030,2029,2030\n65,19.9,20,22.4,22.5\n",
        "Year;Age;Cohort ex\n2030;65;22,5\n",
        "Cohort life expectancy of women\nAge,2029,2030\n65,22.4,22.5\nSource: us,,\n",
    ],
)
def test_simple_tables_of_life_expectancy(tmp_path, text):
    assert mortdash.read_official(written(tmp_path, text)).life_expectancy("female", 65, "cohort")[2030] == 22.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,year,ex\n65,2030,22\n", "period or cohort"),
        ("age,year,period ex\n65,2030,22\n65,2030,20\n", "two figures"),
        ("age,year,period ex\n65,2030,87\n", "still to be lived"),
        ("age,year,period ex,sex\n65,2030,22,1\n", "line 2, column 4"),
        ("Period expectation of life,,\n,Males,Females\nage,2020,2020\n65,18.5,21\n", "by age and calendar year"),
        ("age,year,deaths\n65,2030,22\n", "no table of life expectancies"),
    ],
)
def test_doubtful_tables_of_life_expectancy_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        mortdash.read_official(written(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "age,qx\n60,0.012\n61,0.013\n",
        "age,female qx,age,male qx\n55,0.1,60,0.012\n56,0.1,61,0.013\n",
        "sex,age,qx\nF,60,0.1\nM,60,0.012\nM,61,0.013\n",
        "My table\nx;q(x)\n61;0,013\n60;0,012\n",
        "Age,Females,Males\n60,.008,.012\n61,.009,.013\n",
    ],
)
def test_base_tables(tmp_path, text):
    assert mortdash.read_base_table(written(tmp_path, text), "male").to_dict() == {60: 0.012, 61: 0.013}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,mx\n60,0.01\n", "not a base table"),
        ("year,age,qx\n2000,60,0.01\n2001,60,0.01\n", "several columns or tables of q: '2000' and '2001'"),
        ("age,qx\n60,0.01\n60,0.02\n", "more than once"),
        ("age,qx select,qx ultimate\n60,0.01,0.02\n", "several columns"),
        ("sex,age,qx\nfemale,60,0.01\nfemale,61,0.02\n", "for female lives"),
        ("Females,\nage,qx\n60,0.01\n", "for female lives"),
        ("Central death rates mx,,\nage,male,female\n60,0.01,0.02\n", "it is not q"),
        ("age,female qx\n60,0.01\n", "for female lives"),
    ],
)
def test_doubtful_base_tables_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        mortdash.read_base_table(written(tmp_path, text), "male")
