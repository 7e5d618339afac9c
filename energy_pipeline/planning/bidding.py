"""The limit prices of a day's orders, for energy that has no alternative."""

from datetime import date

import numpy as np

from energy_pipeline.calendar import hours_in
from energy_pipeline.caps import Caps
from energy_pipeline.planning.outlook import MARKET, PRICE_FORECAST
from energy_pipeline.planning.plan import HINDSIGHT
from energy_pipeline.planning.records import PriceForecast
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.series import Floats
from energy_pipeline.site.orders import HIGHEST_UAH_MWH, LOWEST_UAH_MWH, Bidding


def bidding_on(day: PlanningDay, lot_mwh: float) -> Bidding:
    task, hours = day.task, hours_in(day.date)
    if task.basis == HINDSIGHT:
        return Bidding.exact(hours)
    firm = firm_bidding(task.caps, day.date, lot_mwh)
    forecast = day.plans.get(day.key(MARKET, PRICE_FORECAST))
    if forecast is None or not forecast.usable:
        return firm
    prices = forecast.holding(PriceForecast).prices
    p10, p90 = prices.dam_p10_uah_mwh[:hours].round(2), prices.dam_p90_uah_mwh[:hours].round(2)
    limits = firm.floor_uah_mwh, firm.cap_uah_mwh
    sell, buy = (
        (p10.clip(*limits), p90.clip(*limits)) if task.orders.limit_price == "band" else limits
    )
    # The IDM trades continuously: there a limit at the cap could be the price really paid.
    return Bidding(lot_mwh, *limits, sell, buy, p90.clip(*market_range(task.caps, day.date, "IDM")))


def firm_bidding(caps: Caps, day: date, lot_mwh: float) -> Bidding:
    floor, cap = market_range(caps, day, "DAM")
    return Bidding(lot_mwh, floor, cap, floor, cap, cap)


def market_range(caps: Caps, day: date, market: str) -> tuple[Floats, Floats]:
    floor, cap = caps.limits(day, market)
    return np.nan_to_num(floor, nan=LOWEST_UAH_MWH), np.nan_to_num(cap, nan=HIGHEST_UAH_MWH)
