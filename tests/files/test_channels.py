"""Grid and battery meters, and files that hold several channels."""

import pytest

from tests.files.support import AUTUMN, DAY, KWH, LOAD, assert_hours, lines, noted, tidy, timed
from tests.files.test_layouts import message

IMPORT, EXPORT, NET = (f"sites.a.grid_{name}" for name in ("import", "export", "net"))
CHARGE, DISCHARGE = "sites.a.battery_charge", "sites.a.battery_discharge"
IN, OUT = KWH[:24], KWH[24:48]
PAIRS = [
    (IMPORT, EXPORT, "A+", "A-"),
    (IMPORT, EXPORT, "Активна А+", "Активна А−"),
    (IMPORT, EXPORT, "Прийом", "Віддача"),
    (IMPORT, EXPORT, "Grid import", "Grid export"),
    (IMPORT, EXPORT, "Споживання", "Генерація"),
    (CHARGE, DISCHARGE, "Battery charge", "Battery discharge"),
    (CHARGE, DISCHARGE, "Заряд", "Розряд"),
]


def in_columns(inward, outward):
    cells = [f"7,{b},{a}" for a, b in zip(IN, OUT, strict=True)]
    return timed(f"time,R+ kvarh,{outward} kWh,{inward} kWh", cells)


def in_rows(inward, outward):
    rows = (
        f"{DAY},{n}:00,{label},{values[n]},{unit}"
        for n in range(24)
        for label, values, unit in [
            ("R+", OUT, "kvarh"),
            (outward, OUT, "kWh"),
            (inward, IN, "kWh"),
        ]
    )
    return lines("date,time,channel,value,unit", rows)


def in_matrix(inward, outward):
    rows = [("R+", OUT), (outward, OUT), (inward, IN)]
    header = "kWh\nДата;Канал;" + ";".join(map(str, range(1, 25)))
    return lines(header, (f"{DAY};{label};" + ";".join(map(str, v)) for label, v in rows))


@pytest.mark.parametrize("layout", [in_columns, in_rows, in_matrix])
@pytest.mark.parametrize(("first", "second", "inward", "outward"), PAIRS)
def test_each_key_finds_its_channel(folder, layout, first, second, inward, outward):
    assert_hours(folder.read(layout(inward, outward), first), IN)
    assert_hours(folder.read(None, second), OUT)


def test_a_sheet_for_each_channel(folder):
    book = {
        name: [["date", "hour", "kWh"], *([DAY, n, x] for n, x in enumerate(values, 1))]
        for name, values in [("A-", OUT), ("A+", IN), ("R+", OUT)]
    }
    assert_hours(folder.read(book, IMPORT, "a.xlsx"), IN)
    assert_hours(folder.read(None, EXPORT, "a.xlsx"), OUT)


def test_channels_under_a_merged_header(folder):
    cells = [f"{a},{b},1,2" for a, b in zip(IN, OUT, strict=True)]
    text = timed("time,Active kWh,,Reactive kvarh,\n,import,export,import,export", cells)
    assert_hours(folder.read(text, EXPORT), OUT)


def test_rows_by_label_on_the_day_of_25_hours(folder):
    both = [
        timed("time,channel,kWh", [f"{x},{v}" for v in KWH[n : n + 25]], day=AUTUMN)
        for n, x in enumerate(["A+", "A-"])
    ]
    assert_hours(folder.read("".join(both), column="А+"), KWH[:25], AUTUMN)


def test_a_tariff_zone_is_no_channel(folder):
    cells = [f"{'night' if n < 7 else 'day'},{x}" for n, x in enumerate(IN)]
    assert_hours(folder.read(timed("time,zone,kWh", cells)), IN)


def test_a_lone_a_plus_is_a_load(folder):
    assert_hours(folder.read(tidy(header="date,hour,A+ kWh")), IN)


@pytest.mark.parametrize(
    ("key", "header"),
    [
        (IMPORT, "A- kWh"),
        (EXPORT, "A+ kWh"),
        (NET, "A+ kWh"),
        (IMPORT, "R+"),
        (CHARGE, "Розряд kWh"),
    ],
)
def test_another_channel_is_not_taken_for_want_of_its_own(folder, key, header):
    assert f"{key}.column" in folder.refusal(tidy(header=f"date,hour,{header}"), key, unit="kWh")


@pytest.mark.parametrize(("key", "label"), [(LOAD, "A-"), (EXPORT, "A+"), (IMPORT, "R+")])
def test_nor_are_another_channels_rows(folder, key, label):
    text = timed("time,channel,kWh", [f"{label},{x}" for x in IN])
    assert f"{key}.column" in folder.refusal(text, key)
    assert_hours(folder.read(text, key, column=label), IN)


@pytest.mark.parametrize("key", [NET, "sites.a.battery_net"])
def test_only_a_net_meter_is_signed(folder, key):
    net = [x - 200 for x in IN]
    text = tidy(net, header="date,hour,kWh")
    assert_hours(folder.read(text, key), net)
    assert_hours(folder.read(text, key, multiplier=-1), [-x for x in net])
    for one_way in (LOAD, IMPORT, EXPORT, CHARGE, DISCHARGE):
        assert "must be at least 0" in folder.refusal(text, one_way)


def halves(code, values):
    return message(30917, [x / 2 for x in values for _ in range(2)], "250115", [code])


def test_channels_of_a_30917_message(folder):
    little = [x - 100 for x in OUT]
    text = halves("771", IN) + halves("772", little) + halves("773", OUT)
    assert_hours(folder.read(text, IMPORT), IN)
    assert_hours(reading := folder.read(text, EXPORT), little)
    assert noted(reading, "channel 2 as energy fed in")
    assert f"{IMPORT}.column" in folder.refusal(halves("771", little) + halves("772", IN), IMPORT)


@pytest.mark.parametrize(("code", "options"), [("775", {}), ("773", {"column": "773"})])
def test_other_channels_get_a_note(folder, code, options):
    assert noted(folder.read(halves(code, IN), **options), "neither 1 nor 2")
    assert not noted(folder.read(halves("771", IN)), "neither 1 nor 2")


def test_channels_that_share_a_merged_time(folder):
    rows = (row for n in range(24) for row in (f"{DAY};{n}:00;A+;{IN[n]}", f";;A-;{OUT[n]}"))
    assert_hours(folder.read(lines("Date;Time;Channel;kWh", rows), EXPORT), OUT)
