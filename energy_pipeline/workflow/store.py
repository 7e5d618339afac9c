"""Store a chunk of plans with their provenance, and keep count of how each day went."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

import energy_pipeline
from energy_pipeline import clock
from energy_pipeline.planning.forecasts import cap_alerts
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, Key, Plan
from energy_pipeline.remarks import Remark
from energy_pipeline.workflow import issued
from energy_pipeline.workflow.run import Run
from resources import journal
from resources.warehouse import plans as tables


@dataclass
class Tally:
    """What a step came to, small enough to hold for years of a fleet."""

    figures: dict[str, dict[date, dict[str, float]]] = field(default_factory=dict)
    """By model and day."""
    alerts: list[Remark] = field(default_factory=list)
    """Signs that the cap table is out of date."""
    samples: dict[str, Plan] = field(default_factory=dict)
    """Each model's latest plan."""

    def add(self, plans: Sequence[Plan]) -> None:
        for plan in plans:
            model, _, basis, day = plan.key
            amounts = {
                "plans": int(plan.usable),
                "solve_time_s": plan.solve_s,
                f"{basis}_cost_uah": plan.cost_uah,
                f"{basis}_gain_uah": plan.gain_uah,
            }
            figures = self.figures.setdefault(model, {}).setdefault(day, {})
            for name, amount in amounts.items():
                if amount is not None:
                    figures[name] = figures.get(name, 0) + amount
            self.alerts += cap_alerts(plan.remarks)
            if plan.usable and day >= self.samples.get(model, plan).key.day:
                self.samples[model] = plan


@cache
def code_version() -> str:
    """The release and a digest of the domain's source, which also tells two commits apart."""
    digest = hashlib.sha256()
    for path in sorted(Path(energy_pipeline.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return f"{energy_pipeline.__version__}+{digest.hexdigest()[:8]}"


def store(run: Run, plans: Sequence[Plan], gone: Collection[Key] = ()) -> list[Plan]:
    """Write in one transaction. Returns the plans that were stored."""
    config_hash, config = run.config.record()
    today = clock.today()
    # Actual values that cannot exist yet are not missing.
    early = [
        plan.key
        for plan in plans
        if plan.key.basis == HINDSIGHT and plan.key.day >= today and plan.status == "missing_input"
    ]
    due = [plan for plan in plans if plan.key not in early]
    with run.warehouse.write() as session:
        provenance = tables.Provenance(
            config_hash, code_version(), run.run_id, run.project.opened_at, clock.now()
        )
        tables.record_config(session, config_hash, config)
        tables.delete(session, [*gone, *early])
        stored = tables.write(session, due, provenance)
        entry = journal.Entry(
            [plan for plan in stored if provenance.issues(plan)],
            [key for key in gone if key.basis == FORECAST and key.day >= clock.first_open_day()],
            provenance,
            config,
        )
        issued.record(session, run.project.folder.issued, entry)
    return stored
