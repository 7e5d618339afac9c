"""With `language = "uk"`, every code has its wording, and no English sentence is left."""

import ast
import re
import tomllib
from datetime import date
from importlib.resources import files
from string import Formatter

import openpyxl
import pytest

from energy_pipeline.calendar import DAY
from energy_pipeline.cli.language import of_configuration
from energy_pipeline.remarks import Remark, when
from energy_pipeline.remarks.catalogue import wordings
from tests.docs import catalogue
from tests.projects import DEMO, QUICK, command, synthetic, write
from tests.real_data import ROOT
from tests.report.made_up import Read
from tests.test_remarks import PACKAGES, fields

TODAY = date(2025, 6, 17)
NOW = f"{TODAY}T10:00"
CYRILLIC = re.compile("[а-яіїєґ]", re.IGNORECASE)
TROUBLED = """
[sites.tight]
load.files = "data/synthetic_load.csv"
import_mw = 1
battery = { capacity_mwh = 0.1, power_mw = 0.05 }

[sites.broken]
load.files = "dead.csv"

[sites.blind]
load.files = "old.csv"

[hydro.dry]
available_mw = 10
tso_min_mw = 9
water_m3_per_mwh = 1000
inflow_m3_per_hour = 0
volume_min_m3 = 0
volume_max_m3 = 5000
volume_initial_m3 = 1000
volume_final_m3 = 1000
"""


def english_in(text):
    """Two Latin words in a row, apart from what is typed: keys, commands and paths."""
    prose = re.sub(r"`[^`]*`|energy-pipeline[ a-z-]*|\S*[_/.=:]\w\S*", "·", text)
    return re.findall(r"\b[A-Za-z]{2,} [a-z]{2,}\b", prose)


def test_every_code_has_a_current_ukrainian_wording():
    """If not: `python -m tests.docs.catalogue`, and then translate what is empty or fuzzy."""
    stored = {m.context: m for m in catalogue.stored() if m.context}
    english = wordings("en")
    assert stored.keys() == english.keys()
    assert [c for c, m in stored.items() if m.fuzzy or not m.string or m.id != english[c]] == []
    assert [
        c for c, m in stored.items() if english_in(m.id) and not CYRILLIC.search(m.string)
    ] == []


def test_a_translation_has_its_englishs_values_and_three_forms_of_each_plural():
    english, ukrainian = wordings("en"), wordings("uk")
    # This one leaves out the TOML parser's own English.
    differing = [code for code in english if fields(english[code]) != fields(ukrainian[code])]
    assert differing == ["config.toml_error"]
    specs = {spec for text in ukrainian.values() for _, _, spec, _ in Formatter().parse(text)}
    assert {spec.count("|") for spec in specs if spec} == {0, 2}


@pytest.mark.parametrize(
    ("count", "word"), [(1, "причина"), (3, "причини"), (11, "причин"), (21, "причина")]
)
def test_plurals_follow_the_number(count, word):
    assert Remark("command.more_reasons", count=count).worded("uk") == f"і ще {count} {word}"


def test_nested_remarks_numbers_and_lists_are_ukrainian_too():
    amounts = Remark("general.amounts", total_mwh=2.5, when=when([1] * 21), each_mwh=[1.5, 0.25])
    assert re.findall(r"2,5 МВт·год|години 1-21|1,5; 0,25", amounts.worded("uk")) == [
        "2,5 МВт·год",
        "години 1-21",
        "1,5; 0,25",
    ]
    assert "4\u00a0295 МВт·год" in Remark("meters.stuck", meter="", when="", mwh=4295.0).worded(
        "uk"
    )


