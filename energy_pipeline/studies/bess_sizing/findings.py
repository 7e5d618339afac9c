"""Sentences read off the sweep, and what it assumed."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from energy_pipeline.models.battery import BatterySettings
from energy_pipeline.remarks import Remark
from energy_pipeline.studies.batteries.assumptions import battery_assumption
from energy_pipeline.studies.batteries.comparison import Comparison
from energy_pipeline.studies.bess_sizing.settings import BessSizingSettings

# The saving counts as saturated once an added MWh brings less than this share of what each MWh of
# the smallest battery does.
_SATURATED_SHARE = 0.1
_ALL_SEASONS_DAYS = 330

Row = dict[str, Any]


def findings(
    settings: BessSizingSettings, sweep: pl.DataFrame, found: Comparison
) -> Iterator[Remark]:
    days, controller = found.days, settings.controller
    yield Remark(
        "sizing.days", count=len(days), first=days[0], last=days[-1], controller=controller
    )
    for basis in reversed(found.bases):
        label = Remark(f"study_basis.{basis}")
        for finding in _of_one_basis(settings, sweep.filter(basis=basis), found.cut_hours):
            yield Remark("sizing.on_basis", basis=label, finding=finding)
    if len(days) < _ALL_SEASONS_DAYS:
        yield Remark("sizing.short_span")
    if found.left_out:
        yield Remark("sizing.gaps", count=found.left_out)
    if settings.capacity_price_uah_mwh is None:
        yield Remark("sizing.unpriced")
    yield from found.caveats


def assumptions(
    settings: BessSizingSettings, template: BatterySettings, found: Comparison
) -> Iterator[Remark]:
    yield from found.assumptions
    yield battery_assumption(template)
    if found.cut_hours:
        yield Remark("assumed.cut_rule")
    yield Remark("assumed.yearly", count=len(found.days))
    yield Remark(
        "assumed.money",
        years=settings.lifetime_years,
        rate=settings.discount_rate,
        upkeep=settings.upkeep_share,
        fade=settings.fade_share,
    )
    if settings.capacity_price_uah_mwh is not None:
        yield Remark(
            "assumed.prices",
            capacity_uah_mwh=settings.capacity_price_uah_mwh,
            power_uah_mw=settings.power_price_uah_mw,
            fixed_uah=settings.fixed_price_uah,
        )
    if template.wear_uah_mwh:
        yield Remark("assumed.wear_twice")


def _of_one_basis(
    settings: BessSizingSettings, rows: pl.DataFrame, cut_hours: int
) -> Iterator[Remark]:
    """`rows` are in the order of capacity, then C-rate."""
    saving = rows["saving_uah"].to_numpy().reshape(len(settings.capacities_mwh), -1)
    top = _best(rows, "saving_uah")
    if (top_uah := top["saving_uah"]) <= 0:
        yield Remark("sizing.no_saving")
        return
    if (share := top["saving_share"]) is None:
        yield Remark("sizing.largest", saving_uah=top_uah, size=_size(top))
    else:
        yield Remark("sizing.largest_share", saving_uah=top_uah, share=share, size=_size(top))
    if cut_hours:
        yield Remark(
            "sizing.in_cuts",
            cut_uah=top["cut_saving_uah"],
            hours=cut_hours,
            arbitrage_uah=top["arbitrage_saving_uah"],
        )
    if min(saving.shape) > 1:
        by_capacity, by_c_rate = ((saving.max(axis) - saving.min(axis)).max() for axis in (0, 1))
        yield Remark(
            "sizing.capacity_leads" if by_capacity > by_c_rate else "sizing.c_rate_leads",
            capacity_uah=by_capacity,
            c_rate_uah=by_c_rate,
        )
    if len(saving) > 1 and saving[0].max() > 0:
        yield _saturation(settings.capacities_mwh, saving.max(axis=1).tolist())
    yield _break_even(_best(rows, "break_even_uah_mwh"))
    if "npv_uah" in rows.columns:
        yield from _investment(settings, _best(rows, "npv_uah"))


def _best(rows: pl.DataFrame, column: str) -> Row:
    return rows.row(int(rows[column].to_numpy().argmax()), named=True)


def _saturation(capacities_mwh: tuple[float, ...], savings_uah: list[float]) -> Remark:
    first = savings_uah[0] / capacities_mwh[0]
    last = (savings_uah[-1] - savings_uah[-2]) / (capacities_mwh[-1] - capacities_mwh[-2])
    return Remark(
        "sizing.saturated" if last < _SATURATED_SHARE * first else "sizing.unsaturated",
        from_mwh=capacities_mwh[-2],
        to_mwh=capacities_mwh[-1],
        share=last / first,
        first_mwh=capacities_mwh[0],
    )


def _break_even(best: Row) -> Remark:
    if (price_uah_mwh := best["break_even_uah_mwh"]) <= 0:
        return Remark("sizing.never_even")
    return Remark("sizing.break_even", price_uah_mwh=price_uah_mwh, size=_size(best))


def _investment(settings: BessSizingSettings, best: Row) -> Iterator[Remark]:
    size, npv_uah = _size(best), best["npv_uah"]
    years, rate = settings.lifetime_years, settings.discount_rate
    if npv_uah <= 0:
        yield Remark("sizing.none_pays", size=size, npv_uah=npv_uah, years=years, rate=rate)
        return
    payback = best["payback_years"]
    yield Remark("sizing.best", size=size, npv_uah=npv_uah, years=years, rate=rate, payback=payback)
    tried = settings.capacities_mwh
    if len(tried) > 1 and best["capacity_mwh"] in (tried[0], tried[-1]):
        yield Remark("sizing.at_edge")


def _size(row: Row) -> Remark:
    return Remark("sizing.size", capacity_mwh=row["capacity_mwh"], c_rate=row["c_rate"])
