"""The words that publishers use, in English, French, German, Spanish, Dutch and Swedish."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from mortdash.reading.files.sheet import Cell, text_of


@lru_cache(maxsize=4096)
def words(cell: Cell) -> str:
    """Return a cell as lower-case words with no accents or punctuation, split at underscores and at changes of case."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text_of(cell)[:400])
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain))


def any_of(*patterns: str) -> re.Pattern[str]:
    """Compile a pattern that matches any of these, as whole words."""
    return re.compile(rf"\b(?:{'|'.join(patterns)})\b")


_LETTER = re.compile(r"[^\d ]")
_DEATH = (
    r"deaths?|deces|sterbefa?e?lle|gestorbenen?|todesfa?e?lle"
    r"|defunciones|muertes|fallecid[oa]s|overledenen|sterfgevallen|doda"
)
_POPULATION = r"pops?|populations?|bevo?e?lkerung\w*|einwohner|poblacion|bevolking|folkmangd|head ?counts?"
# In order: a phrase that matches is used up, so that "death rates" does not also count as deaths.
_QUANTITIES = {
    "other": any_of(
        r"(?:log|ln) ?(?:mx|m|mu|qx|rates?|deaths?)",
        r"expected(?: (?:\w+ )?deaths)?",
        r"a e(?: ratio)?|percentage\b.*",
        r"(?:lapse|withdrawal|improvement|interest|discount|birth|surrender) rates?",
        r"(?:upper|lower) (?:\w+ ){0,3}(?:limit|interval|ci)",
    ),
    "q": any_of(
        r"n?q ?[xy]",
        r"(?:death |mortality )?probabilit\w+(?: of (?:death|dying)| de deces)?",
        r"sterbewahrscheinlichkeit\w*",
        r"sterftekans\w*",
        r"quotients?",
        r"probabilidad\w*",
    ),
    "rates": any_of(
        r"n?m ?x",
        r"mu ?x?",
        r"(?:death |mortality )?rates?",
        r"force of mortality",
        r"taux(?: de deces)?",
        r"tasas?",
        r"sterbe(?:raten?|ziffern?)",
        r"sterftecijfers?",
    ),
    "initial exposure": any_of(r"initial(?: expos\w+| etr)?"),
    "exposure": any_of(
        r"expos\w*",
        r"expo",
        r"etr",
        r"e ?c? ?x ?c?",
        r"^e ?c? ?x ?t",
        r"(?:person|life) ?years?",
        r"pyrs",
        r"in ?force",
        r"blootstelling",
        r"personenjahre",
        rf"(?:mean|average|mid ?year|mittlere|gemiddelde) (?:{_POPULATION})",
        rf"(?:{_POPULATION}) (?:moyenne|media|at risk)",
        r"medelfolkmangd",
    ),
    "deaths": any_of(_DEATH, r"d ?x(?: ?t)?", r"sterfte", r"dths?"),
    "head count": any_of(_POPULATION),
}
# Words that name a quantity only where they stand alone.
_LETTERS = {"actual": "deaths", "claims": "deaths", "lives": "exposure"} | {
    "d": "deaths",
    "e": "exposure",
    "ec": "exposure",
    "q": "q",
    "m": "rates",
    "μ": "rates",
}

MONEY = any_of(r"amounts?|benefits?|sums? (?:assured|insured)")

_SEXES = {
    "female": any_of(
        r"females?|wom[ae]n|girls|femmes?|feminin|frauen|weiblich|mujer(?:es)?|femenino|vrouw(?:en)?|kvinnor"
    ),
    "male": any_of(r"males?|m[ae]n|boys|hommes?|masculin|mae?nner|mae?nnlich|hombres?|varones|masculino|mannen"),
    "total": any_of(r"totals?|totaal|both(?: sexes)?|persons|ensemble|insgesamt|gesamt|zusammen|ambos(?: sexos)?"),
}
_SEX_CODES = {"f": "female", "w": "female", "v": "female", "m": "male", "h": "male", "t": "total", "b": "total"}

