"""A simulated extract, retyped at random: every outcome is the true totals, or a question on the way to them."""

import random
from datetime import date, timedelta

import pytest

from mortdash.reading.corrections import COLUMN, with_answer
from mortdash.reading.files.sheet import File
from mortdash.reading.questions import Question
from mortdash.reading.reader import survey
from tests.reading import writing

FIRST, LAST = date(2014, 1, 1), date(2019, 12, 31)
HEADINGS = {
    "id": ["Member No", "ID", "member_ref", "Policy number", "Pension No"],
    "name": ["Surname", "Last name", "Name", "Nachname"],
    "sex": ["Sex", "Gender", "M/F", "Geschlecht"],
    "birth": ["Date of birth", "DOB", "BirthDate", "birth_dt", "Geburtsdatum", "Narozen"],
    "entry": ["Date of entry", "Pension start date", "Retired", "Commencement", "Exposure start", "Vstup"],
    "death": ["Date of death", "DOD", "Died", "Member date of death", "Umrti"],
    "exit": ["Date of exit", "Ceased", "End date", "Date left"],
    "status": ["Status", "Reason for exit", "Exit type"],
    "amount": ["Pension", "Annual pension", "Pension p.a.", "Amount", "Pension per year", "Pension (£)"],
    "tranche": ["Tranche", "Benefit type", "Teil"],
}
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%d/%m/%y", "%Y%m%d", "%d%m%Y", "%d%b%Y"]
DATE_FORMS += ["%B %d, %Y", "%Y-%m-%d 00:00:00", "serial"]
MONEY = ["{:.2f}", "{:,.2f}", "£{:,.2f}", "GBP {:,.0f}", "{:.0f} €", "$ {:.0f}", "continental"]


def some_day(chance, first, last):
    return first + timedelta(chance.randrange((last - first).days + 1))


def simulated(chance):
    lives = []
    for number in range(chance.randrange(40, 120)):
        entry = max(FIRST, some_day(chance, date(2009, 1, 1), date(2017, 1, 1)))
        died = some_day(chance, entry, LAST) if chance.random() < 0.3 or number < 3 else None
        life = {"id": 1001 + number, "name": f"Invented{number}", "sex": "MF"[number % 2], "entry": entry}
        born = some_day(chance, date(1925, 1, 1), date(1952, 1, 1))
        lives.append(life | {"birth": born, "death": died, "amount": 40 * chance.randrange(10, 900)})
    return lives


def true_totals(lives, sex):
    own = [life for life in lives if life["sex"] == sex]
    years = 0.0
    for life, year in ((life, year) for life in own for year in range(FIRST.year, LAST.year + 1)):
        start, end = date(year, 1, 1), date(year + 1, 1, 1)
        years += max((min(life["death"] or end, end) - max(life["entry"], start)).days, 0) / (end - start).days
    return sum(bool(life["death"]) for life in own), years, sum(life["amount"] for life in own if life["death"])


def decoys(chance):
    def later(_):
        return some_day(chance, date(2015, 1, 1), LAST) if chance.random() < 0.4 else None

    return {
        "Spouse date of death": later,
        "Spouse DOB": lambda life: life["birth"] + timedelta(chance.randrange(2000)),
        "Spouse pension": lambda life: life["amount"] // 2,
        "Date of last review": later,
        "Date death notified": lambda life: life["death"] and life["death"] + timedelta(20),
        "Date of marriage": lambda life: life["birth"] + timedelta(9000),
        "Extract date": lambda _: date(2020, 3, 31),
        "Pension increase rate": lambda _: 0.025,
        "Pension at retirement": lambda life: life["amount"] // 2,
        "Lump sum": lambda life: 3 * life["amount"],
        "Age at death": lambda life: life["death"] and life["death"].year - life["birth"].year,
        "Marital status": lambda _: chance.choice(["Married", "Single", "Widowed"]),
        "Scheme ID": lambda _: "A1",
        "Postcode": lambda _: f"AB{chance.randrange(99)} {chance.randrange(9)}CD",
    }


