"""`inspect`: how one file would be read, and the lines that name it in `pipeline.toml`."""

import json
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ValidationError

from energy_pipeline.cli.language import say, spoken
from energy_pipeline.config.loader import dotted, validate
from energy_pipeline.errors import InputError
from energy_pipeline.files.channels import channel, meter_of
from energy_pipeline.files.recognition import Found, Trial
from energy_pipeline.files.source import Way, fault_of
from energy_pipeline.forecast.screening import described, screen
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.remarks.days import named_days
from energy_pipeline.series import Series, with_day_and_hour
from energy_pipeline.settings import FileSpec
from energy_pipeline.site.settings.site import Site

_SWITCHES = {name for name, field in FileSpec.model_fields.items() if field.annotation is bool}
_NUMBERS = {"multiplier", "standby_kw", "year"}


def inspect(file: str, name: str | None, site: str, pairs: Sequence[str]) -> int:
    # The lines must hold wherever pipeline.toml is. Beside it, they also hold in a copied folder.
    path = Path(file) if Path("pipeline.toml").exists() else Path(file).absolute()
    values = dict(map(_setting, pairs)) | {"files": path.as_posix()}
    trial = Trial(validate(FileSpec, values, "--set", Path()), dotted(["sites", site]))
    try:
        found = trial.with_its_pair(name) if name else trial.recognise()
    except InputError as error:
        raise InputError(_with_options(error)) from None
    for one in found:
        say(Remark("inspect.read_as", file=file, meaning=Remark(f"inspect.{one.name}")))
        for line in _account(one):
            say(f"  {spoken(line)}")
        say()
    for remark in _reservations(found):
        say(remark)
    say(Remark("inspect.paste"))
    say(f"\n[{found[0].spec.key.rpartition('.')[0]}]")
    for one in found:
        say(_entry(one.spec))
    return 0


def _setting(pair: str) -> tuple[str, Any]:
    """A column called 1001 is text, and quotation marks may be left out."""
    name, equals, text = (part.strip() for part in pair.partition("="))
    name = name.rpartition(".")[2]
    if not equals:
        raise InputError(Remark("inspect.not_a_setting", pair=pair))
    if name in _SWITCHES | _NUMBERS or text.startswith(('"', "'")):
        with suppress(tomllib.TOMLDecodeError):
            return name, tomllib.loads(f"value = {text}")["value"]
    return name, text


def _with_options(error: InputError) -> Remark:
    """The refusal, and how the keys that it names are given to this command."""
    advised = [str(key) for name, key in fault_of(error).values.items() if name.endswith("_key")]
    names = [key.rpartition(".")[2] for key in advised]
    options = [
        f"--set {name}={'true' if name in _SWITCHES else '…'}"
        for name in names
        if name in FileSpec.model_fields and name != "files"
    ]
    options += [f"--as {name}" for name in names if name.endswith("_net")]
    if not options:
        return reason(error)
    return Remark("inspect.with_options", refusal=reason(error), options=options)


def _reservations(found: Sequence[Found]) -> Iterator[Remark]:
    """What the site needs beside this file."""
    meters = {one.name: one.spec for one in found if meter_of(one.spec.key)}
    try:
        Site.model_validate(meters)
    except ValidationError as error:
        for problem in error.errors():
            yield Remark("inspect.also_needed", need=reason(problem["ctx"]["error"]))
    if meters.keys() & {"grid_net", "grid_export"} and "pv" not in meters:
        yield Remark("inspect.add_pv")
    names = [text for one in found for way in one.reading.ways for text in (way.column, way.label)]
    if "load" in meters and "import" in map(channel, names):
        yield Remark("inspect.load_is_import")


def _account(found: Found) -> Iterator[Remark]:
    yield from dict.fromkeys(line for way in found.reading.ways for line in _way(way, found.spec))
    if len(frame := found.reading.frame):
        days = with_day_and_hour(frame)["trading_day"].unique()
        yield Remark("inspect.days", days=named_days(days), count=len(days), hours=len(frame))
        yield _total(found, frame)
    for note in found.reading.notes:
        yield Remark("inspect.note", note=note)
    if found.name in ("load", "pv") and len(frame):
        findings = described(found.name, screen(Series.from_frame(frame, "value"), found.name))
        yield from (Remark("inspect.suspect", finding=finding) for finding in findings)
        if not findings:
            yield Remark("inspect.no_suspects")
    elif meter_of(found.spec.key) == found.name:
        yield Remark("inspect.screened_later")


def _way(way: Way, spec: FileSpec) -> Iterator[Remark]:
    if way.sheet:
        yield Remark("inspect.sheet", sheet=way.sheet)
    yield Remark("inspect.column", column=way.column) if way.column else Remark("inspect.matrix")
    if way.label:
        yield Remark("inspect.rows", label=way.label)
    yield Remark("inspect.unit_of_totals" if spec.running_total else "inspect.unit", unit=way.unit)
    if spec.multiplier != 1:
        yield Remark("inspect.multiplier", multiplier=spec.multiplier)
    yield Remark("inspect.zone", zone=way.zone)
    if spec.running_total:
        yield Remark("inspect.step", minutes=way.step_minutes)
    else:
        yield Remark(
            "inspect.step_ends" if way.ends else "inspect.step_starts", minutes=way.step_minutes
        )


def _total(found: Found, frame: pl.DataFrame) -> Remark:
    values = frame.to_series(1).drop_nulls().to_numpy()
    if not meter_of(found.spec.key):
        if not len(values):
            return Remark("inspect.no_prices")
        return Remark("inspect.prices", mean=values.mean(), low=values.min(), high=values.max())
    in_kwh, out_kwh = 1000 * values.clip(min=0).sum(), 1000 * abs(values.clip(max=0).sum())
    if found.name.endswith("_net"):
        return Remark(
            "inspect.grid_totals" if found.name == "grid_net" else "inspect.battery_totals",
            in_kwh=in_kwh,
            out_kwh=out_kwh,
        )
    return Remark("inspect.total", kwh=in_kwh, peak_kwh=1000 * values.max())


def _entry(spec: FileSpec) -> str:
    values = spec.model_dump(exclude_defaults=True) | {"files": spec.files[0]}
    pairs = ", ".join(f"{name} = {_toml(value)}" for name, value in values.items())
    return f"{spec.key.rpartition('.')[2]} = {{ {pairs} }}"


def _toml(value: object) -> str:
    """JSON's strings, numbers and booleans are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
