"""Write small files and read them back."""

from datetime import UTC, date, datetime, timedelta

import openpyxl
import pytest
import xlwt

from energy_pipeline.calendar import KYIV
from energy_pipeline.errors import InputError
from energy_pipeline.files.readers import read_files
from energy_pipeline.files.source import fault_of
from energy_pipeline.settings import FileSpec

LOAD, TRADES = "sites.a.load", "sites.a.intraday.trades"
DAY, SPRING, AUTUMN = date(2025, 1, 15), date(2025, 3, 30), date(2025, 10, 26)
SUMMER = date(2025, 7, 2)
MIDNIGHT = {
    DAY: datetime(2025, 1, 14, 22, tzinfo=UTC),
    SPRING: datetime(2025, 3, 29, 22, tzinfo=UTC),
    SUMMER: datetime(2025, 7, 1, 21, tzinfo=UTC),
    AUTUMN: datetime(2025, 10, 25, 21, tzinfo=UTC),
}
KWH = [100 + 4 * (n * 7 % 50) + 0.5 for n in range(50)]
"""Fifty different values that rise and fall."""
PV, CUT = "sites.a.pv", "sites.a.procurement.curtailment.cut_share"


def lines(header, rows):
    return "\n".join([header, *rows]) + "\n"


def tidy(values=KWH[:24], day=DAY, header="trading_day,hour,load_kwh"):
    return lines(header, (f"{day},{n},{value}" for n, value in enumerate(values, 1)))


def assert_hours(reading, values, day=DAY, column="value", scale=1000):
    """The reading is these values, for consecutive hours from Kyiv midnight."""
    starts = [MIDNIGHT[day] + timedelta(hours=n) for n in range(len(values))]
    assert reading.frame["start_utc"].to_list() == starts
    assert (reading.frame[column] * scale).to_list() == pytest.approx(values)


def by_hour(reading, day=DAY, scale=1000):
    """The values by hours since Kyiv midnight."""
    rows = reading.frame.iter_rows()
    return {(t - MIDNIGHT[day]) // timedelta(hours=1): round(v * scale, 6) for t, v, *_ in rows}


def timed(header, values, step=60, first=0, day=DAY, form="{:%Y-%m-%d %H:%M}"):
    """A row every `step` minutes on the Kyiv clock. None leaves its row out."""
    times = (MIDNIGHT[day] + timedelta(minutes=first + n * step) for n in range(len(values)))
    rows = zip(times, values, strict=True)
    return lines(
        header, (f"{form.format(t.astimezone(KYIV))},{v}" for t, v in rows if v is not None)
    )


def noted(reading, text):
    return any(text in note for note in reading.notes)


class Folder:
    def __init__(self, path):
        self.path = path

    def write(self, content, name="data.csv"):
        """Text, bytes, or a workbook as a dictionary of sheets."""
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            (_xls if name.endswith(".xls") else _xlsx)(content, path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def spec(self, names, key=LOAD, **options):
        return FileSpec(files=names, **options).bind(key, self.path)

    def read(self, content=None, key=LOAD, name="data.csv", **options):
        if content is not None:
            self.write(content, name)
        return read_files(self.spec(name, key, **options))

    def fault(self, *args, **options):
        with pytest.raises(InputError) as caught:
            self.read(*args, **options)
        return fault_of(caught.value)

    def refusal(self, *args, **options):
        with pytest.raises(InputError) as caught:
            self.read(*args, **options)
        return str(caught.value)


def _xlsx(sheets, path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def _xls(sheets, path):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell, *[dated] * isinstance(cell, date))
    book.save(path)
