"""The sizing study as a command, on a site with every component."""

import tempfile
from collections.abc import Iterator

from benchmarks.measuring import Row, command, example, project
from tests.projects import query

_LIMIT_S = 600


def measure() -> Iterator[Row]:
    """By default the study takes the last year of the site's meter, and both bases."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = project(scratch, "sizing", example("bill-2025"))
        used = command(folder, "study", "bess-sizing", "--site", "works")
        counts = "select count(*), round(365 * sum(saving_uah) / sum(yearly_saving_uah))"
        ((rows, days),) = query(folder, f"{counts} from studies.bess_sizing_sweep")
    if rows != 2 * 45 or days < 360:
        raise RuntimeError("a basis or some days are missing, so the time would flatter")
    work = f"The default sweep of 45 sizes over {days:.0f} days of a site with every component"
    measured = f"{used.seconds:.0f} s, {used.peak_gb:.2f} GB"
    yield Row(work, measured, f"under {_LIMIT_S} s", used.seconds < _LIMIT_S)
