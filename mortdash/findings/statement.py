"""The basis in words."""

from dataclasses import replace

import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.interest import YieldCurve
from mortdash.backend.basis import Basis
from mortdash.backend.money import Money
from mortdash.backend.results import Results
from mortdash.backend.settings import NO_LEAD
from mortdash.experience.events import EVENTS, PANDEMIC
from mortdash.experience.in_force import DEFERRED
from mortdash.figures.exhibit import Action, Table
from mortdash.findings.finding import Finding, said_of
from mortdash.liabilities.terms import LEFT_OUT
from mortdash.storage.attachments import CURRENT_TABLE, SCALE
from mortdash.wording import listing, possessive, spans

Entries = list[tuple[str, str]]


def events(years: list[int]) -> str:
    """Write some years, with the names of any wars or pandemics in them."""
    named = dict.fromkeys(EVENTS[year] for year in years if year in EVENTS)
    return f"{spans(years)} ({listing(named)})" if named else spans(years)


def basis_line(results: Results) -> str:
    """State the basis as an actuary would, in one sentence. It covers each sex, whichever is in view."""
    basis, when = results.basis, results.valuation_date
    terms = f"valued on {when} at {YieldCurve.of(results.analysis.valuation.interest)}"
    if results.pensions and (pensions_date := results.answer.money.date).time != when.time:
        terms += f", but the pensions on {pensions_date}"
    if results.analysis.current.valued_basis == "current":
        return f"{current_words(basis).rstrip('.')}, {terms}."
    pandemic = [*_pandemic_years(basis), *_in_the_investigation(basis)]
    return ", ".join([_base_mortality(results), f"with {_improvements(basis)}", *pandemic, f"{terms}."])


def _base_mortality(results: Results) -> str:
    basis = results.basis
    reference = basis.table.name if basis.table else f"{possessive(results.experience.subject.population)} death rates"
    if basis.is_for_annuities:
        population_rates = f"{possessive(results.experience.subject.population)} death rates"
        return f"{population_rates}, and for annuities {basis.chosen.base_percent:g}% of {reference}"
    if not basis.scheme:
        year = f" in {basis.chosen.base_year}" if basis.table else ""
        return f"{basis.chosen.base_percent:g}% of {reference}{year}"
    sexes, shares = basis.each_sex.items, []
    for sex in sexes:
        level = sex.basis.measured().level
        shares.append(f"{level.ratio * sex.basis.share:.1%}{' (varying by age)' if level.slope else ''}")
    if (table := basis.investigation.table) and basis.investigation.scale is not None:
        reference += f" in {table.year}"
    said = f"{shares[0]} of {reference}"
    if len(set(shares)) > 1:
        first, second = (sex.experience.subject.lives for sex in sexes)
        said += f" for {first} and {shares[1]} for {second}"
    qualifiers = ["blended for credibility"] if basis.chosen.level_credibility == "blended" else []
    if results.pensions and (factors := results.analysis.pension_settings.level_factors):
        qualifiers.append(f"varied by {listing(factors)} for the liability")
    return ", ".join([said, *qualifiers])


def _in_the_investigation(basis: Basis) -> list[str]:
    """Say how the scheme's own experience treats the pandemic, where that is not as the nation's deaths have it."""
    if not basis.scheme:
        return []
    said = []
    if adjusted := list(basis.investigation.excess):
        said.append(f"the scheme's {spans(adjusted)} adjusted for excess deaths")
    if counted := basis.investigation.pandemic_years_unadjusted:
        said.append(f"the scheme's deaths in {spans(counted)} counted in full")
    return said


def _improvements(basis: Basis) -> str:
    lead = basis.lead
    if lead.name != basis.model:
        return f"the improvements of {lead.full_name}"
    converging = f" converging to {lead.converges_to}" if lead.converges_to else ""
    return ", ".join([f"{lead.name} improvements{converging}", *lead.stated_settings])


