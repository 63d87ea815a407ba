"""The exact E-step for many subjects at once, where each moment leaves few joint states open.

Every segment of every subject has a small dense matrix, and NumPy works on the whole stack. The
segments are stored step by step, the longest subject first, so that one step is one slice.
"""

import math
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact import timeline
from ctbn_explorer.exact.space import Space
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.model import Scenario

Segments = list[timeline.Segment]
# Weights (joint before, joint after); then positions, by the joint state before, of the rate of any
# observed jump and of the probability of each record that may be wrong.
Link = tuple[np.ndarray, np.ndarray, list[np.ndarray]]

MOST_STATES = 32
_TERMS = 12
_ENTRIES_AT_A_TIME = 2**17


def width(segments: Segments) -> int:
    return max(segment.space.size for segment in segments)


class Batch:
    """Positions index the vector of rates or statistics; one past its end stands for nothing."""

    def __init__(
        self, parameters: Parameters, subjects: Sequence[tuple[Scenario, Segments]]
    ) -> None:
        self._parameters, self._nothing = parameters, len(parameters.start)
        self._size = max(width(segments) for _, segments in subjects)
        self._spaces: dict[Any, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        self._links: dict[Any, Link] = {}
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
                checkpoint()
        self._steps = [slice(*ends) for ends in pairwise(np.cumsum([0, *map(len, steps)]).tolist())]
        self._owners = np.concatenate([np.arange(len(step)) for step in steps])
        columns = zip(*(row for step in steps for row in step), strict=True)
        lengths, stays, moves, weights, jumps, records = columns
        self._weights, self._jumps = np.array(weights), np.array(jumps)
        # For each record of a state that may be wrong: its segment, and its matrix's column.
        self._recorded = np.array([i for i, own in enumerate(records) for _ in own], np.int64)
        self._columns = np.array([*chain(*records)], np.int64).reshape(-1, self._size)
        # Segments of one length in one space have the same matrix, which is worked on only once.
        kinds: dict[tuple[str, int], int] = {}
        keys = zip((f"{length:.13g}" for length in lengths), map(id, stays), strict=True)
        self._kinds = np.array([kinds.setdefault(key, len(kinds)) for key in keys])
        firsts = np.unique(self._kinds, return_index=True)[1]
        self._lengths, self._stays, self._moves = (
            np.array([column[i] for i in firsts]) for column in (lengths, stays, moves)
        )
        self._cells = (self._kinds[:, None] * self._size**2 + np.arange(self._size**2)).ravel()

    def expect(self, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The statistics of all the subjects, and the log-likelihood of each."""
        size = len(rates)
        exits = np.bincount(self._parameters.stay, rates, size + 1)[self._stays].sum(-1)
        top, flows = exits.max(1), np.append(rates, 0)[self._moves]
        shifted = flows + (top[:, None] - exits)[:, None] * np.eye(self._size)
        shifted *= self._lengths[:, None, None] * (self._stays[:, :, :1] < size)
        factors = np.append(rates, 1)[self._jumps]
        np.multiply.at(factors, self._recorded, self._relative_confusion(rates)[self._columns])
        links = self._weights * factors[..., None]
        across, log_scales = self._exponentials(shifted)
        steps = links @ across[self._kinds]
        arriving, log_likelihoods = self._forward(steps)
        if np.isinf(log_likelihoods).any():
            return np.zeros(size), log_likelihoods[np.argsort(self._order)]
        leaving = self._backward(steps, arriving)
        log_likelihoods += np.bincount(
            self._owners, (log_scales - top * self._lengths)[self._kinds]
        )

        seen = arriving * np.einsum("nij,nj->ni", steps, leaving)
        totals = seen.sum(1, keepdims=True)
        seen, alphas = seen / totals, np.einsum("ni,nij->nj", arriving / totals, links)
        integrals = self._integrals(shifted, alphas, leaving)
        times = np.broadcast_to(np.einsum("nii->ni", integrals)[..., None], self._stays.shape)
        parts = (
            (self._stays, times),
            (self._moves, integrals * flows),
            (self._jumps, seen),
            (self._columns, seen[self._recorded]),
        )
        sums = [np.bincount(at.ravel(), values.ravel(), size + 1) for at, values in parts]
        statistics = np.sum(sums, axis=0)[:size]
        for node in self._parameters.confusion:
            counts, matrix = (
                self._parameters.odds(statistics, node),
                self._parameters.matrix(rates, node),
            )
            np.fill_diagonal(counts, counts.sum(1) * matrix.diagonal())
        return statistics, log_likelihoods[np.argsort(self._order)]

    def _integrals(self, shifted: np.ndarray, alphas: np.ndarray, betas: np.ndarray) -> np.ndarray:
        """∫ α(t) β(t)ᵀ dt, summed over the segments of each kind.

        By Van Loan, it is the corner of exp [[Bᵀ, α βᵀ], [0, Bᵀ]].
        """
        pairs, turned = alphas[:, :, None] * betas[:, None], shifted.swapaxes(1, 2)
        corner = np.bincount(self._cells, pairs.ravel()).reshape(shifted.shape)
        corner = corner / corner.max((1, 2), keepdims=True)
        block = np.block([[turned, corner], [np.zeros_like(corner), turned]])
        integrals = self._exponentials(block, shifted)[0][:, : self._size, self._size :]
        spent = self._lengths * np.bincount(self._kinds)
        return integrals * (spent / np.einsum("nii->n", integrals))[:, None, None]

    def _relative_confusion(self, rates: np.ndarray) -> np.ndarray:
        """Each probability of a record, over the one that the readings were given."""
        parameters, ratios = self._parameters, np.ones(len(rates) + 1)
        for node, given in parameters.confusion.items():
            now = parameters.matrix(rates, node)
            np.divide(now, given, out=parameters.odds(ratios, node), where=given > 0)
        return ratios

    def _forward(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The message into each step, and the log of what was scaled out of each subject's."""
        arriving, norms = np.zeros(steps.shape[:2]), np.ones(len(steps))
        message = np.tile(np.eye(self._size)[0], (len(self._order), 1))
        for part in self._steps:
            arriving[part] = message[: part.stop - part.start]
            message = np.einsum("ni,nij->nj", arriving[part], steps[part])
            norms[part] = message.sum(1)
            message /= np.maximum(norms[part, None], 1e-300)
            checkpoint()
        with np.errstate(divide="ignore"):
            return arriving, np.bincount(self._owners, np.log(norms))

    def _backward(self, steps: np.ndarray, arriving: np.ndarray) -> np.ndarray:
        """The message at the end of each step."""
        leaving, later = np.ones(steps.shape[:2]), np.empty((0, self._size))
        for part in reversed(self._steps):
            leaving[part][: len(later)] = later
            later = np.einsum("nij,nj->ni", steps[part], leaving[part]) * (arriving[part] > 0)
            later /= later.max(1, keepdims=True)
            checkpoint()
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
            checkpoint()
        return result, logs

    def _space(self, space: Space) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each node's state (joint, node), where its time goes, and the moves (joint, joint)."""
        if space.pins not in self._spaces:
            layout, network = self._parameters.layout, self._parameters.network
            states = np.tile([pin or 0 for pin in space.pins], (space.size, 1))
            states[:, space.free] = np.indices(space.shape).reshape(-1, space.size).T
            stays = np.full((self._size, len(network)), self._nothing)
            moves = np.full((self._size, self._size), self._nothing)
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

    def _first(self, scenario: Scenario, segment: timeline.Segment) -> Link:
        """The link into a subject's first segment: the start, given what is seen of it."""
        network, states = scenario.network, self._space(segment.space)[0]
        start = self._seen(states, segment)
        for node in (node for node in network if node.initial):
            family = [*map(network.index, (*node.initial_parents, node.name))]
            start *= network.initial(node.name)[tuple(states[:, family].T)]
        weights = np.zeros((self._size, self._size))
        weights[0, : len(start)] = start / (start.sum() or 1)
        return weights, np.full(self._size, self._nothing), []

    def _link(self, before: Space, segment: timeline.Segment) -> Link:
        seen = [(i, e.state, e.jumps, e.readings) for i, e in segment.events.items()]
        if (key := (before.pins, segment.space.pins, *seen)) not in self._links:
            (states, stays, _), after = self._space(before), self._space(segment.space)[0]
            states, jumps = states.copy(), np.full(self._size, self._nothing)
            for i, state, jumped, _ in seen:
                if jumped:
                    entered = self._parameters.network.nodes[i].index(state)
                    jumps[: len(states)] = stays[: len(states), i] + entered - states[:, i]
                    states[:, i] = entered
            weights = np.zeros((self._size, self._size))
            same = (states[:, None] == after).all(-1)
            weights[: len(states), : len(after)] = same * self._seen(states, segment)[:, None]
            spare = np.full(self._size - len(states), self._nothing)
            records = [
                np.append(column[states[:, i]], spare)
                for i, *_, readings in seen
                for column in map(self._parameters.record, readings)
                if column is not None
            ]
            self._links[key] = weights, jumps, records
        return self._links[key]
