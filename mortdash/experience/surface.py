"""One series' deaths and exposure on a grid of ages and years."""

from dataclasses import dataclass, replace

import numpy as np

from mortdash.arrays import Floats, Ints, Mask

# Where there are only rates, they are held as deaths among this many lives.
NOMINAL_EXPOSURE = 100_000.0
# How far the year of age that a label stands for starts below that exact age.
AGE_SHIFTS = {"last": 0.0, "nearest": 0.5, "next": 1.0}


@dataclass(frozen=True, eq=False)
class Surface:
    """Arrays are (ages, years), with NaN where the files hold nothing. The years are consecutive.

    Each of `ages` starts a single age or a band that runs up to the next. The last spans `last_width` ages, or with
    `open_age` is an open group such as 110+. `age_basis` says which birthday the ages count.

    Where deaths and exposure are weighted by amounts, `squares` is the exposure weighted by their squares.
    """

    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats
    open_age: bool = False
    last_width: int = 1
    rates_only: bool = False
    age_basis: str = "last"
    squares: Floats | None = None

    @property
    def usable(self) -> Mask:
        return np.isfinite(self.deaths) & (self.exposure > 0)

    @property
    def last_ages(self) -> Ints:
        return np.append(self.ages[1:], self.ages[-1] + self.last_width) - 1

    @property
    def is_banded(self) -> bool:
        return bool((self.last_ages > self.ages).any())

    @property
    def age_range(self) -> tuple[int, int]:
        """The youngest and oldest ages that can be fitted: an open group never is."""
        return int(self.ages[0]), int(self.last_ages[-1]) - self.open_age

    @property
    def year_range(self) -> tuple[int, int]:
        return int(self.years[0]), int(self.years[-1])

    @property
    def top_age_looks_open(self) -> bool:
        """Whether an unmarked last age holds more lives than a single old age can."""
        if self.open_age or self.is_banded or len(self.ages) < 2 or self.ages[-1] < 80:
            return False
        below, top = np.nansum(self.exposure[-2:], axis=1)
        return bool(top > 1.05 * below > 0)

    def cut(self, ages: tuple[int, int], years: tuple[int, int]) -> "Surface":
        """The part within two ranges that lie inside this surface. A band counts if it starts within the range."""
        start, end = np.searchsorted(self.ages, [ages[0], ages[1] + 1]).tolist()
        rows = slice(min(start, end - 1), end)
        columns = slice(years[0] - self.years[0], years[1] - self.years[0] + 1)
        return replace(
            self,
            ages=self.ages[rows],
            years=self.years[columns],
            deaths=self.deaths[rows, columns],
            exposure=self.exposure[rows, columns],
            squares=None if self.squares is None else self.squares[rows, columns],
            open_age=self.open_age and end == len(self.ages),
            last_width=int(self.last_ages[end - 1] - self.ages[end - 1]) + 1,
        )
