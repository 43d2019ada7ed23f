"""A question that can be asked of any results, and how it is answered for several populations."""

from dataclasses import dataclass, replace
from typing import Literal

from mortdash.backend.results import Results
from mortdash.findings.finding import Finder, Finding, for_each

_FIRST_ALONE = "This is for the first population alone."
Kind = Literal["chart", "table", "numbers"]


@dataclass(frozen=True)
class Topic:
    """A label, a kind of exhibit, and the function that finds it.

    `finder` takes one population at a time, unless it `is_joint`. It returns None where the topic does not arise.

    A comparison of populations takes `compared`; failing that, a joint topic takes the first population alone.
    """

    label: str
    kind: Kind
    finder: Finder
    is_joint: bool = False
    compared: Finder | None = None

    def find(self, results: Results) -> Finding | None:
        """Return the finding for whichever populations are in view, or None if the topic does not arise."""
        if results.is_comparison and self.compared:
            return self.compared(results)
        if not self.is_joint:
            finding = for_each(results, self.finder)
            return finding and replace(finding, headline=finding.headline or self.label)
        finding = self.finder(results.compared.required()[0])
        return finding.adding(warnings=[_FIRST_ALONE]) if finding and results.is_comparison else finding