BIRTH_YEAR = any_of(r"years? of birth|birth ?years?|yob|geburtsjahr\w*|annees? de naissance|geboortejaar")
_AXES = {
    "cohort": any_of(r"cohorte?|generation", BIRTH_YEAR.pattern),
    "age": any_of(r"ages?|agegroup|agegrp|alter\w*|edad(?:es)?|leeftijd\w*|alder"),
    "year": any_of(r"years?|yr|periode?n?|time|date|annee|(?:kalender|berichts)?jahr|ano|anio|periodo|jaar|ar|zeit"),
    "sex": any_of(r"sex|gender|series|sexe|geschlecht|sexo|geslacht|kon"),
    "group": any_of(r"country|region|scheme|group|geo|area|nation|state|portfolio|pop name|pays|land|pais|regio"),
}
_AXIS_LETTERS = {"x": "age", "t": "year", "an": "year"}

TOTALS = any_of(
    r"(?:sub ?)?totals?|totaal|totalt|all(?: ages| years)?|sum|summe|ensemble|insgesamt|gesamt|zusammen|tous ages",
    r"todas las edades",
)
# A column that is worked out from a grid's own.
SUMMARIES = any_of(r"average|avg|mean|median|min|max|change|diff\w*|ratio|growth|check|notes?|footnotes?")
UNSTATED = any_of(r"not stated|unknown|^unk$|^ns$|y open|unbekannt|inconnu|onbekend|no consta")
# An age or a year at which something else happened or a band ends, and columns that only number or code the rows.
OTHER_TIME = any_of(r"issue|entry|inception|purchase|retirement|commencement|policy|underwriting|registration|to|upper")
AT_ENTRY = any_of(r"issue|entry|select(?:ion)?|inception|purchase|commencement")
CODES = any_of(r"id|code|index|row|decimals|coordinate|flag|status|unnamed")
LIFE_TABLE = any_of(r"life ?tables?|\w*sterbetafeln?|tables? de mortalite|tablas? de mortalidad|overlevingstafels?")
EXPECTANCY = any_of(
    r"life expectanc\w+|expectations? of life|lebenserwartung|esperance de vie|esperanza de vida|levensverwachting"
)
_PERIOD = any_of(r"period|perioden\w+|du moment")
BY_COHORT = any_of(r"cohorte?s?|kohorten?|generations?|geburtsjahrga\w+")
_SURVIVORS = any_of(
    r"l ?[xy]|survivors?|surviving|left alive|survivants?|uberlebenden?|supervivientes|(?:over)?levenden?"
)
# The other columns of a life table.
LIFE_TABLE_LETTERS = any_of(r"n?[adlptv] ?x")
# Beside a life table's other columns, ex is the expectation of life. Beside deaths, Ex is exposure.
EX = any_of(r"e ?[xy]?")
CENTRAL_RATES = any_of(r"n?m ?x|mu|central|force of")
IMPROVEMENT = any_of(r"improvements?|scale|amelioration|verbesserung\w*")
MORTALITY = any_of(r"mortali\w+|deaths?|deces|sterb\w+|sterfte\w*|dodlighet|q ?x|m ?x|l ?x")
# A rate that is not simply the deaths over the exposure.
NOT_OBSERVED = any_of(r"graduated|smoothed|fitted|standard\w*|adjusted|table|basis|assum\w+|errors?|se|ci|lower|upper")
IN_FORCE = any_of(r"in ?force")
_AGE_BASES = {
    "nearest": (
        any_of(r"near(?:est)?|anb"),
        any_of(r"ages? (?:\w+ ){0,2}nearest(?! (?:\d|ten|hundred|thousand))|nearest (?:age|birthday)|anb"),
    ),
    "next": (any_of(r"next"), any_of(r"ages? (?:is |are )?(?:at )?next")),
    "last": (
        any_of(r"last|alb"),
        any_of(r"ages? (?:\w+ ){0,2}last birthday|alb|completed years|vollendetes alter|age revolu"),
    ),
}
# The age reached in the year, which is the age at its end. Beside a head count, only the first wording is no date.
_REACHED_IN_YEAR = any_of(
    r"ages? (?:\w+ ){0,2}(?:reached|attained) (?:in|during|within) (?:the |that |each )?(?:calendar )?year",
    r"(?:reached|attained) age (?:in|during) (?:the )?(?:calendar )?year",
    r"ages? atteints? (?:dans|au cours de|durant|pendant) l annee|difference de millesimes?",
    r"im (?:kalender)?jahr erreichte\w* alter|geburtsjahrmethode|edad (?:alcanzada|cumplida) (?:en|durante) el ano",
)
# With a year after it, the date is that of the data, and says nothing of the ages.
_AGE_AT_YEAR_END = any_of(
    r"(?:ages?|alter|leeftijd|edad|alder) (?:(?:is|are|refers|to|the|age|reached|attained|in|years|as) ){0,5}"
    r"(?:(?:at|on|by|au|am|op|per|al?|vid) )?(?:the )?"
    r"(?:31 (?:st |de )?(?:de[cz]\w*|diciembre|12)|dec\w* 31|end of (?:the )?year|year end|jahresende|arets slut)"
    r"(?! \d{4})"
)
_THOUSANDS = re.compile(
    r"(?:\bin |\ben |[(\[_,] ?)(?:thousands?|milliers|tausend|miles|duizend\w*)"
    r"|(?:\bin|\bx) ?1[ ,.]?000\b|[('’_£$€]000'?s?\b"
)
_NAMED_NUMBERS = {"cent": 100, "thousand": 1000, "mille": 1000, "mil": 1000}
_PER = re.compile(rf"\b(?:per|pour|je|pro|por) (1(?: ?0+)+|{'|'.join(_NAMED_NUMBERS)})\b")
_DATES = {
    0.0: any_of(r"(?:1|1 st|1 er|01)(?: de)? (?:jan\w*|enero)|jan\w* 1|01 01|start of (?:the )?year|pjan"),
    1.0: any_of(r"31(?: st| de)? (?:de[cz]\w*|diciembre|12)|dec\w* 31|12 31|end of (?:the )?year|year end|jahresende"),
    0.5: any_of(r"mid ?(?:year|\d{4})|30(?: th| de)? (?:jun\w*|06)|1(?: st| de)? jul\w*|jul\w* 1"),
}
_YEARS_MEAN = any_of(r"(?:mean|average) (?:for |over )?(?:the )?year|(?:annual|yearly) (?:mean|average)")
_FILLER = any_of(
    r"sheet|feuil|tabelle|hoja|blad|table|data|by|of|and|the|at|to|risk|number|no|count|sum|actual|central|x|y|yr|in|\d+"
)


