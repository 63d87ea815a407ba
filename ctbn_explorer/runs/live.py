"""Chains that advance a little at a time and can be looked at in between."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import DeadEnd, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.particle_arrays import ParticlePath
from ctbn_explorer.model import Trajectory
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.results.one_update import Update
from ctbn_explorer.results.recorder import Budget
from ctbn_explorer.runs.driver import RecordedChain
from ctbn_explorer.runs.run import Run, recorded_chains
from ctbn_explorer.runs.stepping import recorded_update
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.gibbs import Gibbs
from ctbn_explorer.samplers.methods import Method
from ctbn_explorer.samplers.particle import Particle
from ctbn_explorer.samplers.uniformization import Uniformization

DISCARDED = 0.2  # of the sweeps so far, as burn-in: the practice of the paper's Figure 6
_TRIES, _TRYING_EFFORT = 60, 3 * 10**8
STRANDS = 16  # particles on show


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One chain at one moment."""

    watching: tuple[int, str]  # the chain, and the node whose update is recorded
    sweeps: int
    trajectory: Trajectory
    resampled: list[str]  # the nodes of the latest update
    virtual: dict[int, np.ndarray]  # the virtual jumps of each node's latest update, if any
    strands: list[ParticlePath] | None  # the watched node in the particles of the latest pass


class PendingSweeps(NamedTuple):
    """A stretch of all the chains that is not yet in the results, and so can be taken back."""

    before: list[Sampler]
    steps: Sequence[int]  # the updates between one glimpse of the watched chain and the next
    watching: tuple[int, str]
    tapes: list[list[Draws]]  # of each chain


