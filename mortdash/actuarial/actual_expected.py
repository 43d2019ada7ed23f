"""A scheme's deaths against those that a reference would give: its level of mortality."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri

from mortdash.actuarial.base_table import BaseTable, checked_scale
from mortdash.actuarial.expected import Reference
from mortdash.actuarial.level import HIGHEST_RATIO, LOWEST_RATIO, Level
from mortdash.arrays import Floats, Mask
from mortdash.errors import InputError, SettingError, require_choice, require_whole
from mortdash.experience.dataset import Dataset
from mortdash.experience.experience import Experience
from mortdash.experience.subject import Subject
from mortdash.experience.surface import AGE_SHIFTS
from mortdash.wording import span

AXES = ("age", "year", "birth year")
# Limited fluctuation: so many deaths put a ratio within 5% of the truth nine times in ten.
FULLY_CREDIBLE = 1082
_Z95 = float(ndtri(0.975))
_SIGNIFICANT, _SURE = 0.05, 0.001
_GROUP_YEARS = 5
# A cell or a group with fewer deaths than this is too skewed to test.
_TESTABLE_DEATHS = 5
_FEWEST_FOR_A_SLOPE = 30
# More deaths than this in a cell with no exposure mean that the exposure is missing.
_MOST_ON_FIRST_DAY = 3


class Test(NamedTuple):
    p_value: float

    @property
    def rejects(self) -> bool:
        return self.p_value < _SIGNIFICANT


@dataclass(frozen=True, eq=False, repr=False)
class ActualExpected:
    """Arrays are (rows, years), and zero outside the `cells` that are compared.

    At a ratio r, the variance of actual − r × expected is r × `own_variance` + r² × `reference_variance`.
    `rates` are those that give the expected deaths. Any `scale` rolled a table to each year.
    """

    experience: Experience
    reference: Experience | BaseTable
    cells: Mask
    actual: Floats
    expected: Floats
    own_variance: Floats
    reference_variance: Floats
    dispersion: float = 1.0
    slope_rule: bool | None = None
    is_extended: bool = False
    rates: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    scale: pd.DataFrame | None = None

    @property
    def subject(self) -> Subject:
        return self.experience.subject

    @property
    def deaths_brought_in(self) -> float:
        """Those counted at ages or in years beyond a population's own, against its closure or its trend."""
        if isinstance(self.reference, BaseTable):
            return 0.0
        scheme, own = self.experience, self.reference
        is_older = np.append(scheme.ages[1:] - 1, scheme.oldest) > own.oldest
        return float(scheme.deaths[self.cells & (is_older[:, None] | ~np.isin(scheme.years, own.years))].sum())

    @property
    def deaths_left_out(self) -> float:
        return float(np.nansum(self.experience.deaths[~self.cells]))

    @property
    def ratio(self) -> float:
        return float(self.actual.sum() / self.expected.sum())

    @property
    def interval(self) -> tuple[float, float]:
        """95%."""
        lower, upper = score_interval(*(cells.sum() for cells in self._parts))
        return float(lower), float(upper)

    def by(self, axis: str, width: int = 1) -> pd.DataFrame:
        """By "age", "year" or "birth year", in groups of `width`: actual, expected, ratio, lower95 and upper95."""
        sums = self._sums(axis, width)
        lower, upper = score_interval(*sums.to_numpy().T)
        ratio = sums["actual"] / sums["expected"].where(sums["expected"] > 0)
        return sums[["actual", "expected"]].assign(ratio=ratio, lower95=lower, upper95=upper)

    def tabulated(self, axis: str, width: int = 1) -> pd.DataFrame:
        """As `by`, with the exposure first."""
        exposure = np.where(self.cells, np.nan_to_num(self.experience.exposure), 0.0)
        exposures = replace(self, actual=exposure)._sums(axis, width)["actual"]
        return self.by(axis, width).assign(exposure=exposures)[
            ["exposure", "actual", "expected", "ratio", "lower95", "upper95"]
        ]

    @property
    def blended_ratio(self) -> float:
        """The ratio with its `credibility` as its weight, and the rest of the weight on the reference's 100%."""
        return 1 + self.credibility * (self.ratio - 1)

    @property
    def effective_deaths(self) -> float:
        """The count of equal lives' deaths that would say as much."""
        return float(self.actual.sum() * self.expected.sum() / self.own_variance.sum())

    @property
    def credibility(self) -> float:
        """The classical weight on the scheme's own data, from 0 to 1."""
        return min(float(np.sqrt(self.effective_deaths / FULLY_CREDIBLE)), 1.0)

    @cached_property
    def slope_test(self) -> Test:
        """The score test of one percentage against a slope by age."""
        if self.effective_deaths < _FEWEST_FOR_A_SLOPE or self.cells.any(axis=1).sum() < 3:
            return Test(1.0)
        actual, expected, own, other = (cells.sum(axis=1) for cells in self._parts)
        ages = self.experience.middle_ages - np.average(self.experience.middle_ages, weights=expected)
        variance = ages**2 @ (self.ratio * own + self.ratio**2 * other)
        return Test(float(chdtrc(1, (ages @ actual) ** 2 / variance)))

    @property
    def fits_all_ages(self) -> bool:
        """Whether one percentage does."""
        return not (self.slope_test.rejects or self.misfit("age", self._flat).rejects)

    @property
    def slope_would_mend_the_ages(self) -> bool:
        """Whether the level has no slope, misfits the ages, and would fit them with one."""
        if self.level.slope or self.effective_deaths < _FEWEST_FOR_A_SLOPE or self.fits_all_ages:
            return False
        return not self.misfit("age", self._sloped).rejects

    def misfit(self, axis: str, level: Level | None = None) -> Test:
        """Whether a level, by default the one adopted, leaves more than chance between groups of ages, or years."""
        level = level or self.level
        sums = self._sums(axis, 1 if axis == "year" else _GROUP_YEARS, level.factors(self.experience.middle_ages))
        sums = sums[(sums["expected"] > 0) & (sums["expected"] ** 2 >= _TESTABLE_DEATHS * sums["own"])]
        freedom = len(sums) - 1 - int(bool(level.slope) and axis == "age")
        squares = (sums["actual"] - sums["expected"]) ** 2 / (sums["own"] + sums["other"])
        return Test(float(chdtrc(freedom, squares.sum())) if freedom > 0 else 1.0)

    @cached_property
    def level(self) -> Level:
        """The multiple of the reference, with a slope by age if one is called for or was asked for."""
        wanted = self.slope_test.rejects if self.slope_rule is None else self.slope_rule
        if wanted and self.effective_deaths < _FEWEST_FOR_A_SLOPE:
            raise InputError(f"A slope by age needs {_FEWEST_FOR_A_SLOPE} deaths or more. Use one percentage.")
        return replace(self._sloped if wanted else self._flat, scheme=self.experience.population)

    @property
    def year(self) -> int:
        """The middle of the investigation."""
        return round(self._middle_year)

    @cached_property
    def base_table(self) -> BaseTable:
        """The scheme's own q in `year`: the reference at its level, with the doubt about that."""
        if isinstance(self.reference, BaseTable):
            forces = self.reference.forces_in([self.year], self.scale)[self.year]
        else:
            forces = self._national_forces
        q = -np.expm1(-forces * self.level.factors(forces.index.to_numpy(float)))
        if isinstance(self.reference, BaseTable):
            q = q.where(self.reference.closed < 1, 1.0)
        return BaseTable(q, self.year, doubt=self.level, name=self.experience.population)

    @property
    def _parts(self) -> tuple[Floats, ...]:
        return self.actual, self.expected, self.own_variance, self.reference_variance

    @property
    def _middle_year(self) -> float:
        return float(np.average(self.experience.years, weights=self.expected.sum(axis=0)))

    def _sums(self, axis: str, width: int, factors: Floats | None = None) -> pd.DataFrame:
        require_choice("The axis", axis, AXES)
        experience = self.experience
        if axis == "birth year":
            experience.require_single_ages("A ratio by birth year")
        labels = {"age": experience.ages[:, None], "year": experience.years, "birth year": experience.birth_years}[axis]
        times = np.ones((1, 1)) if factors is None else factors[:, None]
        parts = self.actual, times * self.expected, times * self.own_variance, times**2 * self.reference_variance
        frame = pd.DataFrame(
            np.transpose([p[self.cells] for p in parts]), columns=["actual", "expected", "own", "other"]
        )
        groups = np.broadcast_to(labels, self.cells.shape)[self.cells]
        if not (experience.is_banded and axis == "age"):
            groups = groups // width * width
        return frame.groupby(pd.Index(groups, name=axis)).sum()

    @cached_property
    def _flat(self) -> Level:
        if not LOWEST_RATIO <= self.ratio <= HIGHEST_RATIO:
            raise InputError(
                f"The deaths are {self.ratio:.1%} of those expected, which is not credible. Check that the deaths "
                "and the exposure belong together, and the reference."
            )
        _, expected, own, other = (cells.sum() for cells in self._parts)
        return Level(self.ratio, covariance=((float((own / self.ratio + other) / expected**2), 0.0), (0.0, 0.0)))

    @cached_property
    def _sloped(self) -> Level:
        """A Poisson regression on age, with sandwich errors.

        The slope runs between the ages that hold nearly all the deaths, so that it is never stretched to thin ones.
        """
        actual, expected, own, other = (cells.sum(axis=1) for cells in self._parts)
        middles, shares = self.experience.middle_ages, np.cumsum(expected) / expected.sum()
        first, last = middles[np.searchsorted(shares, [0.005, 0.995])].round().astype(int).tolist()
        ages = np.clip(middles, first, last)
        pivot = float(np.average(ages, weights=expected))
        design, found = np.c_[np.ones_like(ages), ages - pivot], np.array([np.log(self._flat.ratio), 0.0])
        for _ in range(50):
            factors = np.exp(design @ found)
            inverse = np.linalg.pinv(design.T * (factors * expected) @ design)
            found += np.clip(inverse @ design.T @ (actual - factors * expected), [-1, -0.05], [1, 0.05])
        (a, b), (_, c) = (inverse @ (design.T * (factors * own + factors**2 * other) @ design) @ inverse).tolist()
        return Level(float(np.exp(found[0])), float(found[1]), pivot, (first, last), ((a, b), (b, c)))

    @property
    def _national_forces(self) -> pd.Series:
        """The reference's mean rates over the investigation, moved along its own trend to the middle `year`."""
        assert isinstance(self.reference, Experience)
        years, weights = self.experience.years, self.expected.sum(axis=0)
        reference = Reference.of(self.reference, years[weights > 0], extend=self.is_extended)
        years, weights = years[weights > 0], weights[weights > 0]
        known = np.isfinite(reference.rates).all(axis=1) & (np.arange(len(reference.rates)) <= self.reference.oldest)
        forces = np.average(reference.rates[known], axis=1, weights=weights)
        totals = np.nanmean(reference.lives[known], axis=1) @ reference.rates[known]
        trend = np.polyfit(years, np.log(totals), 1)[0] if len(years) > 2 else 0.0
        if not (forces > 0).all():
            raise InputError(
                f"The reference has no deaths at age {np.flatnonzero(known)[forces <= 0][0]} in "
                f"{span(years[0], years[-1])}, so it gives no table. Narrow its ages, or use the level itself."
            )
        return pd.Series(forces * np.exp(trend * (self.year - self._middle_year)), np.flatnonzero(known))

    def __repr__(self) -> str:
        return "<Actual ÷ expected: {:.1%} ({:.1%} to {:.1%})>".format(self.ratio, *self.interval)


