"""`init` and `demo`: make a project."""

import re
from datetime import date
from importlib.resources import files
from pathlib import Path

from energy_pipeline import clock
from energy_pipeline.calendar import DAY
from energy_pipeline.cli.language import LANGUAGE, say
from energy_pipeline.errors import InputError
from energy_pipeline.remarks import ENGLISH, Remark
from resources.files import write_bytes

_DEMO_HISTORY_DAYS = 180
_DEMO_DAYS = 14
_TEMPLATES = {
    "load.csv": "trading_day,hour,load_mwh\n",
    "pv.csv": "trading_day,hour,pv_mwh\n",
    "hydro.csv": "trading_day,hour,available_mw,bilateral_mw,inflow_m3_per_hour\n",
    "cuts.csv": "trading_day,hour,cut_share\n2020-01-31,17:00-18:00,0.5\n",
    "trades.csv": "trading_day,hour,side,volume_mwh,price_uah_mwh,made_at\n",
    "caps.csv": "market,valid_from,valid_to,hour_from,hour_to,floor_uah_mwh,cap_uah_mwh\n",
}


def init(folder: Path, config: Path | None) -> int:
    config = config or folder / "pipeline.toml"
    settings = _starting_on(
        _packaged(f"init.{LANGUAGE.get()}.toml"), date(clock.today().year - 3, 1, 1)
    )
    templates = {config.parent / "templates" / name: text for name, text in _TEMPLATES.items()}
    for path, text in {config: settings, **templates}.items():
        say(Remark("command.kept" if path.exists() else "command.wrote", path=str(path)))
        if not path.exists():
            write_bytes(path, text.encode())
    say(Remark("command.after_init"))
    return 0


def demo(folder: Path, config: Path | None) -> int:
    from assets import keys
    from energy_pipeline.cli import planning, summary
    from energy_pipeline.demo.synthetic import tidy_files
    from energy_pipeline.workflow.report import report_path
    from energy_pipeline.workflow.run import Run

    today, tomorrow = clock.today(), clock.tomorrow()
    first_day = today - _DEMO_HISTORY_DAYS * DAY
    _write_demo_config(folder, config, first_day)
    for name, frame in tidy_files(first_day, today).items():
        write_bytes(folder / "data" / f"synthetic_{name}.csv", frame.write_csv().encode())
    project = planning.open_project(folder, None)
    code = planning.execute(keys.BACKFILL, Run(project, today - _DEMO_DAYS * DAY, tomorrow))
    morning = Run(project, tomorrow, tomorrow)
    summary.orders(morning)
    say()
    say(Remark("command.demo_report", path=str(report_path(morning))))
    say(Remark("command.demo_ui", folder=str(folder)))
    return code


def _write_demo_config(folder: Path, given: Path | None, first_day: date) -> None:
    """Invented numbers must never get into a real project."""
    from energy_pipeline.config import load_config
    from energy_pipeline.config.loader import read_text
    from resources.folder import Folder

    place, own = Folder(folder), folder / "pipeline.toml"
    used = place.config_path().exists() or place.warehouse.exists()
    if used and not (own.exists() and load_config(own).project.synthetic):
        raise InputError(Remark("command.real_project", folder=str(folder)))
    if given:
        settings = load_config(given).project
        if not (settings.synthetic and settings.offline):
            raise InputError(Remark("command.not_a_demo", path=str(given)))
    if given or not own.exists():
        text = read_text(given) if given else _packaged("demo.toml")
        if not given and LANGUAGE.get() != ENGLISH:
            text = text.replace("[project]\n", f'[project]\nlanguage = "{LANGUAGE.get()}"\n', 1)
        write_bytes(own, _starting_on(text, first_day).encode())


def _packaged(name: str) -> str:
    return (files("energy_pipeline.demo") / name).read_text(encoding="utf-8")


def _starting_on(config: str, first_day: date) -> str:
    if re.search(r"^\s*(project\.)?first_day\s*=", config, re.MULTILINE):
        return config
    return config.replace("[project]\n", f"[project]\nfirst_day = {first_day}\n", 1)
