"""Forward-backward on the joint states of a few nodes. It shares no code with the library's."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

import ctbn_explorer as ce

STEPS = 4  # evidence and answers lie on a grid of equal steps, so one matrix exponential serves

Instant = ce.Point | ce.Reading


class Solution(NamedTuple):
    marginals: dict[str, np.ndarray]  # for each node, (time on the grid, state)
    likelihood: float  # of the evidence


def grid(horizon: float) -> np.ndarray:
    return np.linspace(0, horizon, STEPS + 1)


def solve(nodes: Sequence[ce.Node], observations: Sequence[Instant], horizon: float) -> Solution:
    """Find the posterior. The nodes must have `initial` probabilities, and no initial parents."""
    names = [node.name for node in nodes]
    joint = list(itertools.product(*(node.states for node in nodes)))
    step = np.maximum(expm(_joint_rates(nodes, joint) * horizon / STEPS), 0)

    weights = np.ones((STEPS + 1, len(joint)))
    for observation in observations:
        row = grid(horizon).tolist().index(observation.time)
        column = names.index(observation.node)
        weights[row] *= [_weight(observation, states[column]) for states in joint]

    forward = np.empty_like(weights)
    backward = np.ones_like(weights)
    forward[0] = _joint_initial(nodes) * weights[0]
    for k in range(STEPS):
        forward[k + 1] = forward[k] @ step * weights[k + 1]
    for k in reversed(range(STEPS)):
        backward[k] = step @ (weights[k + 1] * backward[k + 1])

    likelihood = float(forward[-1].sum())
    posterior = forward * backward / likelihood
    marginals = {}
    for column, node in enumerate(nodes):
        is_in_state = [[states[column] == state for state in node.states] for states in joint]
        marginals[node.name] = posterior @ np.array(is_in_state)
    return Solution(marginals, likelihood)


def _joint_rates(nodes: Sequence[ce.Node], joint: list[tuple[str, ...]]) -> np.ndarray:
    names = [node.name for node in nodes]
    position = {states: i for i, states in enumerate(joint)}
    rates = np.zeros((len(joint), len(joint)))
    for column, node in enumerate(nodes):
        parents = [names.index(parent) for parent in node.parents]
        for i, states in enumerate(joint):
            matrix = node.rates[tuple(states[parent] for parent in parents)]
            row = matrix[node.states.index(states[column])]
            for state, rate in zip(node.states, row, strict=True):
                after = (*states[:column], state, *states[column + 1 :])
                rates[i, position[after]] += rate
    return rates


def _joint_initial(nodes: Sequence[ce.Node]) -> np.ndarray:
    probabilities: np.ndarray = np.ones(1)
    for node in nodes:
        assert node.initial is not None
        probabilities = np.kron(probabilities, node.initial[()])
    return probabilities


def _weight(observation: Instant, state: str) -> float:
    if isinstance(observation, ce.Point):
        return float(state == observation.state)
    return observation.likelihood.get(state, 0.0)
