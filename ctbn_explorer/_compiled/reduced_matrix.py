"""The reduced rate matrix R of a block X, while its Markov blanket is in one state (§4).

    R[a, b] = q_X(a → b | u)        for b ≠ a
    R[a, a] = −own[a] − leak[a]

Here own[a] is the rate at which X leaves a. leak[a] is the total rate, given X = a, of the jumps
that are known not to happen: those of the children, and those of any member that the evidence holds
in one state. It is a killing rate, and the reason why the rows of R do not sum to zero.

What is stored is B = R + ΛI, where Λ is the largest of the −R[a, a]. It has no negative entry,
which `series.py` relies on.

The blanket keeps returning to the same states, so matrices are cached in work.table. An entry there
holds B, `own` and `leak`, and then Λ, the largest row sum of B, and a stamp.
"""

import math

from ctbn_explorer._compiled.blocks import blanket_row, padded
from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import (
    LANES,
    Pointer,
    Vector,
    at,
    item,
    load,
    multiply,
    ramp,
    splat,
    store,
    where_greater,
)
from ctbn_explorer._compiled.structures import Model, Plan, Rates, Workspace

# The positions of the three numbers that end a cache entry.
_TOP = 0
_SPREAD = 1
_STAMP = 2


@inline
def build_matrix(
    model: Model,
    rates: Rates,
    plan: Plan,
    first_family: int,
    members: int,
    families: int,
    size: int,
    work: Workspace,
    k: int,
) -> None:
    """Fill in B, `own` and `leak` for interval k, from the blanket's states in work.state.

    The interval's factor starts at 1 for the states that the evidence allows, and 0 for the others.
    """
    width = padded(size)
    matrix = at(work.matrix, k * width * size)
    own = at(work.own, k * width)
    leak = at(work.leak, k * width)
    allowed = at(work.factor, k * width)
    zeros = splat(0.0)
    for i in range(0, width, LANES):
        store(own, i, zeros)
        store(leak, i, zeros)
        store(allowed, i, _leading_ones(size - i))
        for b in range(size):
            store(matrix, b * width + i, zeros)

    for f in range(families):
        family = item(plan.families, first_family + f)
        node = item(model.nodes, family.node)
        row = blanket_row(plan, first_family + f, work)
        rows = at(plan.rows, family.inner)
        member_states = at(plan.digits, family.inner)
        exit_rates = at(rates.exit, node.row + row)
        is_child = f >= members
        held = -1 if is_child else model.events[work.cursor[f] - 1].held

        if is_child or held >= 0:  # a node that is known not to jump in this interval
            for a in range(size):
                leak[a] += exit_rates[rows[a]]
            if held >= 0:
                for a in range(size):
                    allowed[a] *= member_states[a] == held
        elif members == 1:  # the paper's case: copy the node's own matrix, a vector at a time
            columns = at(rates.columns, node.rate + row * size)
            for i in range(0, width, LANES):
                mask = load(allowed, i)  # clears what is read beyond the last state
                store(own, i, multiply(load(exit_rates, i), mask))
                for b in range(size):
                    store(matrix, b * width + i, multiply(load(columns, b * size + i), mask))
        else:  # Eq. 2: a member's jump changes its own digit of the block's state, and no other
            row_length = node.size
            jump_rates = at(rates.jump, node.rate + row * row_length)
            stride = family.place * width
            for a in range(size):
                own[a] += exit_rates[rows[a]]
                rates_from_a = at(jump_rates, rows[a] * row_length)
                diagonal = at(matrix, a * width + a)
                for entered in range(row_length):
                    diagonal[(entered - member_states[a]) * stride] = rates_from_a[entered]
    _fill_diagonal(work, size, k)


@inline
def _fill_diagonal(work: Workspace, size: int, k: int) -> None:
    """Find Λ for interval k, and with it the diagonal of B. Row a of B sums to Λ − leak[a]."""
    width = padded(size)
    matrix = at(work.matrix, k * width * size)
    own = at(work.own, k * width)
    leak = at(work.leak, k * width)
    allowed = at(work.factor, k * width)
    top = 0.0
    least_leak = math.inf
    for a in range(size):
        top = max(top, (own[a] + leak[a]) * allowed[a])
        least_leak = min(least_leak, leak[a] if allowed[a] else math.inf)
    for a in range(size):
        matrix[a * width + a] = (top - (own[a] + leak[a])) * allowed[a]
    interval = item(work.intervals, k)
    interval.top = top
    interval.spread = top - least_leak


@inline
def cache_matrix(work: Workspace, entry: int, stamp: int, size: int, k: int) -> None:
    """Copy what `build_matrix` made for interval k to work.table[entry:]."""
    width = padded(size)
    own = at(work.table, entry + size * width)
    leak = at(own, width)
    numbers = at(leak, width)
    _copy(at(work.matrix, k * size * width), at(work.table, entry), size * width)
    _copy(at(work.own, k * width), own, width)
    _copy(at(work.leak, k * width), leak, width)
    interval = item(work.intervals, k)
    numbers[_TOP] = interval.top
    numbers[_SPREAD] = interval.spread
    numbers[_STAMP] = stamp


@inline
def fetch_cached_matrix(work: Workspace, entry: int, stamp: int, size: int, k: int) -> bool:
    """Do as `build_matrix` would, from work.table[entry:]. Returns False if it is not cached."""
    width = padded(size)
    own = at(work.table, entry + size * width)
    leak = at(own, width)
    numbers = at(leak, width)
    if numbers[_STAMP] != stamp:
        return False
    _copy(at(work.table, entry), at(work.matrix, k * size * width), size * width)
    for i in range(0, width, LANES):
        store(work.own, k * width + i, load(own, i))
        store(work.leak, k * width + i, load(leak, i))
        store(work.factor, k * width + i, _leading_ones(size - i))
    interval = item(work.intervals, k)
    interval.top = numbers[_TOP]
    interval.spread = numbers[_SPREAD]
    return True


@inline
def _copy(source: Pointer, target: Pointer, count: int) -> None:
    for i in range(0, count, LANES):
        store(target, i, load(source, i))


@inline
def _leading_ones(count: int) -> Vector:
    """Make a vector with ones in its first `count` lanes, and zeros in the rest."""
    return where_greater(splat(count), ramp(), splat(1.0), splat(0.0))
