"""`python -m benchmarks [NAME ...]` prints the manual's measured figures as Markdown."""

import os
import platform
import sys

from energy_pipeline.parallel import tune_process


def main() -> None:
    tune_process()
    from benchmarks import against_pypsa, intraday, meters, models, reading, runs, studies

    every = {
        "pypsa": against_pypsa.measure,
        "models": models.measure,
        "reading": reading.measure,
        "meters": meters.measure,
        "daily": runs.daily,
        "works": runs.works,
        "studies": studies.measure,
        "replan": intraday.speed,
        "intraday": intraday.results,
        "scaling": runs.scaling,
        "fleet": runs.fleet,
    }
    if unknown := set(sys.argv[1:]) - set(every):
        sys.exit(f"no benchmark {unknown.pop()!r}; there are {', '.join(every)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    for name in sys.argv[1:] or every:
        for row in every[name]():
            print(row, flush=True)


if __name__ == "__main__":
    main()
