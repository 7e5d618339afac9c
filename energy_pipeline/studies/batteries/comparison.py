"""Set each battery's bills against those of the same site with none, on the same days."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean

from energy_pipeline.errors import InputError
from energy_pipeline.models.battery import BatterySettings
from energy_pipeline.parallel import Executor, Serial
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.studies.batteries.bills import Basis, Bills, DayBill, Subject
from energy_pipeline.studies.batteries.span import named_days

Progress = Callable[[int, int], None]
Case = tuple[BatterySettings | None, Basis]
# The assumptions say how the battery opens.
_UNTOLD = ("site.no_opening",)


@dataclass(frozen=True)
class Totals:
    """Over the days that count, at actual values. The baseline is the site with no battery."""

    cost_uah: float
    baseline_cost_uah: float
    pv_curtailed_mwh: float
    baseline_pv_curtailed_mwh: float
    cycles: float
    closing_soc: float | None
    degraded_days: int
    cut_saving_uah: float
    charge_used_uah: float
    """The worth of opening charge that the battery used up, and that the bills do not pay for."""

    @property
    def saving_uah(self) -> float:
        return self.baseline_cost_uah - self.cost_uah

    def row(self) -> dict[str, float | None]:
        """The columns that both studies have. A site that pays nothing has no share to save."""
        share = self.saving_uah / self.baseline_cost_uah if self.baseline_cost_uah > 0 else None
        figures = dict(vars(self))
        del figures["cut_saving_uah"], figures["charge_used_uah"]
        return {"saving_uah": self.saving_uah, "saving_share": share, **figures}


@dataclass(frozen=True)
class Comparison:
    days: list[date]
    """Those that count: they have a bill with every battery and with none, on every basis."""
    totals: Mapping[Case, Totals]
    """With a battery of None for each basis."""
    cut_hours: int
    left_out: int
    caveats: list[Remark]
    assumptions: list[Remark]

    @property
    def bases(self) -> list[Basis]:
        return list(dict.fromkeys(basis for _, basis in self.totals))


def compare(
    subject: Subject,
    batteries: Sequence[BatterySettings],
    bases: Sequence[Basis],
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Without forecasts, only hindsight is run."""
    bases = bases if subject.has_forecasts else ["hindsight"]
    runs: dict[Case, Case] = {
        (battery, basis): (battery and subject.simplest(battery), basis)
        for basis in bases
        for battery in (None, *batteries)
    }
    # The slower bases go first, so that the workers finish together.
    distinct = sorted(dict.fromkeys(runs.values()), key=lambda case: case[1] == "hindsight")
    jobs = [subject.job(*case) for case in distinct]
    bills: dict[Case, Bills] = {}
    for case, made in zip(distinct, (executor or Serial()).map(operator.call, jobs), strict=True):
        bills[case] = made
        if progress:
            progress(len(bills), len(jobs))

    # Hindsight comes first, since missing data says more than the forecast that then lacks.
    faults = _faults(reversed(bills.values()))
    span = list(bills[None, bases[0]])
    days, caveats = [day for day in span if day not in faults], list(_left_out(faults))
    if not days:
        raise InputError(Remark("study.no_days", first=span[0], last=span[-1], why=caveats))
    counted = {
        case: [bill for day in days if isinstance(bill := made[day], DayBill)]
        for case, made in bills.items()
    }
    totals = {
        (battery, basis): _totals(battery, counted[run], counted[None, basis], subject.buys_back)
        for (battery, basis), run in runs.items()
    }
    by_day = {day: [own[n].remarks for own in counted.values()] for n, day in enumerate(days)}
    caveats += _repeated("study.degraded", by_day, lambda remarks: remarks.warnings)
    caveats += _biases(days, [counted[None, basis] for basis in bases], totals.values())
    if not subject.has_forecasts:
        caveats.append(Remark("study.no_forecasts"))
    assumptions = [
        *subject.assumptions(days, bases),
        *_repeated("study.noted", by_day, lambda remarks: remarks.notes),
    ]
    cut_hours = sum(bill.cut_hours for bill in counted[None, bases[0]])
    return Comparison(days, totals, cut_hours, len(faults), caveats, assumptions)


