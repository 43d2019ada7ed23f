"""What a table's titles, its sheet's name and its file's say of it."""

import re
from pathlib import PurePath

from mortdash.reading.corrections import ROLES
from mortdash.reading.files.sheet import text_of
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import vocabulary


def context_of(table: Table) -> list[str]:
    """Return the texts that may say what a table holds, the most telling first."""
    corner = [text_of(cells[0]) for cells in table.headings if text_of(cells[0])][:1] if table.across else []
    path = PurePath(table.sheet.file)
    names = [table.sheet.tab, *table.titles] if table.stands_alone else [*table.titles, table.sheet.tab]
    return [text for text in (*corner, *names, path.stem, path.parent.name) if text]


def names_of(table: Table) -> str:
    """Return all that a user might call a table by, as one text."""
    return " ".join([table.name, *table.titles, *(text_of(cell) for layers in table.headings for cell in layers)])


def role_of(table: Table) -> str | None:
    """Return the first quantity that a table's context names, if it names any."""
    return next((role for text in context_of(table) if (role := vocabulary.quantity_of(text)) in ROLES), None)


def sex_of(table: Table) -> str:
    """Return the sex that a table's context names, or "".

    "Total" names a sex only where it stands alone. So does a letter, as in Dx_F.csv or a sheet called M.
    """
    context = context_of(table)
    alone = [text for text in context if not vocabulary.leftover(text) and not vocabulary.quantities_in(text)]
    sexes = [sex for text in context if (sex := vocabulary.sex_of(text)) and (sex != "total" or text in alone)]
    names = [table.sheet.tab, PurePath(table.sheet.file).stem]
    letters = [{"f": "female", "m": "male"}.get(vocabulary.leftover(name)) for name in names if name != "m"]
    return next(filter(None, (*sexes, *letters)), "")


def sex_in_file_name(table: Table) -> str:
    """Return the sex of a capital M or F among a longer name's parts, as in DeathProbs_M_2025.csv, or ""."""
    letters = {"M", "F"} & set(re.split(r"[_\-. ]", PurePath(table.sheet.file).stem))
    return {"F": "female", "M": "male"}[letters.pop()] if len(letters) == 1 else ""


def population_of(table: Table) -> str:
    """Return the population in a title such as "Sweden, Deaths (period 1x1)", or ""."""
    for title in table.titles:
        name, comma, rest = title.partition(",")
        says_what = "(" in rest and vocabulary.quantities_in(rest.split("(")[0]) and not vocabulary.quantities_in(name)
        if comma and says_what and vocabulary.leftover(name):
            return " ".join(name.lower().split())
    return ""


def unit_of(table: Table, role: str, heading: str, is_named: bool) -> float:
    """Return what a column's figures must be multiplied by, going by its heading and the table's context.

    A title's unit applies to a named column unless the title is about some other quantity.
    """
    alike = {role, *(("exposure", "head count") if role in ("exposure", "head count") else ())}
    titles = [t for t in table.titles if alike & set(vocabulary.quantities_in(t)) or not vocabulary.quantities_in(t)]
    return vocabulary.unit_of([heading, *(titles if is_named else context_of(table))], role)


def age_basis_of(table: Table, heading: str, footnotes: tuple[str, ...]) -> str | None:
    """Return how a table counts its ages, if it says.

    The heading of the ages decides. Titles and footnotes count only if they agree.
    """
    if basis := vocabulary.age_basis_of(heading, is_heading=True):
        return basis
    texts = [*context_of(table), *footnotes]
    bases = {vocabulary.age_basis_of(text, is_heading=False) for text in texts} - {None}
    return bases.pop() if len(bases) == 1 else None
