"""Daily plans for Ukraine's day-ahead electricity market, as a plain library."""

__version__ = "0.1.0"
