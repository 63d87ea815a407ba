"""One Gibbs sweep over the hidden paths of many subjects, in a single compiled loop.

The subjects share a network and differ in their evidence. Their paths lie end to end in the one
row of a population: with n nodes, the path of node i of subject s starts at first[s * n + i].
`learning/hidden_paths.py` builds the arrays and calls the kernel.
"""

from typing import NamedTuple

from ctbn_explorer._compiled import structures as k
from ctbn_explorer._compiled.compiler.jit import inline, kernel
from ctbn_explorer._compiled.tally import walk
from ctbn_explorer._compiled.update import gibbs


class SubjectModels(NamedTuple):
    """A `Model` for each subject. All of them index the same links, events and weights."""

    horizons: k.Array  # (subject,)
    nodes: k.Array  # (subject, node); subjects differ only in where their events start
    links: k.Array
    events: k.Array
    weights: k.Array
    order: k.Array


@inline
def _model_of(models: SubjectModels, subject: int) -> k.Model:
    horizons, nodes, links, events, weights, order = models
    return k.Model(horizons[subject], nodes[subject], links, events, weights, order)


@kernel
def sweep_subjects(
    models: SubjectModels,
    rates: k.Rates,
    plan: k.Plan,
    chain: k.Population,
    work: k.Workspace,
    draws: k.Draws,
    updates: k.UpdateRange,
    totals: k.Array,
) -> int:
    """Make the updates for each subject in turn, and add the new paths' statistics to `totals`.

    Returns a status, as `gibbs` does. The workspace remembers the current subject, so a sweep that
    pauses goes on from there, and one that fails can say whose evidence was at fault.
    """
    used = work.used[0]
    subjects, nodes = models.nodes.shape
    for subject in range(used.subject, subjects):
        used.subject = subject
        first = chain.first[subject * nodes : (subject + 1) * nodes + 1]
        own_paths = k.Population(chain.times, chain.states, first, chain.rng, chain.active)
        status = gibbs(_model_of(models, subject), rates, plan, own_paths, work, draws, updates)
        if status == k.MORE_PATH:
            used.node += subject * nodes  # the path's number among those of all the subjects
        if status != k.DONE:
            return status
        # The next subject starts from the first update.
        used.row = 0
        used.number = updates.first
    for subject in range(subjects):
        paths = k.Paths(chain.times[0], chain.states[0], chain.first[subject * nodes :])
        for node in range(nodes):
            walk(_model_of(models, subject), rates, paths, node, work.cursor, 1.0, totals)
    return k.DONE
