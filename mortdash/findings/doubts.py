"""What goes with every figure from a projection: whose it is, what it rests on, and the reasons to doubt it."""

from collections.abc import Sequence
from dataclasses import replace

from mortdash.backend.results import Results
from mortdash.figures.exhibit import Exhibit
from mortdash.findings.data import exclusions, thin
from mortdash.findings.finding import Finding
from mortdash.findings.statement import level_words
from mortdash.forecast.projection import Projection
from mortdash.wording import listing

# Other models' faults are spelt out up to this many, so that they do not push the picture off the screen.
_MOST_CAUSES = 2


def projected(results: Results, shown: Sequence[Projection], exhibit: Exhibit, *why: str) -> Finding:
    """Return the finding for an exhibit of these projections. The first one's warnings are given in full."""
    first, basis = shown[0], results.basis
    warnings = [*thin(results), *(f"{first.name}: {warning}" for warning in first.doubts)]
    failed: dict[str, list[str]] = {}
    for other in (other for other in shown[1:] if other.doubts):
        failed.setdefault(other.doubts[0].cause, []).append(other.name)
    for cause, names in list(failed.items())[:_MOST_CAUSES]:
        warnings.append(
            f"{listing(names, 20)} failed a check, so use {'it' if len(names) == 1 else 'them'} only for comparison. "
            f"{cause}"
        )
    if further := [name for names in list(failed.values())[_MOST_CAUSES:] for name in names]:
        warnings.append(f"{listing(further, 20)} also failed a check. “Why?” gives the reasons.")
    warnings += first.limits
    if basis.current_fault:
        warnings.append(f"The current basis is not shown. {basis.current_fault}")
    grounds = [level_words(basis)] if first.base or basis.is_for_annuities else []
    grounds += [
        f"{projection.name}: {' '.join(projection.improvement)}"
        for projection in shown
        if (projection.outlook.is_assumed or projection.long_term_rate) and " ".join(projection.improvement) not in why
    ]
    grounds += [f"{projection.name}: {warning}" for projection in shown[1:] for warning in projection.doubts]
    finding = Finding.of(first.subject, exhibit, *why).adding([*grounds, *results.projections.reasons], warnings)
    starts_in_a_shock = any(doubt.code == "shock year" for doubt in first.doubts)
    return replace(finding, actions=exclusions([results])[:1] if starts_in_a_shock else ())
