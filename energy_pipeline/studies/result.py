"""What every study hands back."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class StudyResult:
    """Its sentences are remarks: they read as English text, and a page words them anew."""

    tables: dict[str, pl.DataFrame]
    """By snake_case name, the main one first. Units are in the column names."""
    findings: tuple[str, ...] = ()
    """Sentences computed from the tables, and whatever was left out and why."""
    assumptions: tuple[str, ...] = ()
    """What the figures take as given."""
    cell_remarks: tuple[str, ...] = ()
    """The sentences that stand in the tables, which hold only their English."""
