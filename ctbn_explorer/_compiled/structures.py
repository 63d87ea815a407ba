"""What kernels work on: named tuples of arrays, and the statuses that kernels return.

Nodes and states are indices. Things whose size differs from node to node are laid end to end in one
flat array, and records such as NODE hold the offset at which each begins (`records.py`).

A node's table of rates has one *row* for each state u of its parents and own state a. That row
holds q(a → b | u) for every b. Row numbers are Σ parent's state × parent's stride + a.

A *block* is a set of nodes that are resampled together; the paper's sampler has one node to a
block. A block's state numbers its members' states as digits do: Σ member's state × place value.
`size` is the number of states of a node or block, and `width` is `padded(size)`.
"""

from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.compiler.addresses import by_address
from ctbn_explorer._compiled.records import ACTOR as ACTOR
from ctbn_explorer._compiled.records import BLOCK as BLOCK
from ctbn_explorer._compiled.records import CELL as CELL
from ctbn_explorer._compiled.records import CHANGE as CHANGE
from ctbn_explorer._compiled.records import DRAWN as DRAWN
from ctbn_explorer._compiled.records import EVENT as EVENT
from ctbn_explorer._compiled.records import FAMILY as FAMILY
from ctbn_explorer._compiled.records import INTERVAL as INTERVAL
from ctbn_explorer._compiled.records import LEADER as LEADER
from ctbn_explorer._compiled.records import LINK as LINK
from ctbn_explorer._compiled.records import NODE as NODE
from ctbn_explorer._compiled.records import SPAN as SPAN
from ctbn_explorer._compiled.records import USED as USED
from ctbn_explorer._compiled.records import WATCHED as WATCHED

Array = np.ndarray

TABLE_SIZE = 2**16  # the length of work.table; more would not stay in the processor's cache

# The length of work.spans. Their ends are sorted in quadratic time, which only suits short lists,
# so a node of two states with more intervals than this takes the general update.
MOST_SPANS = 256

# The statuses that a kernel returns. They are plain integers, which Numba handles most cheaply.
DONE = 0
PAUSED = 1  # call the kernel again to go on
TOO_COSTLY = 2  # one step would take too long; used.room is its effort
ZERO_PROBABILITY = 3  # no path fits, or none has a probability that floating point can hold
MORE_INTERVALS = 4  # work.intervals is full
MORE_CELLS = 5  # work.cells is full
MORE_TERMS = 6  # work.terms is full
MORE_DRAWN = 7  # work.drawn is full
MORE_CHANGES = 8  # work.changes is full
MORE_PATH = 9  # the path of used.node needs about used.room slots
NEEDS_SQUARING = 10  # `draw_by_squaring` is needed, and has not been compiled yet


class Model(NamedTuple):
    """The graph and the evidence.

    Attributes:
        horizon: T, the end of time.
        nodes: (nodes,) of NODE.
        links: of LINK, in the runs that `nodes` points to.
        events: of EVENT. Each node's run starts at time 0, and ends with an event at infinity.
        weights: the events' likelihoods, each scaled to a largest of 1.
        order: (nodes,) the nodes, each after its parents in the initial network.
    """

    horizon: float
    nodes: Array
    links: Array
    events: Array
    weights: Array
    order: Array


class Rates(NamedTuple):
    """The conditional rate matrices (§2) and the initial distribution, as flat arrays.

    Attributes:
        jump: q(a → b | u) at [node.rate + row * node.size + b]. It is zero where b = a.
        log_jump: the logarithm of `jump`.
        columns: `jump`, with each matrix transposed.
        exit: the rate of leaving a, which is −q(a → a | u), at [node.row + row].
        initial: the probability of a at time 0, at [node.initial + row]. Here the row is made from
            the parents in the initial network.
    """

    jump: Array
    log_jump: Array
    columns: Array
    exit: Array
    initial: Array


@by_address
class Plan(NamedTuple):
    """The blocks, and what each needs to know of its Markov blanket (§4).

    Attributes:
        blocks: (blocks,) of BLOCK.
        families: of FAMILY, in the runs that `blocks` points to.
        links: of LINK, in the runs that `families` points to.
        watched: of WATCHED, in the runs that `blocks` points to.
        rows: at [family.inner + s], what the block's state s adds to the family's row.
        digits: at [family.inner + s], the member's own state when the block's is s.
        effects: for each two-state block, a flattened (watched, rate families) matrix: how far
            the family's row moves when the watched node's state goes up by one.
        scan: the blocks that one sweep updates, in order.
        leaders: (blocks,) of LEADER; empty unless followers are simulated afresh after updates.
        followers: nodes, in the runs that `leaders` points to.
    """

    blocks: Array
    families: Array
    links: Array
    watched: Array
    rows: Array
    digits: Array
    effects: Array
    scan: Array
    leaders: Array
    followers: Array


