"""The battery studies as the commands run them: on a configured site's whole bill."""

import re
from datetime import date

import pytest
from pytest import approx

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import InputError
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.studies import STUDIES, run_study
from resources.project import Project
from tests import real_data
from tests.projects import QUICK, hourly, priced, query, run_steps, write

START, FIRST, LAST = date(2025, 5, 1), date(2025, 6, 10), date(2025, 6, 12)
SITE = """
[sites.mill]
load.files = "load.csv"
[sites.mill.battery]
capacity_mwh = 1
power_mw = 1
soc_min = 0
soc_max = 1
charge_efficiency = 1
discharge_efficiency = 1
"""


def mill(folder, more="", start=START):
    """A flat 1 MW. Energy costs 1,000, but 5,000 from 17:00 to 19:00."""
    price = {18: 5000, 19: 5000}
    priced(folder, start, LAST, lambda day, hour: price.get(hour, 1000), QUICK + SITE + more)
    hourly(folder / "load.csv", "load_mwh", start, LAST, lambda day, hour: 1)
    return folder


def study(folder, name="bess-sizing", **given):
    sizes = {"capacities_mwh": [1], "c_rates": [1]} if name == "bess-sizing" else {}
    settings = STUDIES[name].settings(**{"first_day": FIRST, "last_day": LAST} | sizes | given)
    return run_study(Run(Project.open(folder), FIRST, FIRST), name, settings).result


def coded(sentences, code):
    return [sentence for sentence in sentences if sentence.code == code]


def test_a_battery_that_displaces_a_contract_earns_only_what_its_seller_gives_back(tmp_path):
    terms = "bilateral_mw = 1\nbilateral_price_uah_mwh = 3000\nsurplus_price_share = 0.5\n"
    sweep = study(mill(tmp_path, "[sites.mill.procurement]\n" + terms)).tables["sweep"]
    assert sweep["basis"].to_list() == ["hindsight", "forecast"]
    assert sweep["baseline_cost_uah"].to_list() == approx([3 * 24 * 3000] * 2)
    assert sweep["saving_uah"].to_list() == approx([3 * (0.5 * 5000 - 1000)] * 2)
    assert sweep["cut_saving_uah"].to_list() == [0, 0]


@pytest.mark.parametrize(
    ("generator", "in_cuts_uah"),
    [
        ("", 0.5 * (20_000 - 5200)),
        ("generator = { max_mw = 1, cost_uah_mwh = 9000 }", 0.5 * (9000 - 5200)),
    ],
)
def test_the_worth_in_cuts_is_the_dear_energy_that_is_spared(tmp_path, generator, in_cuts_uah):
    """Half of the MWh that the battery gives would have been shed, or generated."""
    terms = f"""[sites.mill.procurement]
        curtailment = {{ hours = "17-19", cut_share = 0.5 }}
        critical_share = 0.4
        shed_cost_uah_mwh = 20000
        distribution_uah_mwh = 200
        {generator}"""
    result = study(mill(tmp_path, terms))
    for row in result.tables["sweep"].to_dicts():
        assert row["cut_saving_uah"] == approx(3 * in_cuts_uah)
        assert row["arbitrage_saving_uah"] == approx(3 * (5000 - 1000))
        assert row["saving_uah"] == approx(3 * (in_cuts_uah + 4000))
    assert "easing 6 hours of load restriction, and 12,000 UAH from" in " ".join(result.findings)
    assert coded(result.assumptions, "assumed.cut_rule")


def test_a_day_without_a_bill_is_named_and_does_not_thin_the_year(tmp_path):
    path = mill(tmp_path) / "load.csv"
    write(path, re.sub(f"{FIRST + DAY},.*\n", "", path.read_text()))
    result = study(tmp_path)
    assert result.tables["sweep"]["saving_uah"].to_list() == approx([2 * 4000] * 2)
    assert result.tables["sweep"]["yearly_saving_uah"].to_list() == approx([365 * 4000] * 2)
    assert "Left out because no load for 2025-06-11: 2025-06-11." in result.findings
    assert coded(result.findings, "sizing.gaps")
    with pytest.raises(InputError, match=r"no day from 2025-06-11 to 2025-06-11 .* no load"):
        study(tmp_path, first_day=FIRST + DAY, last_day=FIRST + DAY)


