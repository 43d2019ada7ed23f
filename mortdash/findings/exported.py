"""The basis as a valuation system loads it: for each sex, a base table and a scale of improvements."""

from typing import NamedTuple

from mortdash.backend.results import Results
from mortdash.experience.series import sex_in
from mortdash.experience.subject import Subject
from mortdash.findings.notices import check
from mortdash.findings.statement import basis_line
from mortdash.forecast.table_and_scale import TableAndScale


class Exported(NamedTuple):
    """One sex's tables.

    `sex` is "female", "male", "total" or "all". `notes` state the basis, how it was prepared, and any warning.
    """

    sex: str
    subject: Subject
    tables: TableAndScale
    notes: tuple[str, ...]


def exported(results: Results) -> list[Exported]:
    """Return each sex's base table and scale, whichever is in view. A comparison of populations exports its first."""
    check(results)
    basis, each = results.compared.required()[0].basis.of_annuities, []
    missing = [f"There are no tables for {series} lives. {why}" for series, why in basis.each_sex.failures.items()]
    for sex in basis.each_sex.items:
        lead = sex.basis.lead
        # A valuation date within a year meets the death rates of two calendar years.
        years = [sex.value_year, sex.value_year + 1] if sex.life.into_year else [sex.value_year]
        tables = lead.for_a_valuation(sex.annuity, years)
        year = tables.table.year
        notes = (
            basis_line(basis.results),
            f"The base table is q for the calendar year {year}, at exact ages. The scale gives each later year: "
            "q(x, t) = q(x, t − 1) × (1 − improvement(x, t)).",
            f"The projection starts from {lead.origin}.",
            *tables.notes,
            *sex.answer.caveats,
            *missing,
        )
        each.append(Exported(sex_in(sex.series), lead.subject, tables, notes))
    return each
