"""Questions that one more forward pass answers: first passage, and filtering."""

import math
from collections.abc import Sequence

import numpy as np

from ctbn_explorer.exact import budget, support
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.messages import Messages, cut, forward
from ctbn_explorer.exact.space import Space
from ctbn_explorer.model import Reading, Scenario
from ctbn_explorer.model.condition import Clause


def cut_at(scenario: Scenario, times: np.ndarray) -> Scenario:
    """With a reading that says nothing at each of `times`, so that a segment starts there."""
    node = scenario.network.nodes[0]
    blank = dict.fromkeys(node.states, 1.0)
    return scenario.observe(*(Reading(node.name, time, blank) for time in np.unique(times)))


def first_passage(scenario: Scenario, clauses: list[Clause], times: np.ndarray) -> np.ndarray:
    """One less the share of α · β that belongs to paths which have so far avoided the condition."""
    process = JointProcess(cut_at(scenario, times))
    budget.estimate(process)
    messages = Messages(process)
    segments, avoided = messages.segments, np.zeros(len(messages.segments))
    masks = (
        mask & ~_holds(clauses, segment.space)
        for segment, mask in zip(segments, messages.supports, strict=True)
    )
    for k, (alphas, scale) in enumerate(forward(process, segments, messages.boundaries, masks, [])):
        beta, shrunk = messages.betas[k][0], math.exp(min(scale - messages.log_scales[k], 1))
        avoided[k] = shrunk * (alphas[0] @ beta) / (messages.alphas[k][0] @ beta)
    passed = np.maximum.accumulate(1 - avoided).clip(0, 1)
    return passed[np.searchsorted([segment.start for segment in segments], times)]


def _holds(clauses: list[Clause], space: Space) -> np.ndarray:
    found = np.zeros(space.shape, bool)
    for clause in clauses:
        holds = np.ones(space.shape, bool)
        for node, allowed in clause.items():
            holds &= space.spread(allowed, [node])
        found |= holds
    return found.ravel()


def filtered(scenario: Scenario, nodes: Sequence[str], times: np.ndarray) -> list[np.ndarray]:
    """For each node, α at each of `times`, summed over the other nodes: (time, state)."""
    process, network = JointProcess(cut_at(scenario, times)), scenario.network
    budget.estimate(process)
    segments, boundaries = cut(process)
    masks = support.reachable(process, segments, boundaries)
    tables = [np.zeros((len(segments), size)) for size in network.shape(nodes)]
    for k, (alphas, _) in enumerate(forward(process, segments, boundaries, masks, [])):
        for name, table in zip(nodes, tables, strict=True):
            segments[k].space.collect(alphas[0] / alphas[0].sum(), table[k], [network.index(name)])
    rows = np.searchsorted([segment.start for segment in segments], times)
    return [table[rows] for table in tables]
