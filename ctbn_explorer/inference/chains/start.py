"""Over-dispersed starting points (§5 of the paper), repaired where they have probability zero.

Each node is drawn alone, under the rates of a random state of its parents. Where a jump is
possible under some states of the parents and not others, the result can be impossible as a whole.
Then a floor is put under those rates and lowered while the chain runs, fastest for the nodes that
have used it, which pushes the fault along the graph to where it can be mended.
"""

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.inference.chains import tapes
from ctbn_explorer.inference.chains.blocks import choose_blocks
from ctbn_explorer.inference.chains.encoding import Encoded, pack_rates
from ctbn_explorer.inference.chains.plan import make_plan
from ctbn_explorer.inference.chains.population import Chains, DeadEnd
from ctbn_explorer.inference.exact.proof import prove_impossible
from ctbn_explorer.inference.kernels.structures import Job, Rates
from ctbn_explorer.inference.kernels.update import gibbs
from ctbn_explorer.inference.statistics import transitions
from ctbn_explorer.inference.ticks import Tick

_FIRST_FLOOR = 1e-3
_ATTEMPTS, _SWEEPS_PER_ATTEMPT = 6, 60
_LARGEST_DRAWN_WHOLE = 256


class NoStart(InputError):
    """The repair gave up, though the evidence was not proved impossible."""


def disperse(chains: Chains, tick: Tick) -> None:
    """Give every chain a starting trajectory of positive probability."""
    encoded = chains.encoded
    nodes = len(encoded.sizes)
    gated = is_gated(encoded)
    rates = _floored(encoded, np.full(nodes, _FIRST_FLOOR)) if gated else encoded.rates
    everyone = encoded.plan._replace(scan=np.arange(nodes))
    try:
        for first in range(0, nodes, 200):
            chains.run(gibbs, rates, everyone, Job(first, min(first + 200, nodes), alone=True))
            tick()
    except DeadEnd as error:
        prove_impossible(encoded.scenario, [error.where["node"]])
        raise
    if gated:
        broken = np.isinf(tapes.log_densities(encoded, chains.snapshot()))
        try:
            for row in np.flatnonzero(broken).tolist():
                chains.rows.active[:] = np.arange(len(chains)) == row
                _repair(chains, row, tick)
        finally:
            chains.rows.active[:] = True


def is_gated(encoded: Encoded) -> bool:
    """Whether a parent's state can switch off a jump, or an initial state, of its child."""
    tables = (*encoded.jump_tables, *encoded.initial_tables)
    return any(((table.min(0) == 0) & (table.max(0) > 0)).any() for table in tables)


def _floored(encoded: Encoded, floors: np.ndarray) -> Rates:
    def lift(table: np.ndarray, floor: float) -> np.ndarray:
        return np.where(table > 0, table, floor * table.max(0))

    jumps, initial = encoded.jump_tables, encoded.initial_tables
    return pack_rates([*map(lift, jumps, floors)], [*map(lift, initial, floors)])


def _repair(chains: Chains, row: int, tick: Tick) -> None:
    encoded, plan = chains.encoded, chains.encoded.plan
    network = encoded.scenario.network
    for attempt in range(_ATTEMPTS):
        floors, blamed = np.full(len(network), _FIRST_FLOOR), np.zeros(len(network), bool)
        for _ in range(_SWEEPS_PER_ATTEMPT):
            if not (culprits := _culprits(chains, row)):
                return
            blamed[culprits] = True
            floors *= np.where(blamed, 1e-3, 0.5)
            chains.run(gibbs, _floored(encoded, floors), plan, Job(0, len(plan.scan)))
            tick()
        if attempt == 0:
            prove_impossible(encoded.scenario, [network.names[i] for i in culprits])
        if attempt == 1:
            plan = make_plan(network, choose_blocks(network, encoded.free))
    if network.joint_states <= _LARGEST_DRAWN_WHOLE:
        chains.run(gibbs, encoded.rates, make_plan(network, [range(len(network))]), Job(0, 1))
    if culprits := _culprits(chains, row):
        name = network.names[culprits[0]]
        raise NoStart(
            f"No starting point was found: the last trajectory tried has node {name!r} do what its "
            "parents forbid. The evidence may be impossible, but that was not proved. Try small "
            "positive rates in place of the zeros, or observe its parents.",
            node=name,
        )


def _culprits(chains: Chains, row: int) -> list[int]:
    """The nodes that do something impossible in one chain."""
    encoded, tape = chains.encoded, chains.snapshot([row])
    network = encoded.scenario.network
    forbidden = tapes.statistics(encoded, tape)[0][0] * (encoded.rates.jump == 0)
    start = dict(zip(network.names, tape.states[tape.first[:-1]], strict=True))
    return [
        i
        for i, node in enumerate(network)
        if transitions(encoded.layout.table(forbidden, node.name)).any()
        or not network.initial(node.name)[*(start[n] for n in (*node.initial_parents, node.name))]
    ]
