"""Small projects whose new plans can be worked out by hand."""

from datetime import date

from energy_pipeline.calendar import DAY
from energy_pipeline.planning.plan import FORECAST, INTRADAY
from tests.projects import QUICK, hourly, priced, query, run_steps, write

FIRST, TARGET = date(2025, 5, 12), date(2025, 6, 18)
EVE = TARGET - DAY
LOSSLESS = "charge_efficiency = 1, discharge_efficiency = 1, soc_min = 0, soc_max = 1"
STORE = f"""
[sites.store]
export_mw = 1
battery = {{ capacity_mwh = 1, power_mw = 1, soc_initial = 0, soc_final = 0, {LOSSLESS} }}
"""
SHOP = '[sites.shop]\nload.files = "load.csv"\n'
HOURLY = 'intraday = { every_hours = 1, price_fallback = "dam" }\n'


def store(folder, table="{}", hour_20=6000, idm=None, last=TARGET):
    """Cheap in hour 3 and dear in hour 19, until the target day's peak comes an hour late."""

    def price(day, hour):
        return ({3: 1000, 19: 4000, 20: hour_20} if day == TARGET else {3: 1000, 19: 5000}).get(
            hour, 3000
        )

    def idm_price(day, hour):
        return (idm or {}).get(hour, price(day, hour))

    hourly(folder / "idm.csv", "price_uah_mwh", FIRST, last, idm_price)
    config = f'idm.files = "idm.csv"\n{STORE}intraday = {table}\n{QUICK}'
    return priced(folder, FIRST, last, price, config)


def shop(folder, config=HOURLY, load=lambda hour: 1.5, metered_to=TARGET):
    """At 4,000 UAH/MWh, it has always drawn 1 MW. The target day is another matter."""
    hourly(
        folder / "load.csv",
        "load_mwh",
        FIRST,
        metered_to,
        lambda d, h: load(h) if d == TARGET else 1,
    )
    return priced(folder, FIRST, TARGET, lambda day, hour: 4000, SHOP + config + QUICK)


def reconfigure(folder, old, new):
    write(folder / "pipeline.toml", (folder / "pipeline.toml").read_text().replace(old, new))


def morning(folder, at):
    at(f"{EVE}T10:00")
    run_steps(folder, TARGET, bases=(FORECAST,))


def replan(folder, at, moment):
    at(moment)
    run_steps(folder, TARGET, bases=(INTRADAY,))


def orders(folder):
    return query(folder, "select hour, side, volume_mwh from marts.intraday_orders order by all")


def bill(folder, columns="cost_uah", basis=INTRADAY):
    (row,) = query(folder, f"select {columns} from marts.site_bills where basis = '{basis}'")
    return row


def versions(folder):
    return query(folder, "select status, message from marts.intraday_plans order by version")
