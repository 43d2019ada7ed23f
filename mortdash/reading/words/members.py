"""The words of membership files."""

import re
import unicodedata
from functools import lru_cache

from mortdash.experience.in_force import DEFERRED, DEPENDANT, IN_PAYMENT
from mortdash.reading.files.sheet import Cell, text_of
from mortdash.reading.words.vocabulary import any_of, axis_of, words

DATES = ("birth", "entry", "exit", "death")
# Beside `STATUSES`: the pension has ceased.
ENDED = "ended"

# In the order in which they are tried: "reason for exit" is a status, and "pension start" an entry if it holds dates.
_ROLES = {
    "status": any_of(r"status|reason|cause|mode|event|outcome|(?:exit|decrement) (?:type|code)|type of exit|statut"),
    "birth": any_of(r"\w*birth\w*|born|dob|d o b|geburt\w*|naissance|nacimiento|geboorte\w*"),
    "death": any_of(r"\w*death\w*|died|dead|deceased|dod|d o d|tod\w*|sterbe\w*|deces|fallecimiento|overlijden\w*"),
    "exit": any_of(
        r"(?:dateof)?exit\w*|left|leav\w*|dol|end(?:ed|date)?|ceased?|cessation|terminat\w*|withdraw\w*",
        r"austritt\w*|sortie|salida",
    ),
    "entry": any_of(
        r"(?:dateof)?entry\w*|entered|start\w*|commence\w*|join\w*|retire\w*|inception|dor",
        r"eintritt\w*|rentenbeginn|entree|entrada|ingang\w*",
    ),
    "tranche": any_of(r"tranche|element|component|slice|segment|(?:benefit|pension) (?:type|part)"),
    "id": any_of(
        r"id|ref|reference|identifier|nino|ssn|national insurance|matricule|\w*nummer|^(?:member|policy)$",
        r"(?:member\w*|policy|ni|pension\w*|annuit\w+|payroll|employee|staff|record|contract) (?:no|nr|num|number)",
    ),
    "amount": any_of(r"amounts?|pensions?|benefit|annuity|sum (?:assured|insured)|\w*rente|montant|importe|pensioen"),
    "group": any_of(r"group|section|scheme|class|category|plan|employer|division"),
}
_SURNAME = r"(?:sur|fore|(?:first|last|family|given|full|member|members|member s) ?)names?|\w+(?:name|naam)(?<!popname)"
_NAME = any_of(_SURNAME, r"^(?:name|naam|nom|nombre)$|prenom|apellidos?|initials")
_PERSONAL = re.compile(
    r"(?:sur|fore|nach|vor|(?:first|last|family|given|member) ?)names?|(?:achter|voor)naam|prenom|apellidos?"
    r"|nino|ssn|(?:national insurance|social security|ni|member|membership|policy) (?:no|number|id|ref)|dob"
)
_DATE = any_of(r"\w*date\w*|dt|do[bdlr]|d o [bd]|\w*datum|fecha")
_NO_DATE = any_of(r"ages?|years?|yrs?|months?|cohort|\w*(?:jahr|jahrgang|jaar|alter)|annee|ano")
_NO_AMOUNT = any_of(
    r"rates?|increases?|escalation|index\w*|percent\w*|pct|factor|lump|cash|frequency|code|flag|indicator|ages?|term",
    r"service|expos\w+|expected|strain",
)
# Parts of a pension, which may head a column with no other word for money.
_PART = any_of(r"(?:pre|post) ?(?:\w+ )?\d\d(?:\d\d)?|gmp|excess|xs|avcs?|bridging|supplement|tranche")
_PERIODS = {
    "year": any_of(r"annual\w*|annum|yearly|(?:per|a) year|p ?a|jahres\w*|annuel\w*|anual|jaar\w*"),
    "quarter": any_of(r"quarterly|qtrly|per quarter"),
    "month": any_of(r"month(?:ly)?|p m|monat\w*|mensuel\w*|mensual|maand\w*"),
    "week": any_of(r"(?<!four )(?<!two )(?<!\d )(?<!bi )week(?:ly)?|p w"),
}
_OTHER_LIFE = any_of(
    r"spous\w+|sp|widow\w*|wife|husband|partners?|depend[ae]nts?|contingent|reversion\w*|survivors?|child\w*",
    r"beneficiary|(?:second|2 nd|joint) (?:life|annuitant)|life 2|conjoint|ehe\w+|witwe\w*|conyuge",
)
# Words that add nothing to what a heading says.
_FILLER = any_of(
    _DATE.pattern,
    r"of|the|in|into|to|from|on|for|per|if|any|s|d|de|du|la|dd|mm|mmm|yy|yyyy|\w*mmdd|ddmm\w*|actual|member\w*",
    r"pensioner|annuitant|life|insured|scheme|plan|fund|policy|pension|annuity|payment|exposure|study|observation",
    r"investigation|annual|annum|year|yearly|month(?:ly)?|weekly|quarterly|p|a|pa|total|current|gross|gbp|eur|usd|code|name|no|number",
)
_DEAD = any_of(r"dead|died|deaths?|deceased|dth|tod|tot|verstorben|deces|decedee?|fallecid[oa]|overleden")
ALIVE = any_of(r"alive|living|survived|censored|lebt|vivante?|vivo|levend|^(?:0|n|no|false)$")
GONE = any_of(r"withdraw\w*|transfer\w*(?! in)|lapsed?|surrender\w*|commut\w*|ceased|expired")
_IN_FORCE = any_of(r"in ?force|live|^members?$|(?:normal|early|late) retirement|ill health|disab\w+|incapacity")
ACTIVE = any_of(r"actives?|aktive?r?|acti(?:f|ve|vo|va)s?|actief|actieven?|in service|contribut\w+|employee")
LEFT = any_of(r"left|leavers?|other")
_LEAVING = any_of(r"left|leav\w*|dol|austritt\w*|terminat\w*")
_CHILD = any_of(r"child(?:ren)?|orphans?|waisen?")
# In the order in which they are tried: a "deferred pensioner" is deferred.
_PENSION_STATUSES = {
    DEFERRED: any_of(
        r"deferr?\w*|def|preserved|vested|paid up|dormant|differee?s?|anwarter\w*|slapers?|not in payment"
    ),
    DEPENDANT: any_of(
        r"(?<!with )(?<!no )(?:spouse|widow(?:er)?|depend[ae]nt|beneficiar(?:y|ie)|witwe[rn]?|veuf|veuve|survivor)s?",
        r"hinterblieben\w*|nabestaanden?|viud[oa]s?",
    ),
    IN_PAYMENT: any_of(
        r"in ?pay(?:ment)?|pensioners?|pen|retire[de]+s?|annuitants?|current|rentner\w*|retraite\w*|jubilad[oa]s?",
        r"gepensioneerd\w*",
    ),
}
# What a member was at death, in "Deceased pensioner" or "Death in deferment".
_OF_THE_MEMBER = any_of(
    *(pattern.pattern for pattern in (_PENSION_STATUSES[DEFERRED], _PENSION_STATUSES[IN_PAYMENT], ACTIVE)),
    r"in retirement|in|member",
)
_NOT_DEAD = any_of(
    r"alive|living|survived|censored|lebt|vivante?|vivo|levend|partner|suspended",
    *(pattern.pattern for pattern in (*_PENSION_STATUSES.values(), _IN_FORCE, ACTIVE, LEFT, GONE, _CHILD)),
)
_STATUS_LETTERS = {"p": IN_PAYMENT, "d": DEFERRED, "a": DEFERRED, "s": DEPENDANT, "w": DEPENDANT}
_YES, _NO = ("1", "y", "yes", "true"), ("0", "n", "no", "false")
# A column that makes one member's amount unlike another's.
FREQUENCY = any_of(r"frequency|freq")
UNITS = any_of(r"currency|ccy", FREQUENCY.pattern)
# Systems shorten the words of a heading, and often run them together.
_SHORT = {
    "member": "mem memb mbr mmbr", "policy": "pol", "employee": "emp", "number": "no num nbr", "id": "", "ref": "",
    "sex": "sx", "gender": "gndr gend gdr", "code": "cd", "status": "stat sts", "reason": "rsn", "date": "dt dte",
    "birth": "brth bth", "death": "dth", "retired": "ret retd", "joined": "doj", "start": "strt", "exit": "",
    "pension": "pen pens pensn pnsn", "annuity": "anty", "amount": "amt amnt", "annual": "ann", "pa": "",
    "monthly": "mth mthly mnthly pcm pm", "weekly": "wkly pw", "total": "", "current": "cur curr", "gross": "grs",
    "increase": "incr esc", "spouse": "sps spse", "widow": "wid", "dependant": "dep", "group": "grp", "section": "sect",
    "paid": "",
}  # fmt: skip
_IN_FULL = {short: word for word, shorts in _SHORT.items() for short in (word, *shorts.split())}
_PIECE = re.compile("|".join(sorted(_IN_FULL, key=len, reverse=True)))
_REMARK = re.compile(r"\s*[-–—,;:(]|(?<=^died)\s")
_DOUBT = any_of(r"not|or|unconfirmed|suspected|presumed|error|alive")


