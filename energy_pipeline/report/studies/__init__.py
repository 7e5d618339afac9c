"""A study's report: its findings, assumptions, figures, tables and settings."""

import json
from collections.abc import Callable, Mapping, Sequence

import polars as pl

from energy_pipeline.remarks import Remark
from energy_pipeline.report.blocks import Block, Card, Findings, Message, Page, Section, Table
from energy_pipeline.report.data import Edition
from energy_pipeline.report.page import render
from energy_pipeline.report.studies import battery, generation_mix, procurement
from energy_pipeline.report.studies.tables import frame_card
from energy_pipeline.report.wording import Words
from energy_pipeline.studies.result import StudyResult

__all__ = ["study_report"]

_FIGURES: dict[str, Callable[[Words, Mapping[str, pl.DataFrame]], list[Block]]] = {
    "bess-sizing": battery.sizing,
    "bess-control": battery.control,
    "procurement-scenarios": procurement.figures,
    "generation-mix": generation_mix.figures,
}


def study_report(
    name: str, result: StudyResult, settings: Mapping[str, object], edition: Edition
) -> str:
    """A study that has no figures of its own still gets its findings and tables."""
    words = Words(edition.language)
    figures = _FIGURES[name](words, result.tables) if name in _FIGURES else []
    cells = {str(cell): _worded(words, cell) for cell in result.cell_remarks}
    tables = [
        frame_card(words, table, rows, cells, main=not position)
        for position, (table, rows) in enumerate(result.tables.items())
        if len(rows)
    ]
    sections = [
        Section("findings", words("study.findings"), _listed(words, result.findings)),
        Section("assumptions", words("study.assumptions"), _listed(words, result.assumptions)),
        Section("figures", words("study.figures"), figures),
        Section("tables", words("study.tables"), [*tables, _settings(words, settings)]),
    ]
    return render(Page(words("study.kicker"), words.term("study", name), [], sections), edition)


def _worded(words: Words, sentence: str) -> str:
    return Remark.of(sentence).worded(words.language)


def _listed(words: Words, sentences: Sequence[str]) -> list[Block]:
    return [Findings([_worded(words, sentence) for sentence in sentences])] if sentences else []


def _settings(words: Words, settings: Mapping[str, object]) -> Card:
    rows: list[list[str | Message]] = [
        [key, Message(json.dumps(value, ensure_ascii=False, default=str))]
        for key, value in settings.items()
        if value is not None
    ]
    table = Table([words("column.key"), words("column.value")], rows, left=2)
    return Card(words("study.settings"), [table], folded=True)
