"""Over-dispersed starting points (§5 of the paper), repaired where they have probability zero.

Each node is drawn alone, under the rates of a random state of its parents. If a parent can switch
a jump off, the result can be impossible as a whole. Then a floor is put under the rates that are
off, and is lowered while the chain runs. It falls fastest for the nodes that have used it, which
pushes the fault along the graph to where it can be mended. If that does not soon succeed, the start
is a forward simulation in which every possible jump is made likely.
"""

import contextlib
import copy
from collections.abc import Iterator

import numpy as np

from ctbn_explorer._compiled.particles import filter_particles
from ctbn_explorer._compiled.structures import Plan, Rates, UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Chains, DeadEnd
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario, pack_rates
from ctbn_explorer._runtime.particle_arrays import blank_particles, proposal, resampling_stops
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.errors import InputError, TooLarge
from ctbn_explorer.exact.proof import prove_impossible
from ctbn_explorer.model.coupling import couplings
from ctbn_explorer.samplers.blocks import choose_blocks

_NODES_AT_A_TIME = 200  # between checkpoints, so that a huge network can be cancelled

# A floor is a share of the rate's largest value. It starts low enough to be used only in need.
_FIRST_FLOOR = 1e-3
_FAST_FALL = 1e-3  # of the floor in each sweep, for a node that has used it
_SLOW_FALL = 0.5  # for the others, which may yet have to take the fault over
_SWEEPS_PER_ATTEMPT = 60  # by then the lowest floor is 1e-183, and more would near underflow
_ATTEMPTS_WITH_BLOCKS = 4  # each costs more than an attempt with single nodes, and few help

_LARGEST_DRAWN_WHOLE = 256  # joint states; one exact draw of so many is still quick

_MOST_PARTICLES = 200  # in a forward start, which needs only one survivor
_JUMPS_PER_PASS = 10**5  # over all those particles, which keeps a pass to some milliseconds
# The least rate × horizon in each forward pass. No one value suits both short and long routes.
_LEAST_JUMPS = (0.03, 0.3, 1, 3, 10)


class NoStart(InputError):
    """The repair gave up, though the evidence was not proved impossible."""


def disperse(chains: Chains) -> None:
    """Give every chain a starting trajectory of positive probability."""
    finder = StartFinder(chains)
    finder.draw_each_node_alone()
    finder.repair()


class StartFinder:
    """The steps of `disperse`, for those who would move the chains in between.

    Attributes:
        rates: the network's rates, with the first floor under any that a parent can switch off.
    """

    def __init__(self, chains: Chains) -> None:
        encoded = chains.encoded
        self.rates = encoded.rates
        self._chains = chains
        self._gates = None
        if any(arc.is_gate for arc in couplings(encoded.scenario.network)):
            self._gates = _Gates(encoded)
            self.rates = self._gates.floored(np.full(len(encoded.sizes), _FIRST_FLOOR))

    def draw_each_node_alone(self) -> None:
        """Draw every node given its own evidence only, as the paper does."""
        encoded = self._chains.encoded
        nodes = len(encoded.sizes)
        every_node = encoded.plan._replace(scan=np.arange(nodes))
        try:
            for first in range(0, nodes, _NODES_AT_A_TIME):
                job = UpdateRange(first, min(first + _NODES_AT_A_TIME, nodes), alone=True)
                self._chains.run(gibbs, self.rates, every_node, job)
                checkpoint()
        except DeadEnd as error:
            prove_impossible(encoded.scenario, [error.where["node"]])
            raise

    def repair(self) -> None:
        """Make every chain's trajectory possible, or raise an error that says why not."""
        if self._gates is None:
            return
        for chain in self._impossible_chains():
            with self._only(chain):
                _repair(self._chains, self._gates, chain)

    def repair_quickly(self) -> bool:
        """Try only the cheapest remedy on each chain. Return whether any chain is then possible."""
        if self._gates is None:
            return True
        for chain in self._impossible_chains():
            with self._only(chain):
                _lower_the_floors(self._chains, self._gates, chain, self._chains.encoded.plan)
        return len(self._impossible_chains()) < len(self._chains)

    def _impossible_chains(self) -> list[int]:
        log_densities = draw_arrays.log_densities(self._chains.encoded, self._chains.snapshot())
        return np.flatnonzero(np.isinf(log_densities)).tolist()

    @contextlib.contextmanager
    def _only(self, chain: int) -> Iterator[None]:
        """Inside the `with` block, have the kernels advance only this chain."""
        self._chains.rows.active[:] = np.arange(len(self._chains)) == chain
        try:
            yield
        finally:
            self._chains.rows.active[:] = True


def _switched_off(table: np.ndarray) -> np.ndarray:
    """Return, for each zero in a node's table, its largest value under other parents' states."""
    return np.where(table == 0, table.max(0), 0)


