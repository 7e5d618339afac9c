"""A site over some steps: its components, and what they trade on."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.remarks import Remark, Remarks, amounts
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.bill import Bill, Charge, Flows, add_up
from energy_pipeline.site.component import EQUIPMENT, Component, Conditions, Role, Volume, Volumes
from energy_pipeline.site.components import COMPONENTS
from energy_pipeline.site.terms import Trading

Kind = TypeVar("Kind", bound=Component)


@dataclass(frozen=True, eq=False)
class SiteProblem:
    """Its components are in the order of their registration. A connection and the DAM are two."""

    components: tuple[Component, ...]
    trading: Trading
    risk_weight: float = 0.0
    cvar_level: float = 0.95
    held: Flows = field(default_factory=dict)
    """Volumes that are not for this plan to choose."""
    past: Flows | None = None
    """Given if the day is planned again. Its first `closed_steps` then stay as they are here."""
    closed_steps: int = 0

    @classmethod
    def of(cls, conditions: Conditions) -> "SiteProblem":
        found = tuple(filter(None, (kind.of(conditions) for kind in COMPONENTS)))
        settings = conditions.procurement
        return cls(found, conditions.trading, settings.risk_weight, settings.cvar_level)

    @cached_property
    def volumes_by_component(self) -> list[Volumes]:
        every: dict[str, Volume] = {}
        found: list[Volumes] = []
        for component in self.components:
            found.append(own := dict(component.volumes(every)))
            for name in own.keys() & self.held.keys():
                own[name] = replace(own[name], least=self.held[name], most=self.held[name])
            if self.past is not None:
                own |= {name: self._frozen(name, volume, self.past) for name, volume in own.items()}
            if twice := every.keys() & found[-1].keys():
                raise ValueError(f"two components have a volume {twice.pop()!r}")
            every |= found[-1]
        return found

    def _frozen(self, name: str, volume: Volume, past: Flows) -> Volume:
        """A closed step's own rules are off. The day's rules need only what its equipment did."""
        if volume.breach:
            return volume
        closed = self._closed
        done = past.get(name, 0.0) if volume.role in EQUIPMENT or volume.carries else 0.0
        least, most = (np.where(closed, done, end) for end in (volume.least, volume.most))
        some = None if volume.least_if_any is None else np.where(closed, 0, volume.least_if_any)
        return replace(volume, least=least, most=most, least_if_any=some, levelled=False)

    @cached_property
    def _closed(self) -> NDArray[np.bool_]:
        return np.arange(self.trading.steps) < self.closed_steps

    @cached_property
    def volumes(self) -> Volumes:
        return {name: v for own in self.volumes_by_component for name, v in own.items()}

    @cached_property
    def charges(self) -> list[Charge]:
        return [charge for component in self.components for charge in component.charges()]

    @cached_property
    def dam_uah_mwh(self) -> Floats:
        """The expected price."""
        return self.trading.mean(self.trading.price("dam"))

    def find(self, kind: type[Kind]) -> Kind | None:
        return next((found for found in self.components if isinstance(found, kind)), None)

    def the(self, kind: type[Kind]) -> Kind:
        if (found := self.find(kind)) is None:
            raise LookupError(f"the site has no {kind.name}")
        return found

    def replacing(self, new: Component) -> "SiteProblem":
        changed = tuple(new if old.name == new.name else old for old in self.components)
        return replace(self, components=changed)

    def usual(self, *stages: str) -> Flows:
        """The baseline's schedule for the components of these stages."""
        chosen = (component for component in self.components if component.stage in stages)
        return {name: mwh for component in chosen for name, mwh in component.usual().items()}

    def total_mwh(self, flows: Flows, *roles: Role) -> Floats:
        found = (flows[n] for n, v in self.volumes.items() if v.role in roles and n in flows)
        return sum(found, np.zeros(self.trading.steps))

    def bill(self, flows: Flows, more: Collection[Charge] = ()) -> Bill:
        return add_up([*self.charges, *more], flows, self.trading.probabilities)

    def remarks(self, flows: Flows) -> dict[str | None, Remarks]:
        """By stage: each limit that the plan breaks, and what its components have to say."""
        found: dict[str | None, Remarks] = {}
        for component, volumes in zip(self.components, self.volumes_by_component, strict=True):
            remarks = found.setdefault(component.stage, Remarks())
            for name, volume in volumes.items():
                if volume.warning and ((mwh := self.trading.mean(flows[name])) > TRACE_MWH).any():
                    told = amounts(mwh, self.trading.step_hours)
                    remarks.warnings.append(Remark(volume.warning, amounts=told))
            component.remark(flows, remarks)
        return found