def quantities_in(cell: Cell) -> list[str]:
    """Return each quantity that a text names, such as deaths or exposure."""
    text, quantities = words(cell), []
    if text in _LETTERS and text_of(cell) != "M":  # a capital M is a sex
        return [_LETTERS[text]]
    if not _LETTER.search(text) or MONEY.search(text):
        return []
    for quantity, pattern in _QUANTITIES.items():
        text, count = pattern.subn(" ", text)
        if count:
            quantities.append(quantity)
    # Such as "deaths per 1,000 population".
    return ["rates"] if "deaths" in quantities and _PER.search(words(cell)) else quantities


def quantity_of(cell: Cell) -> str | None:
    """Return the quantity that a text names, if it names just one."""
    quantities = quantities_in(cell)
    return quantities[0] if len(quantities) == 1 else None


def life_table_function(cell: Cell) -> str | None:
    """Return "life expectancy" or "survivors", if a text names either."""
    if EXPECTANCY.search(words(cell)):
        return "life expectancy"
    return "survivors" if _SURVIVORS.search(words(cell)) and not quantities_in(cell) else None


def age_letter_of(cell: Cell) -> str | None:
    """Return the x of qx, or the y of ly."""
    letter = re.search(r"\b[qlmde] ?([xy])\b", words(cell))
    return letter[1] if letter else None


