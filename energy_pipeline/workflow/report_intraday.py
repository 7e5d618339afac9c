"""Read a day's new plans for its report. No mart has their schedules."""

import json
from datetime import date

import polars as pl

from energy_pipeline.intraday.records import IntradayPlan
from energy_pipeline.planning.plan import FORECAST, INTRADAY
from energy_pipeline.planning.records import SitePlan
from energy_pipeline.remarks import Remarks
from energy_pipeline.report import Replanned
from energy_pipeline.workflow.intraday import schedule_path, sheet_path
from resources.folder import Folder
from resources.warehouse import Session, plans

_SETTLED = "select name, remarks from marts.settlements where basis = ? and trading_day = ?"


def replanned(
    session: Session, folder: Folder, day: date, versions: pl.DataFrame
) -> dict[str, Replanned]:
    """By site. `versions` are the day's rows of `intraday_plans`."""
    sites = set(versions["site"])
    mornings = {
        plan.key.name: plan.holding(SitePlan).sheet.schedule
        for plan in plans.read(session, "site", FORECAST, sites, [day])
        if plan.usable
    }
    settled = {
        site: Remarks.restored(json.loads(remarks)).all
        for site, remarks in session.rows(_SETTLED, [INTRADAY, day])
    }
    found = {}
    for stored in plans.read(session, INTRADAY, INTRADAY, sites, [day]):
        key, plan = stored.key, stored.holding(IntradayPlan)
        paths = {
            "orders": sheet_path(folder, key, plan.versions[-1]),
            "schedule": schedule_path(folder, key),
        }
        found[key.name] = Replanned(
            morning=mornings.get(key.name, {}),
            newest=plan.sheet.schedule,
            version_remarks=[version.remarks.all for version in plan.versions],
            settled_remarks=settled.get(key.name, ()),
            files={
                file: f"../{path.relative_to(folder.out).as_posix()}"
                for file, path in paths.items()
                if path.exists()
            },
            outdated=stored.outdated,
        )
    return dict(sorted(found.items()))
