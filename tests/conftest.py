import gc
import os

import pytest
from hypothesis import settings

from energy_pipeline.clock import NOW_VARIABLE
from energy_pipeline.parallel import tune_process

tune_process()
# No result may depend on when the tests run. By this hour every deadline of the day has passed.
os.environ[NOW_VARIABLE] = "2026-12-15T16:00"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def at(monkeypatch):
    """Set the product's clock, in Kyiv time."""
    return lambda moment: monkeypatch.setenv(NOW_VARIABLE, moment)


@pytest.fixture
def real_clock(monkeypatch):
    """For tests of what Dagster's own calendar and daemon do."""
    monkeypatch.delenv(NOW_VARIABLE)


def pytest_collection_finish():
    """The libraries' objects live to the end, so the collector need not search them."""
    gc.freeze()
