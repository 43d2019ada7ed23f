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
        """Pairs of a term and a percentage, as typed or as pasted from two columns of a spreadsheet."""
        cells = re.sub(r"[:=;%]|,(?!\d{1,4}\s*(?:[%;]|$))", " ", text.replace("−", "-")).split()
        try:
            terms, percentages = (list(map(float, cells[start::2])) for start in (0, 1))
            points = dict(zip(terms, percentages, strict=True))
        except ValueError:
            points = {}
        if not points or len(points) < len(terms) or terms != sorted(terms):
            raise InputError(
                "The yield curve cannot be read. Give rising terms in years, each with its spot rate in per cent and "
                "a decimal point, such as 1: 4.1, 10: 4.4, 30: 4.8."
            )
        if not all(100 * _LOWEST <= rate <= 100 * _HIGHEST for rate in percentages):
            raise InputError("The yield curve has a rate outside −20% to 50%. Put each term before its rate.")
        return cls.of({term: rate / 100 for term, rate in points.items()})

    def discount(self, times: Floats | Ints) -> Floats:
        return np.asarray((1 + np.interp(times, self.terms, self.rates)) ** -np.asarray(times, float))

    def __str__(self) -> str:
        if len(set(self.rates)) == 1:
            return f"{100 * self.rates[0]:g}% interest"
        return f"a yield curve of {100 * min(self.rates):g}% to {100 * max(self.rates):g}%"


Interest: TypeAlias = float | Mapping[float, float] | YieldCurve
