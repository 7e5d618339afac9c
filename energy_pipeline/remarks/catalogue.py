"""Every wording, by its code: English in `en/`, and each translation in a gettext catalogue."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

ENGLISH = "en"
LANGUAGES = (ENGLISH, "uk")


@cache
def wordings(language: str) -> Mapping[str, str]:
    """English stands in for a translation that is missing, or older than its English."""
    if language == ENGLISH:
        return _tables(files(__package__) / ENGLISH, "")
    from babel.messages.pofile import read_po

    with (files(__package__) / f"{language}.po").open("rb") as source:
        messages, english = read_po(source), wordings(ENGLISH)
    return {**english} | {
        m.context: str(m.string)
        for m in messages
        if m.context and m.string and not m.fuzzy and english.get(m.context) == m.id
    }


def _tables(folder: Traversable, prefix: str) -> dict[str, str]:
    """A code is `table.key`, after the name of any folder within."""
    found: dict[str, str] = {}
    for path in sorted(folder.iterdir(), key=str):
        if path.is_dir():
            found |= _tables(path, f"{prefix}{path.name}.")
            continue
        for part, table in tomllib.loads(path.read_text(encoding="utf-8")).items():
            found |= {f"{prefix}{part}.{name}": text for name, text in table.items()}
    return found
