"""The table of scenarios."""

from collections.abc import Callable, Mapping
from datetime import date

import numpy as np
import pandas as pd

from mortdash.actuarial.closure import Closure
from mortdash.actuarial.dates import ValuationDate
from mortdash.backend.answer import QUOTED_AGES
from mortdash.figures.exhibit import Action, Table
from mortdash.figures.money import Currency
from mortdash.figures.style import signed
from mortdash.figures.values import up_to

NAME, LIABILITY = "scenario", "liability"


def difference_of(column: str) -> str:
    return f"{column} difference"


def scenario_table(
    rows: pd.DataFrame,
    start: str,
    sexes: Mapping[str, str],
    currency: Currency,
    closure: Closure,
    removals: tuple[Action | None, ...],
    is_brief: bool,
) -> Table:
    """Show each figure with its difference from the row `start`. `rows` has columns such as "female e65"."""
    values = [f"{sex} {kind}{age}" for sex in sexes for kind in "ea" for age in QUOTED_AGES]
    values += [LIABILITY] if LIABILITY in rows else []
    data = rows.reindex(columns=[NAME, "improvements", "date", *values]).astype(dict.fromkeys(values, float))
    is_start = data[NAME] == start
    data = data.join((data[values] - data.loc[is_start, values].iloc[0]).rename(columns=difference_of))

    def cells(column: str, figure: Callable[[float], str], change: Callable[[float, float], str]) -> list[str | None]:
        texts: list[str | None] = []
        for value, gap, is_own in zip(data[column], data[difference_of(column)], is_start, strict=True):
            difference = "" if is_own or np.isnan(gap) else signed(change(gap, value - gap))
            joined = f" ({difference})" if is_brief else f"\n{difference}"
            texts.append(None if np.isnan(value) else figure(value) + (joined if difference else ""))
        return texts

    shown: dict[str, list[str | None]] = {"Basis": _names(data)}
    ages = [age for age in QUOTED_AGES if any(data[f"{sex} e{age}"].notna().any() for sex in sexes)]
    for sex, whose in sexes.items():
        for kind, change in (("e", _in_years), ("a", _in_per_cent)):
            for age in ages[:1] if is_brief else ages:
                heading = (" " if is_brief else "\n").join([whose, f"{kind}{age}{up_to(closure)}"])
                shown[heading] = cells(f"{sex} {kind}{age}", "{:.2f}".format, change)
    if LIABILITY in data:
        shown["Liability" if len(sexes) > 1 else "Liability, all members"] = cells(
            LIABILITY, currency, lambda gap, _: currency.change(gap)
        )
    formats = dict.fromkeys(list(shown)[1:], "{}")
    return Table("Scenarios", "", data, formats, pd.DataFrame(shown), removals if any(removals) else ())


def _names(data: pd.DataFrame) -> list[str | None]:
    """A row that is valued on another date than the first says so."""
    return [
        name if pd.isna(day) or day == data["date"].iloc[0] else f"{name}, on {ValuationDate(date.fromisoformat(day))}"
        for name, day in zip(data[NAME], data["date"], strict=True)
    ]


def _in_years(gap: float, _start: float) -> str:
    return f"{gap:+.2f}"


def _in_per_cent(gap: float, start: float) -> str:
    return f"{gap / start:+.1%}"