class LiveRun:
    def __init__(self, method: Method, chains: int, seed: int) -> None:
        self.method, self.seed = method, seed
        self.scenario = method.encoded.scenario
        self._skipped = 0 if method.kind.independent else DISCARDED
        memory = max(2**21, int(20_000 * (method.encoded.jumps.sum() + len(method.encoded.sizes))))
        budget = Budget(*[min(memory, 2**25)] * 3)
        self.chains = recorded_chains(method, chains, seed, budget)
        for lane in self.chains:
            lane.start()
            lane.sampler.tune(checkpoint)
        self._latest: tuple[int, Update] | None = None  # a chain, and its watched node's record
        self._virtual: tuple[int, dict[int, np.ndarray]] = -1, {}  # a chain, and its virtual jumps

    @property
    def sweeps(self) -> int:
        return self.chains[0].sampler.sweeps

    @property
    def per_sweep(self) -> int:
        return self.chains[0].sampler.per_sweep

    @property
    def has_results(self) -> bool:
        return self.chains[0].recorder.draws > 0

    def advance(self, updates: int) -> None:
        for lane in self.chains:
            lane.advance(updates, True)
        self._latest, self._virtual = None, (-1, {})

    def run_ahead(
        self, steps: Sequence[int], watching: tuple[int, str], record: bool = True
    ) -> tuple[PendingSweeps, list[Snapshot]]:
        """Advance every chain, with a glimpse of the watched one after each step.

        With `record`, the last step keeps the record of the watched node's latest update.
        """
        take = PendingSweeps([lane.sampler.copy() for lane in self.chains], steps, watching, [])
        glimpses = []
        for chain, lane in enumerate(self.chains):
            take.tapes.append([])
            if chain != watching[0]:
                take.tapes[-1].append(lane.sampler.advance(sum(steps), True))
                continue
            for count, updates in enumerate(steps, 1):
                take.tapes[-1] += self._watch(updates, *watching, record and count == len(steps))
                glimpses.append(self.snapshot(*watching))
        return take, glimpses

    def keep(self, take: PendingSweeps) -> None:
        """Add a take to the results. Takes must be kept in order."""
        for lane, drawn in zip(self.chains, take.tapes, strict=True):
            lane.recorder.add(drawn[0] if len(drawn) == 1 else draw_arrays.joined(drawn))

    def rewind(self, take: PendingSweeps, steps: int) -> tuple[PendingSweeps, list[Snapshot]]:
        """Go back to the start of a take, and make only its first steps, just as before."""
        for lane, sampler in zip(self.chains, take.before, strict=True):
            lane.sampler = sampler
        self._latest = None
        return self.run_ahead(take.steps[:steps], take.watching, steps == len(take.steps))

    def _watch(self, updates: int, chain: int, node: str, record: bool) -> list[Draws]:
        sampler = self.chains[chain].sampler
        if isinstance(sampler, Uniformization):
            return self._note_virtual_jumps(sampler, chain, updates)
        if not record or type(sampler) is not Gibbs:
            self._latest = None
            return [sampler.advance(updates, True)]
        watched = min(updates, sampler.per_sweep * (8 if sampler.random else 1))
        drawn, index = [sampler.advance(updates - watched, True)], self.scenario.network.index(node)
        goal = sampler.updates + watched
        while sampler.updates < goal:
            tape, hit = sampler.advance_until(index, goal - sampler.updates)
            drawn.append(tape)
            if hit:
                self._latest = chain, Update(self.scenario, node, sampler.chains.work)
        return drawn

    def _note_virtual_jumps(self, sampler: Uniformization, chain: int, updates: int) -> list[Draws]:
        noted = dict(self._virtual[1]) if self._virtual[0] == chain else {}
        watched = min(updates, self.per_sweep)
        drawn = [sampler.advance(updates - watched, True)]
        for _ in range(watched):
            drawn.append(sampler.advance(1, True))
            node, noted[node] = sampler.virtual_jumps()
        self._virtual = chain, noted
        return drawn

    def snapshot(self, chain: int, node: str) -> Snapshot:
        sampler, names = self.chains[chain].sampler, self.scenario.network.names
        resampled = [names[i] for i in sampler.resampled()]
        trajectory = draw_arrays.trajectory(self.scenario, sampler.current())
        virtual = self._virtual[1] if self._virtual[0] == chain else {}
        strands = (
            sampler.strands(names.index(node), STRANDS) if isinstance(sampler, Particle) else None
        )
        return Snapshot((chain, node), sampler.sweeps, trajectory, resampled, virtual, strands)

    def record(self, chain: int, node: str) -> tuple[Update | None, bool]:
        """The node's latest update, and True; or else what one would do now, and False."""
        if self._latest and (self._latest[0], self._latest[1].node) == (chain, node):
            return self._latest[1], True
        return self.rehearse(chain, node), False

    def rehearse(self, chain: int, node: str) -> Update | None:
        """A Gibbs update of `node` from where the chain is now, made on a copy."""
        return next(self._tries(chain, node), (None, None))[0]

    def update_now(self, chain: int, node: str, merit: Callable[[Update], float]) -> Update | None:
        """Resample `node` out of turn: the first of a few tries whose merit is 1, or the best.

        Only a Gibbs chain takes the new path. A choice by merit is for showing the method; it is
        not a fair draw, and the chain forgets it as it forgets its start.
        """
        best: tuple[float, Update, Gibbs] | None = None
        for record, twin in islice(self._tries(chain, node), _TRIES):
            if not best or merit(record) > best[0]:
                best = merit(record), record, twin
            if best[0] >= 1 or twin.chains.effort > _TRYING_EFFORT / _TRIES:
                break
        sampler = self.chains[chain].sampler
        if best and type(sampler) is Gibbs:
            sampler.chains, self._latest = best[2].chains, (chain, best[1])
        return best[1] if best else None

    def _tries(self, chain: int, node: str) -> Iterator[tuple[Update, Gibbs]]:
        """Updates that all start from where the chain is. None, if its draw has no weight."""
        sampler = self.chains[chain].sampler
        now, rng = sampler.current(), sampler.chains.rows.rng[:1]
        with suppress(DeadEnd):
            while True:
                twin = Gibbs(self.method.encoded, seeds(self.seed, "rehearsal", range(1)))
                twin.chains.place(now, rng)
                yield recorded_update(twin, node), twin
                rng = twin.chains.rows.rng

    def results(self) -> Run:
        """A copy of the results so far, without the burn-in. It needs at least one sweep."""
        lanes = [
            RecordedChain(
                lane.sampler.copy(), lane.recorder.tail(self._skipped), True, lane.seconds
            )
            for lane in self.chains
        ]
        return Run(self.method, lanes, self.seed, lanes[0].recorder.first)

    def statistics(self) -> np.ndarray:
        """The statistics of `results()`, which are much quicker to get alone."""
        return SampledPosterior(
            [lane.recorder.from_batch(self._skipped) for lane in self.chains]
        ).statistics()
