"""Each computed headline against the figures beneath it, on real data."""

import re

import numpy as np
import pytest

import mortdash
from mortdash.backend.analysis import Analysis
from mortdash.diagnostics.suspects import shock_years
from mortdash.findings.track_record import differences_from_the_trial
from mortdash.models.catalogue import MODELS
from mortdash.reading.files.sheet import load
from mortdash.storage.attachments import OFFICIAL
from tests import findings
from tests.findings import find, table, words
from tests.shared import dataset, shared

pytestmark = pytest.mark.usefixtures("shared_results")

POPULATIONS = [("hmd/GBR_NP", "male"), ("hmd/ISL", "female"), ("hmd/JPN", "female"), ("hmd/SWE", "male")]


def opened(name, series, **settings):
    quick = {"paths": 200, "cutoffs": "2000, 2010", "capital_runs": 200, "value_year": 2026}
    return findings.opened(dataset(name), series, **quick | settings)


def said(pattern, text):
    """The groups of the pattern, with numbers as numbers. # stands for a number, and @ for a model."""
    pattern = pattern.replace("#", r"([+−]?\d[\d,]*\.?\d*)").replace(
        "@", f"({'|'.join(sorted(MODELS, key=len)[::-1])})"
    )
    found = re.search(pattern, text)
    assert found, text
    numbers = (part.replace("−", "-").replace(",", "") for part in found.groups())
    return [float(part) if re.fullmatch(r"[-+]?\d+\.?\d*", part) else part for part in numbers]


def near(figures, digits):
    return pytest.approx(figures, abs=0.5001 * 10**-digits)


def check_the_evidence(results):
    for name in ("heatmaps", "slide-diagonals", "lead-map"):
        found = find(results, name)
        if not results.evidence.leaders:
            assert results.evidence.strength in found.headline
            continue
        first, last, size, way = said("born in #-# fell # points a year (faster|slower)", found.headline)
        row = 100 * table(results, "lead-profile").set_index("birth year").loc[(first + last) / 2].iloc[:3].astype(
            float
        )
        assert [size if way == "faster" else -size] == near([row["lead"]], 1)
        assert f"{first:.0f}-{last:.0f}: {way}" in str(found.exhibit.canvas.layout["annotations"])
        assert said("The 95% interval is # to #", found.reading) == near(sorted(abs(row.iloc[1:])), 1)
        assert f"The evidence of a cohort effect is {results.evidence.strength}" in found.reading
        cells = table(results, "lead-map")
        above_its_year = cells["improvement"] - cells.groupby("year")["improvement"].transform("mean")
        assert (above_its_year[(cells["year"] - cells["age"]).between(first, last)].mean() > 0) == (way == "faster")

    clean = find(results, "slide-clean")
    cells = clean.exhibit.data.assign(deviance=lambda c: c.actual * np.log(c.actual.clip(lower=1e-9) / c.expected))
    deviance = (cells.deviance - cells.actual + cells.expected).groupby(cells.model).sum()
    assert said("removes #%", clean.headline) == near([100 * (1 - deviance["H1"] / deviance["LC"])], 0)
    iota = next(trace for trace in find(results, "parameters").exhibit.canvas.traces_in(3) if trace["name"] == "H1")
    assert max(iota["x"]) >= results.experience.birth_years.max() - 3


