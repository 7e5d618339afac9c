"""Read stored data as the series that the domain works on."""

from collections.abc import Collection
from dataclasses import fields
from datetime import UTC, date, datetime

import polars as pl

from energy_pipeline.caps import Caps
from energy_pipeline.forecast import MarketHistory
from energy_pipeline.forecast.screening import Suspect
from energy_pipeline.series import Series
from energy_pipeline.site.trades import Trade
from resources.warehouse.session import Session

_MARKET_COLUMNS = [field.name for field in fields(MarketHistory) if field.name != "caps"]


def market(session: Session, first: date, last: date, caps: Caps) -> MarketHistory:
    frame = session.frame(
        "select * from marts.prices where trading_day between ? and ?", [first, last]
    )
    return MarketHistory(caps=caps, **{c: Series.from_frame(frame, c) for c in _MARKET_COLUMNS})


def dam_prices(session: Session, first: date, last: date) -> Series:
    query = "select start_utc, dam_uah_mwh from marts.prices where trading_day between ? and ?"
    return Series.from_frame(session.frame(query, [first, last]), "dam_uah_mwh")


def meters(
    session: Session, sites: Collection[str], first: date, last: date
) -> dict[tuple[str, str], Series]:
    """By site and quantity."""
    return _by_site(
        session, "marts.site_profiles", {"load": "load_mwh", "pv": "pv_mwh"}, sites, first, last
    )


def suspects(
    session: Session, sites: Collection[str], first: date, last: date
) -> dict[tuple[str, str, date], list[Suspect]]:
    """By site, quantity and day."""
    rows = session.rows(
        "select site, quantity, trading_day, hour, fault, metered_mwh, usual_mwh"
        " from marts.suspect_hours where trading_day between ? and ?"
        " and list_contains(?::varchar[], site) order by all",
        [first, last, list(sites)],
    )
    found: dict[tuple[str, str, date], list[Suspect]] = {}
    for row in rows:
        found.setdefault(row[:3], []).append(Suspect(*row[2:]))
    return found


def weather(
    session: Session, sites: Collection[str], first: date, last: date
) -> dict[tuple[str, str], Series]:
    """By site and column."""
    columns = {name: name for name in ("irradiance_w_m2", "temperature_c")}
    return _by_site(session, "raw.site_weather", columns, sites, first, last)


def inputs(session: Session, keys: Collection[str]) -> dict[str, Series]:
    """Whole, since a dated target reaches from days far outside the range."""
    if not keys:
        return {}
    frame = session.frame(
        "select config_key, start_utc, value from raw.plant_inputs"
        " where list_contains(?::varchar[], config_key)",
        [list(keys)],
    )
    return {key: Series.from_frame(rows, "value") for key, rows in _groups(frame, "config_key")}


def trades(
    session: Session, sites: Collection[str], first: date, last: date
) -> dict[tuple[str, date], list[Trade]]:
    """By site and listed day, in the order of hours and then of making."""
    rows = session.rows(
        "select site, trading_day, hour, if(side = 'sell', -volume_mwh, volume_mwh),"
        " coalesce(price_uah_mwh, 0), epoch(made_at) from raw.idm_trades"
        " where trading_day between ? and ? and list_contains(?::varchar[], site)"
        " order by 1, 2, 3, 6, 4, 5",
        [first, last, list(sites)],
    )
    found: dict[tuple[str, date], list[Trade]] = {}
    for site, day, hour, bought_mwh, price, seconds in rows:
        made_at = None if seconds is None else datetime.fromtimestamp(seconds, UTC)
        found.setdefault((site, day), []).append(Trade(hour, bought_mwh, price, made_at))
    return found


def _by_site(
    session: Session,
    relation: str,
    columns: dict[str, str],
    sites: Collection[str],
    first: date,
    last: date,
) -> dict[tuple[str, str], Series]:
    if not sites:
        return {}
    frame = session.frame(
        f"select site, start_utc, {', '.join(columns.values())} from {relation}"
        " where trading_day between ? and ? and list_contains(?::varchar[], site)",
        [first, last, list(sites)],
    )
    return {
        (site, label): Series.from_frame(rows, column)
        for site, rows in _groups(frame, "site")
        for label, column in columns.items()
    }


def _groups(frame: pl.DataFrame, column: str) -> list[tuple[str, pl.DataFrame]]:
    return [(rows[column][0], rows) for rows in frame.partition_by(column)]
