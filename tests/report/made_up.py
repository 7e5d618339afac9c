"""Small frames with figures that can be added up by hand, and a reader for the pages."""

import json
from datetime import date, datetime, timedelta
from functools import cache

import lxml.html
import numpy as np
import polars as pl

from energy_pipeline.calendar import KYIV, hours_in
from energy_pipeline.models.battery import BatterySettings, SiteDay
from energy_pipeline.models.procurement import Market
from energy_pipeline.report import DayData, Edition, RangeData
from energy_pipeline.studies import bess_control, bess_sizing, generation_mix
from energy_pipeline.studies import procurement_scenarios as buying

DAY = date(2025, 6, 10)
LONG_DAY = date(2025, 10, 26)
SHORT_DAY = date(2025, 3, 30)
HOSTILE = '</script><img src=x onerror=alert(1)><b>A&amp;B</b> %{y} {name} "Щ\'"'


def on_the_eve(day, hour, minute=0):
    return datetime(day.year, day.month, day.day, hour, minute, tzinfo=KYIV) - timedelta(days=1)


def morning(day=DAY, **more):
    return Edition(on_the_eve(day, 10, 5), **more)


def day_data(day=DAY, sites=("mill",), plant="dam", basis="forecast", **changes):
    """Each site buys n / 10 MWh in hour n, and the plant sells 30 MWh in hour 19."""
    hours = list(range(1, hours_in(day) + 1))

    def hourly(owner, names, **columns):
        frames = (pl.DataFrame({owner: n, "basis": basis, "hour": hours, **columns}) for n in names)
        return pl.concat(frames)

    def only(hour, value):
        return [value * (n == hour) for n in hours]

    models = [(m, site) for site in sites for m in ("load_shift", "bess", "procurement")]
    models += [("hydro", plant)]
    if basis == "forecast":
        models += [*(("site_orders", site) for site in sites), ("hydro_orders", plant)]
    plans = pl.DataFrame(models, ["model", "name"], orient="row").with_columns(
        basis=pl.lit(basis),
        status=pl.lit("ok"),
        message=pl.lit(""),
        issued=basis == "forecast",
        made_at=on_the_eve(day, 10, 2),
        gain_uah=1000.0,
        opening=0.25,
    )
    bought = [n / 10 for n in hours]
    orders = [("site", s, n, "buy", "dam", n / 10, 5600.0) for s in sites for n in hours]
    orders += [("hydro", plant, 19, "sell", "dam", 30.0, 90.25)]
    orders += [("hydro", plant, 20, "sell", "dam", 0.0, 90.25)]
    order_columns = ["kind", "name", "hour", "side", "segment", "volume_mwh", "limit_price_uah_mwh"]
    price = {"price_uah_mwh": 4000.0}
    prices = {"actual": None, "forecast": 4000, "p10": 3000, "p90": 5000, "floor": 10, "cap": 5600}
    frames = {
        "plans": plans,
        "orders": pl.DataFrame(orders if basis == "forecast" else [], order_columns, orient="row"),
        "sheets": {("site", s): {"csv": f"../orders/{day}/site-щ.csv"} for s in sites},
        "prices": pl.DataFrame({"trading_day": day, "hour": hours, "method": "naive"}).with_columns(
            **{f"{name}_uah_mwh": pl.lit(value, pl.Float64) for name, value in prices.items()}
        ),
        "load_schedule": hourly("site", sites, load_mwh=bought, baseline_mwh=1.25, **price),
        "bess_schedule": hourly(
            "site",
            sites,
            charge_mwh=only(3, 0.5),
            discharge_mwh=only(20, 0.4),
            soc=0.5,
            load_mwh=bought,
            pv_mwh=only(13, 0.2),
            **price,
        ),
        "procurement_plan": pl.concat(
            [
                hourly("site", sites, segment="dam", volume_mwh=bought, **price),
                hourly("site", sites, segment="idm", volume_mwh=0.0, **price),
                # As in the mart, the generator has rows only where it runs.
                hourly("site", sites, segment="generator", volume_mwh=0.3, **price).filter(hour=19),
            ]
        ),
        "procurement_hours": hourly(
            "site",
            sites,
            demand_mwh=bought,
            cut_share=[0.5 * (n in (19, 20)) for n in hours],
            cut_choice=["generator" if n in (19, 20) else "none" for n in hours],
        ),
        "procurement_costs": pl.DataFrame(
            {"site": sites, "basis": basis, "expected_cost_uah": 120_000.0, "cvar_uah": 150_000.0}
        ),
        "hpp_offers": hourly(
            "plant",
            [plant],
            bilateral_mwh=5.0,
            offer_mwh=only(19, 30.0),
            spill_m3=0.0,
            volume_m3=9e6,
            **price,
        ),
        "hpp_days": pl.DataFrame(
            {"plant": [plant], "basis": basis, "revenue_uah": 117_000.0, "opening_m3": 8e6}
        ),
    }
    names = [*(("site", site) for site in sites), ("hydro", plant)]
    return DayData(day, names, **(frames | changes))


