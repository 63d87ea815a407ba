"""One Gibbs update (§3.1), and sweeps of them.

An update replaces the path of a block X by a draw from P(X's path | the evidence, the other paths).
Only the Markov blanket of X matters (§4). The steps are:

1. `begin_update` weighs the states at time 0.
2. `cut` splits time at the blanket's jumps, and finds R and 𝕋 for each interval.
3. `backward` computes p_future, from the horizon back to time 0 (§3.5).
4. `forward` draws the new path, one stay after another (§3.7).
5. `replace_paths` writes it into the trajectory.

For a node of two states, `two_states.py` does steps 2 to 4 in closed form. Where rates are stiff or
p_future underflows, `squaring.py` does steps 3 and 4.
"""

import math

from ctbn_explorer._compiled.backward import backward
from ctbn_explorer._compiled.blocks import padded
from ctbn_explorer._compiled.compiler.addresses import call_at
from ctbn_explorer._compiled.compiler.jit import inline, kernel
from ctbn_explorer._compiled.compiler.simd import item, short_loops
from ctbn_explorer._compiled.coupled import coupled_moves
from ctbn_explorer._compiled.cut import cut
from ctbn_explorer._compiled.effort import affordable, charge, must_pause, remaining_updates
from ctbn_explorer._compiled.forward import forward
from ctbn_explorer._compiled.resimulate import resimulate
from ctbn_explorer._compiled.retime import retime
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.squaring import jump_effort, squaring_effort
from ctbn_explorer._compiled.start_weights import begin_update
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_PATH,
    NEEDS_SQUARING,
    PAUSED,
    TOO_COSTLY,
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
from ctbn_explorer._compiled.tally import record_draw
from ctbn_explorer._compiled.two_states import draw_two_states
from ctbn_explorer._compiled.two_states_cut import UNSUITED

# An interval's *stiffness* is its spread times its length. The series needs a few terms for each
# unit of it. Below this average the series is cheap, and squaring is not even priced.
_MILD_STIFFNESS = 100

_MOST_SERIES_SIZE = 1e7  # total stiffness × width; the series keeps every term, so this caps memory
_TYPICAL_RUNGS = 20  # for pricing a jump by squaring, before any ladder has been built


@inline
def update(
    model: Model,
    rates: Rates,
    plan: Plan,
    paths: Paths,
    work: Workspace,
    rng: Array,
    updates: UpdateRange,
) -> int:
    """Redraw the path of the block `work.used[0].block`, given everything else."""
    begin_update(model, rates, plan, paths, work, rng, updates.alone)
    status = UNSUITED
    has_closed_form = plan.blocks[work.used[0].block].effect >= 0
    if has_closed_form and not (updates.alone or updates.recorded):
        status = draw_two_states(model, rates, plan, paths, work, rng)
    if status == UNSUITED:
        status = draw_any_block(model, rates, plan, paths, work, rng, updates.alone, True)
    if status != DONE:
        return status
    return replace_paths(plan, paths, work)


@inline
def draw_any_block(
    model: Model,
    rates: Rates,
    plan: Plan,
    paths: Paths,
    work: Workspace,
    rng: Array,
    alone: bool,
    needs_path: bool,
) -> int:
    """Cut, pass backwards and sample forwards, by the series or by squaring.

    Unless the caller `needs_path`, the series stops once it has p_future.
    """
    used = work.used[0]
    size = plan.blocks[used.block].size
    status = cut(model, rates, plan, paths, work, alone)
    if status != DONE:
        return status

    by_series, by_squaring = _efforts(plan, paths, work, size)
    if not affordable(work, min(by_series, by_squaring)):
        return TOO_COSTLY
    used.squared = by_squaring < by_series
    if not used.squared:
        status = backward(work, size)
        used.squared = status == ZERO_PROBABILITY  # it may only have underflowed
    if used.squared:
        if not used.squaring:
            return NEEDS_SQUARING
        return call_at(used.squaring, (work, size, rng))  # this is `draw_by_squaring`

    if status == DONE and needs_path:
        status = forward(work, size, rng)
    charge(work, by_series + 200 * used.drawn)
    return status


