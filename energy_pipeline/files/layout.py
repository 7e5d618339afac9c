"""Tell a table's time columns from its values, and unfold a matrix into rows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from energy_pipeline.files import dates, labels, words
from energy_pipeline.files.cell_units import with_cell_units
from energy_pipeline.files.grid import shown
from energy_pipeline.files.records import Records, one_channel, one_label
from energy_pipeline.files.source import quoted
from energy_pipeline.files.stamps import (
    Stamps,
    read_days,
    read_stamps,
    split_stamps,
    with_end_dates,
)
from energy_pipeline.files.table import Column, Ints, Table, filled_down
from energy_pipeline.files.units import parse_unit
from energy_pipeline.remarks import Remark

_DATE_PARTS = words.YEAR | words.MONTH | words.MINUTE
_PREFERENCES: tuple[Callable[[Column], bool], ...] = (
    lambda column: words.names_time(column.header),
    lambda column: any(":" in cell for cell in column.sample()),
    lambda column: "utc" in words.fold(column.header),
    lambda column: not words.says(column.header, words.END),
)


def read_records(table: Table, *, by_label: bool = False) -> Records:
    """`by_label` is for a key that takes one channel of those that a table lists in its rows."""
    if table.across:
        return _unfold(table)
    table = _from_pvgis(table)
    times = [column for column in table.columns if _is_time(column, table)]
    # The rows of one time's channels may share a merged cell.
    merged = by_label and any(labels.lists_channels(column) for column in table.columns)
    timed = [filled_down(column) for column in times] if merged else times
    stamps = replace(_long_stamps(table, timed), title=table.title)
    others = tuple(c for c in table.columns if not any(c is time for time in times))
    records = Records(table, stamps, others, tuple(times), wanted=table.source.spec.column)
    if by_label:
        records = one_label(records)
    return replace(records, columns=with_cell_units(records.columns))


def _from_pvgis(table: Table) -> Table:
    """PVGIS stamps each UTC hour with the minute of its satellite image, and gives P in W."""
    first, *others = table.columns
    if not first.cells.head(1).str.contains(dates.PVGIS_STAMP).all() or not len(table.rows):
        return table
    table.source.note(Remark("file_notes.pvgis"))
    cells = first.cells.str.replace(dates.PVGIS_STAMP, "${1} ${2}:00")
    named = [replace(c, header="P (W)") if c.header == "P" else c for c in others]
    return replace(table, columns=(replace(first, header="start UTC", cells=cells), *named))


def _is_part(column: Column, part: frozenset[str]) -> bool:
    said = words.words(column.header)
    return len(said) == 1 and said[0] in part


def _is_time(column: Column, table: Table) -> bool:
    wanted = table.source.spec.column
    if wanted and words.same_name(column.header, wanted):
        return False
    if words.names_time(column.header) or _is_part(column, _DATE_PARTS) or _is_chosen(column):
        return True
    if _counts_hours(column):
        return True
    sample = column.sample()[:5]
    if not sample or any(cell.isdecimal() for cell in sample):
        return False
    return column.holds_dates() or all(":" in cell and dates.parse_time(cell) for cell in sample)


def _is_chosen(column: Column) -> bool:
    wanted = column.source.spec.time_column
    return wanted is not None and words.same_name(column.header, wanted)


def _counts_hours(column: Column) -> bool:
    """A header such as `Година обліку`, with other words beside the hour's, over hours."""
    if not words.says(column.header, words.HOUR) or parse_unit(column.header):
        return False
    times = [dates.parse_time(cell) for cell in column.sample()]
    enough = len(times) >= (1 if words.words(column.header)[0] in words.HOUR else 23)
    return enough and all(time and (time.value <= 100 or not time.ordinal) for time in times)


def holds_days(column: Column) -> bool:
    sample = [dates.spell_out(cell) for cell in column.sample()[:5]]
    return 2 * sum(map(dates.is_date, sample)) >= max(len(sample), 1)


def _holds_years(column: Column) -> bool:
    """`Год` is the year in Russian and the hour in Ukrainian."""
    return _is_part(column, words.YEAR) and all(len(cell) == 4 for cell in column.sample())


