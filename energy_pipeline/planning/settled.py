"""The rows that a settlement stores beside the bills."""

from dataclasses import dataclass

from energy_pipeline.planning.rows import Ints, Rows, Texts
from energy_pipeline.series import Floats


@dataclass(frozen=True, eq=False)
class ValueRows(Rows):
    """A revenue is a negative cost. Without figures, the remarks say what is missing."""

    table, order = "settlements", "name"
    cost_uah: Floats
    baseline_cost_uah: Floats
    imbalance_uah: Floats
    imbalance_prices: Texts
    message: Texts
    remarks: Texts


@dataclass(frozen=True, eq=False)
class HourRows(Rows):
    table = "site_hours"
    hour: Ints
    position_mwh: Floats
    metered_mwh: Floats
    load_mwh: Floats
    charge_mwh: Floats
    discharge_mwh: Floats
    soc: Floats
    shed_mwh: Floats
    generator_mwh: Floats
    pv_curtailed_mwh: Floats
    cost_uah: Floats
    short_uah_mwh: Floats
    long_uah_mwh: Floats
    published_uah_mwh: Floats


@dataclass(frozen=True, eq=False)
class ClearedRows(Rows):
    table = "cleared_orders"
    hour: Ints
    side: Texts
    segment: Texts
    step: Ints
    cleared_mwh: Floats


@dataclass(frozen=True, eq=False)
class PlantValueRows(Rows):
    table, order = "hpp_value", "name"
    revenue_uah: Floats
    sales_uah: Floats
    generation_cost_uah: Floats
    imbalance_uah: Floats
    imbalance_prices: Texts
    flat_revenue_uah: Floats
    timetable_revenue_uah: Floats
    kept_m3: Floats
    water_uah: Floats
    timetable_gain_uah: Floats
    timetable_price_days: Floats
    sold_mwh: Floats
    unsold_mwh: Floats
    spill_m3: Floats
    opening_m3: Floats
    closing_m3: Floats


@dataclass(frozen=True, eq=False)
class PlantHourRows(Rows):
    table = "hpp_hours"
    hour: Ints
    sold_mwh: Floats
    unsold_mwh: Floats
    generation_mwh: Floats
    imbalance_mwh: Floats
    inflow_m3: Floats
    turbined_m3: Floats
    spill_m3: Floats
    volume_m3: Floats
    price_uah_mwh: Floats
    revenue_uah: Floats
    timetable_mwh: Floats
    published_uah_mwh: Floats
