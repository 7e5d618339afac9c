"""Small frames with figures that can be added up by hand, and a reader for the pages."""

import json
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cache

import lxml.html
import numpy as np
import polars as pl

from energy_pipeline.calendar import KYIV, day_start, hours_in
from energy_pipeline.models.battery import BatterySettings, SiteDay
from energy_pipeline.models.procurement import Market
from energy_pipeline.planning.plan import Key
from energy_pipeline.remarks import Remark
from energy_pipeline.report import DayData, Edition, RangeData, Trouble
from energy_pipeline.site.bill import PARTS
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


def trouble(status, model="bess", name="mill", day=DAY, why="why", basis="forecast", **more):
    return Trouble(Key(model, name, basis, day), status, [Remark.of(why)], **more)


def bill(site, day, baseline, basis="forecast", prices="assumed", loss=0, **parts):
    """A row of `site_bills` or `expected_bills`."""
    cost = sum(parts.values())
    uah = {"cost": cost, "baseline_cost": baseline, "gain": baseline - cost, "imbalance_loss": loss}
    uah |= dict.fromkeys(PARTS, 0) | parts
    row = {"site": site, "basis": basis, "trading_day": day, "imbalance_prices": prices}
    return row | {f"{name}_uah": float(amount) for name, amount in uah.items()}


def metered(site, day, errors):
    """Rows of `site_hours`: a position of 1 MWh, which the meter misses by `errors[hour]`."""
    rows = [
        (site, "forecast", day_start(day) + timedelta(hours=n), 1.0, 1.0 + errors.get(n + 1, 0))
        for n in range(hours_in(day))
    ]
    columns = ["site", "basis", "start_utc", "position_mwh", "metered_mwh"]
    return pl.DataFrame(rows, columns, orient="row")


def sheet(*orders):
    """Each order: kind, name, hour, side, volume, limit, step, alternative and what cleared."""
    columns = ["kind", "name", "hour", "side", "volume_mwh", "limit_price_uah_mwh"]
    columns += ["step", "alternative", "cleared_mwh"]
    return pl.DataFrame(list(orders), columns, orient="row").with_columns(
        pl.col("cleared_mwh").cast(pl.Float64), segment=pl.lit("dam")
    )


def day_data(day=DAY, sites=("mill",), plant="dam", basis="forecast", **changes):
    """Each site buys n / 10 MWh in hour n, and the plant sells 30 MWh in hour 19."""
    hours = list(range(1, hours_in(day) + 1))

    def hourly(owner, names, **columns):
        frames = (pl.DataFrame({owner: n, "basis": basis, "hour": hours, **columns}) for n in names)
        return pl.concat(frames)

    def only(hour, value):
        return [value * (n == hour) for n in hours]

    models = [(m, site) for site in sites for m in ("site", "load_shift", "bess", "procurement")]
    models += [("hydro", plant)]
    if basis == "forecast":
        models += [*(("site_orders", site) for site in sites), ("hydro_orders", plant)]
    plans = pl.DataFrame(models, ["model", "name"], orient="row").with_columns(
        basis=pl.lit(basis),
        status=pl.lit("ok"),
        outdated=False,
        issued=basis == "forecast",
        made_at=on_the_eve(day, 10, 2),
        gain_uah=1000.0,
        opening=0.25,
    )
    bought = [n / 10 for n in hours]
    orders = [("site", s, n, "buy", n / 10, 5600.0, 1, "", None) for s in sites for n in hours]
    orders += [("hydro", plant, 19, "sell", 30.0, 90.25, 1, "", None)]
    orders += [("hydro", plant, 20, "sell", 0.0, 90.25, 1, "", None)]
    parts = {"contract": 40_000, "dam": 70_000, "network": 10_500, "imbalance": -500}
    price = {"price_uah_mwh": 4000.0}
    prices = {"actual": None, "forecast": 4000, "p10": 3000, "p90": 5000, "floor": 10, "cap": 5600}
    frames = {
        "plans": plans,
        "orders": sheet(*orders if basis == "forecast" else ()),
        "expected_bills": pl.DataFrame(
            [bill(site, day, 123_000, basis, loss=200, **parts) for site in sites]
        ),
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
        ).with_columns(timetable_gain_uah=300.0),
    }
    names = [*(("site", site) for site in sites), ("hydro", plant)]
    return DayData(day, names, **(frames | changes))


