import subprocess
import sys
import tomllib

import numpy as np
import pytest
from pydantic import ValidationError

from energy_pipeline.errors import InputError
from energy_pipeline.studies.generation_mix import GenerationMixSettings, generation_mix

COAL = {"name": "coal", "importance": 1, "price_uah_mwh": 1000}
WIND = {"name": "wind", "importance": 1, "price_uah_mwh": 3000}


def study(**settings):
    return generation_mix(GenerationMixSettings(**{"frontier_points": 4, **settings}))


def rows(result, table, case, target=None):
    found = result.tables[table].filter(case=case)
    return found.filter(utility_target=target) if target else found


@pytest.fixture(scope="module")
def paper():
    return study()


@pytest.mark.parametrize(
    ("case", "target", "shares", "utility", "cost"),
    [
        ("C1", None, [0.5385, 0.2718, 0.0550, 0.1065, 0.0279], 0.2180, 2240.01),
        ("C1 closed form", None, [0.5385, 0.2718, 0.0550, 0.1065, 0.0279], 0.2180, 2240.01),
        ("C3", 0.2180, [0.5208, 0.2416, 0.0486, 0.1089, 0.0800], 0.2180, 2392.09),
        ("C3", 0.2414, [0.4756, 0.2993, 0.0613, 0.0839, 0.0800], 0.2414, 2624.21),
        ("C3", 0.2180, [0.5207, 0.2417, 0.0486, 0.1090, 0.0800], 0.2180, 2392.18),
        ("C3", 0.2414, [0.4754, 0.2993, 0.0613, 0.0840, 0.0800], 0.2414, 2624.28),
        ("C5", None, [0.5038, 0.2755, 0.0857, 0.0471, 0.0879], 0.2414, 2696.57),
    ],
)
def test_the_papers_cases_as_worked_apart_and_as_printed(
    paper, case, target, shares, utility, cost
):
    figures, found = rows(paper, "cases", case, target), rows(paper, "shares", case, target)
    assert found["share"].to_list() == pytest.approx(shares, abs=0.0005)
    assert found["energy_twh"].to_list() == pytest.approx(np.array(shares) * 149.318, abs=0.075)
    assert figures["utility"].item() == pytest.approx(utility, abs=0.00005)
    assert figures["cost_uah_mwh"].item() == pytest.approx(cost, abs=0.2)


def test_the_papers_prices_and_saving(paper):
    assert paper.tables["prices"]["price_uah_mwh"].to_list() == [1097, 4150, 4850, 755, 6250]
    matched = rows(paper, "cases", "C3", 0.2414)
    assert matched["saving_uah_mwh"].item() == pytest.approx(2696.57 - 2624.21, abs=0.2)
    assert matched["saving_uah"].item() == pytest.approx(10.8e9, abs=0.05e9)
    assert rows(paper, "cases", "C3")["keeps_utility"].to_list() == [False, True]
    assert [text for text in paper.findings if "billion" in text] == [paper.findings[2]]


def test_sampled_curves_run_between_zero_and_one(paper):
    hydro = paper.tables["curves"].filter(source="hydro").drop("source")
    assert hydro.row(0) == pytest.approx((690, 0, 1))
    assert hydro.row(25) == pytest.approx((755, 0.7017, 0.7017), abs=0.0005)
    assert hydro.row(-1) == pytest.approx((820, 1, 0))


def test_risk_is_left_out_and_not_invented(paper):
    assert set(paper.tables["cases"]["case"]) == {"C1", "C1 closed form", "C3", "C5"}
    assert paper.tables["cases"]["risk_uah_mwh"].is_null().all()
    assert paper.tables["frontier"].is_empty()
    assert "C2, C4 and the frontier of cost against risk are left out" in paper.findings[-1]


def test_two_sources_from_toml_against_a_hand_calculation(paper):
    settings = GenerationMixSettings.model_validate(
        tomllib.loads("""
        total_twh = 10
        renewable_min_share = 0.6
        utility_targets = [0.3]
        price_history = { wind = [2900, 3200, 2900], coal = [900, 1000, 1100] }
        sources = [
          { name="coal", importance=2, price_uah_mwh=1000, given_share=0.2 },
          { name="wind", importance=2, price_uah_mwh=3000, given_share=0.8, renewable=true },
        ]
        """)
    )
    steps = []
    result = generation_mix(settings, lambda *step: steps.append(step))

    def wind(case):
        return rows(result, "shares", case).filter(source="wind")["energy_twh"][0]

    # The natural budget is 1500. The variances are 10,000 and 30,000, with no covariance.
    assert [wind(case) for case in ("C1", "C2", "C3", "C4")] == pytest.approx(
        [2.5, 2.5, 6, 6], abs=1e-4
    )
    assert rows(result, "cases", "C2", 0.3)["risk_uah_mwh"].item() == pytest.approx(7500**0.5)
    assert "400.00 UAH/MWh less than the given mix" in result.findings[3]
    assert "4.00 billion UAH" in result.findings[3]
    assert steps == [(1, 2), (2, 2)]
    assert all(table.schema == paper.tables[name].schema for name, table in result.tables.items())


