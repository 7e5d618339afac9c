"""Problems that the procurement tests share."""

from datetime import date

import numpy as np

from energy_pipeline.models.procurement import Market, ProcurementProblem, Terms
from tests import real_data

DAY = date(2025, 6, 10)


def problem(demand, market, *, risk_weight=0.0, cvar_level=0.95, fuel=np.inf, **terms):
    return ProcurementProblem(
        np.atleast_1d(np.asarray(demand, dtype=float)),
        market,
        Terms(**terms),
        risk_weight=risk_weight,
        cvar_level=cvar_level,
        generator_max_mwh=fuel,
    )


def contract(mw, price=4000):
    return {"bilateral_mw": mw, "bilateral_price_uah_mwh": price}


def bought(plan):
    """The segments of a one-step plan that have a volume."""
    return {name: round(float(v[0]), 7) for name, v in plan.volumes_mwh.items() if v[0]}


def real_market(day):
    columns = {"uah_mwh": "price_uah_mwh", "offered_mwh": "offered_sell_mwh"}
    columns["traded_mwh"] = "volume_mwh"
    arrays = {
        f"{segment}_{name}": real_data.series(f"market/{segment}.csv", column).day(day)
        for segment in ("dam", "idm")
        for name, column in columns.items()
    }
    return Market(**arrays, import_uah_mwh=real_data.import_price().day(day))


def random_problem(seed, steps=24, scenarios=1, lots=True, gaps=True):
    """Every feature at once, with negative prices and hours of no demand."""
    rng = np.random.default_rng(seed)

    def sometimes(values, otherwise=0.0, chance=0.6):
        return np.where(rng.random(np.shape(values)) < chance, values, otherwise)

    def prices(gap):
        values = rng.uniform(-1500, 9000, (scenarios, steps)).round(2)
        return values + sometimes(np.zeros(steps), np.nan, 1 - gap * gaps)

    def lot():
        return sometimes(rng.choice([0.1, 0.4], steps)) * lots

    market = Market(
        prices(0.03),
        prices(0.1),
        prices(0.1),
        rng.dirichlet(np.full(scenarios, 3.0)),
        dam_offered_mwh=rng.uniform(200, 2500, steps),
        idm_offered_mwh=rng.uniform(0, 900, (scenarios if seed % 3 == 0 else 1, steps)),
    )
    terms = Terms(
        **contract(sometimes(rng.uniform(0, 0.7, steps))),
        dam_max_share=0.001,
        idm_max_share=0.001,
        dam_min_lot_mwh=lot(),
        idm_min_lot_mwh=lot(),
        import_min_lot_mwh=lot(),
        domestic_max_share=sometimes(rng.uniform(0.3, 1, steps), np.inf, 0.3),
        import_max_share=rng.uniform(0.3, 1, steps),
        import_fee_uah_mwh=150,
        market_fee_uah_mwh=7,
        network_uah_mwh=900,
        cut_share=sometimes(rng.choice([0.25, 0.5, 1], steps), chance=0.3),
        critical_share=rng.uniform(0, 1),
        shed_cost_uah_mwh=rng.uniform(1000, 15000),
        exemption_share=0.6,
        generator_max_mw=rng.choice([0, 0.5]),
        generator_min_mw=0.2 * lots,
        generator_cost_uah_mwh=rng.uniform(500, 12000),
    )
    step_hours = 0.25 if steps == 96 else 1.0
    demand = sometimes(rng.uniform(0, 2.5, steps), chance=0.9) * step_hours
    return ProcurementProblem(demand, market, terms, step_hours, cvar_level=0.7)
