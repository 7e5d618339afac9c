"""What headers and titles say, in Ukrainian, Russian and English."""

import re
import unicodedata
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


DAY = _set("date day дата день доба доби сутки суток число data doba exchangedate")
HOUR = _set(
    "hour hours hr h he time година години годин год час часы часа время godzina "
    "period період период interval інтервал интервал slot mtu"
)
START = _set("start starting begin beginning from початок початку начало начала з від с от")
END = _set("end ending to until he кінець кінця закінчення конец конца окончание до по")
YEAR = _set("year рік год")
MONTH = _set("month місяць месяц")
MINUTE = _set("minute min хвилина хв минута мин")
_TIME = (
    DAY | HOUR | START | END | _set("timestamp datetime stamp ts utc мітка метка changed updated")
)
_FILLER = _set(
    "trading delivery valid local kyiv kiev europe gmt eet eest cet cest of the and at no number "
    "last reading meter dd mm yy yyyy hh ss дд мм рр рррр гг гггг чч хх і й та и за часу времени "
    "номер постачання поставки торгова торговий операційна розрахунковий розрахункова київ "
    "київський київським часом періоду периода інтервалу интервала вимірювання измерения"
)
_SUMMARY = (
    r"(grand |sub-?)?totals?|sum|average|avg|mean|min(imum)?|max(imum)?|разом|[ву]сього|"
    r"підсумок|сума|середн\w+|итого?|всего|сумма|средн\w+|м[іи]н(\w+мум)?|макс(имум)?"
)
SUMMARY = rf"(?i)^\W*({_SUMMARY})\b"
_MARKETS = {
    "DAM": re.compile(r"\b(dam|рдн|рсв|day ahead|добу наперед|сутки вперед)\b"),
    "IDM": re.compile(r"\b(idm|вдр|вср|intra ?day|внутрішньодобов\w+|внутрисуточн\w+)\b"),
}


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """The words and numbers of a header, without case or punctuation."""
    return tuple(re.findall(r"[^\W\d_]+|\d+", fold(text)))


def says(text: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(_split_words(text))


def matches(text: str, pattern: str) -> bool:
    """Whether the pattern is found in the text's words, joined by single spaces."""
    return re.search(pattern, " ".join(words(text))) is not None


def _split_words(text: str) -> tuple[str, ...]:
    return words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|UTC)", " ", text))


@lru_cache(maxsize=4096)
def names_time(header: str) -> bool:
    """Whether a header speaks of time and of nothing else, unlike `kWh per hour`."""
    for said in (words(header), _split_words(header)):
        letters = {word for word in said if not word.isdecimal()}
        if letters & _TIME and letters <= _TIME | _FILLER and not said[0].isdecimal():
            return True
    return False


def same_name(first: str, second: str) -> bool:
    """Equal but for case, spacing and punctuation. `A+` and `A-` differ, in either alphabet."""

    def bare(text: str) -> str:
        signed = re.sub(r"[-−–](?!\w)", "−", fold(text).replace("а", "a"))
        return re.sub(r"[^\w+−%]|_", "", signed)

    return bare(first) == bare(second)


def same_but_for_unit(header: str, name: str) -> bool:
    """`Shop 1` names `Shop 1 (kWh)`, `Shop 1, kWh` and `Shop 1 kWh`."""
    bare = re.sub(r"(?i)\s+[kmкм]?(wh?|вт\S*( ?год\S*)?)$", "", header)
    shorter = [header[: mark.start()] for mark in re.finditer(r"[,(\[]", header)]
    return any(same_name(short, name) for short in [bare, *shorter])


def markets_named(text: str) -> set[str]:
    spaced = " ".join(words(text))
    return {market for market, pattern in _MARKETS.items() if pattern.search(spaced)}
