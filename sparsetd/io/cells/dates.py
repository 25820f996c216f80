"""Reading one cell as a date or period, leaving open what only its column can settle."""

import re

from sparsetd.io.cells import words
from sparsetd.io.cells.date_notes import cuts_year_short, plain_date, without_era
from sparsetd.periods.written.labels import (
    DAYS,
    FIRST_YEAR,
    LAST_YEAR,
    Label,
    Unit,
    YearPart,
    date_label,
    week_label,
)

_CLOCK = re.compile(
    r"(?:^|[ t,]+)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?"
    r"(?:(z|utc|gmt)|([-+])(\d\d):?(\d\d)?)?$"
)
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)([ T]\d\d:[\d:.+-]+)?")
_ISO_RANGE = re.compile(r"(\d{4}-\d\d-\d\d) ?[-/] ?(\d{4}-\d\d-\d\d)")
_RANGE = re.compile(r"(.{6,}?)(?: (?:-|/|to|through|bis) | ?[–—] ?|(?<=[./]\d{4})-)(.{6,})")
# A fiscal quarter or half-year, as we write it.
_NAMED_RANGE = re.compile(r"(\d{4}[QH]\d) \(\d{4}-\d\d-\d\d/(\d{4}-\d\d-\d\d)\)")
_FISCAL_YEAR = r"(fy ?'?(?:\d{4}|\d\d)|(?:fy ?)?\d{4} ?[-/–] ?(?:\d{4}|\d\d))"
_FISCAL_QUARTER = re.compile(
    rf"(?:q([1-4])|([1-4])q)[-:, ]*{_FISCAL_YEAR}|{_FISCAL_YEAR}[-:, ]*q([1-4])"
)
_QUARTER_AS_FRACTION = re.compile(r"(\d{4})[. ] ?([1-4])/4")
_QUARTER_AS_MONTHS = re.compile(r"(?:(\d{4})/ ?)?(1- ?3|4- ?6|7- ?9|10- ?12)\.?")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+|[^-\s./,:_'’°–]")
_ROMAN = {
    numeral: number
    for number, numeral in enumerate("i ii iii iv v vi vii viii ix x xi xii".split(), start=1)  # noqa: SIM905
}
_UNITS = {"q": (Unit.QUARTER, 4), "h": (Unit.HALF, 2), "m": (Unit.MONTH, 12)}
_UNIT_WORDS = {"q": words.QUARTER, "h": words.HALF, "m": words.MONTH, "w": words.WEEK}
_IGNORED = words.FILLER | words.WHOLE_YEAR | words.DAY | {"average", "avg", "to"}


def read_label(text: str) -> Label | None:
    """The date or period that a cell's text names, if any."""
    if iso := _ISO_DATE.fullmatch(text):
        day = date_label(int(iso[1]), int(iso[2]), int(iso[3]))
        return with_clock(day, iso[4]) if day and iso[4] else day
    if named := _NAMED_RANGE.fullmatch(text):
        label = read_label(named[1])
        return label and label._replace(until=read_label(named[2]))
    text = text if text.isascii() else without_era(text)
    if not 4 <= len(text) <= 60 or not re.search(r"\d\d", text):
        return None
    written, text = text, plain_date(text)
    if ends := _ISO_RANGE.fullmatch(text) or _RANGE.fullmatch(text):
        first, last = read_label(ends[1]), read_label(ends[2])
        if first and last and {first.unit, last.unit} <= DAYS:
            return first._replace(until=last)
    if not (clock := _CLOCK.search(text)):
        label = _read_calendar(text)
        annual = label is not None and label.unit in (Unit.YEAR, Unit.SPLIT_YEAR)
        return None if annual and cuts_year_short(written) else label
    label = _read_calendar(text[: clock.start()])
    return with_clock(label, clock[0]) if label else None


def with_clock(label: Label, text: str) -> Label | None:
    """A day's label with a time of day such as "13:00" or "1:00 pm" added."""
    clock = _CLOCK.fullmatch(text.lower())
    if not clock or label.unit not in DAYS:
        return None
    hour, minute, second, half_day, utc, sign, offset_hours, offset_minutes = clock.groups()
    hours = int(hour) % 12 + 12 * (half_day == "pm") if half_day else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float(second or 0)
    offset = 0 if utc else None
    if sign:
        offset = int(sign + "1") * (3600 * int(offset_hours) + 60 * int(offset_minutes or 0))
    valid = seconds <= 86400 and int(minute) < 60
    return label._replace(seconds=seconds, utc_offset=offset) if valid else None


def read_part(text: str) -> YearPart | None:
    """The part of a year that a cell without a year names, if any."""
    if not 0 < len(text) <= 30:
        return None
    text = plain_date(text)
    if re.match(r"[-+.,]+\d", text):
        return None
    shape, numbers, _ = _tokenise(text)
    if not shape and words.mentions(text, words.WHOLE_YEAR):
        return YearPart(Unit.YEAR, 1)
    return _part(shape, numbers, text)


def read_month_span(text: str) -> YearPart | None:
    """The quarter that "4-6" is after "2020/1-3"; anywhere else it may be a band of ages."""
    span = _QUARTER_AS_MONTHS.fullmatch(text)
    return YearPart(Unit.QUARTER, int(span[2].split("-")[1]) // 3) if span else None


def _tokenise(text: str) -> tuple[str, list[int], list[str]]:
    """The text's shape, one letter a token, with the numbers that it holds and their spellings.

    Y is a year, n a number of one or two digits, N a month's name; q, h, m and w are the words
    for quarter, half, month and week; ? is anything else.
    """
    shape, numbers, spellings = "", [], []
    tokens = _TOKEN.findall(text)
    for token in tokens:
        number: int | None = None
        if token.isascii() and token.isdigit():
            number = int(token)
            is_year = len(token) == 4 and FIRST_YEAR <= number <= LAST_YEAR
            shape += "Y" if is_year else "n" if len(token) <= 2 else "?"
        elif token in _ROMAN and not (token == "x" and re.match(r"x\d", text)):
            shape, number = shape + "n", _ROMAN[token]
        elif token in _IGNORED:
            continue
        elif unit := next((key for key, known in _UNIT_WORDS.items() if token in known), None):
            shape += unit
        else:
            number = words.month_number(token)
            shape += "N" if number else "?"
        if number is not None:
            numbers.append(number)
            spellings.append(token)
    return shape, numbers, spellings


def _read_calendar(text: str) -> Label | None:
    if re.fullmatch(r"[12][,. ']\d{3}", text):
        # A spreadsheet's number format gives years a thousands separator too.
        text = text[0] + text[2:]
    if not text[:1].isalnum() or re.fullmatch(r"\d+,\d+", text):
        return None
    if packed := re.fullmatch(r"([12]\d{3})(\d\d)?(\d\d)?(?:\.0)?", text):
        year, month, day = packed.groups()
        if not FIRST_YEAR <= int(year) <= LAST_YEAR:
            return None
        if day:
            return date_label(int(year), int(month), int(day))
        if month:
            return Label(Unit.PADDED, int(year), int(month)) if 1 <= int(month) <= 13 else None
        return Label(Unit.YEAR, int(year))
    if fraction := _QUARTER_AS_FRACTION.fullmatch(text):
        return Label(Unit.QUARTER, int(fraction[1]), int(fraction[2]))
    if text[4:5] == "/" and (months := read_month_span(text)):
        return months.of(int(text[:4]))
    if quarter := _FISCAL_QUARTER.fullmatch(text):
        return _fiscal_quarter(quarter)
    if fiscal := re.fullmatch(r"fy ?'?(\d{4}|\d\d)", text):
        return Label(Unit.SPLIT_YEAR, (int(fiscal[1]) or 100) - 1)
    split = re.fullmatch(r"(?:fy ?)?(\d{4}) ?[-/–] ?(\d{4}|\d\d)", text)
    if split and (text.startswith("fy") or not 1 <= int(split[2]) <= 12):
        follows = int(split[2]) in (int(split[1]) + 1, (int(split[1]) + 1) % 100)
        return Label(Unit.SPLIT_YEAR, int(split[1])) if follows else None
    shape, numbers, spellings = _tokenise(text)
    if len(numbers) == 3:
        return _read_day(shape, numbers, spellings, text)
    if shape == "Y":
        return Label(Unit.YEAR, numbers[0])
    return _read_period(shape, numbers, spellings, text) if len(numbers) == 2 else None


def _read_period(shape: str, numbers: list[int], spellings: list[str], text: str) -> Label | None:
    if "Y" in shape:
        year_at = int(shape.index("Y") > min(map(shape.find, set(shape) & set("nN")), default=0))
        shape = shape.replace("Y", "", 1)
    elif shape in ("Nn", "qnn", "hnn", "nqn", "nhn"):
        year_at = 1 if len(spellings[1]) == 2 else 0
        if len(spellings[year_at]) != 2 or (shape[0] != "n" and year_at == 0):
            return None
        shape = shape[:-1]
    else:
        return None
    year, number = numbers[year_at], numbers[1 - year_at]
    if shape == "wn":
        return week_label(year, number)
    part = _part(shape, [number], spellings[1 - year_at])
    if part and part.unit is Unit.PADDED and re.search(r"[-/]", text):
        return Label(Unit.MONTH, year, number) if number <= 12 else None
    return part.of(year) if part else None


def _part(shape: str, numbers: list[int], spelling: str) -> YearPart | None:
    if shape == "N":
        return YearPart(Unit.MONTH, numbers[0])
    if shape == "NN" and numbers[0] % 3 == 1 and numbers[1] == numbers[0] + 2:
        return YearPart(Unit.QUARTER, numbers[1] // 3)
    if shape in ("Nq", "qN") and numbers[0] % 3 == 0:  # "March quarter" is named for its end
        return YearPart(Unit.QUARTER, numbers[0] // 3)
    if shape == "n" and 1 <= numbers[0] <= 13:
        padded = spelling.isdigit() and len(spelling) == 2
        return YearPart(Unit.PADDED if padded else Unit.NUMBERED, numbers[0])
    if len(shape) != 2 or shape.replace("n", "") not in _UNITS:
        return None
    unit, per_year = _UNITS[shape.replace("n", "")]
    # M13, Q05 and S03 stand for the whole year; a bare Q5 is more likely a slip.
    if numbers[0] == per_year + 1 and re.search(r"\d\d", spelling):
        return YearPart(Unit.YEAR, 1)
    return YearPart(unit, numbers[0]) if 1 <= numbers[0] <= per_year else None


def _read_day(shape: str, numbers: list[int], spellings: list[str], text: str) -> Label | None:
    first, second, third = numbers
    if shape in ("YNN", "NNY"):
        year, months = (first, numbers[1:]) if shape == "YNN" else (third, numbers[:2])
        quarter = _part("NN", months, text)
        return quarter.of(year) if quarter else None
    if shape in ("Ynn", "YNn", "Ymnn", "Ynmn"):
        return date_label(first, second, third)
    if len(spellings[2]) not in (2, 4):
        return None
    if shape in ("nNY", "nNn"):
        return date_label(third, second, first)
    if shape in ("NnY", "Nnn"):
        return date_label(third, first, second)
    if shape in ("nnY", "nnn") and (
        date_label(third, first, second) or date_label(third, second, first)
    ):
        return Label(Unit.DOTTED if "." in text else Unit.SLASHED, third, first, second)
    return None


def _fiscal_quarter(found: re.Match[str]) -> Label | None:
    written = found[3] or found[4]
    year = _read_calendar(written if written.startswith("fy") else f"fy{written}")
    quarter = YearPart(Unit.QUARTER, int(found[1] or found[2] or found[5]))
    return quarter.within(year) if year and year.unit is Unit.SPLIT_YEAR else None
