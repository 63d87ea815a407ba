"""Index arithmetic for the states of a block. `structures.py` explains blocks, rows and strides."""

from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import LANES, at, item
from ctbn_explorer._compiled.structures import Plan, Workspace


@inline
def padded(size: int) -> int:
    """Round a number of states up to whole vectors. `LANES` is a power of two."""
    return (size + LANES - 1) & -LANES


@inline
def blanket_row(plan: Plan, f: int, work: Workspace) -> int:
    """Find what the nodes outside the block, as they are in work.state, add to family f's row."""
    family = item(plan.families, f)
    states = at(work.state, 0)
    row = 0
    for j in range(family.link, family.link_end):
        link = item(plan.links, j)
        row += states[link.node] * link.stride
    return row


@inline
def after_observed_jump(work: Workspace, k: int, state: int) -> int:
    """Find the block's state after the jump seen at the end of interval k, if there is one."""
    interval = item(work.intervals, k)
    if not interval.place:
        return state
    left = state // interval.place % interval.size  # the state of the member that jumps
    return state + (interval.entered - left) * interval.place
