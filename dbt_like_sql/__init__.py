"""SQL models: one SELECT a file under staging/ and marts/, joined by ref()."""

from dbt_like_sql.catalogue import Model, describe_column, fingerprint, models
from dbt_like_sql.checks import Check

__all__ = ["Check", "Model", "describe_column", "fingerprint", "models"]
