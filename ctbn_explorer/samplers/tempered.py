"""Parallel tempering (Geyer, 1991), on a ladder from the network to an uncoupled copy of it.

Each level of the ladder has the rates (1 − λ) q + λ q̄, where q̄ is the same for every state of the
parents. At λ = 1 the nodes are independent, so one sweep is an exact draw. Swaps between
neighbouring levels carry such draws down to λ = 0, which is the network itself. Burn-in moves the
levels until every pair swaps equally often (Syed et al., JRSS B 84, 2022).
"""

import math
from collections.abc import Mapping
from typing import Unpack

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.structures import Draws, Rates, UpdateRange
from ctbn_explorer._compiled.temper import Ladder, temper
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario, pack_rates, stacked
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.samplers.base import Arguments, Sampler, Settings, in_steps

# The ladder moves after 16, 32, 64, … sweeps of burn-in. Syed et al. double the rounds likewise.
_FIRST_TUNING = 16
_PILOT_SWEEPS = 128  # which move the ladder four times

# The usual number of levels grows as the square root of the number of jumps, as does the spread of
# the log-density. Fewer levels than this seldom swap, and more cost too much.
_FEWEST_LEVELS = 4
_MOST_LEVELS = 16  # the user may ask for more

# The levels start evenly spaced in λ^(1/3), as a small λ already changes a small rate greatly.
_SPACING_POWER = 3
# This is added to each rejection rate, so that no two levels ever fall together.
_LEAST_REJECTION = 0.01
# An uncoupled node may always make this many jumps, however few it makes in the network.
_JUMPS_ALLOWED = 10


class Tempered(Sampler):
    """Each chain is a whole ladder of Gibbs chains, of which only the lowest gives draws.

    Attributes:
        ladder: λ for each level.
        swaps: for each pair of neighbouring levels, the swaps tried and the sum of their
            acceptance probabilities since the ladder last moved: (2, pair).
    """

    name = "tempered"
    line = "borrows from copies with weaker arcs"
    settings = ("levels",)
    relative_cost = 100.0  # with its tuning

    ladder: np.ndarray
    swaps: np.ndarray
    _rates: Rates  # with a row for each level

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        jumps = encoded.jumps[encoded.free].sum()
        usual = min(max(2 + round(math.sqrt(jumps)), _FEWEST_LEVELS), _MOST_LEVELS)
        return {"levels": checks.whole(options.get("levels", usual), "levels", 2, limits.LEVELS)}

    def __init__(self, encoded: EncodedScenario, seeds: Seeds, levels: int) -> None:
        seed_of_each_level = [
            np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, level))
            for seed in seeds
            for level in range(levels)
        ]
        super().__init__(encoded, seed_of_each_level)
        self._use(np.linspace(0, 1, levels) ** _SPACING_POWER)

    def tune(self, tick: Checkpoint) -> None:
        pilot = self.copy()
        for _ in range(_PILOT_SWEEPS):
            pilot.advance(1)
            tick()
        self._use(pilot.ladder)

    def advance(self, updates: int, keep: bool = False) -> Draws:
        last = self.updates + updates
        is_burn_in = not keep
        while is_burn_in and self._next_tuning() <= last:
            super().advance(self._next_tuning() - self.updates)
            self._even_out_the_swaps()
        return super().advance(last - self.updates, keep)

    def current(self) -> Draws:
        lowest_levels = slice(None, None, len(self.ladder))
        return draw_arrays.snapshot(self.chains.rows, lowest_levels)

    def restrict(self, active: np.ndarray) -> None:
        super().restrict(np.repeat(active, len(self.ladder)))

    def memory(self) -> dict[str, np.ndarray]:
        return {"ladder": self.ladder, "swaps": self.swaps}

    def recall(self, memory: Mapping[str, np.ndarray]) -> None:
        ladder = memory["ladder"]
        if ladder[0] != 0 or ladder.min() < 0 or ladder.max() > 1:
            raise InputError("The levels of a ladder must start at 0, and lie between 0 and 1.")
        self._use(ladder)
        self.swaps = memory["swaps"]

    def swap_rates(self) -> np.ndarray:
        tried, accepted = self.swaps
        return accepted / np.maximum(tried, 1)

    def _run(self, job: UpdateRange) -> Draws:
        ladder = Ladder(self._rates, np.zeros_like(self.swaps))
        plan = self.encoded.plan
        node_updates = in_steps(job, len(self.ladder) * len(plan.scan))
        draws = self.chains.run(temper, ladder, plan, node_updates, self._draws(job))
        self.swaps = self.swaps + ladder.swaps  # copies of this sampler share the old array
        return draws

    def _draws(self, job: UpdateRange) -> int:
        return super()._draws(job) // len(self.ladder)

    def _next_tuning(self) -> int:
        """Return the sweep after which the ladder next moves: the next power of two."""
        return max(_FIRST_TUNING, 2 ** self.updates.bit_length())

    def _even_out_the_swaps(self) -> None:
        """Move the levels so that each pair has the same share of the rejections."""
        rejection_rates = (1 + _LEAST_REJECTION) - self.swap_rates()
        rejections_below = np.cumsum([0, *rejection_rates])
        evenly_spaced = np.linspace(0, rejections_below[-1], len(self.ladder))
        roots = np.interp(evenly_spaced, rejections_below, np.cbrt(self.ladder))
        self._use(roots**_SPACING_POWER)

    def _use(self, ladder: np.ndarray) -> None:
        """Put the levels at these values of λ."""
        self.ladder = ladder
        self.swaps = np.zeros((2, len(ladder) - 1), np.int64)
        self._rates = stacked(_weakened(self.encoded, weight) for weight in ladder)


def _weakened(encoded: EncodedScenario, weight: float) -> Rates:
    """Return the rates (1 − λ) q + λ q̄ for λ = `weight`, and the initial probabilities likewise."""
    # An average could join one parent's fast rate to another's fast way back, so it is capped.
    caps = np.maximum(encoded.jumps, _JUMPS_ALLOWED) / encoded.scenario.evidence.horizon
    jumps = []
    for rates, cap in zip(encoded.jump_tables, caps, strict=True):
        uncoupled = np.maximum(rates.min(0), np.minimum(rates.mean(0), cap))
        jumps.append((1 - weight) * rates + weight * uncoupled)
    starts = [(1 - weight) * table + weight * table.mean(0) for table in encoded.initial_tables]
    return pack_rates(jumps, starts)
