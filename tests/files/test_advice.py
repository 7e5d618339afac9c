"""Every refusal that names a key leads to the right values when it is followed."""

import sys
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import accumulate
from string import Formatter

import pytest

from energy_pipeline.remarks import ENGLISH, wordings
from tests.files.support import (
    AUTUMN,
    CUT,
    DAY,
    KWH,
    LOAD,
    MIDNIGHT,
    PV,
    SPRING,
    SUMMER,
    TRADES,
    by_hour,
    lines,
    tidy,
    timed,
)
from tests.files.test_channels import IN, OUT, halves, in_rows
from tests.files.test_exports import SUN, pvwatts
from tests.files.test_layouts import message
from tests.files.test_refusals import FIFTH, GROUPED, TWO_COLUMNS, TWO_TIMES, stamped

DAM, IMBALANCE = "sources.dam", "settlement.imbalance_uah_mwh"
WHOLE = dict(enumerate(IN))
TOTALS = list(accumulate(IN, initial=8000))
NET = [x - 200 for x in IN]
ROWS = [["date", "hour", "kWh"], *([DAY, n, x] for n, x in enumerate(IN, 1))]
TRADE = "trading_day,{},side,volume_mwh,price_uah_mwh\n2025-01-15,{},buy,2,900\n"


@dataclass
class Case:
    """A file read with `given` is refused, and with `advice` on top of that gives `expected`.

    The advice may also change the key or the files' name. None takes a setting away.
    """

    content: object
    advice: dict
    expected: dict = field(default_factory=lambda: WHOLE)
    given: dict = field(default_factory=dict)
    day: object = DAY


def hours(values, first=0):
    return dict(enumerate(values, first))


def but(*absent):
    return {n: x for n, x in WHOLE.items() if n not in absent}


def priced(header, values=IN):
    return tidy(values, header=f"trading_day,hour,{header}")


def trade(text, advice, hour=17, **given):
    return Case(text, advice, {hour: 2}, {"key": TRADES, **given})


def by_old_clock(day, clocks):
    """Ends of hours, from the one that closes the day before."""
    rows = (f"{day} {clock}:00,{KWH[n]}" for n, clock in enumerate(clocks))
    return Case(lines("time,kWh", rows), {"stamp": "end"}, hours(KWH[: len(clocks)], -1), day=day)