def test_an_opening_charge_is_in_the_bills_but_not_in_the_year(tmp_path):
    """It opens full and closes empty, so the first day's 1 MWh is not bought."""
    result = study(mill(tmp_path, "soc_initial = 1\nsoc_final = 0"))
    saving_uah, mean_price = 3 * 4000 + 1000, (22 * 1000 + 2 * 5000) / 24
    for row in result.tables["sweep"].to_dicts():
        assert row["saving_uah"] == approx(saving_uah)
        assert row["yearly_saving_uah"] == approx((saving_uah - mean_price) * 365 / 3)
    assert coded(result.findings, "study.charge_used")


def test_what_is_assumed_or_left_out_is_listed_and_stored(tmp_path):
    more = '[sites.mill.intraday]\n[settlement]\nimbalance_uah_mwh.files = "imbalance.csv"\n'
    hourly(tmp_path / "imbalance.csv", "price_uah_mwh", FIRST, FIRST, lambda day, hour: 7000)
    result = study(mill(tmp_path, more))
    (imbalance,) = coded(result.assumptions, "assumed.imbalance_mixed")
    assert "assumed for 48 of 72 hours (67%)" in imbalance
    assert coded(result.assumptions, "assumed.no_intraday")
    assert imbalance in query(tmp_path, "select findings from studies.runs")[0][0]
    assert imbalance in (tmp_path / "out/studies/bess-sizing/report.html").read_text("utf-8")


def test_without_history_to_forecast_from_there_is_only_hindsight(tmp_path):
    result = study(mill(tmp_path, start=FIRST), last_day=FIRST)
    assert result.tables["sweep"]["basis", "saving_uah"].rows() == [("hindsight", approx(4000))]
    assert coded(result.findings, "study.no_forecasts")


def test_controllers_pay_for_imbalance_only_on_the_forecast_basis(tmp_path):
    """On the last day, the first hour takes 1 MWh more than was forecast."""
    mill(tmp_path)
    hourly(tmp_path / "load.csv", "load_mwh", START, LAST, lambda d, h: 1 + ((d, h) == (LAST, 1)))
    result = study(tmp_path, "bess-control", controllers=["milp"], first_day=LAST)
    bill_uah = 23 * 1000 + 2 * 5000
    assert result.tables["controllers"]["basis", "controller", "cost_uah"].rows() == [
        (basis, controller, approx(bill_uah + loss_uah - saving_uah))
        for basis, loss_uah in (("hindsight", 0), ("closed_loop", 0), ("forecast", 270))
        for controller, saving_uah in (("none", 0), ("milp", 4000))
    ]


def test_a_saving_is_the_difference_of_two_backfills(tmp_path):
    """The works with every component, over days with and without published imbalance prices."""
    example = real_data.path("../examples/bill-2025/pipeline.toml").read_text(encoding="utf-8")
    example = example.replace("../../data", real_data.FOLDER.as_posix())
    head, works, _ = re.split(r"(?m)^(?=\[sites\.\w+\]$)", example)
    copies = {
        "works": works,
        "strong": works.replace("power_mw = 0.9", "power_mw = 5.6"),
        "bare": re.sub(r"(?m)^battery = .*", "", works),
    }
    sites = "".join(site.replace("sites.works", f"sites.{name}") for name, site in copies.items())
    write(tmp_path / "pipeline.toml", head + QUICK + sites)
    first, last = date(2025, 4, 29), date(2025, 5, 2)
    sizes = {"capacities_mwh": [2.8], "c_rates": [0.9 / 2.8, 2]}
    sweep = study(tmp_path, site="works", first_day=first, last_day=last, **sizes).tables["sweep"]

    run_steps(tmp_path, first, last)
    sums = query(tmp_path, "select site, basis, sum(cost_uah) from marts.site_bills group by all")
    bills = {(site, basis): cost_uah for site, basis, cost_uah in sums}
    assert sweep["saving_uah"].to_list() == [
        approx(bills["bare", basis] - bills[site, basis], abs=0.01)
        for basis in ("hindsight", "forecast")
        for site in ("works", "strong")
    ]
    assert sweep["saving_uah"].min() > 10_000
