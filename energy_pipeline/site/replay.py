"""Replay a sheet on a day: clear its orders, run the equipment, and meter the result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from energy_pipeline.remarks import Remark, amounts
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.bill import Bill, Flows, ImbalancePrices, imbalance_mwh, short_and_long
from energy_pipeline.site.component import Meter
from energy_pipeline.site.components.connection import Connection
from energy_pipeline.site.components.contract import Contract
from energy_pipeline.site.components.solar import Solar
from energy_pipeline.site.dealings import Dealings
from energy_pipeline.site.orders import Order, Sheet
from energy_pipeline.site.problem import SiteProblem

# The volume that each kind of order fills, and its sign in the position.
_VOLUMES = {("dam", "buy"): "dam", ("dam", "sell"): "sale", ("import", "buy"): "imported"}
_VOLUMES[("idm", "buy")] = "idm"
_BOUGHT, _SOLD = (
    ("bilateral", "dam", "idm", "imported", "idm_bought"),
    ("sale", "returned", "idm_sold"),
)


@dataclass(frozen=True, eq=False)
class Replayed:
    flows: Flows
    load_mwh: Floats
    """All consumption, after any shifting and before any is shed."""
    position_mwh: Floats
    """The contract and the orders that filled, buying positive."""
    metered_mwh: Floats
    """Drawn from the grid, less fed into it."""
    bill: Bill
    imbalance_loss_uah: float
    notes: tuple[Remark, ...]


def replay(
    site: SiteProblem, sheet: Sheet, imbalance: ImbalancePrices, dealt: Dealings | None = None
) -> Replayed:
    """`site` is the day as it was; or as it is expected, and then orders clear at mean prices."""
    trading, segments = site.trading, {order.segment for order in sheet.orders}
    traded, unfilled = clear(sheet.orders, {s: trading.mean(trading.price(s)) for s in segments})
    nothing, charges = np.zeros(trading.steps), imbalance.charges()
    if dealt:
        # A schedule made after the auction already allows for what had not filled by then.
        unseen = 1 - sheet.schedule.get("replanned", nothing)
        unfilled = {name: mwh * unseen for name, mwh in unfilled.items()}
        unseen_mwh = dealt.unfilled_mwh - sheet.schedule.get("written_off", nothing)
        unfilled = {**unfilled, "": unfilled.get("", nothing) + unseen_mwh}
        traded = {**traded, **dealt.flows}
        charges += dealt.charges(site.trading.term["market_fee_uah_mwh"])
    meter = operate(site, sheet.schedule, traded, unfilled)
    position = meter.position_mwh
    open_mwh = imbalance_mwh(meter.draw_mwh, position)
    flows = meter.flows | short_and_long(open_mwh)
    if ((lost := abs(unfilled.get("", nothing))) > TRACE_MWH).any():
        meter.notes.insert(0, Remark("site.unfilled", amounts=amounts(lost)))
    return Replayed(
        flows,
        meter.load_mwh + nothing,
        position,
        position + open_mwh,
        site.bill(flows, charges),
        imbalance.loss_uah(open_mwh, site.dam_uah_mwh),
        tuple(meter.notes),
    )


def operate(
    site: SiteProblem, schedule: Flows, traded: Flows, unfilled_mwh: Mapping[str, Floats]
) -> Meter:
    """Each component in turn does what it can. One that the schedule omits does as usual."""
    grid, solar, nothing = site.the(Connection), site.find(Solar), np.zeros(site.trading.steps)
    pv_mwh = solar.pv_mwh if solar else nothing
    usual = {name: mwh for component in site.components for name, mwh in component.usual().items()}
    schedule = {**usual, **schedule}
    support = schedule.get("support", nothing)
    traded = {
        **traded,
        **(contract.delivered(schedule) if (contract := site.find(Contract)) else {}),
    }
    bought, sold = (
        sum((traded[n] for n in names if n in traded), nothing) for names in (_BOUGHT, _SOLD)
    )
    while True:
        limits = grid.import_mwh + support, -grid.export_mwh - pv_mwh
        meter = Meter(-pv_mwh, *limits, unfilled_mwh, dict(traded), bought - sold)
        for component in site.components:
            component.run(meter, schedule)
        # Load was moved here on the strength of a battery or generator, which then fell short.
        planned_over = schedule.get("metered", nothing) > grid.import_mwh + TRACE_MWH
        failed = (meter.flows["overdrawn"] > TRACE_MWH) & (support > 0) & ~planned_over
        if not failed.any():
            return meter
        support = np.where(failed, 0, support)


def clear(orders: Iterable[Order], prices_uah_mwh: Mapping[str, Floats]) -> tuple[Flows, Flows]:
    """At each segment's prices: the volumes that filled; and the others, by their alternative."""
    traded: dict[str, Floats] = {}
    unfilled: dict[str, Floats] = {}
    for order in orders:
        t, prices = order.hour - 1, prices_uah_mwh[order.segment]
        if mwh := order.cleared_mwh(float(prices[t])):
            traded.setdefault(_VOLUMES[order.segment, order.side], np.zeros(len(prices)))[t] += mwh
        else:
            unfilled.setdefault(order.alternative, np.zeros(len(prices)))[t] += order.bought_mwh
    return traded, unfilled
