"""The outside world: data sources, the DuckDB warehouse and compute."""
