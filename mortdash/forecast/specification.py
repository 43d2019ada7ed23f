"""What the user asks of a time series."""

from dataclasses import dataclass
from typing import Literal

from mortdash.errors import InputError, require_choice, require_whole

Order = tuple[int, int, int]

MIN_POINTS = 5
TRENDS = ("linear", "quadratic")


@dataclass(frozen=True)
class Arima:
    """How to project one index.

    `order` is (p, d, q), or "auto" for the lowest AICc among ARIMA(p, 1, q) with p and q up to 2.
    `drift` adds a `trend`, "linear" or "quadratic". With d = 2 differencing removes a linear one.
    `lookback` estimates from only the last so many years, or birth years. `skip_last` forecasts that many of the latest
    values instead of using them, as for the youngest cohorts, which are seen in only a few thin cells.
    """

    order: Order | Literal["auto"] = (0, 1, 0)
    drift: bool = True
    lookback: int | None = None
    trend: str = "linear"
    skip_last: int = 0

    @property
    def degree(self) -> int:
        return TRENDS.index(self.trend) + 1 if self.drift else 0

    def __post_init__(self) -> None:
        require_choice("The trend", self.trend, TRENDS)
        if self.order != "auto":
            if not isinstance(self.order, tuple | list) or len(self.order) != 3:
                raise InputError(f"An ARIMA order cannot be {self.order!r}. Give (p, d, q), or 'auto'.")
            order = tuple(
                require_whole(f"The ARIMA order {letter}", value, 0, most)
                for letter, value, most in zip("pdq", self.order, (5, 2, 5), strict=True)
            )
            object.__setattr__(self, "order", order)
        require_whole("The number of values to skip", self.skip_last, 0, 50)
        if self.lookback is not None:
            object.__setattr__(
                self, "lookback", require_whole("The calibration period (lookback)", self.lookback, MIN_POINTS, 999)
            )


PERIOD_DEFAULT = Arima((0, 1, 0))
COHORT_DEFAULT = Arima((1, 1, 0))
