"""Chains that advance a little at a time and can be looked at in between. The page uses these."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Chains, DeadEnd, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.particle_arrays import ParticlePath
from ctbn_explorer.model import Trajectory
from ctbn_explorer.results.one_update import Update
from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.results.recorder import Budget
from ctbn_explorer.runs.driver import RecordedChain, recorded_chains
from ctbn_explorer.runs.run import Run
from ctbn_explorer.runs.run_state import RunState
from ctbn_explorer.runs.stepping import recorded_update
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.gibbs import Gibbs
from ctbn_explorer.samplers.methods import Method

DISCARDED = 0.2  # of the sweeps so far, as burn-in: the practice of the paper's Figure 6

_PARTICLES_SHOWN = 16  # more would be a blur in one lane of the timeline
_MOST_TRIES = 60  # at an update worth showing; one that comes up a time in twenty is then found
_EFFORT_PER_TRY = 5 * 10**6  # 5 ms; a costlier update is tried only once, to answer promptly

# A server holds many live runs, so each gets room for about 2,000 draws, within limits.
_BYTES_PER_STAY = 20_000
_LEAST_BYTES = 2**21  # 2 MB
_MOST_BYTES = 2**25  # 32 MB

Watching = tuple[int, str]  # a chain, and the node whose update is recorded


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One chain at one moment."""

    watching: Watching
    sweeps: int
    trajectory: Trajectory
    resampled: list[str]  # the nodes of the latest update
    virtual: dict[int, np.ndarray]  # the virtual jumps of each node's latest update, if any
    particle_paths: (
        list[ParticlePath] | None
    )  # the watched node in the particles of the latest pass


class PendingSweeps(NamedTuple):
    """A stretch of all the chains that is not yet in the results, and so can be taken back."""

    before: list[Sampler]
    steps: Sequence[int]  # the updates between one snapshot of the watched chain and the next
    watching: Watching
    draws: list[list[Draws]]  # of each chain


class _Attempt(NamedTuple):
    """An update that was made on a copy of a chain."""

    record: Update
    chains: Chains  # the copy, after the update


