"""Read what the reports show from the warehouse."""

import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, days_between, hours_in
from energy_pipeline.forecast.settings import SITE_DAYS
from energy_pipeline.planning.forecasts import cap_alerts
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, Key
from energy_pipeline.planning.registry import KINDS, MODELS
from energy_pipeline.remarks import Remark
from energy_pipeline.report import DayData, RangeData, Trouble
from energy_pipeline.workflow import meters
from energy_pipeline.workflow.orders import schedule_path, sheet_path
from energy_pipeline.workflow.problems import (
    Problem,
    intraday_problems,
    once_a_site,
    problems_on,
    settlement_remarks,
    stored_problems,
)
from energy_pipeline.workflow.report_intraday import replanned
from resources.project import Project
from resources.warehouse import Session
from resources.warehouse.plans import REMARKS, remarks_of

_INTRADAY_MARTS = {
    "intraday_plans": "site, trading_day, version",
    "intraday_orders": "site, trading_day, version, hour",
}
# Marts that are shown as they are, each with the order of its rows.
_DAY_MARTS = {
    "expected_bills": "site",
    "orders": "hour",
    "load_schedule": "hour",
    "bess_schedule": "hour",
    "procurement_plan": "hour",
    "procurement_hours": "hour",
    "procurement_costs": "site",
    "hpp_offers": "hour",
    "hpp_days": "plant",
    "site_bills": "site",
    "site_hours": "hour",
    **_INTRADAY_MARTS,
}
# By field of `DayData`, the marts that are read for each site's or plant's last settled day:
# the mart, the column that names its owner, and the order of its rows.
_SETTLED_MARTS = {
    "settled_bills": ("site_bills", "site", "site"),
    "settled_expected": ("expected_bills", "site", "site"),
    "settled_hours": ("site_hours", "site", "hour"),
    "settled_plants": ("hpp_value", "plant", "plant"),
    "settled_plant_hours": ("hpp_hours", "plant", "hour"),
}
_RANGE_MARTS = {
    "site_bills": "site, basis, trading_day",
    "plan_status": "model, name, basis, trading_day",
    "plan_value": "model, name, trading_day",
    "hpp_value": "plant, basis, trading_day",
    "forecast_scores": "quantity, name, trading_day",
    **_INTRADAY_MARTS,
}
READS = (
    *(f"marts.{name}" for name in _DAY_MARTS | _RANGE_MARTS),
    *("marts.price_forecasts", "marts.prices", "marts.settlements", "marts.site_profiles"),
    *("marts.hpp_hours", "marts.suspect_hours", "staging.stg_price_caps"),
)
"""Every SQL model that a report reads."""

# No mart has a plan's state, which holds its opening level.
_PLANS = """
    select model, name, basis, status, outdated, issued, made_at, gain_uah, state
    from plans.status where trading_day = ? order by model, name, basis"""
# The caps are the calendar here: marts.prices has no rows for a day before its auction.
_PRICES = """
    select caps.trading_day, caps.hour,
        actual.dam_uah_mwh as actual_uah_mwh, forecast.dam_uah_mwh as forecast_uah_mwh,
        forecast.dam_p10_uah_mwh as p10_uah_mwh, forecast.dam_p90_uah_mwh as p90_uah_mwh,
        caps.dam_floor_uah_mwh as floor_uah_mwh, caps.dam_cap_uah_mwh as cap_uah_mwh,
        forecast.model as method
    from staging.stg_price_caps as caps
    left join marts.prices as actual on actual.start_utc = caps.start_utc
    left join marts.price_forecasts as forecast on forecast.start_utc = caps.start_utc
    where caps.trading_day in (?, ?) order by caps.start_utc"""
_SETTLED = """
    with latest as (
        select * from marts.settlements
        where basis = 'forecast' and gain_uah is not null and trading_day <= ?
            and list_contains(?::varchar[], model || ' ' || name)
        qualify trading_day = max(trading_day) over (partition by model, name)
    )
    select model, name, trading_day, latest.remarks, latest.message, latest.imbalance_prices,
        planned_cost_uah, cost_uah, planned_gain_uah, realised_gain_uah, hindsight_gain_uah
    from latest
    join marts.plan_status using (model, name, basis, trading_day)
    join marts.plan_value using (model, name, trading_day) order by model, name"""
_UNSETTLED = """
    select model, name, basis, trading_day, remarks, message from marts.settlements
    where gain_uah is null and trading_day between ? and ? order by all"""
_POSITIONS = """
    select site, start_utc, position_mwh, metered_mwh from marts.site_hours
    where basis = 'forecast' and trading_day between ? and ?"""
_TRADES = """
    select site, trading_day, side, volume_mwh from raw.idm_trades
    where trading_day between ? and ?"""
_HOURS_KNOWN = """
    unpivot (
        select '' as site, trading_day,
            count(dam_uah_mwh) as dam, count(idm_uah_mwh) as idm, count(import_uah_mwh) as import
        from marts.prices where trading_day between $1 and $2 group by all
        union all by name
        select site, trading_day, count(load_mwh) as load, count(pv_mwh) as pv
        from marts.site_profiles where trading_day between $1 and $2 group by all
    ) on dam, idm, import, load, pv"""


