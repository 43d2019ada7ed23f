"""A scheme's investigation as actuaries tabulate it: its data, its experience, its factors and its two references."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.regression import SEX, Regression
from mortdash.backend.factors import member_groups, regression_on
from mortdash.backend.results import Results
from mortdash.experience.in_force import DEFERRED, DEPENDANT, IN_PAYMENT
from mortdash.experience.member_groups import MEMBER_TYPE, MIXED_SECTIONS, PENSION_BAND
from mortdash.experience.series import BY_AMOUNTS, group_name
from mortdash.figures.comparison import p_value_text
from mortdash.figures.exhibit import Action, Table
from mortdash.figures.level import experience_table
from mortdash.figures.money import Currency
from mortdash.findings import level
from mortdash.findings.finding import Finding, for_each
from mortdash.wording import counted, listing, possessive, spans

_TYPES = {IN_PAYMENT: "Pensioners", DEFERRED: "Deferred members", DEPENDANT: "Dependants"}
_SIGNIFICANT = 0.05


def data(results: Results) -> Finding | None:
    """Account for the scheme's data, from the rows in its file to the deaths that set its base mortality."""
    if not (scheme := results.basis.scheme):
        return None
    sexes, account = results.basis.each_sex.items, scheme.row_account
    by_lives = [sex.basis.measured(sex.basis.investigation.by_lives) for sex in sexes]
    rows: list[tuple[str, float]] = []
    if account:
        rows += [("Rows in the file", account.rows)]
        rows += [(f"Left out: {why[0].lower()}{why[1:]}", count) for why, count in account.left_out.items()]
        rows += [("Lives in the investigation", account.lives)]
    deaths = sum(float(np.nansum(measured.experience.deaths)) for measured in by_lives)
    excluded = sum(level.deaths_in_excluded_years(measured) for measured in by_lives)
    beyond = sum(measured.deaths_left_out for measured in by_lives) - excluded
    left_out = {
        "Left out: deaths of the other sex, which has no basis": account.deaths - deaths if account else 0,
        f"Left out: deaths in {spans(results.basis.investigation.excluded_years)}, as excluded": excluded,
        "Left out: deaths at ages or in years that the reference lacks": beyond,
    }
    rows += [("Deaths", account.deaths if account else deaths), *(row for row in left_out.items() if row[1] >= 0.5)]
    counted_deaths = deaths - excluded - beyond
    exposure = sum(measured.tabulated("year")["exposure"].sum() for measured in by_lives)
    rows += [("Years of exposure that are counted", exposure)]
    if results.pensions and (in_force := results.pensions[1]).listed:
        valued = in_force.totals["lives"].sum()
        rows += [("Members in force", in_force.listed)]
        if in_force.listed > valued:
            rows += [
                (
                    "Left out: members with no pension, an unexplained exit or too few like them",
                    in_force.listed - valued,
                )
            ]

    years = by_lives[0].experience.years
    period = f"in {spans(years)}"
    if account:
        first, last = (ValuationDate(date.fromisoformat(str(day))) for day in (account.first_day, account.last_day))
        period = f"from {first} to {last}"
    among = f" among {account.lives:,} lives" if account else ""
    headline = f"The investigation rests on {counted(round(counted_deaths), 'death')}{among}"
    reading = f"It covers deaths {period}."
    if scheme.is_of_members and not account:
        reading += " An earlier mortdash stored these totals without a count of the file's rows."
    table = Table(headline, reading, pd.DataFrame(rows, columns=["Item", "Count"]), {"Count": "{:,.0f}"})
    subjects = tuple(
        replace(measured.subject, series=(sex.series,)) for measured, sex in zip(by_lives, sexes, strict=True)
    )
    return Finding(subjects, headline, reading, table, scheme.notes)