class Retyped:
    """`roles` is what each heading truly holds, and `repeats` the true answer about them."""

    def __init__(self, chance, lives):
        self.chance, self.form, self.money = chance, chance.choice(DATE_FORMS), chance.choice(MONEY)
        self.mark = chance.choice(["", "", "", "NULL"])
        roles = ["sex", "birth", "entry", "amount", *chance.choice([["death"], ["exit", "status"]])]
        roles += chance.choice([["id", "name"], ["id"], ["name"], []])
        extra = dict(chance.sample(sorted(decoys(chance).items()), chance.randrange(5)))
        rows = [
            life | {"exit": life["death"], "status": "Died" if life["death"] else "In payment"}
            | {heading: make(life) for heading, make in extra.items()}
            for life in lives
        ]  # fmt: skip
        layout = chance.choice(["plain", "tranches", "dead again", "copies", "two parts"])
        self.repeats = "add" if layout == "tranches" else "drop"
        if layout == "tranches":
            roles += ["tranche"] * chance.randrange(2)
            shares = {"pre": 0.25, "post": 0.75}
            rows = [row | {"tranche": name, "amount": row["amount"] * shares[name]} for row in rows for name in shares]
        rows += chance.sample(rows, 5) if layout == "copies" else []
        chance.shuffle(rows)
        self.tables = {
            "dead again": [rows, [row for row in rows if row["death"]]],
            "two parts": [rows[::2], rows[1::2]],
        }
        self.tables = self.tables.get(layout, [rows])
        self.roles = {chance.choice(HEADINGS[role]): role for role in roles} | {heading: heading for heading in extra}

    def cell(self, value, role):
        if isinstance(value, date):
            return str((value - date(1899, 12, 30)).days) if self.form == "serial" else value.strftime(self.form)
        if role == "amount":
            return (
                f"{value:,.2f}".translate({44: 46, 46: 44}) if self.money == "continental" else self.money.format(value)
            )
        return str(value or (self.mark if role in ("death", "exit") else ""))

    def files(self):
        sheets, chance = {}, self.chance
        for number, rows in enumerate(self.tables):
            order = chance.sample(sorted(self.roles), len(self.roles))
            body = [[self.cell(row[self.roles[heading]], self.roles[heading]) for heading in order] for row in rows]
            sheets[f"part{number}"] = [*[["Our scheme"]] * chance.randrange(2), order, *body]
        if chance.random() < 0.25:
            return [File("book", chance.choice([writing.as_xlsx, writing.as_xls, writing.as_ods])(sheets))]
        separator, encoding = chance.choice(",;\t|"), chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        return [File(f"{name}.csv", writing.as_text(rows, separator, encoding)) for name, rows in sheets.items()]

    def answer(self, question):
        if question.setting.startswith(COLUMN):
            role = self.roles[question.setting.removeprefix(COLUMN)]
            return role if role in HEADINGS else "ignore"
        order = "month first" if self.form.startswith("%m") else "day first"
        return {"duplicates": self.repeats, "marks": "blank", "dates": order}[question.setting]


@pytest.mark.parametrize("seeds", [range(start, start + 50) for start in range(0, 200, 50)], ids=str)
def test_any_retyping_gives_the_true_totals_or_a_question(seeds):
    asked = 0
    for seed in seeds:
        chance = random.Random(seed)
        lives = simulated(chance)
        retyped = Retyped(chance, lives)
        files, corrections = retyped.files(), {"*": {"period": f"{FIRST}/{LAST}"}}
        while isinstance(question := (found := survey(files, corrections)).error, Question):
            assert "invented" not in str(question).lower(), seed
            assert question.setting not in corrections.get(question.table, {}), seed
            corrections = with_answer(corrections, question.table, question.setting, retyped.answer(question))
        assert found.error is None, seed
        asked += len(corrections) > 1
        for sex, series in (("M", "male"), ("F", "female")):
            own, amounts = found.result.surface(series), found.result.surface(f"{series} by amounts")
            read = own.deaths.sum(), own.exposure.sum(), amounts.deaths.sum()
            assert read == pytest.approx(true_totals(lives, sex)), seed
    assert asked < len(seeds)