def range_data(name="mill", values=None):
    """Three days with both gains, and a fourth with a large gain on hindsight alone."""
    days = [date(2025, 5, 30) + timedelta(days=n) for n in range(4)]
    plan = {"model": "bess", "name": name, "trading_day": days}
    values = values or ([100.0, 50.0, 300.0, None], [200.0, 400.0, 300.0, 9000.0])
    gains = dict(zip(("realised_gain_uah", "hindsight_gain_uah"), values, strict=True))
    status = {
        "basis": "forecast",
        "status": ["ok", "degraded", "degraded", "missing_input"],
        "message": ["", *(f"old load on {day}" for day in days[1:3]), "no DAM price"],
    }
    scores = {
        **{"quantity": "dam", "name": "market", "trading_day": days[:3], "model": "naive"},
        **{"mae": [100.0, 300.0, 5000.0], "naive_mae": [400.0, 400.0, None]},
        **{"bias": -20.0, "covered_share": 0.75},
    }
    return RangeData(
        days[0],
        date(2025, 6, 3),
        plan_status=pl.DataFrame(plan | status),
        plan_value=pl.DataFrame(plan | gains, schema_overrides=dict.fromkeys(gains, pl.Float64)),
        forecast_scores=pl.DataFrame(scores),
        unsettled=pl.DataFrame(plan | {"basis": "forecast", "message": "no meter"}).tail(1),
        gaps={("dam", ""): [], ("pv", name): days[1:3]},
    )


@cache
def studies(source="gas"):
    """The real studies on tiny inputs, so that a change in their tables shows here."""
    price = np.where(np.arange(24) < 12, 1000.0, 5000.0)
    day = SiteDay(price, np.ones(24), np.zeros(24))
    actual, forecasts = {DAY: day}, {DAY: (day, None)}
    sizes = bess_sizing.BessSizingSettings(
        capacities_mwh=(1, 40), c_rates=(0.01, 1), capacity_price_uah_mwh=5e6
    )
    controllers = bess_control.BessControlSettings(controllers=("rule",))
    battery = BatterySettings(capacity_mwh=1, power_mw=1)
    cuts = buying.ProcurementScenariosSettings(
        days=(DAY, LONG_DAY), cut_shares=(0, 0.5), risk_weights=(0, 1)
    )
    curves = {"price_range_uah_mwh": (2500, 4500), "producer": {"a": 1.2}, "buyer": {"a": 1.2}}
    mix = generation_mix.GenerationMixSettings(
        sources=[
            {"name": "atom", "importance": 0.5, "price_uah_mwh": 1800, "given_share": 0.5},
            {"name": source, "importance": 0.5, "given_share": 0.5, **curves},
        ],
        covariance=[[100, 0], [0, 900]],
        frontier_points=3,
    )
    return {
        "bess-sizing": bess_sizing.bess_sizing(sizes, None, actual, forecasts),
        "bess-control": bess_control.bess_control(controllers, battery, actual, forecasts),
        "procurement-scenarios": buying.procurement_scenarios(
            cuts,
            lambda day: Market(
                np.resize(price, hours_in(day)), dam_offered_mwh=np.full(hours_in(day), 1e4)
            ),
        ),
        "generation-mix": generation_mix.generation_mix(mix),
    }


class Read:
    """A page as its reader sees it."""

    def __init__(self, html):
        self.tree = lxml.html.fromstring(html)

    def texts(self, path):
        return [_text(node) for node in self.tree.xpath(path)]

    @property
    def verdict(self):
        return " ".join(self.texts("//*[@id='verdict']//*[self::h2 or self::p]"))

    @property
    def sections(self):
        return self.tree.xpath("//section/@id")

    def tiles(self, within="//main"):
        tiles = self.tree.xpath(f"{within}/dl/div")
        return {_text(tile[0]): _text(tile[1]) for tile in tiles}

    def rows(self, within):
        return [[_text(cell) for cell in row] for row in self.tree.xpath(f"{within}//tr[td]")]

    def figures(self, within=""):
        return [json.loads(node.text) for node in self.tree.xpath(f"{within}//figure/script")]


def card(title):
    """The path of a card by its title, or by its subtitle."""
    return f"//*[@class='card'][*[1]/*[.='{title}']]"


def trace(figure, name):
    return next(trace for trace in figure["data"] if trace["name"] == name)


def _text(node):
    return " ".join(node.text_content().split())
