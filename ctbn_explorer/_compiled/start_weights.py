"""What is known of a block's state a at time 0, before p_future is taken into account.

    weight[a] ∝ P(evidence at 0 | a) · P(a | its initial parents) · Π P(initial child's state | a)

The paper always observes the state at time 0 (§3.1), so this step is not in it.
"""

from ctbn_explorer._compiled.blocks import blanket_row
from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import at, item
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.structures import Array, Model, Paths, Plan, Rates, Workspace

_LEAST_DIVISOR = 1e-300  # weights that are all zero stay zero, rather than turning into NaN


@inline
def begin_update(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, rng: Array, alone: bool
) -> None:
    """Put the blanket's states at time 0 in work.state, and the block's weights in work.start.

    With `alone`, the blanket's states are random and the children are ignored (§5).
    """
    block = plan.blocks[work.used[0].block]
    states = at(work.state, 0)
    path_states = at(paths.states, 0)
    first_slots = at(paths.first, 0)
    first_link = item(plan.families, block.family).link
    last_link = item(plan.families, block.end - 1).link_end
    for j in range(first_link, last_link):
        i = item(plan.links, j).node
        if alone:
            states[i] = int(uniform(rng) * item(model.nodes, i).size)
        else:
            states[i] = path_states[first_slots[i]]

    # The evidence on each member at time 0.
    weights = at(work.start, 0)
    for a in range(block.size):
        weights[a] = 1.0
    for member in range(block.members):
        family = item(plan.families, block.family + member)
        event = model.events[item(model.nodes, family.node).event]
        likelihoods = at(model.weights, event.weights)
        member_states = at(plan.digits, family.inner)
        for a in range(block.size):
            weights[a] *= likelihoods[member_states[a]]

    # The initial tables. Rescaling after each keeps a long product from underflowing.
    last_family = block.initial + block.members if alone else block.end
    for f in range(block.initial, last_family):
        family = item(plan.families, f)
        offset = item(model.nodes, family.node).initial + blanket_row(plan, f, work)
        probabilities = at(rates.initial, offset)
        rows = at(plan.rows, family.inner)
        largest = _LEAST_DIVISOR
        for a in range(block.size):
            weights[a] *= probabilities[rows[a]]
            largest = max(largest, weights[a])
        for a in range(block.size):
            weights[a] /= largest
