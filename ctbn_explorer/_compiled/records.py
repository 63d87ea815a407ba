"""The types of the records in the arrays of `structures.py`, which explains rows and blocks.

An *offset* is where something begins in a flat array. A pair of fields such as `parent` and
`parent_end` bounds a *run* of items in one, as `range` does.
"""

import numpy as np

INT = np.dtype(np.int64)
FLOAT = np.dtype(np.float64)
PAIR = np.dtype((np.float64, 2))


def record(**fields: np.dtype) -> np.dtype:
    """Make the type of a record with these fields, in this order."""
    return np.dtype(list(fields.items()), align=True)


# The network and the evidence, in `Model`.

NODE = record(
    size=INT,  # its number of states
    rate=INT,  # its offset in rates.jump, rates.log_jump and rates.columns
    row=INT,  # its offset in rates.exit
    initial=INT,  # its offset in rates.initial
    event=INT,  # its offset in model.events
    rank=INT,  # its position in model.order
    parent=INT,  # its parents, as a run of model.links
    parent_end=INT,
    child=INT,  # its children, likewise
    child_end=INT,
    origin=INT,  # its parents in the initial network, likewise
    origin_end=INT,
)

# An arc, as seen from one of its ends.
LINK = record(
    node=INT,  # the node at the other end
    stride=INT,  # how far the child's row moves when the parent's state goes up by one
)

# What the evidence says of one node at one instant, as in model.events.Event.
EVENT = record(
    state=INT,  # the state at this instant, or -1 if it is unknown
    held=INT,  # the state from here to the node's next event, or -1 if it is unknown
    jumps=INT,  # whether the node is seen to jump into `state` at this instant
    weights=INT,  # the offset in model.weights of a likelihood for each state (before any jump)
    goal=INT,  # the next state that the node is known to be in, from this event on, or -1
    time=FLOAT,
    deadline=FLOAT,  # when it must be in `goal`
)


# What is worked out in advance about each block, in `Plan`.

BLOCK = record(
    size=INT,  # its number of states
    members=INT,  # its number of nodes
    family=INT,  # plan.families[family:initial] are the members' rate tables, then their children's
    initial=INT,  # plan.families[initial:end] are the same for the initial network
    end=INT,
    watch=INT,  # its Markov blanket, as a run of plan.watched
    watch_end=INT,
    table=INT,  # its offset in work.table, or -1 if its blanket has too many states to cache
    effect=INT,  # its offset in plan.effects if it can take the two-state update, or else -1
)

# A table that depends on a block's state s: a member's own, or a child's. Its row is the part
# due to the block, plan.rows[inner + s], plus the part due to the nodes outside the block.
FAMILY = record(
    node=INT,  # the node whose table it is
    inner=INT,  # its offset in plan.rows and plan.digits
    place=INT,  # for a member, its place value in the block's state
    link=INT,  # the nodes outside the block that its row depends on, as a run of plan.links
    link_end=INT,
)

# A node of a block's Markov blanket.
WATCHED = record(
    node=INT,
    family=INT,  # its own table, counted from block.family, or -1 if it is not a child
    stride=INT,  # how far the offset in work.table moves when its state goes up by one
)

# The nodes that may be simulated afresh together with one node, their leader (`resimulate.py`).
LEADER = record(
    first=INT,  # plan.followers[first] is the leader itself
    close=INT,  # the descendants that follow it closely end here,
    below=INT,  # its other descendants here,
    end=INT,  # and other nearby nodes here
    shortest=FLOAT,  # the range of lengths of its windows of time
    longest=FLOAT,
    chance=FLOAT,  # the probability that it leads such a move after its own update
    couplings=INT,  # the number of coupled moves that it leads then (`coupled.py`)
)


# What an update computes, in `Workspace`. `reduced_matrix.py` explains Λ and B.

# A stretch [τ_k, τ_k+1) over which the Markov blanket and the evidence stay as they are.
INTERVAL = record(
    place=INT,  # if a member is seen to jump at `end`, its place value; otherwise 0
    size=INT,  # that member's number of states
    entered=INT,  # the state that it enters
    cause=INT,  # the node whose jump or evidence ends the interval, or -1 for the horizon
    start=FLOAT,
    end=FLOAT,
    top=FLOAT,  # Λ, the largest of the −R[a, a]
    spread=FLOAT,  # the largest row sum of B = R + ΛI
)

