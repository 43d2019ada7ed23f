"""One Poisson regression of a scheme's deaths on sex, member type, pension band and section."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri

from mortdash.actuarial.actual_expected import FULLY_CREDIBLE, ActualExpected, score_interval
from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.member_groups import PENSION_BAND, MemberGroups
from mortdash.imports import late

SEX = "sex"
# A level with fewer expected deaths than this, or with no actual ones, gets no parameter of its own.
_FEWEST_EXPECTED = 3
_Z95 = float(ndtri(0.975))


def expected_by_group(groups: MemberGroups, by_sex: dict[str, ActualExpected]) -> pd.DataFrame:
    """Return the groups' keys with their exposure, actual and expected deaths, in the cells that each sex counts.

    Expected deaths are at the reference's rates. The column "offset" also has the shape of any slope by age. A pension
    band is given as its rank, so that the sexes share a factor though their amounts differ.
    """
    frames = []
    for sex, measured in by_sex.items():
        own, cells = (groups.keys["sex"] == sex).to_numpy(), measured.experience
        rates, counted = (
            cells.frame(grid).reindex(index=groups.ages, columns=groups.years, fill_value=0).to_numpy(float)
            for grid in (measured.rates, measured.cells.astype(float))
        )
        shape = measured.level.factors(groups.ages.astype(float))[:, None] / measured.level.ratio
        sums = {
            "exposure": groups.exposure[own] * counted,
            "actual": groups.deaths[own] * counted,
            "expected": groups.exposure[own] * rates,
            "offset": groups.exposure[own] * rates * shape,
        }
        frames.append(groups.keys[own].assign(**{name: grid.sum(axis=(1, 2)) for name, grid in sums.items()}))
    table = pd.concat(frames)
    table = table.assign(band=table[PENSION_BAND], **{PENSION_BAND: table[PENSION_BAND].replace(band_names(groups))})
    return table[table["expected"] > 0]


def band_names(groups: MemberGroups) -> dict[str, str]:
    return {band: f"band {rank + 1}" for band, rank in groups.band_ranks.items()}


@dataclass(frozen=True, eq=False)
class Regression:
    """log E(deaths) = log offset + a constant + an effect for each factor's level, which is nil at its largest.

    `groups` is as from `expected_by_group`. `effects` and their `covariance` are indexed by factor and level.
    """

    groups: pd.DataFrame
    factors: tuple[str, ...]
    effects: pd.Series
    covariance: pd.DataFrame
    p_values: dict[str, float]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each level of each factor: its own actual ÷ expected, and its effect with the others held fixed."""
        rows = []
        for factor in self.factors:
            sums = self.groups.groupby(factor)[["lives", "exposure", "actual", "expected"]].sum()
            for level, own in sums.iterrows():
                ends = score_interval(own["actual"], own["expected"], own["expected"], np.zeros(()))
                effect, error = self._effect(factor, str(level), is_largest=level == sums["expected"].idxmax())
                rows.append(
                    {"factor": factor, "level": level, **own, "ratio": own["actual"] / own["expected"]}
                    | {"lower95": float(np.nan_to_num(ends[0])), "upper95": float(ends[1]), "relative": np.exp(effect)}
                    | {
                        "relative lower95": np.exp(effect - _Z95 * error),
                        "relative upper95": np.exp(effect + _Z95 * error),
                    }
                    | {"p-value": self.p_values[factor]}
                )
        return pd.DataFrame(rows)

    def _effect(self, factor: str, level: str, is_largest: bool) -> tuple[float, float]:
        if (key := (factor, level)) not in self.effects.index:
            return (0.0 if is_largest else np.nan), np.nan
        place = self.effects.index.get_loc(key)
        return float(self.effects.iloc[place]), float(np.sqrt(self.covariance.to_numpy()[place, place]))

    def blended(self) -> "Regression":
        """Give each effect the classical credibility of its level's deaths, √(deaths ÷ 1,082), up to one."""
        deaths = [self.groups.loc[self.groups[factor] == level, "actual"].sum() for factor, level in self.effects.index]
        weights = np.minimum(np.sqrt(np.array(deaths) / FULLY_CREDIBLE), 1.0)
        return Regression(self.groups, self.factors, self.effects * weights, self.covariance, self.p_values)

    def multiples(self, members: pd.DataFrame, effects: Floats | None = None) -> Floats:
        """Return each member's multiple of their sex's base mortality, by these effects or else the estimated ones.

        They are scaled so that each sex expects the same deaths by amounts as at one level. A level that the
        regression has not seen takes its factor's mean effect.
        """
        values = self.effects if effects is None else pd.Series(effects, self.effects.index)
        weights = self._weights
        of_members, of_groups = np.zeros(len(members)), np.zeros(len(self.groups))
        for factor in (factor for factor in self.factors if factor != SEX):
            by_level = {level: values.get((factor, level), 0.0) for level in self.groups[factor]}
            own = self.groups[factor].map(by_level).to_numpy(float)
            of_groups += own
            of_members += (
                members[factor].astype(str).map(by_level).fillna(np.average(own, weights=weights)).to_numpy(float)
            )
        means = (weights * np.exp(of_groups)).groupby(self.groups[SEX]).sum() / weights.groupby(self.groups[SEX]).sum()
        return np.asarray(np.exp(of_members) / members[SEX].astype(str).map(means).fillna(1.0).to_numpy(float))

    @property
    def _weights(self) -> pd.Series:
        """The groups' expected deaths by amounts, or by lives where there are no amounts."""
        pensions = self.groups["mean pension"]
        return self.groups["offset"] * (pensions if pensions.any() else 1.0)


