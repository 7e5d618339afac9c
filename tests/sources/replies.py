"""Replies in each site's own layout, written from given values."""

import io
import json
from datetime import UTC, datetime, time

import xlwt

from energy_pipeline.calendar import DAY, HOUR
from tests.sources.made_up import WARSAW, quarters

BLOCK_PAGE = b"<!DOCTYPE html><html><body><h1>Checking your browser</h1></body></html>"
PRICES = [("Ціна, грн/МВт.год", "price_uah_mwh")]
RANGE = [
    ("Мінімальна ціна, грн/МВт.год", "min_price_uah_mwh"),
    ("Максимальна ціна, грн/МВт.год", "max_price_uah_mwh"),
    ("Остання ціна, грн/МВт.год", "last_price_uah_mwh"),
]
VOLUMES = [
    ("Обсяг продажу, МВт.год", "volume_mwh"),
    ("Обсяг купівлі, МВт.год", "volume_mwh"),
    ("Заявлений обсяг продажу, МВт.год", "offered_sell_mwh"),
    ("Заявлений обсяг купівлі, МВт.год", "offered_buy_mwh"),
]
COLUMNS = {"DAM": PRICES + VOLUMES, "IDM": PRICES + RANGE + VOLUMES}


def as_json(value):
    return json.dumps(value).encode()


def _plain(row, key):
    return "" if row[key] is None else f"{row[key]:.{2 if 'price' in key else 1}f}"


def _local(value):
    return "-" if value is None else f"{value:,.2f}".replace(",", " ").replace(".", ",")


def _tr(cells, tag="td"):
    return "<tr>" + "".join(f"<{tag}>\n\t {cell} </{tag}>" for cell in cells) + "</tr>"


def oree_quarter(market, days):
    lines = [["Дата", "Година", *(title for title, _ in COLUMNS[market])]]
    for day, rows in days.items():
        for hour, row in enumerate(rows, 1):
            values = (_plain(row, key) for _, key in COLUMNS[market])
            lines.append([f"{day:%d.%m.%Y}", str(hour), *values])
    return "".join(";".join(line) + "\r\n" for line in lines).encode("utf-8-sig")


