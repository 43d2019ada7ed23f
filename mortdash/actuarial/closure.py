"""Closing a life table above the oldest fitted age."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mortdash.arrays import Floats, Ints

LAST_AGE = 120
CURVE_AGES = 10
# Below this the top ages say too little about old age for a curve to be trusted.
LOWEST_CLOSABLE_AGE = 80
# The logit of μ steepens through the eighties. A line from younger ages fits what follows best if it aims here.
_AIM_AGE, _AIM_LOGIT = 105, 0.85


def aimed_slope(age: Floats | float, logit: Floats | float) -> Floats:
    """From the logit of μ at an age, the slope that most populations go on to show."""
    return np.clip((_AIM_LOGIT - logit) / np.maximum(_AIM_AGE - age, 5), 0.06, 0.18)


def _logit_line(ages: Floats, rates: Floats) -> tuple[Floats | float, Floats, Floats]:
    """The mean age, the mean logit and the slope of (..., ages, years) rates; NaN where under two have a logit."""
    valid = (rates > 0) & (rates < 1)
    if len(ages) >= 2 and valid.all():
        logit, centred = np.log(rates / (1 - rates)), ages - ages.mean()
        slope = np.einsum("x,...xt->...t", centred / (centred @ centred), logit)
        return float(ages.mean()), logit.mean(axis=-2), slope
    rates = np.where(valid, rates, 0.5)
    logit, ages = np.log(rates / (1 - rates)), np.where(valid, ages[:, None], 0.0)
    count = valid.sum(axis=-2)
    count = np.where(count >= 2, count, np.nan)
    mean_age, mean_logit = ages.sum(axis=-2) / count, logit.sum(axis=-2) / count
    spread = (ages**2).sum(axis=-2) / count - mean_age**2
    return mean_age, mean_logit, ((ages * logit).sum(axis=-2) / count - mean_age * mean_logit) / spread


@dataclass(frozen=True)
class Closure:
    """How tables end whose rows start at the ages `starts` and run up to age `oldest`.

    The curve's slope lies between the aimed one and a year's own: it is the aimed slope, plus a share `trust` of the
    year's departure from that, plus a `pooled` departure that is the same in every year.

    Each row covers a year of age that starts `shift` below its label. Closed tables are by exact age.
    """

    starts: tuple[int, ...]
    oldest: int
    trust: float = 1.0
    pooled: float = 0.0
    shift: float = 0.0

    @property
    def youngest(self) -> int:
        return self.starts[0]

    @property
    def widths(self) -> Ints:
        return np.diff([*self.starts, self.oldest + 1])

    @property
    def is_temporary(self) -> bool:
        return self.oldest < LOWEST_CLOSABLE_AGE

    @property
    def last_age(self) -> int:
        """The last age at which a year is lived."""
        return self.oldest if self.is_temporary else max(LAST_AGE, self.oldest)

    @property
    def term(self) -> str:
        """How long an annuity is paid: "for life", or such as "to age 80"."""
        return f"to age {self.oldest + 1}" if self.is_temporary else "for life"

    def label(self, name: str) -> str:
        """Mark a value's name where the table is not closed, as in "Temporary annuity at 65 (to age 80)"."""
        if not self.is_temporary:
            return name
        return f"{'Temporary' if name[0].isupper() else 'temporary'} {name[0].lower()}{name[1:]} ({self.term})"

    @cached_property
    def curve_ages(self) -> Floats:
        """The middles of the rows that the curve goes through: the top ten ages, or at least three bands."""
        count = max(3, sum(start > self.oldest - CURVE_AGES for start in self.starts))
        return (self.starts + (self.widths - 1) / 2)[-count:]

    @property
    def note(self) -> str:
        basis = "next" if self.shift == 1 else "nearest"
        moved = f" The data is by age {basis} birthday; values are for exact ages." if self.shift else ""
        return self._ending + moved

    @property
    def _ending(self) -> str:
        if self.is_temporary:
            return (
                f"Temporary values, up to exact age {self.oldest + 1}: the fitted ages stop below "
                f"{LOWEST_CLOSABLE_AGE}, too young to close the table."
            )
        sentences = [
            f"Above age {self.oldest}, each year's rates follow a logistic (Kannisto) curve through ages "
            f"{self.starts[-len(self.curve_ages)]}-{self.oldest}, to age {self.last_age}."
        ]
        if self.trust < 1:
            pooling = "the recent years taken together, and on " if self.pooled else ""
            sentences.append(f"Its slope leans on {pooling}what is usual at the highest ages.")
        if self.widths.max() > 1:
            sentences.append("The rate is level within each age band.")
        return " ".join(sentences)

    def steered(self, share: float) -> "Closure":
        """With its slope moved this share of the way to the aimed one."""
        return replace(self, trust=(1 - share) * self.trust, pooled=(1 - share) * self.pooled)

    def curve(self, rates: Floats) -> tuple[Floats, Floats]:
        """The line through logit μ at the top ages: its level at the oldest, and its slope.

        `rates` is (..., ages, years), ending at the oldest age; each result is (..., years). Rates of zero,
        or of one and over, have no logit and are passed over. Where under two points are left, the curve
        stands at its ceiling of one if any rate has reached that, and is NaN otherwise.
        """
        top = rates[..., -len(self.curve_ages) :, :]
        mean_age, mean_logit, slope = _logit_line(self.curve_ages - self.oldest, top)
        if self.trust < 1:
            aimed = aimed_slope(self.oldest + mean_age, mean_logit)
            slope = aimed + self.trust * (slope - aimed) + self.pooled
        # A falling curve would have people grow younger: hold the rate level instead.
        slope = np.maximum(slope, 0.0)
        capped = np.isnan(mean_logit) & (top >= 1).any(axis=-2)
        return np.where(capped, np.inf, mean_logit - slope * mean_age), np.where(capped, 0.0, slope)

    def close(self, rates: Floats) -> Floats:
        """Spread (..., rows, years) rates over single ages, and extend them down to `last_age`."""
        level, slope = self.curve(rates)
        given = self.oldest + 1 - self.youngest
        ages = self.last_age + 1 + (self.shift > 0) - self.youngest
        closed = np.empty_like(rates, float, shape=(*rates.shape[:-2], ages, rates.shape[-1]))
        closed[..., :given, :] = rates if len(self.starts) == given else np.repeat(rates, self.widths, axis=-2)
        # Sample paths spend most of their time here, so the odds against death are multiplied up, age by age.
        odds, step = np.exp(np.minimum(-level, 700.0)), np.exp(-slope)
        for row in range(given, closed.shape[-2]):
            odds *= step
            np.reciprocal(1 + odds, out=closed[..., row, :])
        if self.shift:
            return (1 - self.shift) * closed[..., :-1, :] + self.shift * closed[..., 1:, :]
        return closed
