"""Dagster wiring: thin assets, checks, jobs, schedules and sensors."""
