"""`learn_structure`, which gives each arc its posterior probability.

With complete paths, each node's sets of parents are searched once (`search.py`) and weighed
(`weights.py`). With hidden paths, that becomes one step of a Markov chain (`chain.py`).
"""

import warnings
from collections.abc import Iterator

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.parent_scores import JumpHistory
from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer.errors import MixingWarning
from ctbn_explorer.learning.progress import percent_bar
from ctbn_explorer.learning.structure import weights
from ctbn_explorer.learning.structure.chain import StructureChain, start_structure_chains
from ctbn_explorer.learning.structure.constraints import ArcConstraints, Arcs, checked_constraints
from ctbn_explorer.learning.structure.history import family_counts, merge_jumps, pack_trajectories
from ctbn_explorer.learning.structure.networks import without_arcs
from ctbn_explorer.learning.structure.result import Structure
from ctbn_explorer.learning.structure.scores import prior_means
from ctbn_explorer.learning.structure.search import likely_parent_sets
from ctbn_explorer.learning.subjects import Covariates, Dataset, Subjects, checked_network
from ctbn_explorer.model import Network, checks

# With complete paths, the steps of EM for the hyperparameters. There are only a few of those, and
# every node informs them.
_HYPERPARAMETER_STEPS = 3

_CHAINS = 2  # The fewest that can show a disagreement.
_SWEEPS_PER_STAGE = 4  # Few, so that progress is reported often.

# By default, sweeps × observations is about this, so that the time depends little on the size of
# the data. The bounds leave large data enough sweeps to burn in, and spare small data a long wait.
_DEFAULT_WORK = 15 * 10**6
_FEWEST_DEFAULT_SWEEPS = 120
_MOST_DEFAULT_SWEEPS = 1200

# Chains whose probabilities for an arc are further apart than this must disagree on whether it is
# more likely than not.
_LARGEST_DISAGREEMENT = 0.5


def learn_structure(
    network: Network,
    data: Dataset,
    *,
    required: Arcs = (),
    forbidden: Arcs = (),
    sweeps: int | None = None,
    seed: int | None = None,
    covariates: Covariates = None,
    workers: int | None = None,
    progress: bool = True,
) -> Structure:
    """Learn which nodes' rates depend on which, with a probability for every arc.

    Complete paths are scored directly. Otherwise two chains redraw the hidden paths and the arcs
    in turn, and a MixingWarning is emitted if they disagree.

    Args:
        network: It gives the nodes and their states, and its arcs are ignored. A jump whose rate is
            zero under all the states of its parents stays impossible.
        data: The subjects, as for `fit`.
        required: The arcs that are known to exist, each as (parent, child).
        forbidden: The arcs that are known not to exist.
        sweeps: The number of sweeps of each chain, of which the first third is burn-in. By default
            it runs from 120 for large data to 1,200 for small.
        seed: The seed for the chains.
        covariates: The nodes that may be parents but have none; by default, those of `read_data`.
        workers: The number of threads; by default, one for each core.
        progress: Whether long work shows a progress bar.

    Returns:
        The probability of each arc, and the network that has the likely ones.

    Examples:
        >>> import ctbn_explorer as ce
        >>> load = ce.Node("Load", ["low", "high"], rates=[[0, 1], [1, 0]])
        >>> rates = {"low": [[0, 1], [2, 0]], "high": [[0, 3], [2, 0]]}
        >>> pump = ce.Node("Pump", ["up", "down"], parents=["Load"], rates=rates)
        >>> true = ce.Network([load, pump])
        >>> structure = ce.learn_structure(true, ce.simulate_many(true, 10, 50, seed=1))
        >>> [arc for arc, probability in structure.arcs.items() if probability > 0.5]
        [('Load', 'Pump')]
    """
    if workers is not None:
        workers = checks.whole(workers, "workers", 1)
    with percent_bar("Learning arcs", progress) as move_bar_to:
        subjects = Subjects(without_arcs(checked_network(network)), data, covariates)
        for so_far, fraction in learn_structure_in_stages(
            subjects, required, forbidden, sweeps, seed, workers
        ):
            structure = so_far
            move_bar_to(fraction)
    if structure.doubt:
        warnings.warn(f"{structure.doubt} More sweeps may help.", MixingWarning, stacklevel=2)
    return structure


