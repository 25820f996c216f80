"""The words by which dates and headings are recognised."""

import re
import unicodedata
from functools import cache

# Croatian is left out: its listopad is October, and that of Czech and Polish is November.
_LANGUAGES = "de de_AT fr es it pt nl sv da nb fi pl cs sk sl hu ro el tr ca et bg ru uk"
_ENGLISH_MONTHS = (
    "january february march april may june july august september october november december"
)


def fold(text: str) -> str:
    """Text without capitals, accents or repeated spaces, for comparing."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


YEAR = _words("year years yr yyyy jahr annee an ano anno anio jaar ar aar rok vuosi ev год 年 년")
HALF = _words("h s hy half halfyear semester semestre sem halbjahr hj")
QUARTER = _words(
    "q t k kv kw qtr quarter quarters quartal quartale vierteljahr vj trimestre trim tr "
    "kwartaal kvartal kwartal ctvrtleti stvrtrok cetrtletje negyedev neljannes trimestrul "
    "ceyrek квартал кв тримесечие τριμηνο 분기"
)
MONTH = _words(
    "m mm mo month months mon monat monate mois mes mese maand manad maned miesiac kuukausi 月 월"
)
WEEK = _words("w wk week woche semaine semana settimana")
DAY = _words("d dd dy day tag jour dia giorno dag 日 일")
HOUR = _words("hour hr stunde heure hora ora")
WHOLE_YEAR = YEAR | _words("annual annuel anual annuale jahresdurchschnitt jahreswert jj a")
FILLER = _words(
    "de del of the st nd rd th er e eme re o x cy r am pm г года ο "
    "mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday"
)
# Alone, these are as likely to be units or variables.
_SYMBOLS = _words("h s q t k m w d kw kv ev tr mm кв")
TIME = (YEAR | HALF | QUARTER | MONTH | WEEK | DAY | HOUR) - _SYMBOLS | _words(
    "date dates datum data fecha time timestamp datetime period periods periode periodo perioden "
    "zeit zeitraum tid tijd timeperiod yyyymm yyyymmdd yearmonth sasdate ds"
)
PERIOD = _words("period periode periodo ref reference")
_AROUND_TIME = _words(
    "ref reference obs observation calendar fiscal end ending ended start of and de id code no "
    "number name label value reporting financial"
)
NOTE = _words(
    "status flag flags note notes footnote footnotes comment comments remark remarks conf "
    "confidentiality quality qualifier terminated codes anmerkung bemerkung hinweis"
)
METADATA = NOTE | _words(
    "unit units preunit einheit unite unidad source quelle release released update updated "
    "frequency decimals transform factors exported created generated downloaded retrieved "
    "vintage realtime published multiplier stand jour frequence frecuencia frequenz 単位"
)
DIMENSION = _words(
    "series serie entity variable indicator item name code id key ticker symbol geo country "
    "region area sector industry product measure unit base adjustment"
)
_ENTITY = _words(
    "company companies firm issuer entity organisation organization corporation ticker isin cik "
    "lei gvkey permno facility site plant meter account supplier unternehmen firma entreprise "
    "societe empresa azienda bedrijf"
)
PLACE = _words("state country region province county city geo location")
VARIABLE = _words("variable indicator measure metric item scope concept tag unit parameter")
NAMING = _words(
    "name title series description variable indicator libelle bezeichnung nombre descripcion "
    "descrizione 系列名称"
)
COVER_SHEETS = _words(
    "index contents toc cover summary structure metadata notes info readme about inhalt sommaire "
    "indice"
)
CODE_HEADINGS = _words("cdid seriesid seriescode serieskey code mnemonic ticker idbank")
_VALUES = _words("value values obsvalue datavalue observation wert valeur valor valore")
TOTAL = _words(
    "total totals totale totaal subtotal sum summe gesamt insgesamt somme suma average avg mean "
    "mittelwert durchschnitt moyenne media promedio"
)


def words_in(text: str) -> list[str]:
    """The folded words of a heading, which may be joined as in TimePeriod or REF_DATE."""
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def mentions(heading: str, vocabulary: frozenset[str]) -> bool:
    """Whether a heading has one of these words."""
    return not vocabulary.isdisjoint(words_in(heading))


def is_time_heading(heading: str) -> bool:
    """Whether a heading says only that dates follow, as "Ref. period" and not "Pay per week"."""
    words = set(words_in(re.sub(r"\(.*\)", "", heading)))
    numbered = re.search(r"\d", heading) is not None
    return not numbered and bool(words & TIME) and words <= TIME | _AROUND_TIME


def is_entity_heading(heading: str) -> bool:
    """Whether a heading says only that companies or the like follow, unlike "Company sales"."""
    words = set(words_in(heading))
    return bool(words & _ENTITY) and words <= _ENTITY | {"name", "id", "code", "no", "number"}


def is_value_heading(heading: str) -> bool:
    """Whether a heading says only that values follow, as "OBS_VALUE: Observation value" does."""
    return "".join(words_in(heading.partition(":")[0])) in _VALUES


def month_number(word: str) -> int | None:
    """The month that a folded word names or abbreviates."""
    if len(word) < 3:
        return None
    return _english_months().get(word) or _european_months().get(word)


@cache
def _english_months() -> dict[str, int]:
    names = enumerate(_ENGLISH_MONTHS.split(), start=1)
    return {name[:length]: number for number, name in names for length in (3, 4, None)}


@cache
def _european_months() -> dict[str, int]:
    from babel.dates import get_month_names

    meanings: dict[str, set[int]] = {"mrz": {3}, "maerz": {3}, "fev": {2}, "aou": {8}}
    for language in _LANGUAGES.split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    word = re.split(r"[ ’]", fold(name))[-1].rstrip(".")
                    meanings.setdefault(word, set()).add(number)
    return {word: min(numbers) for word, numbers in meanings.items() if len(numbers) == 1}
