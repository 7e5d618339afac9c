"""Read dates and times from single cells."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from energy_pipeline.files.words import fold

FIRST_YEAR, LAST_YEAR = 2000, 2100
PVGIS_STAMP = r"^(20\d{6}):(\d\d)\d\d$"
TIME_IN_STAMP = r"T?\d{1,2}:\d\d.*$"

_MONTH_NAMES = (
    "jan(uary)?|січ(ень|ня|ні)?|янв(ар.)?",
    "feb(ruary)?|лют(ий|ого|ому)?|фев(р|рал.)?",
    "mar(ch)?|бер(езень|езня|езні)?|мар(т.?)?",
    "apr(il)?|кві(т|тень|тня|тні)?|апр(ел.)?",
    "may|тра(в|вень|вня|вні)?|ма[йяе]",
    "june?|чер(в|вень|вня|вні)?|июн.?",
    "july?|лип(ень|ня|ні)?|июл.?",
    "aug(ust)?|сер(п|пень|пня|пні)?|авг(уст.?)?",
    "sep(t|tember)?|вер(есень|есня|есні)?|сен(т|тябр.)?",
    "oct(ober)?|жов(т|тень|тня|тні)?|окт(ябр.)?",
    "nov(ember)?|лис(т|топад.?)?|ноя(б|бр.)?",
    "dec(ember)?|гру(д|день|дня|дні)?|дек(абр.)?",
)
_DECORATION = re.compile(
    r"\b((mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|пн|вт|ср|чт|пт|сб|нд|вс)\b|"
    r"^(from|з|с|від)\s|(?<=\d)(st|nd|rd|th|\s*(року|года|р|г))\b"
)
_DATE_IN_TEXT = re.compile(
    r"(?<!\d)(?:20\d\d([-._])\d\d\1\d\d|\d\d?([._-])\d\d\2(?:20\d\d)|20\d{6}|"
    r"\d\d? [^\W\d_]{3,} 20\d\d)(?!\d)"
)
_MONTH_IN_TEXT = re.compile(
    r"(?<!\d)(?:(\d\d|[^\W\d_]{3,})[-._/ ]?(20\d\d)|(20\d\d)[-._/](\d\d))(?!\d)"
)
_CLOCK = r"(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
_ZONE = r"(z|utc|gmt|ees?t|ces?t)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
_NAMED_OFFSETS = {"eet": 120, "eest": 180, "cet": 60, "cest": 120}


class Day(NamedTuple):
    """A written date. With `open_order`, `month` and `day` may be each other's."""

    year: int
    month: int
    day: int
    open_order: bool = False
    dotted: bool = False
    short_year: bool = False

    def in_order(self, order: str | None) -> date | None:
        swap = self.open_order and order == "mdy"
        try:
            day = date(self.year, *((self.day, self.month) if swap else (self.month, self.day)))
        except ValueError:
            return None
        return day if FIRST_YEAR <= day.year <= LAST_YEAR else None


class Time(NamedTuple):
    """A clock time in minutes, the start of a written interval, or an hour's number."""

    value: int
    ordinal: bool = False
    length: int | None = None
    offset: int | None = None
    second: int = 0
    """What rounding to the minute took away, from -30 to 29."""


def month_number(word: str) -> int | None:
    if word.isdecimal():
        return int(word) if len(word) <= 2 and 1 <= int(word) <= 12 else None
    return next((n for n, x in enumerate(_MONTH_NAMES, 1) if re.fullmatch(x, fold(word))), None)


@lru_cache(maxsize=16384)
def parse_day(text: str) -> Day | None:
    text = _DECORATION.sub("", fold(text[:60])).strip(" ,.()'")
    if match := re.fullmatch(
        r"(\d{4})([-./_]?)(\d\d)\2(\d\d)|(\d{4})[-./](\d\d?)[-./](\d\d?)", text
    ):
        year, month, day = (int(part) for part in match.groups() if part and part.isdecimal())
        return Day(year, month, day)
    if match := re.fullmatch(r"(\d\d?)([-./_])(\d\d?)\2(\d\d|\d{4})", text):
        short = len(match[4]) == 2
        year = int(match[4]) + 2000 * short
        return Day(year, int(match[3]), int(match[1]), True, match[2] == ".", short)
    match = re.fullmatch(r"(\w+?)[-./ ]+(\w+?)[-./, ]+(\d\d|\d{4})", text)
    if match and match[1].isdecimal() != match[2].isdecimal():
        number, name = sorted(match.group(1, 2), key=str.isalpha)
        if number.isdecimal() and len(number) <= 2 and (named := month_number(name)):
            return Day(int(match[3]) + 2000 * (len(match[3]) == 2), named, int(number))
    return None


