"""Load prices, rates and weather: from files where they reach, else from the archive or network."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import KYIV, days_between
from energy_pipeline.planning.plan import INTRADAY
from energy_pipeline.remarks import Remark
from energy_pipeline.series import with_day_and_hour
from energy_pipeline.workflow.run import Run
from resources.project import Project
from resources.sources import Fetched, Gap
from resources.warehouse import Session, raw

# Of the time left to the gate, what one source may spend waiting for its turn.
_WAITING_SHARE = 0.02


@dataclass
class Loaded:
    """What loading one table came to."""

    gaps: dict[Remark, list[date]] = field(default_factory=dict)
    """Days that should be there and are not, by reason."""
    revised: list[date] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)
    source_failed: bool = False
    version: str | None = None
    """For a table that is loaded whole: it changes only when the table's inputs do."""

    def add_gap(self, reason: str, days: Collection[date]) -> None:
        if days:
            self.gaps.setdefault(Remark.of(reason), []).extend(sorted(days))


@dataclass(frozen=True)
class Source:
    table: raw.RawTable
    label: Remark
    history: str
    ahead: int = 0


SOURCES = {
    # Hindsight plans look into the next day, and the afternoon also brings tomorrow's prices.
    "dam": Source(raw.DAM, Remark("source.dam_prices"), "dam", ahead=2),
    "idm": Source(raw.IDM, Remark("source.idm_prices"), "other_market"),
    "poland": Source(raw.POLAND, Remark("source.polish_prices"), "other_market"),
    "fx": Source(raw.FX, Remark("source.nbu_rates"), "other_market"),
}


def file_rows(project: Project, name: str) -> pl.DataFrame | None:
    """All that a source's files hold, as rows of its table."""
    reading = project.files.reading(getattr(project.config.sources, name))
    if reading is None:
        return None
    return _dated(reading.frame.rename({"file": "origin"})).with_columns(provisional=False)


def load_market(run: Run, name: str) -> Loaded:
    source, loaded = SOURCES[name], Loaded()
    window = days_between(*run.window(source.history, source.ahead))
    given = file_rows(run.project, name)
    if given is not None:
        inside = given.filter(pl.col("trading_day").is_between(window[0], window[-1]))
        with run.warehouse.write() as session:
            loaded.revised += raw.merge(session, source.table, inside)
    note_file(run, loaded, f"sources.{name}")
    covered = set() if given is None else raw.whole_days(source.table, given["trading_day"])
    if f"sources.{name}" in run.project.files.faults:
        # What the files gave before they broke still wins over the network.
        with run.warehouse.read() as session:
            stored = _stored_days(session, source.table, ("true", []))
        covered = raw.whole_days(source.table, stored["trading_day"])
    run.project.client.allow_waiting(_wait_s(run))
    fetch = getattr(run.project.client, name)

    def ask(days: list[date]) -> Fetched:
        fetched: Fetched = fetch(days, progress=run.progress)
        frame = _dated(fetched.frame)
        if given is not None:
            frame = frame.join(given, on=list(source.table.keys), how="anti")
        return Fetched(frame, fetched.gaps, fetched.notes)

    _fetch(run, source.table, [day for day in window if day not in covered], ask, loaded)
    return loaded


def load_weather(run: Run) -> Loaded:
    loaded = Loaded()
    if run.config.sources.weather is None:
        return loaded
    client = run.project.client
    client.allow_waiting(_wait_s(run))
    for name, site in run.config.sites.items():
        if site.latitude is None or site.longitude is None:
            continue
        place = (site.latitude, site.longitude)

        def ask(days: list[date], name: str = name, place: tuple[float, float] = place) -> Fetched:
            fetched = client.weather(days, *place)
            frame = _dated(fetched.frame).with_columns(
                site=pl.lit(name), latitude=place[0], longitude=place[1]
            )
            return Fetched(frame, fetched.gaps, fetched.notes)

        scope = ("site = ? and latitude = ? and longitude = ?", [name, *place])
        _fetch(run, raw.WEATHER, days_between(*run.window("site")), ask, loaded, scope)
    return loaded


def note_file(run: Run, loaded: Loaded, key: str) -> None:
    """Pass on what the reader said about a key's files."""
    files = run.project.files
    loaded.notes += map(Remark.of, files.notes(key))
    if key in files.faults:
        loaded.add_gap(Remark("loading.stored_kept", fault=files.faults[key]), run.days)


def _fetch(
    run: Run,
    table: raw.RawTable,
    days: list[date],
    ask: Callable[[list[date]], Fetched],
    loaded: Loaded,
    scope: tuple[str, list[object]] = ("true", []),
) -> None:
    """Ask for the days that are not stored for good, and for the run's own days."""
    with run.warehouse.read() as session:
        stored = _stored_days(session, table, scope)
    final = raw.whole_days(table, stored.filter(~pl.col("provisional"))["trading_day"])
    wanted = [day for day in days if day not in final or run.first <= day <= run.last]
    gaps: dict[date, Gap] = {}
    if wanted:
        fetched = ask(wanted)
        # A reply may hold other days too; they matter only where they revise what is stored.
        kept = pl.col("trading_day").is_in(sorted({*wanted, *stored["trading_day"].unique()}))
        if not fetched.frame.is_empty():
            with run.warehouse.write() as session:
                loaded.revised += raw.merge(session, table, fetched.frame.filter(kept))
                stored = _stored_days(session, table, scope)
        loaded.notes += fetched.notes
        whole = raw.whole_days(table, stored["trading_day"])
        gaps = {day: gap for day, gap in fetched.gaps.items() if day not in whole}
    for day, gap in sorted(gaps.items()):
        loaded.source_failed |= gap.is_failure
        if gap.is_failure or run.first <= day <= min(run.last, clock.today()):
            loaded.add_gap(gap.message, [day])


def _wait_s(run: Run) -> float:
    """Orders go before data. An intraday run is short of time all day, so it never waits."""
    if run.bases == (INTRADAY,):
        return 0
    most_s, left_s = run.config.sources.http.wait_s, run.to_gate_s
    return most_s if left_s is None else min(most_s, _WAITING_SHARE * left_s)


def _stored_days(
    session: Session, table: raw.RawTable, scope: tuple[str, list[object]]
) -> pl.DataFrame:
    provisional = "provisional" if table is raw.IDM else "false as provisional"
    return session.frame(
        f"select trading_day, {provisional} from {table.relation} where {scope[0]}", scope[1]
    )


def _dated(frame: pl.DataFrame) -> pl.DataFrame:
    if "date" in frame.columns:
        midnight = pl.col("date").cast(pl.Datetime("us")).dt.replace_time_zone(KYIV.key)
        frame = frame.with_columns(start_utc=midnight.dt.convert_time_zone("UTC"))
        frame = frame.filter(pl.col("currency").is_in(["PLN", "EUR"]))
    return with_day_and_hour(frame)
