"""A plant's reservoir and river on one day, and what its water does when the plan is not met."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from energy_pipeline.models.hydro.problem import Cascade, WindowPlan, arriving_m3
from energy_pipeline.series import Floats

# A level this close to a limit is on it.
_NEAR_M3 = 1.0


class Waterway(TypedDict):
    """As the plan took it, in plain JSON values. Lists are by hour."""

    water_m3_per_mwh: list[float]
    side_inflow_m3: list[float]
    """Own inflow less withdrawals."""
    sanitary_m3: list[float]
    volume_min_m3: list[float]
    volume_max_m3: list[float]
    flood_m3: float
    """The room needed at midnight for water that the turbines cannot pass in the look-ahead."""
    travel_hours: dict[str, float]
    """From each plant above."""
    arriving_m3: dict[str, list[float]]
    """From each plant above: what was on its way at 00:00."""


@dataclass(frozen=True, eq=False)
class Water:
    """One plant's day, by hour."""

    generation_mwh: Floats
    turbined_m3: Floats
    spill_m3: Floats
    levels_m3: Floats
    """At 00:00, and then at each hour's end."""

    @property
    def outflow_m3(self) -> Floats:
        return self.turbined_m3 + self.spill_m3


def waterways(c: Cascade, plan: WindowPlan) -> dict[str, Waterway]:
    """For the first whole day of a window of hours, which ends with its firm steps."""
    lead = c.day_starts[0]
    ahead = c.side[:, c.firm :] - (c.most * c.water_rate)[:, c.firm :]
    travel: list[dict[str, float]] = [{} for _ in c.names]
    arriving: list[dict[str, list[float]]] = [{} for _ in c.names]
    for (above, below, lag), earlier in zip(c.links, c.in_transit, strict=True):
        name = c.names[above]
        on_the_eve = (plan.plants[name].turbined_m3 + plan.plants[name].spill_m3)[:lead]
        travel[below][name] = lag
        arriving[below][name] = arriving_m3(earlier, on_the_eve, lag)[lead:].tolist()
        later = plan.in_transit_m3[name][: ahead.shape[1]]
        ahead[below, : len(later)] += later
    day = slice(lead, c.firm)
    return {
        name: Waterway(
            water_m3_per_mwh=c.water_rate[p, day].tolist(),
            side_inflow_m3=c.side[p, day].tolist(),
            sanitary_m3=c.sanitary[p, day].tolist(),
            volume_min_m3=c.volume_min[p, day].tolist(),
            volume_max_m3=c.volume_max[p, day].tolist(),
            flood_m3=float(ahead[p].cumsum().max(initial=0)),
            travel_hours=travel[p],
            arriving_m3=arriving[p],
        )
        for p, name in enumerate(c.names)
    }


def release(
    way: Waterway, planned: Water, opening_m3: float, inflow_m3: Floats, wanted_mwh: Floats
) -> Water:
    """Generate what is wanted while there is water above the floor, and spill what overflows."""
    floor, ceiling = _limits_m3(way, planned, opening_m3)
    # A spill from a reservoir with room was planned for the river below, so it still happens.
    has_room = planned.levels_m3[1:] < np.array(way["volume_max_m3"]) - _NEAR_M3
    wanted_m3 = wanted_mwh * way["water_m3_per_mwh"]
    asked_m3 = np.maximum(wanted_m3 + planned.spill_m3 * has_room, way["sanitary_m3"])
    levels, outflow = [opening_m3], []
    for inflow, asked, low, high in np.transpose([inflow_m3, asked_m3, floor, ceiling]).tolist():
        held = levels[-1] + inflow
        outflow.append(max(min(asked, held - low), held - high, 0.0))
        levels.append(held - outflow[-1])
    turbined_m3 = np.minimum(wanted_m3, outflow)
    generation_mwh = wanted_mwh - (wanted_m3 - turbined_m3) / way["water_m3_per_mwh"]
    return Water(generation_mwh.clip(0), turbined_m3, outflow - turbined_m3, np.array(levels))


def _limits_m3(way: Waterway, planned: Water, opening_m3: float) -> tuple[Floats, Floats]:
    """As in a plan: one that opened too low may be drawn on, and one too high may not rise."""
    least, path = np.array(way["volume_min_m3"]), planned.levels_m3[1:]
    floor = np.where(planned.levels_m3[0] >= least - _NEAR_M3, least, path.clip(0, least))
    if opening_m3 < floor[0] <= planned.levels_m3[0]:
        floor = floor.clip(max=opening_m3)  # A reading found it too low: it falls no further.
    return floor, np.maximum(way["volume_max_m3"], path.clip(opening_m3))
