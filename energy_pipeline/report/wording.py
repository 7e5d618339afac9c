"""Texts, numbers and dates in the reader's language."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from energy_pipeline.calendar import KYIV, spans
from energy_pipeline.remarks.catalogue import wordings
from energy_pipeline.remarks.sentence import sentence

NOTHING = "–"


def decimals_of(volumes: Iterable[float]) -> int:
    """The fewest, from one to six, that show every volume exactly. A lot may be as small."""
    return max([1, *(len(f"{volume:.6f}".rstrip("0").partition(".")[2]) for volume in volumes)])


@dataclass(frozen=True)
class Words:
    language: str

    def __call__(self, key: str, **values: object) -> str:
        return sentence(self.language, f"report.{key}", values)

    def term(self, table: str, code: str) -> str:
        """The words for a code from the data. One that has none stands as it is."""
        return wordings(self.language).get(f"report.{table}.{code}", code)

    def number(self, value: float | None, decimals: int = 0) -> str:
        if value is None or not math.isfinite(value):
            return NOTHING
        return self._localised(f"{value:z,.{decimals}f}")

    def brief(self, value: float | None, decimals: int = 4) -> str:
        """Without trailing zeros."""
        return self.number(value, decimals).rstrip("0").rstrip(self("format.separators")[0])

    def price(self, value: float) -> str:
        """With kopecks only where there are any."""
        return self.number(value, 2 if round(value, 2) % 1 else 0)

    def percent(self, share: float | None, decimals: int = 0) -> str:
        return NOTHING if share is None else f"{self.number(100 * share, decimals)}\u00a0%"

    def day(self, day: date) -> str:
        return day.strftime(self("format.date"))

    def long_date(self, day: date, weekday: bool = False) -> str:
        text = f"{day.day} {self('format.months_in_date').split()[day.month - 1]} {day.year}"
        return f"{self('format.weekdays').split()[day.weekday()]}, {text}" if weekday else text

    def short_date(self, day: date) -> str:
        return f"{day.day} {self('format.months_short').split()[day.month - 1]}"

    def month(self, day: date) -> str:
        return f"{self('format.months_short').split()[day.month - 1]} {day.year}"

    def moment(self, moment: datetime) -> str:
        local = moment.astimezone(KYIV)
        return f"{local:%H:%M}, {self.long_date(local.date())}"

    def days(self, days: Iterable[date], most: int = 12) -> str:
        parts = ["\u00a0– ".join(map(self.day, sorted({*span}))) for span in spans(days)]
        more = [self("page.more", count=len(parts) - most)] if len(parts) > most else []
        return ", ".join(parts[:most] + more)

    def _localised(self, number: str) -> str:
        return number.translate(str.maketrans(".,-", self("format.separators") + "−"))