def tabulated(axis: str, results: Results) -> Finding | None:
    """Tabulate exposure, actual and expected deaths by "age" or by "year", by lives and by amounts."""
    if not results.basis.scheme:
        return None

    def find(population: Results) -> Finding:
        basis = population.basis
        assert basis.scheme
        lives = basis.investigation.by_lives
        names = {"lives": lives, "amounts": lives + BY_AMOUNTS}
        measured = {by: basis.measured(name) for by, name in names.items() if name in basis.scheme.series}
        table = experience_table(measured, axis, Currency(results.analysis.display.currency))
        return Finding.of(replace(measured["lives"].subject, series=(lives,)), table)

    return for_each(results, find)


def _level_name(factor: str, level_name: str, fitted: Regression) -> str:
    if factor == SEX:
        return {"female": "Women", "male": "Men"}.get(level_name, level_name)
    if factor == MEMBER_TYPE:
        return _TYPES.get(level_name, level_name)
    if factor != PENSION_BAND:
        return "Sections too small to show" if level_name == MIXED_SECTIONS else group_name(level_name)
    bands = sorted(set(fitted.groups.loc[fitted.groups[PENSION_BAND] == level_name, "band"]))
    amounts = (band.replace("female", "women").replace("male", "men") for band in bands)
    return "; ".join(amounts).capitalize()


def _factors_table(fitted: Regression, headline: str, reading: str) -> Table:
    table = fitted.table
    is_first = ~table["factor"].duplicated()
    shown = pd.DataFrame(
        {
            "Factor": table["factor"].str.capitalize().where(is_first, ""),
            "Group": [_level_name(*row, fitted) for row in zip(table["factor"], table["level"], strict=True)],
            "Deaths": table["actual"],
            "Actual ÷ expected": [
                f"{r:.0%} ({low:.0%} to {high:.0%})" for r, low, high in table[["ratio", "lower95", "upper95"]].values
            ],
            "Relative rate": [
                _relative(*row) for row in table[["relative", "relative lower95", "relative upper95"]].values
            ],
            "p-value": [
                p_value_text(p) if first and np.isfinite(p) else ""
                for p, first in zip(table["p-value"], is_first, strict=True)
            ],
        }
    )
    formats = {"Deaths": "{:,.0f}"} | dict.fromkeys(["Actual ÷ expected", "Relative rate", "p-value"], "{}")
    return Table(headline, reading, table, formats, shown)


def _relative(rate: float, lower: float, upper: float) -> str:
    if np.isnan(rate):
        return "not estimated"
    return "1.00" if np.isnan(lower) else f"{rate:.2f} ({lower:.2f} to {upper:.2f})"


def factors(results: Results) -> Finding | None:
    """Give the regression on every factor; or for totals that have no groups, each band and section alone."""
    if not (groups := member_groups(results)):
        return for_each(results, level.by_group)
    fitted, used = regression_on(results), results.analysis.pension_settings.level_factors
    tested = [factor for factor in fitted.factors if factor != SEX]
    clear = [factor for factor in tested if fitted.p_values[factor] < _SIGNIFICANT]
    headline = f"Mortality differs by {listing(clear)}, with the other factors held fixed"
    if not clear:
        headline = f"The deaths show no clear difference by {listing(tested or [SEX]).replace(' and ', ' or ')}"
    reading = (
        "Actual ÷ expected is by lives, for each group as it stands. The relative rate is from one Poisson regression "
        "on all the factors, against each factor's largest group. Intervals are at 95%, and a p-value below 0.05 is "
        "evidence that the factor matters. "
    )
    reading += f"The liability uses sex and {listing(used)}." if used else "The liability uses sex alone."
    why = [
        "Each sex keeps its measured base mortality by amounts. The chosen factors, fitted again without the others, "
        "share it out among that sex's pensions. A spouse who is not yet paid takes that of their sex, and a "
        "deferred member that of pensioners.",
        "A member's type and pension are as the file has them, at death or at its end. If the pensions of the dead "
        "lack later increases, the difference by band is overstated. So is the deferred members' mortality, if "
        "some of their age retired during the investigation.",
    ]
    account = results.basis.scheme.row_account if results.basis.scheme else None
    if account and (hidden := account.lives - int(groups.keys["lives"].sum())) > 0:
        why.append(f"The regression leaves out {hidden:,} lives, whose groups are too small to be stored apart.")
    subjects = tuple(sex.basis.lead.subject for sex in results.basis.each_sex.items)
    can_use = clear and set(clear) != set(used) and results.pensions and not results.analysis.pension_settings.pensions
    offers = (Action(f"Use {listing(clear)} in the liability", {"level_factors": clear, "money_levels": "scheme"}),)
    table = _factors_table(fitted, headline, reading)
    return Finding(subjects, headline, reading, table, tuple(why), actions=offers if can_use else ())