def _long_stamps(table: Table, times: list[Column]) -> Stamps:
    dated = [column for column in times if holds_days(column)]
    hours = [
        column
        for column in times
        if not any(column is other for other in dated) and _holds_hours(column)
    ]
    if not dated:
        for column in hours[:1]:
            if not any(map(dates.parse_time, column.sample())):
                raise column.error(0, Remark("files.not_a_stamp", cell=shown(column.cells[0])))
        day = _days_without_dates(table, times)
    else:
        column = _one(table, dated)
        filled = filled_down(column) if hours else column
        days, clocks = split_stamps(filled)
        day = read_days(filled, days)
        midnight = clocks.str.contains(r"^(T?0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)?$").all()
        if (clocks != "").any() and not (hours and midnight):
            stamps = read_stamps(day, column, clocks.replace("", _midnight(clocks)))
            return with_end_dates(stamps, column)
    if not hours:
        return Stamps(table.source, table.rows, "date", day, np.zeros_like(day))
    column = _one(table, hours)
    stamps = read_stamps(day, column, column.cells)
    minutes = next((other for other in times if _is_part(other, words.MINUTE)), None)
    if minutes and stamps.form == "ordinal":
        stamps = read_stamps(day, column, column.cells + ":" + minutes.cells.str.zfill(2))
    return replace(stamps, header=" ".join(c.header for c in [*dated[:1], column]))


def _midnight(clocks: pl.Series) -> str:
    """Spreadsheets drop the time at midnight. Times that never show it are the sign of that."""
    return "" if clocks.str.contains(r"^T?0?0:00").any() else "00:00"


def _holds_hours(column: Column) -> bool:
    if _holds_years(column) or _is_part(column, words.MONTH | words.MINUTE) or not column.sample():
        return False
    if words.says(column.header, words.HOUR | words.START | words.END) or _is_chosen(column):
        return True
    return any(":" in cell for cell in column.sample())


def _one(table: Table, columns: list[Column]) -> Column:
    """Of several time columns, the one that says most: with a time, in UTC, at the start."""
    wanted = table.source.spec.time_column
    if wanted:
        named = table.require(wanted, setting="time_column")
        columns = [column for column in columns if column.header == named.header] or columns
    for better in _PREFERENCES:
        columns = [column for column in columns if better(column)] or columns
    if any(not column.cells.equals(columns[0].cells) for column in columns):
        raise table.source.error(
            Remark(
                "files.several_time_columns",
                names=quoted(column.header for column in columns),
                time_column_key=table.source.key("time_column"),
            )
        )
    return columns[0]


def _days_without_dates(table: Table, times: list[Column]) -> Ints:
    """Days from separate year, month and day columns, or with the help of a title or file name."""
    day = next((c for c in times if words.says(c.header, words.DAY) and not _holds_hours(c)), None)
    if day is None:
        cells = pl.repeat(_named_day(table), len(table.rows), eager=True)
        return read_days(Column(table.source, "", cells, table.rows), cells)
    day = filled_down(day)
    year = next(filter(_holds_years, times), None)
    month = next((column for column in times if _is_part(column, words.MONTH)), None)
    if month is None or not month.sample():
        return _matrix_days(table, day)
    month = filled_down(month)
    day, month = (replace(c, cells=c.cells.str.replace(r"[.,]0+$", "")) for c in (day, month))
    months = month.cells.replace({x: str(dates.month_number(x) or x) for x in month.cells.unique()})
    years = filled_down(year).cells if year else _one_year(table, months)
    cells = years + "-" + months + "-" + day.cells
    days = read_days(replace(day, cells=cells), cells)
    summer = not months.is_in(["11", "12", "1", "2"]).all()
    if summer and table.named("AC System Output (W)") and not table.source.spec.timezone:
        raise table.source.error(
            Remark("files.pvwatts_zone", timezone_key=table.source.key("timezone"))
        )
    return days