def test_other_sources_take_nothing_from_the_paper():
    result = study(sources=[COAL, WIND])
    assert rows(result, "cases", "C3")["cost_uah_mwh"].item() == pytest.approx(1500)
    assert result.tables["shares"]["energy_twh"].is_null().all()
    assert result.tables["cases"]["saving_uah_mwh"].is_null().all()


def test_settings_survive_being_stored():
    settings = GenerationMixSettings(budget_max_uah_mwh=3000, price_history={"files": "p.csv"})
    assert GenerationMixSettings.model_validate_json(settings.model_dump_json()) == settings


def test_a_budget_range_and_a_risk_limit_bind():
    floor = study(sources=[COAL, WIND], utility_targets=[0.1], budget_min_uah_mwh=1800)
    assert rows(floor, "cases", "C3")["cost_uah_mwh"].item() == pytest.approx(1800)
    # Only coal's price moves, so the limit holds its share to 0.6.
    limited = study(
        sources=[COAL, WIND],
        budget_uah_mwh=2500,
        utility_targets=[0.1],
        covariance=[[1e4, 0], [0, 0]],
        risk_limit_uah_mwh=60,
    )
    assert rows(limited, "shares", "C3")["share"].to_list() == pytest.approx([0.6, 0.4])


@pytest.mark.parametrize(
    ("settings", "finding"),
    [
        ({"sources": [COAL, WIND], "budget_uah_mwh": 1800}, "closed form add up to 1.2000"),
        (
            {
                "sources": [
                    COAL | {"given_share": 0.5},
                    WIND | {"given_share": 0.5, "max_share": 0.3},
                ]
            },
            "left out, because a utility of 0.5 is out of reach",
        ),
        (
            {
                "sources": [
                    COAL | {"given_share": 0.9, "max_share": 0.8},
                    WIND | {"given_share": 0.1},
                ]
            },
            "does not keep max_share of coal",
        ),
        ({"sources": [COAL | {"given_share": 1}, WIND | {"given_share": 0}]}, "has no utility"),
        (
            {
                "sources": [COAL, WIND, WIND | {"name": "sun"}],
                "price_history": {"coal": [1, 2, 4], "wind": [3, 1, 2], "sun": [5, 9, 1]},
            },
            "only 3 periods for 3 sources",
        ),
    ],
)
def test_what_deserves_a_second_look_is_said(settings, finding):
    assert finding in " ".join(study(**settings).findings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"utility_targets": [0.5]}, r"utility_targets: a utility of 0\.5 is out of reach"),
        ({"budget_uah_mwh": 700}, r"budget_uah_mwh: a budget of 700\.00 UAH/MWh is too small"),
        ({"sources": [COAL, WIND | {"min_share": 0.5}]}, "C1 needs a budget_uah_mwh"),
        ({"sources": [COAL, WIND], "covariance": [[1, 2], [2, 1]]}, "semi-definite.*coal, wind"),
        ({"sources": [COAL, WIND], "covariance": [[1, 0], [1]]}, "needs 2 rows of 2 values"),
        ({"price_history": {"coal": [1, 2, 3]}}, "prices for coal, but the sources are nuclear"),
        (
            {"sources": [COAL, WIND], "price_history": {"coal": [1, 2, 3], "wind": [1, 2]}},
            "3 for coal, 2 for wind",
        ),
    ],
)
def test_settings_that_cannot_work_are_bad_input(settings, message):
    with pytest.raises(InputError, match=message):
        study(**settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sources": [COAL, COAL]}, "two sources are named coal"),
        ({"sources": [COAL, WIND | {"buyer": {"a": 2}}]}, "wind needs either price_uah_mwh"),
        ({"sources": [COAL, WIND | {"buyer": {"a": 0.2196}}]}, "above 1 or below 0"),
        ({"sources": [COAL, WIND | {"buyer": {"a": 2, "b": 1}}]}, "or `a` alone"),
        ({"sources": [COAL, WIND | {"given_share": 1}]}, "given_share is missing for coal"),
        ({"sources": [COAL | {"given_share": 0.5}, WIND | {"given_share": 0.4}]}, r"up to 0\.9"),
        ({"sources": [COAL, WIND], "renewable_min_share": 0.1}, "no source has renewable"),
        ({"budget_min_uah_mwh": 3, "budget_max_uah_mwh": 2}, r"\(3\) is above budget_max"),
        ({"risk_limit_uah_mwh": 500}, "needs covariance or price_history"),
        ({"covariance": [[1]], "price_history": {"coal": [1]}}, "not both"),
    ],
)
def test_contradictory_settings_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        GenerationMixSettings(**settings)


def test_the_solver_prints_nothing():
    """In a fresh process, since IPOPT shows its banner only once."""
    code = (
        "from energy_pipeline.studies.generation_mix import *;"
        "generation_mix(GenerationMixSettings(frontier_points=3))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert done.stdout + done.stderr == b""
