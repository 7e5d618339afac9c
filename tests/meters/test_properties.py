"""Whatever breaks, the order stays near the clean one or the sheet says that it is in doubt."""

import numpy as np
import pytest

from energy_pipeline.calendar import DAY
from energy_pipeline.planning.plan import FORECAST
from tests.meters import made_up
from tests.meters.test_in_projects import FIRST, load_of, project
from tests.projects import query, run_steps, write

SITES = 30


def with_a_fault(load, day, random):
    """It begins anywhere in the history, and may be over by the gate or not."""
    start = FIRST + int(random.integers((day - FIRST).days - 1)) * DAY
    hour, hours = int(random.integers(1, 25)), int(np.exp(random.uniform(0, np.log(1200))))
    factor = random.choice([0.001, 0.1, 0.25, 0.5, 0.6, 1.5, 2, 4, 10, 60, 1000])
    size = np.exp(random.uniform(np.log(4), np.log(5e6)))
    fault, hours = [
        (lambda v: size, min(hours, 3)),
        (lambda v: 0, hours),
        (lambda v: v[0], hours + 6),
        (lambda v: v * factor, hours + 24),
    ][random.integers(4)]
    return made_up.broken(load, start, fault, hour, hours)


@pytest.mark.parametrize(("seed", "model"), [(0, "profile"), (1, "seasonal"), (2, "arima")])
def test_the_order_stays_within_15_percent_or_the_sheet_is_not_ok(tmp_path, seed, model):
    random, day = np.random.default_rng(seed), made_up.LAST - 2 * DAY
    meters = {"clean": made_up.load(noise=0.05, seed=seed)}
    for n in range(SITES if model != "arima" else SITES // 5):
        meters[f"s{n}"] = meters["clean"]
        for _ in range(random.integers(1, 3)):
            meters[f"s{n}"] = with_a_fault(meters[f"s{n}"], day, random)
    config = project(tmp_path, {name: load_of(name) for name in meters}, **meters) / "pipeline.toml"
    write(config, config.read_text() + f'load_model = "{model}"\n')
    run_steps(tmp_path, day, day + DAY, bases=(FORECAST,))
    rows = query(
        tmp_path,
        """with bought as (
            select name, trading_day, status, coalesce(sum(volume_mwh), 0) as mwh
            from marts.plan_status
            left join (select name, trading_day, volume_mwh from marts.orders)
            using (name, trading_day) group by all)
        select own.name, own.status, own.mwh / clean.mwh from bought own
        join bought clean on clean.name = 'clean' and clean.trading_day = own.trading_day""",
    )
    assert [row for row in rows if row[1] == "ok" and abs(row[2] - 1) > 0.15] == []
    # Degrading every sheet would pass too.
    assert sum(status == "ok" for _, status, _ in rows) > len(rows) / 3
