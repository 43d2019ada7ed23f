"""Whether a table that could not be read is one that the result would have drawn on."""

from collections.abc import Iterator, Sequence

import numpy as np

from mortdash.actuarial.closure import LOWEST_CLOSABLE_AGE
from mortdash.arrays import Floats
from mortdash.reading import credibility
from mortdash.reading.corrections import EXPOSURES, IMPROVEMENT, RATES, ROLES, Correction
from mortdash.reading.credibility import Verdict
from mortdash.reading.tables import context
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.contents import Contents
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.records import Records
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import ages_of, any_ages_of
from mortdash.reading.words.numbers import glance

# Enough to see what a table is.
_GLIMPSE = 20


def is_needed(table: Table, correction: Correction, read: Sequence[Records], wanted: Wanted) -> bool:
    """Say whether the result would have drawn on a table that could not be read.

    `read` is what the other tables gave. A table is spare only where its names or its figures show that it is.
    """
    if not read or correction.names_roles:
        return True
    if wanted.picks_one:
        return _could_be_chosen(table, correction, read, wanted)
    roles, spare = {records.role for records in read}, set[str]()
    if "deaths" in roles and roles & set(EXPOSURES):
        spare = {*RATES, "head count"} if "exposure" in roles else set(RATES)
    if named := _quantities(table) & set(wanted.roles):
        return bool(named - spare)
    return not spare and any(_is_as_long(figures, read) for _, figures in _glimpses(table))


def _could_be_chosen(table: Table, correction: Correction, read: Sequence[Records], wanted: Wanted) -> bool:
    if correction.use:
        # Where another table answers to the user's choice and this one does not, it is no rival.
        answers = correction.use.split(";")
        names = map(context.names_of, (table, *{records.table for records in read}))
        chosen = [any(vocabulary.is_part_of(answer, name) for answer in answers) for name in names]
        if any(chosen):
            return chosen[0]
    is_so_named = wanted.roles[0] in _quantities(table)
    if is_so_named and not wanted.is_scale:
        return True
    if is_so_named or any(table.headings == records.table.headings for records in read):
        return any(_could_be(*glimpse, wanted) for glimpse in _glimpses(table))
    old_age = min(LOWEST_CLOSABLE_AGE, max(int(records.ages[:, 0].max()) for records in read))
    return any(
        np.isfinite(figures[ages >= old_age]).any() and _could_be(ages, figures, wanted)
        for ages, figures in _glimpses(table)
    )


def _quantities(table: Table) -> set[str]:
    """Those that its headings or its rows' labels name, or else its titles."""
    labels = [cell for cell in table.body[:200, :_GLIMPSE].ravel() if not vocabulary.leftover(cell)]
    cells = {*labels, *(cell for layers in table.headings for cell in layers)}
    named = {role for cell in cells if (role := vocabulary.quantity_of(cell)) in ROLES}
    if any(vocabulary.IMPROVEMENT.search(vocabulary.words(cell)) for cell in (*cells, table.sheet.tab)):
        named.add(IMPROVEMENT)
    return named or set(filter(None, [context.role_of(table)]))


def _glimpses(table: Table) -> Iterator[tuple[Floats, Floats]]:
    """The ages, and the figures at them in each of the first few columns or years, with NaN for a fault."""
    if table.across == "age":
        places = {ages.first: n for n, layers in enumerate(table.headings) if (ages := ages_of(layers[0]))}
        order = [places[age] for age in sorted(places) if places[age] < table.body.shape[1]]
        for row in table.body[:_GLIMPSE]:
            yield np.array(sorted(places)[: len(order)], float), glance(row[order])
        return
    contents, numbers = Contents(table), range(min(table.body.shape[1], _GLIMPSE))
    headed = [n for n, layers in enumerate(table.headings[: len(numbers)]) if vocabulary.axis_of(layers[0]) == "age"]
    for age_column in (headed or [n for n in numbers if contents.mostly(n, any_ages_of)])[:1]:
        all_ages, figures = contents.by_age(age_column, [n for n in numbers if n != age_column])
        yield from ((all_ages, column_figures) for column_figures in figures.values())


def _is_as_long(figures: Floats, read: Sequence[Records]) -> bool:
    longest = max(len(np.unique(records.ages[:, 0])) for records in read)
    return bool(np.isfinite(figures).sum() >= min(longest / 2, 10))


def _could_be(ages: Floats, figures: Floats, wanted: Wanted) -> bool:
    if wanted.is_expectancy:
        return credibility.of_expectancy(ages, figures) != Verdict.INCREDIBLE
    as_rates = credibility.of_rates_in_any_unit(ages, np.abs(figures))
    if wanted.is_scale:
        return as_rates != Verdict.CONVINCING and bool((np.abs(figures) < 10).any())
    return as_rates != Verdict.INCREDIBLE or credibility.of_survivors(ages, figures) == Verdict.CONVINCING
