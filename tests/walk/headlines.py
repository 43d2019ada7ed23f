"""The headline figures, the valuation date and the model, as a reader would find them on each surface."""

import contextlib
import html
import io
import re
from datetime import date

import pandas as pd
from pptx import Presentation

from mortdash.actuarial.dates import ValuationDate
from mortdash.experience.series import sex_in
from mortdash.figures.money import Currency
from mortdash.findings import answer
from mortdash.findings.catalogue import TOPICS
from mortdash.report.storylines import is_about_cohorts
from tests.findings import words

_STATED = {
    "date": r"(?:These are cohort values|pensions are valued|Values are) on (\d+ \w+ \d{4})",
    "model": r"improvements (?:are )?from (the scale|[\w\- ]+?)(?: \(|[.,]|(?<=scale) )",
    "liability": r"The pensions are worth (\S+) on the proposed",
}


def headlines_of(results, files, folder):
    """By surface, and then by item, each in the page's own rounding."""
    sexes = [sex_in(population.series) for population in results.populations]
    page = words(TOPICS["answer"].find(results))
    with contextlib.suppress(ValueError):  # pensions that cannot be valued are refused everywhere
        page += " " + (words(money) if (money := TOPICS["pension-value"].find(results)) else "")
    summary = re.search(r'<section id="summary".*?</section>', files["html"].decode(), re.DOTALL)[0]
    slide = Presentation(io.BytesIO(files["pptx"])).slides[1]
    found = {
        "page": _in_words(page, sexes),
        "pack": _in_words(html.unescape(re.sub("<[^>]*>", " ", summary)), sexes),
        "slides": _in_words(" ".join(shape.text_frame.text for shape in slide.shapes if shape.has_text_frame), sexes),
        "workbook": _in_the_workbook(files["xlsx"], results, sexes),
        "script": _printed_by_the_script(files, results, sexes, folder),
    }
    for surface, stated in found.items():
        needed = _needed_in_a_summary(results, found["page"]) if surface in ("pack", "slides") else set(found["page"])
        assert needed <= set(stated) <= set(found["page"]), (surface, stated, found["page"])
    if results.basis.is_for_annuities:  # as such an analysis always has, its page leaves the base table out
        in_a_pack = _in_words(words(answer.in_a_pack(results)), sexes)
        found["page"] |= {item: figure for item, figure in in_a_pack.items() if "annuity" in item}
    return found


def _needed_in_a_summary(results, on_the_page):
    """A summary has three figures at most. That of the cohort evidence gives them to the generations."""
    if is_about_cohorts(results):
        return {"date"}
    return {item for item in on_the_page if "annuity" not in item or not results.analysis.comparing.both_sexes}


def _in_words(text, sexes):
    text = re.sub(r"\s+", " ", text)
    stated = {item: found[1] for item, pattern in _STATED.items() if (found := re.search(pattern, text))}
    for kind, pattern in (("life expectancy", r"(\d+\.\d) years"), ("annuity", r"(\d+\.\d\d)")):
        figures = re.findall(rf": (?:temporary )?{kind} at [\d.]+(?: \(to age \d+\))? {pattern}", text)
        stated |= {f"{sex} {kind}": figure for sex, figure in zip(sexes, figures, strict=bool(figures))}
    return stated


def _rounded(results, model, day, values, liability):
    stated = {"date": str(ValuationDate(date.fromisoformat(day))), "model": model.replace("Imported", "the")}
    for sex, (life_expectancy, annuity) in values.items():
        stated |= {f"{sex} life expectancy": f"{life_expectancy:.1f}", f"{sex} annuity": f"{annuity:.2f}"}
    currency = Currency(results.analysis.display.currency)
    return stated | ({} if liability is None else {"liability": currency(liability)})


def _in_the_workbook(content, results, sexes):
    sheets = pd.read_excel(io.BytesIO(content), None, engine="calamine")
    proposed, assumptions = sheets["Scenarios"].iloc[0], sheets["Assumptions"].set_index("Item")["Detail"]
    assert str(ValuationDate(date.fromisoformat(proposed["Date"]))) in assumptions["Valuation date"]
    rows = sheets["Values"].groupby(sheets["Values"]["Lives"].map(sex_in))["New basis"]
    values = {sex: rows.get_group(sex).tolist() for sex in sexes}
    liability = sheets["Liability"].set_index("Item").loc["Proposed basis", "Amount"] if "Liability" in sheets else None
    return _rounded(results, proposed["Improvements"], proposed["Date"], values, liability)


def _printed_by_the_script(files, results, sexes, folder):
    (folder / "analysis.mortdash").write_bytes(files["mortdash"])
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(files["py"], {})
    lines = dict(line.partition(": ")[::2] for line in printed.getvalue().splitlines())

    def figure(sex, kind):
        return float(next(text for label, text in lines.items() if label.startswith(f"{sex} ") and kind in label))

    values = {sex: (figure(sex, "life expectancy"), figure(sex, "annuity")) for sex in sexes}
    liability = float(lines["Liability"]) if "Liability" in lines else None
    return _rounded(results, lines[f"{sexes[0]} improvements"], lines["Valuation date"], values, liability)
