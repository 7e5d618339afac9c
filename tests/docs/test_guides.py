"""The guides' figures were worked out by hand. The product must give them."""

import re
import shlex
import shutil
from datetime import date

import pytest

from tests.docs.test_manual import PAGES, blocks
from tests.projects import query, run_steps
from tests.real_data import ROOT

GUIDES = [page for page in PAGES if page.startswith("guide-")]


def rows(page, heading):
    """Of the table whose first heading this is."""
    (table,) = re.findall(
        rf"(?m)^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", PAGES[page].read_text("utf-8")
    )
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines()]


@pytest.mark.parametrize("page", GUIDES)
def test_a_guide_gives_the_orders_and_the_money_that_it_promises(page, tmp_path):
    _, _, first, last, _, config, _, _ = shlex.split(blocks(page, "console")[0])
    assert blocks(page, "toml")[0] in (ROOT / config).read_text(encoding="utf-8")
    folder = shutil.copytree((ROOT / config).parent, tmp_path / "trial")
    shutil.copy(ROOT / config, folder / "pipeline.toml")
    run_steps(folder, date.fromisoformat(first), date.fromisoformat(last))
    orders = query(folder, "select hour, side, volume_mwh, limit_price_uah_mwh from marts.orders")
    for hour, side, mwh, limit in rows(page, "hour"):
        assert (int(hour), side, float(mwh), float(limit)) in orders
    (mart,) = re.findall(r"Column of `([\w.]+)`", PAGES[page].read_text("utf-8"))
    for _, column, _, uah in rows(page, "Part"):
        ((found,),) = query(folder, f"select {column} from {mart} where basis = 'forecast'")
        assert found == pytest.approx(float(uah.replace(",", "").replace("−", "-")), abs=0.5)