def _totals(
    battery: BatterySettings | None, own: list[DayBill], baseline: list[DayBill], buys_back: bool
) -> Totals:
    totals = Totals(
        cost_uah=sum(bill.cost_uah for bill in own),
        baseline_cost_uah=sum(bill.cost_uah for bill in baseline),
        pv_curtailed_mwh=sum(bill.pv_curtailed_mwh for bill in own),
        baseline_pv_curtailed_mwh=sum(bill.pv_curtailed_mwh for bill in baseline),
        cycles=0.0,
        closing_soc=None,
        degraded_days=sum(bool(bill.remarks.warnings) for bill in own),
        cut_saving_uah=sum(b.cut_cost_uah for b in baseline) - sum(b.cut_cost_uah for b in own),
        charge_used_uah=0.0,
    )
    if battery is None:
        return totals
    # Day by day, so that charge which came in on a day left out is no gift either.
    used_mwh = max(round(sum(bill.opening_mwh - bill.closing_mwh for bill in own), 9), 0)
    used_uah = used_mwh / battery.charge_efficiency * fmean(b.mean_price_uah_mwh for b in own)
    drawn_mwh = sum(bill.discharge_mwh for bill in own) / battery.discharge_efficiency
    return replace(
        totals,
        cost_uah=totals.cost_uah + used_uah * buys_back,
        charge_used_uah=used_uah * (not buys_back),
        cycles=drawn_mwh / battery.usable_mwh,
        closing_soc=round(own[-1].closing_mwh / battery.capacity_mwh, 12),
    )


def _faults(every: Iterable[Bills]) -> dict[date, Remark]:
    """For each day that lacks a bill in any run, the first reason."""
    faults: dict[date, Remark] = {}
    for bills in every:
        faults = {day: why for day, why in bills.items() if isinstance(why, Remark)} | faults
    return dict(sorted(faults.items()))


def _left_out(faults: Mapping[date, Remark]) -> Iterator[Remark]:
    """Days whose reasons are of one kind share a sentence, which gives the first's."""
    kinds: dict[tuple[str, str], list[date]] = defaultdict(list)
    for day, why in faults.items():
        kinds[why.code, str(why.values.get("name"))].append(day)
    for days in kinds.values():
        why, named = faults[days[0]], named_days(days)
        if all(faults[day] == why for day in days):
            yield Remark("study.left_out", why=why, days=named)
        else:
            yield Remark("study.left_out_alike", why=why, days=named)


def _repeated(
    code: str, by_day: Mapping[date, list[Remarks]], chosen: Callable[[Remarks], list[Remark]]
) -> list[Remark]:
    """One sentence for each kind of remark: on how many days any plan made it, and the first."""
    kinds: dict[str, dict[date, Remark]] = defaultdict(dict)
    for day, plans in by_day.items():
        for remark in (remark for remarks in plans for remark in chosen(remarks)):
            kinds[remark.code].setdefault(day, remark)
    return [
        Remark(code, count=len(found), day=min(found), remark=found[min(found)])
        for kind, found in kinds.items()
        if kind not in _UNTOLD
    ]


def _biases(
    days: list[date], baselines: list[list[DayBill]], totals: Iterable[Totals]
) -> Iterator[Remark]:
    """Where the difference of two bills is not quite what a battery is worth."""
    if over := [day for n, day in enumerate(days) if any(own[n].overdrawn for own in baselines)]:
        yield Remark("study.baseline_overdrawn", days=named_days(over))
    if (used_uah := max(total.charge_used_uah for total in totals)) >= 1:
        yield Remark("study.charge_used", most_uah=used_uah)