class _Gates:
    """The jumps and initial states that some states of the parents switch off."""

    def __init__(self, encoded: EncodedScenario) -> None:
        self._encoded = encoded
        self._off = pack_rates(
            [_switched_off(table) for table in encoded.jump_tables],
            [_switched_off(table) for table in encoded.initial_tables],
        )
        # The node that each entry belongs to, in each of the arrays.
        nodes = encoded.model.nodes
        self._owners = Rates(
            jump=_owners(nodes["rate"], self._off.jump),
            log_jump=_owners(nodes["rate"], self._off.log_jump),
            columns=_owners(nodes["rate"], self._off.columns),
            exit=_owners(nodes["row"], self._off.exit),
            initial=_owners(nodes["initial"], self._off.initial),
        )
        initial_arcs = [
            (child, parent, stride)
            for child, node in enumerate(nodes)
            for parent, stride in encoded.model.links[node["origin"] : node["origin_end"]].tolist()
        ]
        self._initial_arcs = np.array(initial_arcs, np.int64).reshape(-1, 3)

    def floored(self, floors: np.ndarray) -> Rates:
        """Return the rates, with each node's switched-off entries at its share of their largest."""
        arrays = zip(self._encoded.rates, self._off, self._owners, strict=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = Rates(*(true + floors[owners] * off for true, off, owners in arrays))
            return rates._replace(log_jump=np.log(rates.jump))

    def offenders(self, chains: Chains, chain: int) -> list[int]:
        """Return the nodes that do something impossible in one chain."""
        draw = chains.snapshot([chain])
        statistics, _ = draw_arrays.statistics(self._encoded, draw)
        is_forbidden_jump = (statistics[0] > 0) & (self._off.jump > 0)
        first_states = draw.states[draw.first[:-1]].astype(np.int64)
        is_forbidden_start = self._initial_probabilities(first_states) == 0
        return np.union1d(
            self._owners.jump[is_forbidden_jump], np.flatnonzero(is_forbidden_start)
        ).tolist()

    def _initial_probabilities(self, first_states: np.ndarray) -> np.ndarray:
        """Return the probability of each node's first state, given those of its parents."""
        children, parents, strides = self._initial_arcs.T
        entries = self._encoded.model.nodes["initial"] + first_states
        np.add.at(entries, children, first_states[parents] * strides)
        return self._encoded.rates.initial[entries]


def _owners(offsets: np.ndarray, array: np.ndarray) -> np.ndarray:
    """Return the node of each entry of an array, given where each node's entries begin."""
    return np.searchsorted(offsets, np.arange(len(array)), "right") - 1


def _repair(chains: Chains, gates: _Gates, chain: int) -> None:
    """Make one chain's trajectory possible, trying the cheapest remedies first."""
    encoded = chains.encoded
    network = encoded.scenario.network

    offenders = _lower_the_floors(chains, gates, chain, encoded.plan)
    if not offenders:
        return
    prove_impossible(encoded.scenario, [network.names[node] for node in offenders])
    if _start_forwards(chains, chain):
        return
    if not _lower_the_floors(chains, gates, chain, encoded.plan):
        return
    blocks = make_plan(network, choose_blocks(network, encoded.free))
    for _ in range(_ATTEMPTS_WITH_BLOCKS):
        if not _lower_the_floors(chains, gates, chain, blocks):
            return
    if network.joint_states <= _LARGEST_DRAWN_WHOLE:
        one_block = make_plan(network, [range(len(network))])
        chains.run(gibbs, encoded.rates, one_block, UpdateRange(0, 1))

    offenders = gates.offenders(chains, chain)
    if offenders:
        name = network.names[offenders[0]]
        raise NoStart(
            f"No starting point was found: the last trajectory tried has node {name!r} do what its "
            "parents forbid. The evidence may be impossible, but that was not proved. Try small "
            'positive rates in place of the zeros, or method "particle", which needs no start.',
            node=name,
        )


def _lower_the_floors(chains: Chains, gates: _Gates, chain: int, plan: Plan) -> list[int]:
    """Sweep under ever lower floors. Return the nodes last at fault, or none on success."""
    nodes = len(chains.encoded.sizes)
    floors = np.full(nodes, _FIRST_FLOOR)
    has_offended = np.zeros(nodes, bool)
    for _ in range(_SWEEPS_PER_ATTEMPT):
        offenders = gates.offenders(chains, chain)
        if not offenders:
            break
        has_offended[offenders] = True
        floors *= np.where(has_offended, _FAST_FALL, _SLOW_FALL)
        chains.run(gibbs, gates.floored(floors), plan, UpdateRange(0, len(plan.scan)))
        checkpoint()
    return offenders


def _start_forwards(chains: Chains, chain: int) -> bool:
    """Try a few passes of the particle filter. Return whether one of them fitted the evidence."""
    encoded = chains.encoded
    trial = copy.deepcopy(chains)
    log_weights = np.zeros(len(chains))
    affordable = int(_JUMPS_PER_PASS / (encoded.jumps.sum() + len(encoded.sizes)))
    count = max(1, min(_MOST_PARTICLES, affordable))
    particles = blank_particles(encoded, count, resampling_stops(encoded), log_weights)
    for least_jumps in _LEAST_JUMPS:
        rates = proposal([with_nothing_rare(encoded, least_jumps)])
        with contextlib.suppress(TooLarge):
            trial.run(filter_particles, rates, particles, UpdateRange(0, 1))
            if log_weights[chain] > -np.inf:
                chains.rows = trial.rows
                return True
        checkpoint()
    return False


def with_nothing_rare(encoded: EncodedScenario, least_jumps: float) -> Rates:
    """Return the rates with every possible jump made likely, and all possible starts alike."""
    least_rate = least_jumps / encoded.model.horizon
    jumps = [np.where(rates > 0, np.maximum(rates, least_rate), 0) for rates in encoded.jump_tables]
    possible = [probabilities > 0 for probabilities in encoded.initial_tables]
    starts = [mask / mask.sum(-1, keepdims=True) for mask in possible]
    return pack_rates(jumps, starts)
