"""Find the error cells of an xls workbook, which the workbook library reads as empty.

An xls file is a compound file ([MS-CFB]) whose `Workbook` stream is a list of records ([MS-XLS]).
"""

import struct
from collections.abc import Iterator

ErrorCells = dict[tuple[int, int], str]
"""By row and column, from 0."""

_TEXTS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_NOT_AVAILABLE = 42
_SHEET, _BOOL_OR_ERROR, _FORMULA, _BEGIN, _END = 0x85, 0x205, 0x06, 0x809, 0x0A
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_SECTOR, _SMALL_STREAM = 64, 4096


def error_cells(data: bytes) -> list[ErrorCells]:
    """For each sheet, in the workbook's order."""
    stream = _workbook_stream(data)
    sheets = [body for kind, body in _records(stream, 0) if kind == _SHEET]
    return [dict(_errors(stream, _numbers(body[:4])[0])) for body in sheets]


def _errors(stream: bytes, at: int) -> Iterator[tuple[tuple[int, int], str]]:
    for kind, body in _records(stream, at):
        if kind == _BOOL_OR_ERROR and body[7]:
            code = body[6]
        elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            code = body[8]
        else:
            continue
        text = "#N/A" if code == _NOT_AVAILABLE else _TEXTS.get(code, "#ERROR!")
        yield struct.unpack_from("<HH", body), text


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one sheet, or of the workbook's own part. A chart nests inside its sheet."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(data: bytes, size: int, following: list[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector < len(following) and len(pieces) < len(following):
        pieces.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(pieces)


def _workbook_stream(data: bytes) -> bytes:
    size = 1 << data[30]
    header, body = _numbers(data[:512]), data[size:]
    tables, more = header[19:], header[17]
    for _ in range(min(header[18], len(body) // size)):
        *listed, more = _numbers(body[more * size : (more + 1) * size])
        tables += listed
    following = _numbers(
        b"".join(body[n * size : (n + 1) * size] for n in tables if n < _LAST_SECTOR)
    )
    directory = _chain(body, size, following, header[12])
    for at in range(0, len(directory), 128):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        first, length = _numbers(directory[at + 116 : at + 124])
        if name.lower() not in ("workbook", "book"):
            continue
        if length >= _SMALL_STREAM:
            return _chain(body, size, following, first)
        small = _chain(body, size, following, _numbers(directory[116:120])[0])
        small_following = _numbers(_chain(body, size, following, header[15]))
        return _chain(small, _SMALL_SECTOR, small_following, first)
    return b""
