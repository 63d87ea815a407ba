"""Starts that put chains in different basins of attraction.

The paper starts each node alone (`start.py`). The children of a hub then look like a mixture of all
its states, and pull it into whichever state explains most anything: every chain falls into the
widest basin. Here the whole network is simulated instead, parents first, with each node drawn given
its parents' paths and its own evidence. Whatever state a hub is given, its children then fit it.
"""

import numpy as np

from ctbn_explorer._compiled.structures import Plan, Rates, UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Chains, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Evidence, Network, Observation
from ctbn_explorer.samplers.start import StartFinder

_SELDOM = 1  # a node seldom jumps if its fastest rate × horizon is below this
# A first state that is not wanted has its probability scaled by this. That is not zero, so that the
# evidence can still overrule the choice.
_UNWANTED = 1e-12
_SETTLING_SWEEPS = 10  # enough for a forced node's neighbours, and theirs, to adapt to it
_SETUP_EFFORT = 10**5  # for each node, of the Python that prepares a forced start: 0.1 ms


def start_in_basin(chains: Chains, basin: int) -> None:
    """Start the chains with each parent that seldom jumps in the state numbered `basin`.

    Basin 0 is the paper's start. So is every basin, if the network has no such parent.
    """
    encoded = chains.encoded
    finder = StartFinder(chains)
    finder.draw_each_node_alone()
    choices = _first_states_of_slow_parents(encoded) if basin else {}
    if choices:
        wanted = {node: states[basin % len(states)] for node, states in choices.items()}
        _simulate(chains, _favouring(encoded, finder.rates, wanted), _ancestral_plan(encoded))
    finder.repair()


class ForcedStarts:
    """Makes starts that fit the evidence and one more observation.

    Attributes:
        effort: what all its starts have cost so far.
    """

    def __init__(self, encoded: EncodedScenario, chains: int) -> None:
        self.effort = 0
        self._encoded = encoded
        self._seeds = seeds(0, "forced", range(chains))
        self._plan = _ancestral_plan(encoded)

    def place(self, chains: Chains, forced: Observation) -> bool:
        """Move the chains to where the observation holds. Return False if no way there is found."""
        scenario = self._encoded.scenario
        self.effort += _SETUP_EFFORT * len(scenario.network)
        try:
            evidence = Evidence(
                scenario.evidence.horizon, [*scenario.evidence.observations, forced]
            )
            encoded = EncodedScenario(scenario.replace(evidence=evidence))
            encoded.plan = self._encoded.plan  # the same, and slow to make
            trial = Chains(encoded, self._seeds)
            was_found = self._start(trial)
        except InputError:  # the observation contradicts the evidence
            return False
        self.effort += trial.effort
        if was_found:
            chains.rows = trial.rows
        return was_found

    def _start(self, chains: Chains) -> bool:
        encoded = chains.encoded
        finder = StartFinder(chains)
        finder.draw_each_node_alone()
        _simulate(chains, finder.rates, self._plan)
        if not finder.repair_quickly():
            return False
        is_impossible = np.isinf(draw_arrays.log_densities(encoded, chains.snapshot()))
        a_possible_chain = np.flatnonzero(~is_impossible)[0]
        chains.rows.times[is_impossible] = chains.rows.times[a_possible_chain]
        chains.rows.states[is_impossible] = chains.rows.states[a_possible_chain]
        settling = UpdateRange(0, _SETTLING_SWEEPS * len(encoded.plan.scan))
        chains.run(gibbs, encoded.rates, encoded.plan, settling)
        return True


def _first_states_of_slow_parents(encoded: EncodedScenario) -> dict[int, np.ndarray]:
    """Return the possible first states of each hidden node that seldom jumps.

    A node is left out if it has only one such state, or no hidden child to hold it there.
    """
    network = encoded.scenario.network
    model = encoded.model
    hidden = {network.names[node] for node in encoded.free}
    choices = {}
    for node in encoded.free:
        is_slow = encoded.jump_tables[node].sum(-1).max() * model.horizon < _SELDOM
        if not is_slow or hidden.isdisjoint(network.children(network.names[node])):
            continue
        first_weight = model.events["weights"][model.nodes["event"][node]]
        likelihoods = model.weights[first_weight : first_weight + encoded.sizes[node]]
        states = np.flatnonzero(encoded.initial_tables[node].any(0) & (likelihoods > 0))
        if len(states) > 1:
            choices[node] = states
    return choices


def _favouring(encoded: EncodedScenario, rates: Rates, wanted: dict[int, int]) -> Rates:
    """Return the rates, with some nodes all but sure to start in the states that are wanted."""
    initial = rates.initial.copy()
    for node, state in wanted.items():
        first = encoded.model.nodes["initial"][node]
        table = initial[first : first + encoded.initial_tables[node].size]
        is_unwanted = np.arange(len(table)) % encoded.sizes[node] != state
        table[is_unwanted] *= _UNWANTED
    return rates._replace(initial=initial)


def _simulate(chains: Chains, rates: Rates, ancestral_plan: Plan) -> None:
    chains.run(gibbs, rates, ancestral_plan, UpdateRange(0, len(ancestral_plan.scan)))
    checkpoint()


def _ancestral_plan(encoded: EncodedScenario) -> Plan:
    """Return a plan whose sweep draws each node given its parents, ignoring its children."""
    network = encoded.scenario.network
    nodes = range(len(network))
    plan = make_plan(network, [[node] for node in nodes], unheeded=nodes)
    free = set(encoded.free)
    return plan._replace(scan=np.array([node for node in _parents_first(network) if node in free]))


def _parents_first(network: Network) -> list[int]:
    """Order the nodes so that each follows its parents, except where they lie on a cycle."""
    order = []
    visited = set()
    stack = [(name, False) for name in reversed(network.names)]
    while stack:
        name, parents_are_placed = stack.pop()
        if parents_are_placed:
            order.append(network.index(name))
        elif name not in visited:
            visited.add(name)
            stack.append((name, True))
            node = network[name]
            stack += [(parent, False) for parent in (*node.parents, *node.initial_parents)]
    return order
