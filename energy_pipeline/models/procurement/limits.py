"""How much each source can give, and what cannot be covered or protected whatever the plan."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.errors import InfeasibleError, MissingInputError
from energy_pipeline.models.procurement.problem import TOLERANCE_MWH, ProcurementProblem
from energy_pipeline.series import Floats

Flags = NDArray[np.bool_]
SOURCES = ("dam", "idm", "import", "generator")
LABELS = {"dam": "DAM", "idm": "IDM", "import": "import"}


@dataclass(frozen=True, eq=False)
class Limits:
    """All in MWh by step. The IDM's `most` is [scenario, step]."""

    contract: Floats
    lot: Mapping[str, Floats]
    most: Mapping[str, Floats]
    """Zero where the source is closed, or cannot give a whole lot."""
    domestic_least: Floats
    domestic_most: Floats
    import_least: Floats
    reach: Floats
    """[scenario, step]: the most that the contract and all the markets give together."""
    cut: Floats
    flexible: Floats
    exemption: Floats
    """The import that lifts a cut; infinite where none does."""
    notes: tuple[str, ...]

    @property
    def can_be_exempt(self) -> Flags:
        return (self.cut > 0) & (self.exemption <= self.most["import"] + TOLERANCE_MWH)


def find_limits(problem: ProcurementProblem) -> Limits:
    term, demand, hours = problem.term, problem.demand_mwh, problem.step_hours
    notes: list[str] = []
    lot = {name: term[f"{name}_min_lot_mwh"] for name in LABELS}
    lot["generator"] = term["generator_min_mw"] * hours
    domestic_most = _share_of(term["domestic_max_share"], demand)
    most = {
        "dam": np.minimum(_dam_most(problem, notes), domestic_most),
        "idm": np.minimum(_idm_most(problem, notes), domestic_most),
        "import": _import_most(problem, notes),
        "generator": np.minimum(term["generator_max_mw"] * hours, demand),
    }
    most = {name: _whole_lot(most[name], lot[name]) for name in SOURCES}
    domestic = _domestic_reach(most, lot, domestic_most)
    contract = term["bilateral_mw"] * hours
    domestic_least = _least(problem, "domestic", domestic.min(axis=0), notes)
    import_least = _least(problem, "import", most["import"], notes)
    return Limits(
        contract=contract,
        lot=lot,
        most=most,
        domestic_least=domestic_least,
        domestic_most=domestic_most,
        import_least=import_least,
        reach=contract + domestic + most["import"],
        cut=term["cut_share"] * demand,
        flexible=(1 - term["critical_share"]) * demand,
        exemption=np.nan_to_num(term["exemption_share"] * demand, nan=np.inf),
        notes=tuple(notes),
    )


def unpriced(problem: ProcurementProblem, segment: str) -> Flags:
    """The steps in which some scenario has no price."""
    return np.asarray(np.isnan(problem.quote[f"{segment}_uah_mwh"]).any(axis=0))


def _share_of(share: Floats, amount: Floats) -> Floats:
    """An infinite share is no limit, even of nothing."""
    return np.where(np.isinf(share), np.inf, np.nan_to_num(share, posinf=0) * amount)


def _whole_lot(most: Floats, lot: Floats) -> Floats:
    return np.where(most >= lot - TOLERANCE_MWH / 10, np.maximum(most, lot), 0.0)


def _open(problem: ProcurementProblem, segment: str, wanted: Flags, notes: list[str]) -> Flags:
    closed = wanted & unpriced(problem, segment)
    if closed.any():
        notes.append(
            f"no {LABELS[segment]} price for {problem.when(closed)}: that segment is closed"
        )
    return wanted & ~closed