def learn_structure_in_stages(
    subjects: Subjects,
    required: Arcs = (),
    forbidden: Arcs = (),
    sweeps: int | None = None,
    seed: int | None = None,
    workers: int | None = 1,
) -> Iterator[tuple[Structure, float]]:
    """Do the work of `learn_structure` in stages, for a caller that shows its progress.

    Each stage yields the structure so far, and the fraction of the work that is done.
    """
    limits.check(len(subjects.network), limits.LEARNED_NODES, "Arcs are asked for among {} nodes")
    constraints = checked_constraints(subjects, required, forbidden)
    seed = checked_seed(seed)
    complete_paths = []
    if subjects.complete:
        complete_paths.append(pack_trajectories(subjects.complete.values()))
        history = merge_jumps(complete_paths, constraints.sizes)
        _refuse_impossible_jumps(subjects, constraints, history)

    if subjects.hidden:
        sweeps = _checked_sweeps(sweeps, subjects)
        chains = start_structure_chains(subjects, constraints, complete_paths, _CHAINS, seed)
        yield from _run_chains(subjects, constraints, chains, sweeps, workers or cores())
    else:
        yield from _score_complete_paths(subjects, constraints, history)


def _refuse_impossible_jumps(
    subjects: Subjects, constraints: ArcConstraints, history: JumpHistory
) -> None:
    for node, is_possible in enumerate(constraints.possible_jumps):
        is_impossible = ~is_possible & ~np.eye(len(is_possible), dtype=bool)
        if not is_impossible.any():
            continue
        jumps = family_counts(history, node, parents=()).jumps[0]
        if jumps[is_impossible].any():
            # This slower count raises the error, with the subject's name.
            subjects.complete_statistics()


def _score_complete_paths(
    subjects: Subjects, constraints: ArcConstraints, history: JumpHistory
) -> Iterator[tuple[Structure, float]]:
    """Search one node at a time. At the end, weigh them all again with learned hyperparameters."""
    node_count = len(constraints.sizes)
    means = prior_means(history, constraints)
    hyperparameters = weights.initial_hyperparameters(node_count)
    probabilities = constraints.required.astype(float)
    by_node = []
    for node in range(node_count):
        scored = likely_parent_sets(history, constraints, node, means[node])
        by_node.append(scored)
        probabilities[:, node] = weights.arc_probabilities([scored], hyperparameters)[:, 0]
        yield Structure(subjects, constraints, probabilities, [history], means), node / node_count

    for _ in range(_HYPERPARAMETER_STEPS):
        hyperparameters = weights.updated_hyperparameters(by_node, constraints, hyperparameters)
    probabilities = weights.arc_probabilities(by_node, hyperparameters)
    yield Structure(subjects, constraints, probabilities, [history], means), 1.0


def _checked_sweeps(sweeps: int | None, subjects: Subjects) -> int:
    if sweeps is not None:
        return checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
    affordable = _DEFAULT_WORK // subjects.observation_count
    return min(max(affordable, _FEWEST_DEFAULT_SWEEPS), _MOST_DEFAULT_SWEEPS)


def _run_chains(
    subjects: Subjects,
    constraints: ArcConstraints,
    chains: list[StructureChain],
    sweeps: int,
    workers: int,
) -> Iterator[tuple[Structure, float]]:
    burn_in = sweeps // 3
    for first in range(0, sweeps, _SWEEPS_PER_STAGE):
        stage = range(first, min(first + _SWEEPS_PER_STAGE, sweeps))
        tasks = [(chain, stage, burn_in) for chain in chains]
        by_chain = np.array(list(parallel.run_tasks(_advance, tasks, workers=workers)))
        histories = [history for chain in chains for history in chain.histories]
        structure = Structure(subjects, constraints, by_chain.mean(0), histories, chains[0].means)
        structure.doubt = _disagreement(by_chain, subjects.network)
        yield structure, stage.stop / sweeps


def _advance(chain: StructureChain, sweep_numbers: range, burn_in: int) -> np.ndarray:
    for number in sweep_numbers:
        chain.sweep(is_burn_in=number < burn_in)
    return chain.arc_probabilities()


def _disagreement(by_chain: np.ndarray, network: Network) -> str:
    """Name the arc on which the chains disagree most, or return an empty string if they agree."""
    gaps = np.ptp(by_chain, axis=0)
    if gaps.max() <= _LARGEST_DISAGREEMENT:
        return ""
    parent, child = divmod(gaps.argmax(), len(gaps))
    arc = f"{network.names[parent]} → {network.names[child]}"
    return f"The two chains disagree, most of all on the arc {arc}."
