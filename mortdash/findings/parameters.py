"""The fitted parameters."""

from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.figures.parameters import is_wanted, parameter_chart, smoothing_table
from mortdash.findings.finding import Finding
from mortdash.models.catalogue import MODELS
from mortdash.wording import spans


def chart(names: tuple[str, ...], results: Results) -> Finding | None:
    """Draw these parameters for each converged model that has them."""
    if not is_wanted(results.models, names[0]):
        return None
    fits, refitted = results.converged_fits.required(), Uncertainty(results).bootstraps
    exhibit = parameter_chart(fits, names, refitted.items, columns=4 if results.is_one_of_several else 2)
    finding = Finding.of(fits[0].subject, exhibit, *refitted.reasons)
    if "iota" not in names or not any("iota" in fit.parameters for fit in fits):
        return finding
    why = ["The broad rise and fall of ι trades off against the trend, so it can far exceed any real difference."]
    if spikes := [spike.birth_year for spike in results.spikes]:
        why.append(f"The spikes at {spans(spikes)} more likely come from misstated exposures than from generations.")
    reading = (
        "In the cohort index ι (iota), read only the bends: its broad slope is part of the trend, and its ends rest "
        "on few deaths."
    )
    return finding.saying(finding.headline, reading).adding(why)


def smoothing(results: Results) -> Finding | None:
    """Tabulate the smoothing of any ticked P-spline."""
    if not (smooth := [model for model in results.models if MODELS[model].smooth_along]):
        return None
    return Finding.of(results.experience.subject, smoothing_table(results.each(results.fit, smooth).required()))
