"""Keeps one chain's results in bounded memory: sums over every draw, and thinned copies.

A recorder keeps three things. The *batches* hold the weighted sum of every sufficient statistic
over each of a few consecutive stretches of draws. The *trace* holds a few numbers for each draw.
The *trajectories* are the draws themselves. When the last two outgrow their memory, every other
draw is dropped from them.
"""

import copy
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.encoding import EncodedScenario

Rows = TypeVar("Rows", np.ndarray, Draws)  # one row, or one trajectory, for each draw

_FEWEST_KEPT = 8  # draws; with fewer, chains cannot be compared, so the budget gives way

# Batches merge in pairs, so between half and all of them are in use. Sixteen or more in each chain
# give steady standard errors, and a huge network makes do with as few as two.
_MOST_BATCH_PAIRS = 16
_FEWEST_BATCH_PAIRS = 2  # the other end of that range

# These keep powers of two within 64-bit integers and floats. Each stands for "as good as zero".
NO_EXPONENT = -(2**60)
_LOWEST_BITS = -(2.0**61)  # for a weight of zero
_LOWEST_SHIFT = -2000  # 2**-2000 rounds to zero


class Budget(NamedTuple):
    """The bytes that the chains of a run may spend, between them."""

    trace: int = 400 * 2**20
    trajectories: int = 120 * 2**20
    batches: int = 64 * 2**20


class Thinned(Generic[Rows]):
    """Holds the draws whose numbers are multiples of `stride`, which doubles to stay in budget.

    Args:
        budget: in bytes.
        take: copies the rows at some positions.
        join: puts several sets of rows end to end.
    """

    def __init__(
        self,
        budget: int,
        take: Callable[[Rows, np.ndarray], Rows],
        join: Callable[[Sequence[Rows]], Rows],
    ) -> None:
        self.stride = 1
        self.pieces: list[tuple[np.ndarray, Rows]] = []  # the draws' numbers, and their rows
        self.budget = budget
        self._take: Callable[[Rows, np.ndarray], Rows] = take
        self._join: Callable[[Sequence[Rows]], Rows] = join
        self._bytes = 0

    def add(self, numbers: np.ndarray, rows: Rows) -> None:
        """Take in the draws with these numbers, and thin if the budget is then exceeded."""
        self._keep(numbers, rows, first=0)
        while self._bytes > self.budget and self._last_number() >= _FEWEST_KEPT * self.stride:
            self.stride *= 2
            self.refilter(first=0)

    def refilter(self, first: int) -> None:
        """Drop the draws that are off the stride, or that come before draw `first`."""
        waiting = self.pieces[::-1]  # each is let go as soon as it has been copied
        self.pieces = []
        self._bytes = 0
        while waiting:
            numbers, rows = waiting.pop()
            self._keep(numbers, rows, first)

    def whole(self) -> tuple[np.ndarray, Rows]:
        """Return the numbers and rows of all the draws that are held."""
        if len(self.pieces) > 1:
            numbers = np.concatenate([numbers for numbers, _ in self.pieces])
            self.pieces = [(numbers, self._join([rows for _, rows in self.pieces]))]
        return self.pieces[0]

    def _last_number(self) -> int:
        numbers, _ = self.pieces[-1]
        return numbers[-1]

    def _keep(self, numbers: np.ndarray, rows: Rows, first: int) -> None:
        kept = np.flatnonzero((numbers % self.stride == 0) & (numbers >= first))
        if len(kept):
            kept_rows = self._take(rows, kept)
            self.pieces.append((numbers[kept], kept_rows))
            self._bytes += _size_in_bytes(kept_rows)


def _size_in_bytes(rows: np.ndarray | Draws) -> int:
    """Return a size that does not depend on how the draws are split into pieces."""
    if isinstance(rows, Draws):
        return rows.times.nbytes + rows.states.nbytes + rows.first[1:].nbytes
    return rows.nbytes


