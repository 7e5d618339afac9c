"""The parts that a page is put together from. Every string in them is plain text."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from energy_pipeline.report.wording import Words

Tone = Literal["good", "warn", "bad", "plain"]
# With more sites and plants than this, each is folded until the reader opens it.
MOST_UNFOLDED = 6


@dataclass(frozen=True)
class Badge:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Message:
    """A model's own words, which are English on every page."""

    text: str
    about: str = ""


@dataclass(frozen=True)
class Pair:
    """A figure with a quieter one beside it."""

    main: str
    aside: str
    mark: str = ""
    """A sign that a note below the table explains."""
    struck: bool = False


class Labelled(str):
    """Words that mean nothing without their heading, so they keep it in a phone's list."""


Cell = str | Badge | Message | Pair


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    left: int = 1
    """So many leading columns hold text. The others hold figures."""
    total: Sequence[Cell] = ()
    grid: bool = False
    """Keep the columns even on a phone, where a wide table otherwise becomes a list."""
    sums: Collection[int] = ()
    """The places of rows that add up those above them."""


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    unit: str = ""
    hint: str = ""


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]
    small: bool = False


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Findings:
    sentences: Sequence[str]


@dataclass(frozen=True)
class Key:
    """One entry of a chart's legend."""

    label: str
    colour: str
    mark: str


@dataclass(frozen=True)
class Chart:
    figure: Mapping[str, Any]
    """Plotly's `data` and `layout`."""
    legend: Sequence[Key]


@dataclass(frozen=True)
class Card:
    title: str
    blocks: Sequence["Block"]
    subtitle: str = ""
    badges: Sequence[Badge] = ()
    links: Mapping[str, str] = field(default_factory=dict)
    """Addresses by label."""
    folded: bool | None = None
    """None for a card that cannot be folded."""


@dataclass(frozen=True)
class Row:
    """Cards side by side, as far as they fit."""

    cards: Sequence[Card]
    fit: Literal["halves", "thirds", "content"] = "halves"


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    headline: str
    lines: Sequence[str]


Block = Table | Tiles | Note | Message | Findings | Chart | Card | Row | Verdict


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]
    """A section without any is left out."""
    lead: str = ""


@dataclass(frozen=True)
class Page:
    kicker: str
    title: str
    top: Sequence[Block]
    sections: Sequence[Section]


def table_card(words: Words, title: str, table: Table, *notes: Block, most_rows: int = 30) -> Card:
    """A long table is folded."""
    if len(table.rows) <= most_rows:
        return Card(title, [table, *notes])
    count = words("page.rows", count=words.number(len(table.rows)))
    return Card(title, [table, *notes], count, folded=True)
