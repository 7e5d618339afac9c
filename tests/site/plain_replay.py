"""The bills that a project's CSV sheets bring, replayed hour by hour from the manual alone.

It follows docs/bills.md and docs/orders.md, and uses neither the product's code nor its warehouse.
It knows only constant settings, and refuses any key that it does not replay.
"""

import csv
import math
import tomllib
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

KYIV = ZoneInfo("Europe/Kyiv")
LOT_MWH = 0.1
EXEMPTION_SHARE = 0.6
SOC_MIN, SOC_MAX, EFFICIENCY = 0.1, 0.9, 0.95
SHORT_FACTOR, LONG_FACTOR = 1.05, 0.95
NOISE_MWH = 1e-7


@dataclass(frozen=True)
class Site:
    """A site's settings under their own keys, whichever table they stand in."""

    import_mw: float = math.inf
    export_mw: float = 0
    grid_fee_uah_mwh: float = 0
    max_mw: float = math.inf
    movable_share: float = 1
    capacity_mwh: float = 0
    power_mw: float = 0
    wear_uah_mwh: float = 0
    bilateral_mw: float = 0
    bilateral_price_uah_mwh: float = 0
    import_max_share: float = 0
    import_capacity_uah_mwh: float = 0
    transmission_uah_mwh: float = 0
    distribution_uah_mwh: float = 0
    hours: str = "0-0"
    cut_share: float = 0
    critical_share: float = 1
    shed_cost_uah_mwh: float = 0
    generator_max_mw: float = 0
    generator_cost_uah_mwh: float = 0

    def cut_at(self, clock_hour):
        first, end = map(int, self.hours.split("-"))
        return self.cut_share if first <= clock_hour < end else 0


@dataclass(frozen=True)
class Hour:
    """What really happened in an hour."""

    clock_hour: int
    load_mwh: float
    pv_mwh: float
    prices: dict


@dataclass(frozen=True)
class Order:
    segment: str
    bought_mwh: float
    limit_uah_mwh: float
    alternative: str = ""

    def fills(self, hour):
        price = hour.prices[self.segment]
        return price <= self.limit_uah_mwh if self.bought_mwh > 0 else price >= self.limit_uah_mwh


@dataclass(frozen=True)
class Step:
    """An hour of the sheet and the schedule. A column that the schedule lacks is zero."""

    orders: list
    schedule: Counter


@dataclass(frozen=True)
class Flows:
    metered_mwh: float
    discharge_mwh: float
    generator_mwh: float
    shed_mwh: float
    stored_mwh: float


@dataclass(frozen=True)
class Bill:
    parts: Counter
    imbalance_loss_uah: float

    @property
    def cost_uah(self):
        return sum(self.parts.values())


def bills(config_file, market_folder, out_folder):
    """Each site's and day's bill and its baseline's, for every schedule in the folder."""
    market = Market(market_folder)
    tables = tomllib.loads(config_file.read_text(encoding="utf-8"))["sites"]
    found = {}
    for name, table in tables.items():
        site = read_site(table)
        load, pv = (read_meter(config_file.parent, table, key) for key in ("load", "pv"))
        stored = SOC_MIN * site.capacity_mwh
        for path in sorted(out_folder.glob(f"schedules/*/site-{name}.csv")):
            day = date.fromisoformat(path.parent.name)
            steps = read_steps(out_folder / "orders" / str(day) / path.name, path)
            hours = [market.hour(day, n, load, pv) for n in range(1, len(steps) + 1)]
            bill, stored = replay_day(site, steps, hours, stored)
            plain = [baseline_step(site, *pair) for pair in zip(steps, hours, strict=True)]
            baseline, _ = replay_day(site, plain, hours, SOC_MIN * site.capacity_mwh)
            found[name, day] = bill, baseline
    return found


def baseline_step(site, step, hour):
    """No shifting, battery or generator: the forecast less the contract goes to the DAM."""
    load = step.schedule.get("usual_load_mwh", step.schedule["load_mwh"])
    draw = max(load - step.schedule["pv_mwh"], -site.export_mw)
    draw -= site.cut_at(hour.clock_hour) * max(draw, 0)
    bought = LOT_MWH * round((draw - site.bilateral_mw) / LOT_MWH)
    order = Order("dam", bought, math.copysign(math.inf, bought))
    return Step([order], Counter(least_draw_mwh=-site.export_mw))


def replay_day(site, steps, hours, opening_mwh):
    """The day's bill, and the energy that is left in the battery."""
    distrusted = set()
    while True:
        flows, stored = [], opening_mwh
        loads = moved_loads(site, steps, hours, distrusted)
        for step, hour, load in zip(steps, hours, loads, strict=True):
            flows.append(run_equipment(site, step, hour, load, stored))
            stored = flows[-1].stored_mwh
        over = {n for n, flow in enumerate(flows) if flow.metered_mwh > site.import_mw + NOISE_MWH}
        if over <= distrusted:
            return add_up(site, steps, hours, flows), stored
        distrusted |= over


def moved_loads(site, steps, hours, distrusted):
    gives, takes = [], []
    for n, (step, hour) in enumerate(zip(steps, hours, strict=True)):
        plan = step.schedule
        move = plan["load_mwh"] - plan.get("usual_load_mwh", plan["load_mwh"])
        own = 0 if n in distrusted else plan["discharge_mwh"] + plan["generator_mwh"]
        shed = 0 if n in distrusted else plan["shed_mwh"]
        room = min(site.max_mw, site.import_mw + hour.pv_mwh + own + shed) - hour.load_mwh
        gives.append(max(0, min(-move, site.movable_share * hour.load_mwh)))
        takes.append(max(0, min(move, room)))
    moved = min(sum(gives), sum(takes))
    if moved == 0:
        return [hour.load_mwh for hour in hours]
    return [
        hour.load_mwh + moved * (take / sum(takes) - give / sum(gives))
        for hour, give, take in zip(hours, gives, takes, strict=True)
    ]


