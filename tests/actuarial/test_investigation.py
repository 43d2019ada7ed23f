"""A scheme's investigation: its exposure, its level against a rolled table, and the regression on its factors."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2

import mortdash
from mortdash import InputError
from mortdash.actuarial.regression import expected_by_group, regression
from mortdash.experience.member_groups import FACTORS, MIXED_SECTIONS
from mortdash.reading.members import bands, series
from mortdash.reading.members.groups import groups_of
from mortdash.reading.members.lives import Lives
from mortdash.reading.members.rows import FEWEST_LIVES
from tests import members as simulated
from tests.members import EXCESS, FIRST_DAY, LAST_DAY, SCALE, TABLE

BY_BAND, OF_DEPENDANTS = np.array([1.0, 0.9, 0.8, 0.7]), 1.25


def as_lives(members):
    """As the reader holds them, which spares a test of many runs from writing files."""

    def days(name):
        dates = (
            members[name].to_numpy("datetime64[D]") if name in members else members["entry"].to_numpy("datetime64[D]")
        )
        return np.where(np.isnat(dates), date.max.toordinal(), dates.astype(int) + date(1970, 1, 1).toordinal())

    count, never = np.arange(len(members)), np.zeros(len(members), bool)
    labels = members["sex"].to_numpy(object), members["section"].to_numpy(object), members["pension"].to_numpy()
    status = 2 * (members["type"] == "Dependant").to_numpy(int)
    died = members["died"].to_numpy() if "died" in members else never
    return Lives(
        count, days("birth"), days("entry"), days("exit"), died, *labels, status, ~never, never, 0 * count, count
    )


def band_ranks(members):
    lives = as_lives(members)
    edges = bands.edges_of(lives)
    return np.array(
        [np.searchsorted(edges[sex], amount, "right") for sex, amount in zip(lives.sex, lives.amount, strict=True)]
    )


def investigated(members):
    lives = as_lives(members)
    groups = groups_of(lives, bands.bands_of(lives, bands.edges_of(lives)), FIRST_DAY, LAST_DAY, [])
    return mortdash.Dataset("Scheme", series.surfaces_of(lives, FIRST_DAY, LAST_DAY), member_groups=groups)


def measured(scheme, name, **options):
    return mortdash.actual_expected(
        scheme, TABLE, series=name, slope=False, **({"scale": SCALE, "excess": EXCESS} | options)
    )


def regressed(scheme):
    by_sex = {sex: measured(scheme, sex) for sex in ("female", "male")}
    return regression(expected_by_group(scheme.member_groups, by_sex), ["sex", *FACTORS])


def test_exposure_is_counted_to_the_day():
    lives = pd.DataFrame(
        {
            "birth": ["1950-07-01", "1940-02-29"],
            "entry": ["2019-06-01", "2010-01-01"],
            "exit": ["2020-09-01", None],
            "died": [True, False],
            "sex": ["male", "female"],
            "pension": [1000, 50],
        }
    )
    found = mortdash.exposure(lives, date(2020, 1, 1), date(2021, 3, 31), by=["sex"])
    assert found[["sex", "year", "age", "deaths"]].to_numpy().tolist() == [
        ["female", 2020, 79, 0],
        ["female", 2020, 80, 0],
        ["female", 2021, 80, 0],
        ["female", 2021, 81, 0],
        ["male", 2020, 69, 0],
        ["male", 2020, 70, 1],
    ]
    assert found["exposure"].tolist() == pytest.approx([59 / 366, 307 / 366, 59 / 365, 31 / 365, 182 / 366, 62 / 366])
    assert found.iloc[-1][["deaths by amounts", "exposure by amounts"]].tolist() == pytest.approx([1000, 62_000 / 366])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"exit": "2009-01-01"}, "an exit before entry"),
        ({"exit": None}, "a death with no date of exit"),
        ({"birth": "03/04/1950"}, "must hold dates"),
        ({"birth": 19500403}, "must hold dates"),
        ({"died": "no"}, "true or false"),
        ({"pension": -1}, "negative"),
    ],
)
def test_an_unclean_frame_of_lives_is_refused(change, fault):
    life = {"birth": "1950-04-03", "entry": "2010-01-01", "exit": "2015-01-01", "died": True} | change
    with pytest.raises(InputError, match=fault):
        mortdash.exposure(pd.DataFrame([life]), date(2010, 1, 1), date(2020, 1, 1))


def test_the_public_function_and_the_reader_count_alike(tmp_path):
    generator = np.random.default_rng(0)
    members = simulated.followed(generator, simulated.drawn(generator, 500), 1.0)
    cells = simulated.read(members, tmp_path / "members.csv").to_frame().query("series == 'male' and exposure > 0")
    found = mortdash.exposure(members, FIRST_DAY, LAST_DAY, ["sex"]).query("sex == 'male' and exposure > 0")
    columns = ["year", "age", "deaths", "exposure"]
    assert found[columns].to_numpy(float) == pytest.approx(cells[columns].to_numpy(float))


def test_a_scheme_at_90_per_cent_shows_90_once_the_pandemic_is_left_out_or_allowed_for():
    generator = np.random.default_rng(1)
    members = simulated.followed(generator, simulated.drawn(generator, 200_000).assign(sex="male"), 0.9)
    scheme = investigated(members)
    assert measured(scheme, "male", excess=None).ratio == pytest.approx(0.97, abs=0.012)
    assert measured(scheme, "male").ratio == pytest.approx(0.9, abs=0.008)
    without = measured(scheme, "male", excess=None, exclude_years=(2020, 2021))
    assert without.ratio == pytest.approx(0.9, abs=0.01)
    assert without.by("year").index.tolist() == [2018, 2019, 2022]
    assert measured(scheme, "male").expected.sum() == pytest.approx(simulated.expected_deaths(members).sum())
    # The scheme's own table is the rolled one at that level, so it needs no further multiple.
    own = mortdash.actual_expected(
        scheme, measured(scheme, "male").base_table, series="male", scale=SCALE, excess=EXCESS
    )
    assert own.ratio == pytest.approx(1, abs=1e-3)


def test_the_regression_equals_a_glm_on_the_member_rows(tmp_path):
    generator = np.random.default_rng(2)
    members = simulated.drawn(generator, 8000)
    ranks = band_ranks(members)
    members = simulated.followed(generator, members, BY_BAND[ranks] * np.where(members["type"] == "Dependant", 1.25, 1))
    fitted = regressed(simulated.read(members, tmp_path / "members.csv"))

    rows = members.assign(band=ranks, died=members["died"].astype(int), expected=simulated.expected_deaths(members))
    terms = {
        "sex": "sex",
        "member type": "C(type, Treatment('Pensioner'))",
        "pension band": "C(band)",
        "section": "section",
    }

    def glm(formulas):
        offset = np.log(np.maximum(rows["expected"], 1e-12))
        return smf.glm(f"died ~ {' + '.join(formulas)}", rows, family=sm.families.Poisson(), offset=offset).fit(
            tol=1e-12
        )

    whole = glm(terms.values())
    names = {("member type", "dependant"): "C(type, Treatment('Pensioner'))[T.Dependant]"}
    names |= {("pension band", f"band {rank + 1}"): f"C(band)[T.{rank}]" for rank in (1, 2, 3)}
    for key, name in names.items():
        assert fitted.effects[key] == pytest.approx(whole.params[name], abs=1e-7)
        assert fitted.covariance.loc[key, key] ** 0.5 == pytest.approx(whole.bse[name], rel=1e-6)
    for factor in terms:
        without = glm(term for other, term in terms.items() if other != factor)
        p_value = chi2.sf(without.deviance - whole.deviance, whole.df_model - without.df_model)
        assert fitted.p_values[factor] == pytest.approx(p_value, rel=1e-4)


@pytest.mark.parametrize("has_differences", [True, False])
def test_the_intervals_hold_and_a_difference_is_seldom_claimed_where_there_is_none(has_differences):
    generator = np.random.default_rng(3)
    members = simulated.drawn(generator, 3000)
    truths = {("member type", "dependant"): OF_DEPENDANTS}
    truths |= {("pension band", f"band {rank + 1}"): BY_BAND[rank] for rank in (1, 2, 3)}
    levels = 0.9 * BY_BAND[band_ranks(members)] * np.where(members["type"] == "Dependant", OF_DEPENDANTS, 1)
    levels = levels if has_differences else np.full(len(members), 0.9)
    estimates, held, claimed = [], [], []
    for _ in range(400):
        followed = simulated.followed(generator, members, levels)
        scheme = investigated(followed)
        fitted = regressed(scheme)
        errors = np.sqrt(np.diag(fitted.covariance.loc[list(truths), list(truths)]))
        estimates.append(fitted.effects[list(truths)].to_numpy() - has_differences * np.log(list(truths.values())))
        by_amounts = simulated.expected_deaths(followed) * followed["pension"] * (followed["sex"] == "male")
        lower, upper = measured(scheme, "male by amounts").interval
        held.append([*(np.abs(estimates[-1]) < 1.96 * errors), lower < np.average(levels, weights=by_amounts) < upper])
        claimed.append([p_value < 0.05 for p_value in fitted.p_values.values()])
    assert np.mean(estimates, axis=0) == pytest.approx(0, abs=0.03)
    assert np.mean(held, axis=0) == pytest.approx(0.95, abs=0.03)
    assert has_differences or np.mean(claimed, axis=0).max() <= 0.07


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.integers(60, 900), st.integers(1, 6))
def test_no_group_nor_what_is_left_of_a_band_or_a_section_shows_a_member(seed, count, sections):
    generator = np.random.default_rng(seed)
    members = simulated.drawn(generator, count).assign(section=generator.choice(list("abcdef"[:sections]), count))
    lives = series.hiding_members(as_lives(simulated.followed(generator, members, 1.0)), [])
    in_bands = bands.bands_of(lives, bands.edges_of(lives))
    if not (groups := groups_of(lives, in_bands, FIRST_DAY, LAST_DAY, [])):
        return
    assert groups.keys["lives"].min() >= FEWEST_LIVES
    for factor, labels in (("pension band", np.asarray(in_bands)), ("section", lives.group)):
        whole = pd.Series(1, [lives.sex, labels]).groupby(level=[0, 1]).sum()
        kept = groups.keys.groupby(["sex", factor])["lives"].sum().drop([MIXED_SECTIONS, ""], level=1, errors="ignore")
        left = whole.sub(kept.rename_axis([None, None]), fill_value=0)
        assert ((left == 0) | (left >= FEWEST_LIVES)).all()


def test_types_are_not_compared_if_the_dead_have_none(tmp_path):
    generator = np.random.default_rng(4)
    members = simulated.followed(generator, simulated.drawn(generator, 2000), 1.0)
    members["status"] = members.pop("type").mask(members["died"], "Died")
    scheme = simulated.read(members, tmp_path / "members.csv")
    assert "member type" not in regressed(scheme).factors
    assert any("does not say which type of member the dead were" in note for note in scheme.notes)


@pytest.mark.parametrize("is_type_at_exit", [True, False])
def test_deferred_members_who_retire_do_not_make_the_rest_seem_to_die_faster(tmp_path, is_type_at_exit):
    generator = np.random.default_rng(3)
    members = simulated.drawn(generator, 60_000)
    # All are aged 52 to 84 at the start, die at one level, and retire at 65.
    members["birth"] += pd.Timedelta(days=8 * 365)
    members = simulated.followed(generator, members, 1.0)
    typed_on = members["exit"].fillna(pd.Timestamp(simulated.LAST_DAY)) if is_type_at_exit else members["entry"]
    members["type"] = np.where((typed_on - members["birth"]).dt.days < 65 * 365.25, "Deferred", "Pensioner")
    scheme = simulated.read(members, tmp_path / "members.csv")
    deferred = regressed(scheme).table.set_index("level").loc["deferred"]
    assert deferred["relative lower95"] < 1 < deferred["relative upper95"] < 1.25
    assert any("the pensioners include" in note for note in scheme.notes) == is_type_at_exit
    if not is_type_at_exit:
        assert deferred["actual"] == (members["died"] & (members["type"] == "Deferred")).sum()
