import numpy as np
import pytest
import xlsxwriter

from energy_pipeline.errors import InputError
from energy_pipeline.models.generation_mix import GenerationMixSettings, mix_inputs

SOURCES = [{"name": name, "importance": 1, "price_uah_mwh": 1000} for name in ("АЕС", "wind")]
PLAIN = "АЕС,wind\n900.5,2900\n1000.5,3200\n1100.5,3200\n"
EXCEL = "Рік;Wind;аес\r\n2018;2 900;900,5\r\n2019;3 200;1000,5\r\n2020;3 200;1100,5\r\n"
# The deviations from the means are (−100, 0, 100) and (−200, 100, 100).
EXPECTED = np.array([[10_000, 15_000], [15_000, 30_000]])


def read(folder, content=None, name="prices.csv", **spec):
    if content is not None:
        (folder / name).write_bytes(content)
    settings = GenerationMixSettings(sources=SOURCES, price_history={"files": name, **spec})
    settings.price_history.bind("price_history", folder)
    return mix_inputs(settings)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        EXCEL.encode("utf-16"),
        EXCEL.encode("cp1251"),
        f"Ціни, грн/МВт·год\n\n{EXCEL}".encode(),
    ],
    ids=["plain", "BOM", "tabs", "UTF-16", "Windows-1251", "title"],
)
def test_every_way_of_saving_gives_the_same_covariance(tmp_path, content):
    assert read(tmp_path, content).problem.covariance == pytest.approx(EXPECTED)


def test_a_workbook_with_a_row_of_means(tmp_path):
    rows = [("year", "АЕС", "wind"), (2018, 900, 2900), (2019, 1000, 3200), (2020, 1100, 3200)]
    with xlsxwriter.Workbook(tmp_path / "prices.xlsx") as book:
        book.add_worksheet().write(0, 0, "Remarks")
        sheet = book.add_worksheet()
        for n, row in enumerate([*rows, ("Mean", 1000, 3100)]):
            sheet.write_row(n, 0, row)
    found = read(tmp_path, name="prices.xlsx")
    assert found.problem.covariance == pytest.approx(EXPECTED)
    assert found.notes == ("prices.xlsx: row 5 is a summary, and is left out",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a header row"),
        ("АЕС,wind\n", "at least 3"),
        (PLAIN.replace("wind", "sun"), "has no column 'wind'"),
        (PLAIN.replace("1000.5", ""), r"prices\.csv, row 3: a price is missing"),
        (PLAIN.replace("1000.5", "1OOO"), "row 3: '1OOO' is not a number"),
        (PLAIN.replace("1000.5", "1000,5"), "row 3: has more cells than the header"),
        ("АЕС;wind\n900;5\n1,100;6\n950;7\n", "price_history.decimal"),
    ],
)
def test_a_bad_file_is_refused_by_row(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text.encode())


def test_a_missing_file_is_named(tmp_path):
    settings = GenerationMixSettings(price_history={"files": str(tmp_path / "none.csv")})
    with pytest.raises(InputError, match=r"price_history\.files: no file matches"):
        mix_inputs(settings)
