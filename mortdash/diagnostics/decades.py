"""How a generation's lead has changed from one decade to the next."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortdash.arrays import Floats, Ints, Mask
from mortdash.diagnostics.backdrop import Backdrop
from mortdash.diagnostics.departures import Departures
from mortdash.imports import late

# A decade is reported if the generation is seen in this share of the cells that it could have there.
_SHARE_OF_A_DECADE = 0.4
# Yearly falls err in opposite ways in successive years, so an average with soft edges is far steadier than one with
# sharp edges. This is the standard deviation of the blur, in birth years and in calendar years.
_BLUR = 2.0
# The cells' noise is measured over a window with this standard deviation, in ages and in years.
_NOISE_WINDOW = 5.0
_NEGLIGIBLE = 1e-10


class Change(NamedTuple):
    """The lead in the latest decade less its average in the earlier ones, with a 95% interval."""

    size: float
    lower95: float
    upper95: float


@dataclass(frozen=True, eq=False)
class Decades:
    """How far the lead in each decade is from its average, with the margins of a 95% interval."""

    first_years: Ints
    deviations: Floats
    margins: Floats
    change: Change | None


def decades_of(cells: Departures, residuals: Floats, born: tuple[int, int]) -> Decades:
    """Regress the yearly falls in the `residuals` on the generation's cells in each decade.

    The residuals are (ages, years), and from a fit in which the generation has one lead throughout.
    """
    has_fall = cells.used[:, 1:] & cells.used[:, :-1]
    birth_years, decade_of = cells.birth_years[:, 1:], cells.years[1:] // 10 * 10
    own_cells = (has_fall & (birth_years >= born[0]) & (birth_years <= born[1])).sum(axis=0)
    fewest = _SHARE_OF_A_DECADE * 10 * (born[1] - born[0] + 1)
    decades = np.array([one for one in np.unique(decade_of) if own_cells[decade_of == one].sum() >= fewest], dtype=int)
    if len(decades) < 2:
        return Decades(decades, np.zeros(len(decades)), np.zeros(len(decades)), None)

    # A decade in which little of the generation is seen goes with the nearest that is reported.
    nearest = np.abs(decade_of[:, None] - decades).argmin(axis=1)[:, None] == np.arange(len(decades))
    in_decade = late("scipy.ndimage").gaussian_filter1d(nearest * 1.0, _BLUR, axis=0, mode="nearest")
    on_falls = _regression(cells, has_fall, _blurred(birth_years, born)[:, :, None] * in_decade)
    seen = own_cells[:, None] * (decade_of[:, None] == decades)
    on_falls = on_falls @ (in_decade.T @ seen / seen.sum(axis=0))
    influences = np.diff(np.pad(on_falls, ((0, 0), (1, 1), (0, 0))), axis=1)

    noise = _noise(cells, residuals, has_fall)
    precisions = 1 / np.einsum("xt,xtd->d", noise, influences**2)
    less_average = np.eye(len(decades)) - (precisions / precisions.sum())[:, None]
    latest_less_earlier = np.append(np.full(len(decades) - 1, -1 / (len(decades) - 1)), 1.0)
    influences = influences @ np.column_stack([less_average, latest_less_earlier])
    *deviations, change = np.einsum("xt,xtd->d", residuals, influences).tolist()
    *margins, margin = (1.96 * np.sqrt(np.einsum("xt,xtd->d", noise, influences**2))).tolist()
    return Decades(decades, np.array(deviations), np.array(margins), Change(change, change - margin, change + margin))


def _blurred(birth_years: Ints, born: tuple[int, int]) -> Floats:
    """Return a shape that is level over a generation and has soft edges, with a mean of one in its birth years."""
    ndtr = late("scipy.special").ndtr

    def shape(births: Ints) -> Floats:
        return np.asarray(ndtr((births - born[0] + 0.5) / _BLUR) - ndtr((births - born[1] - 0.5) / _BLUR))

    return shape(birth_years) / shape(np.arange(born[0], born[1] + 1)).mean()


def _regression(cells: Departures, has_fall: Mask, regressors: Floats) -> Floats:
    """Return what each fall counts for in each coefficient, beside the backdrop's terms for ages and years."""
    variance = 1 / np.where(cells.used, cells.weights, 1.0)
    weights = has_fall / (variance[:, 1:] + variance[:, :-1])
    left = Backdrop(weights, cells.backdrop.degree_in_age, cells.backdrop.degree_in_time - 1).remainder(regressors)
    weighted = weights[:, :, None] * left
    return np.asarray(weighted @ np.linalg.pinv(np.einsum("xtd,xte->de", weighted, left), _NEGLIGIBLE, hermitian=True))


def _noise(cells: Departures, residuals: Floats, has_fall: Mask) -> Floats:
    """Measure each cell's variance from the falls near it. It is never less than Poisson's."""
    smoothed = late("scipy.ndimage").gaussian_filter
    squares, counts = (
        smoothed(np.pad(has_fall * values, ((0, 0), (1, 0))), _NOISE_WINDOW)
        for values in (np.diff(residuals, axis=1) ** 2 / 2, 1.0)
    )
    return np.maximum(squares / np.maximum(counts, _NEGLIGIBLE), cells.least_variance)
