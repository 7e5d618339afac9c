"""The `intraday` basis: the morning's sheet and all the new plans, replayed on the actual day."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import MissingInputError, PipelineError
from energy_pipeline.intraday.records import DealingRows, IntradayPlan
from energy_pipeline.planning.plan import FORECAST, INTRADAY, Plan
from energy_pipeline.planning.records import SitePlan
from energy_pipeline.planning.settled import ClearedRows
from energy_pipeline.planning.settlement import (
    ActualDay,
    Owned,
    Settled,
    SettlementTask,
    value_rows,
)
from energy_pipeline.remarks import Remark, reason, when
from energy_pipeline.series import Floats
from energy_pipeline.site.dealings import Dealings, fills
from energy_pipeline.site.plan import BASELINE
from energy_pipeline.site.settings.intraday import IntradaySettings


def settle_intraday(task: SettlementTask) -> Settled:
    settled: Settled = []
    levels = {task.days[0] - DAY: [*task.soc_before[:1], *task.soc_before]}
    for day in task.days:
        for plan in task.usable(day, INTRADAY):
            try:
                settled += list(_settled(task, plan, levels))
            except PipelineError as error:
                settled.append((plan.key, value_rows([reason(error)])))
    return settled


def _settled(
    task: SettlementTask, stored: Plan, levels: dict[date, list[float]]
) -> Iterator[Owned]:
    key, day, plan = stored.key, stored.key.day, stored.holding(IntradayPlan)
    whole = task.stored.get(key._replace(model="site", basis=FORECAST))
    if not whole or not whole.usable or whole.holding(SitePlan).sheet.orders != plan.sheet.orders:
        raise MissingInputError(Remark("intraday.morning_changed"))
    morning, actual = whole.holding(SitePlan), ActualDay(task, day, levels, plan.opening_soc)
    rules = task.sites[day].intraday or IntradaySettings()
    mean, label, notes = _prices(actual, plan, rules)
    sheet, orders = plan.sheet, plan.orders
    trades = task.trades.get(day)
    if trades is not None:
        label, notes = "trades", [Remark("intraday.own_trades")]
    elif label == "none" and orders:
        if stored.issued:
            raise MissingInputError(Remark("intraday.no_prices_yet"))
        sheet, orders, notes = morning.sheet, [], [Remark("intraday.no_prices_that_day")]
    made = fills(orders, mean, rules.spread_uah_mwh) if trades is None else trades
    dealt = Dealings.of(len(mean), made, orders)
    done, baseline = actual.replay(sheet, dealt), actual.replay(morning.sheets[BASELINE])
    yield key, actual.value(done, baseline, [*done.notes, *notes])
    yield from actual.bill_and_hours(key, done, baseline)
    spread_uah = dealt.spread_uah(np.where(np.isnan(mean), actual.site.dam_uah_mwh, mean))
    yield key, DealingRows.one(idm_spread_uah=spread_uah, idm_prices=label)
    if trades is None:
        cleared = [
            (
                o.hour,
                o.side,
                o.segment,
                n,
                o.volume_mwh * len(fills([o], mean, rules.spread_uah_mwh)),
            )
            for n, version in enumerate(plan.versions, 1)
            for o in version.orders
        ]
        yield key, ClearedRows.listed(cleared)


def _prices(
    actual: ActualDay, plan: IntradayPlan, rules: IntradaySettings
) -> tuple[Floats, str, list[Remark]]:
    """Each hour's mean IDM price; what those of the hours with orders are; and notes on them."""
    site = actual.site
    mean, ordered = site.trading.mean(site.trading.price("idm")), np.zeros(site.trading.steps, bool)
    ordered[[order.hour - 1 for order in plan.orders]] = True
    lacking = np.isnan(mean) & ordered
    if rules.price_fallback == "dam":
        label = "dam" if np.isnan(mean).all() else "mixed" if lacking.any() else "actual"
        notes = [Remark("intraday.dam_stands_in", when=when(lacking))] if lacking.any() else []
        return np.where(np.isnan(mean), site.dam_uah_mwh, mean), label, notes
    if np.isnan(mean).all():
        return mean, "none", []
    notes = [Remark("intraday.no_trades_in", when=when(lacking))] if lacking.any() else []
    return mean, "actual", notes
