"""Reports as self-contained HTML: Polars frames in, text out."""

from energy_pipeline.report.data import DayData, Edition, RangeData, Replanned, Trouble
from energy_pipeline.report.day import day_report
from energy_pipeline.report.period import range_report
from energy_pipeline.report.studies import study_report

__all__ = [
    "DayData",
    "Edition",
    "RangeData",
    "Replanned",
    "Trouble",
    "day_report",
    "range_report",
    "study_report",
]