def _pandemic_years(basis: Basis) -> list[str]:
    lead, cells = basis.lead, basis.results.experience
    years = [year for year in PANDEMIC if year in cells.years]
    # Under an imported scale they still matter, if the model gives the rates that the scale starts from.
    if not years or (lead.name != basis.model and isinstance(lead.base, BaseTable)):
        return []
    treatments: dict[str, list[int]] = {}
    for year in (year for year in cells.years.tolist() if year in years or 0 < lead.weight_of(year) < 1):
        if year in cells.exclude_years:
            treatment = "left out"
        else:
            weight = lead.weight_of(year)
            treatment = {0.0: "given no weight", 1.0: "counted in full"}.get(weight, f"weighted at {100 * weight:g}%")
        treatments.setdefault(treatment, []).append(year)
    return [f"{spans(its_years)} {treatment}" for treatment, its_years in treatments.items()]


def pandemic_offer(results: Results) -> list[Action]:
    """Offer to leave the pandemic's years out of the data, or to put them back."""
    cells = results.experience
    if not (years := [year for year in PANDEMIC if year in cells.years]):
        return []
    others = [year for year in cells.exclude_years if year not in years]
    if set(years) <= set(cells.exclude_years):
        return [Action(f"Put {spans(years)} back", {"exclude_years": others})]
    return [Action(f"Leave out {spans(years)}", {"exclude_years": [*others, *years]})]


def stand_in(results: Results) -> list[str]:
    """Say why the figures are not the lead model's, if they are not."""
    chosen, model = results.analysis.choice, results.basis.model
    if model == chosen.lead or results.basis.lead.name != model:
        return []
    if chosen.lead == NO_LEAD:
        return [f"No model is chosen for the basis, so these figures come from {model}."]
    if chosen.lead not in chosen.models:
        return [f"{chosen.lead} is not ticked, so these figures come from {model}."]
    why = results.each(results.projection, [chosen.lead]).failures.get(chosen.lead, "It has none for the other sex.")
    return [f"{chosen.lead} has no projection, so these figures come from {model}. {why}"]


def carrying(money: Money) -> str:
    """Say how an extract's members were carried to the valuation date, if that is another day."""
    years, day = money.years_carried, money.in_force.day
    if not (years and day):
        return ""
    return (
        f"The extract is of {ValuationDate(day)}. Its members are valued on {money.date}, each {abs(years):.2f} years "
        f"{'older' if years > 0 else 'younger'}, with the pensions in the file. No deaths, new members or increases "
        "between the two dates are allowed for."
    )


def level_words(basis: Basis) -> str:
    """State the base mortality in a sentence."""
    percent, reference = basis.chosen.base_percent, basis.reference_name
    if basis.scheme:
        measured = (
            f"Death rates are {basis.measured().level.percentages} of {reference}, as measured in {basis.scheme.name}"
        )
        adjusted = ""
        if basis.chosen.level_credibility == "blended":
            adjusted += f", blended to {basis.measured().blended_ratio:.1%} for credibility"
        if percent != 100:
            adjusted += f", and then multiplied by {percent:g}%"
        if basis.chosen.level_point != "best":
            adjusted += f", but taken at the {basis.chosen.level_point} end of their 95% range"
        return f"{measured} ({basis.scheme_series}){adjusted}."
    if basis.is_for_annuities:
        return (
            f"Life expectancies are on the rates of {basis.results.dataset.name}, as when this analysis was saved. "
            "Only for tables of q, and annuities that are said to be on the base table, death rates in "
            f"{basis.chosen.base_year} are {percent:g}% of {reference}."
        )
    if isinstance(basis.base, BaseTable):
        return f"Death rates in {basis.base.year} are {percent:g}% of {reference}."
    return f"Death rates are {'those' if percent == 100 else f'{percent:g}%'} of {reference}."


def current_words(basis: Basis) -> str:
    """State the current basis in a sentence."""
    chosen, store, current = basis.results.analysis.current, basis.results.backend.store, basis.current
    assert current
    table = store.attachment(CURRENT_TABLE, chosen.current_table)[0] if chosen.current_table else basis.reference_name
    if basis.current_is_whole:
        return f"{chosen.current_percent:g}% of {table}, with its own improvements, and none after its last year."
    scale = f"carried on by {store.attachment(SCALE, chosen.scale)[0]}" if chosen.scale else "with no improvement"
    return f"{chosen.current_percent:g}% of {table} in {current.table.year}, {scale}."