def references(results: Results) -> Finding | None:
    """Reconcile actual ÷ expected against the table with that against the nation, and say what the choice is worth."""
    sexes = results.basis.each_sex.items if results.basis.scheme else ()
    pairs = [(sex, other) for sex in sexes if (other := sex.basis.investigation.against_the_nation)]
    if not pairs:
        return None
    nation, table, age = results.experience.subject.population, results.basis.reference_name, results.value_age
    columns = {}
    for sex, other in pairs:
        on_table, on_nation, investigation = sex.basis.measured(), other.measured(), sex.basis.investigation
        by_year = on_table.expected.sum(axis=0)
        lacking = [investigation.national_excess.get(year, 1.0) for year in on_table.experience.years.tolist()]
        pandemic = 1.0 if investigation.excess else float(np.average(lacking, weights=by_year))
        columns[sex.experience.subject.lives.capitalize()] = {
            f"The scheme ÷ {nation}": on_nation.ratio,
            f"× {possessive(nation)} excess deaths in the pandemic, which the table lacks": pandemic,
            f"× {possessive(nation)} ordinary rates ÷ the table, at the scheme's ages": on_table.ratio
            / on_nation.ratio
            / pandemic,
            f"= The scheme ÷ {table}": on_table.ratio,
            f"The annuity at {age} on the table ÷ that on {possessive(nation)} rates": sex.answer.annuity
            / other.results.answer.annuity,
        }
    frame = pd.DataFrame(columns).rename_axis("Step").reset_index()
    headline = f"From {possessive(nation)} rates to the table: the two percentages describe the same deaths"
    reading = (
        "The percentages differ because the references do. Values differ only by what each leaves unexplained: any "
        "excess deaths that are counted as lasting, and the shape of mortality by age."
    )
    if results.pensions:
        currency, on_the_nation = Currency(results.analysis.display.currency), results.changed(base_table=None)
        gap = results.answer.money.proposed.total - on_the_nation.answer.money.proposed.total
        reading += f" The liability is {currency(abs(gap), 3)} {'higher' if gap > 0 else 'lower'} on the table."
    exhibit = Table(headline, reading, frame, dict.fromkeys(columns, "{:.1%}"))
    return Finding(tuple(sex.basis.lead.subject for sex, _ in pairs), headline, reading, exhibit)


def cells(results: Results) -> pd.DataFrame:
    """Return every cell of the series in use, with all that its expected deaths are made of."""
    basis = results.basis
    measured, investigation = basis.measured(), basis.investigation
    experience = measured.experience
    grids = {"Exposure": experience.exposure, "Actual": measured.actual}
    if table := investigation.table:
        years, ages = experience.years, experience.ages
        as_given, rolled = table.q_in(years, None).reindex(ages), table.q_in(years, investigation.scale).reindex(ages)
        grids |= {f"Table q in {table.year}": as_given.to_numpy(), "Improvement factor": (rolled / as_given).to_numpy()}
        grids["Excess factor"] = np.ones_like(measured.actual) * [investigation.excess.get(year, 1.0) for year in years]
    grids |= {"Reference μ": measured.rates, "Expected": measured.expected}
    frame = pd.DataFrame({name: experience.frame(grid).stack() for name, grid in grids.items()})
    frame = frame[measured.cells.ravel()].rename_axis(["Age", "Year"]).reset_index()
    return frame.assign(Series=basis.scheme_series)[["Series", *frame.columns]]
