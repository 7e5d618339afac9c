"""Read the sheets of xlsx, xls and ods workbooks, within limits."""

import io
import re
import struct
import zipfile
import zlib
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from energy_pipeline.files import grid
from energy_pipeline.files.grid import EXACT, Grid, check_size, from_rows, trim
from energy_pipeline.files.source import Source, quoted
from energy_pipeline.files.xls_errors import ErrorCells, error_cells
from energy_pipeline.remarks import Remark

EVERY_SHEET = "*"
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, struct.error),
    *(EOFError, OSError, RuntimeError, IndexError, ValueError),
)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\s[^>]*?)\bt="e"')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def sheet_grids(data: bytes, source: Source) -> list[Grid]:
    """The sheet that the configuration names, or else every visible one."""
    try:
        if data.startswith(_ZIP):
            _check_archive(data, source)
            data = _errors_as_text(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            found = error_cells(data) if data.startswith(_COMPOUND) else []
            errors = dict(zip(book.sheet_names, found, strict=False))
            return [
                _sheet(book, replace(source, sheet=name), errors.get(name, {}))
                for name in _names(book, source)
            ]
    except _DAMAGE as e:
        cause = Remark.of(str(e))
    except BaseException as e:
        # The workbook library's panic on a damaged file is no Exception and cannot be imported.
        if type(e).__name__ != "PanicException":
            raise
        cause = Remark("file_words.broken_structure")
    raise source.error(Remark("files.broken_workbook", cause=cause))


def _check_archive(data: bytes, source: Source) -> None:
    """Refuse before the sheets are loaded: one far cell makes the library fill all between."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > grid.MAX_UNPACKED_BYTES:
            raise source.error(
                Remark(
                    "files.unpacks_too_large", size=size, max_unpacked_bytes=grid.MAX_UNPACKED_BYTES
                )
            )
        for member in archive.infolist():
            with archive.open(member) as stream:
                content = stream.read(member.file_size + 1)
            rows, columns = 0, {b"A"}
            for cell in _FILLED_CELL.finditer(content):
                rows = max(rows, int(cell[2]))
                columns.add(cell[1])
            last = max(columns, key=lambda name: (len(name), name))
            check_size(source, rows, sum((c - 64) * 26**n for n, c in enumerate(last[::-1])))


def _errors_as_text(data: bytes) -> bytes:
    """The library reads #REF! as an empty cell, which in a list of cuts would mean no cut."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {member.filename: archive.read(member) for member in archive.infolist()}
    if not any(map(_ERROR_CELL.search, parts.values())):
        return data
    mended = io.BytesIO()
    with zipfile.ZipFile(mended, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, _ERROR_CELL.sub(rb'\1t="str"', content))
    return mended.getvalue()


def _names(book: CalamineWorkbook, source: Source) -> list[str]:
    wanted = source.spec.sheet
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted in (None, EVERY_SHEET):
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    names = [s.name for s in sheets if s.name.strip().lower() == str(wanted).strip().lower()]
    if not names:
        raise source.error(
            Remark(
                "files.no_such_sheet",
                wanted=wanted,
                sheet_key=source.key("sheet"),
                names=quoted(book.sheet_names),
            )
        )
    return names


def _sheet(book: CalamineWorkbook, source: Source, errors: ErrorCells) -> Grid:
    sheet = book.get_sheet_by_name(str(source.sheet))
    last_row, last_column = sheet.end or (0, 0)
    check_size(source, last_row + 1, last_column + 1)
    rows = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return Grid(source, *trim(from_rows(source, rows)))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell)
        return text.removesuffix(".0") if cell.is_integer() or "e" in text else text + EXACT
    if isinstance(cell, date) and cell.year <= 1900:
        # A time of 24:00 or later, in a format that shows clock times.
        clock = cell.time() if isinstance(cell, datetime) else time()
        return _clock(timedelta(1, minutes=clock.minute, hours=clock.hour))
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        return _clock(datetime.combine(date.min, cell) - datetime.combine(date.min, time()))
    return _clock(cell) if isinstance(cell, timedelta) else str(cell)


def _clock(since_midnight: timedelta) -> str:
    hours, minutes = divmod(round(since_midnight.total_seconds() / 60), 60)
    return f"{hours:02}:{minutes:02}"
