"""The bill that each site's plan expects for the day."""

from energy_pipeline.planning.plan import BASES, USABLE
from energy_pipeline.planning.registry import models
from energy_pipeline.report.bills import SiteBill, overview
from energy_pipeline.report.blocks import Note, Section
from energy_pipeline.report.data import DayData
from energy_pipeline.report.frames import split
from energy_pipeline.report.status import status_badge
from energy_pipeline.report.wording import Words

_OF_A_SITE = models("whole", "model", subject="site")


def bill_section(words: Words, data: DayData) -> Section:
    expected, plans = (
        split(data.expected_bills, "site", "basis"),
        split(data.plans, "name", "basis"),
    )
    bills, lacking = [], dict[str, list[str]]()
    for site in (name for kind, name in data.names if kind == "site"):
        for basis in (basis for basis in BASES if (site, basis) in plans):
            own = plans[site, basis].to_dicts()
            usable = [p for p in own if p["model"] in _OF_A_SITE and p["status"] in USABLE]
            if not usable:
                continue
            if (site, basis) in expected:
                outdated = any(plan["outdated"] for plan in usable)
                badges = [status_badge(words, "degraded", outdated)] * outdated
                bills.append(SiteBill(site, expected[site, basis], badges=badges))
            else:
                # Format 1 had stages, but no plan of the whole site.
                whole = any(plan["model"] == "site" for plan in usable)
                lacking.setdefault("no_prices" if whole else "earlier_plan", []).append(site)
            break
    notes = [Note(words(f"bills.{why}", sites=", ".join(who))) for why, who in lacking.items()]
    blocks = [*overview(words, bills, words("bill.expected")), *notes]
    return Section(
        "bills", words("bills.day_title"), blocks, words("bills.day_lead") if bills else ""
    )
