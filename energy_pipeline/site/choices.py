"""A site's either-ors: a volume excludes another, or is zero unless it reaches its least.

A linear programme's optimum usually breaks them in a few steps at most. Trying both sides of each,
from the solver's last basis, is then several times faster than starting a search with binaries.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from energy_pipeline.errors import InfeasibleError, SolverError
from energy_pipeline.series import Floats
from energy_pipeline.site.component import Volumes
from energy_pipeline.site.equations import column
from energy_pipeline.solver import Solution, Solver

ZERO_MWH = 1e-8
# By about this many solves, the search with binaries would have finished.
_MOST_SOLVES = 40
# With more steps broken than this, that many are hardly ever enough.
_MOST_BROKEN = 7
_SAME_UAH = 1e-6

Bound = tuple[str, int, float, float]
"""A volume, a place in it, and the least and the most there."""


def excesses(volumes: Volumes, flow: Callable[[str], Floats]) -> Iterator[tuple[str, str, Floats]]:
    """Each either-or's volume and rule, and by how much it is broken."""
    for name, volume in volumes.items():
        if other := volume.excludes:
            yield name, f"{name} or {other}", np.minimum(flow(name), flow(other))
        if volume.least_if_any is not None:
            yield name, f"least {name}", np.minimum(flow(name), volume.least_if_any - flow(name))


def cheapest_choices(solver: Solver, volumes: Volumes, relaxed: Solution) -> Solution | None:
    """The optimum that keeps every either-or, or None if a short search cannot prove one."""
    broken = excesses(volumes, lambda name: relaxed[column(name)])
    if sum((excess > ZERO_MWH).sum() for *_, excess in broken) > _MOST_BROKEN:
        return None
    search = _Search(solver, volumes, relaxed)
    try:
        return search.best if search.below(relaxed) else None
    except SolverError:
        return None


class _Search:
    """Branch and bound, depth first and the cheaper side first."""

    def __init__(self, solver: Solver, volumes: Volumes, relaxed: Solution) -> None:
        self._solver, self._volumes, self._relaxed = solver, volumes, relaxed
        self._present: dict[tuple[str, int], tuple[float, float]] = {}
        self._solves = 0
        self.best: Solution | None = None

    def below(self, found: Solution) -> bool:
        """Whether all that lies within the present bounds was searched."""
        if found.objective > (self.best.objective if self.best else math.inf) - _SAME_UAH:
            return True
        broken = excesses(self._volumes, lambda name: found[column(name)])
        name, _, excess = max(broken, key=lambda rule: rule[2].max())
        if excess.max() <= ZERO_MWH:
            self.best = found
            return True
        if self._solves >= _MOST_SOLVES:
            return False
        tried = []
        for side in self._sides(name, int(excess.argmax())):
            self._solves += 1
            with self._within(side), suppress(InfeasibleError):
                tried.append((self._solver.solve(), side))
        for solution, side in sorted(tried, key=lambda trial: trial[0].objective):
            with self._within(side):
                if not self.below(solution):
                    return False
        return True

    def _sides(self, name: str, at: int) -> list[list[Bound]]:
        """The volume off, and on. A side that its bounds rule out is left out."""
        volume, (least, most) = self._volumes[name], self._bounds(name, at)
        running = 0.0 if volume.least_if_any is None else self._at(name, volume.least_if_any, at)
        off, on = [(name, at, least, 0.0)], [(name, at, max(least, running), most)]
        if other := volume.excludes:
            on.append((other, at, self._bounds(other, at)[0], 0.0))
        return [side for side in (off, on) if all(low <= high + ZERO_MWH for *_, low, high in side)]

    def _bounds(self, name: str, at: int) -> tuple[float, float]:
        if (name, at) not in self._present:
            volume = self._volumes[name]
            self._present[name, at] = (
                self._at(name, volume.least, at),
                self._at(name, volume.most, at),
            )
        return self._present[name, at]

    def _at(self, name: str, amounts: Floats | float, at: int) -> float:
        return float(np.broadcast_to(amounts, self._relaxed[column(name)].shape).flat[at])

    @contextmanager
    def _within(self, side: list[Bound]) -> Iterator[None]:
        before = [(name, at, *self._bounds(name, at)) for name, at, *_ in side]
        self._set(side)
        yield
        self._set(before)

    def _set(self, bounds: list[Bound]) -> None:
        for name, at, least, most in bounds:
            self._present[name, at] = least, most
            self._solver.bound(column(name), at, min(least, most), most)