def is_date(text: str) -> bool:
    """Whether a cell is written as a date, with or without a time."""
    day = parse_day(re.sub(TIME_IN_STAMP, "", re.sub(PVGIS_STAMP, r"\1", text[:100])))
    return day is not None and (not text.isdecimal() or day.in_order(None) is not None)


def spell_out(number: str) -> str:
    """A date held as a number, as text: Excel's serial days, Unix time or YYYYMMDDhhmm."""
    if match := re.fullmatch(r"(20\d{6})T?(\d\d)(\d\d)(?:\d\d)?(Z?)", number):
        return f"{match[1]}T{match[2]}:{match[3]}{match[4]}"
    try:
        value = float(number.replace(",", "."))
    except ValueError:
        return number
    if 36526 <= value < 73416:
        moment = datetime(1899, 12, 30, tzinfo=UTC) + timedelta(minutes=round(value * 1440))
        return f"{moment:%Y-%m-%d}" if value.is_integer() else f"{moment:%Y-%m-%d %H:%M}"
    for per_second in (1, 1000):
        if 1e9 <= value / per_second < 2e9:
            return f"{datetime.fromtimestamp(value / per_second, UTC):%Y-%m-%dT%H:%M:%SZ}"
    return number


@lru_cache(maxsize=16384)
def parse_time(text: str) -> Time | None:
    text = re.sub("[–—−]", "-", fold(text[:80])).strip(" *'")
    if match := re.fullmatch(
        r"(?:h|he|hour|год|година|час)?[ _]?(\d{1,3})(?:[.,]0)?\s*(?:h|год|ч)?\.?", text
    ):
        return Time(int(match[1]), ordinal=True)
    if interval := _interval(text):
        return interval
    match = re.fullmatch(rf"t?{_CLOCK}\s*\(?{_ZONE}\)?", text)
    minute = _minute(*match.groups()[:4]) if match else None
    if not match or minute is None:
        return None
    second = (int(match[3] or 0) + 30) % 60 - 30
    return Time(minute, offset=_offset(*match.groups()[4:]), second=second)


def _offset(name: str | None, sign: str | None, hours: str, minutes: str | None) -> int | None:
    if sign:
        return int(sign + "1") * (int(hours) * 60 + int(minutes or 0))
    return _NAMED_OFFSETS.get(name, 0) if name else None


def _interval(text: str) -> Time | None:
    text = re.sub(r"^(?:з |с )?(\d\d?)\s*(?:-|to|до|по)\s*(\d\d?)$", r"\1:00-\2:00", text)
    # ENTSO-E names the zone only where the clocks change. The order of the rows says as much.
    text = re.sub(r"\s*\([ce]es?t\)", "", text)
    zone = r"(?:(z)|(\+)(\d\d):?(\d\d)?)?"
    match = re.fullmatch(
        rf"(?:з |с |від |from |t)?{_CLOCK}{zone}\s*(?:-|~|to|до|по)\s*{_CLOCK}{zone}", text
    )
    # In 00:00:00-05:00 the second part is an offset.
    if not match or bool(match[3]) > bool(match[11]):
        return None
    parts = match.groups()
    start, end = _minute(*parts[:4]), _minute(*parts[8:12])
    if start is None or end is None:
        return None
    offset, end_offset = _offset(*parts[4:8]), _offset(*parts[12:])
    if offset is not None and end_offset is not None:
        end += offset - end_offset
    length = end + (end % 5 == 4) - start
    offset = end_offset if offset is None else offset
    return Time(start, length=length if length == 1440 else length % 1440, offset=offset)


def _minute(hours: str, minutes: str, seconds: str | None, half: str | None) -> int | None:
    hour = int(hours)
    if hour > (12 if half else 25) or int(minutes) > 59 or int(seconds or 0) > 59:
        return None
    if half:
        hour = hour % 12 + 12 * (half == "p")
    return hour * 60 + int(minutes) + (int(seconds or 0) >= 30)


def days_in(text: str) -> list[str]:
    """The dates written anywhere in a title or a file name."""
    return [match[0] for match in _DATE_IN_TEXT.finditer(text) if is_date(match[0])]


def months_in(text: str) -> set[tuple[int, int]]:
    """The years and months that a title or a file name gives, other than in whole dates."""
    found = set()
    for match in _MONTH_IN_TEXT.finditer(_DATE_IN_TEXT.sub(" | ", text)):
        if month := month_number(match[1] or match[4]):
            found.add((int(match[2] or match[3]), month))
    return found