def test_no_error_for_users_is_raised_as_plain_text():
    plain = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and re.fullmatch(
            r"(Input|Pipeline|Plan|MissingInput|Infeasible|Solver)Error", ast.unparse(node.func)
        )
        and isinstance(node.args[0], ast.Constant | ast.JoinedStr)
    ]
    # Only someone who writes a SQL model, or calls the forecasts from Python, meets these.
    assert [
        p for p in plain if not p.startswith(("dbt_like_sql", "energy_pipeline/forecast/site"))
    ] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize(
    ("text", "language"),
    [
        ('# Цех\r\n[project]\r\nlanguage = "UK"\r\n[broken', "uk"),
        ("project = { offline = true, language='uk' }", "uk"),
        ('[project]\nlanguage = "en"  # or language = "uk"', "en"),
    ],
)
def test_the_language_is_found_even_in_a_broken_configuration(tmp_path, text, language, encoding):
    (tmp_path / "pipeline.toml").write_bytes(text.encode(encoding))
    assert of_configuration(tmp_path / "pipeline.toml") == language


def test_init_gives_the_same_keys_with_ukrainian_comments():
    def keys(language):
        text = (files("energy_pipeline.demo") / f"init.{language}.toml").read_text(encoding="utf-8")
        lines = re.findall(r"(?m)^(?:# )?(\[[\w.]+\].*|[\w.]+ = .*)$", text)
        return text, tomllib.loads("\n".join(lines))

    (_, english), (text, ukrainian) = keys("en"), keys("uk")
    assert ukrainian == english | {"project": english["project"] | {"language": "uk"}}
    assert "days_off" in ukrainian["sites"]["plant"]
    assert english_in(text) == []


@pytest.mark.parametrize(
    "mistake",
    [
        "[sites.Цех]",
        "[sites.a]\nlod.files = 'a'",
        "[forecast]\nscenarios = 0\nseed = 'x'\nload_model = 1",
        "[sites.a]\nload.files = 'none.csv'",
        "[sites.a]\nload.files = 'pipeline.toml'",
    ],
)
def test_a_refusal_is_ukrainian(tmp_path, mistake):
    write(tmp_path / "pipeline.toml", f'[project]\nlanguage = "uk"\n{mistake}')
    said = command(tmp_path, "run", expect=2).stderr
    assert said.startswith("Помилка: ")
    assert english_in(said) == []


@pytest.mark.parametrize("call", [["rnu"], ["inspect"], ["run", "--day", "soon"]])
def test_a_mistyped_command_is_refused_in_ukrainian(tmp_path, call):
    write(tmp_path / "pipeline.toml", '[project]\nlanguage = "uk"')
    assert command(tmp_path, *call, expect=2).stderr.startswith("Помилка: ")


def test_a_troubled_day_has_no_english_sentence_in_its_report_sheets_or_output(tmp_path):
    config = DEMO.replace("[project]", '[project]\nlanguage = "uk"') + TROUBLED + QUICK
    folder = synthetic(tmp_path, TODAY - 30 * DAY, TODAY, config)
    header, *rows = (folder / "data/synthetic_load.csv").read_text().splitlines()
    dead = [row.rpartition(",")[0] + ",0" for row in rows[-96:]]
    write(folder / "dead.csv", "\n".join([header, *rows[:-96], *dead, ""]))
    write(folder / "old.csv", "\n".join([header, *rows[:48], ""]))
    calls = [("backfill", TODAY - DAY, TODAY + DAY), ("run",), ("status",), ("inspect", "dead.csv")]
    ran = [command(folder, *c, now=NOW, expect=3 * (n < 2)) for n, c in enumerate(calls)]
    texts = [done.stdout + done.stderr for done in ran]
    assert all(word in texts[1] for word in ("із застереженнями", "бракує даних", "лічильник"))
    for path in (folder / "out/reports").iterdir():
        texts += Read(path.read_bytes()).texts("//body//*[not(self::script)][not(*)]")
    for path in (folder / f"out/orders/{TODAY + DAY}").glob("*.xlsx"):
        book = openpyxl.load_workbook(path)
        assert (book.sheetnames, book.active["F1"].value) == (
            ["Заявки", "Довідка"],
            "Обсяг, МВт·год",
        )
        texts += [str(cell) for sheet in book for row in sheet.values for cell in row]
    texts += [path.read_text("utf-8") for path in (folder / "out").rglob("*.csv")]
    assert (folder / f"out/orders/{TODAY + DAY}/site-tight.csv").read_text("utf-8")[
        :11
    ] == "trading_day"
    assert [text for text in texts if english_in(text)] == []