@lru_cache(4096)
def _spelt(heading: Cell) -> str:
    """A heading's words in full: MEMNO is "member number"."""
    pieces = [(word, _PIECE.findall(word)) for word in words(heading).split()]
    return " ".join(
        " ".join(_IN_FULL[piece] for piece in word_pieces) if "".join(word_pieces) == word else word
        for word, word_pieces in pieces
    )


def roles_of(heading: Cell) -> list[str]:
    """Return what a column with this heading may hold, the likeliest first. Its contents decide among them."""
    text = _spelt(heading)
    if axis_of(text) == "sex":
        return ["sex"]
    roles = [role for role, pattern in _ROLES.items() if pattern.search(text)]
    if _NAME.search(text) and (is_personal(heading) or "group" not in roles):
        return ["name"]
    barred = DATES if _NO_DATE.search(text) and not says_date(heading) else ()
    is_no_amount = _NO_AMOUNT.search(text) or "%" in str(heading) or "id" in roles
    if _PART.search(text) and not says_date(heading) and "amount" not in roles:
        roles.append("amount")
    return [role for role in roles if role not in barred and not (role == "amount" and is_no_amount)]


def period_of(heading: Cell) -> str | None:
    """Return how often the amounts under a heading are paid, if it says."""
    periods = [period for period, pattern in _PERIODS.items() if pattern.search(_spelt(heading))]
    return periods[0] if len(periods) == 1 else None