CASES = {
    "running_total": [
        Case(timed("time,kWh", TOTALS), {"running_total": True}),
        Case(tidy(TOTALS[:24]), {"allow_rising": True}, hours(TOTALS[:24])),
    ],
    "no_running_total": Case(
        timed("time,kWh", SUN), {"running_total": None}, hours(SUN), {"running_total": True}
    ),
    "register_of_power": Case(
        timed("time,kW", TOTALS), {"unit": "kWh"}, given={"running_total": True}
    ),
    "net_meter": Case(tidy(NET), {"key": "sites.a.grid_net"}, hours(NET)),
    "net_battery": Case(
        priced("kWh", NET),
        {"key": "sites.a.battery_net"},
        hours(NET),
        {"key": "sites.a.battery_charge"},
    ),
    "opposite_sign": [
        Case(tidy([-x for x in IN]), {"multiplier": -1}),
        Case(priced("kWh", [-x or 2 for x in SUN]), {"multiplier": -1}, hours(SUN), {"key": PV}),
    ],
    "negative_pv": Case(
        priced("kWh", [-30] * 12 + [40] + [-30] * 11),
        {"standby_kw": 30},
        hours([0] * 12 + [40] + [0] * 11),
        {"key": PV},
    ),
    "share_over_one": Case(
        f"trading_day,hour,cut\n{DAY},3,40\n", {"unit": "%"}, {2: 0.4}, {"key": CUT}
    ),
    "percent_or_fraction": Case(
        f"trading_day,hour,cut %\n{DAY},3,0.4\n", {"unit": "fraction"}, {2: 0.4}, {"key": CUT}
    ),
    "no_unit": [
        Case(priced("load"), {"unit": "kWh"}),
        Case(
            timed("time,PV", [x or "" for x in SUN], day=SUMMER),
            {"unit": "kWh"},
            hours(SUN),
            {"key": PV},
            SUMMER,
        ),
    ],
    "no_price_unit": Case(priced("price"), {"unit": "UAH/MWh"}, given={"key": DAM}),
    "unknown_unit": Case(priced("load"), {"unit": "kWh"}, given={"unit": "m3"}),
    "header_against_unit": Case(tidy(), {"unit": None}, given={"unit": "MWh"}),
    "energy_or_power": Case(stamped(0, 1425, "time,Energy (kW)", 15), {"unit": "kW"}),
    "wrong_kind": Case(
        priced("kWh,kvarh", [f"{x},1" for x in IN]), {"column": "kWh"}, given={"column": "kvarh"}
    ),
    "several_columns": Case(TWO_COLUMNS, {"column": "Shop 1 (kWh)"}),
    "no_chosen_column": Case(TWO_COLUMNS, {"column": "Shop 1 (kWh)"}, given={"column": "Shop 3"}),
    "column_of_another": Case(priced("PV kWh"), {"column": "PV kWh"}),
    "no_value_column": Case(priced("Index"), {"column": "Index"}, given={"unit": "kWh"}),
    "several_channels": [
        Case(in_rows("A+", "A-"), {"column": "A+"}),
        Case(in_rows("Mill", "Yard"), {"channel": "Mill"}, given={"column": "value"}),
        Case(
            "".join(
                timed("time,meter,kWh", [f"{name},{x}" for x in v])
                for name, v in [("Mill", IN), ("Yard", OUT)]
            ),
            {"column": "Mill"},
        ),
    ],
    "rows_of_another": Case(timed("time,channel,kWh", [f"A-,{x}" for x in IN]), {"column": "A-"}),
    "no_such_rows": Case(in_rows("A+", "A-"), {"channel": "A+"}, given={"channel": "B"}),
    "title_of_another": Case(
        lines(
            "A-, kWh\nDate;" + ";".join(map(str, range(1, 25))), [";".join(map(str, [DAY, *IN]))]
        ),
        {"column": "A-"},
    ),
    "no_imbalance_column": Case(
        priced("DAM price UAH/MWh"), {"column": "DAM price"}, given={"key": IMBALANCE}
    ),
    "island_prices": Case(
        priced("Burshtyn imbalance price UAH/MWh"), {"column": "Burshtyn"}, given={"key": IMBALANCE}
    ),
    "several_sheets": Case(
        {"One": ROWS, "Two": ROWS[:9]}, {"sheet": "One"}, given={"name": "a.xlsx"}
    ),
    "no_such_sheet": Case({"One": ROWS}, {"sheet": "One"}, given={"name": "a.xlsx", "sheet": "X"}),
    "no_hours": Case(tidy(header="Datum,Stunde,kWh"), {"time_column": "Stunde"}),
    "several_time_columns": Case(TWO_TIMES, {"time_column": "time"}),
    "hours_from_0_or_1": [
        Case(f"date,hour,cut_share\n{DAY},18,0.5\n", {"stamp": "end"}, {17: 0.5}, {"key": CUT}),
        Case(
            lines("date,hour,kWh", (f"{SUMMER},{n},{x}" for n, x in enumerate(SUN) if x)),
            {"stamp": "start"},
            hours(SUN),
            {"key": PV},
            SUMMER,
        ),
    ],
    "start_or_end": Case(stamped(60, 1380), {"stamp": "start"}, but(0)),
    "closes_but_starts": Case(
        timed("time,kWh", IN[:23], first=60) + f"{DAY} 24:00,{IN[23]}\n",
        {"stamp": "end"},
        given={"stamp": "start"},
    ),
    "header_against_stamp": Case(
        stamped(0, 1380, "start,kWh"), {"stamp": None}, given={"stamp": "end"}
    ),
    "ends_at_clock_change": [
        by_old_clock(AUTUMN, [0, 1, 2, 3, 4, *range(4, 24)]),
        by_old_clock(SPRING, [0, 1, 2, 3, *range(5, 24)]),
    ],
    "clock_change": Case(
        lines("time,kWh", (f"{SPRING} {n}:00,{x}" for n, x in enumerate(TOTALS[:24]))),
        {"timezone": "Etc/GMT-2"},
        but(23),
        {"running_total": True},
        SPRING,
    ),
    "false_offset": Case(
        timed("time,price_uah_mwh", IN, form="{:%FT%T}Z"),
        {"timezone": "Europe/Kyiv"},
        given={"key": DAM},
    ),
    "header_against_zone": Case(
        stamped(0, 1380, "start_utc,kWh"),
        {"timezone": None},
        hours(IN, 2),
        {"timezone": "Europe/Kyiv"},
    ),
    "zone_in_title": Case("Times in UTC\n" + tidy(), {"timezone": "UTC"}, hours(IN, 2)),
    "no_offset": Case(
        priced("PLN/MWh"), {"timezone": "Europe/Warsaw"}, hours(IN, 1), {"key": "sources.poland"}
    ),
    "pvwatts_zone": Case(
        pvwatts((7, 2)), {"timezone": "Etc/GMT-2"}, hours(SUN, 1), {"key": PV, "year": 2025}, SUMMER
    ),
    "no_year": Case(pvwatts((1, 15)), {"year": 2025}, hours(SUN), {"key": PV}),
    "gap_blank": [
        Case(tidy().replace(FIFTH, f"{DAY},5,\n"), {"allow_gaps": True}, but(4)),
        Case(
            timed("time,kWh", [x if x and n != 12 else "" for n, x in enumerate(SUN)], day=SUMMER),
            {"allow_gaps": True},
            {n: x for n, x in enumerate(SUN) if n != 12},
            {"key": PV},
            SUMMER,
        ),
    ],
    "gap_after": Case(tidy().replace(FIFTH, ""), {"allow_gaps": True}, but(4)),
    "gap_before": Case(tidy().replace(f"{DAY},1,{IN[0]}\n", ""), {"allow_gaps": True}, but(0)),
    "day_or_month_first": Case(tidy(day="07/02/2025"), {"date_order": "mdy"}, day=SUMMER),
    "wrong_date_order": Case(
        tidy(day="15/01/2025"), {"date_order": "dmy"}, given={"date_order": "mdy"}
    ),
    "decimal_or_thousands": Case(GROUPED, {"decimal": "."}, hours([980, 1250] * 12)),
    "wrong_decimal": Case(tidy(), {"decimal": "."}, given={"decimal": ","}),
    "unknown_encoding": Case(tidy(), {"encoding": "utf-8"}, given={"encoding": "no-such"}),
    "broken_text": Case(
        priced("кВт·год").encode("cp1251"), {"encoding": "cp1251"}, given={"encoding": "utf-8"}
    ),
    "message_without_year": Case(message(30817, IN), {"year": 2025}),
    "name_against_year": Case(
        message(30817, IN), {"year": 2025}, given={"name": "2025/a.txt", "year": 2024}
    ),
    "several_points": Case(halves("771", IN) + halves("881", OUT), {"column": "771"}),
    "no_such_point": Case(halves("771", IN), {"column": "771"}, given={"column": "9"}),
    "reactive_point": Case(halves("773", IN), {"column": "773"}),
    "hours_disagree": trade(
        TRADE.format("hour,interval", "18,11:00-12:00"), {"time_column": "hour"}
    ),
    "trade_hour_0": trade(TRADE.format("hour", 0), {"stamp": "start"}, 0),
    "trade_start_or_end": trade(TRADE.format("time", "17:00"), {"stamp": "start"}),
    "trade_zone_in_title": trade(
        "Times in UTC\n" + TRADE.format("start", "15:00"), {"timezone": "UTC"}
    ),
    "no_volume_unit": trade(
        TRADE.format("hour", 18).replace("volume_mwh", "volume"), {"unit": "MWh"}
    ),
    "limit_price": trade(
        TRADE.format("hour,limit_uah_mwh", "18,950"), {"column": None}, column="limit_uah_mwh"
    ),
}
# These are mended in the folder or in `files`, and have the tests below.
ABOUT_FILES = {
    "is_a_folder",
    "no_match",
    "cannot_search",
    "messages_span_new_year",
    "setting_does_not_apply",
}
EACH = [
    pytest.param(code, case, id=f"{code}-{n}")
    for code, cases in CASES.items()
    for n, case in enumerate(cases if isinstance(cases, list) else [cases])
]


