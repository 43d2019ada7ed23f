"""What the cohort evidence cannot show, and which models failed a check."""

import pandas as pd

from mortdash.backend.results import Results
from mortdash.figures.exhibit import Table
from mortdash.figures.style import model_title
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, combined
from mortdash.findings.statement import basis_line
from mortdash.findings.track_record import differences_from_the_trial, record_limits, records_for
from mortdash.wording import listing


def failed_checks(results: Results) -> list[str]:
    """Return the ticked models, other than the chosen one, that have no projection or a warning for a sex in view."""
    sexes = results.populations
    kept = {results.analysis.choice.lead, *(sex.basis.model for sex in sexes)}
    sound = [{source.name for source in sex.basis.projections.items if not source.doubts} for sex in sexes]
    return [model for model in results.ticked if model not in kept and not all(model in names for names in sound)]


def _about_the_forecast(results: Results) -> str:
    source = results.basis.lead
    if source.name != results.basis.model:
        return f"The improvements are those of {source.full_name}, which mortdash has not tested."
    return " ".join([records_for(results)[source.name].summary, *record_limits(results, source)])


def limits(results: Results) -> Finding:
    """Tabulate what a reader of the cohort evidence should bear in mind."""
    first = results.populations[0]
    population, failed = first.experience.subject.population, failed_checks(results)
    rows = {
        "Whose mortality": f"The evidence is from the whole population of the data ({population}). The generations "
        "in a pension scheme or an annuity book may differ.",
        "What is measured": "Each generation is measured against the others. An advantage that all of them share "
        "cannot be told from the general trend, and the data cannot say why any generation did better or worse.",
        "The forecast": _about_the_forecast(first),
    }
    if any(map(differences_from_the_trial, results.populations)):
        rows["The forecast"] += " This population is unlike those countries, so that record may not apply here."
    if failed:
        rows["Other models"] = (
            f"{listing(map(model_title, failed), 20)} failed a check that "
            f"{'its forecast is' if len(failed) == 1 else 'their forecasts are'} credible on this data, and so "
            f"{'is' if len(failed) == 1 else 'are'} left out "
            "of the main slides. The dashboard gives the reasons, as does the appendix if it is included."
        )
    rows["The basis used"] = basis_line(first)
    headline = "The past is measured from the data, but future values depend on the forecast"
    reading = "These are the main limits on what the other slides show."
    table = Table(headline, reading, pd.DataFrame(rows.items(), columns=["Subject", "What to bear in mind"]))
    grounds = combined([projected(each, [each.basis.lead], table) for each in results.populations])
    return Finding(grounds.subjects, headline, reading, table, grounds.why, grounds.warnings)
