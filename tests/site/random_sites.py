"""Random sites and days, with negative prices and binding limits of every kind."""

from dataclasses import replace
from datetime import date

import numpy as np

from energy_pipeline.calendar import hours_in
from energy_pipeline.config import Site
from energy_pipeline.inputs import Inputs
from energy_pipeline.site.bill import ImbalancePrices
from energy_pipeline.site.component import Conditions
from energy_pipeline.site.orders import Bidding
from energy_pipeline.site.terms import Market

DAYS = (date(2025, 3, 30), date(2025, 6, 18), date(2025, 10, 26))
FILE = {"files": "unread.csv"}


def random_table(rng):
    def maybe(table, chance=0.6):
        return table if rng.random() < chance else {}

    def pick(*options):
        return options[rng.integers(len(options))]

    low, high = rng.uniform(0, 0.3), rng.uniform(0.7, 1)
    battery = {
        "capacity_mwh": rng.uniform(0.3, 4),
        "power_mw": rng.uniform(0.2, 1.5),
        "soc_min": low,
        "soc_max": high,
        "soc_initial": pick(low, rng.uniform(low, high)),
        "charge_efficiency": pick(1, 0.95, 0.8),
        "wear_uah_mwh": pick(0, 400),
        "max_cycles_per_day": pick(None, 0.8),
    }
    generator = {"max_mw": rng.uniform(0.2, 1), "cost_uah_mwh": rng.uniform(2000, 9000)}
    generator |= maybe({"min_mw": 0.15}, 0.3) | maybe({"max_mwh_per_day": 2.5}, 0.3)
    cut = {"curtailment": {"hours": pick("11-13", "17-22"), "cut_share": pick(0.25, 0.5)}}
    contract = {"bilateral_mw": rng.uniform(0.1, 1.2), "bilateral_price_uah_mwh": 4000}
    procurement = {
        **maybe(contract | maybe({"surplus_price_share": 0.9}, 0.5)),
        **maybe({"import_max_share": 0.75, "import_fee_uah_mwh": 200, "import_capacity_mw": 1.55}),
        **maybe({"idm_max_mw": 0.25}, 0.2),
        **maybe(cut | {"critical_share": 0.4, "shed_cost_uah_mwh": pick(7000, 20000)}),
        **maybe({"risk_weight": 0.4, "cvar_level": 0.7}, 0.2),
        "market_fee_uah_mwh": pick(0, 7),
        "generator": generator,
    }
    shift = {"max_mw": pick(2.5, 4), "min_mw": pick(0, 0.1), "movable_share": rng.uniform(0.1, 1)}
    return {
        "load": FILE,
        **maybe({"pv": FILE}),
        "export_mw": pick(0, 0.45, 3),
        "import_mw": pick(None, 2.55, 5),
        "grid_fee_uah_mwh": pick(0, 900),
        "grid_fee_on": pick("import", "import", "net"),
        "battery": battery,
        "load_shift": shift | maybe({"ramp_mw_per_hour": 2.5}, 0.3),
        "procurement": procurement,
    }


def without(table, part):
    if part == "generator":
        return table | {"procurement": table["procurement"] | {"generator": None}}
    return table | {part: None}


def random_day(rng, table, day, scenarios=1):
    steps = hours_in(day)
    dam = rng.normal(3500, 3000, steps) + rng.normal(0, 800, (scenarios, steps))
    others = (dam + rng.normal(0, 1500, steps) for _ in range(2))
    market = Market(*(price.clip(-2000, 14000).round() for price in (dam, *others)))
    pv = rng.uniform(-2, 3, steps).clip(0) if "pv" in table else None
    return Conditions(Site(**table), day, Inputs(), market, rng.uniform(0.1, 2.4, steps), pv)


def as_it_was(rng, expected):
    """The same day with other prices, and a load and PV that missed their forecasts."""
    steps = hours_in(expected.day)
    market = expected.market
    prices = (market.dam_uah_mwh, market.idm_uah_mwh, market.import_uah_mwh)
    actual = Market(*(price[0] + rng.normal(0, 2500, steps).round() for price in prices))
    load, pv = (
        None if mwh is None else mwh * rng.uniform(0.3, 1.6, steps)
        for mwh in (expected.load_mwh, expected.pv_mwh)
    )
    return replace(expected, market=actual, load_mwh=load, pv_mwh=pv, lot_mwh=0)


def bidding(steps, lot_mwh):
    floor, cap = np.full(steps, -2500.0), np.full(steps, 15000.0)
    return Bidding(lot_mwh, floor, cap, floor, cap, cap) if lot_mwh else Bidding.exact(steps)


def assumed(site):
    return ImbalancePrices.assumed(site.dam_uah_mwh, (1.27, 0.52))
