"""The inputs of Halynska, Bondar, Yatsenko and Oliinyk (2022), for Ukraine in 2021."""

from typing import Any

# Name, importance (their table 2), price range, the producer's and the buyer's `a` (tables 3 and
# 4), and the experts' share (table 10). Nuclear's range is not printed and is inferred from its
# curves. The buyer's `a` for renewables is printed as 0.2196, which no curve from 0 to 1 has.
_SOURCES = (
    ("nuclear", 0.2637, (850, 1370), 1.1687, 1.2838, 0.5038),
    ("thermal", 0.5036, (3500, 4800), 1.2194, 1.2184, 0.2755),
    ("chp", 0.1190, (4200, 5500), 1.2194, 1.2184, 0.0857),
    ("hydro", 0.0359, (690, 820), 1.2204, 1.2204, 0.0471),
    ("renewables", 0.0778, (5600, 6900), 1.2192, 1.2196, 0.0879),
)

PAPER: dict[str, Any] = {
    "sources": [
        {
            "name": name,
            "importance": importance,
            "price_range_uah_mwh": price_range,
            "producer": {"a": producer},
            "buyer": {"a": buyer},
            "renewable": name == "renewables",
            "given_share": given_share,
        }
        for name, importance, price_range, producer, buyer, given_share in _SOURCES
    ],
    "total_twh": 149.318,
    "budget_uah_mwh": 2240.01,
    "utility_targets": (0.2180, 0.2414),
    "renewable_min_share": 0.08,
}
