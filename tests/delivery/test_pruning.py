"""Old reports go, if asked, and nothing else does."""

import os
from datetime import UTC, datetime

from energy_pipeline.workflow.report import write_report
from energy_pipeline.workflow.run import Run
from resources.project import Project
from tests.intraday.sites import TARGET, morning, store
from tests.projects import write

LONG_AGO = datetime(2024, 1, 1, tzinfo=UTC).timestamp()


def test_only_our_own_old_reports_are_pruned_and_only_if_asked(tmp_path, at):
    def files_after_a_report():
        write_report(Run(Project.open(tmp_path), TARGET, TARGET))
        return {path for path in tmp_path.rglob("*") if path.is_file()}

    morning(store(tmp_path), at)
    report = write_report(Run(Project.open(tmp_path), TARGET, TARGET))
    page, reports = report.read_text(encoding="utf-8")[:10_000], report.parent
    old = ["2025-07-01.html", "2025-01-01_2025-03-31.html"]
    kept = ["2025-07-02.html", "2025-01-01_2025-07-31.html", "2025-01-01 (board).html"]
    kept += [
        "2025-13-45.html",
        "2025-01-01.pdf",
        "mine/2025-01-01.html",
        "../studies/a/report.html",
    ]
    for name in old + kept:
        write(reports / name, page)
    write(reports / "2025-01-02.html", "<html>The user's own page</html>")
    for path in tmp_path.rglob("*"):
        os.utime(path, (LONG_AGO, LONG_AGO))
    write(reports / "2024-01-01_2024-12-31.html", page)  # Written just now, on a past year.
    at("2025-08-01T10:00")
    before = files_after_a_report()
    assert {reports / name for name in old} <= before
    config = tmp_path / "pipeline.toml"
    write(config, config.read_text() + "[reports]\nkeep_days = 30\n")
    assert before - files_after_a_report() == {reports / name for name in old}
