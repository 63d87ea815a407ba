"""Counts the work that a kernel does, so that it can pause, and refuse a step that is too long.

*Effort* is a rough price in nanoseconds, worked out from the sizes of things. It reads no clock,
so whatever is decided by it is the same on every machine. The numbers in the calls to `charge` are
such prices: so much for a call, so much for each interval, and so on.
"""

from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.structures import Population, UpdateRange, Workspace

_LARGEST_EFFORT = 1e18  # fits in a 64-bit integer, which an infinite effort would not


@inline
def charge(work: Workspace, effort: float) -> None:
    """Add to the count of work done."""
    work.used[0].effort += int(effort)


@inline
def affordable(work: Workspace, effort: float) -> bool:
    """Say whether one step may cost this much. If not, the caller returns TOO_COSTLY."""
    used = work.used[0]
    if effort > used.allowed:
        used.room = int(min(effort, _LARGEST_EFFORT))
        return False
    return True


@inline
def remaining_updates(
    work: Workspace, chains: Population, updates: UpdateRange, chain: int
) -> range:
    """List the numbers of the updates still to be made in one chain, allowing for a pause."""
    used = work.used[0]
    first = used.number if chain == used.row else updates.first
    last = updates.last if chains.active[chain] else first
    return range(first, last)


@inline
def must_pause(work: Workspace, chain: int, number: int) -> bool:
    """Say whether the caller should return PAUSED, and if so note the update to go on from."""
    used = work.used[0]
    if used.effort < used.pause:
        return False
    used.row = chain
    used.number = number
    return True
