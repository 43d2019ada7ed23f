"""Yield curves as files and as pasted text."""

import pytest

import mortdash
from mortdash import InputError
from mortdash.actuarial.interest import YieldCurve
from mortdash.reading.curves import as_text
from mortdash.reading.questions import Question
from tests.reading import writing
from tests.shared import fault

TERMS = range(1, 21)
RATES = [round(3 + 0.2 * term**0.5, 3) for term in TERMS]


@pytest.fixture
def curve(tmp_path):
    def read_rows(rows, **corrections):
        content = writing.as_xlsx(rows) if isinstance(rows, dict) else writing.as_text(rows, ";")
        (tmp_path / "curve").write_bytes(content)
        return mortdash.read_curve(tmp_path / "curve", corrections={"*": corrections})

    return read_rows


def down(*columns, head=()):
    return [*([list(head)] if head else []), *map(list, zip(*columns, strict=True))]


@pytest.mark.parametrize("name", ["one-column", "with-header", "dates-down"])
def test_a_curve_in_a_file(name):
    found = mortdash.read_curve(*fault(f"curve-{name}"))
    assert (found[10], found.index.tolist()) == (pytest.approx(0.03632), list(range(1, 41)))
    assert ("the latest is used: 2025-12-31" in " ".join(found.attrs["notes"])) == (name == "dates-down")
    assert YieldCurve.from_text(as_text(found)).rates == pytest.approx(found.tolist())


@pytest.mark.parametrize("name", ["one-column", "with-header"])
@pytest.mark.parametrize("line_end", ["\n", " "])
def test_a_pasted_curve(name, line_end):
    found = YieldCurve.from_text(fault(f"curve-{name}")[0].read_text().replace("\n", line_end))
    assert (found.terms[9], found.rates[9]) == (10, pytest.approx(0.03632))


def test_a_curve_in_fractions_is_asked_about():
    (path,) = fault("curve-as-fractions")
    with pytest.raises(Question, match="fractions") as asked:
        mortdash.read_curve(path)
    assert mortdash.read_curve(path, corrections={"*": {"scale": asked.value.choices[0]}})[10] == 0.03632
    with pytest.raises(InputError, match="give them in per cent"):
        YieldCurve.from_text(path.read_text())
    assert YieldCurve.from_text("1: 0.05%, 10: 0.1%").rates == (0.0005, 0.001)


@pytest.mark.parametrize(
    "rows",
    [
        down([f"{term}Y" for term in TERMS], [f"{rate}%" for rate in RATES]),
        down([12 * term for term in TERMS], RATES, head=("Months", "Yield")),
        down(RATES, TERMS, head=("Spot", "Term")),
        down(TERMS, [str(rate).replace(".", ",") for rate in RATES]),
        down(TERMS, [100 * rate for rate in RATES], head=("Term", "Spot, bp")),
        down(range(2026, 2046), TERMS, RATES, [9] * 20, [0.5] * 20, head=("Year", "t", "Rate", "Forward", "DF")),
        down([RATES[0], " ", *RATES[1:]], head=("Spot rate",)),
        [["Term", *(f"{term:E}" for term in TERMS)], [45989, *[1.5] * 20], [46022, *RATES]],
        [["Term", *TERMS], ["31/12/2025", *RATES], ["30/11/2025", *[1.5] * 20]],
        {"Forward curve": down(TERMS, [9] * 20), "Spot curve": down(TERMS, RATES), "About": [["Made up"]]},
    ],
)
def test_any_layout_of_one_curve(curve, rows):
    assert (100 * curve(rows)).to_dict() == pytest.approx(dict(zip(TERMS, RATES, strict=True)))


def test_what_is_not_plainly_one_spot_curve_is_asked_about_or_refused(curve):
    two = down(TERMS, RATES, [0.5] * 20, head=("Term", "Nominal", "Real"))
    with pytest.raises(Question, match="'Nominal' and 'Real'"):
        curve(two)
    assert curve(two, use="real")[10] == 0.005
    with pytest.raises(Question, match="discount factors"):
        curve(down(TERMS, [round(1.04**-term, 5) for term in TERMS]))
    for lost in (["#N/A", *RATES], [*RATES[:3], "n/a", *RATES[4:]]):
        with pytest.raises(InputError, match="gives no terms"):
            curve(down(lost))
    with pytest.raises(InputError, match="no curve of spot rates"):
        curve(down(TERMS, RATES, head=("Term", "Forward rate")))
    with pytest.raises(InputError, match=r"term 20.*not a number"):
        curve(down(TERMS, [*RATES[:-1], "3.8.9"]))
