"""Gibbs sampling on a grid of times: the approximation that §3.2 of the paper argues against.

The network becomes a discrete-time chain with transition matrix I + hQ, so at most one node jumps
in a step (`_compiled/time_grid.py`). The cost of an update grows as 1/h however few jumps there
are, and its answers are off by a term of order h.
"""

import math

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.time_grid import GridChain, sweep_on_grid
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Evidence, Node, Trajectory
from ctbn_explorer.samplers.gibbs import Gibbs

_ROUNDING = 1e-9  # in steps; a time this close to a grid point is meant to be on it
_SCRATCH_ARRAYS = 5  # of a `GridChain`, each about the size of one node's evidence


def fewest_steps(encoded: EncodedScenario) -> int:
    """Return a number of steps from which on I + hQ is sure to have a positive diagonal."""
    fastest = sum(float(rates.sum(-1).max()) for rates in encoded.jump_tables)
    return math.floor(fastest * encoded.scenario.evidence.horizon * (1 + _ROUNDING)) + 1


def check_steps(encoded: EncodedScenario, steps: int) -> None:
    """Refuse a grid that is too coarse for the rates, or too fine to fit in memory."""
    least = fewest_steps(encoded)
    if steps < least:
        raise InputError(f"With these rates, a grid needs at least {least:,} steps, not {steps:,}.")
    size = 8 * steps * (len(encoded.sizes) + _SCRATCH_ARRAYS) * (int(encoded.sizes.max()) + 1)
    limits.check(size, limits.WORKSPACE_BYTES, f"A grid of {steps:,} steps would take {{}} bytes")


class FixedStep:
    """One chain on a grid of `steps` steps, started where the continuous sampler starts."""

    def __init__(self, encoded: EncodedScenario, seeds: Seeds, steps: int) -> None:
        check_steps(encoded, steps)
        self.encoded = encoded
        self.grid = _started_chain(encoded, seeds, steps)
        self.totals = np.zeros(encoded.layout.size)  # the sufficient statistics of the kept sweeps
        # Rounding can put two different observations of a node on one grid point.
        self._evidence_fits = all(
            self.grid.evidence[node, :, :size].any(1).all()
            for node, size in enumerate(encoded.sizes)
        )
        self._sweep(np.arange(len(encoded.sizes)), 1, keep=False, is_first_call=True)

    def advance(self, sweeps: int, keep: bool = False) -> None:
        """Make some sweeps. With `keep`, add each one's sufficient statistics to `totals`."""
        self._sweep(np.array(self.encoded.free), sweeps, keep, is_first_call=False)

    @property
    def fits(self) -> bool:
        """False if the evidence packs more into some step than this chain could fit there."""
        if not self._evidence_fits or self.grid.jumpers.max() > 1:
            return False
        is_forbidden = self.encoded.rates.jump == 0
        for name in self.encoded.scenario.network.names:
            residence_times = np.einsum(
                "...aa->...a", self.encoded.layout.table(is_forbidden, name)
            )
            residence_times[:] = False
        return not self.totals[is_forbidden].any()

    def _sweep(self, scan: np.ndarray, sweeps: int, keep: bool, is_first_call: bool) -> None:
        if not self._evidence_fits:
            return
        model = self.encoded.model
        rates = self.encoded.rates
        sweep_on_grid(model, rates, self.grid, scan, sweeps, is_first_call, keep, self.totals)


def _started_chain(encoded: EncodedScenario, seeds: Seeds, steps: int) -> GridChain:
    """Round the continuous sampler's start to the grid."""
    scenario = encoded.scenario
    continuous = Gibbs(encoded, seeds)
    continuous.start(checkpoint)
    times = np.linspace(0, scenario.evidence.horizon, steps + 1)
    path = _states_at(draw_arrays.trajectory(scenario, continuous.current()), times)
    by_state = (len(times), encoded.sizes.max())
    evidence = np.ones((len(scenario.network), *by_state))
    for index, node in enumerate(scenario.network):
        evidence[index, :, : len(node.states)] = _likelihoods(scenario.evidence, node, steps)
    return GridChain(
        h=float(times[1]),
        path=path,
        evidence=evidence,
        exit_rate=np.zeros(steps),
        jumpers=np.count_nonzero(np.diff(path), axis=0).astype(np.int64),
        rows=np.zeros(steps, np.int64),
        local_exit_rate=np.zeros(by_state),
        stay=np.zeros(by_state),
        move=np.zeros(by_state),
        future=np.zeros(by_state),
        weights=np.zeros(encoded.sizes.max()),
        rng=continuous.chains.rows.rng[0].copy(),
    )


def _states_at(trajectory: Trajectory, times: np.ndarray) -> np.ndarray:
    """Return every node's state at each time: (node, time)."""
    rows = []
    for name in trajectory.network.names:
        starts, states = trajectory.path(name)
        rows.append(states[np.searchsorted(starts, times, "right") - 1])
    return np.array(rows, np.int64)


def _likelihoods(evidence: Evidence, node: Node, steps: int) -> np.ndarray:
    """Lay one node's evidence on the grid: (time, state).

    An instant rounds down, an observed jump rounds up, and an interval keeps the points inside it.
    """
    likelihoods = np.ones((steps + 1, len(node.states)))
    states = np.array(node.states, object)
    events = evidence.events(node.name)
    steps_per_unit = steps / evidence.horizon
    rounded_up = [math.ceil(event.time * steps_per_unit - _ROUNDING) for event in events]
    for number, event in enumerate(events):
        if event.jumps and event.left is None:
            just_before = max(rounded_up[number] - 1, 0)
            likelihoods[just_before] *= states != event.state
        if event.held is not None:
            likelihoods[rounded_up[number] : rounded_up[number + 1]] *= states == event.held
            continue
        rounded_down = math.floor(event.time * steps_per_unit + _ROUNDING)
        point = rounded_up[number] if event.jumps else rounded_down
        if event.state is not None:
            likelihoods[point] *= states == event.state
        for reading in event.readings:
            weights = np.array([reading.likelihood.get(state, 0.0) for state in states])
            likelihoods[point] *= weights / weights.max()
    return likelihoods
