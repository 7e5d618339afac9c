"""The paper's two days with a flat 1 MW load. The costs were computed apart, with SciPy."""

from datetime import date

import numpy as np
import pytest

from energy_pipeline.inputs import Inputs
from energy_pipeline.models.procurement import ProcurementSettings, build_problem, plan_purchases
from tests.models.procurement.cases import contract, real_market

P1, P2 = date(2024, 8, 23), date(2024, 8, 24)


def paper_plan(day, **keys):
    settings = ProcurementSettings(
        **contract(0.15), dam_max_share=0.00025, idm_max_share=0.0004, import_max_share=0.75, **keys
    )
    return plan_purchases(build_problem(settings, day, Inputs(), np.ones(24), real_market(day)))


@pytest.mark.parametrize(
    ("day", "hours", "cost_uah"),
    [
        (P1, None, 76_933.19),
        (P2, None, 75_552.48),
        (P1, "17-22", 76_933.19),
        (P2, "17-22", 75_552.48),
        (P1, "11-13", 78_250.48),
    ],
)
def test_cost_of_the_markets(day, hours, cost_uah):
    cut = {"hours": hours, "cut_share": 0.5} if hours else None
    plan = paper_plan(day, curtailment=cut, exemption_share=0.6)
    assert plan.expected_cost_uah - 24 * 0.15 * 4000 == pytest.approx(cost_uah, abs=0.005)
    assert not plan.degraded
    assert plan.cut_choice.count("import") == {None: 0, "17-22": 5, "11-13": 2}[hours]


def test_the_share_in_force_on_those_days_was_beyond_the_import_limit():
    plan = paper_plan(P1, curtailment={"hours": "17-22", "cut_share": 0.5})
    assert plan.degraded
    assert "2.5 MWh in hours 18-22" in plan.notes[0]