def actual_expected(
    experience: Experience | Dataset,
    reference: Experience | BaseTable,
    *,
    series: str | None = None,
    slope: bool | None = None,
    extend: bool = True,
    exclude_years: Iterable[int] = (),
    scale: pd.DataFrame | None = None,
    excess: Mapping[int, float] | None = None,
) -> ActualExpected:
    """Compare deaths with those at the `reference`'s rates: another population's, year by year, or a table's.

    A population is carried to older ages by its closure, and to nearby years by its trend, unless `extend` is False.
    Clipped cells count. A data set that is too short to select from can be given whole, with its `series`. `slope`
    forces or forbids a slope by age; by default a test decides.

    `exclude_years` leaves years out, whatever the reference. A table stands still, unless a `scale` of improvements in
    q rolls it from its own year to each of the scheme's. `excess` multiplies the expected deaths of some years, such
    as {2020: 1.12}.
    """
    if isinstance(experience, Dataset):
        experience = experience.whole(series)
    _require_comparable(experience, reference)
    experience = replace(experience, exclude_years=(*experience.exclude_years, *_years_in(exclude_years, experience)))
    if scale is not None and isinstance(reference, Experience):
        raise InputError("A scale rolls a table. A population has its own rates in each year, so leave the scale out.")
    scale = None if scale is None else checked_scale(scale)
    if isinstance(reference, Experience):
        # A level that rests on a trend alone, with years between the two, would be no measurement.
        extend = extend and bool(np.abs(experience.years[:, None] - reference.years).min() <= 1)
    found = Reference.of(reference, experience.years, AGE_SHIFTS[experience.age_basis], extend, scale)
    rates, behind = found.on_rows_of(experience)
    rates = rates * _multiples(excess or {}, experience)
    cells = experience.admitted & (rates > 0) & (behind > 0)
    # A reference cell with no deaths still expects none, and leaving it out would bias the ratio.
    counted = (experience.admitted | _on_first_day(experience)) & (rates >= 0)
    if not cells.any():
        raise InputError(
            f"The scheme ({experience.describe()}) and the reference have no age and year in common. Choose a "
            "reference that covers its ages and years."
        )
    weights = np.where(counted, experience.own_weights, 0.0)
    actual, expected = (weights * np.nan_to_num(part) for part in (experience.deaths, experience.exposure * rates))
    if not actual.any():
        raise InputError("The scheme has no deaths at the ages and in the years of the reference. Widen those.")
    own = expected * weights * np.nan_to_num(experience.lumps)
    other = expected**2 / np.where(cells, behind, np.inf)
    plain = ActualExpected(experience, reference, counted, actual, expected, own, other, 1.0, slope, extend)
    plain = replace(plain, rates=weights * np.nan_to_num(rates), scale=scale)
    dispersion = _dispersion(plain)
    return replace(plain, own_variance=own * dispersion, dispersion=dispersion)