def age_basis_of(cell: Cell, is_heading: bool) -> str | None:
    """Return the way of counting ages that a text names, if it names one.

    In the heading of the ages one word is enough. A title or a footnote must spell it out.
    """
    text = words(cell)
    is_of_counts = re.search(rf"\b(?:{_POPULATION})\b", text)
    if _REACHED_IN_YEAR.search(text) or (_AGE_AT_YEAR_END.search(text) and not is_of_counts):
        return "reached"
    if is_heading and text in ("age atteint", "erreichtes alter"):
        return "reached"
    bases = [
        basis
        for basis, (in_a_heading, spelt_out) in _AGE_BASES.items()
        if (in_a_heading if is_heading else spelt_out).search(text)
    ]
    return bases[0] if len(bases) == 1 else None


def kind_of(cell: Cell) -> str | None:
    """Return "period" or "cohort", if a text speaks of one and not of both."""
    kinds = [kind for kind, pattern in (("period", _PERIOD), ("cohort", BY_COHORT)) if pattern.search(words(cell))]
    return kinds[0] if len(kinds) == 1 else None


def sex_of(cell: Cell) -> str | None:
    """Return the one sex that a text names. "Total males" is male."""
    sexes = [sex for sex, pattern in _SEXES.items() if pattern.search(words(cell))]
    if {"female", "male"} <= set(sexes):
        return "total" if "total" in sexes else None
    return sexes[0] if sexes else None


def sex_of_series(name: str) -> str | None:
    """Return the sex that a name gives, in words or as a lone F or M."""
    return sex_of(name) or {"f": "female", "m": "male"}.get(words(name))


def sex_codes(cells: Iterable[Cell]) -> dict[str, str]:
    """Return what single letters mean among these labels: M is a woman beside a Spanish H."""
    return _SEX_CODES | ({"m": "female"} if "h" in {words(cell) for cell in cells} else {})


def axis_of(cell: Cell) -> str | None:
    """Return the key that a heading names: year, age, sex, group or cohort."""
    text = words(cell)
    if not _LETTER.search(text) or len(text.split()) > 5:
        return None
    if quantities_in(cell) and not re.search(r"\b(?:at|of|name)\b", text):
        return None
    return _AXIS_LETTERS.get(text) or next((axis for axis, pattern in _AXES.items() if pattern.search(text)), None)


def unit_of(texts: Iterable[Cell], role: str) -> float:
    """Return what the values must be multiplied by, going by a heading or a title."""
    for text in map(text_of, texts):
        if role not in ("rates", "q", "improvement"):
            if _THOUSANDS.search(text.lower()):
                return 1000.0
        elif per := _PER.search(words(text)):
            return 1 / (_NAMED_NUMBERS.get(per[1]) or float(per[1].replace(" ", "")))
        elif re.search(r"\b1 ?000 n?[qm] ?[xy]\b", words(text)):
            return 0.001
        elif re.search(r"(?<!\d)(?<!\d )[‰%]", text):  # "loaded by 34%" names no unit
            return 0.001 if "‰" in text else 0.01
    return 1.0


def date_of(texts: Iterable[Cell]) -> float | None:
    """Return the share of the year gone by at a head count, from the first text that gives its date."""
    dates = [(0.5, _YEARS_MEAN), *_DATES.items()]
    return next((share for text in texts for share, pattern in dates if pattern.search(words(text))), None)


def is_part_of(part: str, name: str) -> bool:
    """Say whether each word of `part` lies somewhere in `name`."""
    pieces = re.findall(r"[^\W_]+", part.lower())
    return bool(pieces) and all(piece in name.lower() for piece in pieces)


def leftover(cell: Cell) -> str:
    """Return what a name says besides a quantity, a sex or an axis: often the population."""
    text = words(cell)
    for pattern in (*_QUANTITIES.values(), *_SEXES.values(), _AXES["age"], _AXES["year"], _FILLER):
        text = pattern.sub(" ", text)
    return " ".join(text.split())