def test_every_refusal_that_names_a_key_is_followed():
    advising = {
        code.removeprefix("files.")
        for code, wording in wordings(ENGLISH).items()
        if code.startswith("files.")
        and any(name and name.endswith("key") for _, name, _, _ in Formatter().parse(wording))
    }
    assert advising == set(CASES) | ABOUT_FILES


@pytest.mark.parametrize(("code", "case"), EACH)
def test_following_the_advice(folder, code, case):
    fault, key = folder.fault(case.content, **case.given), case.given.get("key", LOAD)
    assert fault.code == f"files.{code}"
    for name, value in case.advice.items():
        assert (value if name == "key" else f"{key}.{name}") in fault
    options = {name: x for name, x in (case.given | case.advice).items() if x is not None}
    reading = folder.read(**options)
    if key == TRADES:
        found = {hour - 1: mwh for hour, mwh in reading.frame["hour", "volume_mwh"].iter_rows()}
    else:
        in_mwh = key.startswith("sites") and key != CUT
        found = by_hour(reading, case.day, 1000 if in_mwh else 1)
    assert found == case.expected


@pytest.mark.parametrize(
    ("entry", "code"),
    [("meters", "is_a_folder"), ("meter/a.csv", "no_match"), ("meters/**.csv", "cannot_search")],
)
def test_naming_the_files(folder, entry, code):
    folder.write(tidy(), "meters/a.csv")
    # Newer Pythons search for such a pattern, and find the file.
    if code != "cannot_search" or sys.version_info < (3, 13):
        assert folder.fault(name=entry).code == f"files.{code}"
    assert by_hour(folder.read(name="meters/*.csv")) == WHOLE


def test_a_folder_for_each_year_of_messages(folder):
    for name in ("2024/1231", "2025/0101"):
        for place in (name, name[5:]):
            folder.write(message(30817, IN, name[5:]), f"{place}.txt")
    assert folder.fault(name="*.txt", year=2025).code == "files.messages_span_new_year"
    starts = folder.read(name="*/*.txt").frame["start_utc"].to_list()
    assert starts == [MIDNIGHT[DAY] + timedelta(-15, hours=n) for n in range(48)]


def test_removing_a_setting_that_does_not_apply(folder):
    assert folder.fault(tidy(), standby_kw=3).code == "files.setting_does_not_apply"
    assert by_hour(folder.read()) == WHOLE
