"""A flat rate of interest, or a curve of spot rates."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError

_LOWEST, _HIGHEST, _LONGEST_TERM = -0.2, 0.5, 150
# A curve that never reaches this is in fractions, or else has rates below 0.15% at every term.
LARGEST_FRACTION = 0.15


@dataclass(frozen=True)
class YieldCurve:
    """Yearly spot `rates` at rising `terms`. Between them the rate is linear, and outside them level."""

    terms: tuple[float, ...]
    rates: tuple[float, ...]

    @classmethod
    def of(cls, interest: "Interest") -> "YieldCurve":
        if isinstance(interest, YieldCurve):
            return interest
        if isinstance(interest, list | tuple | np.ndarray):
            interest = dict(enumerate(interest, 1))
        points: dict[Any, Any] = dict(interest) if isinstance(interest, Mapping | pd.Series) else {1: interest}
        if not points or not all(isinstance(term, Real) and 0 <= float(term) <= _LONGEST_TERM for term in points):
            raise InputError(f"Give a yield curve as spot rates by term, from 0 to {_LONGEST_TERM} years.")
        for rate in points.values():
            if not (isinstance(rate, Real) and math.isfinite(rate) and _LOWEST <= float(rate) <= _HIGHEST):
                raise InputError(
                    f"The interest rate cannot be {rate}. Give it as a fraction from -0.2 to 0.5: 0.05 is 5%."
                )
        terms = sorted(points)
        return cls(tuple(map(float, terms)), tuple(float(points[term]) for term in terms))

    @classmethod
    def from_text(cls, text: str) -> "YieldCurve":
        """From what `points_in` reads. Rates so small that they are likelier to be fractions need their % signs."""
        points = points_in(text)
        if 0 < (largest := max(map(abs, points.values()))) < LARGEST_FRACTION and "%" not in text:
            raise InputError(
                f"The yield curve's rates reach only {largest:g}. If that means {100 * largest:g}%, give them in per "
                "cent, or load the curve as a file. If they are per cent already, put % after each."
            )
        return cls.of({term: rate / 100 for term, rate in points.items()})

    def discount(self, times: Floats | Ints) -> Floats:
        return np.asarray((1 + np.interp(times, self.terms, self.rates)) ** -np.asarray(times, float))

    def __str__(self) -> str:
        if len(set(self.rates)) == 1:
            return f"{100 * self.rates[0]:g}% interest"
        return f"a yield curve of {100 * min(self.rates):g}% to {100 * max(self.rates):g}%"


def points_in(text: str) -> dict[float, float]:
    """Percentages by term, from pairs as typed or pasted, or from a list of the rates at terms 1, 2, 3 and on."""
    figures = re.sub(r"\A(?:[^\W\d]|[\s,;:()%])+(?<=\s)", "", text.replace("−", "-"))
    cells = re.sub(r"[:=;%]|,(?!\d{1,4}\s*(?:[%;]|$))", " ", figures).split()
    try:
        values = list(map(float, cells))
    except ValueError:
        values = []
    if _is_list_of_rates(figures, values):
        values = [figure for pair in enumerate(values, 1) for figure in pair]
    terms, percentages = values[::2], values[1::2]
    if not terms or len(terms) != len(percentages) or (np.diff(terms) <= 0).any():
        raise InputError(
            "The yield curve cannot be read. Give rising terms in years, each with its spot rate in per cent and "
            "a decimal point, such as 1: 4.1, 10: 4.4, 30: 4.8."
        )
    if not all(100 * _LOWEST <= rate <= 100 * _HIGHEST for rate in percentages):
        raise InputError("The yield curve has a rate outside −20% to 50%. Put each term before its rate.")
    YieldCurve.of(dict.fromkeys(terms, 0.0))  # refuses a term that is too long
    return dict(zip(terms, percentages, strict=True))


def are_terms(figures: Floats) -> bool:
    """Terms rise by whole months, from two years or less or else in whole years. The rates of a curve do not."""
    if len(figures) < 2 or not (np.isfinite(figures).all() and 0 <= figures[0] <= figures[-1] <= _LONGEST_TERM):
        return False
    are_months = np.allclose(12 * figures, np.round(12 * figures), atol=0.05) and (np.diff(figures) > 0.08).all()
    return bool(are_months and (figures[0] <= 2 or not (figures % 1).any()))


def _is_list_of_rates(text: str, values: list[float]) -> bool:
    terms = np.array(values[::2])
    return len(values) >= 3 and not re.search("[:=]", text) and not are_terms(terms) and any(t % 1 for t in values[::2])


Interest: TypeAlias = float | Mapping[float, float] | YieldCurve
