"""What every study hands back."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class StudyResult:
    tables: dict[str, pl.DataFrame]
    """By snake_case name, the main one first. Units are in the column names."""
    findings: tuple[str, ...] = ()
    """Sentences computed from the tables, and whatever was left out and why."""
