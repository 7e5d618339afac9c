"""The commands' names, options and help. Their work is in the modules beside this one."""

import io
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import wraps
from pathlib import Path
from typing import Any

import click

from energy_pipeline import __version__
from energy_pipeline.cli.failures import run_and_exit
from energy_pipeline.cli.language import LANGUAGE, of_configuration
from energy_pipeline.parallel import PLANNERS_MODULE, SOLVING_MODULES, tune_process
from resources.folder import Folder

STUDY_NAMES = ("bess-sizing", "bess-control", "procurement-scenarios", "generation-mix")
FILE_KINDS = (
    *("load", "pv", "grid_import", "grid_export", "grid_net"),
    *("battery_charge", "battery_discharge", "battery_net", "load_forecast", "pv_forecast"),
    *("dam", "idm", "poland", "imbalance"),
)
Command = Callable[..., Any]


def day(text: str) -> date:
    for spelling in ("%Y-%m-%d", "%d.%m.%Y"):
        with suppress(ValueError):
            return datetime.strptime(text.strip(), spelling).date()  # noqa: DTZ007
    raise ValueError(f"{text!r} is not a day such as 2025-06-30")


def in_project(default: str = ".") -> Callable[[Command], Command]:
    folder = click.option(
        "--project",
        "folder",
        type=click.Path(file_okay=False, path_type=Path),
        default=default,
        show_default=True,
        metavar="DIR",
        help="The project's folder.",
    )
    config = click.option(
        "--config",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Read the configuration from here instead of DIR/pipeline.toml.",
    )
    return lambda command: folder(config(in_its_language(command)))


def in_its_language(command: Command) -> Command:
    """That of `--language`, or else of the project's configuration."""

    @wraps(command)
    def speaking(language: str | None = None, **given: Any) -> Any:
        config = given.get("config") or Folder(given.get("folder", Path())).config_path()
        LANGUAGE.set(language or of_configuration(config))
        return command(**given)

    return speaking


def start_a_worker() -> None:
    """It makes its own imports while this process imports Dagster."""
    from resources import worker

    worker.keep_ready(1, [PLANNERS_MODULE, *SOLVING_MODULES])


with_language = click.option(
    "--language", type=click.Choice(["en", "uk"]), help="English or Ukrainian (українська)."
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__)
def cli() -> None:
    """Daily purchase, battery, hydro and load plans for Ukraine's day-ahead electricity market.

    Exit codes: 0 done; 1 failed; 2 bad call, configuration or file; 3 done, with plans missing.
    """


@cli.command()
@with_language
@in_project("demo")
def demo(folder: Path, config: Path | None) -> int:
    """Make a project from synthetic data and run it, without a network.

    With --config, that configuration is tried on the synthetic data instead of the built-in one.
    """
    from energy_pipeline.cli import starting

    return starting.demo(folder, config)


@cli.command()
@with_language
@in_project()
def init(folder: Path, config: Path | None) -> int:
    """Write a commented pipeline.toml and input templates. Overwrites nothing."""
    from energy_pipeline.cli import starting

    return starting.init(folder, config)


@cli.command()
@click.argument("file")
@click.option(
    "--as",
    "name",
    type=click.Choice(FILE_KINDS),
    metavar="KIND",
    help=f"What the file holds: {', '.join(FILE_KINDS)}.  [default: worked out from the file]",
)
@click.option(
    "--set",
    "pairs",
    multiple=True,
    metavar="KEY=VALUE",
    help="A key that says how to read the file, such as unit=kW. Repeatable.",
)
@click.option("--site", default="plant", show_default=True, help="The site's name in the lines.")
@with_language
@in_its_language
def inspect(file: str, name: str | None, pairs: tuple[str, ...], site: str) -> int:
    """Show how FILE would be read, and the lines to paste into pipeline.toml. Needs no project."""
    from energy_pipeline.cli import file_inspection

    return file_inspection.inspect(file, name, site, pairs)


@cli.command()
@click.option("--day", "when", type=day, help="The delivery day.  [default: tomorrow]")
@in_project()
def run(when: date | None, folder: Path, config: Path | None) -> int:
    """Plan one day on what is known before its gate, and write its orders and report."""
    start_a_worker()
    from energy_pipeline.cli import planning

    return planning.run(planning.open_project(folder, config), when)


