"""A Metropolis-Hastings move of a hub, with the paths of its children integrated out.

A *hub* is a node whose children's paths leave it little room. A move proposes a new path x' in
place of x, for one hub or a few (`hub_proposal.py`). The children lie in small blocks, which are
then handed over from x to x', one block at a time. Block i is redrawn given x', and multiplies the
acceptance ratio by

    Z_i(x') / Z_i(x),

where Z_i is the normaliser of its Gibbs update: the sum over all its paths, given its blanket.

If no arc joins two blocks, the product is the ratio of the hub's marginal likelihoods. Otherwise it
is the weight of annealed importance sampling, through networks in which the blocks already handed
over obey x' and the others obey x. The reverse move passes through the same networks backwards, so
the two orders are equally likely, and the move is exact whatever arcs there are.

A move works on a *trial* trajectory. Its second half holds a *twin* of each node, so that a hub can
have both paths at once. Each block is in the plan twice: reading the hubs, and reading their twins.
In both, the blocks before it read the twins, and those after it read the hubs.
"""

import math
from typing import NamedTuple

from ctbn_explorer._compiled.blocks import blanket_row, padded
from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.effort import charge, must_pause, remaining_updates
from ctbn_explorer._compiled.hub_proposal import propose
from ctbn_explorer._compiled.records import FLOAT, INT, record
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.structures import (
    DONE,
    PAUSED,
    ZERO_PROBABILITY,
    Array,
    Draws,
    Model,
    Paths,
    Plan,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._compiled.tally import record_draw, select_rates, walk
from ctbn_explorer._compiled.update import next_block, update

# A move of one or several hubs.
MOVE = record(
    block=INT,  # its blocks of children, as a run of plan.blocks that holds each of them twice
    block_end=INT,
    table=INT,  # the tables that depend on a hub and on no block, as a run of hubs.tables
    table_end=INT,
    chance=FLOAT,  # the probability of each attempt at it
)

# A node's rates, or its initial probabilities.
TABLE = record(node=INT, is_initial=INT)

# After each update of a hub. Many propose the old path again, and those cost next to nothing.
_ATTEMPTS = 6

_GENERAL_UPDATE = UpdateRange(0, 1, recorded=True)  # which leaves its normaliser in the workspace


class HubMoves(NamedTuple):
    """The moves of a scenario's hubs.

    Attributes:
        moves: of MOVE.
        first: (nodes + 1,) the moves from first[i] up to first[i + 1] follow the update of node i.
        tables: of TABLE, in the runs that `moves` points to.
        factors: the network's rates in two rows. Under row 0 a path's density is that of its stays
            and jumps alone, and under row 1 that of its first state alone.
        proposals: the rates under which paths are proposed. Each array has a row for each set.
    """

    moves: Array
    first: Array
    tables: Array
    factors: Rates
    proposals: Rates


@kernel
def collapse(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    draws: Draws,
    updates: UpdateRange,
    hubs: HubMoves,
    hub_plan: Plan,
    trial: Paths,
) -> int:
    """Make Gibbs updates in every active chain, and follow that of a hub by its moves.

    Block m of `hub_plan` is the hubs of move m. `trial` is scratch space.
    """
    short_loops()
    used = work.used[0]
    for chain in range(used.row, len(chains.active)):
        paths = Paths(chains.times[chain], chains.states[chain], chains.first)
        rng = chains.rng[chain]
        for number in remaining_updates(work, chains, updates, chain):
            if must_pause(work, chain, number):
                return PAUSED
            node = next_block(plan, updates, number, rng)
            status = _redraw(model, rates, plan, node, paths, work, rng, updates)
            for m in range(hubs.first[node], hubs.first[node + 1]):
                if status == DONE:
                    status = _move(model, rates, plan, hubs, hub_plan, m, paths, trial, work, rng)
            if status != DONE:
                return status
            used.block = node
            used.update = number + 1
            if updates.keep and used.update % len(plan.scan) == 0:
                record_draw(paths, 0.0, draws, work)
    return DONE


@step
def _redraw(
    model: Model,
    rates: Rates,
    plan: Plan,
    block: int,
    paths: Paths,
    work: Workspace,
    rng: Array,
    updates: UpdateRange,
) -> int:
    """Make the Gibbs update of one block."""
    short_loops()
    work.used[0].block = block
    return update(model, rates, plan, paths, work, rng, updates)


@inline
def _move(
    model: Model,
    rates: Rates,
    plan: Plan,
    hubs: HubMoves,
    hub_plan: Plan,
    m: int,
    paths: Paths,
    trial: Paths,
    work: Workspace,
    rng: Array,
) -> int:
    """Make a few Metropolis-Hastings steps of move m."""
    move = item(hubs.moves, m)
    is_trial_current = False  # whether its first half is a copy of `paths`
    for _ in range(_ATTEMPTS):
        if uniform(rng) > move.chance:
            continue
        if not is_trial_current:
            _copy_trajectory(paths, trial, len(model.nodes), work)
            is_trial_current = True
        proposal = select_rates(hubs.proposals, int(uniform(rng) * len(hubs.proposals.jump)))
        work.used[0].block = m
        status = propose(model, proposal, hub_plan, paths, trial, work, rng)
        if status != DONE and status != ZERO_PROBABILITY:
            return status
        if not _has_changed(hub_plan, m, paths, trial):
            continue
        is_trial_current = False

        log_ratio = 0.0
        block = hub_plan.blocks[m]
        for f in range(block.family, block.family + block.members):
            log_ratio -= _log_gain(model, proposal, paths, trial, hub_plan.families[f].node, work)
        for t in range(move.table, move.table_end):
            table = item(hubs.tables, t)
            factor = select_rates(hubs.factors, table.is_initial)
            log_ratio += _log_gain(model, factor, paths, trial, table.node, work)
        if not log_ratio > -math.inf:
            continue

        to_twins = uniform(rng) < 0.5
        _place_hubs(hub_plan, m, paths, trial, to_twins)
        status, log_weight = _hand_over(model, rates, plan, hubs, m, trial, to_twins, work, rng)
        if status != DONE:
            return status
        if math.log(uniform(rng)) < log_ratio + log_weight:
            if to_twins:
                _take_from_twins(hub_plan, m, trial, len(model.nodes))
            _copy_trajectory(trial, paths, len(model.nodes), work)
            is_trial_current = True
    return DONE


@inline
def _hand_over(
    model: Model,
    rates: Rates,
    plan: Plan,
    hubs: HubMoves,
    m: int,
    trial: Paths,
    to_twins: bool,
    work: Workspace,
    rng: Array,
) -> tuple[int, float]:
    """Hand move m's blocks over to the new paths. Returns a status, and Σ log Z(x') / Z(x)."""
    move = item(hubs.moves, m)
    log_weight = 0.0
    for n in range(move.block_end - move.block):
        block = move.block + n if to_twins else move.block_end - 1 - n
        status = _redraw(model, rates, plan, block, trial, work, rng, _GENERAL_UPDATE)
        if status == ZERO_PROBABILITY:
            return DONE, -math.inf
        if status != DONE:
            return status, 0.0
        reads_new_paths = n % 2 == 1
        log_normaliser = _log_normaliser(model, rates, plan, trial, work)
        log_weight += log_normaliser if reads_new_paths else -log_normaliser
    return DONE, log_weight


@inline
def _log_normaliser(model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace) -> float:
    """Compute log Z for the update just made, by restoring the factors that it left out.

    Z is the weight of any one first state a, over the probability with which a was to be drawn.
    """
    used = work.used[0]
    size = plan.blocks[used.block].size
    a = item(work.drawn, 0).state
    if used.squared:  # work.sums begins with log p_future(0) + Λ × the first interval's length
        first = item(work.intervals, 0)
        log_future = work.sums[a] - first.top * (first.end - first.start)
        future = at(work.spare, 0)
        for b in range(size):
            future[b] = math.exp(work.sums[b] - work.sums[a]) if work.start[b] else 0.0
    else:
        future = at(work.sums, (used.cells - 1) * padded(size))
        log_future = math.log(future[a])
        for c in range(used.cells):
            cell = item(work.cells, c)
            log_future += math.log(cell.scale)
            log_future -= item(work.intervals, cell.interval).top * (cell.end - cell.start)

    total = 0.0
    for b in range(size):
        total += work.start[b] * future[b]
    log_weight = _log_start_weight(model, rates, plan, paths, work, a) + log_future
    return log_weight + math.log(total / (work.start[a] * future[a]))


@inline
def _log_start_weight(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, a: int
) -> float:
    """Compute the log of work.start[a] as it would be if `begin_update` did not rescale it."""
    block = plan.blocks[work.used[0].block]
    log_weight = 0.0
    for f in range(block.initial, block.end):
        family = item(plan.families, f)
        node = item(model.nodes, family.node)
        for j in range(family.link, family.link_end):
            other = item(plan.links, j).node
            work.state[other] = paths.states[paths.first[other]]
        row = blanket_row(plan, f, work) + plan.rows[family.inner + a]
        log_weight += math.log(rates.initial[node.initial + row])
        if f < block.initial + block.members:
            likelihoods = at(model.weights, model.events[node.event].weights)
            log_weight += math.log(likelihoods[plan.digits[family.inner + a]])
    return log_weight


@step
def _log_gain(
    model: Model, rates: Rates, paths: Paths, trial: Paths, node: int, work: Workspace
) -> float:
    """Compute by how much a node's term of the log-density is larger in `trial` than in `paths`."""
    short_loops()
    charge(work, 100 + 5 * (paths.first[node + 1] - paths.first[node]))
    new = walk(model, rates, trial, node, work.cursor, 0.0, work.spare)
    return new - walk(model, rates, paths, node, work.cursor, 0.0, work.spare)


@inline
def _has_changed(hub_plan: Plan, m: int, paths: Paths, trial: Paths) -> bool:
    """Say whether any hub of move m has another path in `trial` than in `paths`."""
    block = hub_plan.blocks[m]
    for f in range(block.family, block.family + block.members):
        slot = paths.first[hub_plan.families[f].node]
        while paths.times[slot] < math.inf or trial.times[slot] < math.inf:
            if paths.times[slot] != trial.times[slot] or paths.states[slot] != trial.states[slot]:
                return True
            slot += 1
    return False


@inline
def _place_hubs(hub_plan: Plan, m: int, paths: Paths, trial: Paths, to_twins: bool) -> None:
    """Give the twins the new paths and the hubs the old, or else the twins the old."""
    nodes = len(paths.first) - 1
    block = hub_plan.blocks[m]
    for f in range(block.family, block.family + block.members):
        hub = hub_plan.families[f].node
        if to_twins:
            _copy_path(trial, hub, trial, nodes + hub)
        _copy_path(paths, hub, trial, hub if to_twins else nodes + hub)


@inline
def _take_from_twins(hub_plan: Plan, m: int, trial: Paths, nodes: int) -> None:
    """Give each hub of move m the path of its twin."""
    block = hub_plan.blocks[m]
    for f in range(block.family, block.family + block.members):
        hub = hub_plan.families[f].node
        _copy_path(trial, nodes + hub, trial, hub)


@step
def _copy_trajectory(source: Paths, target: Paths, nodes: int, work: Workspace) -> None:
    short_loops()
    slots = 0
    for node in range(nodes):
        slots += _copy_path(source, node, target, node)
    charge(work, 10 * nodes + 2 * slots)


@inline
def _copy_path(source: Paths, node: int, target: Paths, target_node: int) -> int:
    """Copy one path, and return its number of slots."""
    first = source.first[node]
    target_first = target.first[target_node]
    slots = 0
    while source.times[first + slots] < math.inf:
        target.times[target_first + slots] = source.times[first + slots]
        target.states[target_first + slots] = source.states[first + slots]
        slots += 1
    target.times[target_first + slots] = math.inf  # the state beside it may be left-over scratch
    return slots + 1
