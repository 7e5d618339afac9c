"""The `sites.NAME.intraday` table."""

from typing import Literal

from pydantic import Field

from energy_pipeline.settings import Amount, FileSpec, Settings, VaryingAmount


class IntradaySettings(Settings):
    """Plan again after the auction, and trade the changes on the intraday market (IDM)."""

    spread_uah_mwh: Amount = 200
    """Paid over the hour's mean IDM price on a purchase, and given up on a sale."""
    max_mw: VaryingAmount | None = None
    """The most to buy, or to sell, for one hour in all the new plans. No limit unless given."""
    every_hours: int | None = Field(default=None, ge=1, le=24)
    """How often to plan through the day. If absent, there is one new plan, after the auction."""
    meter_delay_hours: int = Field(default=0, ge=0, le=48)
    """By how many whole hours meter data trails the clock."""
    price_fallback: Literal["none", "dam"] = "none"
    """`dam`: the DAM price stands in for an unknown IDM price, and the bill says so."""
    trades: FileSpec | None = None
    """Files of the trades really made. On a day that they list, they replace our orders."""
