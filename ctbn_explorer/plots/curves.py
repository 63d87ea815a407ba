"""The numbers behind the charts, whichever library draws them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer.diagnostics.burn_in import Moments
from ctbn_explorer.results.one_update import Update


def update_times(update: Update, start: float = 0.0, points: int = 160) -> np.ndarray:
    """A grid from `start` to the horizon, with both sides of each interval's end."""
    horizon, ends = update.scenario.evidence.horizon, update.ends
    ends = ends[ends > start][:: 1 + len(ends) // 200]
    near = start + (horizon - start) * np.geomspace(1e-4, 0.05, 16)
    grid = np.concatenate([np.linspace(start, horizon, points), near, ends, np.nextafter(ends, 0)])
    return np.unique(grid.clip(start, horizon))


def jump_curve(update: Update, stay: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """F(t) for one stay, on a grid that passes through its τ."""
    chosen = update.stays[stay]
    times = np.union1d(update_times(update, chosen.start), [chosen.tau or chosen.start])
    return times, update.cdf(times, stay)


class ErrorCurve(NamedTuple):
    burn_in: list[int]
    error: list[float]
    noise_floor: float


def error_curve(reached: Sequence[Moments], truth: np.ndarray) -> ErrorCurve:
    errors = [moments.error(truth) for moments in reached]
    return ErrorCurve([m.burn_in for m in reached], errors, reached[-1].noise_floor(truth))