def with_a_settled_day(data, site="mill"):
    """Two days before, the site expected to pay 9,000 UAH and paid 9,700."""
    day = data.day - timedelta(days=2)
    uah = {"planned_cost": 9000.0, "cost": 9700.0, "planned_gain": 1000.0, "realised_gain": 800.0}
    plan = {"model": ["bess"], "name": site, "trading_day": day, "imbalance_prices": "published"}
    plan |= {f"{name}_uah": amount for name, amount in uah.items()} | {"hindsight_gain_uah": None}
    real = bill(site, day, 10_500, prices="published", loss=250, dam=9100, imbalance=600)
    actual = data.prices.with_columns(trading_day=day, actual_uah_mwh=4250.0)
    return replace(
        data,
        prices=pl.concat([actual, data.prices]),
        settled=pl.DataFrame(plan),
        settled_bills=pl.DataFrame([real]),
        settled_expected=pl.DataFrame([bill(site, day, 10_000, dam=8900, wear=100)]),
        settled_hours=metered(site, day, {2: 0.25, 3: -0.5}),
    )


def range_data(name="mill", values=None):
    """Three days with both gains, and a fourth with a large gain on hindsight alone."""
    days = [date(2025, 5, 30) + timedelta(days=n) for n in range(4)]
    plan = {"model": "bess", "name": name, "trading_day": days}
    values = values or ([100.0, 50.0, 300.0, None], [200.0, 400.0, 300.0, 9000.0])
    gains = dict(zip(("realised_gain_uah", "hindsight_gain_uah"), values, strict=True))
    status = {"basis": "forecast", "status": ["ok", "degraded", "degraded", "missing_input"]}
    labels = {"imbalance_prices": ["published", "published", "assumed", None]}
    problems = [
        trouble(
            "degraded",
            name=name,
            day=d,
            why=Remark("plan.no_forecast", what=Remark("label.load"), day=d),
        )
        for d in days[1:3]
    ]
    problems += [trouble("missing_input", name=name, day=days[3], why="no DAM price")]
    bills = [
        bill(name, days[0], 1100, prices="published", loss=30, dam=900, imbalance=100),
        bill(name, days[1], 2050, prices="published", loss=50, dam=1700, imbalance=300),
        bill(name, days[2], 3300, loss=5, dam=3040, imbalance=-40),
        bill(name, days[0], 1050, "hindsight", "published", dam=850),
        bill(name, days[1], 2000, "hindsight", "published", dam=1600),
        bill(name, days[2], 3200, "hindsight", dam=2900),
        bill(name, days[3], 10_000, "hindsight", dam=1000),
    ]
    errors = ({9: 0.6}, {9: -0.3}, {})
    scores = {
        **{"quantity": "dam", "name": "market", "trading_day": days[:3], "model": "naive"},
        **{"mae": [100.0, 300.0, 5000.0], "naive_mae": [400.0, 400.0, None]},
        **{"bias": -20.0, "covered_share": 0.75},
    }
    return RangeData(
        days[0],
        date(2025, 6, 3),
        plan_status=pl.DataFrame(plan | status),
        plan_value=pl.DataFrame(
            plan | labels | gains, schema_overrides=dict.fromkeys(gains, pl.Float64)
        ),
        forecast_scores=pl.DataFrame(scores),
        site_bills=pl.DataFrame(bills),
        site_hours=pl.concat(metered(name, *one) for one in zip(days, errors, strict=False)),
        problems=problems,
        unsettled=[trouble("unsettled", name=name, day=days[3], why="no meter")],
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

    def tiles(self, within):
        tiles = self.tree.xpath(f"{within}/dl/div")
        return {_text(tile[0]): _text(tile[1]) for tile in tiles}

    def rows(self, within):
        return [[_text(cell) for cell in row] for row in self.tree.xpath(f"{within}//tr[td]")]

    def figures(self, within=""):
        return [json.loads(node.text) for node in self.tree.xpath(f"{within}//figure/script")]


def section(anchor):
    return f"//*[@id='{anchor}']"


def card(title):
    """The path of a card by its title, or by its subtitle."""
    return f"//*[@class='card'][*[1]/*[.='{title}']]"


def trace(figure, name):
    return next(trace for trace in figure["data"] if trace["name"] == name)


def _text(node):
    return " ".join(node.text_content().split())
