"""Simulated members with known death rates, for tests of an investigation."""

from datetime import date

import numpy as np
import pandas as pd

import mortdash

FIRST_DAY, LAST_DAY, YEARS = date(2018, 1, 1), date(2022, 12, 31), range(2018, 2023)
AGES = np.arange(20, 121)
TABLE = mortdash.BaseTable(pd.Series(-np.expm1(-np.exp(-11 + 0.1 * AGES).clip(max=1.5)), AGES), 2013)
SCALE = pd.DataFrame(0.015, AGES, range(2000, 2031))
EXCESS = {2020: 1.2, 2021: 1.2}


def drawn(generator, count):
    """Members who are all alive on the first day."""
    ages = generator.uniform(60, 92, count)
    return pd.DataFrame(
        {
            "sex": generator.choice(["female", "male"], count),
            "type": generator.choice(["Pensioner", "Dependant"], count, p=[0.7, 0.3]),
            "section": generator.choice(["staff", "works"], count),
            "pension": generator.lognormal(8.5, 0.6, count).round(),
            "birth": pd.Timestamp(FIRST_DAY) - pd.to_timedelta((ages * 365.25).round(), "D"),
            "entry": pd.Timestamp(FIRST_DAY),
        }
    )


def spells(members, exits=None):
    """For each year and each side of the birthday in it: its first day, its length in years, and the table's μ."""
    born, q = members["birth"].dt, TABLE.q.to_numpy()
    for year in YEARS:
        start, end = np.datetime64(f"{year}-01-01"), np.datetime64(f"{year + 1}-01-01")
        months = (np.datetime64(f"{year}-01") + (born.month.to_numpy() - 1)).astype("datetime64[D]")
        birthday, older = months + (born.day.to_numpy() - 1), year - born.year.to_numpy()
        for first, last, ages in ((start, birthday, older - 1), (birthday, end, older)):
            last = last if exits is None else np.minimum(last, exits)
            lived = np.maximum((last - first) / (end - start), 0)
            yield year, first, lived, -np.log1p(-q[ages - AGES[0]] * 0.985 ** (year - 2013))


def followed(generator, members, levels, excess=EXCESS):
    """With the deaths that come at these multiples of the rolled table."""
    luck, exits = generator.exponential(size=len(members)), np.full(len(members), "NaT", "datetime64[D]")
    for year, first, length, forces in spells(members):
        hazard = levels * forces * excess.get(year, 1.0)
        dies = np.isnat(exits) & (luck < hazard * length)
        days = (np.clip(luck / hazard, 0, 1) * (366 if year == 2020 else 365)).astype(int)
        exits[dies] = (first + days)[dies]
        luck = luck - hazard * length
    return members.assign(exit=exits, died=~np.isnat(exits))


def expected_deaths(members, excess=EXCESS):
    exits = members["exit"].fillna(pd.Timestamp("2100-01-01")).to_numpy("datetime64[D]")
    return sum(lived * forces * excess.get(year, 1.0) for year, _, lived, forces in spells(members, exits))


def read(members, path):
    columns = {"sex": "Sex", "birth": "Date of birth", "entry": "Date of entry", "exit": "Date of death"}
    columns |= {"type": "Member type", "section": "Section", "pension": "Annual pension", "status": "Status"}
    members[[name for name in columns if name in members]].rename(columns=columns).to_csv(path, index_label="Member No")
    return mortdash.read(path, corrections={"*": {"period": f"{FIRST_DAY}/{LAST_DAY}"}})
