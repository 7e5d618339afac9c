"""A log of changes, as Home Assistant exports it: each power holds until the next row."""

import numpy as np

from energy_pipeline.files import words
from energy_pipeline.files.intervals import DAY_MINUTES, commonest
from energy_pipeline.files.stamps import Stamps
from energy_pipeline.files.table import Ints
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

LONGEST_HOLD_HOURS = 3
"""A power other than 0 that stays the same for longer is a logger that was off."""


def is_log(stamps: Stamps) -> bool:
    logged = words.matches(stamps.header, r"\blast (changed|updated)\b")
    return logged and stamps.offset is not None and stamps.length is None


def hourly_means(stamps: Stamps, values: Floats) -> tuple[Ints, Floats, Ints]:
    """The start in UTC minutes, mean and first row's position of each hour that is covered."""
    second = 60 * (stamps.day * DAY_MINUTES + stamps.time)
    second += 0 if stamps.offset is None else -60 * stamps.offset
    second += 0 if stamps.second is None else stamps.second
    order = np.argsort(second, kind="stable")
    second, values = second[order], values[order]
    # Where the rows come at even steps, the last one stands for its step like the others.
    step = commonest(np.diff(second)) if len(second) > 1 else 0
    even = 0 < step <= 3600 and not (second % step).any()
    edges = np.r_[second, second[-1] + step * even]
    lasts = np.diff(edges)
    unknown = np.isnan(values) | ((lasts > LONGEST_HOLD_HOURS * 3600) & (values != 0))
    bounds = np.arange(-(-edges[0] // 3600) * 3600, edges[-1] + 1, 3600)

    def each_hour(levels: Floats) -> Floats:
        return np.diff(np.interp(bounds, edges, np.r_[0, (levels * lasts).cumsum()]))

    # A restart leaves a sensor unavailable for some seconds.
    covered = each_hour(~unknown * 1.0)
    whole = covered >= 3600 - 60
    means = each_hour(np.where(unknown, 0, values))[whole] / covered[whole]
    stamps.source.note(Remark("file_notes.states_held"))
    if count := int((~whole).sum()):
        stamps.source.note(Remark("file_notes.states_unknown", count=count))
    first = np.searchsorted(second, bounds[:-1][whole], side="right") - 1
    return bounds[:-1][whole] // 60, means.round(9), order[first]
