"""One colour per state, by its position in the node's list."""

# Okabe and Ito's colour-blind-safe colours, then three of Paul Tol's.
STATE_COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#999933",
    "#AA4499",
    "#44AA99",
)


def colour(index: int) -> str:
    return STATE_COLOURS[index % len(STATE_COLOURS)]
