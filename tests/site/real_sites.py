"""Projects over the real data."""

from datetime import date

from tests import real_data
from tests.projects import query, run_steps, write

JULY = date(2025, 7, 1), date(2025, 7, 28)
SUMMER = date(2025, 6, 1), date(2025, 9, 28)
FLEXIBLE = """
load.files = "{data}/site/load.csv"
load_shift = {{ max_mw = 9.5, movable_share = 0.3 }}
battery = {{ capacity_mwh = 2.8, power_mw = 0.9 }}
"""
CUT = "critical_share = 0.4\nshed_cost_uah_mwh = 20000\ncurtailment.cut_share = 0.5\n"
NOON, EVENING = (f'{CUT}curtailment.hours = "{hours}"\n' for hours in ("11-13", "17-22"))
CONTRACT = """
bilateral_mw = 0.5
bilateral_price_uah_mwh = 5000
surplus_price_share = 0.95
import_max_share = 0.75
import_capacity_mw = 1
import_capacity_uah_mwh = 1000
transmission_uah_mwh = 686.23
distribution_uah_mwh = 320.67
"""


def run(folder, config, days, basis, first_day="2023-01-01"):
    data = real_data.path("market").parent.as_posix()
    sources = "".join(
        f'{name}.files = "{data}/market/{name}.csv"\n' for name in ("dam", "poland", "fx")
    )
    head = f"[project]\nfirst_day = {first_day}\noffline = true\n[sources]\n{sources}"
    write(folder / "pipeline.toml", head + config.format(data=data))
    run_steps(folder, *days, bases=(basis,))
    return folder


def total(folder, column, site):
    ((value,),) = query(folder, f"select sum({column}) from marts.site_bills where site = '{site}'")
    return value