class LiveRun:
    """Chains on the calling thread, which are started at once and have no fixed length."""

    def __init__(self, method: Method, chains: int, seed: int) -> None:
        self.method = method
        self.seed = seed
        self.scenario = method.encoded.scenario
        self.chains = recorded_chains(method, chains, seed, _budget(method.encoded))
        for chain in self.chains:
            chain.start()
            chain.sampler.tune(checkpoint)
        self._discarded = 0 if method.kind.independent else DISCARDED
        # Both hold at most one entry, for the chain that is being watched.
        self._records: dict[Watching, Update] = {}
        self._virtual_jumps: dict[int, dict[int, np.ndarray]] = {}

    @property
    def sweeps(self) -> int:
        return self.chains[0].sampler.sweeps

    @property
    def per_sweep(self) -> int:
        return self.chains[0].sampler.per_sweep

    @property
    def has_results(self) -> bool:
        return self.chains[0].recorder.draws > 0

    # Advancing.

    def advance(self, updates: int) -> None:
        """Advance every chain, and add the draws to the results."""
        for chain in self.chains:
            chain.advance(updates, keep=True)
        self._records = {}
        self._virtual_jumps = {}

    def run_ahead(
        self, steps: Sequence[int], watching: Watching, record: bool = True
    ) -> tuple[PendingSweeps, list[Snapshot]]:
        """Advance every chain, with a snapshot of the watched one after each step.

        With `record`, the last step keeps the record of the watched node's latest update.
        """
        before = [chain.sampler.copy() for chain in self.chains]
        watched_chain, _ = watching
        draws: list[list[Draws]] = [[] for _ in self.chains]
        snapshots = []
        for number, chain in enumerate(self.chains):
            if number != watched_chain:
                draws[number].append(chain.sampler.advance(sum(steps), keep=True))
        for step, updates in enumerate(steps, 1):
            is_last = step == len(steps)
            draws[watched_chain] += self._advance_watched(updates, watching, record and is_last)
            snapshots.append(self.snapshot(*watching))
        return PendingSweeps(before, steps, watching, draws), snapshots

    def keep(self, pending: PendingSweeps) -> None:
        """Add pending sweeps to the results. They must be kept in the order they were made."""
        for chain, draws in zip(self.chains, pending.draws, strict=True):
            chain.recorder.add(draws[0] if len(draws) == 1 else draw_arrays.joined(draws))

    def rewind(self, pending: PendingSweeps, steps: int) -> tuple[PendingSweeps, list[Snapshot]]:
        """Take back some pending sweeps, and make only their first steps, just as before."""
        for chain, sampler in zip(self.chains, pending.before, strict=True):
            chain.sampler = sampler
        self._records = {}
        is_whole = steps == len(pending.steps)
        return self.run_ahead(pending.steps[:steps], pending.watching, record=is_whole)

    def _advance_watched(self, updates: int, watching: Watching, record: bool) -> list[Draws]:
        chain, node = watching
        index = self.scenario.network.index(node) if record else None
        watched = self.chains[chain].sampler.advance_watching(updates, index)
        if not record:
            self._records = {}
        elif watched.workspace is not None:
            self._records = {watching: Update(self.scenario, node, watched.workspace)}
        self._virtual_jumps = {chain: self._virtual_jumps.get(chain, {}) | watched.virtual_jumps}
        return watched.draws

    # Looking.

    def snapshot(self, chain: int, node: str) -> Snapshot:
        """Return where one chain is now."""
        sampler = self.chains[chain].sampler
        network = self.scenario.network
        return Snapshot(
            watching=(chain, node),
            sweeps=sampler.sweeps,
            trajectory=draw_arrays.trajectory(self.scenario, sampler.current()),
            resampled=[network.names[index] for index in sampler.resampled()],
            virtual=self._virtual_jumps.get(chain, {}),
            particle_paths=sampler.particle_paths(network.index(node), _PARTICLES_SHOWN),
        )

    def record(self, chain: int, node: str) -> tuple[Update | None, bool]:
        """Return the node's latest update and True, or else what one would do now and False."""
        latest = self._records.get((chain, node))
        if latest:
            return latest, True
        attempt = next(self._attempts(chain, node), None)
        return (attempt.record if attempt else None), False

    def update_now(self, chain: int, node: str, merit: Callable[[Update], float]) -> Update | None:
        """Resample `node` out of turn: the first of a few tries whose merit is 1, or the best.

        Only a chain of the paper's sampler takes the new path. A choice by merit is for showing the
        method. It is not a fair draw, and the chain forgets it as it forgets its start.
        """
        best = None
        for attempt in islice(self._attempts(chain, node), _MOST_TRIES):
            if best is None or merit(attempt.record) > merit(best.record):
                best = attempt
            if merit(best.record) >= 1 or attempt.chains.effort > _EFFORT_PER_TRY:
                break
        if best is None:
            return None
        sampler = self.chains[chain].sampler
        if sampler.makes_the_papers_update:
            sampler.chains = best.chains
            self._records = {(chain, node): best.record}
        return best.record

    def _attempts(self, chain: int, node: str) -> Iterator[_Attempt]:
        """Yield updates that all start from where a chain is; none, if its draw is impossible."""
        sampler = self.chains[chain].sampler
        now = sampler.current()
        rng = sampler.chains.rows.rng[:1]
        with suppress(DeadEnd):
            while True:
                gibbs = Gibbs(self.method.encoded, seeds(self.seed, "rehearsal", range(1)))
                gibbs.chains.place(now, rng)
                yield _Attempt(recorded_update(gibbs, node), gibbs.chains)
                rng = gibbs.chains.rows.rng

    # Results.

    def results(self) -> Run:
        """Return a copy of the results so far, without the burn-in. It needs at least one sweep."""
        chains = [
            RecordedChain(
                chain.sampler.copy(),
                chain.recorder.tail(self._discarded),
                started=True,
                seconds=chain.seconds,
            )
            for chain in self.chains
        ]
        return Run(RunState(self.method, chains, self.seed, burn_in=chains[0].recorder.first))

    def pool(self) -> PooledDraws:
        """Return all the draws so far, burn-in included. Unlike `results`, this copies nothing."""
        return PooledDraws([chain.recorder for chain in self.chains], self.method.kind.independent)


def _budget(encoded: EncodedScenario) -> Budget:
    stays = encoded.jumps.sum() + len(encoded.sizes)
    size = int(np.clip(_BYTES_PER_STAY * stays, _LEAST_BYTES, _MOST_BYTES))
    return Budget(trace=size, trajectories=size, batches=size)
