"""Settings, the builder and refused input."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from energy_pipeline.calendar import hours_in
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.procurement import Market, ProcurementSettings, build_problem
from energy_pipeline.series import Series
from tests import real_data
from tests.models.procurement.cases import DAY, problem

NO_FILES = Inputs()


def terms(settings, day=DAY, inputs=NO_FILES, fee=0.0):
    return build_problem(settings, day, inputs, np.ones(hours_in(day)), Market(5000), fee).term


@pytest.mark.parametrize(
    ("day", "first_hour"), [(DAY, 18), (date(2025, 3, 30), 17), (date(2025, 10, 26), 19)]
)
def test_a_cut_follows_the_clock(day, first_hour):
    settings = ProcurementSettings(curtailment={"hours": "17-22", "cut_share": 0.5})
    cut_hours = np.flatnonzero(terms(settings, day)["cut_share"]) + 1
    assert list(cut_hours) == list(range(first_hour, first_hour + 5))


def test_hours_that_a_file_does_not_list_are_uncut():
    settings = ProcurementSettings(curtailment={"cut_share": {"files": "cuts.csv"}})
    settings.curtailment.cut_share.bind("cuts", Path())
    inputs = Inputs({"cuts": Series.from_day(DAY, np.array([np.nan, 0.25]))})
    assert list(terms(settings, DAY, inputs)["cut_share"]) == [0, 0.25] + [0] * 22
    assert not terms(settings, date(2025, 1, 1), inputs)["cut_share"].any()


@pytest.mark.parametrize(
    ("day", "share"),
    [
        ("2023-10-26", np.nan),
        ("2024-04-30", 0.5),
        ("2024-05-29", 0.3),
        ("2024-11-25", 0.8),
        ("2024-11-26", 0.6),
        ("2026-01-01", 0.4),
    ],
)
def test_the_exemption_share_is_the_laws_until_overridden(day, share):
    settings = ProcurementSettings(exemption_share=[{"since": "2026-01-01", "value": 0.4}])
    np.testing.assert_equal(terms(settings, date.fromisoformat(day))["exemption_share"], share)


def test_tariffs_go_by_date_and_add_to_the_grid_fee():
    steps = [{"since": "2025-01-01", "value": 600}, {"since": "2026-01-01", "value": 700}]
    settings = ProcurementSettings(transmission_uah_mwh=steps, distribution_uah_mwh=30)
    assert terms(settings, fee=np.full(24, 4))["network_uah_mwh"][0] == 634
    assert terms(settings, date(2026, 1, 1))["network_uah_mwh"][0] == 730
    with pytest.raises(MissingInputError, match="no transmission_uah_mwh for 2024-12-31"):
        terms(settings, date(2024, 12, 31))


def test_the_generator_and_risk_keys_reach_the_problem():
    generator = {"max_mw": 2, "min_mw": 1, "cost_uah_mwh": 9000, "max_mwh_per_day": 5}
    settings = ProcurementSettings(generator=generator, risk_weight=0.3, cvar_level=0.8)
    day = build_problem(settings, DAY, NO_FILES, np.ones(24), Market(5000))
    stated = [day.term[f"generator_{key}"][0] for key in ("max_mw", "min_mw", "cost_uah_mwh")]
    assert [*stated, day.generator_max_mwh] == list(generator.values())
    assert (day.risk_weight, day.cvar_level) == (0.3, 0.8)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bilateral_mw": 1}, "needs bilateral_price_uah_mwh"),
        ({"import_min_share": 0.2}, "import_min_share is above import_max_share"),
        ({"import_capacity_mw": 1}, "needs import_max_share"),
        ({"import_max_share": 75}, "from 0 to 1"),
        ({"curtailment": {"cut_share": 0.5}}, "needs hours"),
        ({"curtailment": {"cut_share": 1}}, "needs hours"),
        ({"generator": {"max_mw": 1, "min_mw": 2, "cost_uah_mwh": 1}}, "min_mw is above max_mw"),
        ({"cvar_level": 1}, "cvar_level"),
    ],
)
def test_impossible_settings(keys, message):
    with pytest.raises(ValueError, match=message):
        ProcurementSettings(**keys)


@pytest.mark.parametrize(
    ("demand", "market", "keys", "message"),
    [
        ([1, np.nan], Market(1), {}, "no demand_mwh for step 2"),
        ([1, -1], Market(1), {}, "demand_mwh cannot be -1"),
        ([1, 1], Market([1, 2, 3]), {}, "dam_uah_mwh has the shape"),
        ([1, 1], Market([[1], [2]]), {}, "dam_uah_mwh has the shape"),
        ([1, 1], Market(np.ones((0, 2))), {}, "dam_uah_mwh has the shape"),
        ([1, 1], Market([1, np.inf]), {}, r"dam_uah_mwh cannot be inf \(step 2"),
        ([1], Market(1, idm_offered_mwh=-5), {}, "idm_offered_mwh cannot be -5"),
        ([1], Market([[1], [2]], probabilities=[0.5, 0.6]), {}, "add up to 1"),
        ([1], Market(1), {"cut_share": 50}, "cut_share cannot be 50"),
        ([1], Market(1), {"network_uah_mwh": np.nan}, "network_uah_mwh cannot be nan"),
        ([1], Market(1), {"bilateral_mw": 1}, "no bilateral_price_uah_mwh for hour 1"),
        ([1], Market(1), {"risk_weight": 2}, "risk_weight cannot be 2"),
    ],
)
def test_bad_arrays(demand, market, keys, message):
    with pytest.raises((InputError, MissingInputError), match=message):
        problem(demand, market, **keys)


def test_a_day_of_the_wrong_length():
    with pytest.raises(InputError, match="2025-03-30 has 23 hours"):
        build_problem(ProcurementSettings(), date(2025, 3, 30), NO_FILES, np.ones(24), Market(1))


def test_the_manuals_example_prints_what_it_says(capsys):
    page = (real_data.ROOT / "docs" / "procurement.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)
