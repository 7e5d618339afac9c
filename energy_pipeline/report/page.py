"""Turn a page's blocks into one HTML file that needs nothing from outside."""

import base64
import gzip
import hashlib
from functools import cache
from importlib.resources import files

import jinja2

from energy_pipeline import __version__
from energy_pipeline.report.blocks import Page
from energy_pipeline.report.data import Edition
from energy_pipeline.report.wording import Words


def render(page: Page, edition: Edition) -> str:
    script = _own_file("report.js")
    library, library_hash = _plotly()
    policy = (
        f"default-src 'none'; script-src {_hash(script)} {library_hash}; "
        "style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'"
    )
    template = _environment().get_template("page.html")
    return template.render(
        page=page,
        edition=edition,
        words=Words(edition.language),
        version=__version__,
        policy=policy,
        style=_own_file("report.css"),
        script=script,
        library=library,
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("energy_pipeline.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment


@cache
def _plotly() -> tuple[str, str]:
    """plotly.js packed to two fifths of its size, and the hash that lets it run once unpacked."""
    from plotly.offline import get_plotlyjs

    source: str = get_plotlyjs()
    packed = gzip.compress(source.encode(), compresslevel=5, mtime=0)
    return base64.b64encode(packed).decode(), _hash(source)


def _own_file(name: str) -> str:
    return (files("energy_pipeline.report") / "templates" / name).read_text(encoding="utf-8")


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
