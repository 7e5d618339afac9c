"""The true values behind the loopback server: made up, and the same on every run."""

import math
from datetime import timedelta
from zlib import crc32
from zoneinfo import ZoneInfo

from energy_pipeline.calendar import clock_hours

WARSAW = ZoneInfo("Europe/Warsaw")
IDM_UNTRADED_HOUR = 3
"""This hour has no intraday trades on the 5th, 15th and 25th of a month."""


def _noise(*key):
    """From 0 to 1."""
    return crc32(repr(key).encode()) % 10007 / 10007


def _shape(hour):
    """From -1 to 1, with a dip at noon and a peak in the evening."""
    return math.exp(-(((hour - 20) / 2.5) ** 2)) - math.exp(-(((hour - 12) / 3) ** 2))


def dam_rows(day):
    """A dict for each hour of the Kyiv day. Prices lie between 1,000 and 5,500 UAH/MWh."""
    rows = []
    for n, hour in enumerate(clock_hours(day)):
        volume = round(2500 + 1000 * _noise("volume", day, n), 1)
        price = 2900 + 1800 * _shape(hour) + 400 * _noise(day) + 300 * _noise(day, n)
        rows.append(
            {
                "price_uah_mwh": round(price, 2),
                "volume_mwh": volume,
                "offered_sell_mwh": round(volume + 700.5, 1),
                "offered_buy_mwh": round(volume + 90.2, 1),
            }
        )
    return rows


def idm_rows(day):
    rows = []
    for hour, dam in enumerate(dam_rows(day), 1):
        price = round(dam["price_uah_mwh"] * (0.95 + 0.08 * _noise("idm", day, hour)), 2)
        volume = round(dam["volume_mwh"] / 12, 1)
        traded = {
            "price_uah_mwh": price,
            "volume_mwh": volume,
            "min_price_uah_mwh": round(price - 60, 2),
            "max_price_uah_mwh": round(price + 40, 2),
            "last_price_uah_mwh": round(price + 5, 2),
        }
        if hour == IDM_UNTRADED_HOUR and day.day % 10 == 5:
            traded = dict.fromkeys(traded)
        offered = {
            "offered_sell_mwh": round(volume + 80, 1),
            "offered_buy_mwh": round(volume + 30, 1),
        }
        rows.append(traded | offered)
    return rows


def fixing1(start):
    """PLN/MWh for the hour that starts at this UTC time."""
    hour = start.astimezone(WARSAW).hour
    return round(330 + 200 * _shape(hour) + 60 * _noise(int(start.timestamp())), 2)


def fixing2(start):
    return round(fixing1(start) + 17.5, 2)


def fixing2_eur(start):
    return round(fixing2(start) / 4.25, 2)


def quarters(price):
    """Four different prices whose mean is `price`."""
    return [round(price + step, 2) for step in (-3, -1, 0.5, 3.5)]


def rate(day, currency):
    """UAH for one PLN or EUR. A weekend repeats Friday."""
    day -= timedelta(days=max(day.weekday() - 4, 0))
    return round({"PLN": 11, "EUR": 46.75}[currency] * (1 + 0.02 * _noise("fx", day)), 4)


def irradiance(start):
    """The mean W/m² over the hour that starts at this UTC time."""
    sun = max(math.cos((start.hour + 0.5 - 10) / 14 * math.pi), 0) if 3 <= start.hour < 17 else 0
    return round(800 * sun * (0.4 + 0.6 * _noise("cloud", start.date())), 1)


def temperature(start):
    return round(5 + 10 * _noise("warmth", start.date()) + start.hour / 4, 1)
