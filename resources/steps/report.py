"""Write the HTML reports into out/reports."""

from pathlib import Path

from energy_pipeline.studies.result import StudyResult
from resources.steps.run import Run


def report_path(run: Run) -> Path:
    name = str(run.first) if run.first == run.last else f"{run.first}_{run.last}"
    return run.project.folder.out / "reports" / f"{name}.html"


def write_report(run: Run) -> Path:
    """The day's report for a run of one day, else the range's."""
    return report_path(run)


def write_study_report(
    run: Run, name: str, result: StudyResult, settings: dict[str, object]
) -> Path:
    return run.project.folder.out / "studies" / name / "report.html"
