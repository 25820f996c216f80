"""The words around a date: notes to drop, and other ways of naming a period."""

import re
import unicodedata

from sparsetd.io.cells import words

_STATUS = "prov|provisional|prel|prelim|preliminary|est|estimated?|forecast|rev|revised|actual"
_FOOTNOTE = re.compile(
    r"(\s*(\[[^\]]*\]|\((?![qth]\d)[^)]*\)|[*†]+|(?<=\d) ?[pef]|(?<=\w) (p|[a-z\d][)/])"
    rf"|(?<=[\w.]) ({_STATUS})\.?))+$"
)
# The "(Jan to Mar)" in "Quarter 1 (Jan to Mar) 2020".
_GLOSS = re.compile(r"(?<=\d) \([^\d)]*\)(?= \d{4}$)")
_UNFINISHED = re.compile(
    r"\b(ytd|to[ -]date|so far|partial|incomplete|(first|1st|second|2nd) (half|quarter)"
    r"|([1-9]|1[01]|three|six|nine) ?(m|months?|monate|mois|meses|mesi))\b"
)
_UNTIL = frozenset({"to", "through", "thru", "until", "bis", "hasta"})
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "一": 1, "二": 2, "三": 3, "四": 4}
_SPELT_OUT = re.compile(r"\b(first|second|third|fourth)(?= quarter| half)")
_CHINESE_QUARTER = re.compile(r"第?([1-4一二三四])(?:季度?|四半期)")
_JAPANESE_QUARTER = re.compile(r"(?<!\d)(?:1[-~〜]3|4[-~〜]6|7[-~〜]9|10[-~〜]12)月期?")
_DOTTED_QUARTER = re.compile(r"^(?:1- ?3|4- ?6|7- ?9|10- ?12)\.$")
# The year before the first of each Japanese era, and of Taiwan's count.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911}
_ERAS |= {"S": 1925, "H": 1988, "R": 2018}
_ERA_YEAR = re.compile(rf"({'|'.join(_ERAS)}) *(\d{{1,3}}|元) *(?:\(\d{{4}}\))?年")
_ENDING = re.compile(r"^(?:week end(?:ing|ed)|w/e):? |(?<=^quarter) end(?:ing|ed)")
_SAS_CLOCK = re.compile(r"(?<=\d[a-z]{3}\d{4}):")


def without_era(text: str) -> str:
    """A text with a year such as 平成20年 as 2008年, and the fiscal year 2008年度 as FY2009."""
    if "年" not in text:
        return text
    text = _ERA_YEAR.sub(
        lambda found: f"{_ERAS[found[1]] + int(found[2].replace('元', '1'))}年",
        unicodedata.normalize("NFKC", text),
    )
    return re.sub(r"(\d{4})年度", lambda found: f"FY{int(found[1]) + 1} ", text).strip()


def plain_date(text: str) -> str:
    """A folded text without its notes, and with the usual words for its period."""
    text = _GLOSS.sub("", _FOOTNOTE.sub("", words.fold(re.sub(r"[⁰¹²³⁴-⁹]+[⁾)]?", "", text))))
    text = _SPELT_OUT.sub(lambda found: str(_ORDINALS[found[1]]), text)
    text = _SAS_CLOCK.sub(" ", _ENDING.sub("", text))
    text = _DOTTED_QUARTER.sub(lambda found: f"q{_last_number(found[0]) // 3}", text)
    if not text.isascii():
        text = _CHINESE_QUARTER.sub(lambda found: f" q{_ORDINALS.get(found[1], found[1])}", text)
        text = _JAPANESE_QUARTER.sub(lambda found: f" q{_last_number(found[0]) // 3}", text)
    # Some write a year as a numbered part of itself, such as A1 in SDMX.
    return re.sub(r"(?<![a-z])(a0?1|jj00)$", "a", text.replace("(", " ").replace(")", " ").strip())


def _last_number(text: str) -> int:
    return int(re.findall(r"\d+", text)[-1])


def cuts_year_short(text: str) -> bool:
    """Whether a note says that a year is not whole, as "(Jan-Jun)" and "(YTD)" do."""
    note = _FOOTNOTE.search(words.fold(text))
    if note is None:
        return False
    found = words.words_in(note[0])
    months = [month for month in map(words.month_number, found) if month]
    if len(months) == 2:
        return (months[1] + 1 - months[0]) % 12 != 0
    # "(year to June)" is a whole fiscal year, and "(to June)" is half of one.
    until = bool(months) and months[0] < 12 and not _UNTIL.isdisjoint(found[:2])
    return bool(_UNFINISHED.search(note[0])) or (until and words.YEAR.isdisjoint(found))
