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
_DIGITS_AND_DASHES = re.compile(r"\d+-\d[-\d :]*")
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
    if _DIGITS_AND_DASHES.fullmatch(text):
        return Kind.TEXT, math.nan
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


def read_cells(cells: pa.LargeStringArray) -> tuple[np.ndarray, np.ndarray]:
    """`read_cell` for an array, with ordinary numbers converted in bulk. A null is `ABSENT`."""
    kinds = _plain_kinds(cells)
    rest = np.flatnonzero(kinds == Kind.TEXT)
    if any(text != text.strip() for text in cells.take(rest[:20]).to_pylist()):
        # Many cells may be plain but for a space beside the separator.
        cells = pc.utf8_trim_whitespace(cells)
        kinds = _plain_kinds(cells)
        rest = np.flatnonzero(kinds == Kind.TEXT)
    values = _plain_values(cells, kinds)
    if len(rest):
        encoded = cells.take(rest).dictionary_encode()
        readings = [read_cell(text) for text in encoded.dictionary.to_pylist()]
        which = encoded.indices.to_numpy()
        kinds[rest] = np.array([kind.value for kind, _ in readings])[which]
        values[rest] = np.array([value for _, value in readings])[which]
    return kinds, values


def _plain_values(cells: pa.LargeStringArray, kinds: np.ndarray) -> np.ndarray:
    if (kinds == Kind.COMMA).any() or (kinds == Kind.COMMA_OR_GROUP).any():
        cells = pc.replace_substring(cells, ",", ".")
    # Marking the other cells as null spares a copy of the text.
    valid = pa.py_buffer(np.packbits(kinds >= Kind.NUMBER, bitorder="little"))
    _, offsets, content = cells.buffers()
    buffers = [valid, offsets[8 * cells.offset :], content]
    numbers = pa.Array.from_buffers(cells.type, len(cells), buffers).cast(pa.float64())
    return numbers.to_numpy(zero_copy_only=False, writable=True)


def _plain_kinds(cells: pa.LargeStringArray) -> np.ndarray:
    """The kinds of empty cells and of those like -12.5, 12,5 or 1.2e+05; else `TEXT`.

    This counts the bytes that are not digits, which is several times faster than any pattern.
    """
    _, offset_buffer, byte_buffer = cells.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[cells.offset :][: len(cells) + 1]
    # One more byte gives empty cells something to point at.
    content = np.append(np.frombuffer(byte_buffer, np.uint8)[offsets[0] : offsets[-1]], np.uint8(0))
    offsets = offsets - offsets[0]
    starts, ends = offsets[:-1], offsets[1:]
    is_other = content - np.uint8(ord("0")) > 9
    others_before = (np.cumsum(is_other, dtype=np.int32) - is_other).take(offsets)
    last_other = np.flatnonzero(is_other).take(others_before[1:] - 1)
    negative = content.take(starts) == ord("-")
    first_digit = starts + negative
    marks = np.diff(others_before) - negative
    mark = content.take(last_other)
    leading, decimals = last_other - first_digit, ends - last_other - 1

    finite = ends - starts < 300
    whole = (marks == 0) & (ends > first_digit) & finite
    marked = (marks == 1) & (leading > 0) & (decimals > 0) & finite
    either = (decimals == 3) & (leading <= 3) & (content.take(first_digit, mode="clip") != ord("0"))
    kinds = np.full(len(cells), Kind.TEXT, dtype=np.uint8)
    kinds[whole] = Kind.NUMBER
    for symbol, certain, uncertain in (
        (".", Kind.POINT, Kind.POINT_OR_GROUP),
        (",", Kind.COMMA, Kind.COMMA_OR_GROUP),
    ):
        with_symbol = marked & (mark == ord(symbol))
        kinds[with_symbol] = certain
        kinds[with_symbol & either] = uncertain
    at = np.flatnonzero((marks == 3) & (leading > 3) & (decimals == 2) & finite)
    scientific = (mark[at] == ord("+")) | (mark[at] == ord("-"))
    scientific &= content[first_digit[at] + 1] == ord(".")
    scientific &= np.isin(content[last_other[at] - 1], list(b"eE"))
    kinds[at[scientific]] = Kind.POINT
    kinds[starts == ends] = Kind.EMPTY
    if cells.null_count:
        kinds[cells.is_null().to_numpy(zero_copy_only=False)] = Kind.ABSENT
    return kinds
