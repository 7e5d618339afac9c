"""All that a study says is a remark, and its page words it in the reader's language."""

import pytest

from energy_pipeline import remarks
from energy_pipeline.remarks import ENGLISH, Remark, wordings
from energy_pipeline.report import study_report
from energy_pipeline.workflow.studies import STUDIES
from tests.report.made_up import Read, morning, studies


@pytest.mark.parametrize("name", STUDIES)
def test_a_page_words_its_findings_assumptions_and_cells_anew(name, monkeypatch):
    result, english = studies()[name], wordings(ENGLISH)
    sentences = [*result.findings, *result.assumptions]
    assert all(isinstance(sentence, Remark) for sentence in sentences)
    assert len(result.assumptions) >= 4

    marked = {code: f"«{text}»" for code, text in english.items()}
    monkeypatch.setattr(remarks, "wordings", {ENGLISH: english, "uk": marked}.get)
    page = Read(study_report(name, result, {}, morning(language="uk")))
    assert len(page.texts("//*[@id='assumptions']//li")) == len(result.assumptions)
    assert [text[0] for text in page.texts("//main//section/ul/li")] == ["«"] * len(sentences)
    assert {cell.worded("uk") for cell in result.cell_remarks} <= set(page.texts("//td"))
