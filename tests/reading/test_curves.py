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


def dated(*titles, footnote=""):
    figures = [["years:", *TERMS], ["29 Nov 25", *[1.5] * 20], ["30 Nov 25", *RATES]]
    return [*([title] for title in titles), *figures, [footnote]]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (dated("UK instantaneous nominal forward curve", "Derived from spot rates"), "says forward rates"),
        (dated("Our bank", "UK implied inflation spot curve"), "says inflation"),
        ([["Forward curve"], *down(TERMS, RATES, head=("Term", "Rate"))], "says forward rates"),
        ([["Forward curve"], *down(RATES, head=("Rate",))], "says forward rates"),
        (down(TERMS, RATES, head=("Term", "Implied inflation")), "says inflation"),
        (down(TERMS, [1.04**-term for term in TERMS], head=("Term", "Discount factor")), "says discount factors"),
        (down(range(2026, 2046), RATES, head=("Year", "Spot")), "by calendar year"),
        (down([f"{2025 + term}-12-31" for term in TERMS], RATES, head=("Date", "Spot")), "by date"),
        (dated("Yield curve at the year's end", "Instantaneous forward rates"), "says forward rates"),
    ],
)
@pytest.mark.parametrize("use", ["", "29 Nov"])
def test_a_curve_of_another_kind_is_refused_with_the_cause(curve, rows, cause, use):
    with pytest.raises(InputError, match=cause):
        curve(rows, use=use)


@pytest.mark.parametrize(
    "rows",
    [
        dated("UK nominal spot curve", "Forward rates and inflation are on other sheets", footnote="Forwards too"),
        dated("Inflation-linked spot rates, from the forward curve"),
        [["Forward and spot rates"], *down(TERMS, [9] * 20, RATES, head=("Term", "Continuous forward", "Spot"))],
        {"A": dated("Forward curve"), "B": dated("Spot curve")},
    ],
)
def test_a_curve_that_is_plainly_spot_may_mention_others(curve, rows):
    assert curve(rows)[1] == pytest.approx(0.032)


def test_basis_points_that_rise_by_one_are_no_count_of_rows(curve):
    assert curve(down(TERMS, range(11, 31), head=("Term", "Spot (bps)")))[10] == pytest.approx(0.002)


@pytest.mark.parametrize(
    ("rows", "rate"),
    [
        (down(TERMS, RATES, head=("Term", "Spot (continuously compounded)")), 0.0325175),
        (dated("Spot curve", footnote="Yields are continuously compounded and quoted on an annual basis"), 0.0325175),
        (dated("Spot curve, compounded semi-annually"), 0.032256),
    ],
)
def test_other_compounding_is_converted_with_a_note(curve, rows, rate):
    found = curve(rows)
    assert found[1] == pytest.approx(rate, abs=1e-7)
    assert "converted to yearly" in " ".join(found.attrs["notes"])
    assert curve(rows, compounding="yearly")[1] == pytest.approx(0.032)


def test_remarks_that_name_two_compoundings_are_asked_about(curve):
    with pytest.raises(Question, match="continuous and yearly compounding"):
        curve(dated("Spot curve", footnote="Continuously compounded until 2020, and then compounded annually"))


def test_a_title_in_basis_points_counts_where_the_figures_bear_it_out(curve):
    for title, rates in (("Spot curve, basis points", [100 * rate for rate in RATES]), ("Spot plus 50 bps", RATES)):
        assert curve([[title], [""], *down(TERMS, rates, head=("Term", "Rate"))])[1] == pytest.approx(0.032)


def test_a_files_name_speaks_where_its_headings_do_not(tmp_path):
    (path := tmp_path / "forward_curve.csv").write_text("Term,Rate\n1,3.2\n2,3.3\n")
    with pytest.raises(InputError, match="says forward rates"):
        mortdash.read_curve(path)
    path.write_text("Term,Spot\n1,3.2\n2,3.3\n")
    assert mortdash.read_curve(path)[1] == pytest.approx(0.032)


@pytest.mark.parametrize("name", ["spreads-taken-for-curve", "curves-named-above-parameters"])
def test_a_country_alone_leaves_the_sheet_to_be_asked_about(name):
    path = fault(name)[-1]
    with pytest.raises(Question, match=r"sheets 'spot_plain' and 'spot_adjusted', each.*'Northland' and 'Southland'"):
        mortdash.read_curve(path)
    with pytest.raises(Question) as asked:
        mortdash.read_curve(path, corrections={"*": {"use": "Northland"}})
    assert asked.value.choices == ("spot_plain Northland", "spot_adjusted Northland")
    assert mortdash.read_curve(path, corrections={"*": {"use": asked.value.choices[0], "scale": 1}})[10] == 0.02771


