"""A scheme's investigation on the page and in the workbook, and the range of its liability."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash.backend.analysis import Analysis
from mortdash.backend.loading import real_scheme_in
from mortdash.backend.money import simulated_for
from mortdash.backend.saved import restore, save
from mortdash.backend.workspace import Workspace
from mortdash.findings.notices import notices
from mortdash.findings.statement import basis_line
from mortdash.reading.files.sheet import File, load
from mortdash.report.workbook import to_xlsx
from mortdash.storage.attachments import BASE_TABLE, PENSIONS, SCALE
from tests import members as simulated
from tests.findings import find, opened, table, words
from tests.shared import dataset, shared

pytestmark = pytest.mark.usefixtures("shared_results")
QUICK = {"paths": 200, "capital_runs": 100, "cutoffs": "2019", "models": ["Adaptive"]}


@pytest.fixture
def on_a_table(tmp_path):
    """8,000 members at 90% of a table, with dependants a quarter higher, and a fifth more deaths in 2020-2021."""
    generator = np.random.default_rng(5)
    members = simulated.drawn(generator, 8000)
    members = simulated.followed(generator, members, np.where(members["type"] == "Dependant", 1.05, 0.84))
    results = opened(dataset("hmd/GBR_NP"), "male", **QUICK, level_slope="never")
    results.backend.store.add(scheme := simulated.read(members, tmp_path / "acme.csv"))
    standard = File("standard.csv", simulated.TABLE.q.rename("q").to_csv().encode())
    held = results.backend.store.attach(BASE_TABLE, standard)
    return results.changed(scheme=scheme.content_hash, base_table=held, base_year=2013)


def following(results, finding, label):
    (action,) = (action for action in finding.actions if action.label.startswith(label))
    return results.changed(**action.settings)


def test_counted_pandemic_years_are_said_and_can_be_left_out_or_allowed_for(on_a_table):
    found, ratio = find(on_a_table, "level-bars"), on_a_table.basis.measured().ratio
    assert any("include the pandemic's, and the expected deaths do not" in warning for warning in found.warnings)
    assert "the scheme's deaths in 2020-2022 counted in full" in basis_line(on_a_table)

    without = following(on_a_table, found, "Leave out 2020-2022")
    assert without.basis.measured().by("year").index.tolist() == [2018, 2019]
    adjusted = following(on_a_table, found, "Allow for the United Kingdom's excess")
    # Most of the scheme's deaths are at 75 or over, where 2021's excess was far smaller than at younger ages.
    nation, years = on_a_table.experience, [2020, 2021, 2022]
    trend = np.exp(on_a_table.projection("Adaptive").modelled_log_rates(np.array(years)))
    deaths, expected = nation.frame(nation.deaths)[years], nation.frame(nation.exposure)[years] * trend
    among_the_old = deaths.loc[75:].sum() / expected.loc[75:].sum()
    assert adjusted.basis.investigation.excess == pytest.approx(among_the_old.to_dict(), abs=0.02)
    assert "the scheme's 2020-2022 adjusted for excess deaths" in basis_line(adjusted)
    assert adjusted.basis.measured().ratio < ratio - 0.04
    before_it = on_a_table.basis.measured().by("year").loc[:2019].sum()
    assert without.basis.measured().ratio == pytest.approx(before_it["actual"] / before_it["expected"], rel=0.02)
    for other in (without, adjusted):
        assert "include the pandemic's" not in words(find(other, "level-bars"))


def test_the_table_is_rolled_to_each_year_by_the_basiss_own_improvements(on_a_table):
    measured, lead = on_a_table.basis.measured(), on_a_table.projection("Adaptive").on(simulated.TABLE)
    rolled = lead.tables.forces(lead.rates_for(on_a_table.life), 65, np.arange(2018, 2023))[:20]
    assert measured.experience.frame(measured.rates).loc[65:84].to_numpy() == pytest.approx(rolled)
    assert "of standard in 2013" in basis_line(on_a_table)
    # The table's year changes what the percentage is of, and the values hardly at all.
    no_year = on_a_table.changed(base_year=None)
    assert no_year.basis.measured().ratio < measured.ratio - 0.03
    assert no_year.answer.annuity == pytest.approx(on_a_table.answer.annuity, rel=0.003)


def test_an_analysis_of_a_release_keeps_its_method_and_is_offered_the_new_one(on_a_table):
    settings = on_a_table.changed(exclude_years="2020-2021").analysis.settings
    del settings["scheme_method"]
    old = on_a_table.backend.results(Analysis.parse(settings | {"version": 4}))
    unrolled = mortdash.actual_expected(old.basis.scheme, simulated.TABLE, series="male by amounts")
    assert old.basis.measured().ratio == unrolled.ratio
    assert old.answer.liability_range == pytest.approx(np.percentile(old.answer.money.on_paths.total, [2.5, 97.5]))
    new = following(old, notices(old), "Bring it up to date")
    assert 2020 not in new.basis.measured().by("year").index


def test_the_two_references_are_reconciled(on_a_table):
    steps = table(on_a_table, "level-references").set_index("Step")["Men"]
    on_the_nation = on_a_table.changed(base_table=None)
    assert (steps.iloc[0], steps.iloc[3]) == (on_the_nation.basis.measured().ratio, on_a_table.basis.measured().ratio)
    assert steps.iloc[:3].prod() == pytest.approx(steps.iloc[3])
    assert 1.04 < steps.iloc[1] < 1.1
    assert steps.iloc[4] == pytest.approx(on_a_table.answer.annuity / on_the_nation.answer.annuity)


def test_dependants_get_their_own_base_mortality_and_each_sex_keeps_its_deaths(on_a_table):
    found = find(on_a_table, "level-factors")
    assert "member type" in found.headline
    relative = found.exhibit.data.set_index("level").loc["dependant"]
    assert relative["relative lower95"] < 1.25 < relative["relative upper95"]
    by_type = on_a_table.changed(level_factors=["member type"])
    members, regression = by_type.answer.money.members, by_type.answer.money.regression
    levels = members.groupby(["sex", "status"], observed=True)["level"].first().unstack()
    assert (levels["dependant"] / levels["in payment"]).tolist() == pytest.approx(
        [np.exp(regression.effects["member type", "dependant"])] * 2
    )
    groups = regression.groups.query("sex == 'male'")
    assert np.average(regression.multiples(groups), weights=groups["offset"] * groups["mean pension"]) == pytest.approx(
        1
    )
    plain, split = (results.answer.money.proposed.by("status") for results in (on_a_table, by_type))
    assert split["dependant"] < 0.97 * plain["dependant"]
    assert split["in payment"] > plain["in payment"]
    every = on_a_table.changed(level_factors=["member type", "pension band", "section"])
    assert every.answer.money.members["pension"].sum() == pytest.approx(members["pension"].sum())
    assert every.answer.money.range.level == pytest.approx(on_a_table.answer.money.range.level, rel=0.1)


def test_blending_follows_the_stated_rule_and_ends_the_advice(on_a_table):
    few = on_a_table.changed(exclude_years="2019-2022")
    measured, found = few.basis.measured(), find(few, "level-bars")
    blended = following(few, found, "Blend it with the table")
    weight = np.sqrt(measured.effective_deaths / 1082)
    assert blended.basis.share * measured.ratio == pytest.approx(weight * measured.ratio + 1 - weight)
    assert not any("blend it" in warning for warning in find(blended, "level-bars").warnings)
    assert "standard table" not in words(found)


def test_the_tables_add_up_to_the_members_rows(on_a_table):
    scheme = on_a_table.basis.scheme
    for name in ("level-by-age", "level-by-year"):
        rows = table(on_a_table, name)
        for weighting, series in (("lives", "male"), ("amounts", "male by amounts")):
            own, surface = rows.loc[rows["by"] == weighting, ["exposure", "actual"]], scheme.surface(series)
            assert own.iloc[:-1].sum().tolist() == pytest.approx([surface.exposure.sum(), surface.deaths.sum()])
            assert own.iloc[-1].tolist() == pytest.approx(own.iloc[:-1].sum().tolist())
    counts = table(on_a_table.changed(exclude_years="2020"), "scheme-data").set_index("Item")["Count"]
    assert counts["Rows in the file"] == counts["Deaths"] + counts["Members in force"] == 8000
    in_2020 = sum(scheme.surface(sex).deaths[:, 2].sum() for sex in ("female", "male"))
    assert counts["Left out: deaths in 2020, as excluded"] == in_2020


def test_the_level_and_the_liability_can_be_rebuilt_from_the_workbook(on_a_table):
    terms = {"spouse_percent": 50, "revaluation_percent": 2, "increase_percent": 3, "level_factors": ["member type"]}
    results = on_a_table.changed(scheme_pandemic="adjusted", **terms)
    sheets = pd.read_excel(io.BytesIO(to_xlsx(results)), None, engine="calamine")
    cells = sheets["Level by cell"]
    forces = -np.log1p(-cells["Table q in 2013"] * cells["Improvement factor"]) * cells["Excess factor"]
    assert cells["Actual"].sum() / (cells["Exposure"] * forces).sum() == pytest.approx(results.basis.measured().ratio)

    given, q = sheets["Liability terms"].set_index("Term")["Value"], sheets["q"]
    bases = {
        sex: mortdash.project_table(own.set_index("Age").select_dtypes("number")) for sex, own in q.groupby("Lives")
    }
    value = mortdash.value_pensions(
        sheets["Pensions valued"],
        bases,
        date.fromisoformat(given["Valuation date"]),
        interest=float(given["Interest"].partition("%")[0]) / 100,
        increase=given["Yearly increase in payment"],
        revaluation=given["Yearly revaluation before retirement"],
        frequency=given["Payments a year"],
        timing=given["Timing of payments"],
        retirement_age=given["Retirement age"],
        spouse=given["Spouse's share of the pension"],
        married=given["Share married"],
        age_gap=given["Years by which the man is older"],
    )
    assert value.total == pytest.approx(results.answer.liability, rel=1e-5)


def test_a_saved_analysis_keeps_the_groups_and_the_account(on_a_table):
    results = on_a_table.changed(level_factors=["member type"])
    other = opened(mortdash.demo(), user="another").backend
    again = other.results(restore(other.store, File("a.mortdash", save(results.backend.store, results.analysis))))
    assert again.basis.scheme.row_account == results.basis.scheme.row_account
    assert again.basis.scheme.member_groups.to_json() == results.basis.scheme.member_groups.to_json()


def test_deferred_pensions_are_revalued_to_retirement_and_their_lack_is_warned_of():
    bases = {"male": mortdash.project_table(simulated.TABLE)}
    members = pd.DataFrame({"sex": "male", "age": [45, 70], "pension": 1.0, "status": ["deferred", "in payment"]})
    flat, revalued = (
        mortdash.value_pensions(members, bases, 2024, interest=0.04, revaluation=rate).by("status")
        for rate in (0, 0.03)
    )
    assert (revalued / flat).to_dict() == pytest.approx({"deferred": 1.03**20, "in payment": 1})

    results = opened(dataset("hmd/GBR_NP"), "male", **QUICK, increase_percent=3)
    results.backend.store.add(scheme := simulated_for(results))
    results = results.changed(scheme=scheme.content_hash)
    assert any("are not revalued" in warning for warning in find(results, "liability-groups").warnings)
    assert not any(
        "revalued" in text for text in find(results.changed(revaluation_percent=2), "liability-groups").warnings
    )


def lives_one_by_one(generator, members, forces, level_error, spouse):
    """One outcome of yearly pensions in arrears at 5%. `forces` is by sex, as (ages from 45, years)."""
    total, years = 0.0, np.arange(75)
    paid_by = np.append(0, np.cumsum(1.05 ** -(years + 1.0)))

    def payments(sex, ages):
        hazards = np.cumsum(forces[sex][np.minimum(np.arange(76)[:, None] + years, 75), years], axis=1)
        luck = generator.exponential(size=len(ages)) / level_error[sex]
        return np.minimum((hazards[ages - 45] < luck[:, None]).sum(axis=1), 121 - ages)

    for sex, other, gap in (("male", "female", -3), ("female", "male", 3)):
        own = members[members["sex"] == sex]
        ages = own["age"].to_numpy()
        first, second = paid_by[payments(sex, ages)], paid_by[payments(other, ages + gap)]
        total += own["pension"] @ (first + spouse * (generator.random(len(own)) < 0.8) * np.maximum(second - first, 0))
    return total


@pytest.mark.parametrize(("count", "spouse"), [(200, 0), (2000, 50), (20_000, 0)])
def test_the_range_holds_95_per_cent_of_lives_simulated_one_by_one(count, spouse, tmp_path):
    generator, runs = np.random.default_rng(count), 1000
    results = opened(dataset("hmd/GBR_NP"), "male", models=["Adaptive"], value_year=2023, spouse_percent=spouse)
    if count == 2000:
        experience = simulated.followed(generator, simulated.drawn(generator, count), 1.0)
        results.backend.store.add(scheme := simulated.read(experience, tmp_path / "scheme.csv"))
        results = results.changed(scheme=scheme.content_hash, level_slope="never")
    members = pd.DataFrame(
        {
            "sex": generator.choice(["female", "male"], count),
            "age": generator.integers(55, 95, count),
            "pension": generator.lognormal(8.5, 0.8, count).round(),
        }
    )
    listed = File("list.csv", members.rename(columns={"age": "Exact age"}).to_csv(index_label="Member No").encode())
    results = results.changed(pensions=results.backend.store.attach(PENSIONS, listed))
    money = results.answer.money
    assert np.average(money.members["age"], weights=money.members["pension"]) == pytest.approx(
        np.average(members["age"], weights=members["pension"]), abs=0.01
    )

    # Other paths than the page's, with the sexes paired by rank so that they are as closely linked.
    tables, errors = {}, {}
    for sex, basis in money.bases.items():
        level = basis.base and mortdash.Level(basis.base.ratio)
        paths = mortdash.simulate(basis.results.fit("Adaptive"), paths=runs, seed=7 + len(tables)).on(level)
        order = np.argsort(paths.life_expectancy(65, 2023, "cohort"))
        tables[sex] = np.concatenate(list(paths.forces(45, np.arange(2023, 2099))))[order]
        errors[sex] = np.exp(generator.normal(0, np.sqrt(basis.base.covariance[0][0]) if basis.base else 0, runs))
    scores = generator.multivariate_normal([0, 0], [[1, money.range.correlation], [money.range.correlation, 1]], runs)
    totals = np.array(
        [
            lives_one_by_one(
                generator,
                members,
                {sex: tables[sex][place] for sex, place in zip(tables, places, strict=True)},
                {sex: errors[sex][run] for sex in tables},
                spouse / 100,
            )
            for run, places in enumerate(scores.argsort(axis=0).argsort(axis=0))
        ]
    )
    lower, upper = results.answer.liability_range
    assert 0.92 <= np.mean((lower < totals) & (totals < upper)) <= 0.98
    reaches = table(results, "liability-range").set_index("source")["amount"]
    assert np.hypot.reduce(reaches.drop("All together")) == pytest.approx(reaches["All together"], rel=0.03)
    assert reaches["All together"] == pytest.approx(1.96 * totals.std(), rel=0.07)


def test_totals_without_squared_pensions_say_so():
    totals = pd.DataFrame({"Sex": "male", "Age": range(65, 85), "Number of members": 10, "Total pension": 50_000})
    results = opened(dataset("hmd/GBR_NP"), "male", **QUICK)
    held = results.backend.store.attach(PENSIONS, File("totals.csv", totals.to_csv(index=False).encode()))
    assert "lack the sums of squared pensions" in " ".join(
        find(results.changed(pensions=held), "liability-range").warnings
    )


@pytest.mark.parametrize(("kind", "men", "women"), [(BASE_TABLE, 3534, 3533), (SCALE, 3610, 3609)])
def test_the_womens_table_is_added_to_the_mens(kind, men, women):
    store = opened(mortdash.demo()).backend.store
    of_men, of_women = (load(shared(f"data/tables/t{number}.xml")) for number in (men, women))
    both = store.attach(kind, of_women, beside=store.attach(kind, of_men))
    name, joined = store.attachment(kind, both)
    together = store.attachment(kind, store.attach(kind, of_men, of_women))[1]
    assert name == f"t{men} and t{women}"
    for sex in ("female", "male"):
        read = "q_for" if kind is BASE_TABLE else "scale_for"
        assert getattr(joined, read)(sex).equals(getattr(together, read)(sex))
    assert store.attach(kind, of_men, beside=both) == store.attach(kind, of_men)


def test_only_a_real_scheme_stands_in_the_way_of_a_simulated_one(on_a_table):
    backend = on_a_table.backend
    assert real_scheme_in(backend, Workspace(on_a_table.analysis.settings)) == "acme"
    backend.store.add(scheme := simulated_for(on_a_table.changed(scheme=None)))
    assert real_scheme_in(backend, Workspace(on_a_table.changed(scheme=scheme.content_hash).analysis.settings)) == ""


def test_the_simulated_scheme_shows_no_difference_by_type_and_deferred_pensions_take_the_pensioners_level():
    results = opened(mortdash.demo(), "female", **QUICK)
    results.backend.store.add(scheme := simulated_for(results))
    results = results.changed(scheme=scheme.content_hash)
    assert "member type" not in find(results, "level-factors").headline
    members = results.changed(level_factors=["member type"]).answer.money.members
    levels = members.groupby(["sex", "status"], observed=True)["level"].first().unstack()
    assert levels["deferred"].tolist() == levels["in payment"].tolist()
