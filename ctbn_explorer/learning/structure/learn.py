"""`learn_structure`: arcs from data."""

import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from html import escape
from typing import Any

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.chains import checked_seed, seeds
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer.errors import InputError, MixingWarning
from ctbn_explorer.learning.hidden_paths import crowds
from ctbn_explorer.learning.structure import search
from ctbn_explorer.learning.structure.chain import Chain, wired
from ctbn_explorer.learning.structure.history import History, end_to_end, merged, table
from ctbn_explorer.learning.structure.search import Rules
from ctbn_explorer.learning.subjects import Subjects, checked_network
from ctbn_explorer.model import Network, checks, display
from ctbn_explorer.runs import driver

Arcs = Sequence[tuple[str, str]]

_CHAINS, _ROUND = 2, 4
_UPDATES = 15 * 10**6  # of observations, in one chain, by default
_FEWEST_SWEEPS, _MOST_SWEEPS = 120, 1200
_APART = 0.5  # between two chains' probabilities of one arc
_SHAPE = 2  # of the prior under which the result's rates are posterior means


def learn_structure(
    network: Network,
    data: Any,
    *,
    required: Arcs = (),
    forbidden: Arcs = (),
    sweeps: int | None = None,
    seed: int | None = None,
    covariates: Any = None,
    workers: int | None = None,
    progress: bool = True,
) -> "Structure":
    """Learn which nodes' rates depend on which, with a probability for every arc.

    Complete paths are scored directly. Otherwise two chains redraw the hidden paths and the arcs
    in turn, and a MixingWarning says if they disagree.

    Args:
        network: gives the nodes and states. Its arcs are ignored, and a transition whose rate is
            zero under all its parents' states stays impossible.
        data: as for `fit`.
        required: arcs that are known to exist, as (parent, child).
        forbidden: arcs that are known not to.
        sweeps: of each chain, of which the first third is burn-in. By default, from 120 for large
            data to 1,200 for small.
        seed: for the chains.
        covariates: nodes that may be parents, but get none; by default, those of `read_data`.
        workers: how many threads; by default, one for each core.
        progress: whether long work shows a bar.
    """
    workers = None if workers is None else checks.whole(workers, "workers", 1)
    with driver.progress_bar(100, "Learning arcs", "%", progress) as bar:
        subjects = Subjects(without_arcs(checked_network(network)), data, covariates)
        for stage in learning(subjects, required, forbidden, sweeps, seed, workers):
            found, fraction = stage
            bar.update(max(int(100 * fraction) - bar.n, 0))
    if found.doubt:
        warnings.warn(f"{found.doubt} More sweeps may help.", MixingWarning, stacklevel=2)
    return found


def without_arcs(network: Network) -> Network:
    """Each node with the mean of its matrices."""
    if not any(node.parents for node in network):
        return network
    tables = (np.maximum(network.rates(name), 0) for name in network.names)
    means = [t.reshape(-1, *t.shape[-2:]).mean(0, keepdims=True) for t in tables]
    return wired(network, [()] * len(network), means)


