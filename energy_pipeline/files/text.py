"""Decode text files and cut them into cells: delimited text, and tables saved from a web page."""

import codecs
import csv
import io
import json
import re

import polars as pl

from energy_pipeline.files.dates import is_date
from energy_pipeline.files.grid import MAX_COLUMNS, Grid, check_size, from_rows, trim
from energy_pipeline.files.source import Source
from energy_pipeline.remarks import Remark

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp866", "koi8_u", "mac_cyrillic", "cp1250", "cp1252"]
_CYRILLIC_HEADER = re.compile("дата|годин|час|время|квт|мвт", re.IGNORECASE)
_DELIMITERS = "\t;|,"
_SWALLOWED_ROW = re.compile(r"\n[^\n]*\d[-./]\d\d?[-./]\d[^\n]*[\t;|,]")


def decode(data: bytes, source: Source) -> str:
    """The file's text, with every kind of line end made a line feed."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or source.spec.encoding or _detect(data, source)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise source.error(
            Remark("files.unknown_encoding", encoding_key=source.key("encoding"), encoding=encoding)
        ) from None
    except UnicodeError:
        raise source.error(
            Remark("files.broken_text", encoding=encoding, encoding_key=source.key("encoding"))
        ) from None
    if "\0" in text:
        raise source.error(Remark("files.binary"))
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes, source: Source) -> str:
    head = data[:4096]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    # Among thousands of digits, statistics on a few header words are weak; known words are not.
    known = [page for page in _CODE_PAGES if _CYRILLIC_HEADER.search(head.decode(page, "replace"))]
    if "cp1251" in known:
        return "cp1251"
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())
    best = from_bytes(sample[:20_000], cp_isolation=known or _CODE_PAGES).best()
    encoding = best.encoding if best else (known or _CODE_PAGES)[0]
    source.note(
        Remark(
            "file_notes.encoding_detected", encoding=encoding, encoding_key=source.key("encoding")
        )
    )
    return encoding


def text_grids(text: str, source: Source) -> list[Grid]:
    opening = text[:1000].lstrip()[:1]
    if opening == "{":
        return _page_grids(_saved_reply(text, source), source)
    if opening == "<":
        return _page_grids(text, source)
    return [_delimited(text, source)]


def _delimited(text: str, source: Source) -> Grid:
    check_size(source, text.count("\n"), 1)
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else _delimiter(text)
    if '"' in text:
        # Portals write ="00:15" so that a spreadsheet leaves the text alone.
        text = re.sub(rf'(?m)(^|{re.escape(delimiter)})="', r'\1"', text)
        cells, rows = trim(*_quoted_cells(text, delimiter, source))
    else:
        fields = pl.Series([text]).str.split("\n").explode().str.split(delimiter)
        width = int(fields.list.len().to_numpy().max())
        check_size(source, len(fields), width)
        columns = {str(n): fields.list.get(n, null_on_oob=True) for n in range(width)}
        cells, rows = trim(pl.DataFrame(columns))
    return Grid(source, cells, rows, delimiter, unterminated=not text[-1:].isspace())


def _delimiter(text: str) -> str:
    """The mark that sets most dates free in cells of their own, or else that splits most lines."""
    lines = [line[:2000] for line in text[:50_000].split("\n") if line.strip()][:60]

    def score(mark: str) -> tuple[int, int]:
        bare = (re.sub(r'"[^"]*"', lambda m: m[0][1:-1].replace(mark, " "), x) for x in lines)
        rows = [line.split(mark) for line in bare if mark in line]
        return sum(any(is_date(cell.strip()) for cell in row[:6]) for row in rows), len(rows)

    return max(_DELIMITERS, key=score)


def _quoted_cells(text: str, delimiter: str, source: Source) -> tuple[pl.DataFrame, list[int]]:
    check_size(source, 1, min(text.count(delimiter) // (text.count("\n") + 1), 10**9))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, lines, line = [], [], 1
    try:
        for row in reader:
            if reader.line_num > line and any(map(_SWALLOWED_ROW.search, row)):
                raise csv.Error
            rows.append(row)
            lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise source.error(Remark("files.open_quotation"), line) from None
    if text.rstrip().rpartition(delimiter)[2].count('"') == 1 and not text.rstrip().endswith('"'):
        raise source.error(Remark("files.ends_in_quotation"), lines[-1])
    return from_rows(source, rows), lines


def _saved_reply(text: str, source: Source) -> str:
    """OREE's monthly table, which its site sends as HTML inside JSON."""
    try:
        reply = json.loads(text)
        return f"<p>{reply['caption']}</p>{reply['content']}"
    except (ValueError, KeyError, RecursionError):
        raise source.error(Remark("files.unknown_json")) from None


def _page_grids(text: str, source: Source) -> list[Grid]:
    """Web tables. Many portals send one under the name of a workbook."""
    from lxml import etree, html

    if text.lower().count("<table") > text.lower().count("</table"):
        raise source.error(Remark("files.open_table"))
    try:
        page = html.document_fromstring(text.encode(), html.HTMLParser(encoding="utf-8"))
    except etree.LxmlError:
        return []
    etree.strip_elements(page, "script", "style", "select", with_tail=False)
    grids = []
    for table in page.xpath("//table[not(.//table)]"):
        rows = [
            [
                cell
                for tag in row.xpath("td|th")
                for cell in _spanned(" ".join(tag.text_content().split()), tag.get("colspan", ""))
            ]
            for row in table.iter("tr")
        ]
        above = table.xpath("preceding::text()[normalize-space()][position() < 6]|caption//text()")
        grids.append(Grid(source, *trim(from_rows(source, rows)), caption=" ".join(above)))
    return grids


def _spanned(cell: str, span: str) -> list[str]:
    return [cell] + [""] * (min(int(span[:9]), MAX_COLUMNS) - 1 if span.isdecimal() else 0)
