"""A simulated scheme, for someone who has no members' records to hand."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mortdash.experience.dataset import Dataset
from mortdash.forecast.projection import Projection
from mortdash.liabilities.sources import ages_of, central_forces
from mortdash.reading.files.sheet import File
from mortdash.reading.reader import survey

NAME = "Simulated scheme"
_LIVES, _YEARS = 12_000, 10
# Death rates are this share of the population's for the middling pension, and fall by a tenth each time it doubles.
LEVEL, GRADIENT = 0.92, -0.15
_MIDDLING = {"female": 4_000, "male": 6_500}
_SECTIONS = {"Works": (0.55, 0.75), "Staff": (0.4, 1.3), "Executive": (0.05, 4.0)}
_RETIREMENT = 65


def simulated_scheme(projections: Mapping[str, Projection]) -> Dataset:
    """Members of each sex are followed over the last ten years of its data, and read as any extract is."""
    generator = np.random.default_rng(0)
    members = pd.concat([_members(sex, one, generator) for sex, one in projections.items()], ignore_index=True)
    start, end = members["Date of entry"].min(), members.pop("end").max()
    content = members.to_csv(index_label="Member No").encode()
    return survey([File(f"{NAME}.csv", content)], {"*": {"period": f"{start}/{end}"}}).required()


def _members(sex: str, projection: Projection, generator: np.random.Generator) -> pd.DataFrame:
    youngest, last_age = ages_of(projection)
    years = projection.fit.experience.years[-_YEARS:]
    forces = central_forces(projection, youngest, years)
    first = max(youngest, 45)
    ages = generator.triangular(first, max(first, 66), max(first, 90) + 1, _LIVES)
    shares, sizes = np.transpose(list(_SECTIONS.values()))
    sections = generator.choice(len(_SECTIONS), _LIVES, p=shares)
    relative = sizes[sections] * generator.lognormal(0, 0.6, _LIVES)
    # Month by month, until the hazard has used up each member's luck.
    months = (np.arange(12 * len(years)) + 0.5) / 12
    rows = np.minimum(ages[:, None] + months, last_age).astype(int) - youngest
    hazard = (LEVEL * relative[:, None] ** GRADIENT * forces[rows, months.astype(int)] / 12).cumsum(axis=1)
    lived = ((hazard < generator.exponential(size=(_LIVES, 1))).sum(axis=1) + generator.random(_LIVES)) / 12
    start, end = np.datetime64(f"{years[0]}-01-01"), np.datetime64(f"{years[-1]}-12-31")
    deaths = np.minimum(start + (lived * 365.25).astype(int), end)
    died = lived < len(years)
    return pd.DataFrame(
        {
            "Sex": sex,
            "Date of birth": (start - (ages * 365.25).astype(int)).astype(str),
            "Date of entry": str(start),
            "Date of death": np.where(died, deaths.astype(str), ""),
            "Status": np.where(died, "Died", np.where(ages + len(years) < _RETIREMENT, "Deferred", "In payment")),
            "Member type": np.where(ages + np.minimum(lived, len(years)) < _RETIREMENT, "Deferred", "Pensioner"),
            "Section": np.array(list(_SECTIONS))[sections],
            "Annual pension": (_MIDDLING[sex] * relative).round(),
            "end": str(end),
        }
    )
