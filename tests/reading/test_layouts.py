"""Layouts that are easy to misread. In each, males aged 65 in 2020 have 120 deaths in 10,000 years of exposure."""

import pytest

from mortdash import InputError
from tests.reading import writing

EXPOSURE = "Male exposure\nage,2019,2020,2021\n65,9900,10000,9800\n66,9000,9100,9200\n"
LAYOUTS = {
    "an issue age": "sex,year,issue age,attained age,deaths,exposure\nM,2020,55,65,120,10000\nM,2020,56,66,9,900\n",
    "a band too": "sex,year,age band,age,deaths,exposure\nM,2020,65-69,65,120,10000\nM,2020,65-69,66,9,900\n",
    "actual and expected": "sex,year,age,exposure,actual,expected,qx,A/E\nM,2020,65,10000,120,200,0.02,0.6\n",
    "total in a heading": "sex,year,age,total deaths,total exposure\nF,2020,65,80,9000\nM,2020,65,120,10000\n",
    "a unit in the title": "Male deaths and exposure (in thousands)\nyear,age,deaths,exposure\n2020,65,0.12,10\n",
    "a percentage": "sex,year,age,deaths,mx\nM,2020,65,120,1.2%\n",
    "side by side, on different rows": (
        "Females,,,,,Males\nyear,age,deaths,exposure,,year,age,deaths,exposure\n"
        "2020,65,80,9000,,2019,65,7,700\n2021,65,70,8000,,2020,65,120,10000\n"
    ),
    "assumptions beside the table": "sex,year,age,deaths,exposure,,Basis\nM,2020,65,120,10000,,Interest,0.03\n",
    "sexes over quantities": "year,age,Female,,Male,\n,,deaths,exposure,deaths,exposure\n2020,65,80,9000,120,10000\n",
    "a footnote on the first year": "Male deaths\nage,2020 (provisional),2019,2021\n65,120,1,2\n66,3,4,5\n\n"
    + EXPOSURE,
    "nested titles": (
        "Males\nExposure (thousands)\nage,2019,2020\n65,9.9,10\nDeaths\nage,2019,2020\n65,125,120\n"
        "Persons\nExposure\nage,2019,2020\n65,20000,21000\nDeaths\nage,2019,2020\n65,200,210\n"
    ),
    "a block of expected deaths": (
        "Males\nDeaths\nage,2019,2020\n65,1,120\nExpected deaths\nage,2019,2020\n65,2,200\n\n" + EXPOSURE
    ),
    "a compact pivot table": (
        "Deaths,2019,2020\nFemale,4,5\n65,1,2\n66,1,1\n67,1,1\n68,1,1\n"
        "Male,6,123\n65,3,120\n66,1,1\n67,1,1\n68,1,1\n\n" + EXPOSURE
    ),
    "the ages on the right": "Male deaths\n2019,2020,2021,age\n1,120,3,65\n4,5,6,66\n\n" + EXPOSURE,
    "a no-break space among the gaps": {
        "male deaths.txt": "age 2019 \xa0 2020 2021\n65 1 120 3\n66 4 5 6\n".encode(),
        "male exposure.csv": EXPOSURE.encode(),
    },
    "exponents": "Male deaths\nage,2.019E+03,2.02E+03\n6.5E+01,1,1.2E+02\n\n" + EXPOSURE,
    "an estimated year": "Male deaths\nage,2018,2019,2020e\n65,1,2,120\n\n" + EXPOSURE,
    "a sheet a year": {
        "males.xlsx": writing.as_xlsx(
            {str(year): [["Age", "Dx", "Ex"], [65, year - 1900, 10000]] for year in (2019, 2020)}
        )
    },
    "sexes as letters in names": {
        "Dx_M.csv": "age,2019,2020\n65,1,120\n",
        "Ex_M.csv": "age,2019,2020\n65,900,10000\n",
    },
    "dated head counts": {
        "male deaths.csv": "age,2019,2020\n65,1,120\n",
        "male population.csv": "Alter;31.12.2019;31.12.2020\n65-Jährige;9000;11000\n",
    },
    "packed labels with flags": {
        "deaths.tsv": "sex,age,geo\\time\t2020 \t2019\nM,Y65,NL\t120 p\t: \nM,TOTAL,NL\t999\t999\n",
        "exposure.csv": EXPOSURE,
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_right_cell_is_read(read, layout):
    cells = read(LAYOUTS[layout]).to_frame().set_index(["series", "year", "age"])
    assert cells.loc["male", 2020, 65].tolist() == pytest.approx([120, 10_000])


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("year,age,death benefit,exposure\n2020,65,500,10000\n", "what the column 'death benefit' holds"),
        ("year,age,exposure,n,qx\n2020,65,10000,120,0.02\n", "what the column 'n' holds"),
        ("year,age last,age nearest,deaths,exposure\n2020,65,66,1,99\n2020,66,67,1,99\n", "could be the age"),
    ],
)
def test_a_doubtful_column_is_asked_about(read, text, question):
    with pytest.raises(InputError, match=question):
        read(text)