def day_data(project: Project, day: date) -> DayData:
    configured = [(model, name) for model in MODELS for name in project.config.names(model)]
    with project.warehouse.read() as session:
        marts = _marts(session, _DAY_MARTS, day, day)
        again = replanned(session, project.folder, day, marts["intraday_plans"])
        plans = session.frame(_PLANS, [day])
        query = f"select model, name, basis, {REMARKS} from plans.status where trading_day = ?"
        remarks = {row[:3]: remarks_of(*row[3:]) for row in session.rows(query, [day])}
        settled = session.frame(_SETTLED, [day, [" ".join(plan) for plan in configured]])
        marts |= _on_last_settled_days(session, settled)
        prices = session.frame(_PRICES, [day, max(settled["trading_day"], default=day)])
    states = [json.loads(state) for state in plans["state"]]
    openings = pl.Series(
        "opening", [state.get("levels", [None])[0] for state in states], pl.Float64
    )
    stored = stored_problems(project.warehouse, MODELS, day)
    problems = [*problems_on(project, day), *(p for p in stored if p.key.basis == HINDSIGHT)]
    told: dict[tuple[str, str], list[Remark]] = defaultdict(list)
    for plan in settled.to_dicts():
        owner = KINDS[plan["model"]].subject, plan["name"]
        told[owner] += settlement_remarks(plan["remarks"], plan["message"])
    names = _names(project, [*configured, *plans.select("model", "name").iter_rows()])
    return DayData(
        day,
        names,
        plans=plans.drop("state").with_columns(openings),
        remarks=remarks,
        problems=_troubles(problems),
        suspects=meters.suspect_remarks(project, day - SITE_DAYS * DAY, day),
        file_faults=list(project.files.faults.values()),
        cap_alerts=[alert for own in remarks.values() for alert in cap_alerts(own)],
        sheets={(kind, name): _sheets(project, kind, name, day) for kind, name in names},
        prices=prices,
        settled=settled.drop("remarks", "message"),
        settled_remarks=told,
        replanned=again,
        **marts,
    )


def range_data(project: Project, first: date, last: date) -> RangeData:
    # A day that is not over cannot be expected to have its data.
    last_due = min(last, clock.today() - DAY)
    with project.warehouse.read() as session:
        marts = _marts(session, _RANGE_MARTS, first, last)
        marts["site_hours"] = session.frame(_POSITIONS, [first, last])
        marts["idm_trades"] = session.frame(_TRADES, [first, last])
        unsettled = session.rows(_UNSETTLED, [first, last_due])
        counts = session.rows(_HOURS_KNOWN, [first, last])
    whole = {(what, site, day) for site, day, what, hours in counts if hours == hours_in(day)}
    markets = ("dam", "idm", "import") if project.config.buys_beyond_the_dam else ("dam",)
    sources = [(market, "") for market in markets]
    sources += [
        (q, name)
        for name, site in project.config.sites.items()
        for q in ("load", "pv")
        if site.is_metered(q)
    ]
    due = days_between(first, last_due)
    gaps = {source: [day for day in due if (*source, day) not in whole] for source in sources}
    stored = stored_problems(project.warehouse, MODELS)
    return RangeData(
        first,
        last,
        problems=_troubles(problem for problem in stored if first <= problem.key.day <= last),
        unsettled=_troubles(
            Problem(Key(*row[:4]), "unsettled", settlement_remarks(*row[4:])) for row in unsettled
        ),
        gaps=gaps,
        suspects=meters.suspect_remarks(project, first, last),
        intraday_problems=_troubles(intraday_problems(project.warehouse, first, last)),
        **marts,
    )


def _troubles(problems: Iterable[Problem]) -> list[Trouble]:
    return [Trouble(p.key, p.status, p.reasons, p.outdated) for p in once_a_site(problems)]


def _on_last_settled_days(session: Session, settled: pl.DataFrame) -> dict[str, pl.DataFrame]:
    last: dict[str, dict[str, date]] = {"site": {}, "plant": {}}
    for model, name, day in settled.select("model", "name", "trading_day").iter_rows():
        days = last["site" if KINDS[model].subject == "site" else "plant"]
        days[name] = max(day, days.get(name, day))
    query = """from marts.{} where trading_day >= ?
        and list_contains(?::varchar[], trading_day || ' ' || {}) order by {}"""
    chosen = {
        owner: [min(days.values(), default=date.max), [f"{d} {name}" for name, d in days.items()]]
        for owner, days in last.items()
    }
    return {
        field: session.frame(query.format(*mart), chosen[mart[1]])
        for field, mart in _SETTLED_MARTS.items()
    }


def _marts(
    session: Session, orders: dict[str, str], first: date, last: date
) -> dict[str, pl.DataFrame]:
    query = "from marts.{} where trading_day between ? and ? order by {}"
    return {
        mart: session.frame(query.format(mart, by), [first, last]) for mart, by in orders.items()
    }


def _names(project: Project, plans: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """In the configuration's order; then any that has left it, but whose issued plan stands."""
    planned = {(KINDS[model].subject, name): None for model, name in plans if model in MODELS}
    known = [("site", name) for name in project.config.sites]
    known += [("hydro", name) for name in project.config.hydro]
    return [name for name in dict.fromkeys([*known, *planned]) if name in planned]


def _sheets(project: Project, kind: str, name: str, day: date) -> dict[str, str]:
    """The sheets and the schedule that exist, as seen from out/reports."""
    folder, key = project.folder, Key(f"{kind}_orders", name, FORECAST, day)
    paths = {suffix: sheet_path(folder, key, suffix) for suffix in ("xlsx", "csv")}
    paths["schedule"] = schedule_path(folder, key)
    return {
        file: f"../{path.relative_to(folder.out).as_posix()}"
        for file, path in paths.items()
        if path.exists()
    }
