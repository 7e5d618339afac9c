"""One colour for each quantity on every page, from the palette of Okabe and Ito (2008)."""

BLUE = "#0072b2"
SKY = "#56b4e9"
ORANGE = "#e69f00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
VERMILLION = "#d55e00"
YELLOW = "#f0e442"
INK = "#1c2733"
SLATE = "#66727f"
GREY = "#b4bdc7"
GRID = "#e8ecf0"
BAND = "rgba(0,114,178,0.16)"
CUT = "rgba(213,94,0,0.13)"

# In the order in which they are stacked.
SEGMENTS = {
    "bilateral": GREY,
    "dam": BLUE,
    "idm": SKY,
    "import": ORANGE,
    "generator": PURPLE,
    "imbalance": YELLOW,
    "shed": VERMILLION,
}
BASES = {"forecast": BLUE, "closed_loop": GREEN, "hindsight": ORANGE}
_SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILLION, YELLOW, SLATE, GREY, INK)


def nth(position: int) -> str:
    """For series that have no colour of their own."""
    return _SERIES[position % len(_SERIES)]


def dash(position: int) -> str:
    """Tells lines apart where they coincide, and on a grey print."""
    return ("solid", "dash", "dot")[position % 3]
