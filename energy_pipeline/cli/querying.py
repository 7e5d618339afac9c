"""`sql`: one read-only query."""

import csv
import sys
from pathlib import Path

import click
import duckdb
from tabulate import tabulate

from energy_pipeline.cli.language import say
from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark
from resources.folder import Folder
from resources.warehouse import Warehouse
from resources.warehouse.session import Session, is_synthetic

_ROWS_SHOWN = 2000
_BATCH_ROWS = 10_000


def sql(folder: Path, query: str, as_csv: bool) -> int:
    warehouse = Warehouse(Folder(folder.resolve()).warehouse)
    if not warehouse.exists():
        raise InputError(Remark("query.no_warehouse", path=str(warehouse.path)))
    with warehouse.browse() as connection:
        if is_synthetic(Session(connection)):
            say(Remark("running.synthetic"), err=True)
        try:
            statements = connection.extract_statements(query)
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                raise InputError(Remark("query.one_select"))
            connection.execute(query)
            (_print_csv if as_csv else _print_table)(connection)
        except (duckdb.ProgrammingError, duckdb.DataError, duckdb.PermissionException) as error:
            raise InputError(Remark("query.refused", error=str(error))) from None
    return 0


def _print_csv(result: duckdb.DuckDBPyConnection) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(column[0] for column in result.description)
    while rows := result.fetchmany(_BATCH_ROWS):
        writer.writerows(rows)


def _print_table(result: duckdb.DuckDBPyConnection) -> None:
    names = [column[0] for column in result.description]
    rows = result.fetchmany(_ROWS_SHOWN + 1)
    texts = [any(isinstance(row[n], str) for row in rows) for n in range(len(names))]
    cells = [[_cell(value) for value in row] for row in rows[:_ROWS_SHOWN]]
    sides = ["left" if text else "right" for text in texts] if rows else None
    click.echo(tabulate(cells, names, disable_numparse=True, colalign=sides))
    if len(rows) > _ROWS_SHOWN:
        say(Remark("query.cut_short", rows=_ROWS_SHOWN), err=True)


def _cell(value: object) -> str:
    return "" if value is None else str(round(value, 6) + 0 if isinstance(value, float) else value)