def _years_in(chosen: Iterable[int], experience: Experience) -> list[int]:
    if isinstance(chosen, str) or not isinstance(chosen, Iterable):
        raise InputError("Give the excluded years as a list, such as (2020, 2021).")
    whole = {require_whole("An excluded year", year, 1000, 2999) for year in chosen}
    if set(experience.years.tolist()) <= whole:
        raise SettingError("Every year of the scheme's experience is excluded. Exclude fewer.", "exclude_years")
    return sorted(whole & set(experience.years.tolist()) - set(experience.exclude_years))


def _multiples(excess: Mapping[int, float], experience: Experience) -> Floats:
    if not (isinstance(excess, Mapping) and all(isinstance(one, Real) and 0.2 <= one <= 5 for one in excess.values())):
        raise InputError("Give the excess as multiples of the expected deaths by year, such as {2020: 1.12}.")
    return np.array([excess.get(year, 1.0) for year in experience.years.tolist()])


def _on_first_day(experience: Experience) -> Mask:
    """Cells with a death but no exposure, as when a member dies on a birthday, 1 January or the day of entry."""
    is_few = experience.squares is not None or experience.deaths <= _MOST_ON_FIRST_DAY
    is_ruled_out = np.isin(experience.years, experience.exclude_years) | np.isin(
        experience.birth_years, experience.exclude_cohorts
    )
    return (experience.exposure == 0) & (experience.deaths > 0) & is_few & ~is_ruled_out & (experience.own_weights > 0)


