"""The colours of states, which every picture shares."""

# Okabe and Ito's colour-blind-safe colours, then three that deuteranopes can tell from those.
STATE_COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#DDCC77",
    "#785EF0",
    "#7B3F00",
)


def colour(index: int) -> str:
    """Return the colour of the state at this position in a node's list. The colours repeat."""
    return STATE_COLOURS[index % len(STATE_COLOURS)]
