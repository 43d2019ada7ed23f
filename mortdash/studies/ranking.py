"""Back-tests of several models, compared on the same forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.studies.backtest import BackTest, summarised
from mortdash.studies.trial_record import TRIAL, records
from mortdash.wording import listing, spans

# Smaller differences in error are within what another choice of cut-offs would change.
_CLEARLY_WORSE = 1.05
_POOR_COVERAGE = 0.85


@dataclass(frozen=True, eq=False)
class Ranking:
    """Only the `cutoffs` at which every one of `tests` gave a forecast are scored, since later ones are easier."""

    tests: tuple[BackTest, ...]
    cutoffs: tuple[int, ...]
    notes: tuple[str, ...]

    @cached_property
    def overall(self) -> pd.DataFrame:
        """A row a model: the scores over all horizons, and the mean BIC of the fits behind them."""
        frames = [test.to_frame(self.cutoffs).assign(model=test.model) for test in self.tests]
        bic = {test.model: np.mean([test.trials[cutoff].bic for cutoff in self.cutoffs]) for test in self.tests}
        return summarised(pd.concat(frames), "model").loc[list(bic)].assign(bic=pd.Series(bic))

    @cached_property
    def by_horizon(self) -> dict[str, pd.DataFrame]:
        return {test.model: summarised(test.to_frame(self.cutoffs), "horizon") for test in self.tests}

    @property
    def _proven(self) -> str:
        """The model with the best record in the trial."""
        known = [test.model for test in self.tests if test.model in records()]
        return min(known, key=lambda model: records()[model].life_error, default=self.tests[0].model)

    def _is_as_good(self, model: str) -> bool:
        errors = self.overall["rate_error"]
        return bool(errors[model] <= _CLEARLY_WORSE * errors.min())

    @property
    def wider_record(self) -> str:
        """Said where this population's winner is not the trial's."""
        if self.overall["rate_error"].idxmin() == self._proven:
            return ""
        return (
            f"One population's overlapping forecasts are thin evidence for a choice of model: over {TRIAL}, "
            f"{self._proven} did best of these."
        )

    @property
    def other_winner(self) -> str:
        """Said where the best at death rates did clearly worse than another at life expectancy."""
        errors, best = self.overall["life_error"].dropna(), self.overall["rate_error"].idxmin()
        if best not in errors or errors[best] <= _CLEARLY_WORSE * errors.min():
            return ""
        return (
            f"For life expectancy, {errors.idxmin()} came nearer. It was out by {errors.min():.2f} years, and {best} "
            f"by {errors[best]:.2f}."
        )

    @property
    def headline(self) -> str:
        table = self.overall
        best = table["rate_error"].idxmin()
        if len(table) == 1:
            return f"{best}'s past forecasts missed death rates by about {table.loc[best, 'rate_error']:.0%}"
        if best != (proven := self._proven) and self._is_as_good(proven):
            return f"In past forecasts of death rates, {best} and {proven} were about equally accurate"
        if table["bic"].isna().any():  # one sex of a joint fit, or a fit with a parent, has no BIC of its own
            return f"In past forecasts of death rates, {best} was the most accurate"
        fittest = table["bic"].idxmin()
        if fittest == best:
            return f"In past forecasts of death rates, {best} was the most accurate, and it had also fitted best by BIC"
        if not self._is_as_good(fittest):
            return (
                f"In past forecasts of death rates, {best} was the most accurate, although {fittest} had fitted best "
                "by BIC"
            )
        return (
            f"In past forecasts of death rates, {fittest} was about as accurate as {best}, and had fitted best by BIC"
        )

    @property
    def scores(self) -> str:
        """The two smallest errors, on which the headline rests."""
        errors = self.overall["rate_error"].dropna().nsmallest(2)
        each = (f"{error:.1%} for {model}" for model, error in errors.items())
        return f"The typical error was {listing(each)}."

    @property
    def sentences(self) -> tuple[str, ...]:
        table, age = self.overall, self.tests[0].age
        best = table["rate_error"].idxmin()
        found = [
            f"From the cut-offs {spans(self.cutoffs)}, {best}'s typical error in a death rate was "
            f"{table.loc[best, 'rate_error']:.1%}."
        ]
        if table["life_error"].notna().any():
            nearest = table["life_error"].idxmin()
            error, bias = table.loc[nearest, ["life_error", "life_bias"]]
            found.append(
                f"For life expectancy at {age}, {nearest} {'came nearest:' if len(table) > 1 else 'was'} "
                f"out by {error:.2f} years, and on average {abs(bias):.2f} too {'high' if bias > 0 else 'low'}."
            )
        beaten: dict[str, list[str]] = {}
        for column, subject in (("rate_error", "death rates"), ("life_error", "life expectancy")):
            errors = table[column].dropna()
            if len(errors):
                leader = errors.idxmin()
                worse = (errors > _CLEARLY_WORSE * errors[leader]) & (table["bic"] < table.loc[leader, "bic"])
                if worse.any():
                    models = f"{listing(worse.index[worse])} had a better BIC than {leader}"
                    beaten.setdefault(models, []).append(subject)
        found += [f"{models}, yet forecast {listing(subjects)} worse." for models, subjects in beaten.items()]
        if len(poor := table["life_held95"][table["life_held95"] < _POOR_COVERAGE]):
            shares = listing(f"{share:.0%} for {model}" for model, share in poor.items())
            found.append(f"The fans were too confident: the 95% interval of life expectancy held only {shares}.")
        own = table.loc[self._proven]
        if self._proven not in poor and np.isfinite(own["life_held95"]):
            found.append(
                f"{self._proven}'s 95% interval held {own['life_held95']:.0%} of the time, and it was on average "
                f"{abs(own['life_bias']):.2f} years too {'high' if own['life_bias'] > 0 else 'low'}."
            )
        return tuple(found)


def ranked(tests: Sequence[BackTest]) -> Ranking:
    """Models join from the most reliable down, for as long as half the cut-offs remain common to all."""
    common: set[int] = set()
    joined: list[BackTest] = []
    notes = []
    for test in sorted(tests, key=lambda one: len(one.failures)):
        shared = common & set(test.trials) if joined else set(test.trials)
        fits_in = not joined or 2 * len(shared) >= len(test.trials) + len(test.failures)
        if fits_in:
            common = shared
            joined.append(test)
        if test.failures:
            outcome = "no model is scored on those" if fits_in else "it is not scored"
            reason = f"On the data up to {max(test.failures)}: {test.failures[max(test.failures)]}"
            notes.append(f"{test.model} gave no forecast from {spans(test.failures)}, so {outcome}. {reason}")
    notes += [test.hindsight for test in tests if test.hindsight]
    doubted = {test.model: sum(bool(trial.warnings) for trial in test.trials.values()) for test in tests}
    if counts := [f"{t.model} {doubted[t.model]} of {len(t.trials)}" for t in tests if doubted[t.model]]:
        notes.append(f"Forecasts that carried a warning at the time: {', '.join(counts)}.")
    if not joined:
        raise InputError("There is no back-test to rank. Choose a model.")
    return Ranking(tuple(test for test in tests if test in joined), tuple(sorted(common)), tuple(notes))
