"""Rewrite the generated part of the reference pages: `python -m tests.docs.generate`."""

from itertools import groupby

import dbt_like_sql
from energy_pipeline.config import Config
from energy_pipeline.config.reference import describe_keys
from energy_pipeline.settings import FileSpec
from resources.warehouse.schema import column_types
from tests.real_data import ROOT

_OWN_SECTION = ("sites.NAME.battery", "sites.NAME.load_shift", "sites.NAME.procurement")
_EXPLAINED_ABOVE = ("trading_day", "hour", "start_utc", "site", "plant", "basis")


def table(title, headers, rows, text=""):
    lines = [headers, ["---"] * len(headers), *rows]
    grid = "".join(f"| {' | '.join(cell.strip() for cell in line)} |\n" for line in lines)
    return f"\n## {title}\n\n" + (f"{text.strip()}\n\n" if text else "") + grid


def configuration():
    def section(row):
        own = [name for name in _OWN_SECTION if row.key.startswith(f"{name}.")]
        return own[0] if own else ".".join(row.key.split(".")[: 1 + (".NAME." in row.key)])

    def keys(title, rows):
        cells = [
            (
                f"`{r.key.removeprefix(title + '.')}` {r.mark}",
                r.default and f"`{r.default}`",
                r.meaning,
            )
            for r in rows
        ]
        return table(title, ("Key", "Default", "Meaning"), cells)

    rows = [row for row in describe_keys(Config) if "." in row.key]
    order = list(dict.fromkeys(map(section, rows)))
    rows.sort(key=lambda row: order.index(section(row)))
    sections = [keys(title, group) for title, group in groupby(rows, section)]
    return "".join(sections) + keys("File keys", describe_keys(FileSpec))


def tables():
    def columns(model):
        names = [name for name in column_types()[model.relation] if name not in _EXPLAINED_ABOVE]
        return [(f"`{name}`", dbt_like_sql.describe_column(name, model)) for name in names]

    def intro(model):
        keys = [f"`{name}`" for name in column_types()[model.relation] if name in _EXPLAINED_ABOVE]
        return model.description.strip() + (f" With {', '.join(keys)}." if keys else "")

    marts = sorted((m for m in dbt_like_sql.models() if m.layer == "marts"), key=lambda m: m.name)
    return "".join(table(m.name, ("Column", "Meaning"), columns(m), intro(m)) for m in marts)


def pages():
    """Each page's path, and what it should hold."""
    for name, generated in (("configuration", configuration), ("tables", tables)):
        path = ROOT / "docs" / f"{name}.md"
        head, marker, _ = path.read_text(encoding="utf-8").partition("-->\n")
        yield path, head + marker + generated()


if __name__ == "__main__":
    for path, text in pages():
        path.write_text(text, encoding="utf-8")
