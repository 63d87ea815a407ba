"""One Markov chain over a network's arcs, its rates and the hidden paths.

Given complete paths, each node's parents are drawn with the rates integrated out, and its rates are
then drawn from their Gamma posteriors. Given those, the paper's update redraws the hidden paths.

The estimate is Rao-Blackwellised. It averages each arc's probability given the paths, and not
whether the arc happened to be drawn.
"""

import numpy as np

from ctbn_explorer._compiled.parent_scores import PRIOR_SHAPES, JumpHistory
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer.learning.hidden_paths import CohortChain, PackedPaths, start_cohort_chains
from ctbn_explorer.learning.structure import weights
from ctbn_explorer.learning.structure.constraints import ArcConstraints
from ctbn_explorer.learning.structure.history import family_counts, merge_jumps
from ctbn_explorer.learning.structure.networks import ParentSet, jump_rates, with_parents
from ctbn_explorer.learning.structure.scores import PRIOR_COUNT, prior_means
from ctbn_explorer.learning.structure.search import ScoredParentSets, likely_parent_sets
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network

# The rates of the network that is finally chosen are estimated from some of the latest paths.
# Those of successive sweeps are much alike and each set is as large as the data, so few are kept.
_SWEEPS_BETWEEN_HISTORIES = 5
_MOST_HISTORIES = 13

# A Gamma variate of small shape can be so near 0 that its jump is impossible in floating point.
_LEAST_GAMMA = 1e-9

# At the start, a node jumps less than once in this many gaps between observations. Its first paths
# then make few jumps beyond those that the evidence demands.
_GAPS_PER_STARTING_JUMP = 3


class StructureChain:
    """The current arcs and hidden paths of one chain, with its running estimate.

    Attributes:
        means: The means of the priors over rates, as `prior_means` gives them.
        histories: The complete paths of some recent sweeps.
    """

    def __init__(
        self,
        network: Network,
        constraints: ArcConstraints,
        complete_paths: list[PackedPaths],
        hidden_paths: CohortChain,
        covariates: list[int],
        seed: np.random.SeedSequence,
    ) -> None:
        self._network = network
        self._constraints = constraints
        self._complete_paths = complete_paths
        self._hidden_paths = hidden_paths
        self._covariates = covariates
        self._rng = np.random.default_rng(seed)
        self._parents: list[ParentSet] = [() for _ in network]
        self._hyperparameters = weights.initial_hyperparameters(len(network))
        self._latest_probabilities = np.zeros((len(network), len(network)))
        self._summed_probabilities = np.zeros((len(network), len(network)))
        self._kept_sweeps = 0
        self.means: list[np.ndarray] = []
        self.histories: list[JumpHistory] = []

    def arc_probabilities(self) -> np.ndarray:
        """Return the estimate so far, or during burn-in the latest sweep's: (parent, child)."""
        if not self._kept_sweeps:
            return self._latest_probabilities
        return self._summed_probabilities / self._kept_sweeps

    def sweep(self, is_burn_in: bool) -> None:
        """Redraw the arcs, the rates and the hidden paths."""
        constraints = self._constraints
        all_paths = [*self._complete_paths, *self._hidden_paths.paths()]
        history = merge_jumps(all_paths, constraints.sizes)
        if is_burn_in or not self.means:  # After burn-in the prior must stay as it is.
            self.means = prior_means(history, constraints)
        by_node = [
            likely_parent_sets(history, constraints, node, means)
            for node, means in enumerate(self.means)
        ]
        self._latest_probabilities = weights.arc_probabilities(by_node, self._hyperparameters)

        families = [self._draw_family(history, node, scored) for node, scored in enumerate(by_node)]
        parents = [own_parents for own_parents, _ in families]
        rates = [own_rates for _, own_rates in families]
        if parents != self._parents:
            self._parents = parents
            self._hidden_paths.set_arcs(with_parents(self._network, parents, rates))
        self._hidden_paths.sweep(dict(zip(self._network.names, rates, strict=True)))

        self._hyperparameters = weights.updated_hyperparameters(
            by_node, constraints, self._hyperparameters
        )
        self._record(history, is_burn_in)

    def _draw_family(
        self, history: JumpHistory, node: int, scored: ScoredParentSets
    ) -> tuple[ParentSet, np.ndarray]:
        """Draw a node's parents, and then its rates: (parents' joint state, from, to)."""
        if node in self._covariates:
            return (), jump_rates(self._network, node)
        posterior = weights.posterior_weights(scored, self._hyperparameters)
        drawn = self._rng.choice(posterior.size, p=posterior.ravel())
        set_number, prior = divmod(drawn, PRIOR_COUNT)
        parents = scored.sets[set_number]

        # A rate's posterior is Gamma(a + M, a / m + T). This form of it allows m = 0.
        jumps, times = family_counts(history, node, parents)
        shape = PRIOR_SHAPES[prior]
        means = self.means[node][prior]
        gammas = np.maximum(self._rng.gamma(shape + jumps), _LEAST_GAMMA)
        return parents, gammas * means / (shape + means * times)

    def _record(self, history: JumpHistory, is_burn_in: bool) -> None:
        keep_history = not self.histories
        if not is_burn_in:
            keep_history |= self._kept_sweeps % _SWEEPS_BETWEEN_HISTORIES == 0
            self._summed_probabilities += self._latest_probabilities
            self._kept_sweeps += 1
        if keep_history:
            self.histories = [*self.histories, history][-_MOST_HISTORIES:]


def start_structure_chains(
    subjects: Subjects,
    constraints: ArcConstraints,
    complete_paths: list[PackedPaths],
    count: int,
    seed: int,
) -> list[StructureChain]:
    """Start `count` independent chains, with no arcs and with rates that are slow for the data."""
    covariates = [subjects.network.index(name) for name in subjects.covariates]
    rates = []
    for node, is_possible in enumerate(constraints.possible_jumps):
        if node in covariates:
            rates.append(jump_rates(subjects.network, node))
        else:
            mean_wait = _GAPS_PER_STARTING_JUMP * constraints.sizes[node] * constraints.mean_gap
            rates.append(is_possible[None] / mean_wait)
    network = with_parents(subjects.network, [()] * len(rates), rates)
    path_chains = start_cohort_chains(subjects.hidden, network, count, seed)
    return [
        StructureChain(network, constraints, complete_paths, hidden_paths, covariates, own_seed)
        for hidden_paths, own_seed in zip(
            path_chains, seeds(seed, "arcs", range(count)), strict=True
        )
    ]
