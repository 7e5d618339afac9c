"""How a plan's status and remarks are shown."""

from collections.abc import Iterable

from energy_pipeline.remarks import Remark, sentences
from energy_pipeline.report.blocks import Badge, Message, Tone
from energy_pipeline.report.wording import Words

_TONES: dict[str, Tone] = {"ok": "good", "degraded": "warn", "unsettled": "plain"}


def status_badge(words: Words, status: str, outdated: bool = False) -> Badge:
    status = "outdated" if outdated else status
    return Badge(words.term("status", status), _TONES.get(status, "bad"))


def messages(words: Words, remarks: Iterable[Remark], about: str = "") -> list[Message]:
    """One message, or none where there is nothing to say."""
    text = sentences(remarks, words.language)
    return [Message(text, about)] if text else []