def is_only_a_part(heading: Cell) -> bool:
    """Say whether a heading names a part of a pension, such as GMP or pre-97."""
    return bool(_PART.search(_spelt(heading)))


def says_date(heading: Cell) -> bool:
    """Say whether a heading has a word for a date."""
    return bool(_DATE.search(_spelt(heading)))


def is_plain(heading: Cell, role: str) -> bool:
    """Say whether a heading says no more than its role: "Date of death" is plain, and "Date death notified" is not."""
    if role not in _ROLES:
        return role == "sex" and roles_of(heading) == ["sex"]
    rest = _ROLES[role].sub("", _spelt(heading))
    if role == "status":
        rest = _ROLES["exit"].sub("", rest)
    return not _FILLER.sub("", rest).strip()


def is_of_another_life(heading: Cell) -> bool:
    """Say whether a heading is about a spouse, a child or another life than the member's."""
    return bool(_OTHER_LIFE.search(_spelt(heading)))


def names_an_end(heading: Cell) -> bool:
    """Say whether a heading speaks of some way to leave, which may or may not end the whole pension."""
    return bool(GONE.search(_spelt(heading)) or _ROLES["exit"].search(_spelt(heading)))


def names_leaving(heading: Cell) -> bool:
    """Say whether a heading speaks of leaving, which in a pension scheme usually means leaving service."""
    return bool(_LEAVING.search(_spelt(heading)))


def is_personal(heading: Cell) -> bool:
    """Say whether only a list of people has this heading."""
    return bool(_PERSONAL.fullmatch(_spelt(heading)))


def label_of(cell: Cell) -> str:
    """Give a label in one form, whatever its case, its spacing and the way that its accents were typed."""
    return " ".join(unicodedata.normalize("NFC", text_of(cell)).lower().split())


def status_of(cell: Cell) -> str:
    """Return a status in lower case, less any remark after a word for a death, as in "Died - widow Mrs X"."""
    label = label_of(cell)
    head, *rest = _REMARK.split(label, maxsplit=1)
    remark = words("".join(rest))
    # "Death - spouse" may say who died.
    is_unclear = "?" in label or _DOUBT.search(remark) or _OTHER_LIFE.fullmatch(remark)
    return head if _DEAD.fullmatch(words(head)) and not is_unclear else label


