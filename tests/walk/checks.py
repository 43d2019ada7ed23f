"""What must hold of every draw. A check takes its `Outputs` and yields a line on each fault; add one to `CHECKS`."""

import re

from tests.walk.texts import labels_in, texts_of

# "None" may start a sentence, as in "None of the models".
_NOT_A_FIGURE = re.compile(r"(?<![A-Za-z])(nan|NaN|inf|<NA>|None(?! (of|is|was|has)\b))(?![A-Za-z])")
_NAMES_A_VALUE = re.compile(r"expectanc|annuit|\be\d\d|still to live", re.IGNORECASE)
# These are of the trial's countries, have the term in each cell, or are changes that stand beside the labelled value.
_NEEDS_NO_TERM = re.compile(
    "across 15 countries|^Implied|^Annuity (vs|against) |Worth to the annuity|for the same annuity"
)


def nothing_crashes(outputs):
    for name, trace in outputs.crashes.items():
        yield f"{name} crashed:\n{trace}"


def no_text_shows_a_missing_number(outputs):
    for where, text in texts_of(outputs):
        if match := _NOT_A_FIGURE.search(text):
            yield f"{where} shows {match[0]!r}: {text[max(match.start() - 80, 0) : match.end() + 40]}"


def temporary_values_say_so(outputs):
    """Where every population's fitted ages stop too young, so does each label of a life expectancy or an annuity."""
    if not outputs.is_temporary:
        return
    for name, finding in outputs.findings.items():
        for label in labels_in(finding):
            if _NAMES_A_VALUE.search(label) and "to age" not in label and not _NEEDS_NO_TERM.search(label):
                yield f"{name} does not say that this is temporary: {label}"
    for where, text in texts_of(outputs):
        if re.search("for life(?! expectanc)", text) and not where.startswith("refusal"):
            yield f"{where} says 'for life' of a temporary value: {text}"


def every_surface_gives_the_same_headlines(outputs):
    for surface, stated in outputs.headlines.items():
        for item, figure in stated.items():
            if figure != (on_the_page := outputs.headlines["page"].get(item, figure)):
                yield f"{surface} gives {figure} for {item}, and the page {on_the_page}"


CHECKS = (
    nothing_crashes,
    no_text_shows_a_missing_number,
    temporary_values_say_so,
    every_surface_gives_the_same_headlines,
)


def faults_in(outputs):
    return list(dict.fromkeys(fault for check in CHECKS for fault in check(outputs)))
