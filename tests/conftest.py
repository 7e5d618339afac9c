import gc

import pytest
from hypothesis import settings

from energy_pipeline.parallel import tune_process

tune_process()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def at(monkeypatch):
    """Set the product's clock, in Kyiv time."""
    return lambda moment: monkeypatch.setenv("ENERGY_PIPELINE_NOW", moment)


def pytest_collection_finish():
    """The libraries' objects live to the end, so the collector need not search them."""
    gc.freeze()