def check_the_models(results):
    which = find(results, "which-model")
    if differences_from_the_trial(results):
        errors, panel = table(results, "backtest").set_index("model")["life_error"], 3
        assert said("own back-test, @ forecast", which.headline) == [errors.idxmin()]
    else:
        errors, panel = which.exhibit.data.set_index("model")["life_error"], 2
        assert said("@ has forecast", which.headline) == [errors.idxmin()]
    deviances = table(results, "comparison").set_index("Model")["Deviance"]
    assert sorted(which.exhibit.canvas.traces_in(panel)[0]["x"]) == pytest.approx(sorted(deviances / deviances["LC"]))

    backtest, scores = find(results, "backtest-fans"), table(results, "backtest").set_index("model")
    named, errors = re.findall("|".join(results.models), backtest.headline), scores["rate_error"]
    assert errors.idxmin() in named
    if "about" in backtest.headline:
        assert errors[named].max() <= 1.05 * errors.min()
    else:
        assert named[0] == errors.idxmin()
    assert ("BIC" in backtest.headline) == ("equally" not in backtest.headline)
    assert "BIC" not in backtest.headline or scores["bic"].idxmin() in named
    assert said("error in a death rate was #%", words(backtest)) == near([100 * errors.min()], 1)
    held = f"{scores.loc['Adaptive', 'life_held95']:.0%}"
    assert re.search(f"Adaptive's 95% interval held {held}|{held} for Adaptive", words(backtest))
    assert ("thin evidence" in words(backtest)) == (errors.idxmin() != "Adaptive")


def check_the_forecast(results):
    pace = find(results, "basis-pace-chart")
    young, old, soon, before = said("ages #-#, .* projected by Adaptive at #% .* it was #%", words(pace))
    row = 100 * table(results, "improvement-bands").set_index("Ages").loc[f"{young:.0f}-{old:.0f}"].drop("Model")
    assert [soon, before] == near([row.iloc[-3], row.filter(like="Observed").iloc[-1]], 1)

    (rate,) = said("Equivalent long-term rate #% a year", words(pace))
    assert results.changed(long_term_percent=rate).answer.annuity == pytest.approx(results.answer.annuity, rel=0.003)

    fan = find(results, "slide-fan")
    end, age, fall = said("to #, the death rate at # is projected under Adaptive to fall by #%", fan.headline)
    central = fan.exhibit.data.set_index(["model", "age", "year"])["central"].sort_index()["Adaptive", age].dropna()
    factors = table(results, "reduction-chart").set_index(["model", "age", "year"]).sort_index()
    first_step = factors.loc[("Adaptive", age, central.index[0]), "reduction factor"]  # the fan starts a year on
    assert [fall] == near([100 * (1 - first_step * central[end] / central.iloc[0])], 0)

    outlook = find(results, "slide-outlook")
    year, life = said("By #, period life expectancy at 65 is projected to be # years", outlook.headline)
    assert [life] == near([outlook.exhibit.data.set_index("year").loc[year, "central"]], 1)


def check_the_values(results):
    spread = find(results, "model-spread")
    life = spread.exhibit.data.query("value.str.startswith('Cohort')").set_index("model")
    lead = life.loc["Adaptive"]
    assert said("life expectancy at 65 is # to # years", spread.headline) == near([lead.lower95, lead.upper95], 1)
    annuity = table(results, "annuities").query("Point == 'central'")["Age 65"].iloc[0]
    for name in ("answer", "decision"):
        figures = said(
            "at 65 is # years .* 1 January 2026.* 95% range # to # .*annuity at 65 #", words(find(results, name))
        )
        assert [figures[:3], figures[3]] == [near([lead.central, lead.lower95, lead.upper95], 1), near(annuity, 2)]
    drawn = table(results, "slide-expectancy").set_index("year").loc[2026, [f"{name} cohort" for name in life.index]]
    assert drawn.tolist() == pytest.approx(life["central"].tolist())

    worth = find(results, "worth")
    assert said("costs #", worth.headline) == near([annuity], 2)
    of_cohorts = table(results, "cohort-worth").set_index("Age").loc[65, "Worth to the annuity"]
    still = results.projection("Adaptive").annuity(65, 2026, kind="period")
    assert worth.exhibit.data["Change in the annuity"].tolist() == pytest.approx([annuity / still - 1, of_cohorts])
    risks = find(results, "risks")
    assert said("more than #%", risks.headline) == near([100 * risks.exhibit.data.iloc[:, -1].abs().max()], 1)


