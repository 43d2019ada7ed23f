"""Li-Lee's two stages: LC on the parent's cells, then LC on the member's with the parent's rates as an offset."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.experience.matching import series_in_order
from mortdash.experience.parents import fitted_years
from mortdash.models.catalogue import BASELINE
from mortdash.models.fit import Fit
from mortdash.models.li_lee.fit import CommonTrend, LiLeeFit, Stages
from mortdash.models.structure import Model
from mortdash.wording import spans

# `mortdash.fit`, which imports this module.
Fitter = Callable[..., Fit]


def fit_li_lee(member: Experience, parent: Experience, model: Model, fit: Fitter, errors: str, method: str) -> LiLeeFit:
    """Each sex is fitted on its own. Only their time series are estimated together."""
    for experience in (member, parent):
        _require_same_years(experience)
    if (first := fitted_years(parent)[0]) > fitted_years(member)[0]:
        raise InputError(
            f"The parent starts in {first}, and has no trend for the member's earlier years. Start the member in "
            f"{first} or later, or the parent earlier."
        )
    stages, parents = {}, _parent_fits(parent, fit, errors, method)
    for series, of_parent in zip(series_in_order(member), parents, strict=True):
        own, common = member.part(series), CommonTrend.of(of_parent, member.ages)
        # Multiplying the exposure by a rate is the same as adding its log to log μ.
        offset = replace(own, exposure=own.exposure * np.exp(common.log_rates(own.years)))
        gap = fit(offset, BASELINE, errors=errors, method=method, seek_remedy=False)
        if not of_parent.converged:
            gap = replace(gap, status=of_parent.status, message=f"The parent's own fit failed. {of_parent.message}")
        elif not gap.converged and len(member.series) > 1:
            gap = replace(gap, message=f"The fit of {series} failed. {gap.message}")
        stages[series] = Stages(common, gap)
    return LiLeeFit.of(model, replace(member, needs_deaths=errors != "poisson"), parent, stages)


@lru_cache(maxsize=4)
def _parent_fits(parent: Experience, fit: Fitter, errors: str, method: str) -> tuple[Fit, ...]:
    """One for each sex. Members that are given the very same parent share them."""
    return tuple(
        fit(parent.part(series), BASELINE, errors=errors, method=method, seek_remedy=False)
        for series in series_in_order(parent)
    )


def _require_same_years(experience: Experience) -> None:
    each = [set(fitted_years(experience.part(series)).tolist()) for series in experience.series]
    if uneven := each[0] ^ each[-1]:
        raise InputError(
            f"{experience.population} has only one sex in {spans(uneven)}. Exclude those years, or fit each sex alone."
        )
