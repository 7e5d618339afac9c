"""Group plants into cascades. Light enough for the configuration loader to import."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.remarks import Remark


def cascades(plants: Mapping[str, HydroSettings]) -> list[tuple[str, ...]]:
    """Plants linked by `upstream`, each group upstream first. A lone plant is a group of one.

    The order depends on the names and links alone, not on the order of the tables.
    """
    below = _plant_below(plants)
    graph = {name: sorted(plants[name].upstream) for name in sorted(plants)}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        loop = error.args[1]
        raise ValueError(
            Remark("check.cascade_loop", plant=loop[0], loop=" -> ".join(loop))
        ) from None
    groups: dict[str, list[str]] = {}
    for name in order:
        mouth = name
        while mouth in below:
            mouth = below[mouth]
        for key in ("window", "method"):
            own, other = getattr(plants[name], key), getattr(plants[mouth], key)
            if own != other:
                raise ValueError(
                    Remark(
                        "check.cascade_differs",
                        plant=name,
                        key=key,
                        own=own,
                        mouth=mouth,
                        other=other,
                    )
                )
        groups.setdefault(mouth, []).append(name)
    return sorted(map(tuple, groups.values()))


def _plant_below(plants: Mapping[str, HydroSettings]) -> dict[str, str]:
    below: dict[str, str] = {}
    for name, plant in plants.items():
        for above in plant.upstream:
            if above not in plants:
                raise ValueError(
                    Remark(
                        "check.unknown_upstream", plant=name, upstream=above, plants=list(plants)
                    )
                )
            if above in below:
                raise ValueError(
                    Remark("check.feeds_two", plant=name, upstream=above, fed=below[above])
                )
            below[above] = name
    return below