def check_the_stability_and_the_capital(results):
    found = find(results, "sensitivity")
    changes = found.exhibit.data
    largest = max(changes.query("model == 'Adaptive'")["change"].dropna(), key=abs)
    assert said("at 65 by # years", found.headline) == near([largest], 2)
    row, chosen = changes.query("model == 'LC' and choice == 'Top age'").iloc[0], results.analysis.selection
    cells = results.dataset.select(
        chosen.series, (chosen.age_from, int(row.alternative)), (chosen.year_from, chosen.year_to)
    )
    assert row.life_expectancy == pytest.approx(
        mortdash.project(mortdash.fit(cells, "LC")).life_expectancy(65, 2026, "cohort")
    )

    capital = find(results.changed(models=("Adaptive",)), "capital")
    assert said("could add #%", capital.headline) == near([100 * capital.exhibit.data["One-year capital"].iloc[0]], 1)


@pytest.mark.parametrize("population", POPULATIONS, ids=lambda population: population[0])
@pytest.mark.parametrize(
    "check",
    [check_the_evidence, check_the_models, check_the_forecast, check_the_values, check_the_stability_and_the_capital],
)
def test_a_headline_says_what_its_figures_do(population, check):
    check(opened(*population))


@pytest.mark.parametrize("population", POPULATIONS[:2], ids=lambda population: population[0])
def test_the_ranking_names_the_winners_in_its_table(population):
    ranking = find(opened(*population, age_from=60, year_from=1985, cutoffs="2012"), "league-table")
    ranks = ranking.exhibit.data.set_index("Model")
    fittest, best = ranks["Fit rank"].idxmin(), ranks["Forecast rank"].idxmin()
    verdict = "and" if best == fittest else f"but {best}"
    assert ranking.headline == f"All the models ranked: {fittest} fits best by BIC, {verdict} forecast best"
    assert "Status and BIC are for the fit to all the years" in ranking.reading


def test_without_a_lead_the_figures_say_whose_they_are():
    found = find(opened("hmd/GBR_NP", "male", lead="none"), "answer")
    assert "No model is chosen for the basis, so these figures come from LC." in " ".join(found.warnings)


@pytest.mark.parametrize("population", POPULATIONS, ids=lambda population: population[0])
def test_page_one_has_no_unexplained_term(population):
    page = find(opened(*population), "slide-summary")
    text = " ".join([page.headline, page.reading, *page.warnings, *(tile.label for tile in page.tiles)])
    assert not re.search(r"\b(LC|H1|BIC|ARIMA|e65|[Pp]lacebo|Kannisto)\b|[μκι]", re.sub(r"\((LC|H1)\)", "", text))


def test_the_risks_name_the_pandemic_and_set_a_doubted_model_apart():
    results = opened("hmd/GBR_NP", "male", exclude_years="2020-2022")
    risks = find(results, "risks")
    assert "2020-2022 (the covid pandemic) are left out" in words(risks)
    assert "Lee-Carter with cohorts (H1) is left out" in " ".join(risks.warnings)
    whole = dataset("hmd/GBR_NP").select("male", (45, 95), (1961, 2022))
    lasting = mortdash.project(mortdash.fit(whole, "Adaptive"), lasting_excess=1.0).annuity(65, 2026)
    own, other = (results.projection(model).annuity(65, 2026) for model in ("Adaptive", "LC"))
    assert dict(risks.exhibit.data.iloc[4:, 1:].to_numpy()) == pytest.approx(
        {
            "The departure from trend in 2022 stays for good": lasting / own - 1,
            "Another model: Lee-Carter (LC)": other / own - 1,
        }
    )


