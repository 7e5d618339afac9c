"""No value that was unknown when an order was made can move it."""

import random
from datetime import UTC, date, datetime

import pytest

from energy_pipeline.calendar import DAY, HOUR, day_start
from tests.projects import QUICK, hourly, priced, query, run_steps

CONFIG = """idm.files = "idm.csv"
[settlement]
imbalance_uah_mwh.files = "imbalance.csv"
[sites.works]
load.files = "load.csv"
pv.files = "pv.csv"
export_mw = 1
load_shift = { max_mw = 5, movable_share = 0.1 }
battery = { capacity_mwh = 2, power_mw = 1, soc_readings.files = "soc.csv" }
intraday = { every_hours = 1, meter_delay_hours = 1 }
"""
NEVER = datetime.max.replace(tzinfo=UTC)
ORDERS = """select epoch(made_at_utc), epoch(start_utc), side, volume_mwh, limit_price_uah_mwh
    from marts.intraday_orders order by all"""


def orders(folder, day, moment=NEVER):
    """Of the day and its eve, with every value that is unknown at this moment drawn anew."""

    def drawn(name, low, high, known_at):
        def value(d, h):
            unknown = known_at(d, day_start(d) + (h - 1) * HOUR) > moment
            return round(random.Random(f"{name} {d} {h} {unknown}").uniform(low, high), 3)

        return value

    def metered(_, start):
        return start + 2 * HOUR

    def auctioned(d, _):
        return day_start(d - DAY) + 13 * HOUR

    first, last = day - 30 * DAY, day + DAY
    for name, column, low, high, known_at in (
        ("load", "load_mwh", 1, 3, metered),
        ("pv", "pv_mwh", 0, 1, metered),
        ("soc", "soc", 0.3, 0.7, lambda _, start: start),
        ("idm", "price_uah_mwh", 1000, 5000, lambda _, start: start - HOUR),
        ("imbalance", "price_uah_mwh", 10, 8000, lambda _, start: start + 9 * DAY),
    ):
        hourly(folder / f"{name}.csv", column, first, last, drawn(name, low, high, known_at))
    priced(folder, first, last, drawn("dam", 1000, 5000, auctioned), CONFIG + QUICK)
    run_steps(folder, day - DAY, day, bases=("forecast",))
    return query(folder, ORDERS)


@pytest.mark.parametrize("day", [date(2025, 3, 30), date(2025, 10, 26), date(2025, 6, 18)])
def test_what_was_unknown_moves_no_order(tmp_path, day):
    usual = orders(tmp_path / "usual", day)
    assert all(made_s < start_s - 3600 for made_s, start_s, *_ in usual)
    for hours in (-13, -9, 3, 12):
        moment = day_start(day) + hours * HOUR
        other = orders(tmp_path / str(hours), day, moment)
        before, as_before = (
            [o for o in rows if o[0] <= moment.timestamp()] for rows in (usual, other)
        )
        assert before
        assert as_before == before
        assert other != usual
