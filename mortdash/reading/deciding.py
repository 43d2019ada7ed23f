"""Propose, then check: each answer to a doubt is tried to the end, and judged by the figures that it gives."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from mortdash.errors import InputError
from mortdash.reading.corrections import Corrections, with_answer
from mortdash.reading.credibility import Verdict
from mortdash.reading.questions import Doubt, Implausible, Incomplete, Mismatch, Question, Unconfirmed, Unstated

Result = TypeVar("Result")

# Doubts multiply. Past this many tries the rest count as possible, so the user is asked.
_MOST_TRIES = 40


@dataclass(frozen=True)
class Reading:
    """The user's corrections with the reader's own answers added. Each of those has its table and a sentence."""

    corrections: Corrections
    assumptions: tuple[tuple[str, str], ...] = ()
    verdict: Verdict = Verdict.POSSIBLE

    def assumed_of(self, tables: Collection[str]) -> list[str]:
        """Return what was assumed of the tables with these names."""
        return [sentence for table, sentence in self.assumptions if table in tables]


class Decider(Generic[Result]):
    """A search through the answers to the reader's doubts.

    `attempt` reads the files under one reading, and `judge` weighs its result.
    """

    def __init__(self, attempt: Callable[[Reading], Result], judge: Callable[[Result], Verdict]) -> None:
        self._attempt, self._judge, self._tries = attempt, judge, 0
        self._faults: list[InputError] = []

    def decide(self, given: Reading) -> Result:
        """Return the result of the files, trying each answer to any doubt that they raise.

        One credible reading is taken; several are asked about; none is refused.
        """
        try:
            return self._attempt(given)
        except Doubt as raised:
            doubt = raised
        outcomes = {answer: self._follow(given, doubt, answer) for answer in doubt.choices}
        credible = [answer for answer, readings in outcomes.items() if readings]
        if not credible:
            raise self._refusal(doubt)
        first, *others = (reading for readings in outcomes.values() for reading in readings)
        if type(doubt) is Unstated and not others and first.verdict == Verdict.CONVINCING:
            return self.decide(first)
        hint = ""
        if len(credible) < len(doubt.choices):
            hint = f" Going by the figures, the answer could be {' or '.join(credible)}."
        raise Question(f"{doubt.fact} {doubt.ask}{hint}", doubt.table, doubt.setting, choices=credible)

    def _follow(self, earlier: Reading, doubt: Doubt, answer: str) -> list[Reading]:
        """The readings that start from this answer and are not incredible."""
        said = f"{doubt.fact} The answer taken is {answer}, as no other gives figures like human mortality."
        corrections = with_answer(earlier.corrections, doubt.table, doubt.setting, answer)
        reading = Reading(corrections, (*earlier.assumptions, (doubt.table, said)))
        self._tries += 1
        if self._tries > _MOST_TRIES:
            return [reading]
        try:
            verdict = self._judge(self._attempt(reading))
        except Unstated as further:
            if (further.table, further.setting) == (doubt.table, doubt.setting):
                return []  # the answer has not settled the doubt
            readings = [
                further_reading
                for next_answer in further.choices
                for further_reading in self._follow(reading, further, next_answer)
            ]
            if readings and isinstance(further, Unconfirmed):
                return [replace(reading, verdict=max(further_reading.verdict for further_reading in readings))]
            return readings
        except Implausible:
            return []
        except InputError as fault:
            if isinstance(fault, Question | Incomplete) and not isinstance(fault, Mismatch):
                return [reading]
            self._faults.append(fault)
            return []
        return [] if verdict == Verdict.INCREDIBLE else [replace(reading, verdict=verdict)]

    def _refusal(self, doubt: Doubt) -> InputError:
        if len(self._faults) >= len(doubt.choices):
            # The doubt is beside the point: the files fail whatever the answer.
            return self._faults[0]
        return InputError(
            f"{doubt.fact} No reading that was tried gives figures like human mortality. Check that these are the "
            "right files, for one population, and that each column is headed with what it holds."
        )
