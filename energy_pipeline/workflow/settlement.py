"""Settle every stored plan of a run's days, and earlier days whose imbalance prices have come."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from energy_pipeline.calendar import DAY, spans
from energy_pipeline.config import Config, Site, file_specs
from energy_pipeline.config.loader import validate
from energy_pipeline.inputs import Inputs
from energy_pipeline.intraday.settlement import settle_intraday
from energy_pipeline.planning.hydro_settlement import HydroTask, settle_hydro
from energy_pipeline.planning.plan import BASES, FORECAST, HINDSIGHT, INTRADAY, Key, Plan
from energy_pipeline.planning.registry import ORDERS, SETTLED, models
from energy_pipeline.planning.river import LOOK_BACK_DAYS
from energy_pipeline.planning.rows import Rows
from energy_pipeline.planning.settled import PlantValueRows, ValueRows
from energy_pipeline.planning.settlement import Settled, SettlementTask, settle
from energy_pipeline.site.settings.site import STAGES
from energy_pipeline.workflow.issued import reconcile
from energy_pipeline.workflow.run import Lane, Run, batches
from energy_pipeline.workflow.tasks import actuals, by_name
from resources.project import Project
from resources.warehouse import Session, history, plans

_MODELS = (*models("whole", "model", subject="site"), *ORDERS)
_LANES = [(FORECAST, INTRADAY), (HINDSIGHT,)]
_PRICED_OTHERWISE = """
    select distinct hours.trading_day from (
        select trading_day, start_utc, published_uah_mwh from plans.site_hours union all
        select trading_day, start_utc, published_uah_mwh from plans.hpp_hours
        where imbalance_mwh != 0
    ) as hours
    left join (from raw.plant_inputs where config_key = ?) as prices using (start_utc)
    where hours.published_uah_mwh is distinct from prices.value"""
# A site's stages are made together. Format 1 made them in turn, and there the last one counts.
_MADE_WITH = """
    select name, basis, trading_day, arg_max(config_hash, made_at) from plans.status
    where list_contains(?::varchar[], model) and trading_day between ? and ? group by all"""
_CLOSING = """
    select name, list(soc order by hour) from plans.site_hours
    where basis = ? and trading_day = ? and soc is not null group by name"""

Sites = dict[tuple[str, str], dict[date, Site]]
"""By name and basis."""
ByDay = dict[date, dict[str, float]]


@dataclass(frozen=True)
class Gains:
    by_day: ByDay
    repriced: set[date]
    """The days outside the run that were settled again."""


def settle_plans(run: Run) -> Gains:
    """Every basis, whichever the run planned, so that no value outlives its plan."""
    gains: ByDay = defaultdict(lambda: defaultdict(float))
    reconcile(run.project)  # The gate may have closed since the run began.
    repriced = repriced_days(run.project) - set(run.days)
    ranges = spans({*run.days, *repriced})
    chunks = [days for a, b in ranges for days in replace(run, first=a, last=b).chunks()]
    # A single chunk is settled in one transaction: there is no other to read meanwhile.
    lanes = _LANES if len(chunks) > 1 else [(*BASES, INTRADAY)]
    run.in_turn([_lane(run, bases, chunks, gains) for bases in lanes], len(chunks))
    return Gains(gains, repriced)


def _lane(run: Run, bases: Sequence[str], chunks: list[list[date]], gains: ByDay) -> Lane:
    """A chunk opens from the charge that the one before stored."""
    for days in chunks:
        settled: Settled = []
        for tasks in _tasks(run, bases, days):
            results = run.map(_settle, tasks, len(days))
            yield
            settled += [owned for rows in results for owned in rows]
        with run.warehouse.write() as session:
            scope = "list_contains(?::varchar[], basis) and trading_day between ? and ?"
            for kind in SETTLED:
                query = f"delete from plans.{kind.table} where {scope}"
                session.execute(query, [list(bases), days[0], days[-1]])
            plans.insert_rows(session, settled)
        for key, rows in settled:
            label, gain_uah = _gain(key, rows)
            if run.first <= key.day <= run.last and not np.isnan(gain_uah):
                gains[key.day][label] += gain_uah


def _gain(key: Key, rows: Rows) -> tuple[str, float]:
    """The plants' gain has a name of its own, as it would drown the sites'."""
    basis = "realised" if key.basis == FORECAST else key.basis
    if isinstance(rows, PlantValueRows):
        return f"hydro_{basis}_timetable_gain_uah", float(rows.timetable_gain_uah[0])
    if isinstance(rows, ValueRows) and key.model != "hydro":
        return f"{basis}_gain_uah", float(rows.baseline_cost_uah[0] - rows.cost_uah[0])
    return "", np.nan


def repriced_days(project: Project) -> set[date]:
    """The days whose bills rest on other imbalance prices, or trades, than those now stored."""
    files = project.config.settlement.imbalance_uah_mwh
    with project.warehouse.read() as session:
        rows = session.rows("select trading_day from plans.intraday_bills where trades_changed")
        rows += session.rows(_PRICED_OTHERWISE, [files.key]) if files else []
    return {day for (day,) in rows}


def _settle(task: SettlementTask | HydroTask) -> Settled:
    if isinstance(task, HydroTask):
        return settle_hydro(task)
    return settle_intraday(task) if task.basis == INTRADAY else settle(task)


def _tasks(
    run: Run, bases: Sequence[str], days: list[date]
) -> Iterator[Sequence[SettlementTask | HydroTask]]:
    with run.warehouse.read() as session:
        sites, names = _sites(session, days), _names(session, _MODELS, days)
        rivers = list(_rivers(run, session, bases, days))
    for batch in batches(names, len(days)) or [[]]:
        with run.warehouse.read() as session:
            tasks = [t for b in bases for t in _batch(run, session, b, batch, days, sites)]
        yield [*tasks, *rivers]
        rivers = []


def _names(session: Session, made: Sequence[str], days: list[date]) -> list[str]:
    query = "select distinct name from plans.status where list_contains(?::varchar[], model)"
    query += " and trading_day between ? and ? order by name"
    return [name for (name,) in session.rows(query, [list(made), days[0], days[-1]])]


def _rivers(
    run: Run, session: Session, bases: Sequence[str], days: list[date]
) -> Iterator[HydroTask]:
    """All plants together: which of them were linked on a day is for that day's plans to say."""
    if not (names := _names(session, ["hydro"], days)):
        return
    span, rules = [days[0] - LOOK_BACK_DAYS * DAY, days[-1]], run.config.settlement
    readings = {name: plant.volume_readings_m3 for name, plant in run.config.hydro.items()}
    files = {spec.key for spec in (*readings.values(), rules.imbalance_uah_mwh) if spec}
    prices, inputs = history.dam_prices(session, *span), Inputs(history.inputs(session, files))
    for basis in (basis for basis in bases if basis != INTRADAY):
        made = models("model", "orders", subject="hydro")
        stored = {p.key: p for m in made for p in plans.read(session, m, basis, names, span)}
        yield HydroTask(basis, days, stored, prices, readings, inputs, rules)