def regression(groups: pd.DataFrame, factors: Sequence[str]) -> Regression:
    """Fit by statsmodels' GLM. A factor with one level is dropped, and each other has a likelihood-ratio test."""
    columns = {factor: own for factor in factors if not (own := _indicators(groups, factor)).empty}
    if not columns:
        raise InputError("The scheme has too few deaths in its groups to compare them.")
    design = pd.concat(columns, axis=1)
    # A level that the others already imply, such as a section of dependants alone, has no effect of its own.
    ranks = [np.linalg.matrix_rank(_with_a_constant(design.iloc[:, :count])) for count in range(design.shape[1] + 1)]
    whole, design = design, design.loc[:, np.diff(ranks) > 0]
    fitted, p_values = _fitted(groups, design), {}
    for factor in columns:
        others = whole.drop(columns=factor, level=0)
        freedom = ranks[-1] - np.linalg.matrix_rank(_with_a_constant(others))
        gain = max(_fitted(groups, others).deviance - fitted.deviance, 0.0)
        p_values[factor] = float(chdtrc(freedom, gain)) if freedom else np.nan
    covariance = pd.DataFrame(fitted.cov_params()[1:, 1:], design.columns, design.columns)
    return Regression(groups, tuple(columns), pd.Series(fitted.params[1:], design.columns), covariance, p_values)


def _indicators(groups: pd.DataFrame, factor: str) -> pd.DataFrame:
    """Return a column for each level that has enough deaths, but for the largest."""
    sums = groups.groupby(factor)[["actual", "expected"]].sum()
    enough = sums.index[(sums["expected"] >= _FEWEST_EXPECTED) & (sums["actual"] > 0)]
    levels = enough.drop(sums["expected"].idxmax(), errors="ignore")
    return pd.DataFrame({level: (groups[factor] == level).astype(float) for level in levels}, groups.index)


def _with_a_constant(design: pd.DataFrame) -> Floats:
    return np.column_stack([np.ones(len(design)), design.to_numpy(float)])


def _fitted(groups: pd.DataFrame, design: pd.DataFrame) -> Any:
    glm, families = late("statsmodels.genmod.generalized_linear_model"), late("statsmodels.genmod.families")
    model = glm.GLM(
        groups["actual"].to_numpy(), _with_a_constant(design), families.Poisson(), np.log(groups["offset"].to_numpy())
    )
    # Newton's method, unlike the default, has nothing to warn of where there are as many parameters as groups.
    start = np.r_[np.log(groups["actual"].sum() / groups["offset"].sum()), np.zeros(design.shape[1])]
    return model.fit(start, method="newton", max_start_irls=0, disp=False, tol=1e-10)
