"""Counts the work that a kernel does, so that it can pause, and refuse a step that is too long.

*Effort* is a rough price in nanoseconds, worked out from the sizes of things. It reads no clock,
so whatever is decided by it is the same on every machine.
"""

from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.structures import Population, UpdateRange, Workspace


@inline
def charge(work: Workspace, effort: float) -> None:
    work.used[0].effort += int(effort)


@inline
def affordable(work: Workspace, effort: float) -> bool:
    """Whether one step may cost this much. If not, the caller returns TOO_COSTLY."""
    if effort > work.used[0].allowed:
        work.used[0].room = int(min(effort, 1e18))
        return False
    return True


@inline
def remaining(work: Workspace, chains: Population, job: UpdateRange, row: int) -> range:
    """The numbers of the updates still to be made in one chain."""
    first = work.used[0].number if row == work.used[0].row else job.first
    return range(first, job.last if chains.active[row] else first)


@inline
def must_pause(work: Workspace, row: int, number: int) -> bool:
    """If so the caller returns PAUSED, and goes on from this update when it is called again."""
    used = work.used[0]
    if used.effort < used.pause:
        return False
    used.row, used.number = row, number
    return True