def _liquidity(problem: ProcurementProblem, segment: str, used: Flags, notes: list[str]) -> Floats:
    """[scenario, step]: the site's share of the offered volume, else of the traded one."""
    share = problem.term[f"{segment}_max_share"]
    offered, traded = (problem.quote[f"{segment}_{kind}_mwh"] for kind in ("offered", "traded"))
    replaced = used & np.isfinite(share) & np.isnan(offered) & ~np.isnan(traded)
    if replaced.any():
        notes.append(
            f"no offered {LABELS[segment]} volume for {problem.when(replaced)}: "
            "the limit is a share of the traded volume"
        )
    return np.where(used, _share_of(share, np.where(np.isnan(offered), traded, offered)), 0.0)


def _dam_most(problem: ProcurementProblem, notes: list[str]) -> Floats:
    """One order must fit every scenario."""
    used = _open(problem, "dam", problem.term["dam_max_share"] > 0, notes)
    most = _liquidity(problem, "dam", used, notes)
    if np.isnan(most).any():
        raise MissingInputError(
            f"dam_max_share needs the DAM's offered or traded volume, which is unknown for "
            f"{problem.when(np.isnan(most))}"
        )
    return np.asarray(most.min(axis=0))


def _idm_most(problem: ProcurementProblem, notes: list[str]) -> Floats:
    share, power = problem.term["idm_max_share"], problem.term["idm_max_mw"]
    wanted = (np.isfinite(share) | np.isfinite(power)) & (share > 0) & (power > 0)
    most = _liquidity(problem, "idm", _open(problem, "idm", wanted, notes), notes)
    if np.isnan(most).any():
        notes.append(f"no IDM volume for {problem.when(np.isnan(most))}: that segment is closed")
    return np.minimum(np.where(np.isnan(most), 0.0, most), power * problem.step_hours)


def _import_most(problem: ProcurementProblem, notes: list[str]) -> Floats:
    share, capacity = problem.term["import_max_share"], problem.term["import_capacity_mw"]
    used = _open(problem, "import", (share > 0) & (capacity > 0), notes)
    return np.where(used, np.minimum(share * problem.demand_mwh, capacity * problem.step_hours), 0)


def _domestic_reach(most: Mapping[str, Floats], lot: Mapping[str, Floats], cap: Floats) -> Floats:
    """[scenario, step]: the most that the DAM and IDM give within their market's limit."""
    dam, idm = most["dam"], most["idm"]
    both_fit = lot["dam"] + lot["idm"] <= cap + TOLERANCE_MWH / 10
    reach = np.where(both_fit, np.minimum(dam + idm, cap), np.maximum(dam, idm))
    # Where the IDM's depth is uncertain, only a full DAM order is sure to suit every scenario.
    room = cap - np.where(np.isinf(cap), 0.0, dam)
    dam_first = dam + _whole_lot(np.minimum(idm, room), lot["idm"])
    return np.where((idm == idm[0]).all(axis=0), reach, dam_first)


def _least(problem: ProcurementProblem, market: str, reach: Floats, notes: list[str]) -> Floats:
    """A market's lower limit. It is waived in a step where the market has no price."""
    least = problem.term[f"{market}_min_share"] * problem.demand_mwh
    short = least > reach + TOLERANCE_MWH
    waived = short & _lacks_data(problem, market)
    if waived.any():
        notes.append(f"{market}_min_share is waived in {problem.when(waived)}: a segment is closed")
    if (short := short & ~waived).any():
        first = int(np.argmax(short))
        raise InfeasibleError(
            f"{market}_min_share cannot be met in {problem.when(short)}: it needs "
            f"{least[first]:g} MWh in the first, where the limits and lots allow {reach[first]:g}"
        )
    return np.minimum(least, reach)


def _lacks_data(problem: ProcurementProblem, market: str) -> Flags:
    if market == "import":
        return unpriced(problem, "import")
    by_share, by_power = (np.isfinite(problem.term[key]) for key in ("idm_max_share", "idm_max_mw"))
    no_volume = np.isnan(problem.quote["idm_offered_mwh"]) & np.isnan(
        problem.quote["idm_traded_mwh"]
    )
    no_idm = ((by_share | by_power) & unpriced(problem, "idm")) | (by_share & no_volume.any(axis=0))
    return np.asarray(unpriced(problem, "dam") | no_idm)
