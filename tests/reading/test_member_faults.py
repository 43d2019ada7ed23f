"""Extracts as schemes really hold them. Unless a test says otherwise, each has the lives of members-clean."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt

import mortdash
from mortdash import InputError
from mortdash.backend.parting import parted
from mortdash.reading.files.sheet import File, load
from mortdash.reading.questions import Question
from mortdash.resources import bundled
from tests.reading import writing
from tests.shared import fault

PERIOD = "2014-01-01/2019-12-31"
CLEAN = (76, 1998.7, 366_750)
DIED, BORN, ENTERED = "Date of death", "Date of birth", "Date of entry"


@pytest.fixture
def clean():
    return pd.read_csv(*fault("members-clean"), dtype=str, keep_default_na=False)


def totals(data):
    lives, amounts = data.surface("male"), data.surfaces.get("male by amounts")
    return lives.deaths.sum(), round(lives.exposure.sum(), 1), amounts and round(amounts.deaths.sum())


def of_fault(name, **corrections):
    return mortdash.read(*fault(f"members-{name}"), corrections={"*": {"period": PERIOD, **corrections}})


def rows_of(frame):
    return [list(frame), *frame.to_numpy().tolist()]


@pytest.fixture
def extract(read):
    def read_frames(*frames, **corrections):
        files = {f"part{number}.csv": frame.to_csv(index=False) for number, frame in enumerate(frames)}
        return read(files, period=PERIOD, **corrections)

    return read_frames


@pytest.mark.parametrize(
    "name",
    [
        *("clean", "extra-column", "alone-in-group", "on-two-sheets", "spouse-columns", "tranches", "pounds"),
        *("currency-code", "two-digit-years", "serial-dates", "two-row-header"),
    ],
)
def test_an_awkward_extract_gives_the_true_totals_and_accounts_for_them(name):
    data = of_fault(name)
    assert totals(data) == CLEAN
    assert "400 lives, with 76 deaths in 1,998.7 years" in data.notes[0]
    assert "total 2,004,840, of which 366,750" in data.notes[0]
    assert "invented" not in repr((data.series, data.notes, data.sources)).lower()


def test_columns_with_no_headings_are_proposed_or_asked_about():
    answers = {}
    for setting, answer in (("column 6", "death"), ("column 7", "amount")):
        with pytest.raises(Question) as asked:
            of_fault("no-header", **answers)
        assert (asked.value.setting, asked.value.choices[0]) == (setting, answer)
        answers[setting] = answer
    data = of_fault("no-header", **answers)
    assert totals(data) == CLEAN
    assert "column 4 as birth, column 5 as entry" in data.sources[0].taken_as


def test_a_pension_number_is_no_amount():
    assert of_fault("pension-number").series == ("male",)


def test_advice_to_drop_repeats_loses_no_tranche_and_no_death():
    assert totals(of_fault("tranches", duplicates="drop")) == CLEAN


def test_every_unreadable_date_of_death_is_refused_by_row():
    with pytest.raises(InputError, match=r"date of death .* in rows 6, 26, .* and 16 more"):
        of_fault("unreadable-death-dates")


def with_error_in_xlsx(rows):
    rows[3][5] = "marker"
    with zipfile.ZipFile(io.BytesIO(writing.as_xlsx({"Notes": [["Made up"]], "Members": rows}))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    start = parts["xl/worksheets/sheet2.xml"].index(b'<c r="F4"')
    before, after = parts["xl/worksheets/sheet2.xml"][:start], parts["xl/worksheets/sheet2.xml"][start:]
    for cell in (b'<c r="F4" t="e"><v>#N/A</v></c>', b'<c r="F4"><f>G4</f><v/></c>'):
        yield writing.as_zip(parts | {"xl/worksheets/sheet2.xml": before + cell + after.partition(b"</c>")[2]})


def with_error_in_xls(rows):
    stream, book = io.BytesIO(), xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Made up")
    sheet = book.add_sheet("Members")
    for cell in writing.cells_of(rows):
        sheet.write(*cell)
    sheet.row(3).set_cell_error(5, "#N/A!")
    book.save(stream)
    yield stream.getvalue()


def with_error_in_ods(rows):
    rows[3][5] = "marker"
    with zipfile.ZipFile(io.BytesIO(writing.as_ods({"Members": rows}))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    error = b'office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>#N/A'
    yield writing.as_zip(
        parts | {"content.xml": parts["content.xml"].replace(b'office:value-type="string"><text:p>marker', error)}
    )


@pytest.mark.parametrize("books", [with_error_in_xlsx, with_error_in_xls, with_error_in_ods])
def test_a_spreadsheets_error_is_no_blank(read, clean, books):
    for book in books(rows_of(clean)):
        with pytest.raises(InputError, match=r"date of death .* in row 4\."):
            read({"members": book}, period=PERIOD)


@pytest.mark.parametrize("mark", ["NULL", "NA", "-", "00/00/0000", "0"])
def test_a_systems_mark_for_no_date_is_asked_about(extract, clean, mark):
    marked = clean.replace({DIED: {"": mark}})
    with pytest.raises(Question, match="a mark that is no date") as asked:
        extract(marked)
    assert totals(extract(marked, **{asked.value.setting: "blank"})) == CLEAN


def test_a_short_year_of_birth_that_fits_two_centuries_is_asked_about(read):
    text = "sex,dob,entry date,date of death\nM,01-Jun-13,01-Jan-14,01-Feb-15\nM,01-Jun-40,01-Jan-14,\n"
    with pytest.raises(Question, match="line 2 could have entered as a child"):
        read(text)
    for born, age in (("earlier", 101), ("later", 1)):
        surface = read(text, born=born).surface("male")
        assert surface.ages[surface.deaths.any(axis=1)].tolist() == [age]


def test_dates_that_a_spreadsheet_half_swapped_are_refused(extract, clean):
    born = pd.to_datetime(clean[BORN])
    clean[BORN] = born.dt.strftime("%Y-%d-%m").where(born.dt.day <= 12, born.dt.strftime("%d/%m/%Y"))
    with pytest.raises(InputError, match="swapped the day and the month of some dates of birth"):
        extract(clean)


def test_the_living_and_the_dead_may_be_listed_apart_in_any_way(extract, clean):
    dead, no_deaths = clean[clean[DIED] != ""], clean.drop(columns=DIED)
    assert totals(extract(no_deaths[clean[DIED] == ""], dead)) == CLEAN
    assert totals(extract(clean.assign(**{DIED: ""}), dead)) == CLEAN
    assert totals(extract(no_deaths, dead[["Member No", DIED]])) == CLEAN
    assert totals(extract(clean, dead.drop(columns=["Pension", "Sex"]))) == CLEAN
    with pytest.raises(InputError, match=r"no other table in line 2 of part1\.csv"):
        extract(no_deaths, dead[["Member No", DIED]][:1].assign(**{"Member No": "9"}))


@pytest.mark.parametrize("lacking", [["Member No"], ["Member No", "Surname"]])
def test_repeats_with_no_identifier_are_asked_about(extract, clean, lacking):
    bare = clean.drop(columns=lacking)
    frames = bare, bare[bare[DIED] != ""]
    with pytest.raises(Question, match="of the same birth, sex and"):
        extract(*frames)
    assert totals(extract(*frames, duplicates="drop")) == CLEAN
    assert totals(extract(*frames, duplicates="keep"))[0] == 152
    files = [File(f"{n}.csv", frame.to_csv(index=False).encode()) for n, frame in enumerate(frames)]
    assert len(parted(files)) == 1


def test_unlabelled_tranches_are_asked_about_and_one_life_dies_once(extract, clean):
    pension = clean["Pension"].astype(float)
    parts = pd.concat([clean.assign(Pension=pension * 0.25, **{DIED: ""}), clean.assign(Pension=pension * 0.75)])
    with pytest.raises(Question) as asked:
        extract(parts)
    assert asked.value.choices == ("add", "drop", "keep")
    assert totals(extract(parts, duplicates="add")) == CLEAN
    assert totals(extract(parts, duplicates="drop"))[:2] == CLEAN[:2]
    with pytest.raises(InputError, match="a second date of death"):
        extract(clean, clean[clean[DIED] != ""][:1].assign(**{DIED: "2019-12-30"}))


def test_amounts_that_the_dead_lack_are_not_used(extract, clean):
    data = extract(clean.assign(Pension=clean["Pension"].where(clean[DIED] == "", "0")))
    assert data.series == ("male",)
    assert "76 of the 76 dead have no pension" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Pension": "Invented cell"}, "line 3: the amount is negative or no number"),
        ({"Pension": "EUR 5"}, "another currency in line 3"),
        ({BORN: "Invented cell"}, "date of birth .* line 3"),
        ({BORN: "", ENTERED: ""}, "no date of birth or of entry in line 3"),
        ({"Status": "Invented cell"}, "'the label in line 3'"),
        ({DIED: "2018-01-01"}, "a status of alive, in line 3"),
    ],
)
def test_a_fault_is_named_by_its_row_and_never_quoted(extract, clean, change, message):
    clean = clean.assign(Pension="£" + clean["Pension"], Status=np.where(clean[DIED] == "", "Alive", "Dead"))
    clean.loc[1, list(change)] = list(change.values())
    with pytest.raises(InputError, match=message) as raised:
        extract(clean)
    assert "invented" not in str(raised.value).lower()


def test_an_amount_split_by_its_comma_is_refused(read):
    with pytest.raises(InputError, match="split by a comma in line 2"):
        read(load(*fault("members-clean")).content.replace(b",2110\n", b",2,110\n", 1), period=PERIOD)


def test_rows_that_are_no_member_and_deaths_outside_the_period_are_accounted_for(read, clean):
    text = clean.to_csv(index=False) + "Total,,,,,,2004840\nEnd of report\n"
    text = text.replace("\n", "\n,,,yyyy-mm-dd,yyyy-mm-dd,,GBP\n", 1)
    notes = " ".join(read(text, period="2014-01-01/2016-12-31").notes)
    assert "lines 2, 403 and 404 left out" in notes
    assert f"and {(clean[DIED] > '2017').sum()} deaths" in notes


def test_no_series_and_no_difference_of_series_has_fewer_than_ten_lives(extract, clean):
    assert "too small to hide a member" in " ".join(of_fault("alone-in-group").notes)
    assert of_fault("alone-in-group").series == ("male", "male by amounts")
    clean["Section"] = ["Directors"] * 2 + ["Sales"] * 30 + ["Staff"] * 168 + ["Works"] * 200
    clean.loc[399, "Sex"] = "F"
    data = extract(clean.drop(columns="Pension"))
    assert data.series == ("male", "other groups male", "staff male", "works male")
    assert "1 female member" in " ".join(data.notes)
    assert "directors" not in repr((data.notes, data.sources)).lower()


def test_the_template_is_read_as_it_stands():
    assert "6 lives, with 2 deaths" in " ".join(mortdash.read(bundled("data") / "template-members.csv").notes)


def notes_of(data):
    return " ".join(data.notes)


def test_a_remark_after_a_death_is_no_new_status(extract, clean):
    remarks = ["Died - widow Mrs Invented{}", "Deceased (no spouse) {}", "Died leaving Invented{}", "DEAD: ref {}"]
    status = [remarks[n % 4].format(n) if died else "In payment" for n, died in enumerate(clean[DIED])]
    exits = clean.rename(columns={DIED: "Date of exit"}).assign(Status=status)
    data = extract(exits)
    assert totals(data) == CLEAN
    assert "invented" not in notes_of(data).lower()
    for unclear in ("Death of spouse", "Death - spouse", "Died - not confirmed", "Widow - died"):
        with pytest.raises(Question, match="Say which means a death"):
            extract(exits.replace(status[5], unclear))


@pytest.mark.parametrize(
    "headings",
    ["MEMNO SURNAME GNDR DOB RET_DT DOD PEN_PA SPS_PEN", "MBR_ID NAME SX BRTHDT DOJ DTHDT ANNPENAMT WIDPEN"],
)
def test_a_systems_short_headings_are_understood(extract, clean, headings):
    short = clean.assign(Sex=np.where(clean["Sex"] == "M", "1", "2"), Other="999").set_axis(headings.split(), axis=1)
    women = short.assign(**{short.columns[0]: "9" + short.iloc[:, 0], short.columns[2]: "2"})
    data = extract(pd.concat([short, women]))
    assert totals(data) == CLEAN
    assert f"{short.columns[0]} as id" in data.sources[0].taken_as


def test_a_note_says_when_no_sex_or_no_amount_was_found(extract, clean):
    notes = notes_of(extract(clean.drop(columns=["Sex", "Pension"])))
    assert "no column of sex was found" in notes
    assert "No column of amounts was found" in notes
    assert "was found" not in notes_of(extract(clean.rename(columns={"Pension": "Pension paid"})))


@pytest.mark.parametrize("end", ["", "2020-03-31"])
@pytest.mark.parametrize("living", ["", "Alive"])
def test_an_exit_with_a_blank_status_is_asked_about_unless_it_ends_the_study(extract, clean, end, living):
    exits = clean.assign(Status=np.where(clean[DIED] == "", living, "Dead"), Exit=clean[DIED].replace("", end))
    assert totals(extract(exits.drop(columns=DIED))) == CLEAN
    exits.loc[clean.index[clean[DIED] != ""][:5], "Status"] = ""
    assert totals(extract(exits)) == CLEAN
    exits = exits.drop(columns=DIED)
    with pytest.raises(Question, match="a date of exit but a blank status in lines 6, 10, 25, 26 and 37"):
        extract(exits)
    assert totals(extract(exits, exits="died")) == CLEAN
    assert totals(extract(exits, exits="left"))[:2] == (71, CLEAN[1])


def test_a_shared_last_date_ends_the_study_with_no_period_given(read, clean):
    exits = clean.assign(Status=np.where(clean[DIED] == "", "", "Dead"), Exit=clean[DIED].replace("", "2019-12-31"))
    assert totals(read(exits.drop(columns=DIED).to_csv(index=False)))[0] == 76


@pytest.mark.parametrize("heading", ["Commutation Date", "Date transferred out", "Bought out date"])
@pytest.mark.parametrize("form", ["death", "exit", "serial"])
def test_any_other_date_that_could_end_exposure_is_asked_about(extract, clean, heading, form):
    early = (clean[DIED] == "") & (clean[ENTERED] == "2014-01-01") & (clean.index < 100)
    expected = totals(extract(clean.assign(Exit=np.where(early, "2014-01-20", ""))))
    if form == "exit":
        clean = clean.assign(Status=np.where(clean[DIED] == "", "Pensioner", "Dead")).rename(columns={DIED: "Exit"})
    clean[heading] = np.where(early, "41659" if form == "serial" else "2014-01-20", "")
    with pytest.raises(Question) as asked:
        extract(clean)
    assert (asked.value.setting, asked.value.choices[0]) == (f"column {heading}", "exit")
    assert totals(extract(clean, **{asked.value.setting: "ignore"})) == CLEAN
    answers = {asked.value.setting: "exit"}
    if form == "exit":
        with pytest.raises(Question, match="'Exit'"):
            extract(clean, **answers)
        answers["column Exit"] = "exit"
    assert totals(extract(clean, **answers)) == expected != CLEAN


@pytest.mark.parametrize("days", [0, 1, 4000])
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d-%b-%y"])
def test_a_date_of_leaving_service_is_asked_about(extract, clean, days, form):
    entered = pd.to_datetime(clean[ENTERED])
    clean[ENTERED], clean["Date of Leaving"] = ((entered - pd.Timedelta(days=n)).dt.strftime(form) for n in (0, days))
    with pytest.raises(Question, match="left service") as asked:
        extract(clean)
    assert totals(extract(clean, **{asked.value.setting: asked.value.choices[0]})) == CLEAN


@pytest.mark.parametrize("lacking", [[], ["Member No"], ["Member No", "Surname"]])
@pytest.mark.parametrize("is_stacked", [False, True])
def test_yearly_snapshots_have_one_exposure_whether_added_or_dropped(extract, clean, lacking, is_stacked):
    clean = clean.drop_duplicates([BORN, ENTERED])
    clean["Exit"] = np.where((clean[DIED] == "") & (clean.index % 9 == 0), "2019-06-30", "")
    expected = totals(extract(clean))
    snapshots = []
    for year in (2017, 2018, 2019):
        known = {column: clean[column].where(clean[column] < str(year + 1), "") for column in (DIED, "Exit")}
        snapshot = clean.assign(**known, Pension=clean["Pension"].astype(int) + year - 2017).drop(columns=lacking)
        snapshots.append(snapshot[(clean[DIED] == "") | (clean[DIED] > str(year)) | (year == 2017)])
    frames = [pd.concat(snapshots)] if is_stacked else snapshots
    with pytest.raises(Question, match="the amount of the first row"):
        extract(*frames)
    assert totals(extract(*frames, duplicates="drop")) == expected
    added = extract(*frames, duplicates="add")
    assert totals(added)[:2] == expected[:2]
    assert ("can join two real lives" in notes_of(added)) == (len(lacking) == 2)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [("Monthly pension", 12), ("PEN_PCM", 12), ("Quarterly pension", 4), ("Pension (£000)", 1000)],
)
def test_amounts_in_different_units_are_brought_to_one(extract, clean, heading, factor):
    living, dead = clean[clean[DIED] == ""], clean[clean[DIED] != ""]
    dead = dead.assign(Pension=dead["Pension"].astype(float) / factor)
    data = extract(living.rename(columns={"Pension": "Annual pension"}), dead.rename(columns={"Pension": heading}))
    assert totals(data) == CLEAN
    assert f"multiplied by {factor}" in notes_of(data)
    assert "Check the amounts" not in notes_of(data)
    assert extract(living, dead).notes[1].startswith("Check the amounts")


def test_an_amount_that_names_no_period_beside_a_monthly_one_is_asked_about(extract, clean):
    monthly = clean[200:].assign(Pension=clean["Pension"].astype(float) / 12).rename(columns={"Pension": "Pension pm"})
    with pytest.raises(Question, match="'Pension' does not say"):
        extract(clean[:200], monthly)
    assert totals(extract(clean[:200], monthly, per="year")) == CLEAN
    with pytest.raises(InputError, match="different currencies"):
        extract(*(clean[n::2].rename(columns={"Pension": f"Pension ({sign})"}) for n, sign in enumerate("£€")))


@pytest.mark.parametrize(
    "parts",
    [
        ("Pre97", "Post97", "GMP", "Excess"),
        ("Pre97 pension", "Post 97 pension", "GMP_PA", "XS"),
        ("Tranche 1", "Tranche 2", "Tranche 3", "Tranche 4"),
    ],
)
def test_one_answer_adds_all_the_columns_of_a_pension(extract, clean, parts):
    split = clean.assign(**dict.fromkeys([*parts, "Spouse GMP"], clean["Pension"].astype(float) / 4))
    assert all(repr(part) in notes_of(extract(split)) for part in parts)
    assert totals(extract(split)) == CLEAN
    split = split.drop(columns="Pension")
    with pytest.raises(Question) as asked:
        extract(split)
    answer = {asked.value.setting: asked.value.choices[-1]}
    assert totals(extract(split, **answer)) == CLEAN
    data = extract(split, **answer, **{f"column {parts[3]}": "ignore"})
    assert totals(data)[2] == round(0.75 * CLEAN[2])
    assert f"may hold money: {parts[3]!r} and 'Spouse GMP'" in notes_of(data)
    with pytest.raises(Question, match="only a part"):
        extract(split.drop(columns=list(parts[1:])))


def test_a_subtotal_is_not_added_to_its_parts(extract, clean):
    quarter = clean.pop("Pension").astype(float) / 4
    clean = clean.assign(**{"Pre88 GMP": quarter, "Post88 GMP": quarter, "Total GMP": 2 * quarter, "XS": 2 * quarter})
    with pytest.raises(Question, match="'Total GMP' sums other amounts"):
        extract(clean, **{"column XS": "add all"})
    assert totals(extract(clean, **{"column XS": "add all", "column Total GMP": "ignore"})) == CLEAN


def test_a_left_out_column_is_named_when_the_dead_lack_amounts(extract, clean):
    is_dead = clean[DIED] != ""
    clean["Final pension"], clean["Pension"] = clean["Pension"].where(is_dead), clean["Pension"].mask(is_dead)
    assert "may be under 'Final pension'" in notes_of(extract(clean))
    assert totals(extract(clean, **{"column Pension": "amount", "column Final pension": "amount"})) == CLEAN


@pytest.mark.parametrize("placeholder", ["9999999", "99999.99", "88888888"])
def test_a_placeholder_for_a_pension_is_asked_about_and_never_quoted(extract, clean, placeholder):
    clean.loc[[0, 1], "Pension"] = placeholder
    with pytest.raises(Question, match="lines 2 and 3 is all nines or far above") as asked:
        extract(clean)
    assert placeholder[:4] not in str(asked.value)
    assert "total 2,001,010," in extract(clean, outliers="blank").notes[0]
    assert f"total {2_001_010 + 2 * float(placeholder):,.0f}," in extract(clean, outliers="keep").notes[0]


@pytest.mark.parametrize("heading", ["Exposure", "Exposure amount", "Deaths", "Expected deaths", "Days to exit"])
@pytest.mark.parametrize("scale", [0.0137, 5, 150.25])
def test_a_spare_column_of_figures_is_passed_over(extract, clean, heading, scale):
    assert totals(extract(clean.assign(**{heading: scale * (clean.index + 1)}))) == CLEAN


def test_a_figure_among_the_headings_does_not_hide_them(read, clean):
    first, *rest = load(*fault("members-two-row-header")).content.decode().splitlines()
    text = "\n".join([f"{first},Exposure", *(f"{line},{number / 97:.3f}" for number, line in enumerate(rest))])
    assert totals(read(text, period=PERIOD)) == CLEAN
    assert totals(read(clean.assign(**{"2019": 0.5}).to_csv(index=False), period=PERIOD)) == CLEAN


@pytest.mark.parametrize("age", ["age", "issue_age", "birth_year"])
@pytest.mark.parametrize("mark", ["NA", ""])
def test_a_census_with_ages_is_refused_for_having_no_date_of_birth(read, age, mark):
    text = load(*fault("census-with-issue-age")).content.decode()
    with pytest.raises(InputError, match="has no date of birth") as refusal:
        read(text.replace(",age,", f",{age},").replace(",NA", f",{mark}"))
    assert not isinstance(refusal.value, Question)


def test_a_section_called_no_group_is_one_with_the_blanks(clean, extract):
    data = extract(clean.assign(Section=np.resize(["No group", "", "Staff", "Staff"], len(clean))))
    assert totals(data) == CLEAN
    assert sum(data.surface(f"{section} male").deaths.sum() for section in ("no group", "staff")) == CLEAN[0]


def test_headings_with_no_rows_are_said_to_have_none(clean, extract):
    with pytest.raises(InputError, match="has one line, and no rows below it"):
        extract(clean[:0])