def regulators_sheet(shift, adjustment=""):
    """Made-up rates, laid out as EIOPA's are."""
    countries = ["Euro", "Euroland", "Highland"]
    parameters = {
        "Coupon_freq": 1,
        "LLP": 20,
        "Convergence": 40,
        "UFR": 3.3,
        "alpha": 0.11,
        "CRA": 10,
        "VA": adjustment,
    }
    return [
        [],
        ["", "Main menu", *countries],
        ["", "", *(f"{name[:5].upper()}_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.3" for name in countries)],
        *(["", name, *[value] * 3] for name, value in parameters.items()),
        *(["", term, *(level + shift + term / 1e4 for level in (0.02, 0.03, 0.3))] for term in range(1, 151)),
    ]


def test_a_workbook_laid_out_as_eiopas(curve):
    book = {
        "Main_Menu": [["Risk-free interest rate term structures"]],
        "README-Production Notes": [["Version"], [1], [2.5], [2.1]],
        "RFR_spot_no_VA": regulators_sheet(0),
        "RFR_spot_with_VA": regulators_sheet(0.002, 20),
        "Spot_NO_VA_shock_UP": regulators_sheet(0.01),
        "Spot_WITH_VA_shock_DOWN": regulators_sheet(-0.005, 20),
        "Shocks": down(TERMS, [0.7] * 20, [0.6] * 20, head=("Maturity", "Down", "Up")),
        "VA": regulators_sheet(0)[:10],
        "Parameters": [["Currency", "LLP", "UFR"], ["EUR", 20, 3.3], ["GBP", 50, 3.3]],
    }
    with pytest.raises(Question) as asked:
        curve(book, use="Euro")
    assert asked.value.choices == ("RFR_spot_no_VA Euro", "RFR_spot_with_VA Euro")
    for use, rate in (("no_VA, Euro", 0.021), ("RFR_spot_with_VA Euro", 0.023), ("Spot_NO_VA_shock_UP Euro", 0.031)):
        found = curve(book, use=use, scale=1)
        assert (found[10], len(found)) == (pytest.approx(rate), 150)
    with pytest.raises(Question, match="fractions"):
        curve(book, use="RFR_spot_no_VA Highland")


def test_spreads_are_no_curve_but_a_curve_may_include_one(curve):
    with pytest.raises(InputError, match="says spreads"):
        curve([["Credit spreads"], *down(TERMS, RATES, head=("Term", "AA"))])
    assert curve([["Spot rates plus a spread"], *down(TERMS, RATES, head=("Term", "AA"))])[1] == pytest.approx(0.032)


def test_a_name_that_fits_no_curve_is_asked_about(curve):
    with pytest.raises(Question, match="No curve of spot rates is called 'Southland'"):
        curve(down(TERMS, RATES, head=("Term", "Northland")), use="Southland")


@pytest.mark.parametrize("form", ["3.{}", "3,{}", "3.{}%", "3,{} %"])
def test_three_decimals_are_not_taken_for_thousands(curve, form):
    rates = [form.format(604 + term) for term in TERMS]
    assert curve(down(TERMS, rates, head=("Term", "Spot rate (%)")))[10] == pytest.approx(0.03614)


def test_basis_points_that_could_be_in_the_thousands_are_asked_about(curve):
    with pytest.raises(Question, match="thousands"):
        curve(down(TERMS, [f"1,{200 + term}" for term in TERMS], head=("Term", "Spot (bp)")))


def test_a_rate_with_no_term_and_a_term_with_no_rate_are_never_dropped_in_silence(curve):
    def rows(terms, rates=RATES):
        return down(terms, rates, head=("Term", "Spot"))

    assert "'3.2' beside 'about 1'" in " ".join(curve(rows(["about 1", *TERMS[1:]])).attrs["notes"])
    with pytest.raises(InputError, match="beside 'five', which is not a term"):
        curve(rows([*TERMS[:4], "five", *TERMS[5:]]))
    assert "No rate is given at 2 years" in " ".join(curve(rows(TERMS, [3.2, "n/a", *RATES[2:]])).attrs["notes"])
    assert "Blank lines" in " ".join(curve(down(["", *RATES[1:]], head=("Spot rate",))).attrs["notes"])


@pytest.mark.parametrize(
    "rows",
    [
        down(TERMS[::-1], RATES[::-1], head=("Term", "Spot")),
        down([f"{term} ans" for term in TERMS], RATES),
        down([*TERMS[:-1], "20+"], RATES),
        down(["１．０", *TERMS[1:]], RATES),
        down(["(%)", *RATES], head=("Spot rate",)),
    ],
)
def test_a_curve_as_people_retype_it(curve, rows):
    assert (100 * curve(rows)).to_dict() == pytest.approx(dict(zip(TERMS, RATES, strict=True)))


def test_rates_cut_at_their_decimal_commas_and_terms_that_may_be_months_are_refused(curve, tmp_path):
    (tmp_path / "cut.csv").write_text("Term,Spot rate\n1,3,21\n2,3,35\n5,3,6\n10,4,02\n")
    with pytest.raises(InputError, match="decimal commas"):
        mortdash.read_curve(tmp_path / "cut.csv")
    with pytest.raises(InputError, match="Months or Years"):
        curve(down([12, 24, 36, 60, 120], RATES[:5], head=("Term", "Spot")))
