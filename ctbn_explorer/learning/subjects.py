"""The data that learning is given, checked against the network."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import ImpossibleEvidence, InputError
from ctbn_explorer.model import Evidence, Network, Node, Scenario, Trajectory, checks
from ctbn_explorer.model.cohort import Cohort, with_covariates
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.model.trajectory import Path, all_paths

_STILL = 1e-9  # a covariate's jumps in the longest follow-up, where it is not seen


@contextmanager
def blaming(subject: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"Subject {subject!r}: {error}", **error.where) from None


def checked_network(network: Any) -> Network:
    network = network.network if isinstance(network, Scenario) else network
    if not isinstance(network, Network):
        raise InputError(f"Learning needs a ce.Network, not {checks.show(network)}.")
    return network


def without_initial(network: Network) -> Network:
    return Network(node.replace(initial=None, initial_parents=()) for node in network)


class Subjects:
    """Those that are `complete` are seen throughout; the others are partly `hidden`.

    `given` is the user's network, with any covariates. In `network`, which the sums use, a
    covariate has no parents and all but never moves, so its own path says nothing.
    """

    def __init__(self, network: Any, data: Any, covariates: Any = None) -> None:
        self.given, named = checked_network(network), _named(data)
        self.cohort = data if isinstance(data, Cohort) else Cohort()
        self.given = with_covariates(self.given, [data.network[c] for c in self.cohort.covariates])
        listed = [covariates] if isinstance(covariates, str) else covariates
        names = self.cohort.covariates if listed is None else checks.labels(listed, "covariates=")
        self.covariates = [self.given[name].name for name in names]
        if fault := self.cohort.impossible(self.given):
            raise ImpossibleEvidence(fault)
        self.longest = max(getattr(seen, "horizon", 1.0) for seen in named.values())
        self.network = self.given
        for name in self.covariates:
            self.network = self.network.with_node(
                _still(self.given[name], _STILL / self.longest, named.values())
            )
        self.complete: dict[str, Trajectory] = {}
        self.hidden: dict[str, Scenario] = {}
        self.observations = 0
        for name, seen in named.items():
            with blaming(name):
                self._add(name, seen)
            checkpoint()
        if not self.observations:
            raise InputError(
                "No subject is seen after its start, so the data say nothing of rates."
            )

    def _add(self, name: str, seen: Any) -> None:
        if isinstance(seen, Trajectory) and _outline(seen.network) == _outline(self.network):
            self.complete[name] = seen
            self.observations += sum(len(times) for times, _ in all_paths(seen))
            return
        seen = seen.observe() if isinstance(seen, Trajectory) else seen
        if isinstance(seen, Evidence) and (path := _whole_path(self.network, seen)):
            self.complete[name] = path
        else:
            subject = Scenario(self.network, seen)
            if all(observation.span[1] == 0 for observation in seen.observations):
                return  # says nothing of the rates, and would only slow the work down
            # A start that is all seen gets no initial distribution, which could only object.
            starts = (seen.events(node)[:1] for node in self.network.names)
            known = all(first and first[0].time == 0 and first[0].state for first in starts)
            self.hidden[name] = subject.replace(network=self._bare) if known else subject
        self.observations += len(seen.observations)

    @cached_property
    def _bare(self) -> Network:
        return without_initial(self.network)

    @cached_property
    def spacing(self) -> float:
        """The mean time from one sighting of a node to the next: the data's own unit of time."""
        names = [name for name in self.network.names if name not in self.covariates]
        time = steps = 0.0
        for path in self.complete.values():
            time += path.horizon * len(names)
            steps += sum(len(all_paths(path)[i][0]) for i in map(self.network.index, names))
        for subject in self.hidden.values():
            for events in filter(None, map(subject.evidence.events, names)):
                time += events[-1].time
                steps += sum(event.time > 0 for event in events)
        return time / steps if time else max(s.evidence.horizon for s in self.hidden.values())

    def counted(self) -> np.ndarray:
        """The statistics of the complete subjects."""
        layout = StatisticsLayout(self.network)
        rates = np.concatenate([self.network.rates(name).ravel() for name in self.network.names])
        moves = np.concatenate(
            [np.broadcast_to(~np.eye(s[-1], dtype=bool), s).ravel() for s in layout.shapes]
        )
        total = np.zeros(layout.size)
        for name, path in self.complete.items():
            found = count(layout, path)
            if len(forbidden := np.flatnonzero((found > 0) & moves & (rates == 0))):
                raise ImpossibleEvidence(
                    f"Subject {name!r} has {layout.name(forbidden[0])}, but that rate is 0 in the "
                    "network, and zeros are kept. Give it a positive rate to start from."
                )
            total += found
        return total

    def covariate_log_density(self) -> float:
        """What the covariates' own jumps add to the log-likelihood under `network`."""
        total = 0.0
        for name in self.covariates:
            jumps = sum(len(path.path(name)[0]) - 1 for path in self.complete.values())
            jumps += sum(e.jumps for s in self.hidden.values() for e in s.evidence.events(name))
            total += jumps and jumps * math.log(self.network.rates(name).max())
        return total


