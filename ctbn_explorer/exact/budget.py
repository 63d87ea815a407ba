"""Estimates the time and memory of exact inference, picks each segment's method, and refuses."""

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

SQUARING_STATES = 4096
WAY_OUT = 'Use sampling instead: ce.sample(scenario, "auto").'

# Seconds, on one core of a current machine.
_PER_SEGMENT = 3e-4
_PER_NODE = 2e-5
_PER_TERM = 8e-6
_PER_SPARSE_ENTRY = 1.2e-9
_PER_DENSE_ENTRY = 6e-11


class Plan(NamedTuple):
    """How to cross one segment, and what the messages and statistics will cost."""

    seconds: float
    working_bytes: float
    pieces: int
    squaring: bool


def plan(process: JointProcess, space: Space, jumps: float) -> Plan:
    """The quicker method for a segment whose largest exit rate times its length is `jumps`."""
    size, width = space.size, process.width(space)
    factors = [process.factors[node] for node in space.free]
    diameter = min(200, sum(1 if f.unrestricted else f.size - 1 for f in factors))

    def terms(length: float) -> float:
        return length + 8 * math.sqrt(length) + 6 + diameter

    pieces = max(1, math.ceil(jumps / (32 if size <= 50_000 else 16)))
    count = terms(jumps / pieces)
    multiply = size * (width + 8) * _PER_SPARSE_ENTRY
    pairs = size * sum(space.shape) * _PER_SPARSE_ENTRY / 2
    per_piece = count * (4 * (_PER_TERM + multiply) + pairs) + len(process.factors) * _PER_NODE
    matrix_bytes = 24 * size * width
    working = 8 * size * (3 * count + 2 * max(space.shape, default=0)) + matrix_bytes
    series = Plan(pieces * per_piece, working, pieces, squaring=False)
    if size > SQUARING_STATES:
        return series
    seconds = 3 * terms(1) * (3 * _PER_TERM + size * multiply / 2)
    seconds += 5 * doublings(jumps) * (3 * _PER_TERM + size**2 * (size + 30) * _PER_DENSE_ENTRY)
    return min(series, Plan(seconds, 56 * size**2 + matrix_bytes, 1, squaring=True))


def check_states(space: Space) -> None:
    try:
        limits.check(
            space.size, limits.JOINT_STATES, "Exact inference would track {} joint states at once"
        )
    except TooLarge as error:
        raise TooLarge(f"{error} {WAY_OUT}") from None


def estimate(process: JointProcess, *, support_only: bool = False) -> float:
    """The seconds that the messages and statistics need. Raises TooLarge past any limit."""
    scenario = process.scenario
    count = len(timeline.events_by_time(scenario))
    seconds = count * (_PER_SEGMENT + len(process.factors) * _PER_NODE)
    stored = working = 0.0
    _check(seconds, 0)
    exits = [factor.exits.reshape(-1, factor.size) for factor in process.factors]
    fastest = [float(table.max()) for table in exits]
    _check_rates(scenario, fastest)
    leaks = [np.ptp(table, axis=0).tolist() for table in exits]
    for segment in timeline.segments(scenario):
        checkpoint()
        space = segment.space
        check_states(space)
        if support_only:
            entries = space.size * process.width(space)
            seconds += (20 * space.size + 10 * entries) * _PER_SPARSE_ENTRY
            stored, working = stored + space.size, max(working, 24 * entries)
        else:
            rate = sum(fastest[n] if s is None else leaks[n][s] for n, s in enumerate(space.pins))
            jumps = rate * ((segment.end - segment.start) / scenario.evidence.horizon)
            if segment.end > segment.start:
                chosen = plan(process, space, jumps)
                seconds += chosen.seconds
                stored += 16 * space.size * chosen.pieces
                working = max(working, chosen.working_bytes)
            stored += 17 * space.size
        _check(seconds, stored + working + CACHE_BYTES)
    return seconds


def cost(scenario: Scenario) -> float:
    """Roughly the seconds that `exact_posterior` and its statistics take; inf if it is refused."""
    try:
        return estimate(JointProcess(require_scenario(scenario)))
    except TooLarge:
        return math.inf


def _check_rates(scenario: Scenario, fastest: list[float]) -> None:
    for name, rate in zip(scenario.network.names, fastest, strict=True):
        if rate > limits.EXACT_RATE_TIMES_HORIZON:
            raise TooLarge(
                f"The largest rate of node {name!r} times the horizon is past the limit of exact "
                f"inference, {limits.EXACT_RATE_TIMES_HORIZON:g}. Check the unit of time: "
                "sampling cannot follow such rates either.",
                node=name,
            )


def _check(seconds: float, memory: float) -> None:
    if seconds > limits.EXACT_SECONDS:
        need = f"take longer than its limit of about {limits.EXACT_SECONDS / 60:g} minutes"
    elif memory > limits.EXACT_BYTES:
        need = f"need more memory than its limit of {limits.EXACT_BYTES / 2**30:g} GiB"
    else:
        return
    raise TooLarge(
        f"Exact inference would {need}: its cost grows with the number of joint states, the "
        f"number of observations, and the largest rate times the horizon. {WAY_OUT}"
    )
