"""What the markets share: how much of one a site may take, and why it could not."""

import numpy as np

from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import TRACE_MWH, Flags, Floats
from energy_pipeline.site.terms import Trading


def depth_mwh(trading: Trading, segment: str) -> Floats:
    """[scenario, step]: its share of the offered volume, else of the traded one, else NaN."""
    share = trading.term[f"{segment}_max_share"]
    offered, traded = (trading.quote[f"{segment}_{kind}_mwh"] for kind in ("offered", "traded"))
    return share_of(share, np.where(np.isnan(offered), traded, offered))


def share_of(share: Floats, amount: Floats | float) -> Floats:
    """An infinite share is no limit, even of nothing."""
    return np.where(np.isinf(share), np.inf, np.where(np.isinf(share), 0, share) * amount)


def remark_on_market(trading: Trading, segment: str, wanted: Flags, remarks: Remarks) -> None:
    market, unpriced = Remark(f"part.{segment}"), trading.unpriced(segment)
    if (closed := wanted & unpriced).any():
        remarks.notes.append(Remark("site.closed", market=market, when=trading.when(closed)))
    if segment == "import":
        return
    limited = wanted & ~unpriced & np.isfinite(trading.term[f"{segment}_max_share"])
    unknown = limited & np.isnan(depth_mwh(trading, segment))
    if (traded := limited & ~unknown & np.isnan(trading.quote[f"{segment}_offered_mwh"])).any():
        remarks.notes.append(Remark("site.traded_volume", market=market, when=trading.when(traded)))
    if unknown.any():
        remarks.notes.append(Remark("site.no_volume", market=market, when=trading.when(unknown)))


def remark_on_minimum(
    trading: Trading,
    key: str,
    demand_mwh: Floats,
    lacking_mwh: Floats,
    lacks_data: Flags,
    remarks: Remarks,
) -> None:
    """A market's least share is waived where a segment is closed for want of data."""
    short = lacking_mwh > TRACE_MWH
    if (waived := short & lacks_data).any():
        remarks.notes.append(Remark("site.waived", key=key, when=trading.when(waived)))
    if (short := short & ~lacks_data).any():
        needed_mwh = (trading.term[key] * demand_mwh)[short][0]
        remarks.warnings.append(
            Remark(
                "site.minimum_missed",
                key=key,
                when=trading.when(short),
                needed_mwh=needed_mwh,
                allowed_mwh=round(needed_mwh - lacking_mwh[short][0], 9) + 0,
            )
        )
