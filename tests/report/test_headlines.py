"""Each computed headline against the figures beneath it, on real data."""

import re

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash.backend.analysis import Analysis
from mortdash.backend.site import Site
from mortdash.diagnostics.suspects import shock_years
from mortdash.models.catalogue import MODELS
from mortdash.report.formats import pack_of
from mortdash.ui.shell import CARDS
from tests.shared import dataset

POPULATIONS = [("hmd/GBR_NP", "male"), ("hmd/ISL", "female"), ("hmd/JPN", "female"), ("hmd/SWE", "male")]


def opened(name, series, **settings):
    backend, data = Site.from_environment().backend("user"), dataset(name)
    backend.store.add(data)
    quick = {"paths": 200, "cutoffs": "2000, 2010", "capital_runs": 200, "value_year": 2026}
    return backend.results(Analysis.parse(Analysis.opening(data, series).model_dump() | quick | settings))


def draw(results, name):
    return next(card for card in CARDS if card.id == name).draw(results)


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
    evidence, tests = draw(results, "evidence"), draw(results, "ratio-tests").data.iloc[0]
    ratio, freedom, placebo = said("ratio of # on # degrees.* gives # on the same scale", evidence.reading)
    assert [ratio, freedom] == near([tests["Scaled"], tests["Extra parameters"]], 0)
    least, most = {"strong": (2.5, np.inf), "moderate": (1.5, 2.5)}.get(evidence.strength, (0, 1.5))
    assert least <= ratio / max(placebo, freedom) < most
    assert evidence.strength in evidence.title
    assert f"give {evidence.strength.removesuffix(' evidence')} evidence" in draw(results, "slide-diagonals").title

    clean = draw(results, "slide-clean")
    cells = clean.data.assign(deviance=lambda c: c.actual * np.log(c.actual.clip(lower=1e-9) / c.expected))
    deviance = (cells.deviance - cells.actual + cells.expected).groupby(cells.model).sum()
    assert said("removes #%", clean.title) == near([100 * (1 - deviance["H1"] / deviance["LC"])], 0)

    cohorts = draw(results, "cohort-effects")
    first, last, model, high, low = said("born in #-#, @'s .* highest for # and lowest for #", cohorts.title)
    line = next(pd.Series(trace["y"], trace["x"]) for trace in cohorts.figure["data"] if trace["name"] == model)
    assert [first, last, high, low] == [line.index[0], line.index[-1], line.idxmax(), line.idxmin()]


def check_the_models(results):
    table = draw(results, "slide-models")
    best = table.data.query("Status == 'converged'").set_index("Model")["BIC"].idxmin()
    assert table.title == f"{best} fits the past best, by BIC; that is no guide to its forecasts"
    which = draw(results, "which-model")
    assert said("@ has the best", which.title) == [which.data.set_index("model")["life_error"].idxmin()]

    backtest = draw(results, "backtest")
    scores, named = backtest.data.set_index("model"), re.findall("|".join(results.models), backtest.title)
    errors = scores["rate_error"]
    assert errors.idxmin() in named
    if "about" in backtest.title:
        assert errors[named].max() <= 1.05 * errors.min()
    else:
        assert named[0] == errors.idxmin()
    assert ("BIC" in backtest.title) == ("equally" not in backtest.title)
    assert "BIC" not in backtest.title or scores["bic"].idxmin() in named
    assert said("error in a death rate was #%", backtest.reading) == near([100 * errors.min()], 1)
    held = scores.loc["Adaptive", "life_held95"]
    assert (
        f"Adaptive's 95% interval held {held:.0%}" in backtest.reading or f"{held:.0%} for Adaptive" in backtest.reading
    )
    assert ("thin evidence" in backtest.reading) == (errors.idxmin() != "Adaptive")