def unfilled(step, hour, alternative):
    """The purchases and the sales with this alternative that did not fill."""
    lost = [o.bought_mwh for o in step.orders if o.alternative == alternative and not o.fills(hour)]
    return sum(mwh for mwh in lost if mwh > 0), -sum(mwh for mwh in lost if mwh < 0)


def run_equipment(site, step, hour, load, stored):
    plan = step.schedule
    unbought, unsold = unfilled(step, hour, "")
    charge = min(
        plan["charge_mwh"] - unbought,
        (SOC_MAX * site.capacity_mwh - stored) / EFFICIENCY,
        site.import_mw + hour.pv_mwh - load,
    )
    discharge = min(
        plan["discharge_mwh"] - unsold,
        (stored - SOC_MIN * site.capacity_mwh) * EFFICIENCY,
        load + site.export_mw,
    )
    charge, discharge = max(charge, 0), max(discharge, 0)

    without_pv = load + charge - discharge
    _, unsold = unfilled(step, hour, "pv")
    draw = without_pv - max(0, min(hour.pv_mwh - unsold, without_pv - plan["least_draw_mwh"]))
    demand = max(draw, 0)

    unbought, unsold = unfilled(step, hour, "generator")
    generator = plan["generator_mwh"] + unbought - unsold
    generator = max(0, min(generator, site.generator_max_mw, demand))

    shed = max(0, site.cut_at(hour.clock_hour) * demand - generator)
    if plan["exempt_mwh"] > 0:
        imported = sum(o.bought_mwh for o in step.orders if o.segment == "import" and o.fills(hour))
        shed = min(shed, max(0, demand - imported / EXEMPTION_SHARE))

    stored += charge * EFFICIENCY - discharge / EFFICIENCY
    return Flows(draw - generator - shed, discharge, generator, shed, stored)


def add_up(site, steps, hours, flows):
    tariff = site.grid_fee_uah_mwh + site.transmission_uah_mwh + site.distribution_uah_mwh
    parts, loss = Counter(), 0
    for step, hour, flow in zip(steps, hours, flows, strict=True):
        position = site.bilateral_mw
        parts["contract"] += site.bilateral_mw * site.bilateral_price_uah_mwh
        for order in step.orders:
            if order.fills(hour):
                position += order.bought_mwh
                parts[order.segment] += order.bought_mwh * hour.prices[order.segment]
                if order.segment == "import":
                    parts["fees"] += order.bought_mwh * site.import_capacity_uah_mwh
        imbalance = flow.metered_mwh - position
        both = hour.prices["dam"], hour.prices["imbalance"]
        price = SHORT_FACTOR * max(both) if imbalance > 0 else LONG_FACTOR * min(both)
        parts["imbalance"] += imbalance * price
        loss += imbalance * (price - hour.prices["dam"])
        parts["network"] += tariff * max(flow.metered_mwh, 0)
        parts["generator"] += site.generator_cost_uah_mwh * flow.generator_mwh
        parts["wear"] += site.wear_uah_mwh * flow.discharge_mwh
        parts["shed"] += site.shed_cost_uah_mwh * flow.shed_mwh
    return Bill(parts, loss)


class Market:
    def __init__(self, folder):
        self.dam = read_hourly(folder / "dam.csv", "price_uah_mwh")
        self.imbalance = read_hourly(folder / "imbalance.csv", "imbalance_uah_mwh")
        self.poland = {
            datetime.fromisoformat(row["start_utc"]): row for row in rows(folder / "poland.csv")
        }
        self.rates = {
            (row["date"], row["currency"]): float(row["uah_per_unit"])
            for row in rows(folder / "fx.csv")
        }

    def hour(self, day, number, load, pv):
        start = datetime.combine(day, time(), KYIV).astimezone(UTC) + timedelta(hours=number - 1)
        key, polish = (str(day), number), self.poland[start]
        if polish["minutes"] != "60":
            raise ValueError(f"the Polish price at {start} is not an hour's")
        prices = {
            "dam": self.dam[key],
            "imbalance": self.imbalance[key],
            "import": float(polish["price"]) * self.rates[str(day), polish["currency"]],
        }
        return Hour(start.astimezone(KYIV).hour, load[key], pv[key], prices)


def read_site(table):
    keys = {key: value for key, value in table.items() if key not in ("load", "pv")}
    for inner in ("load_shift", "battery", "procurement", "curtailment"):
        keys |= keys.pop(inner, {})
    keys |= {f"generator_{key}": value for key, value in keys.pop("generator", {}).items()}
    return Site(**keys)


def read_meter(folder, table, key):
    if key not in table:
        return defaultdict(float)
    return read_hourly(folder / table[key]["files"], f"{key}_mwh")


def read_steps(sheet_file, schedule_file):
    orders = defaultdict(list)
    for row in rows(sheet_file):
        bought = float(row["volume_mwh"]) * (1 if row["side"] == "buy" else -1)
        limit = float(row["limit_price_uah_mwh"])
        orders[row["hour"]].append(Order(row["segment"], bought, limit, row["alternative"]))
    return [
        Step(orders[row["hour"]], Counter({k: float(v) for k, v in row.items() if "_mwh" in k}))
        for row in rows(schedule_file)
    ]


def read_hourly(path, column):
    known = (row for row in rows(path) if row[column])
    return {(row["trading_day"], int(row["hour"])): float(row[column]) for row in known}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
