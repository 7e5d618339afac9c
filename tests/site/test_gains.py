"""Random sites, from their configuration to the marts."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from tests.projects import QUICK, hourly, priced, query, run_steps
from tests.site.random_sites import DAYS, random_table, without


def as_toml(value):
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{k} = {as_toml(v)}" for k, v in value.items() if v is not None)
            + " }"
        )
    return f'"{value}"' if isinstance(value, str) else str(value)


@pytest.mark.parametrize("day", DAYS)
def test_stages_parts_and_hours_add_up_to_each_sites_bill(tmp_path, day):
    rng, start = np.random.default_rng(day.toordinal()), day - timedelta(16)
    tables = [random_table(rng) for _ in range(6)]
    tables[:3] = map(without, tables, ("battery", "generator", "load_shift"))
    files = {"load": {"files": "load.csv"}, "pv": {"files": "pv.csv"}}
    sites = "".join(f"s{n} = {as_toml(table | files)}\n" for n, table in enumerate(tables))
    priced(
        tmp_path,
        start,
        day,
        lambda d, h: round(rng.uniform(-1000, 5500)),
        f"{QUICK}[sites]\n{sites}",
    )
    hourly(tmp_path / "load.csv", "load_mwh", start, day, lambda d, h: rng.uniform(0.2, 2.4))
    hourly(tmp_path / "pv.csv", "pv_mwh", start, day, lambda d, h: rng.uniform(0, 3) * (8 < h < 17))
    run_steps(tmp_path, day)
    rows = query(
        tmp_path,
        """select cost_uah, gain_uah, hours, if(basis = 'forecast', realised, hindsight),
            contract_uah + dam_uah + idm_uah + import_uah + imbalance_uah + fees_uah + network_uah
                + generator_uah + wear_uah + shed_uah + other_uah
        from marts.site_bills
        join (select site, basis, sum(cost_uah) as hours from marts.site_hours group by all)
            using (site, basis)
        join (
            select name as site, sum(realised_gain_uah) as realised,
                sum(hindsight_gain_uah) as hindsight
            from marts.plan_value group by all
        ) using (site)""",
    )
    assert len(rows) == 12
    for cost, gain, hours, stages, parts in rows:
        assert (hours, parts, stages) == approx((cost, cost, gain), abs=1e-6)