def check_the_forecast(results):
    bands = draw(results, "improvement-bands")
    young, old, way, soon, first, last, _, _, was, before = said(
        "ages #-#, Adaptive has death rates (fall|rise) by #% a year over #-#; over #-# they (fell|rose) by #%",
        bands.title,
    )
    row = 100 * bands.data.set_index("Ages").loc[f"{young:.0f}-{old:.0f}"].drop("Model")
    signed = [soon if way == "fall" else -soon, before if was == "fell" else -before]
    assert signed == near([row[f"{first:.0f}-{last:.0f}"], row.filter(like="Observed").iloc[-1]], 1)

    pace = draw(results, "slide-pace")
    now, year, later = said("falling by #% a year; by # they are projected to fall by #%", pace.title)
    at_65 = 100 * pace.data.query("age == 65").set_index("year")["central"]
    assert [now, later] == near([at_65.iloc[0], at_65[year]], 1)

    fan = draw(results, "slide-fan")
    start, end, age, fall = said(
        "From # to #, the death rate at # is projected to fall by #% under Adaptive", fan.title
    )
    central = fan.data.set_index(["model", "age", "year"])["central"].sort_index()["Adaptive", age]
    factors = draw(results, "reduction-chart").data.set_index(["model", "age", "year"]).sort_index()
    first_step = factors.loc[("Adaptive", age, start + 1), "reduction factor"]  # the fan starts a year on
    assert [fall] == near([100 * (1 - first_step * central[end] / central[start + 1])], 0)


def check_the_values(results):
    spread = draw(results, "model-spread")
    life = spread.data[spread.data["value"].str.startswith("Cohort")].set_index("model")
    lead, others = life.loc["Adaptive"], life["central"].drop("Adaptive")
    widths = [np.ptp(life["central"]), lead.upper95 - lead.lower95]
    assert said("differ by # years, and Adaptive's own 95% interval is # years", spread.title) == near(widths, 1)
    for card in ("lead-figure", "slide-summary", "pack-summary"):
        headline = said(r"at 65 is # years on 1 January 2026 \(95% range # to #\)", draw(results, card).title)
        assert headline == near([lead.central, lead.lower95, lead.upper95], 1)

    chart = draw(results, "slide-expectancy")
    drawn = chart.data.set_index("year").loc[2026, ["Adaptive cohort", *(f"{name} cohort" for name in others.index)]]
    assert drawn.tolist() == pytest.approx([lead.central, *others])
    pattern = "is # (?:years )?under Adaptive, and from # to #"
    assert said(pattern, chart.title) == near([lead.central, others.min(), others.max()], 1)
    table = draw(results, "slide-annuities")
    annuity, *rest = table.data.query("Point == 'central'")["Age 65"]
    assert said(pattern, table.title) == near([annuity, min(rest), max(rest)], 2)
    basis = draw(results, "basis-values")
    assert said("is # years and", basis.title) == near([lead.central], 1)
    assert said("the annuity #", basis.title) == near([annuity], 2)
    worth = draw(results, "cohort-worth").data.set_index("Age").loc[65, "Worth, in years"]
    title = draw(results, "slide-generations").title.replace("under 0.01", "0")
    assert said("worth # years", title) == near([worth], 2)


def check_the_stability_and_the_capital(results):
    chart = draw(results, "sensitivity")
    for model, own in chart.data.groupby("model"):
        row = own.loc[own["change"].abs().idxmax()]
        assert said(rf"# years under {model} \(([^)]*)\)", chart.title) == [
            near(abs(row.change), 1),
            row.choice.lower(),
        ]
    row = chart.data.query("model == 'LC' and choice == 'Top age'").iloc[0]
    chosen = results.analysis
    cells = results.dataset.select(
        chosen.series, (chosen.age_from, int(row.alternative)), (chosen.year_from, chosen.year_to)
    )
    assert row.life_expectancy == pytest.approx(
        mortdash.project(mortdash.fit(cells, "LC")).life_expectancy(65, 2026, "cohort")
    )

    capital = draw(results.with_settings(models=("Adaptive",)), "capital")
    assert said("could add #%", capital.title) == near([100 * capital.data["One-year capital"].iloc[0]], 1)


@pytest.mark.parametrize("population", POPULATIONS, ids=lambda population: population[0])
@pytest.mark.parametrize(
    "check",
    [check_the_evidence, check_the_models, check_the_forecast, check_the_values, check_the_stability_and_the_capital],
)
def test_a_headline_says_what_its_figures_do(population, check):
    check(opened(*population))


