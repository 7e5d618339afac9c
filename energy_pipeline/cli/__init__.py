"""The `energy-pipeline` command. Heavy imports wait until a command runs, so help is instant."""

from energy_pipeline.cli.app import main

__all__ = ["main"]
