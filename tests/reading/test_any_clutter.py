"""One law of mortality amid random clutter. The reader gives its numbers or a real question, never others."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mortdash.reading.base_tables import base_tables_from
from mortdash.reading.corrections import with_answer
from mortdash.reading.files.sheet import File
from mortdash.reading.questions import Question
from mortdash.reading.reader import survey
from tests.reading import writing

AGES, YEARS, SEXES = np.arange(91), range(2001, 2004), ("Female", "Male")
FOOTERS = [
    [],
    [["Source: the office, 2004"]],
    [[], [1, "Ages are in whole years."], [2, "Revised 12 times, last in 2004."]],
    [
        ["Footnotes:"],
        ['The "mean" of 2,500 lives'],
        ["65 years: 19 February 2004 10:45am"],
        ["Telephone: 0100 200 300"],
    ],
    [[], ["Notes", "Figures for ages 85 and over are estimates"], ["2003", "provisional figures for this year"]],
]
# Words that the vocabulary does not have.
LABELS = st.fixed_dictionaries(
    {
        "age": st.sampled_from(["{}", "{} years", "{} vuotta", "wiek {}", "{} éves"]),
        "first": st.sampled_from([None, "In 1st year", "Infants", "Alle 1 v.", "niemowlęta"]),
        "after": st.sampled_from([None, "Tuntematon", "Open-ended class", "nieznany"]),
        "footer": st.sampled_from(FOOTERS),
        "container": st.sampled_from([",", ";", "\t", "xlsx"]),
        "seed": st.integers(0, 99),
    }
)


def life_table(sex, level=1.0):
    rates = level * (0.0004 + 0.004 * (AGES == 0) + (0.007, 0.012)[sex] * np.exp(0.1 * (AGES - 65)))
    q = (-np.expm1(-rates)).round(6)
    alive = 1e5 * np.cumprod(np.r_[1, 1 - q[:-1]])
    years_left = (np.cumsum((alive * (1 - q / 2))[::-1])[::-1] + 3 * alive[-1]) / alive
    return {"qx": q, "lx": alive.round(), "dx": (alive * q).round(), "ex": years_left.round(2)}


def label(age, labels):
    return labels["first"] if age == 0 and labels["first"] else labels["age"].format(age)


def as_file(name, rows, labels):
    rows = [[float(cell) if isinstance(cell, np.number) else cell for cell in row] for row in rows + labels["footer"]]
    if labels["container"] == "xlsx":
        return File(f"{name}.xlsx", writing.as_xlsx({"Sheet1": rows}))
    return File(f"{name}.csv", writing.as_text(rows, labels["container"]))


def simulated(seed):
    """(sex, year, age)."""
    generator = np.random.default_rng(seed)
    exposure = generator.uniform(40_000, 50_000, (2, len(YEARS), len(AGES))).round(1)
    return generator.poisson(exposure * np.array([life_table(sex)["qx"] for sex in (0, 1)])[:, None]), exposure


def long_rows(deaths, exposure, labels, form):
    rows = [["Year", "Sex", "Age", "Deaths", "Exposure", *form["decoys"]]]
    for t, year in enumerate(YEARS):
        for s, sex in enumerate(SEXES):
            decoys = [life_table(s, 1.1)[name] for name in form["decoys"]]
            for age in AGES:
                keys = ["" if form["blanks"] and (age or s) else year, "" if form["blanks"] and age else sex]
                rows.append(
                    [*keys, label(age, labels), deaths[s, t, age], exposure[s, t, age], *(d[age] for d in decoys)]
                )
            keys = ["", ""] if form["blanks"] else [year, sex]
            if labels["after"]:
                rows.append([*keys, labels["after"], 3, 0])
            if form["subtotal"] is not None:
                rows.append([*keys, form["subtotal"], deaths[s, t].sum(), exposure[s, t].sum()])
    return rows


def grid_rows(title, values, labels, form):
    rows = [[title], ["Sex", "Age", *YEARS]]
    for s, sex in enumerate(SEXES):
        rows += [["" if form["blanks"] and age else sex, label(age, labels), *values[s, :, age]] for age in AGES]
        key = "" if form["blanks"] else sex
        if labels["after"] and title == "Deaths":
            rows.append([key, labels["after"], 3, 2, 0])
        if form["subtotal"] is not None:
            rows.append([key, form["subtotal"], *values[s].sum(axis=1)])
    return rows


@settings(max_examples=120)
@given(
    LABELS,
    st.fixed_dictionaries(
        {
            "is_long": st.booleans(),
            "blanks": st.booleans(),
            "subtotal": st.sampled_from([None, "Total", "", "Yhteensä"]),
            "decoys": st.sampled_from([[], ["lx"], ["ex"], ["qx", "lx", "ex"]]),
            "second table": st.booleans(),
        }
    ),
)
def test_deaths_and_exposures(labels, form):
    deaths, exposure = simulated(labels["seed"])
    second = [
        [],
        ["Life expectancy"],
        ["Sex", "Age", *YEARS],
        ["Male", 0, 77.1, 77.3, 77.4],
        ["Male", 65, 17, 17.1, 17.2],
    ]
    if form["is_long"]:
        files = [as_file("data", long_rows(deaths, exposure, labels, form), labels)]
    else:
        tables = {"a": grid_rows("Deaths", deaths, labels, form), "b": grid_rows("Exposure", exposure, labels, form)}
        files = [
            as_file(name, rows + (second if form["second table"] else []), labels) for name, rows in tables.items()
        ]
    data = survey(files, {}).required()
    assert data.series == ("female", "male")
    for s, surface in enumerate(data.surfaces.values()):
        np.testing.assert_array_equal(surface.deaths, deaths[s].T)
        np.testing.assert_array_equal(surface.exposure, exposure[s].T)
    assert any("deaths of unknown age" in note for note in data.notes) == bool(labels["after"])


def base_rows(labels, form, level):
    tables = [life_table(sex, level) for sex in (0, 1)]
    names = {column: column if form["named"] else f"col {'abcd'[n]}" for n, column in enumerate(form["columns"])}

    def figures(sex, age):
        return [tables[sex][column][age] for column in names]

    if form["shape"] == "sexes across":
        top = ["", *(cell for sex in SEXES for cell in [sex, *[""] * (len(names) - 1)])]
        body = [[label(age, labels), *figures(0, age), *figures(1, age)] for age in AGES]
        return [top, ["Age", *names.values(), *names.values()], *body]
    if form["shape"] == "stacked":
        blocks = [[[label(age, labels), *figures(s, age)] for age in AGES] for s in (0, 1)]
        return [row for sex, own in zip(SEXES, blocks, strict=True) for row in ([sex], ["Age", *names.values()], *own)]
    blanks = form["shape"] == "blank repeats"
    body = [
        ["" if blanks and x else sex, label(x, labels), *figures(s, x)] for s, sex in enumerate(SEXES) for x in AGES
    ]
    return [["Sex", "Age", *names.values()], *body]


def every_reading(file, corrections):
    """The table that each answer to the reader's questions leads to."""
    try:
        return [base_tables_from([file], corrections, "male").q_for("male")]
    except Question as question:
        assert len(question.choices) > 1, question  # noqa: PT017
        answers = [with_answer(corrections, question.table, question.setting, one) for one in question.choices]
    return [table for answer in answers for table in every_reading(file, answer)]


@settings(max_examples=200)
@given(
    LABELS,
    st.fixed_dictionaries(
        {
            "shape": st.sampled_from(["sexes across", "stacked", "long", "blank repeats"]),
            "columns": st.sets(st.sampled_from(["lx", "dx", "ex"])).flatmap(
                lambda s: st.permutations(["qx", *sorted(s)])
            ),
            "named": st.booleans(),
            "second table": st.booleans(),
        }
    ),
)
def test_base_tables(labels, form):
    levels = {"Standard lives": 1.0, "Impaired lives": 1.5} if form["second table"] else {"Our table": 1.0}
    rows = [row for title, level in levels.items() for row in ([title], *base_rows(labels, form, level), [])]
    found = every_reading(as_file("table", rows[:-1], labels), {})
    assert len(found) == len(levels)
    for table, level in zip(found, levels.values(), strict=True):
        assert table.to_dict() == pytest.approx(dict(zip(AGES, life_table(1, level)["qx"], strict=True)))
