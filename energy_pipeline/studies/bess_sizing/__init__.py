"""How large a battery should be (Zinkevych and others, 2026), and whether it pays."""

from energy_pipeline.studies.bess_sizing.settings import BessSizingSettings
from energy_pipeline.studies.bess_sizing.sweep import bess_sizing

__all__ = ["BessSizingSettings", "bess_sizing"]
