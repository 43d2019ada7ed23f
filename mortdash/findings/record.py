"""What a reviewer needs: every warning, every assumption, and where the data came from."""

from datetime import date

import pandas as pd

from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.diagnostics.suspects import shock_years
from mortdash.figures.exhibit import Table
from mortdash.figures.forecast import jump_off_notes
from mortdash.figures.uncertainty import spread_notes
from mortdash.findings.data import exclusions, thin
from mortdash.findings.finding import Finding
from mortdash.findings.statement import Entries, basis_line, entries, stand_in
from mortdash.findings.track_record import record_sentences
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.forecast.projection import Projection
from mortdash.models.catalogue import BASELINE, MODELS
from mortdash.models.fit import Fit
from mortdash.models.structure import SYMBOLS
from mortdash.version import __version__
from mortdash.wording import listing, span, spans

_ERRORS = {"poisson": "Poisson deaths", "gaussian-weighted": "Gaussian log rates, weighted by deaths"}


def warnings(results: Results) -> tuple[str, ...]:
    """List every warning, with the chosen model's first. Models that share a warning share its line."""
    spreads = Uncertainty(results).spreads if results.projections.items else None
    by_model = list((results.projections.failures | (spreads.failures if spreads else {})).items())
    by_model += [
        (projection.name, warning) for projection in results.projections.items for warning in projection.doubts
    ]
    by_model += [(fit.name, "This is a maximum chosen by hand.") for fit in results.fits.items if not fit.is_default]
    for spread in spreads.items if spreads else ():
        by_model += [(spread.projection.name, note) for note in spread.notes if spread.failed_refits]
    by_model.sort(key=lambda pair: pair[0] != results.analysis.choice.lead)
    lines = []
    for message in dict.fromkeys(message for _, message in by_model):
        named = listing((model for model, other in by_model if other == message), 20)
        lines.append(message if message.startswith((f"{named} ", f"{named}:")) else f"{named}: {message}")
    limits = [limit for first in results.projections.items[:1] for limit in first.limits]
    lines = [*thin(results), *limits, *(stand_in(results) if results.projections.items else ()), *lines]
    if results.projections.items and (fault := results.basis.current_fault):
        lines.append(f"The current basis is not shown. {fault}")
    bent = [name for name in results.models if "year weights" not in MODELS[name].offers]
    if bent and (shocks := shock_years(results.experience)):
        lines.append(
            f"Deaths were far above trend in {spans(s.year for s in shocks)}, which bends {listing(bent, 20)}."
        )
    if spikes := results.spikes:
        born = spans(spike.birth_year for spike in spikes)
        lines.append(
            f"The spikes for those born in {born} more likely come from misstated exposures than from real generations."
        )
    return tuple(lines)


def every_warning(results: Results) -> Finding:
    """Tabulate every warning for each population."""
    each = results.populations
    rows = pd.DataFrame(
        [(population.series, text) for population in each for text in warnings(population)],
        columns=["Lives", "Warning"],
    )
    table = Table("Every warning", "From mortdash's own checks." if len(rows) else "No check raised one.", rows)
    subjects = tuple(population.experience.subject for population in each)
    return Finding(subjects, table.title, table.reading, table, actions=exclusions(each))


def assumptions(results: Results) -> Entries:
    """List the basis, the cells fitted and each model's settings."""
    chosen, cells, fits = results.analysis, results.experience, results.fits.items
    excluded = spans(cells.exclude_cohorts, 400)
    ages = span(cells.ages[0], cells.oldest) + (" in bands" if cells.is_banded else "")
    errors = _ERRORS.get(chosen.fitting.errors, "Gaussian log rates")
    staged = [fit.name for fit in fits if fit.method == "two-stage"]
    rows = [
        ("Series", results.series),
        ("Ages and years", f"{ages}; {span(*cells.years[[0, -1]])}"),
        ("Years left out", spans(cells.exclude_years, 400) or "No years"),
        ("Birth years left out", f"{cells.clip} at each end" + (f", and {excluded}" if excluded else "")),
        ("Cells fitted", f"{cells.used.sum():,}" + (", with your own weights" if chosen.selection.weights else "")),
        ("Errors", f"{errors}, with α fixed first in {listing(staged)}" if staged else errors),
    ]
    projections = {projection.name: projection for projection in results.projections.items}
    rows += [(fit.name, _described(fit, projections.get(fit.name))) for fit in fits]
    if chosen.choice.cohort_ar1:
        rows.append((BASELINE + AR1_SUFFIX, "LC, with each cohort's residual carried on."))
    for first in results.basis.models.items[:1]:
        rows += [
            ("Lead model", " ".join([f"{first.name}.", *record_sentences(results, first)])),
            ("Projection", f"Shown to {first.years[-1]}. {jump_off_notes(results.projections.items)[0]}"),
        ]
        (said,) = spread_notes(Uncertainty(results).spreads.items)
        rows.append(("Intervals", f"{said} The seed is {chosen.simulating.path_seed}."))
    rows.append(("Annuity percentages", f"Of the central value under {chosen.display.annuity_basis}."))
    if not results.projections.items:
        return rows
    return [("The basis", basis_line(results)), *entries(results), *rows]


def _described(fit: Fit, projection: Projection | None) -> str:
    model = fit.model
    parts = [f"{model.title}: log μ = {model.formula}", fit.status.capitalize()]
    if fit.tilt is not None:
        parts.append(f"The linear trend in ι is {fit.tilt}")
    if model.remark:
        parts.append(model.remark.rstrip("."))
    parts += [f"xc = {t.shape.pivot:g}" for t in model.terms if t.shape and t.shape.pivot is not None]
    parts += fit.details
    for index, series in projection.time_series.items() if projection else ():
        parts.append(f"{SYMBOLS[index]}: {series.label}, on {series.first}-{series.last}")
    return ". ".join(parts) + "."


def _scheme(results: Results) -> Entries:
    if not (scheme := results.basis.scheme):
        return []
    return [
        ("Scheme", scheme.name),
        *(("Scheme's file", f"{source.name}: {source.taken_as}") for source in scheme.sources),
        *(("Note on the scheme", note) for note in scheme.notes),
        ("SHA-256 of the scheme", scheme.content_hash),
    ]


def sources(results: Results) -> Entries:
    """List the files, tables and hashes that the analysis rests on."""
    dataset, store = results.source, results.backend.store
    return [
        ("Data", dataset.name),
        *(("File", f"{source.name}: {source.taken_as}") for source in dataset.sources),
        *(("Note on the data", note) for note in dataset.notes),
        *_scheme(results),
        *((kind.noun.capitalize(), store.attachment(kind, name)[0]) for kind, name in results.analysis.attachments()),
        ("SHA-256 of the data", dataset.content_hash),
        ("Made by", f"mortdash {__version__}, on {date.today().isoformat()}"),
    ]
