"""Chains that advance a little at a time and can be looked at in between."""

from dataclasses import dataclass

import numpy as np

from ctbn_explorer.inference.chains import tapes
from ctbn_explorer.inference.chains.population import DeadEnd, seeds
from ctbn_explorer.inference.chains.swarms import Strand
from ctbn_explorer.inference.methods import Method
from ctbn_explorer.inference.results.estimates import Draws
from ctbn_explorer.inference.results.one_update import Update
from ctbn_explorer.inference.results.recorder import Budget
from ctbn_explorer.inference.running.driver import Lane
from ctbn_explorer.inference.running.run import Run, make_lanes
from ctbn_explorer.inference.running.stepping import recorded_update
from ctbn_explorer.inference.samplers.gibbs import Gibbs
from ctbn_explorer.inference.samplers.particle import Particle
from ctbn_explorer.inference.samplers.uniformization import Uniformization
from ctbn_explorer.inference.ticks import Tick
from ctbn_explorer.model import Trajectory

DISCARDED = 0.2  # of the sweeps so far, as burn-in: the practice of the paper's Figure 6
STRANDS = 16  # particles on show


@dataclass(frozen=True, eq=False)
class Glimpse:
    """One chain at one moment."""

    watching: tuple[int, str]  # the chain, and the node whose update is recorded
    sweeps: int
    trajectory: Trajectory
    resampled: list[str]  # the nodes of the latest update
    record: Update | None  # of the watched node
    happened: bool  # whether that is its latest update, or only what one would do now
    virtual: dict[int, np.ndarray]  # the virtual jumps of each node's latest update, if any
    strands: list[Strand] | None  # the watched node in the particles of the latest pass


class Live:
    def __init__(self, method: Method, chains: int, seed: int, tick: Tick) -> None:
        self.method, self.seed, self._tick = method, seed, tick
        self.scenario = method.encoded.scenario
        self._skipped = 0 if method.kind.independent else DISCARDED
        memory = max(2**21, int(20_000 * (method.encoded.jumps.sum() + len(method.encoded.sizes))))
        budget = Budget(*[min(memory, 2**25)] * 3)
        self.lanes = make_lanes(method, chains, seed, budget)
        for lane in self.lanes:
            lane.start(tick)
            lane.sampler.tune(tick)
        self._latest: tuple[int, Update] | None = None  # a chain, and its watched node's record
        self._virtual: list[dict[int, np.ndarray]] = [{} for _ in self.lanes]

    @property
    def sweeps(self) -> int:
        return self.lanes[0].sampler.sweeps

    @property
    def per_sweep(self) -> int:
        return self.lanes[0].sampler.per_sweep

    def advance(self, updates: int, chain: int = 0, node: str | None = None) -> None:
        """Advance every chain, and keep the record of `node`'s last update in `chain`."""
        if self._latest and (self._latest[0], self._latest[1].node) != (chain, node):
            self._latest = None
        for i, lane in enumerate(self.lanes):
            sampler, rest = lane.sampler, updates
            if i == chain and node is not None and isinstance(sampler, Uniformization):
                self._advance_noting_virtual_jumps(chain, updates)
                continue
            if i != chain or node is None or type(sampler) is not Gibbs:
                lane.advance(updates, True)
                self._virtual[i] = {}
                continue
            index = self.scenario.network.index(node)
            watched = min(rest, sampler.per_sweep * (8 if sampler.random else 1))
            lane.advance(rest - watched, True)
            goal = sampler.updates + watched
            while sampler.updates < goal:
                tape, hit = sampler.advance_until(index, goal - sampler.updates)
                lane.recorder.add(tape)
                if hit:
                    self._latest = chain, Update(self.scenario, node, sampler.chains.work)

    def _advance_noting_virtual_jumps(self, chain: int, updates: int) -> None:
        lane, noted = self.lanes[chain], dict(self._virtual[chain])
        assert isinstance(lane.sampler, Uniformization)
        watched = min(updates, self.per_sweep)
        lane.advance(updates - watched, True)
        for _ in range(watched):
            lane.advance(1, True)
            node, noted[node] = lane.sampler.virtual_jumps()
        self._virtual[chain] = noted

    def glimpse(self, chain: int, node: str) -> Glimpse:
        sampler = self.lanes[chain].sampler
        happened = bool(self._latest and (self._latest[0], self._latest[1].node) == (chain, node))
        record = self._latest[1] if self._latest and happened else self.rehearse(chain, node)
        names = self.scenario.network.names
        resampled = [names[i] for i in sampler.resampled()]
        trajectory = tapes.trajectory(self.scenario, sampler.current())
        sweeps, virtual = sampler.sweeps, self._virtual[chain]
        strands = (
            sampler.strands(names.index(node), STRANDS) if isinstance(sampler, Particle) else None
        )
        return Glimpse(
            (chain, node), sweeps, trajectory, resampled, record, happened, virtual, strands
        )

    def rehearse(self, chain: int, node: str) -> Update | None:
        """A Gibbs update of `node` from where the chain is now, made on a copy."""
        sampler = self.lanes[chain].sampler
        twin = Gibbs(self.method.encoded, seeds(self.seed, "rehearsal", range(1)))
        twin.chains.place(sampler.current(), sampler.chains.rows.rng[:1])
        try:
            return recorded_update(twin, node)
        except DeadEnd:  # an importance draw of weight zero
            return None

    def update_now(self, chain: int, node: str) -> Update | None:
        """Resample `node` in one Gibbs chain, out of turn. Other methods' chains are left alone."""
        sampler = self.lanes[chain].sampler
        if type(sampler) is not Gibbs:
            return self.rehearse(chain, node)
        self._latest = chain, recorded_update(sampler, node)
        return self._latest[1]

    def results(self) -> Run:
        """A copy of the results so far, without the burn-in. It needs at least one sweep."""
        lanes = [
            Lane(lane.sampler.copy(), lane.recorder.tail(self._skipped), True, lane.seconds)
            for lane in self.lanes
        ]
        return Run(self.method, lanes, self.seed, lanes[0].recorder.first)

    def statistics(self) -> np.ndarray:
        """The statistics of `results()`, which are much quicker to get alone."""
        return Draws([lane.recorder.from_batch(self._skipped) for lane in self.lanes]).statistics()
