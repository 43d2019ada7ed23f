"""A reason to doubt a figure. Code goes by its `code`, and never by its words."""

from typing import Literal, Self

Code = Literal[
    "fit",
    "shock year",
    "no excess",
    "low top age",
    "flat top ages",
    "temporary",
    "far from the proven model",
    "wide fans",
    "narrow fans",
    "runaway rates",
    "trends cancel",
    "cohort effect turns",
    "time series",
    "setting not used",
    "parent",
]


class Caveat(str):
    """It is its own text, since programs take a projection's warnings as sentences.

    The `cause` is one sentence that can stand alone, and the `remedy` says what follows from it and what to do.
    """

    code: Code
    cause: str
    remedy: str

    def __new__(cls, code: Code, cause: str, remedy: str = "") -> Self:
        caveat = super().__new__(cls, f"{cause} {remedy}".strip())
        caveat.code, caveat.cause, caveat.remedy = code, cause, remedy
        return caveat

    def __getnewargs__(self) -> tuple[Code, str, str]:  # type: ignore[override]
        return self.code, self.cause, self.remedy

    def about(self, whose: str) -> "Caveat":
        """Say whom it concerns, such as one sex of a joint fit."""
        return Caveat(self.code, f"{whose}: {self.cause}", self.remedy)
