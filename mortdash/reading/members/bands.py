"""Members in bands by the size of their pension."""

from collections.abc import Mapping
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from mortdash.actuarial.exposure import tabulate
from mortdash.arrays import Floats
from mortdash.experience.series import BY_AMOUNTS
from mortdash.experience.surface import Surface
from mortdash.reading.members.lives import Lives
from mortdash.reading.members.rows import FEWEST_LIVES
from mortdash.reading.members.series import series_of

_SHARES = (0.25, 0.5, 0.75)


def edges_of(lives: Lives) -> dict[str, Floats]:
    """Return, for each sex that can be parted, round amounts that give each band about a quarter of the money."""
    edges = {}
    for sex in pd.unique(lives.sex):
        amounts = np.sort(lives.amount[(lives.sex == sex) & (lives.amount > 0)])
        if not len(amounts):
            continue
        lower_edges = [0.0]
        for amount in amounts[np.searchsorted(amounts.cumsum(), np.multiply(_SHARES, amounts.sum()))]:
            edge = round(float(f"{amount:.2g}"))
            if min(np.diff(np.searchsorted(amounts, [lower_edges[-1], edge, np.inf]))) >= FEWEST_LIVES:
                lower_edges.append(edge)
        edges[sex] = np.array(lower_edges[1:])
    return {sex: sex_edges for sex, sex_edges in sorted(edges.items()) if len(sex_edges)}


def bands_of(lives: Lives, edges: Mapping[str, Floats]) -> pd.Categorical:
    """Return each life's sex and band, such as "male under 5,000"."""
    codes, names = np.full(len(lives.amount), -1), list[str]()
    for sex, sex_edges in edges.items():
        is_banded = (lives.sex == sex) & (lives.amount > 0)
        codes[is_banded] = len(names) + np.searchsorted(sex_edges, lives.amount[is_banded], "right")
        middle = (f"{low:,.0f} to {high:,.0f}" for low, high in pairwise(sex_edges))
        names += [f"{sex} {band}" for band in (f"under {sex_edges[0]:,.0f}", *middle, f"{sex_edges[-1]:,.0f} or more")]
    return pd.Categorical.from_codes(codes, pd.Index(names))


def band_surfaces(lives: Lives, bands: pd.Categorical, first: date, last: date) -> dict[str, Surface]:
    """Return each band's deaths and exposure, by amounts."""
    if not len(bands.categories):
        return {}
    codes = np.where(bands.codes < 0, len(bands.categories), bands.codes).astype(np.int64)
    deaths, exposure = tabulate(lives, codes, [lives.amount, lives.amount**2], first, last)
    years, surfaces = np.arange(first.year, last.year + 1), dict[str, Surface]()
    for number, name in enumerate(bands.categories):
        # Amounts stand in for the lives, which only decide the ages that are kept.
        band_series = series_of(name, deaths[[0, 0, 1], number], exposure[[0, 0, 1], number], years)
        if name + BY_AMOUNTS in band_series:
            surfaces[name] = band_series[name + BY_AMOUNTS]
    return surfaces