class Paths(NamedTuple):
    """One trajectory: a path for each node.

    A path is a run of *slots*, one for each stay. Its first time is 0, and a time of infinity marks
    its end. The slots after that are room to grow.

    Attributes:
        times: (slots,) when each stay begins.
        states: (slots,) the state during it, as a byte.
        first: (nodes + 1,) node i has the slots from first[i] up to first[i + 1].
    """

    times: Array
    states: Array
    first: Array


class Population(NamedTuple):
    """The current trajectories of independent chains.

    Attributes:
        times: (chains, slots) as in `Paths`.
        states: (chains, slots) as in `Paths`.
        first: (nodes + 1,) as in `Paths`, and the same for every chain.
        rng: (chains, 4) the state of each chain's random number generator.
        active: (chains,) whether a kernel should advance the chain.
    """

    times: Array
    states: Array
    first: Array
    rng: Array
    active: Array


class Draws(NamedTuple):
    """Sampled trajectories, one after another, with no spare slots between paths.

    Attributes:
        times: (slots,) as in `Paths`.
        states: (slots,) as in `Paths`.
        first: (draws * nodes + 1,) the path of node i in draw d starts at first[d * nodes + i].
        log_weights: (draws,) log importance weights, which are zero for a Markov chain.
    """

    times: Array
    states: Array
    first: Array
    log_weights: Array


class UpdateRange(NamedTuple):
    """Which updates a kernel should make in each chain, and how.

    Attributes:
        first: the number of the first update, counted from the chain's start.
        last: one more than the number of the last.
        random: pick blocks at random, rather than in the order of `Plan.scan`.
        keep: record a draw after each finished sweep.
        alone: ignore the blanket and take random states for the parents, as §5 does to initialise.
        until: stop early, after updating this block.
        retime: end each sweep by moving all the jump times together (`retime.py`).
        recorded: always take the general update, which leaves all its steps in the workspace.
    """

    first: int
    last: int
    random: bool = False
    keep: bool = False
    alone: bool = False
    until: int = -1
    retime: bool = False
    recorded: bool = False


@by_address
class Workspace(NamedTuple):
    """Scratch space. After an update it holds everything that the update computed.

    The arrays of numbers are flat, and the shapes below say how the Gibbs update reads them. Other
    samplers borrow some of them, and say so where they do.

    Attributes:
        used: (1,) of USED.
        state: (nodes,) each node's state, while walking through time.
        cursor: (nodes,) for each path or list of events being followed, its next slot or event.
        upcoming: (nodes,) the time of that slot or event.
        row: (nodes,) the current row of each table being followed.
        start: (width,) the weight of each state at time 0, before p_future is taken into account.
        intervals: of INTERVAL, in order of time.
        matrix: (intervals, size, width) B, column by column: [k, b, a] is B[a, b].
        own: (intervals, width) the rate at which the block leaves each state.
        leak: (intervals, width) the killing rate: that of the jumps known not to have happened.
        factor: (intervals, width) the diagonal of 𝕋 at the interval's end.
        table: (TABLE_SIZE,) a cache of reduced matrices, by block and state of its blanket.
        cells: of CELL, from the horizon backwards.
        terms: (terms, width) the coefficients of the cells' polynomials.
        sums: (cells, width) p_future at each cell's start, up to a constant.
        drawn: of DRAWN, the new path.
        spare: room for four vectors of `width`, or for the coefficients of one polynomial.
        ladder: (RUNGS, size, size) log propagators (`propagators.py`), then room to square one.
        spans: (MOST_SPANS,) of SPAN.
        changes: of CHANGE.
        actors: (nodes,) of ACTOR.
        cast: (nodes,) a list of the nodes whose role in `actors` is not UNINVOLVED.
    """

    used: Array
    state: Array
    cursor: Array
    upcoming: Array
    row: Array
    start: Array
    intervals: Array
    matrix: Array
    own: Array
    leak: Array
    factor: Array
    table: Array
    cells: Array
    terms: Array
    sums: Array
    drawn: Array
    spare: Array
    ladder: Array
    spans: Array
    changes: Array
    actors: Array
    cast: Array
