"""Over-dispersed starting points (§5 of the paper), repaired where they have probability zero.

Each node is drawn alone, under the rates of a random state of its parents. Where a jump is
possible under some states of the parents and not others, the result can be impossible as a whole.
Then a floor is put under those rates and lowered while the chain runs, fastest for the nodes that
have used it, which pushes the fault along the graph to where it can be mended. If that is not
soon done, the start is a forward simulation in which every possible jump is made likely.
"""

import contextlib
import copy

import numpy as np

from ctbn_explorer._compiled.particles import filter_particles
from ctbn_explorer._compiled.structures import Rates, UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Chains, DeadEnd
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario, pack_rates
from ctbn_explorer._runtime.particle_arrays import blank_particles, proposal, resampling_stops
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.errors import InputError, TooLarge
from ctbn_explorer.exact.proof import prove_impossible
from ctbn_explorer.samplers.blocks import choose_blocks

_FIRST_FLOOR = 1e-3
_ATTEMPTS, _SWEEPS_PER_ATTEMPT = 6, 60
_LARGEST_DRAWN_WHOLE = 256
_PARTICLES, _RAISED = 200, (0.03, 0.3, 1, 3, 10)  # the least rate × horizon, at each try


class NoStart(InputError):
    """The repair gave up, though the evidence was not proved impossible."""


def disperse(chains: Chains) -> None:
    """Give every chain a starting trajectory of positive probability."""
    encoded = chains.encoded
    nodes = len(encoded.sizes)
    gates = _Gates(encoded) if is_gated(encoded) else None
    rates = gates.floored(np.full(nodes, _FIRST_FLOOR)) if gates else encoded.rates
    everyone = encoded.plan._replace(scan=np.arange(nodes))
    try:
        for first in range(0, nodes, 200):
            chains.run(
                gibbs, rates, everyone, UpdateRange(first, min(first + 200, nodes), alone=True)
            )
            checkpoint()
    except DeadEnd as error:
        prove_impossible(encoded.scenario, [error.where["node"]])
        raise
    if gates:
        broken = np.isinf(draw_arrays.log_densities(encoded, chains.snapshot()))
        try:
            for row in np.flatnonzero(broken).tolist():
                chains.rows.active[:] = np.arange(len(chains)) == row
                _repair(chains, gates, row)
        finally:
            chains.rows.active[:] = True


def is_gated(encoded: EncodedScenario) -> bool:
    """Whether a parent's state can switch off a jump, or an initial state, of its child."""
    tables = (*encoded.jump_tables, *encoded.initial_tables)
    return any(((table.min(0) == 0) & (table.max(0) > 0)).any() for table in tables)


class _Gates:
    """The jumps and initial states that some states of the parents switch off."""

    def __init__(self, encoded: EncodedScenario) -> None:
        self._encoded, jumps, starts = encoded, encoded.jump_tables, encoded.initial_tables
        self._off = pack_rates(*([(t == 0) * t.max(0) for t in both] for both in (jumps, starts)))
        self._owners = [  # the node of each entry of each of the rates' arrays
            np.searchsorted(encoded.model.nodes[first], np.arange(len(array)), "right") - 1
            for first, array in zip(
                ("rate", "rate", "rate", "row", "initial"), self._off, strict=True
            )
        ]
        origins = [
            (i, *link)
            for i, node in enumerate(encoded.model.nodes)
            for link in encoded.model.links[node["origin"] : node["origin_end"]].tolist()
        ]
        self._origins = np.array(origins, np.int64).reshape(-1, 3).T

    def floored(self, floors: np.ndarray) -> Rates:
        """The rates, with each node's switched-off entries at this share of their largest."""
        arrays = zip(self._encoded.rates, self._off, self._owners, strict=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = Rates(*(own + floors[owner] * off for own, off, owner in arrays))
            return rates._replace(log_jump=np.log(rates.jump))

    def culprits(self, chains: Chains, row: int) -> list[int]:
        """The nodes that do something impossible in one chain."""
        encoded, tape = self._encoded, chains.snapshot([row])
        jumped = (draw_arrays.statistics(encoded, tape)[0][0] > 0) & (self._off.jump > 0)
        starts = tape.states[tape.first[:-1]].astype(np.int64)
        entries, (heirs, origins, strides) = encoded.model.nodes["initial"] + starts, self._origins
        np.add.at(entries, heirs, starts[origins] * strides)
        begun = np.flatnonzero(encoded.rates.initial[entries] == 0)
        return np.union1d(self._owners[0][jumped], begun).tolist()


def _repair(chains: Chains, gates: _Gates, row: int) -> None:
    encoded, plan = chains.encoded, chains.encoded.plan
    network = encoded.scenario.network
    for attempt in range(_ATTEMPTS):
        floors, blamed = np.full(len(network), _FIRST_FLOOR), np.zeros(len(network), bool)
        for _ in range(_SWEEPS_PER_ATTEMPT):
            if not (culprits := gates.culprits(chains, row)):
                return
            blamed[culprits] = True
            floors *= np.where(blamed, 1e-3, 0.5)
            chains.run(gibbs, gates.floored(floors), plan, UpdateRange(0, len(plan.scan)))
            checkpoint()
        if attempt == 0:
            prove_impossible(encoded.scenario, [network.names[i] for i in culprits])
            if _start_forwards(chains, row):
                return
        if attempt == 1:
            plan = make_plan(network, choose_blocks(network, encoded.free))
    if network.joint_states <= _LARGEST_DRAWN_WHOLE:
        chains.run(
            gibbs, encoded.rates, make_plan(network, [range(len(network))]), UpdateRange(0, 1)
        )
    if culprits := gates.culprits(chains, row):
        name = network.names[culprits[0]]
        raise NoStart(
            f"No starting point was found: the last trajectory tried has node {name!r} do what its "
            "parents forbid. The evidence may be impossible, but that was not proved. Try small "
            'positive rates in place of the zeros, or method "particle", which needs no start.',
            node=name,
        )


def _start_forwards(chains: Chains, row: int) -> bool:
    """Whether one of a few passes of the particle filter fitted the evidence."""
    encoded, twin, log_weights = chains.encoded, copy.deepcopy(chains), np.zeros(len(chains))
    particles = max(1, min(_PARTICLES, int(10**5 / (encoded.jumps.sum() + len(encoded.sizes)))))
    swarm = blank_particles(encoded, particles, resampling_stops(encoded), log_weights)
    starts = [(table > 0) / (table > 0).sum(-1, keepdims=True) for table in encoded.initial_tables]
    for level in _RAISED:
        least = level / encoded.model.horizon
        jumps = [np.maximum(table, (table > 0) * least) for table in encoded.jump_tables]
        with contextlib.suppress(TooLarge):
            twin.run(
                filter_particles, proposal([pack_rates(jumps, starts)]), swarm, UpdateRange(0, 1)
            )
            if log_weights[row] > -np.inf:
                chains.rows = twin.rows
                return True
        checkpoint()
    return False
