"""What each kind of forecast and plan holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypedDict

import numpy as np

from energy_pipeline.models.hydro.state import PlantState
from energy_pipeline.models.hydro.waterway import Waterway
from energy_pipeline.planning.rows import Ints, Record, Rows, Texts
from energy_pipeline.series import Floats
from energy_pipeline.site.bill import Flows
from energy_pipeline.site.orders import Order, Sheet


@dataclass(frozen=True, eq=False)
class PriceRows(Rows):
    """The day's hours, then the next day's, numbered on."""

    table = "price_forecasts"
    hour: Ints
    lead_days: Ints
    method: Texts
    dam_uah_mwh: Floats
    dam_p10_uah_mwh: Floats
    dam_p90_uah_mwh: Floats
    idm_uah_mwh: Floats
    import_uah_mwh: Floats
    dam_offered_mwh: Floats
    dam_traded_mwh: Floats
    idm_offered_mwh: Floats
    idm_traded_mwh: Floats


@dataclass(frozen=True, eq=False)
class ScenarioRows(Rows):
    table, order = "price_scenarios", "scenario, hour"
    hour: Ints
    scenario: Ints
    weight: Floats
    dam_uah_mwh: Floats
    idm_uah_mwh: Floats
    import_uah_mwh: Floats


@dataclass(frozen=True, eq=False)
class PriceForecast(Record):
    prices: PriceRows
    scenarios: ScenarioRows
    eve_uah_mwh: Sequence[float | None]
    late_days: Mapping[str, int]
    """For `idm` and `import`: by how many days the history behind them ends too early."""


@dataclass(frozen=True, eq=False)
class ProfileRows(Rows):
    table = "site_forecasts"
    hour: Ints
    lead_days: Ints
    method: Texts
    energy_mwh: Floats


@dataclass(frozen=True, eq=False)
class ProfileForecast(Record):
    profile: ProfileRows
    metered: Sequence[float] | None = None
    """The `MeteredRange` that a sheet made on it is held to."""


@dataclass(frozen=True, eq=False)
class BillRows(Rows):
    table, order = "site_bills", "name"
    cost_uah: Floats
    baseline_cost_uah: Floats
    contract_uah: Floats
    dam_uah: Floats
    idm_uah: Floats
    import_uah: Floats
    imbalance_uah: Floats
    fees_uah: Floats
    network_uah: Floats
    generator_uah: Floats
    wear_uah: Floats
    shed_uah: Floats
    other_uah: Floats
    imbalance_loss_uah: Floats
    imbalance_prices: Texts


@dataclass(frozen=True, eq=False)
class ExpectedBillRows(BillRows):
    table = "expected_bills"


@dataclass(frozen=True, eq=False)
class SitePlan(Record):
    bill: ExpectedBillRows
    sheets: Mapping[str, Sheet]
    """The baseline's, then one for each stage. The last is the site's own."""
    opening_soc: float | None
    opening_mw: float | None = None

    @property
    def forecast_mwh(self) -> Flows:
        """The `load` and `pv` that it was made on."""
        schedule = self.sheet.schedule
        found = {"load": schedule.get("usual_load", schedule.get("load")), "pv": schedule.get("pv")}
        return {quantity: mwh for quantity, mwh in found.items() if mwh is not None}

    @property
    def sheet(self) -> Sheet:
        return list(self.sheets.values())[-1]

    def state(self) -> dict[str, Any]:
        sheets = {stage: stored_sheet(sheet) for stage, sheet in self.sheets.items()}
        return super().state() | {"sheets": sheets}

    @classmethod
    def restored(cls, state: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]]) -> Self:
        sheets = {stage: restored_sheet(sheet) for stage, sheet in state["sheets"].items()}
        return super().restored({**state, "sheets": sheets}, tables)


def stored_sheet(sheet: Sheet) -> list[Any]:
    return [sheet.orders, {name: mwh.tolist() for name, mwh in sheet.schedule.items()}]


def restored_sheet(stored: Sequence[Any]) -> Sheet:
    orders, schedule = stored
    return Sheet([Order(*order) for order in orders], {n: np.array(v) for n, v in schedule.items()})


@dataclass(frozen=True, eq=False)
class LoadRows(Rows):
    table = "load_schedule"
    hour: Ints
    load_mwh: Floats
    baseline_mwh: Floats
    pv_mwh: Floats
    price_uah_mwh: Floats


@dataclass(frozen=True, eq=False)
class BandRows(Rows):
    table, order = "load_bands", "cap_uah_mwh"
    band: Texts
    cap_uah_mwh: Floats
    hours: Floats
    baseline_energy_mwh: Floats
    baseline_mean_mw: Floats
    baseline_cost_uah: Floats
    baseline_cost_uah_mwh: Floats
    energy_mwh: Floats
    mean_mw: Floats
    cost_uah: Floats
    cost_uah_mwh: Floats


@dataclass(frozen=True, eq=False)
class ShiftedLoad(Record):
    schedule: LoadRows
    bands: BandRows
    closing_mw: float


@dataclass(frozen=True, eq=False)
class Storage(Record):
    levels: Sequence[float]
    """At 00:00, and then at each hour's end."""


