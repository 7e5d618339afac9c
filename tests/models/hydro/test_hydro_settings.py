import subprocess
import sys

import pytest

from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.models.hydro.topology import cascades
from tests.models.hydro.cases import KYIV, example_cascade


def plants(**tables):
    return {name: HydroSettings(**KYIV | table) for name, table in tables.items()}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bilateral_mw": 300}, r"bilateral_mw \+ reserve_mw \(476\) is above available_mw"),
        ({"tso_max_mw": 50}, "bilateral_mw .* is above tso_max_mw"),
        ({"volume_final_m3": 2e9}, "volume_final_m3 .* is above volume_max_m3"),
        ({"volume_min_m3": 2e8}, "volume_min_m3 .* is above volume_final_m3"),
        ({"water_m3_per_mwh": 0}, "must be at least 1"),
        ({"volume_targets_m3": 1e8}, "dated steps or files"),
        ({"travel_hours": 3}, "travel_hours needs upstream"),
        ({"upstream": "a", "travel_hours": [1, 2]}, "2 values for 1 in upstream"),
        ({"upstream": ["a", "a"]}, "twice"),
    ],
)
def test_impossible_tables_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        HydroSettings(**KYIV | changes)


def test_one_travel_time_serves_every_upstream_plant():
    assert HydroSettings(**KYIV, upstream=["a", "b"], travel_hours=2).links == {"a": 2, "b": 2}
    assert example_cascade()["lake"].links == {"gorge": 5.5, "brook": 2}


def test_cascades_come_upstream_first_whatever_the_order_of_the_tables():
    found = plants(a={"upstream": ["z", "b"]}, lone={}, b={"upstream": "y"}, y={}, z={})
    lone, river = cascades(found)
    assert lone == ("lone",) and sorted(river) == ["a", "b", "y", "z"]
    assert river.index("y") < river.index("b") and river[-1] == "a"
    assert cascades(dict(reversed(found.items()))) == [lone, river]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"a": {"upstream": "x"}}, "hydro.a.upstream: there is no plant 'x'"),
        ({"a": {"upstream": "a"}}, "hydro.a.upstream makes a loop"),
        ({"a": {"upstream": "b"}, "b": {"upstream": "a"}}, "upstream makes a loop"),
        ({"a": {}, "b": {"upstream": "a"}, "c": {"upstream": "a"}}, "hydro.c.upstream: .* feeds"),
        ({"a": {"window": "calendar"}, "b": {"upstream": "a"}}, "hydro.a.window .* hydro.b.window"),
        ({"a": {}, "b": {"upstream": "a", "method": "penalty"}}, "hydro.a.method"),
    ],
)
def test_impossible_rivers_are_refused(tables, message):
    with pytest.raises(ValueError, match=message):
        cascades(plants(**tables))


def test_reading_a_configuration_loads_no_solver():
    code = "import sys, energy_pipeline.models.hydro.topology; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
