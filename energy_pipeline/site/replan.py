"""Plan a site's day again, with its cleared orders fixed and its past frozen."""

from dataclasses import dataclass, replace

import numpy as np

from energy_pipeline.remarks import Remarks
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import lots_below, lots_nearest, positive
from energy_pipeline.site.balancing import Balancing
from energy_pipeline.site.bill import Flows, ImbalancePrices
from energy_pipeline.site.component import EQUIPMENT
from energy_pipeline.site.components import (
    Battery,
    Contract,
    DayAhead,
    Imports,
    Intraday,
    Restriction,
)
from energy_pipeline.site.components.battery import HOLDING, cycle_limit_mwh
from energy_pipeline.site.components.connection import Connection
from energy_pipeline.site.dealings import Dealings
from energy_pipeline.site.holding import Holding
from energy_pipeline.site.lots import in_lots
from energy_pipeline.site.model import cheapest_flows
from energy_pipeline.site.orders import Order, Sheet, firm_orders, schedule_of
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.replay import Replayed, replay

# A new plan must save more than this, or the last one stands.
_LEAST_SAVING_UAH = 1.0


@dataclass(frozen=True, eq=False)
class Opportunity:
    """The IDM at one moment. Its price is expected to be the DAM's."""

    closed_steps: int
    due_steps: int
    """The steps before this one close before the next plan is made."""
    spread_uah_mwh: float
    most_mwh: Floats
    """For each side of each step, over all the day's plans."""
    floor_uah_mwh: Floats
    cap_uah_mwh: Floats
    lot_mwh: float
    imbalance: ImbalancePrices


@dataclass(frozen=True, eq=False)
class Replanned:
    orders: list[Order]
    """Only the changes."""
    schedule: Flows
    """For the whole day. Its closed steps are as they were."""
    expected: Replayed
    saving_uah: float
    remarks: Remarks


def replan(site: SiteProblem, sheet: Sheet, dealt: Dealings, market: Opportunity) -> Replanned:
    """`site` is the day as far as it is known. `sheet` has the DAM orders and the last schedule."""
    steps = np.arange(site.trading.steps)
    is_open = steps >= market.closed_steps
    # What the battery would absorb in the open steps can still be traded instead.
    old = {**sheet.schedule, "holding": np.where(is_open, 0, sheet.schedule.get("holding", 0))}
    standing = replay(site, Sheet(sheet.orders, old), market.imbalance, dealt)
    problem = _after_the_auction(site, standing, dealt, market)
    exact, price = cheapest_flows(problem), site.dam_uah_mwh
    remarks = Remarks([w for own in problem.remarks(exact).values() for w in own.warnings])
    done = Replanned([], old, standing, 0.0, remarks)
    if _differs(problem, exact, standing.flows, market.lot_mwh):
        flows, traded_mwh = _in_whole_lots(problem, exact, market)
        new = {n: mwh for n, mwh in schedule_of(problem, flows).items() if n not in _kept(site)}
        new |= {"replanned": np.ones(len(steps)), "written_off": dealt.unfilled_mwh}
        schedule = old | {n: np.where(is_open, mwh, old.get(n, 0.0)) for n, mwh in new.items()}
        dealt = dealt.plus(traded_mwh, price + market.spread_uah_mwh * np.sign(traded_mwh))
        expected = replay(site, Sheet(sheet.orders, schedule), market.imbalance, dealt)
        saving_uah = _cost_uah(problem, standing) - _cost_uah(problem, expected)
        relieved = (standing.flows["overdrawn"] - expected.flows["overdrawn"]).sum() > TRACE_MWH
        if saving_uah >= _LEAST_SAVING_UAH or relieved:
            orders = firm_orders("idm", traded_mwh, traded_mwh, *_limit_prices(price, market))
            done = Replanned(orders, schedule, expected, saving_uah, remarks)
    told = _holding(problem, done.expected, done.schedule, market)
    if "stored" in old:
        told["stored"] = done.expected.flows["stored"]
    return replace(done, schedule={**done.schedule, **told})


def _kept(site: SiteProblem) -> set[str]:
    """What stays as the morning had it. A passing forecast must not wear it down for good."""
    battery = site.find(Battery)
    controlled = battery is not None and battery.settings.controller != "milp"
    load = {"load", "usual_load"} if "load" in site.held else set()
    return load | ({"charge", "discharge"} if controlled else set())


def _differs(problem: SiteProblem, exact: Flows, standing: Flows, lot_mwh: float) -> bool:
    """Whether any trade, or any open step of the equipment, would move by half a lot."""
    moves = [exact[Balancing.buys], exact[Balancing.sells]]
    volumes = problem.volumes.items()
    moves += [exact[n] - standing.get(n, 0.0) for n, v in volumes if v.role in EQUIPMENT]
    largest_mwh = abs(np.array(moves)[:, problem.closed_steps :]).max(initial=0)
    return bool(largest_mwh > max(lot_mwh / 2, TRACE_MWH) or standing["overdrawn"].any())


