"""The morning report: what to send, what is wrong, and the plans behind the orders."""

from collections import defaultdict

from energy_pipeline.calendar import gate_closure, hours_in
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, USABLE, can_be_sent
from energy_pipeline.planning.registry import MODELS
from energy_pipeline.report.blocks import (
    Badge,
    Block,
    Cell,
    Message,
    Page,
    Section,
    Table,
    Tile,
    Tiles,
    Tone,
    Verdict,
)
from energy_pipeline.report.data import DayData, Edition
from energy_pipeline.report.day_orders import order_section, status_badge
from energy_pipeline.report.day_plans import plan_section
from energy_pipeline.report.day_prices import price_section, settled_section
from energy_pipeline.report.frames import Record, where
from energy_pipeline.report.page import render
from energy_pipeline.report.wording import Words


def day_report(data: DayData, edition: Edition) -> str:
    words = Words(edition.language)
    gate_open = edition.written_at < gate_closure(data.day)
    plans = [plan for plan in data.plans.to_dicts() if plan["model"] in MODELS]
    # A day that was only ever planned with hindsight lacks no order: none was asked for.
    hindsight_only = {plan["basis"] for plan in plans} == {HINDSIGHT}
    if hindsight_only:
        problems = [plan for plan in plans if plan["status"] != "ok"]
        tone: Tone = "plain" if all(plan["status"] in USABLE for plan in plans) else "bad"
        verdict = Verdict(tone, words("verdict.hindsight"), [words("verdict.hindsight_means")])
    else:
        problems = data.problems.to_dicts()
        verdict = _verdict(words, data, gate_open)
    if hours_in(data.day) != 24:
        lines = [*verdict.lines, words(f"verdict.hours_{hours_in(data.day)}")]
        verdict = Verdict(verdict.tone, verdict.headline, lines)
    sections = [
        _attention(words, data, problems),
        *([] if hindsight_only else [order_section(words, data, gate_open)]),
        price_section(words, data),
        plan_section(words, data),
        settled_section(words, data),
    ]
    top = [verdict, *_headline(words, data, plans)]
    title = words.long_date(data.day, weekday=True)
    return render(Page(words("day.kicker"), title, top, sections), edition)


def _verdict(words: Words, data: DayData, gate_open: bool) -> Verdict:
    gate, when = gate_closure(data.day), "open" if gate_open else "closed"
    sheets = [
        plan
        for plan in data.plans.to_dicts()
        if plan["model"].endswith("_orders") and can_be_sent(plan["status"], plan["outdated"])
    ]
    tone = _tone(data, bool(sheets), gate_open)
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


def _tone(data: DayData, any_sheet: bool, gate_open: bool) -> Tone:
    problems = data.problems.to_dicts()
    if not any_sheet or not all(can_be_sent(p["status"], p["outdated"]) for p in problems):
        return "bad"
    # A file that is faulty now says nothing about a day whose gate has closed.
    return "warn" if problems or data.cap_alerts or (data.file_faults and gate_open) else "good"


def _attention(words: Words, data: DayData, problems: list[Record]) -> Section:
    """Missing plans first. Those that share a reason share a row."""
    names: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for problem in sorted(problems, key=lambda problem: problem["status"] in USABLE):
        names[problem["status"], problem["model"], problem["message"]].append(problem["name"])
    rows: list[list[Cell]] = [
        [
            status_badge(words, status),
            f"{words.term('model', model)}: {', '.join(who)}",
            Message(why),
        ]
        for (status, model, why), who in names.items()
    ]
    for kind, messages in (("file", data.file_faults), ("caps", data.cap_alerts)):
        badge, what = Badge(words(f"alert.{kind}_status"), "warn"), words(f"alert.{kind}")
        rows += [[badge, what, Message(message)] for message in messages]
    headings = [words("column.status"), words("column.what"), words("column.why")]
    return Section("attention", words("day.attention"), [Table(headings, rows, 3)] if rows else [])


def _headline(words: Words, data: DayData, plans: list[Record]) -> list[Block]:
    tiles = []
    for side in ("buy", "sell"):
        if len(orders := where(data.orders, side=side)):
            volume = words.number(float(orders["volume_mwh"].sum()), 1)
            tiles.append(Tile(words(f"day.to_{side}"), volume, words("unit.mwh")))
    prices = where(data.prices, trading_day=data.day)
    if len(prices) and not prices["forecast_uah_mwh"].has_nulls():
        hourly = prices["forecast_uah_mwh"].to_list()
        mean = words.number(sum(hourly) / len(hourly))
        hint = words("day.between", low=words.number(min(hourly)), high=words.number(max(hourly)))
        tiles.append(Tile(words("day.mean_price"), mean, words("unit.uah_mwh"), hint))
    gains = [p["gain_uah"] for p in plans if p["basis"] == FORECAST and p["status"] in USABLE]
    if known := [gain for gain in gains if gain is not None]:
        hint = words("day.gain_hint")
        if len(known) < len(gains):
            hint = words("day.gain_partial", known=len(known), total=len(gains))
        gain = words.number(sum(known))
        tiles.append(Tile(words("figure.gain_forecast"), gain, words("unit.uah"), hint))
    return [Tiles(tiles)] if tiles else []
