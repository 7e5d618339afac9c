"""A new plan's IDM orders and schedule, as CSV."""

from datetime import UTC, date, datetime

from energy_pipeline.calendar import KYIV, hour_starts
from energy_pipeline.config.operation import ProjectSettings
from energy_pipeline.intraday.moments import CLOSES_BEFORE
from energy_pipeline.intraday.records import IntradayPlan, Version
from energy_pipeline.orders.sheets import COLUMNS, clock_time, csv_bytes, schedule_rows, status_cell
from energy_pipeline.remarks import Remark
from energy_pipeline.site.components.battery import HOLDING


def made_at(version: Version) -> datetime:
    return datetime.fromtimestamp(version.made_at_s, UTC)


def orders_csv(day: date, version: Version, project: ProjectSettings) -> bytes:
    """Only what this version changes. Earlier versions' orders are taken as placed."""
    status = status_cell(version.status, project)
    starts, made = hour_starts(day), f"{made_at(version):%Y-%m-%dT%H:%M:%SZ}"
    rows = [
        (
            *(str(day), order.hour, clock_time(day, order.hour), order.side, order.segment),
            *(order.volume_mwh, order.limit_price_uah_mwh),
            f"{(starts[order.hour - 1] - CLOSES_BEFORE).astimezone(KYIV):%Y-%m-%d %H:%M}",
            *(made, status),
        )
        for order in version.orders
    ]
    return csv_bytes([(*COLUMNS[:7], "send_before", "made_at_utc", "status"), *rows])


def schedule_csv(day: date, plan: IntradayPlan, language: str) -> bytes:
    schedule = plan.sheet.schedule
    header, *rows = schedule_rows(day, schedule)
    if HOLDING[-1] not in schedule:
        return csv_bytes([header, *rows])
    columns = (schedule[name].tolist() for name in (*HOLDING, "position"))
    told = []
    for row, holding, above, below, mwh in zip(rows, *columns, strict=True):
        if holding:
            mode = Remark("intraday.hold", mw=round(mwh, 6) + 0, above=above, below=below)
            told.append((*row, above, below, mode.worded(language)))
        else:
            told.append((*row, "", "", Remark("intraday.follow").worded(language)))
    return csv_bytes([(*header, *HOLDING[1:], "battery"), *told])
