"""From a path to its tables."""

from collections.abc import Callable, Iterator

from energy_pipeline.files import grid, meter
from energy_pipeline.files.paths import find_files
from energy_pipeline.files.source import Source, quoted
from energy_pipeline.files.table import Table, find_table
from energy_pipeline.files.text import decode, text_grids
from energy_pipeline.files.workbook import EVERY_SHEET, is_workbook, sheet_grids
from energy_pipeline.settings import FileSpec

Choice = Callable[[list[Table]], list[Table]]
Finder = Callable[[grid.Grid], Table | None]


def load_tables(
    spec: FileSpec, choose: Choice = list, find: Finder = find_table
) -> Iterator[Table]:
    """Each file's table. `choose` narrows a workbook's sheets before several are refused."""
    for path in find_files(spec):
        source = Source(spec, path)
        tables = _tables(source, find)
        filled = choose(tables)
        filled = [table for table in filled if len(table.rows)] or filled[:1]
        if len(filled) > 1 and not filled[0].source.sheet:
            raise source.error(f"holds {len(filled)} tables; keep one table to a file")
        if len(filled) > 1 and spec.sheet != EVERY_SHEET:
            raise source.error(
                f"has tables on the sheets {quoted(str(table.source.sheet) for table in filled)}; "
                f'set {source.key("sheet")} to one of them, or to "*" for all'
            )
        if not len(filled[0].rows):
            source.note("has a header and no rows")
        yield from filled


def _tables(source: Source, find: Finder) -> list[Table]:
    data = _content(source)
    if is_workbook(data):
        grids = sheet_grids(data, source)
    else:
        text = decode(data, source)
        if not text.strip():
            raise source.error("is empty")
        if meter.is_message(text):
            return [meter.read_messages(text, source)]
        grids = text_grids(text, source)
    tables = [table for table in map(find, grids) if table]
    if not tables:
        raise source.error(
            "has no table that can be read: it needs a header row such as "
            "`trading_day,hour,load_mwh` above its dates, with commas, semicolons or tabs between"
        )
    return tables


def _content(source: Source) -> bytes:
    try:
        size = source.path.stat().st_size
        if size > grid.MAX_FILE_BYTES:
            raise source.error(
                f"has {size:,} bytes, over the limit of {grid.MAX_FILE_BYTES:,}; split it"
            )
        return source.path.read_bytes()
    except OSError as error:
        raise source.error(f"cannot be opened: {error.strerror}") from None
