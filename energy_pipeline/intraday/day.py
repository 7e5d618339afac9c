"""One site's day, planned again at one moment after another."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from energy_pipeline.calendar import DAY, HOUR, KYIV, day_start, hours_in
from energy_pipeline.caps import Caps
from energy_pipeline.config import Site
from energy_pipeline.config.operation import Settlement
from energy_pipeline.errors import MissingInputError, PipelineError
from energy_pipeline.forecast.correction import Corrector
from energy_pipeline.forecast.gate import Quantity
from energy_pipeline.forecast.screening import NO_EXCEPTIONS, Exceptions
from energy_pipeline.inputs import Inputs
from energy_pipeline.intraday import moments
from energy_pipeline.intraday.known import Known
from energy_pipeline.intraday.meters import SoundMeter
from energy_pipeline.intraday.records import IntradayPlan, Version
from energy_pipeline.planning.bidding import market_range
from energy_pipeline.planning.records import SitePlan
from energy_pipeline.planning.walk import faults_as_errors
from energy_pipeline.remarks import Remark, Remarks, reason
from energy_pipeline.series import Floats
from energy_pipeline.site.bill import Flows, ImbalancePrices
from energy_pipeline.site.component import Conditions
from energy_pipeline.site.components import Battery
from energy_pipeline.site.components.battery import as_soc
from energy_pipeline.site.dealings import Dealings, fills
from energy_pipeline.site.orders import Sheet
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.replan import Opportunity, replan
from energy_pipeline.site.replay import replay
from energy_pipeline.site.settings.intraday import IntradaySettings
from energy_pipeline.site.terms import Market

QUANTITIES: tuple[Quantity, ...] = ("load", "pv")
# A meter that is further behind than it should be, by more than this, is stale.
_GRACE_HOURS = 2


@dataclass(frozen=True)
class Setting:
    """All that a new plan needs beside what has become known. It holds no actual value."""

    site: Site
    rules: IntradaySettings
    inputs: Inputs
    caps: Caps
    settlement: Settlement
    said: Exceptions = NO_EXCEPTIONS


@dataclass(eq=False)
class IntradayDay:
    setting: Setting
    day: date
    morning: SitePlan
    eve_forecast: Flows
    """The morning's forecast for the day before, by quantity, if there was one."""
    plan: IntradayPlan
    _correctors: dict[tuple[str, int], Corrector] = field(default_factory=dict)
    _meters: dict[str, SoundMeter] = field(default_factory=dict)

    def plan_again(self, known: Known, opening_soc: float | None, warnings: list[Remark]) -> None:
        """Add a version. If none can be made, the last plan stands, and the version says why."""
        made_at_s = int(known.moment.timestamp())
        try:
            self._require_market(known)
            with faults_as_errors():
                site, expected_mwh = self._site(known, opening_soc)
                done = replan(site, self.plan.sheet, self._dealt(known), self._market(known, site))
        except PipelineError as error:
            self.stand(known.moment, error)
            return
        closing_soc = self._closing_soc(done.expected.flows)
        remarks = Remarks([*warnings, *done.remarks.warnings])
        version = Version(made_at_s, True, remarks, done.saving_uah, closing_soc, done.orders)
        schedule = {**done.schedule, "position": done.expected.position_mwh}
        sheet = Sheet(self.plan.sheet.orders, schedule)
        self.plan = IntradayPlan([*self.plan.versions, version], sheet, expected_mwh, opening_soc)

    def stand(self, moment: datetime, error: PipelineError) -> None:
        why = Remarks([Remark("intraday.stands", why=reason(error))])
        stood = Version(int(moment.timestamp()), False, why)
        self.plan = replace(self.plan, versions=[*self.plan.versions, stood])

    def closing_soc(self, known: Known) -> float | None:
        """Where the battery is expected to end the day, as seen at a moment."""
        made = [
            v for v in self.plan.versions if v.planned and v.made_at_s <= known.moment.timestamp()
        ]
        if not made:
            return None
        if self.setting.rules.every_hours and known.moment >= moments.closing(self.day):
            # It has gone on absorbing deviations since the last plan.
            try:
                site, _ = self._site(known, self.plan.opening_soc)
                done = replay(site, self.plan.sheet, self._imbalance(site), self._dealt(known))
                return self._closing_soc(done.flows)
            except PipelineError:
                pass
        return made[-1].closing_soc

    def _require_market(self, known: Known) -> None:
        if self.plan.sheet.orders != self.morning.sheet.orders:
            raise MissingInputError(Remark("intraday.morning_changed"))
        if np.isnan(known.dam_uah_mwh).any():
            raise MissingInputError(Remark("intraday.results_late", day=self.day))
        rules = self.setting.rules
        if not (known.has_recent_idm or rules.price_fallback == "dam" or rules.trades):
            raise MissingInputError(Remark("intraday.no_price"))

    def _site(self, known: Known, opening_soc: float | None) -> tuple[SiteProblem, Flows]:
        setting, sheet = self.setting, self.plan.sheet
        expected: Flows = {
            q: self._expected_mwh(known, q) for q in QUANTITIES if q in self.plan.expected_mwh
        }
        # An order whose price is not out yet is taken to have filled.
        limits = {"import": np.zeros(hours_in(self.day)), "idm": np.zeros(hours_in(self.day))}
        for order in (order for order in sheet.orders if order.segment in limits):
            limits[order.segment][order.hour - 1] = min(
                order.limit_price_uah_mwh, known.dam_uah_mwh[order.hour - 1]
            )
        idm, abroad = (
            np.where(np.isnan(price), limits[segment], price)
            for segment, price in (("idm", known.idm_uah_mwh), ("import", known.import_uah_mwh))
        )
        conditions = Conditions(
            setting.site,
            self.day,
            setting.inputs,
            Market(known.dam_uah_mwh, idm, abroad),
            expected.get("load"),
            expected.get("pv"),
            opening_soc=opening_soc,
            opening_mw=self.morning.opening_mw,
        )
        site = SiteProblem.of(conditions)
        if (battery := site.find(Battery)) and setting.rules.every_hours:
            readings_mwh = known.soc * battery.settings.capacity_mwh
            site = site.replacing(replace(battery, readings_mwh=readings_mwh))
        shift = setting.site.load_shift
        controlled = battery is not None and battery.settings.controller != "milp"
        # Moved load could take the room that a controller's charge needs.
        if shift and (shift.price == "caps" or controlled):
            site = replace(
                site, held={"load": replay(site, sheet, self._imbalance(site)).flows["load"]}
            )
        return site, expected

    def _expected_mwh(self, known: Known, quantity: Quantity) -> Floats:
        """As metered; then corrected, up to the hours that the next plan can still trade."""
        every, last = self.setting.rules.every_hours, self.plan.expected_mwh[quantity]
        history = known.meters_mwh.get(quantity)
        due = self._due_hours(known)
        if not every or history is None or not due:
            return last
        hours, eve_hours = hours_in(self.day), hours_in(self.day - DAY)
        meter = self._meters.setdefault(quantity, SoundMeter(quantity, self.day, self.setting.said))
        try:
            self._require_fresh(known, quantity)
            recent = meter.newest_mwh(history)
        except MissingInputError:
            # The first new plan is for the auction's results, and needs no meter.
            if not any(version.planned for version in self.plan.versions):
                return last
            raise
        # The fit ends with the day before the eve, so that the day's plans share it.
        cut = min(len(history) - hours - eve_hours, known.due_hours)
        if (quantity, cut) not in self._correctors:
            past = meter.past_mwh(history)[:cut]
            self._correctors[quantity, cut] = Corrector(quantity, past, self._doubt(known))
        eve = self.eve_forecast.get(quantity, np.full(eve_hours, np.nan))
        forecast = np.concatenate([eve, self.morning.forecast_mwh[quantity]])
        corrector = self._correctors[quantity, cut]
        best = corrector.corrected(forecast, recent, eve_hours + due)[eve_hours:]
        return np.where(np.arange(hours) < due, best, last)

    def _require_fresh(self, known: Known, quantity: Quantity) -> None:
        history = known.meters_mwh[quantity]
        newest = np.flatnonzero(~np.isnan(history)).max(initial=0)
        if known.due_hours - 1 - newest > _GRACE_HOURS:
            ends = day_start(self.day + DAY) - (len(history) - 1 - newest) * HOUR
            moment = f"{ends.astimezone(KYIV):%Y-%m-%d %H:%M}"
            what = Remark(f"what.{quantity}_history")
            raise MissingInputError(Remark("intraday.stale_meter", what=what, moment=moment))

    def _due_hours(self, known: Known) -> int:
        every = self.setting.rules.every_hours or 0
        return moments.closed_hours(self.day, known.moment + every * HOUR) if every else 0

    def _doubt(self, known: Known) -> float:
        """The spread, as a share of what a shortfall and a surplus lose together."""
        short, long = self.setting.settlement.assumed_factors
        loss_uah_mwh = (short - long) * float(abs(known.dam_uah_mwh).mean())
        return min(self.setting.rules.spread_uah_mwh / max(loss_uah_mwh, 1), 0.49)

    def _dealt(self, known: Known) -> Dealings:
        """The user's own trades where they are known. Else our orders, until a price denies one."""
        orders, spread = self.plan.orders, self.setting.rules.spread_uah_mwh
        own = 0 if known.trades is None else known.traded_hours
        mean = np.where(np.isnan(known.idm_uah_mwh), known.dam_uah_mwh, known.idm_uah_mwh)
        assumed = fills((order for order in orders if order.hour > own), mean, spread)
        return Dealings.of(hours_in(self.day), [*(known.trades or ()), *assumed], orders)

    def _market(self, known: Known, site: SiteProblem) -> Opportunity:
        setting, most_mw = self.setting, self.setting.rules.max_mw
        most = np.inf if most_mw is None else setting.inputs.hourly(most_mw, self.day, "max_mw")
        return Opportunity(
            moments.closed_hours(self.day, known.moment),
            self._due_hours(known),
            setting.rules.spread_uah_mwh,
            most + 0 * known.dam_uah_mwh,
            *market_range(setting.caps, self.day, "IDM"),
            setting.site.lot_mwh,
            self._imbalance(site),
        )

    def _imbalance(self, site: SiteProblem) -> ImbalancePrices:
        return ImbalancePrices.assumed(site.dam_uah_mwh, self.setting.settlement.assumed_factors)

    def _closing_soc(self, flows: Flows) -> float | None:
        battery = self.setting.site.battery
        return float(as_soc(battery, flows["stored"])[-1]) if battery else None