@dataclass(frozen=True, eq=False)
class BatteryRows(Rows):
    table = "bess_schedule"
    hour: Ints
    charge_mwh: Floats
    discharge_mwh: Floats
    soc: Floats
    grid_import_mwh: Floats
    grid_export_mwh: Floats
    pv_curtailed_mwh: Floats
    load_mwh: Floats
    pv_mwh: Floats
    price_uah_mwh: Floats


@dataclass(frozen=True, eq=False)
class BatterySchedule(Storage):
    schedule: BatteryRows


@dataclass(frozen=True, eq=False)
class PurchaseRows(Rows):
    table = "procurement_plan"
    hour: Ints
    demand_mwh: Floats
    cut_share: Floats
    cut_choice: Texts
    unprotected_mwh: Floats
    bilateral_mwh: Floats
    bilateral_uah_mwh: Floats
    dam_mwh: Floats
    dam_uah_mwh: Floats
    idm_mwh: Floats
    idm_uah_mwh: Floats
    import_mwh: Floats
    import_uah_mwh: Floats
    generator_mwh: Floats
    generator_uah_mwh: Floats
    imbalance_mwh: Floats
    imbalance_uah_mwh: Floats
    shed_mwh: Floats
    shed_uah_mwh: Floats
    surplus_mwh: Floats
    surplus_uah_mwh: Floats


@dataclass(frozen=True, eq=False)
class PurchaseCostRows(Rows):
    table, order = "procurement_costs", "name"
    expected_cost_uah: Floats
    cvar_uah: Floats
    energy_uah: Floats
    fees_uah: Floats
    network_uah: Floats
    shed_uah: Floats
    vat_uah: Floats


@dataclass(frozen=True, eq=False)
class ScenarioCostRows(Rows):
    table, order = "procurement_scenarios", "scenario"
    scenario: Ints
    weight: Floats
    cost_uah: Floats


@dataclass(frozen=True, eq=False)
class Purchases(Record):
    hours: PurchaseRows
    costs: PurchaseCostRows
    scenarios: ScenarioCostRows


@dataclass(frozen=True, eq=False)
class OfferRows(Rows):
    table = "hpp_offers"
    hour: Ints
    generation_mwh: Floats
    offer_mwh: Floats
    bilateral_mwh: Floats
    offer_min_mwh: Floats
    offer_max_mwh: Floats
    price_uah_mwh: Floats
    cost_uah_mwh: Floats
    inflow_m3: Floats
    turbined_m3: Floats
    spill_m3: Floats
    volume_m3: Floats


@dataclass(frozen=True, eq=False)
class WaterRows(Rows):
    table, order = "hpp_days", "name"
    revenue_uah: Floats
    levelling_cost_uah: Floats
    opening_m3: Floats
    closing_m3: Floats
    shortfall_m3: Floats
    timetable_gain_uah: Floats


class Timetable(TypedDict):
    """The baseline's day: the same plant, planned on recent mean prices."""

    offer_mwh: list[float]
    outflow_m3: float
    water_uah_m3: float
    """What water left for later days is worth to this plant."""
    price_days: int
    """How many days' prices went into the means."""
    river: PlantState


@dataclass(frozen=True, eq=False)
class HydroOffer(Storage):
    """Format 1 stored none of the fields that have a default."""

    offers: OfferRows
    water: WaterRows
    river: PlantState
    """What `plan_day` needs of this plant on the next day, if the plan is met exactly."""
    waterway: Waterway | None = None
    orders: Sequence[Order] | None = None
    """Hindsight has none: it sells its exact offer."""
    timetable: Timetable | None = None
    price_impact_uah_mwh_per_mw: float = 0.0
    opening_is_known: bool = True
    """False if it rests on an auction whose result had not come."""

    @classmethod
    def restored(cls, state: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]]) -> Self:
        orders = state.get("orders") and [Order(*order) for order in state["orders"]]
        water = {"timetable_gain_uah": [np.nan], **tables[WaterRows.table]}
        return super().restored({**state, "orders": orders}, {**tables, WaterRows.table: water})


@dataclass(frozen=True, eq=False)
class OrderRows(Rows):
    table, order = "orders", "hour, segment, side, step"
    hour: Ints
    side: Texts
    segment: Texts
    volume_mwh: Floats
    limit_price_uah_mwh: Floats
    planned_mwh: Floats
    step: Ints
    alternative: Texts


@dataclass(frozen=True, eq=False)
class Orders(Record):
    rows: OrderRows

    @classmethod
    def of(cls, orders: Sequence[Order]) -> Self:
        return cls(OrderRows.listed(orders))

    @property
    def orders(self) -> list[Order]:
        columns = (getattr(self.rows, name).tolist() for name in Order._fields)
        return [Order(*row) for row in zip(*columns, strict=True)]
