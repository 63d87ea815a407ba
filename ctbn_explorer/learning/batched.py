"""The exact E-step for many subjects at once, where each moment leaves few joint states open.

Every segment of every subject has a small dense matrix, and NumPy works on the whole stack. The
segments are stored step by step, the longest subject first, so that one step is one slice.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ctbn_explorer.inference.exact import timeline
from ctbn_explorer.inference.exact.space import Space
from ctbn_explorer.inference.ticks import Tick
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.model import Scenario

Segments = list[timeline.Segment]

MOST_STATES = 32
_TERMS = 12
_ENTRIES_AT_A_TIME = 2**17


def width(segments: Segments) -> int:
    return max(segment.space.size for segment in segments)


class Batch:
    """Positions index the vector of rates or statistics; one past its end stands for nothing."""

    def __init__(
        self, parameters: Parameters, subjects: Sequence[tuple[Scenario, Segments]], tick: Tick
    ) -> None:
        self._parameters, self._tick = parameters, tick
        self._size = max(width(segments) for _, segments in subjects)
        self._spaces: dict[Any, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        self._links: dict[Any, tuple[np.ndarray, np.ndarray]] = {}
        self._order = np.argsort([-len(segments) for _, segments in subjects], kind="stable")
        steps: list[list[tuple[Any, ...]]] = [[] for _ in subjects[self._order[0]][1]]
        for scenario, segments in (subjects[i] for i in self._order):
            for k, segment in enumerate(segments):
                link = (
                    self._link(segments[k - 1].space, segment)
                    if k
                    else self._first(scenario, segment)
                )
                steps[k].append(
                    (segment.end - segment.start, *self._space(segment.space)[1:], *link)
                )
                tick()
        self._steps = [slice(*ends) for ends in pairwise(np.cumsum([0, *map(len, steps)]).tolist())]
        self._owners = np.concatenate([np.arange(len(step)) for step in steps])
        columns = zip(*(row for step in steps for row in step), strict=True)
        self._lengths, self._stays, self._moves, self._weights, self._jumps = map(np.array, columns)

    def expect(self, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The statistics of all the subjects, and the log-likelihood of each."""
        size = len(rates)
        exits = np.bincount(self._parameters.stay, rates, size + 1)[self._stays].sum(-1)
        top, flows = exits.max(1), np.append(rates, 0)[self._moves]
        shifted = flows + (top[:, None] - exits)[:, None] * np.eye(self._size)
        shifted *= self._lengths[:, None, None] * (self._stays[:, :, :1] < size)
        links = self._weights * np.append(rates, 1)[self._jumps][..., None]
        across, log_scales = self._exponentials(shifted)
        steps = links @ across
        arriving, log_likelihoods = self._forward(steps)
        if np.isinf(log_likelihoods).any():
            return np.zeros(size), log_likelihoods[np.argsort(self._order)]
        leaving = self._backward(steps, arriving)
        log_likelihoods += np.bincount(self._owners, log_scales - top * self._lengths)

        # Van Loan: the corner of exp [[Bᵀ, α βᵀ], [0, Bᵀ]] is ∫ α(t) β(t)ᵀ dt.
        alphas, turned = (arriving[:, None] @ links)[:, 0], shifted.swapaxes(1, 2)
        corner = (alphas / alphas.max(1, keepdims=True))[:, :, None] * leaving[:, None]
        block = np.block([[turned, corner], [np.zeros_like(corner), turned]])
        integrals = self._exponentials(block, shifted)[0][:, : self._size, self._size :]
        integrals *= (self._lengths / np.einsum("nii->n", integrals))[:, None, None]
        times = np.broadcast_to(np.einsum("nii->ni", integrals)[..., None], self._stays.shape)
        seen = arriving * (steps @ leaving[..., None])[..., 0]
        parts = (
            (self._stays, times),
            (self._moves, integrals * flows),
            (self._jumps, seen / seen.sum(1, keepdims=True)),
        )
        sums = [np.bincount(at.ravel(), values.ravel(), size + 1) for at, values in parts]
        return np.sum(sums, axis=0)[:size], log_likelihoods[np.argsort(self._order)]

    def _forward(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The message into each step, and the log of what was scaled out of each subject's."""
        arriving, norms = np.zeros(steps.shape[:2]), np.ones(len(steps))
        message = np.tile(np.eye(self._size)[0], (len(self._order), 1))
        for part in self._steps:
            arriving[part] = message[: part.stop - part.start]
            message = (arriving[part, None] @ steps[part])[:, 0]
            norms[part] = message.sum(1)
            message /= np.maximum(norms[part, None], 1e-300)
            self._tick()
        with np.errstate(divide="ignore"):
            return arriving, np.bincount(self._owners, np.log(norms))

    def _backward(self, steps: np.ndarray, arriving: np.ndarray) -> np.ndarray:
        """The message at the end of each step."""
        leaving, later = np.ones(steps.shape[:2]), np.empty((0, self._size))
        for part in reversed(self._steps):
            leaving[part][: len(later)] = later
            later = (steps[part] @ leaving[part, :, None])[..., 0] * (arriving[part] > 0)
            later /= later.max(1, keepdims=True)
            self._tick()
        return leaving

    def _exponentials(
        self, matrices: np.ndarray, measure: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """exp of non-negative matrices, each divided by a factor whose log is returned too.

        Nothing cancels, so what is impossible comes out as exactly 0.
        """
        norms = (matrices if measure is None else measure).sum(-1).max(-1)
        result, logs, eye = np.empty_like(matrices), np.zeros(len(norms)), np.eye(matrices.shape[1])
        for part in np.array_split(np.argsort(norms), 1 + matrices.size // _ENTRIES_AT_A_TIME):
            halvings = math.ceil(math.log2(max(2 * norms[part].max(initial=0), self._size / 2, 1)))
            small, power = matrices[part] / 2.0**halvings, eye
            for term in range(_TERMS, 0, -1):
                power = small @ power / term + eye
            for _ in range(halvings):
                power = power @ power
                largest = power.max((1, 2))
                power /= largest[:, None, None]
                logs[part] = 2 * logs[part] + np.log(largest)
            result[part] = power
            self._tick()
        return result, logs

    def _space(self, space: Space) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each node's state (joint, node), where its time goes, and the moves (joint, joint)."""
        if space.pins not in self._spaces:
            layout, network = self._parameters.layout, self._parameters.network
            states = np.tile([pin or 0 for pin in space.pins], (space.size, 1))
            states[:, space.free] = np.indices(space.shape).reshape(-1, space.size).T
            stays = np.full((self._size, len(network)), layout.size)
            moves = np.full((self._size, self._size), layout.size)
            changes = states[None] - states[:, None]
            alone = np.count_nonzero(changes, axis=2) == 1
            for i, node in enumerate(network):
                axes = [*map(network.index, node.parents), i, i]
                inside = np.ravel_multi_index(tuple(states[:, axes].T), layout.shapes[i])
                stays[: space.size, i] = layout.offsets[i] + inside
                a, b = np.nonzero(alone & (changes[..., i] != 0))
                moves[a, b] = stays[a, i] + changes[a, b, i]
            self._spaces[space.pins] = states, stays, moves
        return self._spaces[space.pins]

    def _seen(self, states: np.ndarray, segment: timeline.Segment) -> np.ndarray:
        """The likelihood of what is observed at the segment's start, in each of these states."""
        weights = np.ones(len(states))
        for i, event in segment.events.items():
            weights *= np.array(event.likelihood(self._parameters.network.nodes[i].states))[
                states[:, i]
            ]
        return weights

    def _first(
        self, scenario: Scenario, segment: timeline.Segment
    ) -> tuple[np.ndarray, np.ndarray]:
        """The link into a subject's first segment: the start, given what is seen of it."""
        network, states = scenario.network, self._space(segment.space)[0]
        start = self._seen(states, segment)
        for node in (node for node in network if node.initial):
            family = [*map(network.index, (*node.initial_parents, node.name))]
            start *= network.initial(node.name)[tuple(states[:, family].T)]
        weights = np.zeros((self._size, self._size))
        weights[0, : len(start)] = start / (start.sum() or 1)
        return weights, np.full(self._size, self._parameters.layout.size)

    def _link(self, before: Space, segment: timeline.Segment) -> tuple[np.ndarray, np.ndarray]:
        """Weights (joint before, joint after), and the rate of any observed jump (joint before)."""
        seen = [(i, e.state, e.jumps, e.readings) for i, e in segment.events.items()]
        if (key := (before.pins, segment.space.pins, *seen)) not in self._links:
            (states, stays, _), after = self._space(before), self._space(segment.space)[0]
            states, jumps = states.copy(), np.full(self._size, self._parameters.layout.size)
            for i, state, jumped, _ in seen:
                if jumped:
                    entered = self._parameters.network.nodes[i].index(state)
                    jumps[: len(states)] = stays[: len(states), i] + entered - states[:, i]
                    states[:, i] = entered
            weights = np.zeros((self._size, self._size))
            same = (states[:, None] == after).all(-1)
            weights[: len(states), : len(after)] = same * self._seen(states, segment)[:, None]
            self._links[key] = weights, jumps
        return self._links[key]