def _in_whole_lots(problem: SiteProblem, exact: Flows, market: Opportunity) -> tuple[Flows, Floats]:
    wanted_mwh = exact[Balancing.buys] - exact[Balancing.sells]
    traded_mwh = lots_nearest(wanted_mwh, market.lot_mwh)
    if (abs(traded_mwh - wanted_mwh) > TRACE_MWH).any():
        return in_lots(problem, exact, market.lot_mwh, market.imbalance)
    return exact, traded_mwh


def _after_the_auction(
    site: SiteProblem, standing: Replayed, dealt: Dealings, market: Opportunity
) -> SiteProblem:
    trading, flows, price = site.trading, standing.flows, site.dam_uah_mwh
    imported = flows.get("imported", 0 * price)
    imports = Imports(trading, ordered_mwh=imported)
    buy_uah_mwh, sell_uah_mwh = price + market.spread_uah_mwh, price - market.spread_uah_mwh
    left = (
        positive(lots_below(market.most_mwh - mwh, market.lot_mwh)) for mwh in dealt.volumes_mwh
    )
    balancing = Balancing(
        standing.position_mwh - imported,
        standing.metered_mwh - standing.position_mwh,
        buy_uah_mwh + trading.term["market_fee_uah_mwh"],
        sell_uah_mwh,
        # No order can pay the spread beyond the cap or the floor.
        np.where(buy_uah_mwh <= market.cap_uah_mwh, next(left), 0),
        np.where(sell_uah_mwh >= market.floor_uah_mwh, next(left), 0),
        market.imbalance,
        market.lot_mwh,
    )
    markets = (Contract, Imports, Intraday, DayAhead)
    equipment = [part for part in site.components if not isinstance(part, markets)]
    found = replace(site, components=(*equipment, imports, balancing))
    if site.find(Restriction):
        found = found.replacing(Restriction(imports))
    if battery := site.find(Battery):
        if battery.settings.controller != "milp":
            battery = battery.following(flows["charge"] - flows["discharge"])
        # It may now end the day anywhere, at a price, as the next day is planned again too.
        anywhere = battery.carrying(battery.settings.capacity_mwh, trading)
        found = found.replacing(anywhere)
    return replace(found, past=flows, closed_steps=market.closed_steps)


def _cost_uah(site: SiteProblem, done: Replayed) -> float:
    """The day's bill, and what the charge that it leaves will cost the next day."""
    battery = site.find(Battery)
    return done.bill.total_uah + (battery.carried_uah(done.flows) if battery else 0.0)


def _holding(
    site: SiteProblem, expected: Replayed, schedule: Flows, market: Opportunity
) -> dict[str, Floats]:
    """The battery's orders for the steps that close before the next plan."""
    battery, price, flows = site.find(Battery), site.dam_uah_mwh, expected.flows
    due = range(market.closed_steps, market.due_steps)
    if not (
        due and battery and battery.settings.controller == "milp" and {"load", "pv"} & {*flows}
    ):
        return {}
    drawn_mwh = flows["discharge"].sum() / battery.settings.discharge_efficiency
    # No trade gives back a cycle, so the plan's own discharge must not be put at risk.
    if cycle_limit_mwh(battery.settings, battery.opening_mwh) < drawn_mwh + battery.rated_mwh:
        return {}
    idm, (short_loss, _) = site.the(Balancing), _losses_uah_mwh(price, market)
    feared = replace(market.imbalance, short_uah_mwh=price + short_loss)
    buy_uah_mwh = np.where(idm.most_bought_mwh > 0, idm.buy_uah_mwh, feared.short_uah_mwh)
    sell_uah_mwh = np.where(idm.most_sold_mwh > 0, idm.sell_uah_mwh, feared.long_uah_mwh)
    holding = Holding(battery, site.the(Connection), expected, buy_uah_mwh, sell_uah_mwh, feared)
    # Where load is shed or solar output is cut, those follow the meter instead.
    steered = flows.get("shed", 0 * price) + flows.get("curtailed", 0 * price) > TRACE_MWH
    rows = np.array([schedule.get(name, 0 * price) for name in HOLDING])
    for t, levels_mwh in holding.levels_mwh(due).items():
        # In whole percent, as an operator is told them.
        rows[:, t] = (
            not steered[t],
            *(np.array(levels_mwh) / battery.settings.capacity_mwh).round(2),
        )
    return dict(zip(HOLDING, rows, strict=True))


def _losses_uah_mwh(price_uah_mwh: Floats, market: Opportunity) -> tuple[Floats, Floats]:
    """On a shortfall and on a surplus. A cheap hour's may well be as large as any other's."""
    short = market.imbalance.short_uah_mwh - price_uah_mwh
    long = price_uah_mwh - market.imbalance.long_uah_mwh
    return np.maximum(short, short.mean()), np.maximum(long, long.mean())


def _limit_prices(price_uah_mwh: Floats, market: Opportunity) -> tuple[Floats, Floats]:
    """Past the spread by what imbalance would lose, which is the alternative to each order."""
    above, below = (market.spread_uah_mwh + loss for loss in _losses_uah_mwh(price_uah_mwh, market))
    limits = market.floor_uah_mwh, market.cap_uah_mwh
    return (price_uah_mwh + above).round(2).clip(*limits), (price_uah_mwh - below).round(2).clip(
        *limits
    )