def count(layout: StatisticsLayout, path: Trajectory) -> np.ndarray:
    """The sufficient statistics of one trajectory."""
    paths = {name: path.path(name) for name in layout.network.names}

    def at(name: str, times: np.ndarray) -> np.ndarray:
        starts, states = paths[name]
        return states[np.searchsorted(starts, times, "right") - 1]

    statistics = np.zeros(layout.size)
    for node in layout.network:
        family, table = (*node.parents, node.name), layout.table(statistics, node.name)
        times = np.unique(np.concatenate([paths[name][0] for name in family]))
        rows = np.array([at(name, times) for name in family])
        np.add.at(table, (*rows, rows[-1]), np.diff(times, append=path.horizon))
        jumps = np.flatnonzero(np.diff(rows[-1]))
        np.add.at(table, (*rows[:, jumps], rows[-1, jumps + 1]), 1)
    return statistics


def _named(data: Any) -> dict[str, Any]:
    if isinstance(data, Evidence | Trajectory | Scenario):
        data = [data]
    if hasattr(data, "columns") or isinstance(data, str):
        raise InputError("First read the table or file: data = ce.read_data(…, network).")
    pairs = (
        data.items() if isinstance(data, Mapping) else enumerate(checks.sequence(data, "the data"))
    )
    if not (named := {str(name): getattr(seen, "evidence", seen) for name, seen in pairs}):
        raise InputError("The data have no subjects.")
    return named


def _outline(network: Network) -> list[tuple[str, tuple[str, ...]]]:
    return [(node.name, node.states) for node in network]


def _still(node: Node, rate: float, data: Iterable[Any]) -> Node:
    """Where a covariate is missing, its values are as common as where it is not."""
    events = (seen.events(node.name) for seen in data if isinstance(seen, Evidence))
    firsts = Counter(own[0].state for own in events if own)
    counts = np.array([firsts[state] + 1e-9 for state in node.states])
    rates = (rate * (1 - np.eye(len(node.states)))).tolist()
    return node.replace(parents=(), rates=rates, initial=node.initial or counts / counts.sum())


def _whole_path(network: Network, seen: Evidence) -> Trajectory | None:
    """The trajectory, if the evidence shows all of it and fits the network."""
    if seen.nodes != set(network.names) or not all(map(seen.covers, network.names)):
        return None
    paths: list[Path] = []
    for node in network:
        index, events = {state: i for i, state in enumerate(node.states)}, seen.events(node.name)
        changes = [events[0], *(event for event in events if event.jumps)]
        states = [index.get(event.state or "", -1) for event in changes]
        if min(states) < 0:
            return None
        paths.append((np.array([event.time for event in changes]), np.array(states)))
    return Trajectory(network, seen.horizon, paths)
