"""The basis in words."""

from dataclasses import replace

import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.backend.basis import Basis
from mortdash.backend.money import Money
from mortdash.backend.results import Results
from mortdash.experience.in_force import DEFERRED
from mortdash.figures.exhibit import Table
from mortdash.findings.finding import Finding, said_of
from mortdash.forecast.projection import Projection
from mortdash.liabilities.terms import LEFT_OUT
from mortdash.storage.attachments import CURRENT_TABLE, SCALE
from mortdash.studies.trial_record import records
from mortdash.wording import spans

Entries = list[tuple[str, str]]


def level_words(basis: Basis) -> str:
    percent, reference = basis.chosen.base_percent, basis.reference_name
    if basis.scheme:
        measured = (
            f"Death rates are {basis.measured().level.percentages} of {reference}, as measured in {basis.scheme.name}"
        )
        adjusted = "" if percent == 100 else f", and then multiplied by {percent:g}%"
        return f"{measured} ({basis.scheme_series}){adjusted}."
    if basis.is_for_annuities:
        own = level_words(basis.of_annuities).removeprefix("Death").removesuffix(".")
        return (
            f"Life expectancies are on the rates of {basis.results.dataset.name}, as when this analysis was saved. "
            f"Only for tables of q, and annuities that are said to be on the base table, death{own}."
        )
    if isinstance(basis.base, BaseTable):
        return f"Death rates in {basis.base.year} are {percent:g}% of {reference}."
    return f"Death rates are {'those' if percent == 100 else f'{percent:g}%'} of {reference}."


def current_words(basis: Basis) -> str:
    chosen, store, current = basis.results.analysis.current, basis.results.backend.store, basis.current
    assert current
    table = store.attachment(CURRENT_TABLE, chosen.current_table)[0] if chosen.current_table else basis.reference_name
    if basis.current_is_whole:
        return f"{chosen.current_percent:g}% of {table}, with its own improvements, and none after its last year."
    scale = f"carried on by {store.attachment(SCALE, chosen.scale)[0]}" if chosen.scale else "with no improvement"
    return f"{chosen.current_percent:g}% of {table} in {current.table.year}, {scale}."


def record_limits(results: Results, lead: Projection) -> list[str]:
    """How this projection differs from the one that earned its model's record."""
    limits = ["The record is without your own assumptions."] if lead.outlook.is_assumed else []
    if "parent" in results.fit_options(lead.fit.name) and lead.name in records():
        limits.append("The record is without a parent.")
    return limits


def pension_terms(money: Money) -> str:
    """To follow "The pensions are"."""
    terms, split = money.terms, money.results.analysis.paying.money_levels
    sentences = [f"paid {replace(money.results.annuity, deferment=0).terms}."]
    if DEFERRED in set(money.in_force.totals["status"]):
        sentences.append(f"Deferred ones start at {terms.retirement_age:g}.")
    if terms.passing:
        gap = f"{abs(terms.age_gap):g} years {'older' if terms.age_gap >= 0 else 'younger'}"
        sentences.append(f"{terms.married:.0%} are married, the man {gap}, and a survivor gets {terms.spouse:.0%}.")
    if split != "scheme":
        sentences.append(f"Each {split.replace('band', 'pension band')} has its own level.")
    return " ".join(sentences)


def entries(results: Results) -> Entries:
    basis = Basis(results)
    first, oldest = basis.first, basis.first.closure.note
    if isinstance(first.base, BaseTable) and not first.closure.is_temporary:
        oldest = f"The base table's own rates. {first.base.closing_note}".strip()
    passing = [year for year in first.passing_years if year > first.jump_off_year - 10]
    annuity = f"1 a year {first.closure.term}, paid {basis.annuity.terms}."
    if curve := " ".join(results.analysis.valuation.yield_curve.split()):
        annuity += f" Spot rates in per cent, by term: {curve}."
    return [
        ("Level", level_words(basis)),
        (
            "Improvement",
            f"{' '.join(first.improvement)} The model is {first.full_name}, fitted to {first.subject.cells}.",
        ),
        *([("Shock years", f"The death rates of {spans(passing)} are set apart from the trend.")] if passing else ()),
        ("Oldest ages", oldest),
        ("Valuation date", f"1 January {results.value_year}, for lives of exactly the age stated."),
        ("Annuities", annuity),
        *([("Current basis", basis.current_fault or current_words(basis))] if basis.has_current else ()),
    ]


def merged(results: Results, each: list[Entries]) -> Entries:
    """One list of each population's. An entry that differs between them is given for each."""
    subjects = [one.experience.subject for one in results.populations]
    labels = dict.fromkeys(label for own in each for label, _ in own)
    texts = {label: [[text for other, text in own if other == label] for own in each] for label in labels}
    return [(label, text) for label in labels for text in said_of(subjects, texts[label])]


def statement(results: Results) -> Finding:
    rows = merged(results, [entries(one) for one in results.populations])
    if (money := Money(results)).pensions:
        rows.append(("Liability", f"The pensions are {pension_terms(money)} {LEFT_OUT}"))
    reading = "Every life expectancy, annuity and table of q rests on this."
    table = Table("The basis", reading, pd.DataFrame(rows, columns=["Item", "Assumption"]))
    return Finding(tuple(Basis(one).first.subject for one in results.populations), table.title, reading, table)
