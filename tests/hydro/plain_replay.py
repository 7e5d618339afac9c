"""Replay a lone plant's CSV sheets with the standard library, and none of the product's code."""

import csv
from collections import defaultdict
from typing import NamedTuple


class Hour(NamedTuple):
    day: str
    sold_mwh: float
    unsold_mwh: float
    revenue_uah: float
    volume_m3: float


def read(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def replay(folder, name, prices_csv, plant, opening_m3):
    """`plant` is its table of the configuration, with plain numbers and no contracts."""
    prices = defaultdict(list)
    for row in read(prices_csv):
        prices[row["trading_day"]].append(float(row["price_uah_mwh"]))
    hours, volume = [], opening_m3
    for path in sorted(folder.glob(f"out/orders/*/hydro-{name}.csv")):
        day, orders = path.parent.name, read(path)
        for hour, price in enumerate(prices[day], 1):
            steps = [
                (float(order["volume_mwh"]), float(order["limit_price_uah_mwh"]))
                for order in orders
                if int(order["hour"]) == hour
            ]
            sold = sum(mwh for mwh, limit in steps if limit <= price)
            unsold = sum(mwh for mwh, limit in steps if limit > price)
            volume += plant["inflow_m3_per_hour"] - sold * plant["water_m3_per_mwh"]
            hours.append(Hour(day, sold, unsold, sold * (price - plant["cost_uah_mwh"]), volume))
    return hours
