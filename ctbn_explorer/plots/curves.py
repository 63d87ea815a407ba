"""The points of the curves that both the charts here and the dashboard's canvases draw."""

from typing import NamedTuple

import numpy as np

from ctbn_explorer.plots.holo import thinning_step
from ctbn_explorer.results.one_update import Update

_MOST_INTERVAL_ENDS = 200  # more would lie within a pixel or two of one another


class JumpCurve(NamedTuple):
    """F(t), the probability that a stay has ended by time t."""

    times: np.ndarray  # (time,)
    probabilities: np.ndarray  # (time,)


def update_times(update: Update, start: float = 0.0, points: int = 160) -> np.ndarray:
    """Return sorted times from `start` to the horizon, at which to draw an update's curves.

    The times are `points` even steps, and more wherever the curves change fast.
    """
    horizon = update.scenario.evidence.horizon
    evenly_spaced = np.linspace(start, horizon, points)

    # When rates are high, F(t) does all its rising just after the start.
    just_after_start = start + (horizon - start) * np.geomspace(1e-4, 0.05, 16)

    # The curves may step where an interval of the blanket ends, so both sides are needed.
    ends = update.ends[update.ends > start]
    ends = ends[:: thinning_step(len(update.ends), _MOST_INTERVAL_ENDS)]
    just_before_ends = np.nextafter(ends, 0)

    times = np.concatenate([evenly_spaced, just_after_start, ends, just_before_ends])
    return np.unique(times.clip(start, horizon))


def jump_curve(update: Update, stay: int = 0) -> JumpCurve:
    """Return F(t) for one stay of the new path, at times that include its jump time τ."""
    chosen = update.stays[stay]
    times = update_times(update, chosen.start)
    if chosen.tau:
        times = np.union1d(times, [chosen.tau])
    return JumpCurve(times, update.cdf(times, stay))
