"""From a path to its tables."""

from collections.abc import Callable, Iterator

from energy_pipeline.errors import InputError
from energy_pipeline.files import channels, grid, meter
from energy_pipeline.files.paths import find_files
from energy_pipeline.files.source import Source, quoted
from energy_pipeline.files.table import Table, find_table
from energy_pipeline.files.text import decode, text_grids
from energy_pipeline.files.workbook import EVERY_SHEET, is_workbook, sheet_grids
from energy_pipeline.remarks import Remark, system_reason
from energy_pipeline.settings import FileSpec

Choice = Callable[[list[Table]], list[Table]]
Finder = Callable[[grid.Grid], Table | None]


def load_tables(
    spec: FileSpec, choose: Choice = list, find: Finder = find_table, *, series: bool = False
) -> Iterator[Table]:
    """Each file's table. `choose` narrows a workbook's sheets before several are refused."""
    _check_settings_apply(spec, series)
    for path in find_files(spec):
        source = Source(spec, path)
        tables = _tables(source, find)
        filled = choose(tables)
        filled = [table for table in filled if len(table.rows)] or filled[:1]
        if len(filled) > 1 and not filled[0].source.sheet:
            raise source.error(Remark("files.several_tables", count=len(filled)))
        if len(filled) > 1 and spec.sheet != EVERY_SHEET:
            raise source.error(
                Remark(
                    "files.several_sheets",
                    names=quoted(str(table.source.sheet) for table in filled),
                    sheet_key=source.key("sheet"),
                )
            )
        if not len(filled[0].rows):
            source.note(Remark("file_notes.no_rows"))
        yield from filled


def _check_settings_apply(spec: FileSpec, series: bool) -> None:
    """A setting that would change the numbers must not be passed over in silence."""
    meter = channels.meter_of(spec.key)
    idle = {
        "running_total": spec.running_total and not meter,
        "standby_kw": spec.standby_kw is not None and meter != "pv",
        "multiplier": spec.multiplier != 1 and not series,
        "channel": spec.channel is not None and not series,
    }
    for name in filter(idle.get, idle):
        key = f"{spec.key}.{name}"
        raise InputError(Remark("files.setting_does_not_apply", key=key))


def _tables(source: Source, find: Finder) -> list[Table]:
    data = content(source)
    if is_workbook(data):
        grids = sheet_grids(data, source)
    else:
        text = decode(data, source)
        if not text.strip():
            raise source.error(Remark("files.empty"))
        if meter.is_message(text):
            return [meter.read_messages(text, source)]
        grids = text_grids(text, source)
    tables = [table for table in map(find, grids) if table]
    if not tables:
        raise source.error(Remark("files.no_table"))
    return tables


def content(source: Source) -> bytes:
    try:
        size = source.path.stat().st_size
        if size > grid.MAX_FILE_BYTES:
            raise source.error(
                Remark("files.too_large", size=size, max_file_bytes=grid.MAX_FILE_BYTES)
            )
        return source.path.read_bytes()
    except OSError as error:
        raise source.error(Remark("files.cannot_open", why=system_reason(error))) from None