def learning(
    subjects: Subjects,
    required: Arcs = (),
    forbidden: Arcs = (),
    sweeps: int | None = None,
    seed: int | None = None,
    workers: int | None = 1,
) -> Iterator[tuple["Structure", float]]:
    """The arcs so far, and how much is done."""
    limits.check(len(subjects.network), limits.LEARNED_NODES, "Arcs are asked for among {} nodes")
    rules, seed = _rules(subjects, required, forbidden), checked_seed(seed)
    seen = [end_to_end(subjects.complete.values())] if subjects.complete else []
    if seen:
        _check_zeros(history := merged(seen, rules.sizes), rules, subjects)
    if subjects.hidden:
        usual = int(np.clip(_UPDATES // subjects.observations, _FEWEST_SWEEPS, _MOST_SWEEPS))
        sweeps = usual if sweeps is None else checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
        yield from _sampled(subjects, rules, seen, sweeps, seed, workers or cores())
        return
    found, arcs = [], rules.required.astype(float)
    beliefs = search.Beliefs.at_first(len(arcs))
    for node, means in enumerate(pooled := search.prior_means(history, rules)):
        found.append(search.candidates(history, rules, node, means))
        arcs[:, node] = search.arc_probabilities(found[-1:], beliefs)[:, 0]
        yield Structure(subjects, rules, arcs.copy(), [history], pooled), node / len(arcs)
    for _ in range(3):
        beliefs = search.revised(found, rules, beliefs)
    yield (
        Structure(subjects, rules, search.arc_probabilities(found, beliefs), [history], pooled),
        1.0,
    )


def _sampled(
    subjects: Subjects,
    rules: Rules,
    seen: list[Any],
    sweeps: int,
    seed: int,
    workers: int,
) -> Iterator[tuple["Structure", float]]:
    """The chains start with no arcs, and with rates of a jump in every few sightings."""
    fixed = [*map(subjects.network.index, subjects.covariates)]
    rates = [p / (3 * len(p) * rules.spacing) for p in rules.possible]
    for i in fixed:
        rates[i] = np.maximum(subjects.network.rates(subjects.network.names[i]), 0)
    network = wired(subjects.network, [()] * len(rates), [matrix[None] for matrix in rates])
    paths = crowds(subjects.hidden, network, _CHAINS, seed)
    chains = [
        Chain(network, rules, seen, crowd, fixed, one)
        for crowd, one in zip(paths, seeds(seed, "arcs", range(_CHAINS)), strict=True)
    ]
    for first in range(0, sweeps, _ROUND):
        counts = [number >= sweeps // 3 for number in range(first, min(first + _ROUND, sweeps))]
        tasks = [(chain, counts) for chain in chains]
        each = np.array([*parallel.run_tasks(_advance, tasks, workers=workers)])
        histories = [history for chain in chains for history in chain.histories]
        found = Structure(subjects, rules, each.mean(0), histories, chains[0].means)
        if (gaps := np.ptp(each, axis=0)).max() > _APART:
            parent, child = (network.names[i] for i in divmod(gaps.argmax(), len(gaps)))
            found.doubt = f"The two chains disagree, most of all on the arc {parent} → {child}."
        yield found, (first + len(counts)) / sweeps


def _advance(chain: Chain, counts: list[bool]) -> np.ndarray:
    for counted in counts:
        chain.sweep(counted)
    return chain.arcs / chain.counted if chain.counted else chain.latest


def _rules(subjects: Subjects, required: Arcs, forbidden: Arcs) -> Rules:
    network = subjects.network
    must, never = _matrix(network, required, "required"), _matrix(network, forbidden, "forbidden")
    never[:, [*map(network.index, subjects.covariates)]] = True
    np.fill_diagonal(never, True)
    for parent, child in np.argwhere(must & never):
        raise InputError(
            f"The arc {network.names[parent]} → {network.names[child]} is required, but it is "
            "forbidden, or leads to a covariate or back to its own node."
        )
    sizes = network.shape(network.names)
    for name, size, parents in zip(network.names, sizes, must.T, strict=True):
        rates = size**2 * np.prod(np.array(sizes, float)[parents])
        limits.check(
            rates, max(search.MOST_RATES, size**2), f"The required arcs give {name!r} {{}} rates"
        )
    tables = (network.rates(name) > 0 for name in network.names)
    possible = [t.reshape(-1, *t.shape[-2:]).max(0) for t in tables]
    return Rules(sizes, possible, must, ~(must | never), subjects.spacing)


def _matrix(network: Network, arcs: Any, what: str) -> np.ndarray:
    matrix = np.zeros((len(network), len(network)), bool)
    for arc in checks.sequence(arcs, f"{what}="):
        if isinstance(arc, str) or len(pair := checks.sequence(arc, f"each of {what}=")) != 2:
            raise InputError(
                f"{what}= takes a list of pairs (parent, child), not {checks.show(arc)}."
            )
        matrix[network.index(pair[0]), network.index(pair[1])] = True
    return matrix


def _check_zeros(history: History, rules: Rules, subjects: Subjects) -> None:
    for i, possible in enumerate(rules.possible):
        if (possible | np.eye(len(possible), dtype=bool)).all():
            continue
        if table(history, i, ())[0][0][~possible].any():
            subjects.counted()  # which names the subject and the jump


class Structure:
    """`arcs` gives each (parent, child) its probability. `network` has those above one half."""

    doubt = ""  # why the chains are not to be trusted

    def __init__(
        self,
        subjects: Subjects,
        rules: Rules,
        arcs: np.ndarray,
        histories: list[History],
        means: list[np.ndarray],
    ) -> None:
        self._given, self._covariates, self._rules = subjects.given, subjects.covariates, rules
        self._arcs, self._histories = np.where(rules.required, 1.0, arcs), histories
        self._means = means

    @cached_property
    def arcs(self) -> dict[tuple[str, str], float]:
        """The probability of every arc."""
        names, rows = self._given.names, self._arcs.tolist()
        return {
            (parent, child): probability
            for parent, row in zip(names, rows, strict=True)
            for child, probability in zip(names, row, strict=True)
            if parent != child
        }

    @cached_property
    def network(self) -> Network:
        """The likely arcs, with the posterior means of the rates."""
        parents = [self._likely_parents(node) for node in range(len(self._arcs))]
        rates = []
        for node, (own, means) in enumerate(zip(parents, self._means, strict=True)):
            found = [table(history, node, own) for history in self._histories]
            jumps, times = (np.mean(part, axis=0) for part in zip(*found, strict=True))
            rates.append((_SHAPE + jumps) * means[0] / (_SHAPE + means[0] * times))
        network = wired(self._given, parents, rates)
        return reduce(Network.with_node, map(self._given.__getitem__, self._covariates), network)

    def _likely_parents(self, node: int) -> search.Parents:
        """The least likely are left out if the node's table would be too large."""
        sizes, column = (
            np.array(self._rules.sizes, float),
            self._arcs[:, node] + self._rules.required[:, node],
        )
        ranked = np.argsort(-column, kind="stable")[: (column > 0.5).sum()]
        fitting = ranked[np.cumprod(sizes[ranked]) * sizes[node] ** 2 <= search.MOST_RATES]
        return (*sorted(fitting.tolist()),)

    def summary(self) -> Any:
        """A pandas table of the arcs, the most probable first."""
        import pandas as pd

        rows = sorted(((*arc, p) for arc, p in self.arcs.items()), key=lambda row: -row[2])
        return pd.DataFrame(rows, columns=["parent", "child", "probability"])

    def __str__(self) -> str:
        likely, unsure = (self._arcs > 0.5).sum(), (np.abs(self._arcs - 0.5) < 0.4).sum()
        counts = f"Arcs more likely than not: {likely}. Between 10% and 90%: {unsure}."
        return f"{counts} {self.doubt}".strip()

    def __repr__(self) -> str:
        return f"<Structure: {self}>"

    def _repr_html_(self) -> str:
        return display.plain(f"<b>{escape(str(self))}</b>{display.network_svg(self.network)}")
