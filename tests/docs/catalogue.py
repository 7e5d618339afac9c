"""`python -m tests.docs.catalogue` brings uk.po in step with the English wordings.

A new code gets an empty translation, and one whose English has changed is marked fuzzy.
"""

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from energy_pipeline.remarks.catalogue import ENGLISH, wordings
from tests.real_data import ROOT

PATH = ROOT / "energy_pipeline/remarks/uk.po"


def stored():
    with PATH.open("rb") as source:
        return read_po(source)


def update(given=None):
    """`given` has new translations, by code."""
    old, given = stored(), given or {}
    known = {message.context: message for message in old if message.context}
    new = Catalog(locale="uk", header_comment=old.header_comment, fuzzy=False)
    new.mime_headers = old.mime_headers
    for code, english in wordings(ENGLISH).items():
        before = known.get(code)
        stale = code not in given and before and (before.fuzzy or before.id != english)
        text = given.get(code, before.string if before else "")
        # Babel would take the braces for Python's own, and check them by its rules.
        new.add(english, text, context=code).flags = {"fuzzy"} if stale else set()
    with PATH.open("wb") as target:
        write_po(target, new, width=0)


if __name__ == "__main__":
    update()
