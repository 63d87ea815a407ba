"""How CTBN-RLE observes a single instant.

Its trajectories list, for each variable, the times at which what is known changes, and the state
known from then on. It has no points, so a point is a very short interval, followed by `UNOBSERVED`.
"""

import math

POINT_LENGTH = 1e-10  # CTBN-RLE's own length for such an interval
UNOBSERVED = -1  # its code for a state that is not known


def just_after(time: float) -> float:
    """Return the end of a point's interval, which is later even where floats are far apart."""
    return max(time + POINT_LENGTH, math.nextafter(time, math.inf))


def is_instant(start: float, end: float) -> bool:
    """Tell whether an interval is as short as a point's, allowing for rounding in printed times."""
    return end <= max(start + 1.5 * POINT_LENGTH, just_after(start))
