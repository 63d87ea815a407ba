"""One colour per state, by its position in the node's list."""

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
    return STATE_COLOURS[index % len(STATE_COLOURS)]
