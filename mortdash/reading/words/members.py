"""The words of membership files."""

from mortdash.reading.files.sheet import Cell
from mortdash.reading.words.vocabulary import any_of, axis_of, words

# In order: "reason for exit" is a status, and "pension start date" an entry.
_ROLES = {
    "status": any_of(r"status|reason|cause|mode|event|outcome|(?:exit|decrement) (?:type|code)|type of exit|statut"),
    "birth": any_of(r"birth\w*|born|dob|d o b|geburt\w*|naissance|nacimiento|geboorte\w*"),
    "death": any_of(r"death\w*|died|dead|deceased|dod|d o d|tod\w*|sterbe\w*|deces|fallecimiento|overlijden\w*"),
    "exit": any_of(r"exit\w*|left|leav\w*|end(?:ed|date)?|ceased?|cessation|terminat\w*|austritt\w*|sortie|salida"),
    "entry": any_of(
        r"entry\w*|entered|start\w*|commence\w*|join\w*|retire\w*|inception|dor|eintritt\w*|entree|entrada|ingang\w*"
    ),
    "amount": any_of(r"amounts?|pension|benefit|annuity|sum (?:assured|insured)|rente|montant|importe"),
    "id": any_of(r"id|ref|reference|identifier|(?:member|membership|policy|ni) (?:no|number)|nino|^member$"),
    "group": any_of(r"group|section|scheme|class|category|plan|employer|division"),
}
_DEAD = any_of(r"dead|died|deaths?|deceased|dth|tod|tot|verstorben|deces|decedee?|fallecid[oa]|overleden")
_NOT_DEAD = any_of(
    r"alive|living|live|active|in ?force|in payment|current|pensioner|retired|deferred|censored|survived|left|leaver",
    r"withdraw\w*|transfer\w*|lapsed?|surrender\w*|commut\w*|ceased|expired|other|lebt|vivante?|vivo|levend",
)
_YES, _NO = ("1", "y", "yes", "true"), ("0", "n", "no", "false")


def role_of(heading: Cell) -> str | None:
    text = words(heading)
    if axis_of(heading) == "sex":
        return "sex"
    if {"age", "year", "years"} & set(text.split()):
        return None
    # "Pension at entry" is an amount, and "member ID" no group.
    order = ("id", "amount", *_ROLES) if {"amount", "at", "id"} & set(text.split()) else tuple(_ROLES)
    return next((role for role in order if _ROLES[role].search(text)), None)


def means_death(label: str, heading: str, labels: set[str]) -> bool | None:
    """What a status says; None where that is not plain. `labels` are all those in its column, as `words`."""
    if not label:
        return False
    is_dead, is_not = bool(_DEAD.search(label)), bool(_NOT_DEAD.search(label))
    if is_dead != is_not and not {"not", "no", "spouse", "member"} & set(label.split()):
        return is_dead
    if label in (*_YES, *_NO) and (_DEAD.search(words(heading)) or "event" in words(heading).split()):
        return label in _YES
    return label == "d" if labels - {""} == {"a", "d"} else None