def pension_status(label: Cell) -> str | None:
    """Return one of `STATUSES`, if a label says which."""
    text = words(label)
    return next((status for status, pattern in _PENSION_STATUSES.items() if pattern.search(text)), None)


def pension_statuses(labels: list[str], heading: str) -> list[str | None]:
    """Give what each of one column's labels, as `words`, says of a pension: one of `STATUSES`, or None.

    Beside pensioners, active members have yet to be paid. Elsewhere "active" may as well mean in payment.
    """
    if is_of_another_life(heading) or {"married", "single"} & set(labels):
        return [None] * len(labels)
    if set(labels) <= {"", *_YES, *_NO}:
        if pension_status(heading) == DEFERRED:
            return [DEFERRED if label in _YES else IN_PAYMENT for label in labels]
        if _PENSION_STATUSES[IN_PAYMENT].fullmatch(words(heading)):
            by_answer = dict.fromkeys(_YES, IN_PAYMENT) | dict.fromkeys(_NO, DEFERRED)
            return [by_answer.get(label) for label in labels]
    if {"p", "d"} <= set(labels) <= {"", *_STATUS_LETTERS}:
        return [_STATUS_LETTERS.get(label) for label in labels]
    said = list(map(pension_status, labels))
    if DEFERRED not in said and not is_heading_of_status(heading):
        # An address or an option can be current too.
        said = [None if "current" in label else status for label, status in zip(labels, said, strict=True)]
    # "Spouse" is a status only beside others. Alone it may be a next of kin, and "widow" a marital status.
    has_others = {IN_PAYMENT, DEFERRED} & set(said) or {"member", "alive", "active"} & set(labels)
    if not (has_others or is_heading_of_status(heading)):
        return [None] * len(labels)
    active = DEFERRED if IN_PAYMENT in said else None
    return [status or (active if ACTIVE.match(label) else None) for label, status in zip(labels, said, strict=True)]


def is_heading_of_status(heading: Cell) -> bool:
    """Say whether a heading is of the member's status, and not of a marital status or a reason for leaving."""
    text = _spelt(heading)
    if re.fullmatch(r"(?:member\w*|pensioner) type|type of member", text):
        return True
    return is_plain(heading, "status") and bool(re.search(r"\bstatu[st]\b", text))


def says_only_alive(label: str) -> bool:
    """Say whether a label tells that a member is alive or in force, and nothing against a pension in payment."""
    return bool(ALIVE.search(label) or _IN_FORCE.search(label)) and not re.search(r"\b(?:not?|ex|leavers?)\b", label)


def status_named(text: str) -> str | None:
    """Return the status of everyone under a title.

    "Deferred pensioners" names one, and "Pensioners and deferreds" none.
    """
    plain = words(text).replace("deferred pensioners", "deferred")
    if plain == "actives":
        return DEFERRED
    named = [status for status, pattern in _PENSION_STATUSES.items() if pattern.search(plain)]
    return named[0] if len(named) == 1 and not re.search(r"\b(?:active\w*|and|with|incl\w*|excl\w*)\b", plain) else None


def speaks_of_death(label: str) -> bool:
    """Say whether a label has a word for a death, be it the member's or not."""
    return bool(_DEAD.search(label))


def is_common_status(label: str) -> bool:
    """Say whether a label is made of the usual words alone, and so tells nothing of the member who has it."""
    return len(label) <= 3 or not _NOT_DEAD.sub("", _DEAD.sub("", label)).strip() or label in (*_YES, *_NO)


def means_death(label: str, heading: str, labels: set[str]) -> bool | None:
    """Say whether a status means a death, or return None where that is not plain.

    `labels` are all those in its column, as `words`.
    """
    if not label:
        return False
    is_denied = bool({"not", "no"} & set(label.replace("not in payment", "").split()))
    if _DEAD.search(label):
        rest = _OF_THE_MEMBER.sub("", _DEAD.sub("", label))
        if not (is_denied or _NOT_DEAD.search(rest) or _OTHER_LIFE.search(rest)):
            return True
    elif (_NOT_DEAD.search(label) or "not in payment" in label) and not is_denied:
        return False
    if label in (*_YES, *_NO) and (_DEAD.search(_spelt(heading)) or "event" in words(heading).split()):
        return label in _YES
    return label == "d" if labels - {""} == {"a", "d"} else None
