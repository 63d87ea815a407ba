"""Keeps one chain's results in bounded memory: sums over every draw, and thinned copies."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.encoding import EncodedScenario


class Budget(NamedTuple):
    """The bytes that the chains of a run may spend, between them."""

    trace: int = 400 * 2**20
    trajectories: int = 120 * 2**20
    batches: int = 64 * 2**20


class Thinned:
    """Holds the draws whose numbers are multiples of `stride`, which doubles to stay in budget."""

    def __init__(
        self, budget: int, take: Callable[..., Any], join: Callable[[Sequence[Any]], Any]
    ) -> None:
        self.stride, self._budget, self._take, self._join = 1, budget, take, join
        self.pieces: list[tuple[np.ndarray, Any]] = []  # the draws' numbers, and their data
        self._bytes = 0

    def add(self, numbers: np.ndarray, data: Any) -> None:
        self._keep(numbers, data, 0)
        while self._bytes > self._budget and self.pieces[-1][0][-1] >= 8 * self.stride:
            self.stride *= 2
            self.refilter(0)

    def refilter(self, first: int) -> None:
        """Drop what is off the stride or comes before draw `first`."""
        old, self.pieces, self._bytes = self.pieces[::-1], [], 0
        while old:
            self._keep(*old.pop(), first)

    def _keep(self, numbers: np.ndarray, data: Any, first: int) -> None:
        kept = np.flatnonzero((numbers % self.stride == 0) & (numbers >= first))
        if len(kept):
            self.pieces.append((numbers[kept], self._take(data, kept)))
            self._bytes += _bytes(self.pieces[-1][1])

    def whole(self) -> tuple[np.ndarray, Any]:
        if len(self.pieces) > 1:
            numbers, data = zip(*self.pieces, strict=True)
            self.pieces = [(np.concatenate(numbers), self._join(data))]
        return self.pieces[0]


def _bytes(data: Any) -> int:
    if isinstance(data, Draws):
        return data.times.nbytes + data.states.nbytes + data.first.nbytes - 8
    return data.nbytes


def _rows(array: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return array[rows]


class Recorder:
    """Sums of the statistics in consecutive batches, a trace and trajectories, for one chain.

    When the batches are full, neighbours merge. Weights are stored divided by 2**exponent, which
    rounds nothing, so no result depends on how many draws were added at a time.
    """

    def __init__(self, encoded: EncodedScenario, chains: int, budget: Budget) -> None:
        self.encoded = encoded
        batches = 2 * int(np.clip(budget.batches // (16 * chains * encoded.layout.size), 2, 16))
        self.totals = np.zeros((batches, encoded.layout.size))
        self.weights, self.squares = np.zeros(batches), np.zeros(batches)
        self.batch_size, self.draws, self.first, self.exponent = 1, 0, 0, -(2**60)
        self.trace = Thinned(budget.trace // chains, _rows, np.concatenate)
        self.trajectories = Thinned(
            budget.trajectories // chains, draw_arrays.take, draw_arrays.joined
        )

    def add(self, tape: Draws) -> None:
        nodes = len(self.encoded.sizes)
        while len(tape.log_weights):
            if self.draws == self.batch_size * len(self.weights):
                self._merge()
            count = min(len(tape.log_weights), self.batch_size * len(self.weights) - self.draws)
            part, tape = draw_arrays.split(tape, nodes, count)
            numbers = np.arange(self.draws, self.draws + count)
            self._cover(part.log_weights.max())
            weights, groups = self.weigh(part), numbers // self.batch_size
            trace = draw_arrays.tally(self.encoded, part, weights, groups, self.totals)
            self.trace.add(numbers, np.column_stack([trace, part.log_weights]))
            self.trajectories.add(numbers, part)
            np.add.at(self.weights, groups, weights)
            np.add.at(self.squares, groups, weights**2)
            self.draws += count

    def weigh(self, tape: Draws) -> np.ndarray:
        """The draws' weights, divided by 2**exponent."""
        bits = np.maximum(tape.log_weights / np.log(2), -(2.0**61))
        whole = np.floor(bits)
        shift = np.maximum(whole.astype(np.int64) - self.exponent, -2000).astype(np.int32)
        return np.ldexp(np.exp2(bits - whole), shift)

    def from_batch(self, skipped: float) -> "Recorder":
        """A view whose sums leave out the whole batches in the first fraction of the draws."""
        view = copy.copy(self)
        view.first = int(skipped * self.draws) // self.batch_size * self.batch_size
        return view

    def tail(self, skipped: float) -> "Recorder":
        """A copy of `from_batch`, without the earlier traces and trajectories either."""
        twin = self.from_batch(skipped)
        for name in ("totals", "weights", "squares"):
            setattr(twin, name, getattr(self, name).copy())
            getattr(twin, name)[: twin.first // self.batch_size] = 0
        for name in ("trace", "trajectories"):
            getattr(self, name).whole()  # one piece is quicker to filter, now and next time
            setattr(twin, name, copy.copy(getattr(self, name)))
            getattr(twin, name).refilter(twin.first)
        return twin

    def _cover(self, log_weight: float) -> None:
        if log_weight > -np.inf and (needed := int(log_weight / np.log(2) // 1)) > self.exponent:
            factor, self.exponent = 2.0 ** max(self.exponent - needed, -2000), needed
            self.totals *= factor
            self.weights *= factor
            self.squares *= factor * factor

    def _merge(self) -> None:
        for sums in (self.totals, self.weights, self.squares):
            sums[: len(sums) // 2] = sums[::2] + sums[1::2]
            sums[len(sums) // 2 :] = 0
        self.batch_size *= 2
