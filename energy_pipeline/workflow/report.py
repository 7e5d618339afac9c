"""Write the HTML reports into out/reports."""

from dataclasses import replace
from pathlib import Path

from energy_pipeline import clock
from energy_pipeline.planning.plan import INTRADAY
from energy_pipeline.report import Edition, day_report, range_report, study_report
from energy_pipeline.studies.result import StudyResult
from energy_pipeline.workflow.pruning import prune_reports
from energy_pipeline.workflow.report_data import day_data, range_data
from energy_pipeline.workflow.run import Run
from resources.files import write_bytes


def report_path(run: Run) -> Path:
    one_day = run.first == run.last or run.bases == (INTRADAY,)
    name = str(run.last) if one_day else f"{run.first}_{run.last}"
    return run.project.folder.out / "reports" / f"{name}.html"


def write_report(run: Run) -> Path:
    """The day's report for a run of one day, else the range's, and tomorrow's if it is in it."""
    if run.bases == (INTRADAY,) and run.first < run.last:
        # Planning again covers today and tomorrow, and each has its own page.
        write_report(replace(run, last=run.first))
        return write_report(replace(run, first=run.last))
    if run.first == run.last:
        page = day_report(day_data(run.project, run.first), _edition(run))
    else:
        if run.last == clock.tomorrow():
            write_report(replace(run, first=run.last))
        page = range_report(range_data(run.project, run.first, run.last), _edition(run))
    write_bytes(path := report_path(run), page.encode())
    if keep_days := run.config.reports.keep_days:
        prune_reports(path.parent, keep_days, spared=path)
    return path


def write_study_report(
    run: Run, name: str, result: StudyResult, settings: dict[str, object]
) -> Path:
    path = run.project.folder.out / "studies" / name / "report.html"
    write_bytes(path, study_report(name, result, settings, _edition(run)).encode())
    return path


def _edition(run: Run) -> Edition:
    return Edition(clock.now(), run.config.project.language, run.config.project.synthetic)
