"""Join a header that takes several rows into one name for each column."""

import re
from collections.abc import Sequence

from energy_pipeline.files import words

Row = tuple[str, ...]

_BARE_UNIT = re.compile(r"\W*([kmgкмг]?(wh?|varh?|va|вт\S*( ?год\S*)?|вар\S*)|v|a|hz|%|°c)\W*")
# A device's rating is no unit of its values, and SMA calls all that is no counter analog.
_NO_NAME = re.compile(r"\d\s*[kmкм]?(w|вт)|^analog$")
_MOST_ROWS = 6


def stacked_headers(
    above: Sequence[Row], header: Row, below: Sequence[Row]
) -> tuple[list[str], list[Row]]:
    """Each column's header, and the cells that it is made of."""
    rows = [header, *(tuple(c if re.search(r"[\w%]", c) else "" for c in row) for row in below)]
    names = _names_above(above, header)
    values = [cell for cell in header if cell and not _heads_times(cell)]
    # Over a single column, a name cannot be told from a title.
    shown = len(names) if len(values) > 1 else 0
    parts = list(zip(*_unmerged([*names, *rows]), strict=True))
    headers = [
        " ".join(
            dict.fromkeys(
                [cell for cell in cells[:shown] if cell and not _NO_NAME.search(words.fold(cell))]
                + [cell for cell in cells[len(names) :] if cell]
            )
        )
        for cells in parts
    ]
    return headers, [tuple(filter(None, cells)) for cells in parts]


def _heads_times(cell: str) -> bool:
    return words.names_time(cell) or words.matches(cell, r"\b(yyyy|hh mm)\b")


def _names_above(above: Sequence[Row], header: Row) -> list[Row]:
    """The rows that name the columns, where the header has only units or repeats itself."""
    cells = [words.fold(cell) for cell in header if cell]
    if len(set(cells)) == len(cells) and not any(map(_BARE_UNIT.fullmatch, cells)):
        return []
    timed = [n for n, cell in enumerate(header) if _heads_times(cell)]
    names: list[Row] = []
    for row in reversed(above[-_MOST_ROWS:]):
        if any(row[n] for n in timed or [0]):
            break
        names.insert(0, row)
    return names


def _unmerged(rows: list[Row]) -> list[Row]:
    """A merged cell stands over the first of its columns only."""
    filled = [list(row) for row in rows]
    for at, row in enumerate(filled[:-1]):
        for n in range(1, len(row)):
            under = [lower[n - 1] and lower[n] for lower in rows[at + 1 :]]
            own = any(upper[n] for upper in rows[: at + 1])
            if any(under) and not own and not words.names_time(row[n - 1]):
                row[n] = row[n - 1]
    return [tuple(row) for row in filled]
