"""What each cell holds, judged without looking at its neighbours."""

import math
import re
import unicodedata
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


class Kind(IntEnum):
    """A cell's content. The order matters: every kind from `NUMBER` on is a number."""

    ABSENT = 0  # the row ends before this cell
    EMPTY = 1
    MISSING = 2
    DASH = 3
    WORD = 4  # text without digits, or a spreadsheet's error
    TEXT = 5  # other text
    NUMBER = 6  # the same under either decimal mark
    POINT = 7  # a number only if the decimal mark is a point
    COMMA = 8
    POINT_OR_GROUP = 9  # 1.234, valued as if the point were the decimal mark
    COMMA_OR_GROUP = 10


_MISSING = re.compile(
    r"[.…]+|:( ?[a-z@]{1,3})?|n[./ ]?[ad]\.?|nan|nat|null|none|missing|<na>|#n/?[av]( .*)?|#n/d"
    r"|not (available|applicable)|no data( reported)?|[(\[](na|x|z)[)\]]|k\. ?a\."
)
_DASH = re.compile(r"-{1,3}")
_CURRENCY = re.compile(
    r"[A-Z]{0,2}\$|[¢£¤¥₠-⃀]|(?<![A-Za-z])"
    r"(USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|S?Fr\.?|kr\.?|zł|Kč)"
    r"(?![A-Za-z])"
)
_FLAG = re.compile(r"(?<=[\d)%]) ?([a-z]{1,3}|[A-Z]|\([A-Za-z]{1,3}\)|\[[\w ]{1,8}\]|[*†‡]+)$")
_FOOTNOTE = re.compile(r"(?<=\d) ?[⁰¹²³⁴-⁹]+[⁾)]?$")
# These change a number's size, so they must not be dropped like a flag.
_MAGNITUDES = frozenset("k K m M B T G bn mn mm tn mio mrd mln mld mil bln tsd md".split())  # noqa: SIM905
_SIGNED = re.compile(r"\((?P<owed>[^()+-]+)\)|(?P<before>[-+]?) ?(?P<body>.+?)(?P<after>-?)")
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PUNCTUATION = str.maketrans("−–—‒‐’‘`´", "-----''''")


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*"
    lakhs = r"[1-9]\d?(?:,\d\d)+,\d{3}"
    grouped = f"{thousands}|{lakhs}" if group == "," else thousands
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


_WITH_POINT = _number_pattern(".", ",")
_WITH_COMMA = _number_pattern(",", ".")


def read_cell(text: str) -> tuple[Kind, float]:
    """The kind of one cell and its value, which is NaN unless it is a number."""
    if len(text) < 400:
        text = _FOOTNOTE.sub("", text).translate(_PUNCTUATION)
        text = unicodedata.normalize("NFKC", text).strip()
        if not text:
            return Kind.EMPTY, math.nan
        if _MISSING.fullmatch(text.lower()):
            return Kind.MISSING, math.nan
        if _DASH.fullmatch(_CURRENCY.sub("", text).strip()):
            return Kind.DASH, math.nan
        if (number := _read_number(text)) and math.isfinite(number[1]):
            return number
    infinite = text.lower().lstrip("+-") in ("inf", "infinity", "∞")
    has_digits = re.search(r"\d", text) and not re.fullmatch(r"#\w+/0!", text)
    return Kind.TEXT if infinite or has_digits else Kind.WORD, math.nan


def _read_number(text: str) -> tuple[Kind, float] | None:
    text = _CURRENCY.sub("", text.lstrip("'")).strip()
    if flag := _FLAG.search(text):
        if flag[1] in _MAGNITUDES:
            return None
        text = text[: flag.start()]
    signed = _SIGNED.fullmatch(text.replace("%", "").strip())
    if not signed or (signed["before"] and signed["after"]):
        return None
    body = (signed["owed"] or signed["body"]).strip()
    sign = -1 if signed["owed"] or "-" in (signed["before"], signed["after"]) else 1
    digits = body.replace(" ", "").replace("'", "")
    if _EITHER_MARK.fullmatch(body):
        kind = Kind.POINT_OR_GROUP if "." in body else Kind.COMMA_OR_GROUP
        return kind, sign * float(body.replace(",", "."))
    if _WITH_POINT.fullmatch(body):
        kind = Kind.NUMBER if _WITH_COMMA.fullmatch(body) else Kind.POINT
        return kind, sign * float(digits.replace(",", ""))
    if _WITH_COMMA.fullmatch(body):
        return Kind.COMMA, sign * float(digits.replace(".", "").replace(",", "."))
    return None


def read_cells(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """`read_cell` for an array, with plain numbers converted in bulk. A null is `ABSENT`."""
    kinds = np.full(len(cells), Kind.ABSENT, dtype=np.uint8)
    values = np.full(len(cells), np.nan)
    unread = np.flatnonzero(cells.is_valid().to_numpy(zero_copy_only=False))
    cells = cells.drop_null()
    for mark in ".,":
        pattern = rf"^-?\d{{1,30}}([{mark}]\d+)?([eE][-+]?\d\d?)?$"
        plain = pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)
        kinds[unread[plain]], values[unread[plain]] = _read_plain(cells.filter(plain), mark)
        unread, cells = unread[~plain], cells.filter(~plain)
    if len(cells):
        encoded = cells.dictionary_encode()
        distinct = np.array([read_cell(text) for text in encoded.dictionary.to_pylist()])
        kinds[unread], values[unread] = distinct[encoded.indices.to_numpy()].T
    return kinds, values


def _read_plain(cells: pa.Array, mark: str) -> tuple[np.ndarray, np.ndarray]:
    pointed = cells if mark == "." else pc.replace_substring(cells, ",", ".")
    values = pointed.cast(pa.float64()).to_numpy()
    mark_at = pc.find_substring(cells, mark).to_numpy()
    either = (mark_at > 0) & (pc.binary_length(cells).to_numpy() - mark_at == 4)
    either &= (np.abs(values) >= 1) & (np.abs(values) < 1000)
    either[either] = ~pc.match_substring(cells.filter(either), "e", ignore_case=True).to_numpy(
        zero_copy_only=False
    )
    kinds = np.full(len(cells), Kind.NUMBER, dtype=np.uint8)
    kinds[mark_at > 0] = Kind.POINT if mark == "." else Kind.COMMA
    kinds[either] = Kind.POINT_OR_GROUP if mark == "." else Kind.COMMA_OR_GROUP
    return kinds, values
