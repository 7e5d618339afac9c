"""What inverters write when it is dark: nothing, or their own use."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from energy_pipeline.calendar import KYIV
from energy_pipeline.daylight import NIGHT, is_night, sun_height
from energy_pipeline.files.intervals import DAY_MINUTES
from energy_pipeline.files.merge import Pile
from energy_pipeline.files.table import Ints, Mask
from energy_pipeline.files.timeline import Slots, day_bounds, local_days
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

STANDBY_SHARE = 0.05
"""PV this far below zero, as a share of the peak, is the inverters' own use."""
_STEADY_SHARE, _STEADY_MW = 0.15, 0.005
"""So is a steady draw at night, up to this share of the peak or up to this power."""

_LOW_SUN, _TWILIGHT = 0.2, 0.5
_DAYS_AROUND = 7


def dark_gaps(slots: Slots, values: Floats) -> Ints:
    """The starts of the intervals that are empty or absent because there was no sun."""
    step, given = slots.step, values[slots.take]
    lit = ~np.isnan(given) & (sun_height(slots.start + step // 2) > _LOW_SUN)
    if not lit.any():
        return slots.start[:0]
    midnight, minutes = day_bounds(KYIV, np.unique(local_days(slots.start[lit], KYIV)))
    day = np.repeat(np.arange(len(midnight)), minutes // step)
    start = midnight[day] + step * (np.arange(len(day)) - np.searchsorted(day, day))
    at = np.searchsorted(slots.start, start).clip(max=len(given) - 1)
    value = np.where(slots.start[at] == start, given[at], np.nan)
    if not np.isnan(value).any():
        return slots.start[:0]
    dark = np.isnan(value) & _sunless(day, start, value, step)
    # An export that begins or ends in mid-day, or that does list nights, says nothing beyond.
    lists_nights = (sun_height(slots.start[~np.isnan(given)]) < 2 * NIGHT).any()
    for beyond in (start < slots.start[0], start > slots.start[~np.isnan(given)][-1]):
        if not dark[beyond].all():
            dark[beyond] = False
        elif lists_nights:
            dark[beyond & (slots.start[at] != start)] = False
    return np.asarray(start[dark])


def _sunless(day: Ints, start: Ints, value: Floats, step: int) -> Mask:
    """Night; a low sun outside the day's output; twilight in which this array makes little."""
    height, output = sun_height(start + step // 2), np.nan_to_num(value)
    firsts, place = np.searchsorted(day, np.arange(day[-1] + 1)), np.arange(len(day))
    wakes = np.minimum.reduceat(np.where(output > 0, place, len(day) - 1), firsts)[day]
    sleeps = np.maximum.reduceat(np.where(output > 0, place, 0), firsts)[day]
    by_time = np.zeros((len(firsts) + 2 * _DAYS_AROUND, DAY_MINUTES // step))
    column = start % DAY_MINUTES // step
    by_time[day + _DAYS_AROUND, column] = output
    around = sliding_window_view(by_time, 2 * _DAYS_AROUND + 1, axis=0)
    most = around.max(axis=2)
    peak = most.max(axis=1)[day]
    edge = output[np.where(place < wakes, wakes, sleeps)]
    lit_days = around.any(axis=1).sum(axis=1)[day]
    # In a file of a day or two there is nothing to compare with.
    often_none = (lit_days - (around > 0).sum(axis=2)[day, column] >= 2) | (lit_days < 3)
    faint = (edge <= 0.2 * peak) | ((most[day, column] <= 0.1 * peak) & (lit_days >= 3))
    dim = (height < _LOW_SUN) | (
        (height < _TWILIGHT) & ((faint & often_none) | (edge <= 0.02 * peak))
    )
    return np.asarray((height < NIGHT) | (((place < wakes) | (place > sleeps)) & dim))


def with_intervals(slots: Slots, starts: Ints, position: int) -> Slots:
    """The slots, in which those that begin at `starts` take the value at `position`."""
    kept = ~np.isin(slots.start, starts)
    start = np.r_[slots.start[kept], starts]
    take, order = np.r_[slots.take[kept], np.full(len(starts), position)], np.argsort(start)
    return replace(slots, take=take[order], start=start[order])


def without_standby(pile: Pile, frame: pl.DataFrame) -> pl.DataFrame:
    value = frame["value"].to_numpy()
    if not (value < 0).any():
        return frame
    limit_mw = _standby_mw(pile, frame["start"].to_numpy(), value)
    standby = (value < 0) & (value >= -limit_mw * (1 + 1e-9))
    if standby.any():
        count, most_kw = int(standby.sum()), -1000 * value[standby].min()
        pile.notes.append(Remark("file_notes.standby", count=count, most_kw=most_kw))
    return frame.with_columns(value=pl.Series(np.where(standby, 0, value)))


def _standby_mw(pile: Pile, start: Ints, value: Floats) -> float:
    if (stated_kw := pile.sources[0].spec.standby_kw) is not None:
        return stated_kw / 1000
    peak, draws = max(float(value.max()), 0), -value[(value < 0) & is_night(start)]
    usual = float(np.median(draws)) if len(draws) >= 3 else 0
    steady = usual <= max(_STEADY_SHARE * peak, _STEADY_MW)
    return max(STANDBY_SHARE * peak, 2 * usual * steady)
