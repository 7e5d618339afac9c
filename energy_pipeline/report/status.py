"""How a plan's status and remarks are shown."""

from collections.abc import Iterable, Sequence
from datetime import date

from energy_pipeline.remarks import Remark, sentences
from energy_pipeline.report.blocks import Badge, Card, Cell, Message, Note, Table, Tone, table_card
from energy_pipeline.report.data import Suspects, Trouble
from energy_pipeline.report.wording import Words

_TONES: dict[str, Tone] = {"ok": "good", "degraded": "warn", "stands": "warn", "unsettled": "plain"}
_MOST_REASONS = 200


def status_badge(words: Words, status: str, outdated: bool = False) -> Badge:
    status = "outdated" if outdated else status
    return Badge(words.term("status", status), _TONES.get(status, "bad"))


def messages(words: Words, remarks: Iterable[Remark], about: str = "") -> list[Message]:
    """One message, or none where there is nothing to say."""
    text = sentences(remarks, words.language)
    return [Message(text, about)] if text else []


def reason_card(words: Words, title: str, problems: Sequence[Trouble]) -> Card:
    """A row for each plan and reason. A remark that names its own day counts as one reason."""
    days: dict[tuple[Badge, str, str], list[date]] = {}
    for problem in problems:
        model, name, basis, day = problem.key
        badge = status_badge(words, problem.status, problem.outdated)
        what = f"{words.term('model', model)}: {name}"
        what += "" if basis == model else f" ({words.term('basis', basis).lower()})"
        why = sentences((reason.on(day) for reason in problem.reasons), words.language)
        days.setdefault((badge, what, why), []).append(day)
    rows: list[list[Cell]] = [
        [badge, what, words.days(when), Message(why)]
        for (badge, what, why), when in list(days.items())[:_MOST_REASONS]
    ]
    headings = [words(f"column.{column}") for column in ("status", "what", "when", "why")]
    more = len(days) - len(rows)
    notes = [Note(words("range.more_reasons", count=words.number(more)))] if more else []
    return table_card(words, title, Table(headings, rows, left=4), *notes, most_rows=8)


def suspect_cards(words: Words, suspects: Suspects) -> list[Card]:
    """One card, or none where the meters are sound."""
    rows: list[list[Cell]] = [
        [site, Message(what.worded(words.language))] for site, what in suspects[:_MOST_REASONS]
    ]
    table = Table([words("kind.site"), words("column.what")], rows, left=2)
    note = Note(words("alert.suspects_mean"))
    return [table_card(words, words("alert.suspects"), table, note, most_rows=8)] if rows else []
