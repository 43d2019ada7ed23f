"""What a reviewer needs: every warning, every assumption, and where the data came from."""

from datetime import date

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.diagnostics.suspects import shock_years
from mortdash.figures.forecast import jump_off_notes
from mortdash.figures.uncertainty import spread_notes
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.forecast.projection import Projection
from mortdash.models.adaptive.fit import AdaptiveFit
from mortdash.models.catalogue import ADAPTIVE, BASELINE
from mortdash.models.fit import Fit
from mortdash.models.structure import SYMBOLS
from mortdash.report import basis
from mortdash.studies.trial_record import records
from mortdash.version import __version__
from mortdash.wording import listing, span, spans

Entries = list[tuple[str, str]]

_ERRORS = {"poisson": "Poisson deaths", "gaussian-weighted": "Gaussian log rates, weighted by deaths"}


def warnings(results: Results) -> tuple[str, ...]:
    """Failures first. Models that share a warning share its line."""
    spreads = Uncertainty(results).spreads if results.projections.items else None
    found = list((results.projections.failures | (spreads.failures if spreads else {})).items())
    found += [(one.name, warning) for one in results.projections.items for warning in one.warnings]
    found += [(fit.name, "This is a maximum chosen by hand.") for fit in results.fits.items if not fit.is_default]
    for one in spreads.items if spreads else ():
        found += [(one.projection.name, note) for note in one.notes if one.failed_refits]
    # The lead model's come first. Then each model's first warning comes before any model's second.
    models = [model for model, _ in found]
    places = [
        -1 if model == results.analysis.lead else models[:number].count(model) for number, model in enumerate(models)
    ]
    found = [pair for _, pair in sorted(zip(places, found, strict=True), key=lambda item: item[0])]
    lines = []
    for message in dict.fromkeys(message for _, message in found):
        named = listing((model for model, other in found if other == message), 20)
        lines.append(message if message.startswith((f"{named} ", f"{named}:")) else f"{named}: {message}")
    if thin := basis.thin_data(results):
        lines.insert(0, f"{thin.title}. {thin.reading.partition(' Borrow')[0].partition(' Widen')[0]}")
    if results.projections.items and (fault := Basis(results).current_fault):
        lines.append(f"The current basis is not shown. {fault}")
    if shocks := shock_years(results.experience):
        fits = f"every fit but {ADAPTIVE}'s includes" if ADAPTIVE in results.models else "the fits include"
        lines.append(f"Deaths were far above trend in {spans(s.year for s in shocks)}, which {fits}.")
    if spikes := results.spikes:
        born = spans(spike.birth_year for spike in spikes)
        lines.append(
            f"The spikes for those born in {born} more likely come from misstated exposures than from real generations."
        )
    return tuple(lines)


def assumptions(results: Results) -> Entries:
    chosen, cells, fits = results.analysis, results.experience, results.fits.items
    excluded = spans(cells.exclude_cohorts, 400)
    ages = span(cells.ages[0], cells.oldest) + (" in bands" if cells.is_banded else "")
    errors = _ERRORS.get(chosen.errors, "Gaussian log rates")
    entries = [
        ("Series", chosen.series),
        ("Ages and years", f"{ages}; {span(*cells.years[[0, -1]])}"),
        ("Years left out", spans(cells.exclude_years, 400) or "None"),
        ("Birth years left out", f"{cells.clip} at each end" + (f", and {excluded}" if excluded else "")),
        ("Cells fitted", f"{cells.used.sum():,}" + (", with your own weights" if chosen.weights else "")),
        ("Errors", f"{errors}, with α fixed first" if chosen.two_stage else errors),
    ]
    if results.lead:
        entries.append(("Lead model", f"{results.lead.name}. {records()[results.lead.name].sentence}"))
    projections = {one.name: one for one in results.projections.items}
    entries += [(fit.name, _described(fit, projections.get(fit.name))) for fit in fits]
    if chosen.cohort_ar1:
        entries.append((BASELINE + AR1_SUFFIX, "LC, with each cohort's residual carried on."))
    for first in results.projections.items[:1]:
        entries += [
            ("Projection", f"Shown to {first.years[-1]}. {jump_off_notes(results.projections.items)[0]}"),
        ]
        (said,) = spread_notes(Uncertainty(results).spreads.items)
        entries.append(("Intervals", f"{said} The seed is {chosen.path_seed}."))
    entries.append(("Annuity percentages", f"Of the central value under {chosen.annuity_basis}."))
    return [*(basis.entries(results) if results.projections.items else ()), *entries]


def _described(fit: Fit, projection: Projection | None) -> str:
    model = fit.model
    parts = [f"{model.title}: log μ = {model.formula}", fit.status.capitalize()]
    if fit.tilt is not None:
        parts.append(f"Tilt {fit.tilt}")
    if model.remark:
        parts.append(model.remark.rstrip("."))
    parts += [f"xc = {t.shape.pivot:g}" for t in model.terms if t.shape and t.shape.pivot is not None]
    if isinstance(fit, AdaptiveFit):
        parts.append(f"Usual pace as at {fit.vintage}")
        parts.append(f"Years set apart: {spans(fit.shocks.index, 40) or 'none'}")
    if fit.smoothing:
        parts.append("Smoothing {:g} by age and {:g} by time".format(*fit.smoothing))
    for index, series in projection.time_series.items() if projection else ():
        parts.append(f"{SYMBOLS[index]}: {series.label}, on {series.first}-{series.last}")
    return ". ".join(parts) + "."


def _scheme(results: Results) -> Entries:
    if not (scheme := Basis(results).scheme):
        return []
    return [
        ("Scheme", scheme.name),
        *(("Scheme's file", f"{source.name}: {source.taken_as}") for source in scheme.sources),
        *(("Note on the scheme", note) for note in scheme.notes),
        ("SHA-256 of the scheme", scheme.content_hash),
    ]


def sources(results: Results) -> Entries:
    dataset, store = results.dataset, results.backend.store
    return [
        ("Data", dataset.name),
        *(("File", f"{source.name}: {source.taken_as}") for source in dataset.sources),
        *(("Note on the data", note) for note in dataset.notes),
        *_scheme(results),
        *((kind.noun.capitalize(), store.attachment(kind, name)[0]) for kind, name in results.analysis.attachments()),
        ("SHA-256 of the data", dataset.content_hash),
        ("Made by", f"mortdash {__version__}, on {date.today().isoformat()}"),
    ]
