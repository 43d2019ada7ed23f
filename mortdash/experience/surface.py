"""One series' deaths and exposure on a grid of ages and years."""

from dataclasses import dataclass

import numpy as np

from mortdash.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Surface:
    """Arrays are (ages, years), both consecutive, with NaN where the files hold nothing.

    `open_age` says that the last row is an open group such as 110+.
    """

    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats
    open_age: bool = False

    @property
    def usable(self) -> Mask:
        return np.isfinite(self.deaths) & (self.exposure > 0)

    @property
    def age_range(self) -> tuple[int, int]:
        """The youngest and oldest ages that can be fitted: an open group never is."""
        return int(self.ages[0]), int(self.ages[-1]) - self.open_age

    @property
    def year_range(self) -> tuple[int, int]:
        return int(self.years[0]), int(self.years[-1])

    @property
    def top_age_looks_open(self) -> bool:
        """Whether an unmarked last age holds more lives than a single old age can."""
        if self.open_age or len(self.ages) < 2 or self.ages[-1] < 80:
            return False
        below, top = np.nansum(self.exposure[-2:], axis=1)
        return bool(top > 1.05 * below > 0)

    def cut(self, ages: tuple[int, int], years: tuple[int, int]) -> "Surface":
        """The part within two ranges that lie inside this surface."""
        rows = slice(ages[0] - self.ages[0], ages[1] - self.ages[0] + 1)
        columns = slice(years[0] - self.years[0], years[1] - self.years[0] + 1)
        return Surface(
            self.ages[rows],
            self.years[columns],
            self.deaths[rows, columns],
            self.exposure[rows, columns],
            bool(self.open_age and ages[1] == self.ages[-1]),
        )