def _one_year(table: Table, months: pl.Series) -> str:
    """The year of a table that gives only months and days."""
    source = table.source
    numbers = months.cast(pl.Int64, strict=False)
    if (numbers.diff().abs() == 11).any() and numbers.rle().len() <= 13:
        raise source.error(Remark("files.months_span_new_year"))
    if source.spec.year:
        return str(source.spec.year)
    years = {year for place in _surroundings(table) for year, _ in dates.months_in(place)}
    if len(years) != 1:
        raise source.error(Remark("files.no_year", year_key=source.key("year")))
    source.note(Remark("file_notes.year_from_name"))
    return str(years.pop())


def _surroundings(table: Table) -> list[str]:
    return [table.title, table.source.sheet or "", table.source.path.name]


def _named_day(table: Table) -> str:
    written = [text for place in _surroundings(table) for text in dates.days_in(place)]
    days = {day[:3]: text for text in written if (day := dates.parse_day(text))}
    if len(days) != 1:
        found = quoted(days.values()) or Remark("file_words.none")
        raise table.source.error(Remark("files.no_date_column", found=found))
    table.source.note(Remark("file_notes.date_from_name"))
    return next(iter(days.values()))


def _named_month(table: Table) -> str:
    places = _surroundings(table)
    months = set().union(*map(dates.months_in, places))
    if not months:
        # One date alone may be the day of printing. Two make a period.
        days = {
            day for place in places for day in map(dates.parse_day, dates.days_in(place)) if day
        }
        months = {(day.year, day.month) for day in days if len(days) > 1}
    names = sorted(f"{year}-{month:02}" for year, month in months)
    if len(names) != 1:
        found = quoted(names) or Remark("file_words.none")
        raise table.source.error(Remark("files.no_month", found=found))
    table.source.note(Remark("file_notes.month_from_name"))
    return names[0]


def _matrix_days(table: Table, column: Column) -> Ints:
    numbers = column.cells.str.contains(r"^\d\d?$")
    if 2 * numbers.sum() <= len(numbers):
        return read_days(column, split_stamps(column)[0])
    cells = f"{_named_month(table)}-" + column.cells
    return read_days(replace(column, cells=cells), cells)


def _unfold(table: Table) -> Records:
    table, label = one_channel(table)
    across = [table.columns[n] for n in table.across]
    beside = list(table.columns[: table.across[0]])
    heads = [column.header for column in across]
    days_across = dates.is_date(heads[0]) or (28 <= len(heads) <= 31 and heads[0].isdecimal())
    fits = _holds_hours if days_across else holds_days
    keys = [c for c in beside if fits(c)] or [c for c in beside if words.names_time(c.header)]
    keys = keys or [column for column in beside if column.sample()]
    if not keys:
        raise table.source.error(Remark("files.matrix_without_dates"))
    height, width = len(table.rows), len(across)
    down, over = np.divmod(np.arange(height * width), width)
    cells = pl.concat([column.cells for column in across]).gather(over * height + down)
    top = Column(table.source, "", pl.Series("cell", heads).gather(over), table.rows[down])
    side = filled_down(_one(table, keys)).take(down)
    values = replace(top, cells=cells, ends_line=any(column.ends_line for column in across))
    day, hour = (top, side) if days_across else (side, top)
    # A blank form has 31 days and 25 hours. What is empty need not exist.
    filled = (cells != "").to_frame().select(pl.first().any().over(day.cells)).to_series()
    used = np.flatnonzero(filled.to_numpy())
    day, hour, values = day.take(used), hour.take(used), values.take(used)
    if not len(used):
        table.source.note(Remark("file_notes.no_values"))
        nothing = np.zeros(0, dtype=np.int64)
        return Records(table, Stamps(table.source, nothing, "ordinal", nothing, nothing), (values,))
    stamps = read_stamps(_matrix_days(table, day), hour, hour.cells)
    title = " | ".join([table.title, *(c.header for c in table.columns if _is_label(c, across))])
    stamps = replace(stamps, title=title, matrix=True, header="")
    table = replace(table, title=label if parse_unit(label) else title)
    return Records(table, stamps, with_cell_units((values,)), label=label)


def _is_label(column: Column, across: list[Column]) -> bool:
    return not any(column is other for other in across)
