"""Sentences read off one basis of the sweep."""

from collections.abc import Iterator

import polars as pl

from energy_pipeline.studies.bess_sizing.settings import BessSizingSettings

# The saving counts as saturated once an added MWh brings less than this share of what each MWh of
# the smallest battery does.
_SATURATED_SHARE = 0.1


def sweep_findings(settings: BessSizingSettings, rows: pl.DataFrame, basis: str) -> Iterator[str]:
    """`rows` are in the order of capacity, then C-rate."""
    label = f"On the {basis} basis"
    saving = rows["saving_uah"].to_numpy().reshape(len(settings.capacities_mwh), -1)
    top = rows.row(int(saving.argmax()), named=True)
    if top["saving_uah"] <= 0:
        yield f"{label} no size saves anything."
        return
    share = "" if top["saving_share"] is None else f" ({top['saving_share']:.1%})"
    yield f"{label} the largest saving is {top['saving_uah']:,.0f} UAH{share}, with {_size(top)}."
    if min(saving.shape) > 1:
        by_capacity, by_c_rate = ((saving.max(axis) - saving.min(axis)).max() for axis in (0, 1))
        verdict = "matters more than" if by_capacity > by_c_rate else "does not matter more than"
        yield (
            f"{label} capacity {verdict} C-rate: it moves the saving by up to "
            f"{by_capacity:,.0f} UAH, and C-rate by up to {by_c_rate:,.0f} UAH."
        )
    if len(saving) > 1 and saving[0].max() > 0:
        yield f"{label} {_saturation(settings.capacities_mwh, saving.max(axis=1).tolist())}"
    if "npv_uah" in rows.columns:
        best = rows.row(int(rows["npv_uah"].to_numpy().argmax()), named=True)
        yield f"{label} {_investment(settings, best)}"


def _saturation(capacities_mwh: tuple[float, ...], savings_uah: list[float]) -> str:
    first = savings_uah[0] / capacities_mwh[0]
    last = (savings_uah[-1] - savings_uah[-2]) / (capacities_mwh[-1] - capacities_mwh[-2])
    verdict = "saturates" if last < _SATURATED_SHARE * first else "has not saturated"
    return (
        f"the saving {verdict}: each MWh from {capacities_mwh[-2]:g} to {capacities_mwh[-1]:g} "
        f"adds {last / first:.0%} of what each of the first {capacities_mwh[0]:g} does."
    )


def _investment(settings: BessSizingSettings, best: dict[str, float]) -> str:
    npv = f"{_size(best)}, has an NPV of {best['npv_uah']:,.0f} UAH"
    terms = f"over {settings.lifetime_years} years at {settings.discount_rate:.1%}"
    if best["npv_uah"] <= 0:
        return f"no size pays: the best, {npv} {terms}."
    tried = settings.capacities_mwh
    at_edge = len(tried) > 1 and best["capacity_mwh"] in (tried[0], tried[-1])
    edge = " It is at the edge of the sweep, so a better size may lie beyond." if at_edge else ""
    return f"the best size, {npv} {terms} and pays back in {best['payback_years']:.1f} years.{edge}"


def _size(row: dict[str, float]) -> str:
    return f"{row['capacity_mwh']:g} MWh at {row['c_rate']:g} C"
