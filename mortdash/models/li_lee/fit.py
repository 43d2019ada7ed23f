"""A fitted Li-Lee model: log μ(x, t) = A(x) + B(x) K(t) + α(x) + β(x) κ(t)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.experience.experience import Experience
from mortdash.models.fit import Fit, FittedTerm
from mortdash.models.structure import Model
from mortdash.wording import spans


@dataclass(frozen=True, eq=False)
class CommonTrend:
    """The parent's part of one series: A and B at the member's ages, and K in `term`."""

    alpha: Floats
    term: FittedTerm

    @classmethod
    def of(cls, parent: Fit, ages: Ints) -> "CommonTrend":
        rows, term = np.isin(parent.experience.ages, ages), parent.terms[0]
        return cls(parent.alpha[rows], FittedTerm(term.term, term.loading[rows], term.labels, term.index))

    @property
    def drift(self) -> float:
        """K's mean yearly change."""
        years, values = self.term.fitted
        return float((values[-1] - values[0]) / (years[-1] - years[0]))

    def index(self, years: Ints) -> Floats:
        """K in any years: fitted, interpolated across a gap, or carried on by its drift."""
        known, values = self.term.fitted
        return np.interp(years, known, values) + self.drift * np.maximum(years - known[-1], 0)

    def log_rates(self, years: Ints) -> Floats:
        """A + B K, as (ages, years)."""
        return self.alpha[:, None] + np.outer(self.term.loading, self.index(years))


@dataclass(frozen=True, eq=False)
class Stages:
    """One series: the parent's trend, and the LC fit of the `gap`, whose exposures are the deaths that trend gives."""

    common: CommonTrend
    gap: Fit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LiLeeFit(Fit):
    """`alpha` and `terms` are the member's own α, β and κ, and the likelihood is that of its own cells.

    `stages` are by series, the female first. One sex of a joint fit keeps both, as they are projected together. The
    joint fit itself has a κ for each sex, and so no `terms`.
    """

    parent: Experience
    stages: Mapping[str, Stages]

    @classmethod
    def of(cls, model: Model, experience: Experience, parent: Experience, stages: Mapping[str, Stages]) -> "LiLeeFit":
        gaps = [stages[series].gap for series in experience.series]
        worst = next((one.gap for one in stages.values() if not one.gap.converged), gaps[0])
        return cls(
            model=model,
            experience=experience,
            tilt=None,
            status=worst.status,
            message=f"{worst.message} {model.remark}" if worst.converged else worst.message,
            loglik=sum(gap.loglik for gap in gaps),
            deviance=sum(gap.deviance for gap in gaps),
            n_params=sum(gap.n_params for gap in gaps),
            alpha=np.concatenate([gap.alpha for gap in gaps]),
            terms=gaps[0].terms if len(gaps) == 1 else (),
            caution=" ".join(dict.fromkeys(gap.caution for gap in gaps if gap.caution)),
            errors=worst.errors,
            method=worst.method,
            parent=parent,
            stages=stages,
        )

    @property
    def own_stages(self) -> list[Stages]:
        """Those of its experience's series, in the order of its rows."""
        return [self.stages[series] for series in self.experience.series]

    @property
    def carried_years(self) -> Ints:
        """The member's fitted years after the parent's last."""
        stages = self.own_stages[0]
        years = stages.gap.terms[0].fitted[0]
        return years[years > stages.common.term.fitted[0][-1]]

    @property
    def details(self) -> tuple[str, ...]:
        found = [f"The parent is {self.parent.subject.label}, {self.parent.subject.cells}"]
        if len(self.carried_years):
            found.append(f"K is carried through {spans(self.carried_years)} by its drift")
        return tuple(found)

    @cached_property
    def log_rates(self) -> Floats:
        return np.vstack([one.common.log_rates(self.experience.years) + one.gap.log_rates for one in self.own_stages])

    @property
    def estimates(self) -> Mapping[str, Floats]:
        return {name: values.to_numpy() for name, values in self.parameters.items()}

    @property
    def parameters(self) -> Mapping[str, pd.Series]:
        """alpha, beta and kappa; and A, B and K, as parent_alpha, parent_beta and parent_kappa.

        With both sexes, each is indexed by series first.
        """
        each = {series: _parameters(self.stages[series]) for series in self.experience.series}
        first = each[self.experience.series[0]]
        if len(each) == 1:
            return first
        return {
            name: pd.concat({series: own[name] for series, own in each.items()}, names=["series"]) for name in first
        }

    def part(self, series: str) -> "LiLeeFit":
        experience = self.experience.part(series)
        return self if len(self.experience.series) == 1 else self.of(self.model, experience, self.parent, self.stages)


def _parameters(stages: Stages) -> dict[str, pd.Series]:
    ages, term = stages.gap.experience.row_index, stages.common.term
    return {
        **stages.gap.parameters,
        "parent_alpha": pd.Series(stages.common.alpha, ages, name="parent_alpha"),
        "parent_beta": pd.Series(term.loading, ages, name="parent_beta"),
        "parent_kappa": pd.Series(term.index, pd.Index(term.labels, name="year"), name="parent_kappa"),
    }