@cli.command()
@click.option("--day", "when", type=day, help="The delivery day.  [default: today and tomorrow]")
@in_project()
def replan(when: date | None, folder: Path, config: Path | None) -> int:
    """Plan again on the auction's results and the newest meter values, and write IDM orders."""
    start_a_worker()
    from energy_pipeline.cli import planning, replanning

    return replanning.replan(planning.open_project(folder, config), when)


@cli.command()
@click.argument("first", metavar="FROM", type=day)
@click.argument("last", metavar="TO", type=day)
@click.option(
    "--only",
    metavar="NAMES",
    help="Comma-separated: data, load_shift, bess, procurement, hydro. What they need runs too.",
)
@click.option("--basis", type=click.Choice(["forecast", "hindsight", "both"]), default="both")
@in_project()
def backfill(
    first: date, last: date, only: str | None, basis: str, folder: Path, config: Path | None
) -> int:
    """Load, plan and settle every day from FROM to TO, both included."""
    start_a_worker()
    from energy_pipeline.cli import planning

    return planning.backfill(planning.open_project(folder, config), first, last, only, basis)


@cli.command()
@in_project()
def rebuild(folder: Path, config: Path | None) -> int:
    """Make the warehouse again, offline, from the archive, the files and the issued plans.

    The old file is renamed, not deleted.
    """
    from energy_pipeline.cli import planning

    return planning.rebuild(planning.open_project(folder, config))


@cli.command()
@click.argument("query")
@click.option("--csv", "as_csv", is_flag=True, help="Print only a header and rows, as CSV.")
@in_project()
def sql(query: str, as_csv: bool, folder: Path, config: Path | None) -> int:
    """Run one read-only query, such as "select * from marts.plan_value"."""
    from energy_pipeline.cli import querying

    return querying.sql(folder, query, as_csv)


@cli.command()
@click.option("--online", is_flag=True, help="Also ask each source once, from this network.")
@click.option("--notify", is_flag=True, help="Also send a trial message to every address.")
@in_project()
def status(online: bool, notify: bool, folder: Path, config: Path | None) -> int:
    """Show each source's coverage and gaps, failed days, and what tomorrow's run lacks."""
    from energy_pipeline.cli import inspecting

    return inspecting.status(folder, config, online, notify)


@cli.command()
@click.option("--day", "when", type=day, help="One day.  [default: the latest planned]")
@click.option("--from", "first", type=day, help="The first day of a range.")
@click.option("--to", "last", type=day, help="The last day of a range.")
@in_project()
def report(
    when: date | None, first: date | None, last: date | None, folder: Path, config: Path | None
) -> int:
    """Write the HTML report for a day or a range."""
    if (first is None) != (last is None) or (when and first):
        raise click.UsageError("give --day, or both --from and --to")
    from energy_pipeline.cli import inspecting

    return inspecting.report(folder, config, first or when, last or when)


@cli.command()
@click.argument("name", type=click.Choice(STUDY_NAMES))
@click.option("--site", help="The site to study.")
@click.option("--from", "first_day", type=day, help="The first day, for the battery studies.")
@click.option("--to", "last_day", type=day, help="The last day, for the battery studies.")
@click.option(
    "--settings",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A TOML file of the study's settings.",
)
@click.option(
    "--set",
    "pairs",
    multiple=True,
    metavar="KEY=VALUE",
    help='One setting, such as "c_rates=[0.5, 1]". Repeatable; wins over --settings.',
)
@click.option("--keys", is_flag=True, help="List the study's settings and stop.")
@in_project()
def study(name: str, keys: bool, folder: Path, config: Path | None, **given: Any) -> int:
    """Run a study. Its tables go to the `studies` schema and, with a report, to out/studies."""
    from energy_pipeline.cli import studying

    return studying.list_keys(name) if keys else studying.study(name, folder, config, **given)


@cli.command()
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
@in_project()
def ui(port: int, folder: Path, config: Path | None) -> int:
    """Serve the Dagster UI on 127.0.0.1 and run the daily schedule, until Ctrl-C."""
    from energy_pipeline.cli import planning, serving

    return serving.serve(planning.open_project(folder, config), port)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # A Windows pipe would choke on Ukrainian names.
    tune_process()
    run_and_exit(lambda: cli(prog_name="energy-pipeline", standalone_mode=False))