def pension_terms(money: Money) -> str:
    """State the terms of payment, in words that follow "The pensions are"."""
    terms, split = money.terms, money.results.analysis.pension_settings.money_levels
    sentences = [f"paid {replace(money.results.annuity, deferment=0).terms}."]
    if DEFERRED in set(money.in_force.totals["status"]):
        revalued = (
            f"revalued at {100 * terms.revaluation:g}% a year until then" if terms.revaluation else "not revalued"
        )
        sentences.append(f"Deferred ones start at {terms.retirement_age:g}, and are {revalued}.")
    if terms.passing:
        gap = f"{abs(terms.age_gap):g} years {'older' if terms.age_gap >= 0 else 'younger'}"
        sentences.append(f"{terms.married:.0%} are married, the man {gap}, and a survivor gets {terms.spouse:.0%}.")
    else:
        sentences.append("Nothing passes to a spouse.")
    if factors := money.results.analysis.pension_settings.level_factors:
        sentences.append(f"Their base mortality varies by {listing(factors)}.")
    elif split != "scheme":
        sentences.append(f"Each {split.replace('band', 'pension band')} has its own base mortality.")
    return " ".join(sentences)


def _liability(money: Money) -> Entries:
    if not money.pensions or money.pensions[1].totals.empty:
        return []
    when = f"They are valued on {money.date}."
    return [("Liability", " ".join([f"The pensions are {pension_terms(money)}", carrying(money) or when, LEFT_OUT]))]


def entries(results: Results) -> Entries:
    """List each assumption of the basis, for the sex in view."""
    basis = results.basis
    first, oldest = basis.lead, basis.lead.closure.note
    if isinstance(first.base, BaseTable) and not first.closure.is_temporary:
        oldest = f"The base table's own rates. {first.base.closing_note}".strip()
    passing = [year for year in first.passing_years if year > first.jump_off_year - 10]
    annuity = f"1 a year {first.closure.term}, paid {basis.annuity.terms}."
    if curve := " ".join(results.analysis.valuation.yield_curve.split()):
        annuity += f" Spot rates in per cent, by term: {curve}."
    source = f"It starts from {first.origin}."
    if first.name == basis.model:
        source = f"The model is {first.full_name}, fitted to {first.subject.cells}."
    return [
        ("Level", level_words(basis)),
        (
            "Improvement",
            " ".join([*first.improvement, source]),
        ),
        *([("Shock years", f"The excess deaths of {spans(passing)} are kept out of the trend.")] if passing else ()),
        ("Oldest ages", oldest),
        ("Valuation date", f"{results.valuation_date}, for lives of exactly the age stated."),
        ("Annuities", annuity),
        *_liability(results.answer.money),
        *([("Current basis", basis.current_fault or current_words(basis))] if basis.has_current else ()),
    ]


def merged(results: Results, each: list[Entries]) -> Entries:
    """Merge each population's entries into one list. An entry that differs between them is given for each."""
    subjects = [population.experience.subject for population in results.populations]
    labels = dict.fromkeys(label for its_entries in each for label, _ in its_entries)
    texts = {
        label: [[text for other, text in its_entries if other == label] for its_entries in each] for label in labels
    }
    return [(label, text) for label in labels for text in said_of(subjects, texts[label])]


def statement(results: Results) -> Finding:
    """Tabulate the basis in full."""
    rows = merged(results, [entries(population) for population in results.populations])
    rows.insert(0, ("In one line", basis_line(results.populations[0])))
    reading = "Every life expectancy, annuity and table of q rests on this."
    frame = pd.DataFrame(rows, columns=["Item", "Assumption"])
    # Programs know the item by its earlier name.
    items = frame["Item"].replace({"Level": "Base mortality"}).mask(frame["Item"].duplicated(), "")
    table = Table("The basis in full", reading, frame, excerpt=frame.assign(Item=items))
    return Finding(
        tuple(population.basis.lead.subject for population in results.populations), table.title, reading, table
    )
