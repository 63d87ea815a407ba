"""What kernels work on: named tuples of arrays, and the records that those arrays hold.

A node's table has one *row* for each state of its parents and its own state. A *block* is a set
of nodes resampled together; the paper's sampler has one node to a block.
"""

from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.compiler.addresses import by_address

Array = np.ndarray

TABLE_SIZE = 2**16  # the length of work.table; more would not stay in the processor's cache
MOST_SPANS = 256  # the length of work.spans

# What a kernel returns.
DONE, PAUSED, TOO_COSTLY, ZERO_PROBABILITY = range(4)
MORE_INTERVALS, MORE_CELLS, MORE_TERMS, MORE_DRAWN, MORE_CHANGES, MORE_PATH = range(4, 10)
NEEDS_SQUARING = 10  # which has not been compiled yet


def record(integers: str, floats: str = "") -> np.dtype:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields, align=True)


# rate, row, initial and event are offsets; each x and x_end bound a run of links.
# `rank` is the node's place in `Model.order`.
NODE = record(
    "size rate row initial event rank parent parent_end child child_end origin origin_end"
)
# How far a table's row moves for each step in the state of `node`.
LINK = record("node stride")
# As model.events.Event, with -1 for unknown. `weights` is the offset of one factor per state (for
# an observed jump, per state left). `goal` is the next known state, due at `deadline`.
EVENT = record("state held jumps weights goal", "time deadline")


class Model(NamedTuple):
    """The graph and the evidence. A node's events start at time 0 and end with one at infinity."""

    horizon: float
    nodes: Array
    links: Array
    events: Array
    weights: Array
    order: Array  # the nodes, each after its parents in the initial network (its origins)


class Rates(NamedTuple):
    jump: Array  # [node.rate + row * size + to], zero on the diagonal
    log_jump: Array
    columns: Array  # `jump` with each matrix transposed
    exit: Array  # [node.row + row]
    initial: Array  # [node.initial + row]


# Families from `family` to `initial` are rate tables, the members' first; from `initial` to `end`
# they are initial tables, the members' first again. `table` is where work.table keeps the block's
# reduced matrices, one for each state of its blanket; -1 if there are too many.
# For one node of two states, plan.effects[effect:] has a row for each watched node: how far a step
# in its state moves the row of each family. For other blocks `effect` is -1.
BLOCK = record("size members family initial end watch watch_end table effect")
# A table that depends on the block. Its row is plan.rows[inner + block's state] plus what its
# links add. For a member, plan.digits[inner + ...] is its state, worth `place` in the block's.
FAMILY = record("node inner place link link_end")
# A node of the Markov blanket. `family` counts from the block's first; -1 if it is no child.
# `stride` is how far a step in its state moves through work.table.
WATCHED = record("node family stride")
# A node leads plan.followers[first:end]: itself, then its close followers up to `close`, its other
# descendants up to `below`, and then other neighbours. Its windows of time are from `shortest` to
# `longest`. `chance` is how often it leads, after its update.
LEADER = record("first close below end", "shortest longest chance")


@by_address
class Plan(NamedTuple):
    """The blocks, and what each needs to know of its Markov blanket."""

    blocks: Array
    families: Array
    links: Array
    watched: Array
    rows: Array
    digits: Array
    effects: Array
    scan: Array  # the blocks of one sweep
    leaders: Array  # one for each block, if its followers are regrown after its update; or none
    followers: Array


class Paths(NamedTuple):
    """One trajectory. A node's path starts at first[node] with time 0 and ends at infinity."""

    times: Array
    states: Array
    first: Array


class Population(NamedTuple):
    """Independent chains, one to a row."""

    times: Array
    states: Array
    first: Array
    rng: Array
    active: Array


class Draws(NamedTuple):
    """SampledPosterior, one after another. Node i of draw d starts at first[d * nodes + i]."""

    times: Array
    states: Array
    first: Array
    log_weights: Array


class UpdateRange(NamedTuple):
    """Which updates to make, counted from the chain's start."""

    first: int
    last: int
    random: bool = False  # random scan
    keep: bool = False  # put each finished sweep on the tape
    alone: bool = False  # ignore the blanket and take random parents: the paper's initialisation
    until: int = -1  # stop early, after updating this block
    retime: bool = False  # end each sweep by moving all the jump times together
    recorded: bool = False  # leave everything that an update computes in the workspace


# A stretch over which the blanket and the evidence are constant. `top` is Λ = max(−R_aa), `spread`
# the largest row sum of B = R + ΛI, and `cause` the node that ends it (-1 for the horizon). If a
# member of `size` states is seen to jump to `entered` at `end`, `place` is its place value; else 0.
INTERVAL = record("place size entered cause", "start end top spread")
# A piece of an interval, on which the backward message is a polynomial of `terms` terms.
CELL = record("interval term terms", "start end scale")
# A stay of the new path, and the ξ that decided its length.
DRAWN = record("state", "time xi")
# As INTERVAL, for a node of two states. Each field but the first three has an entry for each state:
# its rate of leaving, what it decays by beyond the slowest mode, and the message at either end.
SPAN = np.dtype(
    [("end", "f8"), ("root", "f8"), ("flips", "i8")]
    + [(name, "f8", 2) for name in ("rate", "decay", "factor", "early", "late")]
)
# A jump of `node` to `state` or, if `event` is not -1, that item of the evidence. In a particle's
# history, `previous` is the change before it.
CHANGE = record("node state event previous", "time")
# A node while a group is regrown: its part in that, its row and whether evidence holds it, and all
# three of state, row and held as they were at the window's start, in the stay at `slot`.
ACTOR = record("role state row held first_state first_row first_held last_state slot")
# How much of each buffer the latest update used, and where a kernel stopped. Entries of
# work.table are up to date if they bear `stamp`; 0 turns the table off.
# `squaring` is the address of `draw_by_squaring`, or 0.
# `pacing.py` explains those from `effort` on.
USED = record(
    "block intervals cells drawn changes squared node room update draws stamp squaring "
    "effort pause allowed row number subject"
)


@by_address
class Workspace(NamedTuple):
    """Scratch space. After an update it holds everything that the update computed."""

    used: Array
    state: Array  # of each node, while walking through time
    cursor: Array  # the next jump or event of each node being followed
    upcoming: Array  # its time
    row: Array  # each node's row, while drawing them all at once
    start: Array  # the weight of each state at time 0, before the backward message
    intervals: Array
    matrix: Array  # B for each interval, column by column
    own: Array  # for each interval and state: the rate of leaving the state
    leak: Array  # and the rate of the jumps that are known not to have happened
    factor: Array  # and the factor at the interval's end
    table: Array  # `matrix`, `own`, `leak`, top, spread and stamp, for blanket states met before
    cells: Array  # from the horizon backwards
    terms: Array  # also the scratch space of `retime`
    sums: Array  # the backward message at each cell's start
    drawn: Array
    spare: Array  # room for four vectors, or for the coefficients of a series
    ladder: Array  # propagators for squaring
    spans: Array
    changes: Array
    actors: Array
    cast: Array  # the nodes that have a role
