"""The last settled day against its plan. Meters come late, so each site has its own."""

from datetime import date

import polars as pl

from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, INTRADAY
from energy_pipeline.planning.registry import KINDS, MODELS
from energy_pipeline.report import bills, hydro, intraday
from energy_pipeline.report.blocks import (
    MOST_UNFOLDED,
    Block,
    Card,
    Labelled,
    Note,
    Row,
    Section,
    Table,
)
from energy_pipeline.report.data import DayData
from energy_pipeline.report.day_prices import price_card
from energy_pipeline.report.frames import Record, split, where
from energy_pipeline.report.plot import HourPlot
from energy_pipeline.report.status import messages
from energy_pipeline.report.wording import NOTHING, Words

_FIGURES = (
    "planned_cost_uah",
    "cost_uah",
    "planned_gain_uah",
    "realised_gain_uah",
    "hindsight_gain_uah",
)


def settled_section(words: Words, data: DayData) -> Section:
    order = {name: position for position, (_, name) in enumerate(data.names)}
    plans = sorted(
        data.settled.to_dicts(),
        key=lambda plan: (order.get(plan["name"], len(order)), MODELS.index(plan["model"])),
    )
    blocks: list[Block] = []
    if plans:
        billed = split(where(data.settled_bills, basis=FORECAST), "site")
        for site in (name for name in order if (name,) in billed):
            blocks.append(_site(words, data, site, billed[site,]))
        valued = split(where(data.settled_plants, basis=FORECAST), "plant")
        plants = [name for name in order if (name,) in valued]
        # A plant's gain over a flat offer is shown here only where it has no other.
        if rest := [p for p in plans if p["model"] != "hydro" or p["name"] not in plants]:
            blocks.append(_by_plan(words, data, rest, {site for (site,) in billed}))
        blocks += [hydro.settled_card(words, data, plant) for plant in plants]
        if (latest := max(plan["trading_day"] for plan in plans)) != data.day:
            blocks += price_card(words, data, latest, [])
    return Section("settled", words("settled.title"), blocks, words("settled.lead"))


def _site(words: Words, data: DayData, site: str, bill: pl.DataFrame) -> Card:
    day: date = bill["trading_day"][0]
    columns = {
        words("settled.expected"): where(data.settled_expected, site=site, basis=FORECAST),
        words("settled.actual"): bill,
    }
    if len(again := where(data.settled_bills, site=site, basis=INTRADAY)):
        columns[words("basis.intraday")] = again
    if len(hindsight := where(data.settled_bills, site=site, basis=HINDSIGHT)):
        columns[words("settled.hindsight")] = hindsight
    hours = bills.with_short_and_long(where(data.settled_hours, site=site, basis=FORECAST))
    halves = [
        Card(words("bills.parts"), [bills.side_by_side(words, columns)]),
        Card(words("bills.position"), [bills.position_chart(HourPlot(words, day), hours)]),
    ]
    blocks: list[Block] = [
        bills.figure_tiles(words, bill, words("bill.cost_uah")),
        Row(halves),
        *(intraday.assumption_notes(words, again) if len(again) else ()),
        *messages(words, data.settled_remarks.get(("site", site), ())),
    ]
    folded = len(data.names) > MOST_UNFOLDED or None
    return Card(site, blocks, words.long_date(day), [bills.price_badge(words, bill)], folded=folded)


def _by_plan(words: Words, data: DayData, plans: list[Record], billed: set[str]) -> Card:
    rows = [
        [
            *(plan["name"], words.term("model", plan["model"]), words.day(plan["trading_day"])),
            NOTHING
            if KINDS[plan["model"]].subject == "hydro"
            else Labelled(words(f"priced.{plan['imbalance_prices'] or 'unknown'}")),
            *(words.number(plan[figure]) for figure in _FIGURES),
        ]
        for plan in plans
    ]
    headings = [words(f"column.{c}") for c in ("name", "model", "trading_day", "imbalance_prices")]
    headings += [words(f"settled.{figure}") for figure in _FIGURES]
    blocks: list[Block] = [Table(headings, rows, left=4)]
    sites = dict.fromkeys(p["name"] for p in plans if KINDS[p["model"]].subject == "site")
    blocks += [Note(words("settled.stages"))] if billed else []
    if earlier := [site for site in sites if site not in billed]:
        blocks.append(Note(words("settled.earlier", sites=", ".join(earlier))))
    if plants := [plan["name"] for plan in plans if plan["model"] == "hydro"]:
        blocks.append(Note(words("hydro.earlier", plants=", ".join(plants))))
    for (kind, name), remarks in data.settled_remarks.items():
        if name in (earlier if kind == "site" else plants):
            blocks += messages(words, remarks, name)
    return Card(words("settled.by_plan"), blocks, folded=len(data.names) > MOST_UNFOLDED or None)
