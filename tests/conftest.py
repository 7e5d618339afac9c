import os

import pytest
from hypothesis import settings

# Two test processes share the cores, and small matrices gain nothing from threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def at(monkeypatch):
    """Set the product's clock, in Kyiv time."""
    return lambda moment: monkeypatch.setenv("ENERGY_PIPELINE_NOW", moment)