@pytest.mark.parametrize(("edition", "quickens"), [("2026", True), ("2027", False)])
def test_the_long_term_rate_that_is_quoted_reproduces_the_figures(edition, quickens):
    results = opened("hmd/GBR_NP", "male", edition=edition)
    risks = find(results, "risks")
    (rate,) = said("same annuity comes from long-run improvement of #% a year", risks.reading)
    own, same, lower = (
        table(results.changed(long_term_percent=p), "lead-figure")["central"][1] for p in (None, rate, rate - 0.5)
    )
    assert [same / own - 1, lower / own - 1] == pytest.approx([0, risks.exhibit.data.iloc[3, -1]], abs=0.001)
    row = 100 * table(results, "improvement-bands").set_index("Ages").loc["65-74", ["Observed 2010-2019", "2023-2032"]]
    assert (row.iloc[1] - row.iloc[0] >= 0.4) == ("quicken" in words(risks)) == quickens
    if quickens:
        assert said("quicken, from #% a year to #%", words(risks)) == near(row.tolist(), 1)


def test_the_populations_own_record_is_for_the_trials_horizon():
    results = opened("hmd/GBR_NP", "male", cutoffs="2002-2012")
    scores = table(results, "backtest-scores").set_index(["Model", "Years ahead"]).sort_index().loc["Adaptive", "10"]
    held, tried = said("ten years on .* own past, it held # times in #", find(results, "slide-choice").reading)
    assert [held / tried, tried] == pytest.approx(scores[["Life: 95% held", "Forecasts"]].tolist())


def test_suspect_data_is_checked_for_each_sex():
    suspects = find(opened("hmd/SWE", "female"), "suspects")
    assert "2020" in suspects.exhibit.data.query("Series == 'male'")["When"].tolist()
    assert any(2020 in action.settings.get("exclude_years", ()) for action in suspects.actions)


def test_a_dip_beside_a_peak_is_suspect():
    assert {1919, 1920} <= {spike.birth_year for spike in opened("hmd/GBR_NP", "male").spikes}


def test_a_shocks_size_does_not_depend_on_what_else_is_excluded():
    every, rest = (
        shock_years(dataset("hmd/GBR_NP").select("male", (45, 95), (1961, 2022), exclude_years=years))
        for years in ((), (2020, 2021))
    )
    assert ([shock.year for shock in every], rest) == ([2020, 2021, 2022], every[-1:])


@pytest.mark.parametrize("model", ["CBD", "M7", "Plat"])
def test_the_default_ages_trigger_no_warning(model):
    assert not [text for text in opened("hmd/SWE", "female").projection(model).warnings if "pension ages" in text]


@pytest.mark.parametrize(("behind", "is_this_year"), [(1, True), (6, True), (7, False)])
def test_recent_data_is_valued_in_this_year(behind, is_this_year, denmark, monkeypatch):
    class Today:
        year = 2012 + behind
        today = classmethod(lambda cls: cls)

    monkeypatch.setattr("mortdash.backend.analysis.date", Today)
    assert Analysis.opening(denmark).valuation.default_year == (Today.year if is_this_year else None)


def test_an_official_projection_is_a_row_with_its_gap_split_into_level_and_improvement():
    results, path = opened("hmd/GBR_NP", "male"), shared("data/official/ons-uk-2018-based.xls")
    results = results.changed(official=[results.backend.store.attach(OFFICIAL, load(path))])
    ons, lead = mortdash.read_official(path), results.projection("Adaptive")
    cohort, period = (ons.life_expectancy("male", 65, kind)[2026] for kind in ("cohort", "period"))
    gap, level = cohort - lead.life_expectancy(65, 2026, "cohort"), period - lead.life_expectancy(65, 2026)
    for percent, name in ((100, ons.name), (80, f"{ons.name} (whole population)")):
        own = results.changed(base_percent=percent)
        row = table(own, "differences").set_index("Model").loc[name].dropna()
        assert row.tolist() == pytest.approx([cohort, gap, level, gap - level])
        page = find(own, "slide-spread")
        assert said("is # years .* account for #, and later improvement for #", page.reading) == near(
            [abs(gap), level, gap - level], 1
        )
        assert name in page.exhibit.canvas.axis("y", 0)["categoryarray"]
    assert "at 65.5 are interpolated" in words(find(results.changed(value_age=65.5), "differences"))
