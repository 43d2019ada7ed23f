"""The terms that a pack uses, explained at its back."""

import re
from collections.abc import Iterable

from mortdash.models.catalogue import MODELS

# Each with the pattern that shows it to be in use.
_TERMS = {
    "95% range or interval": (
        "95%",
        "The model expects the truth to lie within it 19 times in 20, if the model is right.",
    ),
    "Actual ÷ expected": ("÷ expected", "The deaths that happened, as a share of those that a model or a table gives."),
    "Annuity": (
        "nnuit",
        "What it costs today to pay 1 a year until death. A pension's reserve is in proportion to it.",
    ),
    "ARIMA": ("ARIMA", "A standard way to carry a series of numbers on into the future."),
    "Back-test": ("ack-test|cut-off", "Forecasting from a past year, the cut-off, and comparing with what happened."),
    "Basis": ("asis", "The assumptions behind a value: base mortality, its improvement, and interest."),
    "BIC, AIC": ("BIC", "Scores of how well a model fits the past, less a charge for its size. Lower is better."),
    "Cohort effect": ("ohort effect", "Mortality that goes with the year of birth, beyond age and calendar year."),
    "Cohort life expectancy": ("ohort (?:life|e\\d)", "The years still to live, counting the improvement to come."),
    "Deviance, dispersion": (
        "eviance|ispersion",
        "How far deaths lie from a model; and that, against what chance gives.",
    ),
    "Improvement": ("mprovement", "The yearly fall in death rates."),
    "Jump-off": ("ump-off|jumps off", "The rates that a projection starts from."),
    "Kannisto curve": ("Kannisto", "A curve that carries death rates on to ages too old for the data."),
    "Long-term rate": ("ong-term rate", "The yearly improvement that is assumed in the end. It is a judgement."),
    "Period life expectancy": (
        "eriod (?:life|e\\d)|Period",
        "The years still to live if one year's rates never changed.",
    ),
    "q, μ": (r"\bq\b|μ", "The chance of dying within a year; and the death rate, which is nearly the same."),
    "Shock year": ("hock year", "A year of war, pandemic or the like, with deaths far above the trend."),
    "α, β, κ, ι": (
        "[αβκι]",
        "A model's parts: the age profile, each age's share of the trend, the trend, the cohorts.",
    ),
}


def glossary(texts: Iterable[str], models: Iterable[str]) -> list[tuple[str, str]]:
    """Explain the models, and each term that the texts use."""
    text = " ".join(texts)
    terms = [(term, meaning) for term, (pattern, meaning) in _TERMS.items() if re.search(pattern, text)]
    return [*((name, f"A model: {MODELS[name].title}. {MODELS[name].summary}") for name in models), *terms]
