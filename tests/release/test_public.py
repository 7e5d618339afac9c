"""What a release made public may be added to, but not removed or renamed."""

import json

import pytest

from tests.release import public

RECORDED = json.loads(public.RECORD.read_text(encoding="utf-8"))


def lost(recorded, found):
    gone = [name for name in recorded if name not in found]
    return gone + [
        f"{name}: {item}"
        for name in recorded
        for item in recorded[name]
        if name in found and item not in found[name]
    ]


def parsed(signature):
    """The names that go by position, all names, and the required ones."""
    parts = [part for part in signature.split(", ") if part not in ("", "/")]
    names = [part.rstrip("=") for part in parts]
    star = next((n for n, name in enumerate(names) if name.startswith("*")), len(names))
    required = {part for part in parts if not part.endswith("=") and not part.startswith("*")}
    return names[:star], set(names) - {"*"}, required


def takes_every_call(old, new):
    (old_order, old_names, old_required), (order, names, required) = parsed(old), parsed(new)
    return order[: len(old_order)] == old_order and old_names <= names and required <= old_required


@pytest.mark.parametrize("part", ["names", "configuration", "commands", "dagster"])
def test_nothing_is_removed_or_renamed(part):
    assert lost(RECORDED[part], getattr(public, part)()) == []


def test_every_released_call_still_fits():
    found = public.signatures()
    broken = {
        name: (old, found.get(name))
        for name, old in RECORDED["signatures"].items()
        if name not in found or not takes_every_call(old, found[name])
    }
    assert broken == {}


def test_marts_and_the_order_sheet_keep_their_columns_in_order():
    found, recorded = public.columns(), RECORDED["columns"]
    kept = {name: [c for c in found.get(name, ()) if c in old] for name, old in recorded.items()}
    assert kept == recorded


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a, b=, d=, *, c=, e=", True),
        ("a=, b=, c=", True),
        ("a, d=, b=, *, c=", False),
        ("a, *, b=, c=", False),
        ("a, b, *, c=", False),
        ("a, b=, *, d=", False),
        ("a, b=, *, c=, d", False),
    ],
)
def test_a_signature_may_only_gain_what_is_optional(new, fits):
    assert takes_every_call("a, b=, *, c=", new) == fits
