"""Estimates the time and memory of exact inference, and refuses what would take too much.

The same estimates choose between uniformization and squaring for each segment. They count
operations and read no clock, so every machine makes the same choices.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact import timeline
from ctbn_explorer.exact.joint import CACHE_BYTES, JointProcess
from ctbn_explorer.exact.space import Space
from ctbn_explorer.exact.squaring import doublings
from ctbn_explorer.model.scenario import Scenario, require_scenario

ADVICE = "Use ce.infer(scenario), which turns to sampling where it must."

# Squaring holds seven dense matrices at once, which with this many states is nearly 1 GiB.
_MOST_SQUARING_STATES = 4096

# Λh for one piece. A longer piece needs fewer terms for each jump, but all its terms are in memory
# at once, so large spaces get shorter pieces.
_JUMPS_PER_PIECE = 32
_JUMPS_PER_LARGE_PIECE = 16
_LARGE_SPACE = 50_000

# Terms fall as 1 / k!, so those of states further away than this underflow before they matter.
_LARGEST_DIAMETER = 200

# Seconds, on one core of a current machine. The first three are the overhead of Python and NumPy.
_PER_SEGMENT = 3e-4
_PER_NODE = 2e-5
_PER_TERM = 8e-6
_PER_SPARSE_ENTRY = 1.2e-9
_PER_DENSE_ENTRY = 6e-11


class SegmentPlan(NamedTuple):
    """How to cross one segment, and what its messages and statistics will cost."""

    seconds: float
    working_bytes: float
    pieces: int
    squaring: bool


def joint_cost(scenario: Scenario) -> float:
    """Return roughly the seconds that `joint_messages` and their statistics take.

    Returns infinity if the scenario would be refused.
    """
    try:
        return estimate(JointProcess(require_scenario(scenario)))
    except TooLarge:
        return math.inf


def plan(process: JointProcess, space: Space, jumps: float) -> SegmentPlan:
    """Return the quicker way to cross a segment with Λh = `jumps`."""
    diameter = _diameter(process, space)
    jumps_per_state = process.jumps_per_state(space)
    per_product = space.size * (jumps_per_state + 8) * _PER_SPARSE_ENTRY
    by_series = _series_plan(process, space, jumps, diameter, per_product)
    if space.size > _MOST_SQUARING_STATES:
        return by_series
    return min(by_series, _squaring_plan(process, space, jumps, diameter, per_product))


def _series_plan(
    process: JointProcess, space: Space, jumps: float, diameter: int, per_product: float
) -> SegmentPlan:
    longest = _JUMPS_PER_PIECE if space.size <= _LARGE_SPACE else _JUMPS_PER_LARGE_PIECE
    pieces = max(1, math.ceil(jumps / longest))
    terms = _terms_needed(jumps / pieces, diameter)

    # The series is summed four times: for α and for β, and for each again in the statistics.
    jump_integrals = space.size * sum(space.sizes) * _PER_SPARSE_ENTRY / 2
    per_term = 4 * (_PER_TERM + per_product) + jump_integrals
    per_piece = terms * per_term + len(process.nodes) * _PER_NODE

    vectors = 3 * terms + 2 * max(space.sizes, default=0)
    working_bytes = 8 * space.size * vectors + _matrix_bytes(process, space)
    return SegmentPlan(pieces * per_piece, working_bytes, pieces, squaring=False)


def _squaring_plan(
    process: JointProcess, space: Space, jumps: float, diameter: int, per_product: float
) -> SegmentPlan:
    # The powers are made three times: for α, for β and for the statistics. Doubling the integrals
    # takes two more dense products at each level, which makes five.
    size = space.size
    short_steps = 3 * _terms_needed(1, diameter) * (3 * _PER_TERM + size * per_product / 2)
    per_dense_product = 3 * _PER_TERM + size**2 * (size + 30) * _PER_DENSE_ENTRY
    seconds = short_steps + 5 * doublings(jumps) * per_dense_product
    working_bytes = 7 * 8 * size**2 + _matrix_bytes(process, space)
    return SegmentPlan(seconds, working_bytes, pieces=1, squaring=True)


def _terms_needed(jumps: float, diameter: int) -> float:
    """Count terms far into the tail of a Poisson distribution, and on to the furthest state."""
    return jumps + 8 * math.sqrt(jumps) + 6 + diameter


def _diameter(process: JointProcess, space: Space) -> int:
    """Return a bound on the number of jumps between any two joint states."""
    nodes = [process.nodes[node] for node in space.free]
    jumps = sum(1 if node.unrestricted else node.size - 1 for node in nodes)
    return min(_LARGEST_DIAMETER, jumps)


def _matrix_bytes(process: JointProcess, space: Space) -> int:
    """Return the memory for two copies of the sparse rate matrix, at 12 bytes an entry."""
    return 24 * space.size * process.jumps_per_state(space)


def estimate(process: JointProcess) -> float:
    """Return the seconds that the messages and statistics need. Raises TooLarge past any limit."""
    total = _RunningCost(process)
    horizon = process.scenario.evidence.horizon
    exits = [node.exits.reshape(-1, node.size) for node in process.nodes]
    fastest = [float(table.max()) for table in exits]
    # A pinned node adds to Λ only the amount by which its exit rate varies with its parents.
    leaks = [np.ptp(table, axis=0).tolist() for table in exits]
    for segment in process.segments():
        checkpoint()
        space = segment.space
        _check_states(space)
        if segment.length > 0:
            rate = sum(
                fastest[node] if pin is None else leaks[node][pin]
                for node, pin in enumerate(space.pins)
            )
            chosen = plan(process, space, rate * (segment.length / horizon))
            messages_bytes = 16 * space.size * chosen.pieces  # α and β after each piece
            total.add(chosen.seconds, messages_bytes, chosen.working_bytes)
        total.add(0, 17 * space.size, 0)  # α, β and the support at the segment's start
    return total.seconds


def check_support_cost(process: JointProcess) -> None:
    """Raise TooLarge if even finding the reachable states would be past a limit."""
    total = _RunningCost(process)
    for segment in process.segments():
        checkpoint()
        space = segment.space
        _check_states(space)
        entries = space.size * process.jumps_per_state(space)
        seconds = (20 * space.size + 10 * entries) * _PER_SPARSE_ENTRY
        total.add(seconds, space.size, _matrix_bytes(process, space))


class _RunningCost:
    """The cost of the segments so far. It raises TooLarge as soon as that is past a limit."""

    def __init__(self, process: JointProcess) -> None:
        segments = len(timeline.events_by_time(process.scenario))
        self.seconds = segments * (_PER_SEGMENT + len(process.nodes) * _PER_NODE)
        self._stored_bytes = 0.0
        self._working_bytes = 0.0
        self._check()
        _check_rates(process)

    def add(self, seconds: float, stored_bytes: float, working_bytes: float) -> None:
        """Count more work. Stored memory adds up, whereas working memory is used again."""
        self.seconds += seconds
        self._stored_bytes += stored_bytes
        self._working_bytes = max(self._working_bytes, working_bytes)
        self._check()

    def _check(self) -> None:
        check_seconds(self.seconds)
        if self._stored_bytes + self._working_bytes + CACHE_BYTES > limits.EXACT_BYTES:
            raise _too_costly(
                f"need more memory than its limit of {limits.EXACT_BYTES / 2**30:g} GiB"
            )


def check_seconds(seconds: float, most_seconds: float = math.inf) -> None:
    """Raise TooLarge if an estimate is past the limit on time, or past a lower one."""
    limit = min(limits.EXACT_SECONDS, most_seconds)
    if seconds > limit:
        raise _too_costly(f"take longer than its limit of about {limit / 60:g} minutes")


def _too_costly(need: str) -> TooLarge:
    return TooLarge(
        f"Exact inference would {need}: its cost grows with the number of joint states, the "
        f"number of observations, and the largest rate times the horizon. {ADVICE}"
    )


def _check_states(space: Space) -> None:
    what = "Exact inference would track {} joint states at once"
    try:
        limits.check(space.size, limits.JOINT_STATES, what)
    except TooLarge as error:
        raise TooLarge(f"{error} {ADVICE}") from None


def _check_rates(process: JointProcess) -> None:
    for name, node in zip(process.scenario.network.names, process.nodes, strict=True):
        if node.exits.max() > limits.EXACT_RATE_TIMES_HORIZON:
            raise TooLarge(
                f"The largest rate of node {name!r} times the horizon is past the limit of exact "
                f"inference, {limits.EXACT_RATE_TIMES_HORIZON:g}. Check the unit of time: "
                "sampling cannot follow such rates either.",
                node=name,
            )
