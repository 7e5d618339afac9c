"""A workbook of a table and a page of facts, written fast enough for years of sheets.

XlsxWriter takes ten times as long for the workbook around the cells as for the cells. So it makes
each layout once, with no rows, and the rows are then put into a copy.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple
from xml.sax.saxutils import escape

from energy_pipeline.lazy import LazyModule

xlsxwriter = LazyModule("xlsxwriter")
Row = Sequence[str | float]
_SHEETS = ("xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_TEXT = 32767


class Layout(NamedTuple):
    table_title: str
    headings: tuple[str, ...]
    number_formats: tuple[str, ...]
    facts_title: str


def workbook(layout: Layout, rows: Iterable[Row], facts: Iterable[Row]) -> bytes:
    """Text is never taken for a formula or a link."""
    filled = dict(zip(_SHEETS, ((rows, 2), (facts, 1)), strict=True))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as book:
        for name, part in _empty(layout).items():
            part = _with_rows(part, *filled[name]) if name in filled else part
            # A fixed time, so that the same orders give the same file.
            book.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()


@cache
def _empty(layout: Layout) -> dict[str, str]:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, table = book.add_format({"bold": True}), book.add_worksheet(layout.table_title)
        for n, heading in enumerate(layout.headings):
            style = book.add_format({"num_format": layout.number_formats[n]})
            table.set_column(n, n, max(len(heading), 11) + 2, style)
            table.write_string(0, n, heading, bold)
        table.freeze_panes(1, 0)
        facts = book.add_worksheet(layout.facts_title)
        facts.set_column(0, 0, 18, bold)
        facts.set_column(1, 1, 100)
    with zipfile.ZipFile(content) as made:
        return {name: made.read(name).decode() for name in made.namelist()}


def _with_rows(sheet: str, rows: Iterable[Row], first: int) -> str:
    styles, lines = _column_styles(sheet), []
    for number, row in enumerate(rows, first):
        cells = (
            _cell(f'r="{chr(65 + n)}{number}" s="{styles.get(n, 0)}"', value)
            for n, value in enumerate(row)
            if value != ""
        )
        lines.append(f'<row r="{number}">{"".join(cells)}</row>')
    last = f"{chr(65 + max(styles))}{max(first + len(lines) - 1, 1)}"
    sheet = re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{last}"', sheet, count=1)
    head, _, tail = sheet.replace("<sheetData/>", "<sheetData></sheetData>").partition(
        "</sheetData>"
    )
    return f"{head}{''.join(lines)}</sheetData>{tail}"


@cache
def _column_styles(sheet: str) -> dict[int, str]:
    columns = re.findall(r'<col min="(\d+)" max="(\d+)"(?:[^>]* style="(\d+)")?', sheet)
    return {n: style or "0" for a, b, style in columns for n in range(int(a) - 1, int(b))}


def _cell(place: str, value: str | float) -> str:
    if not isinstance(value, str):
        return f"<c {place}><v>{value:.16g}</v></c>"
    text = escape(_NOT_XML.sub(" ", value[:_LONGEST_TEXT]))
    return f'<c {place} t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