# A piece of an interval, short enough for p_future to be one polynomial on it (`series.py`).
CELL = record(
    interval=INT,
    term=INT,  # the polynomial's offset in work.terms
    terms=INT,  # its number of terms
    start=FLOAT,
    end=FLOAT,
    scale=FLOAT,  # what p_future was divided by at `end`, to keep it in range
)

# A stay of the new path.
DRAWN = record(
    state=INT,
    time=FLOAT,  # when it begins
    xi=FLOAT,  # the uniform number ξ that decided its length
)

# An interval of a node with two states (`two_states.py`). Pairs have an entry for each state.
SPAN = record(
    end=FLOAT,
    change=INT,  # the item of work.changes that ends it
    flips=INT,  # whether the node is seen to jump at `end`
    half_difference=FLOAT,  # (R[0, 0] − R[1, 1]) / 2
    half_gap=FLOAT,  # s, half the gap between the eigenvalues of R
    rate=PAIR,  # q, the rate of leaving the state
    decay=PAIR,  # κ, how much faster than R's slowest mode a stay in the state decays
    factor=PAIR,  # the diagonal of 𝕋 at `end`
    at_start=PAIR,  # p_future at the start
    at_end=PAIR,  # p_future just before `end`
)

# Something that happens to a node: a jump, or an item of evidence.
CHANGE = record(
    node=INT,
    state=INT,  # the state entered by a jump
    event=INT,  # the index in model.events, or -1 for a jump
    previous=INT,  # in a particle's history, the index of the change before this one
    time=FLOAT,
)

# How a node stands while a group of nodes is simulated afresh over a window of time (`window.py`).
ACTOR = record(
    role=INT,  # MEMBER of the group, CHILD, PARENT or UNINVOLVED
    state=INT,
    row=INT,  # its current index in rates.exit
    fixed=INT,  # whether its path is given just now, by evidence or because it is not a member
    start_state=INT,  # those three at the window's start
    start_row=INT,
    start_fixed=INT,
    end_state=INT,  # its state at the window's end, in the old trajectory
    slot=INT,  # the slot of the stay in which the window starts
    # The rest serve the coupled move, which also borrows `role`, `state`, `row` and `slot`.
    old_row=INT,  # its row in the old trajectory
    event=INT,  # its latest item of model.events
    independent=INT,  # whether it ignores its old path just now
    jumps_next=INT,  # whether the next thing to happen to it is an extra jump
    held_rate=FLOAT,  # while evidence holds it, its new exit rate less its old one; otherwise 0
    since=FLOAT,  # when that was worked out
)

# A kernel's counters, and what it and its Python caller tell each other.
USED = record(
    block=INT,  # the block being updated
    intervals=INT,  # how many items of work.intervals are in use,
    cells=INT,  # and of work.cells,
    drawn=INT,  # and of work.drawn,
    changes=INT,  # and of work.changes
    disturbed=INT,  # in a coupled move, how many items of work.cast are in use,
    jumps=INT,  # and how many jumps, old or new, those nodes have made
    squared=INT,  # whether the latest update was made by squaring
    node=INT,  # with MORE_PATH, the node; after a particle filter, the particle that it picked
    room=INT,  # with MORE_PATH, the slots needed; with TOO_COSTLY, the effort
    update=INT,  # how many updates the chain has had, counting the one under way
    draws=INT,  # how many draws have been recorded
    stamp=INT,  # entries of work.table are valid if they bear this number; 0 turns the cache off
    squaring=INT,  # the address of `draw_by_squaring`, or 0 if it has not been compiled
    effort=INT,  # the work done so far (`effort.py`)
    pause=INT,  # the effort at which to return PAUSED
    allowed=INT,  # the most effort that one step may take
    row=INT,  # after a pause, the chain to go on with,
    number=INT,  # and the number of its next update,
    subject=INT,  # and the subject, when rates are learned from many
)