@pytest.mark.parametrize("population", POPULATIONS[:2], ids=lambda population: population[0])
def test_the_ranking_names_the_winners_in_its_table(population):
    ranking = draw(opened(*population, age_from=60, year_from=1985, cutoffs="2012"), "league-table")
    table = ranking.data.set_index("Model")
    fittest, best = table["Fit rank"].idxmin(), table["Forecast rank"].idxmin()
    verdict = "and" if best == fittest else f"but {best}"
    assert ranking.title == f"All the models ranked: {fittest} fits best by BIC, {verdict} forecast best"
    assert "Status and BIC are for the fit to all the years" in ranking.reading


def test_without_a_lead_two_central_values_do_not_read_as_an_interval():
    title = draw(opened("hmd/GBR_NP", "male", lead="none"), "slide-fan").title
    assert said("fall by #% under @, and by #% under @", title)


@pytest.mark.parametrize("population", POPULATIONS, ids=lambda population: population[0])
def test_page_one_has_no_unexplained_term(population):
    pack = pack_of(opened(*population, sections=("diagonals", "fan")))
    summary = pack.summary
    text = " ".join([summary.headline, *summary.answers.values(), *summary.caveats, summary.picture.reading])
    assert not re.search(r"\b(LC|H1|BIC|ARIMA|e65|[Pp]lacebo|Kannisto)\b|[μκι]", text)
    assert {"LC", "H1", "Adaptive", "Cohort effect"} <= dict(pack.glossary).keys()


def test_page_one_names_the_pandemic_and_sets_a_doubted_model_apart():
    results = opened("hmd/GBR_NP", "male", exclude_years="2020-2022", sections=())
    caveats = " ".join(pack_of(results).summary.caveats)
    assert "2020-2022 (the covid pandemic) are left out" in caveats
    whole = dataset("hmd/GBR_NP").select("male", (45, 95), (1961, 2022))
    lasting = mortdash.project(mortdash.fit(whole, "Adaptive"), lasting_excess=1.0).life_expectancy(65, 2026, "cohort")
    assert said("stayed, life expectancy would be # years less", caveats) == near(
        [results.lead.life_expectancy(65, 2026, "cohort") - lasting], 1
    )
    life = [results.projection(model).life_expectancy(65, 2026, "cohort") for model in ("LC", "H1")]
    assert said("Another model gives # years. .* should not be relied on, gives # years", caveats) == near(life, 1)


def test_the_long_term_rate_on_page_one_reproduces_its_figures():
    results = opened("hmd/GBR_NP", "male", sections=())
    caveats = " ".join(pack_of(results).summary.caveats)
    rate, step = said("the equivalent of #% a year.* by about # years", caveats)
    own, same, lower = (
        results.with_settings(long_term_percent=percent).lead.life_expectancy(65, 2026, "cohort")
        for percent in (None, rate, rate - 0.5)
    )
    assert [same, own - lower] == pytest.approx([own, step], abs=0.06)
    row = (
        100
        * draw(results, "improvement-bands").data.set_index("Ages").loc["65-74", ["Observed 2010-2019", "2023-2032"]]
    )
    assert said("quicken, from #% a year over 2010-2019 to #%", caveats) == near(row.tolist(), 1)


def test_page_one_gives_the_populations_own_record_beside_the_trials():
    results = opened("hmd/GBR_NP", "male", sections=("backtest",))
    scores = draw(results, "backtest").data.set_index("model")
    text = " ".join(pack_of(results).summary.answers.values())
    held, *errors = said("own past, its ranges held #% of the time, and it was out by # years against .*'s #", text)
    assert held == near(100 * scores.loc["Adaptive", "life_held95"], 0)
    assert errors == near(scores.loc[["Adaptive", "LC"], "life_error"].tolist(), 2)


def test_one_pack_covers_both_sexes():
    results = opened("hmd/GBR_NP", "male", both_sexes=True, sections=("values", "spread"))
    pack = pack_of(results)
    life = [draw(one, "lead-figure").data["central"][0] for one in results.sexes]
    assert said(r"is # years \(female\) and # years \(male\)", pack.summary.headline) == near(life, 1)
    assert [one.title.partition(":")[0] for one in pack.sections.values()][1:] == ["Female", "Male"]
    assert "female and male" in pack.context


def test_suspect_data_is_checked_for_each_sex():
    suspects = draw(opened("hmd/SWE", "female"), "suspects")
    assert "2020" in suspects.data.query("Series == 'male'")["When"].tolist()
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
    assert Analysis.opening(denmark).value_year == (Today.year if is_this_year else None)
