"""How many sweeps each node takes to forget its state at each time.

That is 1 + ρ(1) + ρ(2) + …, where ρ(k) is the autocorrelation of the state's indicators k sweeps
apart. It is 1 for independent draws, and close to the relaxation time for a slow node. It is read
from the spread between the means of batches of draws, which takes one pass over the node's jumps
however many times are asked about.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.diagnostics.explanation.stored_draws import StoredDraws
from ctbn_explorer.model import Scenario
from ctbn_explorer.results import estimators

_EVEN_CELLS = 60  # in the whole horizon; each is about ten pixels of a chart
_CELLS_IN_A_STRETCH = 8  # of unchanging evidence, however short it is, if there are few stretches
_MOST_EXTRA_CELLS = 340  # which makes 400 at most, and a few milliseconds for each node
_SAME_TIME = 1e-9  # of the horizon; edges that are closer differ only by rounding
_BATCHES = 64  # in each half, which measures a variance to within about a fifth


class Forgetting(NamedTuple):
    """What some draws show of each node at each time. Both arrays are (node, time)."""

    sweeps: np.ndarray  # to forget; NaN where the state is the same in every draw
    variance: np.ndarray  # summed over the states' indicators


def cell_edges(scenario: Scenario) -> np.ndarray:
    """Cut the horizon wherever the evidence changes, and cut each stretch into a few even cells.

    The rates are the same at all times, so only the evidence can single out a short stretch.
    """
    horizon = scenario.evidence.horizon
    changes = np.union1d([0, horizon], _evidence_times(scenario))
    changes = changes[np.diff(changes, prepend=-horizon) > _SAME_TIME * horizon]
    changes[-1] = horizon
    fewest = int(np.clip(_MOST_EXTRA_CELLS // len(changes), 1, _CELLS_IN_A_STRETCH))
    edges = []
    for start, end in pairwise(changes):
        cells = max(fewest, round(_EVEN_CELLS * (end - start) / horizon))
        edges.append(np.linspace(start, end, cells, endpoint=False))
    return np.append(np.concatenate(edges), horizon)


def _evidence_times(scenario: Scenario) -> list[float]:
    """Return when the evidence changes. Of too many times, those of hidden nodes come first."""
    evidence = scenario.evidence
    seen_whole = {name for name in scenario.network.names if evidence.covers(name)}
    kept: list[float] = []
    for is_seen_whole in (False, True):
        own = [seen for seen in evidence.observations if (seen.node in seen_whole) == is_seen_whole]
        times = sorted({time for seen in own for time in seen.span})
        room = _MOST_EXTRA_CELLS - len(kept)
        if room > 0:
            kept += times[:: 1 + len(times) // room]
    return kept


def middles(edges: np.ndarray) -> np.ndarray:
    """Return the time at which each cell is looked at."""
    return (edges[:-1] + edges[1:]) / 2


def forgetting(stored: StoredDraws, times: np.ndarray) -> tuple[Forgetting, list[Forgetting]]:
    """Measure every node at every time: on all the draws, and on each half of them alone."""
    halves = stored.halves()
    piece = halves.shape[2]
    batches = min(piece, max(2, _BATCHES // stored.chains))
    batch_in_piece = np.arange(piece) * batches // piece
    pieces = np.arange(2 * stored.chains).reshape(2, -1, 1)
    groups = np.full(stored.chains * stored.length, -1)
    groups[halves] = pieces * batches + batch_in_piece

    shape = (len(stored.encoded.sizes), len(times))
    maps = [Forgetting(np.full(shape, np.nan), np.zeros(shape)) for _ in range(3)]
    for node in stored.encoded.free:
        counts = stored.counts(node, times, groups)
        counts = counts.reshape(2 * stored.chains, batches, *counts.shape[1:])
        for found, part in zip(maps, [counts, *np.split(counts, 2)], strict=True):
            found.sweeps[node], found.variance[node] = _of_batches(part, stored.spacing)
        checkpoint()
    return maps[0], maps[1:]


def _of_batches(counts: np.ndarray, spacing: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the sweeps to forget and the variance, from counts (chain, batch, time, state)."""
    sizes = counts[:, :, 0].sum(-1)
    draws = sizes.sum()
    shares = counts.sum((0, 1)) / draws
    variance = (shares * (1 - shares)).sum(-1)
    squared_error = (estimators.rough_error(counts, sizes) ** 2).sum(-1)
    # A mean of n draws has the variance (1 + 2 Σρ) / n times that of one draw.
    inflation = draws * squared_error / np.where(variance > 0, variance, np.nan)
    correlations = np.maximum(inflation - 1, 0) / 2
    return 1 + spacing * correlations, variance
