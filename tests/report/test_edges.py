"""Settings at the edge of what the data or a model can give: each has a right figure, or a reason why there is none."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from python_calamine import CalamineWorkbook

import mortdash
from mortdash.backend.money import Money
from mortdash.backend.populations import key_of
from mortdash.backend.sensitivity import alternatives
from mortdash.errors import SettingError
from mortdash.figures.canvas import Canvas, joined
from mortdash.findings.notices import check
from mortdash.reading.files.sheet import File
from mortdash.report.charts import add_chart
from mortdash.report.formats import export, pack_of
from mortdash.storage.attachments import BASE_TABLE, OFFICIAL, PENSIONS
from tests.findings import find, opened, table, words
from tests.walk import inputs

QUICK = {"paths": 200, "capital_runs": 100, "horizon": 5, "value_year": 2011, "cutoffs": "2007", "models": ["LC"]}
TEMPORARY = "(to age 80)"


def simulated(oldest=89, groups=("",), **shape):
    generator = np.random.default_rng(0)
    return inputs.populations(generator, groups, inputs.SEXES, (60, oldest), (1986, 2010), 50_000, **shape)


def with_pensions(results, rows):
    file = File("pensions.csv", f"sex,exact age,pension\n{rows}".encode())
    return results.changed(pensions=results.backend.store.attach(PENSIONS, file))


def sheets_of(results):
    book = CalamineWorkbook.from_filelike(io.BytesIO(export(results, "xlsx", dict)))
    rows = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: pd.DataFrame(cells[1:], columns=cells[0]) for name, cells in rows.items()}


@pytest.fixture
def results():
    return opened(simulated(), "male", lead="LC", **QUICK)


@pytest.fixture
def to_80():
    return opened(simulated(80, open_age=True), "male", lead="LC", **QUICK)


@pytest.fixture
def member():
    data = simulated(groups=("north", "south"))
    return opened(data, "south male", **QUICK).changed(parent="pooled", models=["LC", "Li-Lee", "Adaptive"])


@pytest.mark.parametrize("model", ["LC", "Adaptive", "P-spline AP"])
def test_a_projection_warns_that_its_values_are_temporary(model):
    fit = mortdash.fit(simulated(80, open_age=True).select("male"), model)
    assert "are temporary: they count only to age 80" in mortdash.project(fit).warnings[0]
    assert "temporary" not in " ".join(mortdash.project(mortdash.fit(simulated().select("male"), model)).warnings)


def test_temporary_values_are_labelled_on_the_page_and_cast_no_doubt_on_a_model(to_80):
    to_80 = to_80.changed(models=["LC", "Adaptive"], lead="Adaptive")
    answer = find(to_80, "answer")
    assert answer.headline.startswith(f"Temporary life expectancy at 65 {TEMPORARY} is 1")
    assert answer.tiles[1].label == f"Men: temporary annuity at 65 {TEMPORARY}"
    assert "for life" not in words(answer)
    assert f"Temporary cohort e65 {TEMPORARY}, 2011" in table(to_80, "differences")
    assert all(TEMPORARY in name for name in table(to_80, "split")["value"])
    assert f"Temporary annuity {TEMPORARY}" in table(to_80, "capital")
    assert [warning for warning in find(to_80, "differences").warnings if "temporary" in warning] == [
        to_80.projection("LC").warnings[0]
    ]


def test_temporary_values_are_labelled_in_the_workbook(to_80):
    sheets = sheets_of(to_80)
    labels = [*sheets["Values"]["Value"], *sheets["Life expectancy"]["Kind"], *sheets["Annuities"]["Kind"]]
    labels += [*sheets["Annuity factors"].columns[-2:], *sheets["Check"].columns[-4:]]
    assert all(TEMPORARY in label for label in labels)


def test_in_a_comparison_the_population_whose_values_are_temporary_is_marked(results):
    young = replace(simulated(79), name="Young")
    results.backend.store.add(young)
    found = find(results.changed(others=[key_of(young.content_hash, "male")]), "decision")
    assert ["(temporary, to age 80)" in name for name in found.exhibit.data["Population"]] == [False, True]
    assert found.headline.startswith("Life expectancy at 65 runs from")


@pytest.mark.parametrize(
    ("terms", "blamed"),
    [
        ({"deferment": 20}, "deferment"),
        ({"deferment": 15, "timing": "due"}, "deferment"),
        ({"value_age": 79.5}, "value_age"),
    ],
)
def test_an_annuity_that_would_pay_nothing_is_refused(to_80, terms, blamed):
    with pytest.raises(SettingError, match="pays nothing before age 80") as refusal:
        check(to_80.changed(**terms))
    assert refusal.value.setting == blamed


def test_an_annuity_with_one_payment_left_is_valued_at_the_ages_that_have_one(to_80):
    values = table(to_80.changed(deferment=14), "annuities")
    alive = (1 - np.diag(to_80.projection("LC").with_horizon(20).q_table().loc[65:, 2011:])).prod()
    assert values["Age 65"].iloc[0] == pytest.approx(alive / 1.05**15)
    assert "Age 75" not in values


def test_a_p_spline_values_pensions_and_says_why_it_has_no_capital(results):
    results = with_pensions(results.changed(models=["P-spline AP"], lead="P-spline AP"), "M,70,1000\n" * 3)
    assert Money(results).proposed.total == pytest.approx(3000 * results.projection("P-spline AP").annuity(70, 2011))
    assert "There is no one-year capital" in words(pack_of(results.changed(sections=["money"])).pages["money"])


@pytest.mark.parametrize(("model", "future"), [("LC", {}), ("Adaptive", {"long_term_rate": 0.015})])
def test_a_sex_whose_members_are_all_above_the_fitted_ages_is_valued(model, future):
    bases = {"male": mortdash.project(mortdash.fit(simulated().select("male"), model), 30, **future)}
    alone = pd.DataFrame({"sex": ["male"], "age": [95], "pension": [1.0]})
    alive = np.cumprod(1 - np.diag(bases["male"].q_table().loc[95:, 2011:]))
    wanted = alive @ 1.05 ** -np.arange(1.0, len(alive) + 1)
    assert mortdash.value_pensions(alone, bases, 2011, interest=0.05).total == pytest.approx(wanted)


def test_such_a_sex_has_a_range_and_a_capital_too(results):
    figures = table(with_pensions(results, "M,70,1000\nF,95,1000\n" * 3), "liability").set_index("item")["amount"]
    assert figures["95% from"] < figures["Proposed basis"] < figures["95% to"]
    assert figures["One-year capital"] > 0


def test_a_comparisons_workbook_says_that_the_scheme_is_set_aside(member):
    scheme = replace(simulated(), name="Simulated totals")
    member.backend.store.add(scheme)
    north = key_of(member.source.content_hash, "north male")
    sheets = sheets_of(member.changed(models=["LC"], others=[north], scheme=scheme.content_hash))
    assert "Level" not in sheets
    assert "the scheme is set aside" in sheets["Assumptions"].set_index("Item").loc["Sheet: Level", "Detail"]


def test_stability_tries_only_the_choices_that_a_model_uses(member):
    found = find(member, "sensitivity")
    moves = found.exhibit.data.assign(size=lambda rows: rows["change"].abs()).groupby(["model", "choice"])["size"].max()
    assert (moves.dropna() > 1e-9).all()
    assert [model for model, choice in moves.index if choice == "Look-back of the trend"] == ["LC"]
    assert "does not apply" in [note["text"] for note in found.exhibit.canvas.layout["annotations"]]
    on_a_table = member.changed(base_table=member.backend.store.attach(BASE_TABLE, inputs.table_of_q(50, 110)))
    assert "Jump-off" not in [one.choice for one in alternatives(on_a_table.changed(base_year=2010), "LC")]


def test_a_bic_that_leaves_out_the_parents_parameters_is_not_ranked(member):
    found = find(member, "comparison")
    assert found.exhibit.data.dropna(subset=["AIC", "BIC", "BIC above best"], how="all")["Model"].tolist() == ["LC"]
    assert "Li-Lee has no AIC or BIC here" in words(found)
    assert "BIC" not in words(find(member, "backtest"))


@pytest.mark.parametrize(("model", "index", "symbol"), [("LC", "kappa", "κ"), ("Plat", "kappa2", "κ²")])
def test_the_drift_in_the_table_is_the_slope_on_the_chart(results, model, index, symbol):
    results = results.changed(models=[model], drift_uncertainty=False)
    row, fan = (
        table(results, "time-series").set_index("Index").loc[symbol],
        table(results, f"{index}-fans").dropna(subset="central"),
    )
    assert row["Drift"] == pytest.approx(fan["central"].diff().iloc[-1])
    assert np.sqrt(row["σ²"]) == pytest.approx((fan["upper95"] - fan["lower95"]).abs().iloc[0] / 3.92, rel=1e-3)
    assert row["Drift with Σβ = 1"] == results.projection(model).time_series[index].terms["drift"]


@pytest.mark.parametrize("topic", ["differences", "pack-summary"])
def test_an_official_projection_is_interpolated_at_a_fractional_age_or_its_absence_explained(results, topic):
    def beside(ages):
        held = results.backend.store.attach(OFFICIAL, inputs.official_projection(2011, ages))
        return find(results.changed(official=[held], value_age=65.5), topic)

    found = beside(range(60, 70))
    assert found.exhibit.data.set_index("Model").loc["official"].iloc[0] == pytest.approx(1.06 * (18.5 + 17.7) / 2)
    assert "interpolated" in words(found)
    why = "official is left out: it has no cohort figure for men at both 65 and 66 on 1 January 2011."
    assert why in beside(range(60, 66)).warnings


def test_slides_draw_populations_that_have_different_numbers_of_panels():
    canvases = [Canvas("Year", "Years", ["A", "B", "C"][:count]) for count in (2, 3)]
    for canvas in canvases:
        for panel in range(len(canvas.panels)):
            canvas.line(pd.Series([1.0, 2.0], [2000, 2001]), "LC", "", panel)
    slides = Presentation()
    shapes = slides.slides.add_slide(slides.slide_layouts[6]).shapes
    add_chart(shapes, joined(canvases, ["Women", "Men"]), 3, (0, 0, 300, 200), 40, 1.0)
    assert shapes[0].chart.series[0].values[:2] == (1.0, 2.0)