@inline
def _efforts(plan: Plan, paths: Paths, work: Workspace, size: int) -> tuple[float, float]:
    """Estimate the effort of the series, which is linear in the stiffness, and of squaring."""
    used = work.used[0]
    intervals = used.intervals
    stiffness = 0.0
    for k in range(intervals):
        interval = item(work.intervals, k)
        stiffness += interval.spread * (interval.end - interval.start)
    per_term = 5 + size * padded(size) / 10
    by_series = 100 * intervals + (12 * intervals + 2.5 * stiffness) * per_term
    if stiffness < _MILD_STIFFNESS * intervals:
        return by_series, math.inf

    # Squaring pays for each jump. Expect as many as the first member's present path has stays.
    first_member = plan.families[plan.blocks[used.block].family].node
    first_slot = paths.first[first_member]
    stays = 0
    while paths.times[first_slot + stays] < math.inf:
        stays += 1
    by_squaring = squaring_effort(work, size) + stays * jump_effort(size, _TYPICAL_RUNGS)
    if stiffness * padded(size) < _MOST_SERIES_SIZE:
        return by_series, by_squaring
    return math.inf, by_squaring


@inline
def replace_paths(plan: Plan, paths: Paths, work: Workspace) -> int:
    """Replace each member's path by its part of the block's path in work.drawn."""
    used = work.used[0]
    block = plan.blocks[used.block]
    for f in range(block.family, block.family + block.members):
        family = item(plan.families, f)
        slot = paths.first[family.node]
        last_slot = paths.first[family.node + 1] - 1  # is kept for the infinity that ends a path
        previous_state = -1
        for i in range(used.drawn):
            stay = item(work.drawn, i)
            state = plan.digits[family.inner + stay.state]
            if state == previous_state:  # it was another member that jumped
                continue
            if slot == last_slot:
                used.node = family.node
                used.room = used.drawn
                return MORE_PATH
            paths.times[slot] = stay.time
            paths.states[slot] = state
            slot += 1
            previous_state = state
        paths.times[slot] = math.inf
    return DONE


@inline
def next_block(plan: Plan, updates: UpdateRange, number: int, rng: Array) -> int:
    """Pick the block for the update with this number, by a random or a systematic scan."""
    blocks = len(plan.scan)
    position = int(uniform(rng) * blocks) if updates.random else number % blocks
    return plan.scan[position]


@inline
def _sweeps(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    draws: Draws,
    updates: UpdateRange,
    extra_moves: bool | None,
) -> int:
    """Make the updates in every active chain.

    `extra_moves` is True or None. Numba drops a branch that tests for None, so with None the moves
    that the paper lacks are not even compiled.
    """
    used = work.used[0]
    for chain in range(used.row, len(chains.active)):
        paths = Paths(chains.times[chain], chains.states[chain], chains.first)
        rng = chains.rng[chain]
        for number in remaining_updates(work, chains, updates, chain):
            if must_pause(work, chain, number):
                return PAUSED
            used.block = next_block(plan, updates, number, rng)
            used.update = number + 1
            status = update(model, rates, plan, paths, work, rng, updates)
            ends_sweep = used.update % len(plan.scan) == 0
            if extra_moves is not None:
                if status == DONE and len(plan.leaders):
                    status = resimulate(model, rates, plan, paths, work, rng)
                if status == DONE and len(plan.leaders):
                    status = coupled_moves(model, rates, plan, paths, work, rng)
                if status == DONE and updates.retime and ends_sweep:
                    status = retime(model, rates, paths, work, rng)
            if status != DONE:
                return status
            if updates.keep and ends_sweep:
                record_draw(paths, 0.0, draws, work)
            if used.block == updates.until:
                break
    return DONE


@kernel
def gibbs(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    draws: Draws,
    updates: UpdateRange,
) -> int:
    """Make the paper's Gibbs updates in every active chain, and return a status."""
    short_loops()
    return _sweeps(model, rates, plan, chains, work, draws, updates, None)


@kernel
def gibbs_with_moves(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    draws: Draws,
    updates: UpdateRange,
) -> int:
    """Do as `gibbs` does, and add Metropolis-Hastings moves.

    Each update is followed by `resimulate` and `coupled_moves` if the plan has leaders, and each
    sweep by `retime` if `updates` asks for it.
    """
    short_loops()
    return _sweeps(model, rates, plan, chains, work, draws, updates, True)
