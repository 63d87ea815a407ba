"""Metropolis-coupled chains (Geyer, 1991), on a ladder from the network to an uncoupled copy.

A rung's rates are (1 − λ) q + λ q̄, where q̄ is the same for every state of the parents. At λ = 1
the nodes are independent, so one sweep is an exact draw, and swaps carry such draws down to λ = 0.
Burn-in moves the rungs until every pair swaps equally often (Syed et al., JRSS B 84, 2022).
"""

import math
from typing import Any

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.structures import Draws, Rates, UpdateRange
from ctbn_explorer._compiled.temper import Ladder, temper
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint, checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario, pack_rates, stacked
from ctbn_explorer.model import checks
from ctbn_explorer.samplers.base import Sampler

_FIRST_TUNING, _PILOT_SWEEPS = 16, 128  # the ladder moves after 16, 32, 64, … sweeps of burn-in


class Tempered(Sampler):
    name = "tempered"
    line = "borrows from copies with weaker arcs"
    settings = ("levels",)

    ladder: np.ndarray  # λ for each rung
    swaps: np.ndarray  # as the kernel counts them, since the ladder last moved
    _rates: Rates

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        usual = min(max(2 + round(math.sqrt(encoded.jumps[encoded.free].sum())), 4), 16)
        return {"levels": checks.whole(options.get("levels", usual), "levels", 2, limits.LEVELS)}

    def __init__(self, encoded: EncodedScenario, seeds: Seeds, levels: int) -> None:
        keys = ((seed, (*seed.spawn_key, level)) for seed in seeds for level in range(levels))
        super().__init__(encoded, [np.random.SeedSequence(s.entropy, spawn_key=k) for s, k in keys])
        self._use(np.linspace(0, 1, levels) ** 3)

    def tune(self, tick: Checkpoint) -> None:
        pilot = self.copy()
        for _ in range(_PILOT_SWEEPS):
            pilot.advance(1)
            checkpoint()
        self._use(pilot.ladder)

    def advance(self, updates: int, keep: bool = False) -> Draws:
        if keep:
            return super().advance(updates, keep)
        goal = self.updates + updates
        while (tuning := max(_FIRST_TUNING, 1 << self.updates.bit_length())) <= goal:
            super().advance(tuning - self.updates)
            self._retune()
        return super().advance(goal - self.updates)

    def current(self) -> Draws:
        return draw_arrays.snapshot(self.chains.rows, slice(None, None, len(self.ladder)))

    def restrict(self, active: np.ndarray) -> None:
        super().restrict(np.repeat(active, len(self.ladder)))

    def _run(self, job: UpdateRange) -> Draws:
        ladder = Ladder(self._rates, np.zeros_like(self.swaps))
        plan = self.encoded.plan
        tape = self._run_whole_sweeps(temper, ladder, plan, job, len(self.ladder) * len(plan.scan))
        self.swaps = self.swaps + ladder.swaps
        return tape

    def _draws(self, job: UpdateRange) -> int:
        return super()._draws(job) // len(self.ladder)

    def _retune(self) -> None:
        tries, chances = self.swaps
        rejections = np.cumsum([0, *(1.01 - chances / np.maximum(tries, 1))])
        even = np.linspace(0, rejections[-1], len(self.ladder))
        self._use(np.interp(even, rejections, np.cbrt(self.ladder)) ** 3)

    def _use(self, ladder: np.ndarray) -> None:
        encoded = self.encoded
        self.ladder, self.swaps = ladder, np.zeros((2, len(ladder) - 1), np.int64)
        # An average could join one parent's fast rate to another's fast way back, so it is capped.
        caps = np.maximum(encoded.jumps, 10) / encoded.scenario.evidence.horizon
        jumps = [
            (table, np.maximum(table.min(0), np.minimum(table.mean(0), cap)))
            for table, cap in zip(encoded.jump_tables, caps, strict=True)
        ]
        initial = [(table, table.mean(0)) for table in encoded.initial_tables]
        rungs = (
            pack_rates(*([(1 - w) * own + w * flat for own, flat in t] for t in (jumps, initial)))
            for w in ladder
        )
        self._rates = stacked(rungs)
