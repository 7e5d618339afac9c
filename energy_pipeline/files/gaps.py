"""Refuse the hours that are missing inside a day, unless the configuration accepts them."""

from dataclasses import replace
from datetime import time

import numpy as np

from energy_pipeline.files.intervals import DAY_MINUTES
from energy_pipeline.files.stamps import Stamps
from energy_pipeline.files.table import Mask
from energy_pipeline.files.timeline import Rules, Slots, describe, local_time
from energy_pipeline.remarks import Remark


def without_gaps(stamps: Stamps, slots: Slots, known: Mask, rules: Rules) -> Slots:
    """The intervals whose rows are `known`. Whole days may be absent; parts of days may not."""
    kept = known[slots.take]
    present = replace(slots, take=slots.take[kept], start=slots.start[kept])
    if rules.sparse or stamps.source.spec.allow_gaps or not kept.any():
        return present
    step, start = slots.step, present.start
    edges_open = stamps.form == "clock" and not (stamps.matrix or rules.exact_days)
    zones = [rules.home] if rules.exact_days else [slots.zone, rules.home]
    breaks = np.flatnonzero(np.diff(start) != step)
    # Each run of intervals: what is missing just before it, and just after it.
    borders = [(n, int(start[n]), -step) for n in [0, *(breaks + 1).tolist()]]
    borders += [(n, int(start[n]) + step, 0) for n in [*breaks.tolist(), len(start) - 1]]
    for n, minute, back in sorted(borders, key=lambda border: border[1]):
        shown = [local_time(minute, zone).time() == time() for zone in zones]
        if stamps.offset is not None and not rules.exact_days:
            shown.append((minute + stamps.offset[present.take[n]]) % DAY_MINUTES == 0)
        blank = slots.take[slots.start == minute + back]
        outermost = minute in (start[0], start[-1] + step)
        if any(shown) or (edges_open and outermost and not len(blank)):
            continue
        fault = _gap(stamps, describe(minute + back, step, zones[0]), bool(len(blank)), bool(back))
        raise stamps.source.error(
            fault, int(stamps.rows[blank[0] if len(blank) else present.take[n]])
        )
    return present


def _gap(stamps: Stamps, what: Remark, blank: bool, before: bool) -> Remark:
    source = stamps.source
    if blank:
        return Remark("files.gap_blank", what=what, allow_gaps_key=source.key("allow_gaps"))
    if before:
        return Remark("files.gap_before", what=what, allow_gaps_key=source.key("allow_gaps"))
    return Remark("files.gap_after", what=what, allow_gaps_key=source.key("allow_gaps"))
