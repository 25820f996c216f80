"""From bytes to text."""

import codecs
import re
import unicodedata

from sparsetd.core.errors import Option, Remedy, SparseTDError

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [
    *(f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 850, 866, 932, 949)),
    *("iso8859_2", "mac_roman", "koi8_r", "gb18030", "big5"),
]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
# What other code pages look like when read as Western European.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[^\x00-\x7f\xa0]{3}|ƒ|"
    r"[a-z][À-ÖØ-ÞŠŽŸŒ]|[a-z][¿¡¥¼½¾¶±ƒ†‡ˆ‰¯¸¦¨¤÷]|[A-Za-z][³¹£„‚”“][a-z]|[ÂÃ][\x80-¿]"
)


def decode(content: bytes, encoding: str | None, source: str) -> tuple[str, str | None]:
    """The text, and the name of its code page if that had to be estimated."""
    doubt = None
    encoding = encoding or _marked_encoding(content)
    if encoding is None and not (content.isascii() or _is_utf8(content)):
        _refuse_binary(content[:10_000].decode("latin-1"), source)
        encoding = _code_page(content, source)
        doubt = None if encoding == "cp1252" else encoding
    encoding = encoding or "utf-8"
    try:
        text = content.decode(encoding)
    except LookupError:
        raise SparseTDError(
            Option("encoding", encoding),
            ' is not a known encoding. Try "utf-8", "utf-16" or "cp1252".',
        ) from None
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise SparseTDError(
            f"{source} is not valid {encoding} in row {row}. Name its encoding, as in ",
            Remedy("encoding", "cp1252"),
            ", or save it as UTF-8.",
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    _refuse_binary(text[:10_000], source)
    # Fixed-width exports pad with NUL, and macOS writes accents apart from their letters.
    return unicodedata.normalize("NFC", text.replace("\x00", "")), doubt


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None


def _is_utf8(content: bytes) -> bool:
    """Whether this is UTF-8, if perhaps damaged, in which case decoding it names the row."""
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("utf-8", errors="replace")
        return len(re.findall("[À-ÿ]", text)) >= text.count("\ufffd")
    return True


def _code_page(content: bytes, source: str) -> str:
    lines = dict.fromkeys(line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:200])
    # A few accented words are too little for a detector, which then prefers exotic pages.
    western = sample.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise SparseTDError(
            f"{source} is not UTF-8, and its code page cannot be told. Name it, as in ",
            Remedy("encoding", "cp1250"),
            ", or save the file as UTF-8.",
        )
    return best.encoding


def _refuse_binary(start: str, source: str) -> None:
    if len(_CONTROL.findall(start)) > 0.01 * len(start):
        raise SparseTDError(
            f"{source} holds binary data that is not a workbook or Parquet. Save it as CSV or "
            "xlsx; if it is text, name its encoding with ",
            Remedy("encoding"),
            ".",
        )
