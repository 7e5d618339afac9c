"""All that a study says is a remark, and its page words it in the reader's language."""

import pytest

from energy_pipeline.remarks import Remark
from energy_pipeline.report import study_report
from energy_pipeline.workflow.studies import STUDIES
from tests.report.made_up import Read, morning, studies


@pytest.mark.parametrize("name", STUDIES)
def test_a_page_words_its_findings_assumptions_and_cells_anew(name):
    result = studies()[name]
    sentences = [*result.findings, *result.assumptions]
    assert all(isinstance(sentence, Remark) for sentence in sentences)
    assert len(result.assumptions) >= 4

    page = Read(study_report(name, result, {}, morning(language="uk")))
    assert len(page.texts("//*[@id='assumptions']//li")) == len(result.assumptions)
    assert [text.split() for text in page.texts("//main//section/ul/li")] == [
        sentence.worded("uk").split() for sentence in sentences
    ]
    assert {" ".join(cell.worded("uk").split()) for cell in result.cell_remarks} <= set(
        page.texts("//td")
    )
