"""Put values into a wording. Beside Python's own format specs:

| `{n:day|days}`, `{n:день|дні|днів}` | A word's form for a number, or for a list's length |
| `{mwh:figure}` | Four digits, or all the whole ones |
| `{hours:runs}` | `3, 18-22` |
| `{why:sentences}`, `{faults:lines}` | A list joined by semicolons, or an indented line each |

Any other list is joined by commas. Numbers take the language's decimal and thousands marks.
"""

import string
from collections.abc import Callable, Mapping
from functools import cache
from itertools import groupby
from typing import Any

from energy_pipeline.remarks.catalogue import ENGLISH, wordings

_JOINTS = {"sentences": "; ", "lines": "\n  "}
# CLDR's classes, in the order in which a wording lists its forms. A fraction takes the second.
_FORMS = {"one": 0, "many": 2}


def sentence(language: str, code: str, values: Mapping[str, Any]) -> str:
    return _formatter(language).vformat(wordings(language)[code], (), values)


def number(language: str, value: float, spec: str) -> str:
    return _formatter(language).format_field(value, spec)


@cache
def _formatter(language: str) -> "_Formatter":
    if language == ENGLISH:
        return _Formatter(language, ".,", lambda count: "one" if count == 1 else "other")
    from babel import Locale, numbers

    marks = numbers.get_decimal_symbol(language) + numbers.get_group_symbol(language)
    return _Formatter(language, marks, Locale.parse(language).plural_form)


class _Formatter(string.Formatter):
    def __init__(self, language: str, marks: str, plural: Callable[[float], str]) -> None:
        self._language, self._plural = language, plural
        self._marks, self._decimal = str.maketrans(".,", marks), marks[0]

    def format_field(self, value: Any, spec: str) -> str:
        if hasattr(value, "code"):
            return sentence(self._language, value.code, value.values)
        if "|" in spec:
            # A list is one thing or several. Only a number takes its own form.
            count = min(len(value), 2) if isinstance(value, list) else value
            return spec.split("|")[_FORMS.get(self._plural(count), 1)]
        if isinstance(value, list):
            return self._list(value, spec)
        if spec == "figure":
            spec = ",.0f" if abs(value) >= 1000 else ".4g"
        text = format(value, spec)
        return text.translate(self._marks) if isinstance(value, int | float) else text

    def _list(self, items: list[Any], spec: str) -> str:
        if spec == "runs":
            runs = [[n for _, n in run] for _, run in groupby(enumerate(items), _gap)]
            return ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs)
        if spec in _JOINTS:
            return _JOINTS[spec].join(self.format_field(item, "") for item in items)
        has_commas = self._decimal == "," and any(isinstance(item, float) for item in items)
        return ("; " if has_commas else ", ").join(self.format_field(item, spec) for item in items)


def _gap(numbered: tuple[int, int]) -> int:
    return numbered[1] - numbered[0]