def _require_comparable(experience: object, reference: object) -> None:
    if not isinstance(experience, Experience) or not isinstance(reference, Experience | BaseTable):
        raise InputError("Give a scheme's experience, and as its reference another experience or a mortdash.BaseTable.")
    if any(isinstance(one, Experience) and len(one.series) > 1 for one in (experience, reference)):
        raise InputError("Actual and expected deaths are for one series at a time. Select one.")
    if experience.rates_only:
        raise InputError("This data has rates alone, so there are no deaths to count. Add deaths or exposures.")


def _dispersion(found: ActualExpected) -> float:
    """Totals by amount that come without their records scatter more than counts do, and that shows in the cells."""
    if found.experience.squares is not None:
        return 1.0
    actual, expected = found.actual, found.expected
    by_age = actual.sum(axis=1, keepdims=True) / np.maximum(expected.sum(axis=1, keepdims=True), 1e-300)
    tested = found.cells & (found.ratio * expected >= _TESTABLE_DEATHS) & (by_age > 0)
    freedom = int(tested.sum() - tested.any(axis=1).sum())
    if freedom < 10:
        return 1.0
    variance = by_age * found.own_variance + by_age**2 * found.reference_variance
    squares = float((((actual - by_age * expected) ** 2)[tested] / variance[tested]).sum())
    return squares / freedom if chdtrc(freedom, squares) < _SURE else 1.0


def score_interval(actual: Floats, expected: Floats, own: Floats, other: Floats) -> tuple[Floats, Floats]:
    """Return the ratios r that solve (actual − r expected)² = z² (r own + r² other): a score test's limits."""
    a, b = expected**2 - _Z95**2 * other, actual * expected + _Z95**2 * own / 2
    root = b + np.sqrt(np.maximum(b**2 - a * actual**2, 0.0))
    return actual**2 / np.where(root > 0, root, np.nan), root / np.where(a > 0, a, np.nan)
