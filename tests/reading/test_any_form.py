"""One simulated data set, written in random combinations of the forms that the reader takes."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from mortdash.reading.files.sheet import File
from mortdash.reading.questions import Question
from mortdash.reading.reader import survey
from tests.reading import writing

AGES, YEARS, SEXES = range(60, 68), range(1995, 2001), ("female", "male")
WORDS = [
    dict(zip(("year", "age", "sex", "deaths", "exposure", "female", "male"), words.split(","), strict=True))
    for words in (
        "Year,Age,Sex,Deaths,Exposure,Female,Male",
        "t,x,gender,Dx,Ex,F,M",
        "calendar_year,AGE,SEX,deaths,ETR,women,men",
        "Année,Âge,Sexe,Décès,Exposition,Femmes,Hommes",
        "Jahr,Alter,Geschlecht,Sterbefälle,Mittlere Bevölkerung,weiblich,männlich",
        "Año,Edad,Sexo,Defunciones,Exposición,Mujeres,Hombres",
        "Jaar,Leeftijd,Geslacht,Overledenen,pop,Vrouwen,Mannen",
    )
]
FORMS = st.fixed_dictionaries(
    {
        "shape": st.sampled_from(["long", "measures", "sexes across", "years across", "grid", "transposed", "stacked"]),
        "container": st.sampled_from([",", ";", "\t", " ", "aligned", "xlsx", "xls", "ods"]),
        "archive": st.sampled_from([None, None, "zip", "gzip"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "marks": st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]),
        "words": st.sampled_from(WORDS),
        "age": st.sampled_from(["{}", "{} years", "Y{}", "{}.00"]),
        "year": st.sampled_from(["{}", "X{}", "{}.00", "Total {}"]),
        "missing": st.sampled_from(["NA", ".", "n/a", "..", "#N/A"]),
        "title": st.booleans(),
        "footnote": st.booleans(),
        "totals": st.booleans(),
        "descending": st.booleans(),
        "blank_rows": st.booleans(),
        "seed": st.integers(0, 99),
    }
)


def simulated(seed):
    generator = np.random.default_rng(seed)
    exposure = generator.uniform(30_000, 90_000, (2, len(AGES), len(YEARS))).round(2)
    deaths = generator.poisson(exposure * np.exp(-10 + 0.1 * np.array(AGES))[:, None]).astype(float)
    deaths[1, 2, 3] = np.nan
    return {"deaths": deaths, "exposure": exposure}


def tables_of(data, form):
    """Rows of cells, by the name of their file or sheet."""
    words, in_text = form["words"], form["container"] not in ("xlsx", "xls", "ods")
    ages, years = list(enumerate(AGES)), list(enumerate(YEARS))[:: -1 if form["descending"] else 1]

    def number(value):
        if np.isnan(value):
            return form["missing"]
        text = f"{value:,.2f}".removesuffix(".00").translate({ord("."): form["marks"][0], ord(","): form["marks"][1]})
        return text if in_text else float(value)

    def age(value):
        return f"{value}+" if value == AGES[-1] else value if form["age"] == "{}" else form["age"].format(value)

    def grid(corner, heads, labels, values):
        rows = [[*corner, *heads], *([*label, *map(number, row)] for label, row in zip(labels, values, strict=True))]
        if form["totals"]:
            rows = [
                [*rows[0], "Total"],
                *([*row, number(np.nansum(v))] for row, v in zip(rows[1:], values, strict=True)),
            ]
            rows.append(["Total"] * len(corner) + [number(v) for v in (*np.nansum(values, axis=0), np.nansum(values))])
        return rows

    keys, shape = [words["year"], words["age"]], form["shape"]
    cells = [(t, year, x, age(one)) for t, year in years for x, one in ages]
    heads, order = (
        [year if form["year"] == "{}" else form["year"].format(year) for _, year in years],
        [t for t, _ in years],
    )
    if shape == "long":
        body = [
            [words[sex], y, a, *(number(v[s, x, t]) for v in data.values())]
            for s, sex in enumerate(SEXES)
            for t, y, x, a in cells
        ]
        return {"data": [[words["sex"], *keys, *(words[q] for q in data)], *body]}
    if shape == "measures":
        body = [
            [y, a, words[sex], words[q], number(v[s, x, t])]
            for q, v in data.items()
            for s, sex in enumerate(SEXES)
            for t, y, x, a in cells
        ]
        return {"data": [[*keys, words["sex"], "measure", "value"], *body]}
    if shape == "sexes across":
        header = [*keys, *(words[sex] for sex in SEXES)]
        return {
            words[q]: [header, *([y, a, *map(number, v[:, x, t])] for t, y, x, a in cells)] for q, v in data.items()
        }
    if shape == "years across":
        labels = [[words[sex], age(one)] for sex in SEXES for one in AGES]
        return {
            words[q]: grid([words["sex"], words["age"]], heads, labels, np.vstack(v)[:, order]) for q, v in data.items()
        }
    tables = {}
    for quantity, values in data.items():
        for sex, own in zip(SEXES, values[:, :, order], strict=True):
            name = f"{words[quantity]} {words[sex] if len(words[sex]) > 1 else sex}"
            if shape == "transposed":
                tables[name] = grid([words["year"]], [age(one) for one in AGES], [[year] for _, year in years], own.T)
            else:
                tables[name] = grid([words["age"]], heads, [[age(one)] for one in AGES], own)
    return (
        {"data": [row for name, rows in tables.items() for row in ([name], *rows, [])]}
        if shape == "stacked"
        else tables
    )


def files_of(data, form):
    tables = {}
    for name, rows in tables_of(data, form).items():
        rows = [*rows[:5], [], *rows[5:]] if form["blank_rows"] else rows
        title = [["Simulated scheme, 1995 to 2000"], []] * form["title"]
        tables[name] = [*title, *rows, *[[], ["Source: a simulation, revised in 2001."]] * form["footnote"]]
    container = form["container"]
    if container in ("xlsx", "xls", "ods"):
        files = {f"book.{container}": getattr(writing, f"as_{container}")(tables)}
    else:
        files = {
            f"{name}.txt": writing.as_text(rows, container, form["encoding"], form["line_end"])
            for name, rows in tables.items()
        }
    if form["archive"] == "gzip":
        files = {f"{name}.gz": writing.as_gzip(content) for name, content in files.items()}
    return [File(*file) for file in ({"all.zip": writing.as_zip(files)} if form["archive"] == "zip" else files).items()]


@settings(max_examples=400)
@given(FORMS)
def test_any_form_gives_back_the_same_numbers(form):
    data = simulated(form["seed"])
    files = files_of(data, form)
    # The real ambiguities: a thousands mark that could be a decimal one, and the date of a table titled "pop".
    answers = {"decimal": "point" if form["marks"][0] == "." else "comma"} if form["marks"][1] in (".", ",") else {}
    answers |= {"date": "06-30"} if (form["words"]["exposure"], form["shape"]) == ("pop", "stacked") else {}
    found, given = survey(files, {}), {}
    while isinstance(found.error, Question) and found.error.setting in answers:
        given[found.error.setting] = answers.pop(found.error.setting)
        found = survey(files, {"*": given})
    assert found.error is None
    assert found.result.series == SEXES
    for number, sex in enumerate(SEXES):
        surface = found.result.surface(sex)
        assert (list(surface.ages), list(surface.years), surface.open_age) == (list(AGES), list(YEARS), True)
        np.testing.assert_array_equal(surface.deaths, data["deaths"][number])
        np.testing.assert_array_equal(surface.exposure, data["exposure"][number])


PIECES = [
    b"",
    b"\n",
    b",",
    b";",
    b"\t",
    b" ",
    b'"',
    b"-",
    b"+",
    b"9999",
    b"1e999",
    b"\x00",
    b"\xff",
    b"Total",
    b"Age",
    b"<",
]


@settings(max_examples=600)
@given(
    FORMS,
    st.lists(
        st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 40, 10**6]), st.sampled_from(PIECES)),
        min_size=1,
        max_size=4,
    ),
)
def test_a_corrupted_file_is_read_or_refused_but_never_crashes(form, damage):
    first, *others = files_of(simulated(form["seed"]), form)
    content = first.content
    for where, length, piece in damage:
        start = int(where**2 * len(content))
        content = content[:start] + piece + content[start + length :]
    found = survey([File(first.name, content), *others], {})  # catches InputError, and nothing else
    assert (found.result is None) != (found.error is None)
    if found.result:
        figures = found.result.to_frame()[["deaths", "exposure"]]
        assert not (np.isinf(figures) | (figures < 0)).any(axis=None)
