"""Reading a meter's file must take time in proportion to its length."""

import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.measuring import Row
from energy_pipeline.calendar import KYIV, day_start
from energy_pipeline.files import read_series
from energy_pipeline.settings import FileSpec

MOST_RATIO = 12
_REPEATS = 5


def measure() -> Iterator[Row]:
    for register in (False, True):
        one, ten = (_cpu_seconds(years, register) for years in (1, 10))
        yield Row(
            f"Ten years of quarter-hours against one, {'a register' if register else 'intervals'}",
            f"{ten:.2f} s against {one:.2f} s of CPU: {ten / one:.1f} times",
            f"at most {MOST_RATIO} times",
            ten <= MOST_RATIO * one,
        )


def _cpu_seconds(years: int, register: bool) -> float:
    """The least of several readings. CPU time, so that other work on the machine counts little."""
    first, last = (day_start(date(year, 1, 1)) for year in (2026 - years, 2026))
    starts = pl.datetime_range(first, last, "15m", closed="left", eager=True)
    kwh = np.random.default_rng(0).uniform(20, 60, len(starts))
    local = starts.dt.convert_time_zone(KYIV.key).dt.strftime("%d.%m.%Y %H:%M")
    table = pl.DataFrame({"Дата і час": local, "кВт·год": kwh.cumsum() if register else kwh})
    with TemporaryDirectory() as folder:
        table.write_csv(Path(folder, "a.csv"), separator=";", decimal_comma=True, float_precision=2)
        spec = FileSpec(files="a.csv", running_total=register).bind("sites.a.load", Path(folder))
        seconds = []
        for _ in range(_REPEATS):
            started = time.process_time()
            hours = len(read_series(spec).frame)
            seconds.append(time.process_time() - started)
    # A register's last hour has no closing reading.
    assert hours == len(starts) // 4 - register
    return min(seconds)
