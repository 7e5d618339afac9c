"""What a study of batteries takes as given, in sentences."""

import numpy as np

from energy_pipeline.config import Site
from energy_pipeline.config.operation import Settlement
from energy_pipeline.models.battery import BatterySettings
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats


def site_assumptions(name: str, site: Site) -> list[Remark]:
    terms = site.procurement
    tariffs = site.grid_fee_uah_mwh or (
        terms and (terms.transmission_uah_mwh or terms.distribution_uah_mwh)
    )
    parts = {
        Remark("site_part.load"): site.has("load"),
        Remark("site_part.pv"): site.has("pv"),
        Remark("site_part.load_shift"): site.load_shift,
        Remark("site_part.contract"): terms and terms.bilateral_mw,
        Remark("site_part.imports"): terms and terms.import_max_share,
        Remark("site_part.generator"): terms and terms.generator,
        Remark("site_part.restriction"): terms and terms.curtailment,
        Remark("site_part.tariffs"): tariffs,
        Remark("site_part.dam"): True,
    }
    sentences = {
        Remark("assumed.whole_site", site=name, parts=[p for p, has in parts.items() if has]): True,
        Remark("assumed.same_terms"): True,
        Remark("assumed.no_tariffs"): not tariffs,
        Remark("assumed.cuts_known"): terms and terms.curtailment,
        Remark("assumed.no_intraday"): site.intraday,
        Remark("assumed.no_readings"): site.battery and site.battery.soc_readings,
        Remark("assumed.opening"): True,
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def imbalance_assumption(rules: Settlement, published_uah_mwh: Floats) -> Remark:
    """`published_uah_mwh` has every hour that counts, with NaN where no price is published."""
    (short, long), lacking = rules.assumed_factors, np.isnan(published_uah_mwh)
    if lacking.all():
        return Remark("assumed.imbalance", short=short, long=long)
    if not lacking.any():
        return Remark("assumed.imbalance_published")
    return Remark(
        "assumed.imbalance_mixed",
        lacking=lacking.sum(),
        hours=len(lacking),
        share=lacking.mean(),
        short=short,
        long=long,
    )


def battery_assumption(battery: BatterySettings) -> Remark:
    return Remark(
        "assumed.battery",
        low=battery.soc_min,
        high=battery.soc_max,
        charging=battery.charge_efficiency,
        discharging=battery.discharge_efficiency,
        wear_uah_mwh=battery.wear_uah_mwh,
    )