def oree_workbook(market, rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Worksheet")
    lines = [["Година", *(title for title, _ in COLUMNS[market])]]
    for hour, row in enumerate(rows, 1):
        lines.append([f"{hour:02}:00", *(_local(row[key]) for _, key in COLUMNS[market])])
    for r, line in enumerate(lines):
        for c, cell in enumerate(line):
            sheet.write(r, c, cell)
    book.save(file)
    return file.getvalue()


def oree_json(market, rows):
    table = "".join(
        _tr([hour - 1, hour, *(_plain(row, key) for _, key in COLUMNS[market])])
        for hour, row in enumerate(rows, 1)
    )
    return as_json(
        {
            "html": f"<table>{table}</table>",
            "labels": list(range(1, len(rows) + 1)),
            "pricesData": [row["price_uah_mwh"] for row in rows],
            "amountsData": [row["volume_mwh"] for row in rows],
        }
    )


def oree_month(market, days):
    width = max([24, *map(len, days.values())])
    table = _tr(["Дата", *range(1, width + 1)], "th")
    for day, rows in days.items():
        prices = [_plain(row, "price_uah_mwh") for row in rows]
        table += _tr([f"{day:%d.%m.%Y}", *prices, *[""] * (width - len(rows))])
    caption = "Ціни на " + {"DAM": "РДН", "IDM": "ВДР"}[market]
    return as_json({"caption": caption, "content": f'<table id="price_table">{table}</table>'})


def polish_hours(first, last):
    start, end = (datetime.combine(d, time(), WARSAW).astimezone(UTC) for d in (first, last + DAY))
    return [start + n * HOUR for n in range((end - start) // HOUR)]


def tge_page(day, table):
    heading = '<h4 class="kontrakt-date"><a>Kontrakty</a> <small>{} w dniu {:%d-%m-%Y}</small></h4>'
    return (
        "<!DOCTYPE html><html><head><title>TGE - Rynek Dnia Następnego</title></head><body>"
        f"{heading.format('dla dostawy', day)}{table}{heading.format('zawarte', day - DAY)}"
        "</body></html>"
    ).encode()


def _tge_table(name, groups, titles, rows):
    top = "".join(f'<th colspan="{span}">{title}</th>' for title, span in groups)
    return (
        f'<table id="{name}"><thead><tr>{top}</tr>{_tr(titles, "th")}</thead>'
        f"<tbody>{''.join(map(_tr, rows))}</tbody><tfoot>{_tr(['Min.', '1,00'])}</tfoot></table>"
    )


def tge_old(day, prices):
    """The skipped spring hour is an empty second row."""
    labels = [f"{hour}-{hour + 1}" for hour in range(24)]
    if len(prices) == 23:
        prices = [prices[0], None, *prices[1:]]
    if len(prices) == 25:
        labels.insert(2, "2-3")
    rows = [
        [label, _local(price), "900", "1,00", "50", "-", "0"]
        for label, price in zip(labels, prices, strict=True)
    ]
    groups = [("", 1), ("FIXING I", 2), ("FIXING II", 2), ("Notowania ciągłe", 2)]
    titles = ["Czas", *["Kurs (PLN/MWh)", "Wolumen (MWh)"] * 3]
    return tge_page(day, _tge_table("footable_kontrakty_godzinowe", groups, titles, rows))


def tge_new_cells(day, labelled):
    """A page from pairs such as ("H01", "479,99")."""
    rows = [
        [f"{day}_{label}", 60 if label[0] == "H" else 15, f"{price}<!-- 7 -->", *["1,00"] * 14]
        for label, price in labelled
    ]
    groups = [("", 2), ("Fixing I", 2), ("Notowania ciągłe", 2), ("Fixing II", 5), ("Łącznie", 6)]
    titles = ["Data dostawy", "Typ", "Kurs [PLN/MWh]", "Wolumen [MW]", *["Kurs [PLN/MWh]"] * 13]
    return tge_page(day, _tge_table("rdn", groups, titles, rows))


def tge_new(day, prices, hourly=True):
    hours = [(f"{n:02}", f"{n + 1:02}") for n in range(24)]
    if len(prices) == 23:
        del hours[1]
    if len(prices) == 25:
        hours.insert(2, ("01a", "02a"))
    labelled = []
    for (start, end), price in zip(hours, prices, strict=True):
        labelled.append((f"H{end}", _local(price if hourly else None)))
        labels = [f"Q{start}:15", f"Q{start}:30", f"Q{start}:45", f"Q{end}:00"]
        parts = [None] * 4 if price is None else quarters(price)
        labelled += zip(labels, map(_local, parts), strict=True)
    return tge_new_cells(day, labelled)


def pse_rows(prices):
    return [
        {
            "csdac_pln": part,
            "dtime_utc": f"{start + (n + 1) * HOUR / 4:%Y-%m-%d %H:%M:%S}",
            "business_date": str(start.astimezone(WARSAW).date()),
        }
        for start, price in prices.items()
        for n, part in enumerate(quarters(price))
    ]


def energy_charts(prices):
    points = {}
    for start, price in prices.items():
        parts = quarters(price) if start >= datetime(2025, 10, 1, tzinfo=WARSAW) else [price]
        points |= {int(start.timestamp()) + 900 * n: part for n, part in enumerate(parts)}
    return as_json({"unix_seconds": [*points], "price": [*points.values()], "unit": "EUR / MWh"})


def nbu(currency, rates):
    rows = [
        {"exchangedate": f"{day:%d.%m.%Y}", "cc": currency}
        | {"rate": rate, "units": 1, "rate_per_unit": rate}
        for day, rate in rates.items()
    ]
    return as_json(rows)


def open_meteo(stamps, sun, degrees, suffix="_previous_day2"):
    names = f"shortwave_radiation{suffix}", f"temperature_2m{suffix}"
    times = [f"{stamp:%Y-%m-%dT%H:%M}" for stamp in stamps]
    return as_json(
        {
            "utc_offset_seconds": 0,
            "hourly_units": dict(zip(names, ("W/m²", "°C"), strict=True)),
            "hourly": {"time": times, names[0]: sun, names[1]: degrees},
        }
    )