def _take_rows(array: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return array[rows]


class Recorder:
    """The batches, trace and trajectories of one chain.

    When the batches are full, neighbours merge. Weights are stored divided by 2**exponent. That
    rounds nothing, so no result depends on how many draws were added at a time.

    Attributes:
        totals: the weighted sum of each statistic: (batch, statistic).
        weights: the sum of the weights: (batch,).
        squares: the sum of the squared weights: (batch,).
        draws: how many have been added.
        first: the number of the first draw that counts. Those before it are burn-in.
    """

    def __init__(self, encoded: EncodedScenario, chains: int, budget: Budget) -> None:
        self.encoded = encoded
        bytes_per_pair = 2 * 8 * chains * encoded.layout.size
        affordable_pairs = budget.batches // bytes_per_pair
        batches = 2 * int(np.clip(affordable_pairs, _FEWEST_BATCH_PAIRS, _MOST_BATCH_PAIRS))
        self.totals = np.zeros((batches, encoded.layout.size))
        self.weights = np.zeros(batches)
        self.squares = np.zeros(batches)
        self.batch_size = 1
        self.draws = 0
        self.first = 0
        self.exponent = NO_EXPONENT
        self.trace = Thinned[np.ndarray](budget.trace // chains, _take_rows, np.concatenate)
        self.trajectories = Thinned[Draws](
            budget.trajectories // chains, draw_arrays.take, draw_arrays.joined
        )

    def add(self, draws: Draws) -> None:
        """Record the chain's next draws."""
        while len(draws.log_weights):
            if self._room() == 0:
                self._merge_batches()
            count = min(len(draws.log_weights), self._room())
            fitting, draws = draw_arrays.split(draws, len(self.encoded.sizes), count)
            self._add_to_batches(fitting)

    def weigh(self, draws: Draws) -> np.ndarray:
        """Return the draws' weights, divided by 2**exponent."""
        bits = np.maximum(draws.log_weights / np.log(2), _LOWEST_BITS)
        whole_bits = np.floor(bits)
        shift = np.maximum(whole_bits.astype(np.int64) - self.exponent, _LOWEST_SHIFT)
        return np.ldexp(np.exp2(bits - whole_bits), shift.astype(np.int32))

    def from_batch(self, skipped: float) -> "Recorder":
        """Return a view whose sums leave out the whole batches in the first share of the draws."""
        view = copy.copy(self)
        view.first = int(skipped * self.draws) // self.batch_size * self.batch_size
        return view

    def tail(self, skipped: float) -> "Recorder":
        """Return a copy of `from_batch`, without the earlier traces and trajectories either."""
        tail = self.from_batch(skipped)
        tail.totals = self.totals.copy()
        tail.weights = self.weights.copy()
        tail.squares = self.squares.copy()
        for sums in (tail.totals, tail.weights, tail.squares):
            sums[: tail.first // self.batch_size] = 0
        tail.trace = _from_draw(self.trace, tail.first)
        tail.trajectories = _from_draw(self.trajectories, tail.first)
        return tail

    def _room(self) -> int:
        """Return how many more draws the batches can take before they must merge."""
        return self.batch_size * len(self.weights) - self.draws

    def _add_to_batches(self, draws: Draws) -> None:
        numbers = np.arange(self.draws, self.draws + len(draws.log_weights))
        batches = numbers // self.batch_size
        self._raise_exponent(draws.log_weights.max())
        weights = self.weigh(draws)
        trace = draw_arrays.tally(self.encoded, draws, weights, batches, self.totals)
        self.trace.add(numbers, np.column_stack([trace, draws.log_weights]))
        self.trajectories.add(numbers, draws)
        np.add.at(self.weights, batches, weights)
        np.add.at(self.squares, batches, weights**2)
        self.draws += len(numbers)

    def _raise_exponent(self, log_weight: float) -> None:
        """Rescale the sums, if need be, so that this weight is stored as less than 2."""
        if log_weight == -np.inf:
            return
        needed = int(log_weight / np.log(2) // 1)
        if needed > self.exponent:
            factor = 2.0 ** max(self.exponent - needed, _LOWEST_SHIFT)
            self.exponent = needed
            self.totals *= factor
            self.weights *= factor
            self.squares *= factor * factor

    def _merge_batches(self) -> None:
        for sums in (self.totals, self.weights, self.squares):
            half = len(sums) // 2
            sums[:half] = sums[::2] + sums[1::2]
            sums[half:] = 0
        self.batch_size *= 2


def _from_draw(held: Thinned[Rows], first: int) -> Thinned[Rows]:
    """Return a copy that holds nothing before draw `first`."""
    held.whole()  # one piece is quicker to filter, now and next time
    rest = copy.copy(held)
    rest.refilter(first)
    return rest