def _to_settle(session: Session, basis: str, names: list[str], days: list[date]) -> list[Plan]:
    """A site's whole plan has its sheets. Only one of format 1 needs what its stages hold."""

    def read(made: Sequence[str], bare: bool = False) -> list[Plan]:
        return [p for m in made for p in plans.read(session, m, basis, names, days, bare=bare)]

    if basis == INTRADAY:
        return read([INTRADAY])
    others, stages = read([m for m in _MODELS if m not in STAGES]), read(STAGES, bare=True)
    whole = {plan.key for plan in others if plan.usable}
    in_parts = any(p.usable and p.key._replace(model="site") not in whole for p in stages)
    return [*others, *(read(STAGES) if in_parts else stages)]


def _batch(
    run: Run, session: Session, basis: str, names: list[str], days: list[date], sites: Sites
) -> Iterator[SettlementTask]:
    stored = by_name(_to_settle(session, basis, names, days))
    if not stored:
        return
    for morning in (
        plans.read(session, "site", FORECAST, [*stored], days) if basis == INTRADAY else ()
    ):
        stored[morning.key.name][morning.key] = morning
    trades = history.trades(session, [*stored], days[0], days[-1]) if basis == INTRADAY else {}
    seen = actuals(run, session, names, [(name,) for name in names], days)
    closing = dict(session.rows(_CLOSING, [basis, days[0] - DAY]))
    for name, own in stored.items():
        tables = {id(site): site for site in sites[name, basis].values()}.values()
        keys = {
            spec.key for table in (*tables, run.config.settlement) for spec in file_specs(table)
        }
        yield SettlementTask(
            name,
            basis,
            days,
            own,
            sites[name, basis],
            seen[name,],
            Inputs(history.inputs(session, keys)),
            run.project.files.caps(),
            run.config.settlement,
            closing.get(name, ()),
            {day: listed for (owner, day), listed in trades.items() if owner == name},
        )


def _sites(session: Session, days: list[date]) -> Sites:
    sites: Sites = defaultdict(dict)
    configs: dict[str, Config] = {}
    made = [list(models("whole", "model", "again", subject="site")), days[0], days[-1]]
    for name, basis, day, config_hash in session.rows(_MADE_WITH, made):
        if config_hash not in configs:
            query = "select config from plans.configurations where config_hash = ?"
            values = json.loads(session.value(query, [config_hash]))
            configs[config_hash] = validate(Config, values, config_hash, Path())
        sites[name, basis][day] = configs[config_hash].sites[name]
    return sites
