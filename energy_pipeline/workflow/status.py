"""What the warehouse holds of each source, and what tomorrow's run still lacks."""

from dataclasses import dataclass
from datetime import date

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, days_between, hours_in
from energy_pipeline.config import file_specs
from energy_pipeline.files.channels import meter_of
from energy_pipeline.files.days import KEY_ENDINGS
from energy_pipeline.remarks import Remark, term
from energy_pipeline.remarks.days import named_days
from energy_pipeline.series import with_day_and_hour
from energy_pipeline.settings import FileSpec
from energy_pipeline.workflow import market, meters, site_data
from energy_pipeline.workflow.trades import trade_specs
from resources.project import Project
from resources.warehouse import raw


@dataclass(frozen=True)
class Coverage:
    label: str
    stored: set[date]
    """Whole days in the warehouse."""
    files: FileSpec | None = None
    lag_days: int | None = None
    """Tomorrow's forecast reads it up to this many days before tomorrow; None if nothing does."""
    fetched: bool = False

    @property
    def gaps(self) -> list[date]:
        span = days_between(min(self.stored), max(self.stored)) if self.stored else []
        return [day for day in span if day not in self.stored]


def coverage(project: Project) -> list[Coverage]:
    config = project.config
    terms = [site.procurement for site in config.sites.values() if site.procurement]
    trades = any(t.idm_max_share or t.idm_max_mw for t in terms)
    imports = 1 if any(t.import_max_share for t in terms) else None
    lags = {"dam": 1, "idm": 3 if trades else None, "poland": imports, "fx": imports}
    found = [
        Coverage(
            source.label,
            _stored(project, source.table),
            getattr(config.sources, name),
            lags[name],
            fetched=not config.project.offline,
        )
        for name, source in market.SOURCES.items()
    ]
    for site, quantity, spec in meters.meters(project):
        stored = _stored(project, raw.METERS, site=site, quantity=quantity)
        label = Remark("status.meter", site=site, quantity=term(quantity))
        found.append(Coverage(label, stored, spec, config.forecast.meter_lag_days))
    for name, settings in config.sites.items():
        if config.sources.weather and settings.latitude is not None:
            label = Remark("status.weather", site=name)
            found.append(Coverage(label, _stored(project, raw.WEATHER, site=name)))
    for spec in _hourly_inputs(project):
        found.append(Coverage(spec.key, _stored(project, raw.INPUTS, config_key=spec.key), spec))
    for site, spec in trade_specs(project).items():
        label = Remark("status.trades", site=site)
        found.append(Coverage(label, _stored(project, raw.TRADES, site=site), spec))
    return found


def lacks(project: Project, sources: list[Coverage]) -> list[Remark]:
    """History that ends too early, and plant inputs that stop before tomorrow."""
    tomorrow, lines = clock.tomorrow(), []
    for source in sources:
        have = source.stored | _in_files(project, source.files)
        due = tomorrow - (source.lag_days or 0) * DAY
        if source.lag_days and due not in have:
            newest = max((day for day in have if day < due), default=None)
            ends = Remark("status.newest", day=newest) if newest else Remark("status.none_yet")
            remedy = Remark("status.will_ask" if source.fetched else "status.from_file")
            lines.append(
                Remark("status.history_lacks", what=source.label, day=due, ends=ends, remedy=remedy)
            )
    optional = ("_readings", "_readings_m3", "_targets_m3", "cut_share", "_forecast")
    settled_later = {spec.key for spec in file_specs(project.config.settlement)}
    for spec in _hourly_inputs(project):
        needed = not spec.key.endswith(optional) and spec.key not in settled_later
        if needed and tomorrow not in _in_files(project, spec):
            lines.append(Remark("status.input_lacks", key=spec.key, day=tomorrow))
    return lines


def readable_files(project: Project) -> list[Remark]:
    """What each key's files were taken to hold, so that a wrong unit or date order shows."""
    lines = []
    for spec in file_specs(project.config):
        reading = project.files.reading(spec)
        if reading and len(frame := reading.frame):
            days = frame["date"] if "date" in frame else with_day_and_hour(frame)["trading_day"]
            held = Remark("status.rows", count=len(frame), first=days[0], last=days[-1])
            if spec.key.endswith(KEY_ENDINGS):
                held = named_days(days)
            elif "value" in frame:
                energy = meter_of(spec.key) is not None
                mean = frame["value"].to_numpy().mean()
                held = Remark("status.mean_mwh" if energy else "status.mean", rows=held, mean=mean)
            lines.append(Remark("status.of_key", key=spec.key, note=held))
        notes = project.files.notes(spec.key)
        lines += [Remark("status.of_key", key=spec.key, note=note) for note in notes]
    return lines


def revisions(project: Project) -> list[tuple[str, int, date]]:
    """For each source, how many stored values were revised, and the latest day concerned."""
    with project.warehouse.read() as session:
        query = "select source, count(*), max(trading_day) from raw.revisions group by 1 order by 1"
        return [(source, count, day) for source, count, day in session.rows(query)]


def _hourly_inputs(project: Project) -> list[FileSpec]:
    """A list of days has no gaps, and lacks nothing."""
    return [s for s in site_data.input_specs(project) if not s.key.endswith(KEY_ENDINGS)]


def _stored(project: Project, table: raw.RawTable, **labels: str) -> set[date]:
    if not project.warehouse.exists():
        return set()
    scope = " and ".join(["true", *(f"{label} = ?" for label in labels)])
    with project.warehouse.read() as session:
        frame = session.frame(
            f"select trading_day from {table.relation} where {scope}", [*labels.values()]
        )
    return raw.whole_days(table, frame["trading_day"])


def _in_files(project: Project, spec: FileSpec | None) -> set[date]:
    reading = project.files.reading(spec)
    if reading is None:
        return set()
    if "date" in reading.frame.columns:
        return set(reading.frame["date"])
    counts = with_day_and_hour(reading.frame)["trading_day"].value_counts()
    return {day for day, count in counts.iter_rows() if count == hours_in(day)}
