"""The morning report: what is wrong, each site's bill, what to send, and the plans behind it."""

from collections import defaultdict

from energy_pipeline.calendar import gate_closure, hours_in
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, USABLE, can_be_sent
from energy_pipeline.planning.registry import MODELS
from energy_pipeline.remarks import sentences, worded
from energy_pipeline.report.blocks import (
    Badge,
    Cell,
    Message,
    Page,
    Section,
    Table,
    Tone,
    Verdict,
)
from energy_pipeline.report.data import DayData, Edition, Trouble
from energy_pipeline.report.day_bills import bill_section
from energy_pipeline.report.day_intraday import intraday_section
from energy_pipeline.report.day_orders import order_section
from energy_pipeline.report.day_plans import plan_section
from energy_pipeline.report.day_prices import price_section
from energy_pipeline.report.day_settled import settled_section
from energy_pipeline.report.hydro import expected_section
from energy_pipeline.report.page import render
from energy_pipeline.report.status import status_badge, suspect_cards
from energy_pipeline.report.wording import Words


def day_report(data: DayData, edition: Edition) -> str:
    words = Words(edition.language)
    gate_open = edition.written_at < gate_closure(data.day)
    plans = [plan for plan in data.plans.to_dicts() if plan["model"] in MODELS]
    # A day that was only ever planned with hindsight lacks no order: none was asked for.
    hindsight_only = {plan["basis"] for plan in plans} == {HINDSIGHT}
    basis = HINDSIGHT if hindsight_only else FORECAST
    problems = [problem for problem in data.problems if problem.key.basis == basis]
    if hindsight_only:
        tone: Tone = "plain" if all(plan["status"] in USABLE for plan in plans) else "bad"
        verdict = Verdict(tone, words("verdict.hindsight"), [words("verdict.hindsight_means")])
    else:
        verdict = _verdict(words, data, problems, gate_open)
    if hours_in(data.day) != 24:
        lines = [*verdict.lines, words(f"verdict.hours_{hours_in(data.day)}")]
        verdict = Verdict(verdict.tone, verdict.headline, lines)
    sections = [
        _attention(words, data, problems),
        bill_section(words, data),
        intraday_section(words, data),
        expected_section(words, data),
        *([] if hindsight_only else [order_section(words, data, gate_open)]),
        price_section(words, data),
        plan_section(words, data),
        settled_section(words, data),
    ]
    title = words.long_date(data.day, weekday=True)
    return render(Page(words("day.kicker"), title, [verdict], sections), edition)


def _verdict(words: Words, data: DayData, problems: list[Trouble], gate_open: bool) -> Verdict:
    gate, when = gate_closure(data.day), "open" if gate_open else "closed"
    sheets = [
        plan
        for plan in data.plans.to_dicts()
        if plan["model"].endswith("_orders") and can_be_sent(plan["status"], plan["outdated"])
    ]
    tone = _tone(data, problems, bool(sheets), gate_open)
    lines = [words(f"verdict.gate_{when}", gate=words.moment(gate))]
    if len(sheets) < len(data.names):
        lines.insert(0, words("verdict.count", ready=len(sheets), total=len(data.names)))
    late = [sheet for sheet in sheets if not sheet["issued"]]
    if issued := [sheet["made_at"] for sheet in sheets if sheet["issued"]]:
        lines.append(words("verdict.issued", moment=words.moment(max(issued))))
    if late:
        moment = words.moment(max(sheet["made_at"] for sheet in late))
        lines.append(words("verdict.some_late" if issued else "verdict.late", moment=moment))
    headline = words(f"verdict.{when}_{tone}")
    # Green is kept for orders that were there in time.
    return Verdict("plain" if late and tone == "good" else tone, headline, lines)


def _tone(data: DayData, problems: list[Trouble], any_sheet: bool, gate_open: bool) -> Tone:
    if not any_sheet or not all(can_be_sent(p.status, p.outdated) for p in problems):
        return "bad"
    # A file that is faulty now says nothing about a day whose gate has closed.
    return "warn" if problems or data.cap_alerts or (data.file_faults and gate_open) else "good"


def _attention(words: Words, data: DayData, problems: list[Trouble]) -> Section:
    """Missing plans first. Those that share a reason share a row."""
    names: dict[tuple[Badge, str, str], list[str]] = defaultdict(list)
    for problem in sorted(problems, key=lambda p: can_be_sent(p.status, p.outdated)):
        badge = status_badge(words, problem.status, problem.outdated)
        why = sentences(problem.reasons, words.language)
        names[badge, problem.key.model, why].append(problem.key.name)
    rows: list[list[Cell]] = [
        [badge, f"{words.term('model', model)}: {', '.join(who)}", Message(why)]
        for (badge, model, why), who in names.items()
    ]
    for kind, messages in (("file", data.file_faults), ("caps", data.cap_alerts)):
        badge, what = Badge(words(f"alert.{kind}_status"), "warn"), words(f"alert.{kind}")
        rows += [[badge, what, Message(worded(message, words.language))] for message in messages]
    headings = [words("column.status"), words("column.what"), words("column.why")]
    tables = [Table(headings, rows, 3)] if rows else []
    return Section(
        "attention", words("day.attention"), [*tables, *suspect_cards(words, data.suspects)]
    )
