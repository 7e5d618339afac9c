"""`pipeline.toml`, typed and checked."""

from energy_pipeline.config.loader import file_specs, load_config
from energy_pipeline.config.schema import Config
from energy_pipeline.site.settings.site import Site

__all__ = ["Config", "Site", "file_specs", "load_config"]
