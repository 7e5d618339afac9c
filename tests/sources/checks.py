"""Comparisons of a client's frames with the server's true values."""

import pytest

from energy_pipeline.calendar import hour_starts
from tests.sources import made_up

PLACE = (50.45, 30.52)
POLISH = {
    ("fixing1", "PLN"): made_up.fixing1,
    ("fixing2", "PLN"): made_up.fixing2,
    ("fixing2", "EUR"): made_up.fixing2_eur,
}


def ask(client, source, days, **more):
    return getattr(client, source)(days, *(PLACE if source == "weather" else ()), **more)


def starts(days):
    return [start for day in days for start in hour_starts(day)]


def rows_of(fetched, day):
    return fetched.frame.filter(fetched.frame["start_utc"].is_in(hour_starts(day))).to_dicts()


def kinds(fetched):
    return {day: gap.kind for day, gap in fetched.gaps.items()}


def assert_true_values(source, fetched, days, columns=None):
    assert not fetched.gaps.keys() & set(days)
    rows = fetched.frame.to_dicts()
    if source == "fx":
        got = {(r["date"], r["currency"]): r["uah_per_unit"] for r in rows if r["date"] in days}
        assert got == {(day, c): made_up.rate(day, c) for day in days for c in ("EUR", "PLN")}
        return
    by_start = {row["start_utc"]: row for row in rows}
    assert len(by_start) == len(rows)
    got = [by_start[start] for start in starts(days)]
    if source == "poland":
        true = [POLISH[row["series"], row["currency"]](row["start_utc"]) for row in got]
        assert [row["price"] for row in got] == pytest.approx(true, abs=1e-6)
    elif source == "weather":
        true = [(made_up.irradiance(s), made_up.temperature(s)) for s in starts(days)]
        assert [(row["irradiance_w_m2"], row["temperature_c"]) for row in got] == true
    else:
        true = [row for day in days for row in getattr(made_up, f"{source}_rows")(day)]
        for column in columns or true[0]:
            assert [row[column] for row in got] == [row[column] for row in true], column
