"""The regression on a scheme's groups of members, and the base mortality that it gives each pension."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from mortdash.actuarial.regression import SEX, Regression, band_names, expected_by_group, regression
from mortdash.errors import InputError, SettingError
from mortdash.experience.in_force import DEFERRED, IN_PAYMENT, SQUARES
from mortdash.experience.member_groups import FACTORS, MEMBER_TYPE, PENSION_BAND, SECTION, MemberGroups

if TYPE_CHECKING:
    from mortdash.backend.results import Results


def member_groups(results: "Results") -> MemberGroups | None:
    """Return the scheme's totals by group of members, if it came from member records."""
    return results.basis.scheme.member_groups if results.basis.scheme else None


def regression_on(results: "Results", factors: Sequence[str] = FACTORS) -> Regression:
    """Return the regression on sex and these factors, for every sex that has a basis."""
    groups, sexes = member_groups(results), results.basis.each_sex.items
    assert groups

    def compute() -> Regression:
        by_sex = {sex.basis.investigation.sex: sex.basis.measured(sex.basis.investigation.sex) for sex in sexes}
        return regression(expected_by_group(groups, by_sex), [SEX, *factors])

    return results.remember("regression", (*results.basis.inputs, tuple(factors)), compute)


def chosen_regression(results: "Results") -> Regression | None:
    """Return the regression on the factors that the basis uses, with any blending; or None if it uses none."""
    if not (factors := results.analysis.pension_settings.level_factors):
        return None
    if not member_groups(results):
        remedy = "Load the scheme's member records, again if an earlier mortdash stored them, or choose no factor."
        raise SettingError(
            f"Base mortality by factor needs totals for each group of members. {remedy}", "level_factors"
        )
    try:
        fitted = regression_on(results, factors)
    except InputError as error:
        raise SettingError(f"{error} Choose no factor.", "level_factors") from None
    if lacking := [factor for factor in factors if factor not in fitted.factors]:
        raise SettingError(
            f"The scheme has no {lacking[0]}s with enough deaths to compare. Untick it.", "level_factors"
        )
    return fitted.blended() if results.analysis.base_mortality.level_credibility == "blended" else fitted


def split_by_band(members: pd.DataFrame, bands: Sequence[str]) -> pd.DataFrame:
    """Give each total a row for each pension band that has a share of it. One in no band keeps a row with none."""
    shares = members[list(bands)]
    shares = shares.div(shares.sum(axis=1), axis=0).fillna(0)
    parts = [
        members.assign(band=str(band), **{name: members[name] * share for name in ("pension", SQUARES)})[share > 0]
        for band, share in shares.items()
    ]
    return pd.concat([*parts, members[shares.sum(axis=1) == 0].assign(band="")]).drop(columns=list(bands))


def with_factors(members: pd.DataFrame, groups: MemberGroups) -> pd.DataFrame:
    """Return the members with a column for each factor, named and labelled as in the regression.

    A deferred pension is paid only to a pensioner, so it takes the pensioners' level.
    """
    types = members["status"].astype(str).replace(DEFERRED, IN_PAYMENT)
    bands = members["band"].map(band_names(groups)) if "band" in members else ""
    return members.assign(**{MEMBER_TYPE: types, SECTION: members["section"], PENSION_BAND: bands})
