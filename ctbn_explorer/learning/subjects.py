"""Checks the data against the network, and sorts the subjects by how much of them is observed.

A subject is one independent run of the network, such as one patient. Its path is *complete* if
every node is observed throughout, and then its sufficient statistics can simply be counted.
Otherwise the path is partly *hidden*, and has to be inferred.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import ImpossibleEvidence, InputError
from ctbn_explorer.model import Evidence, Network, Node, Scenario, Trajectory, checks
from ctbn_explorer.model.cohort import Cohort, with_covariates
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.model.trajectory import Path, all_paths

SubjectData = Evidence | Trajectory | Scenario
Dataset = (
    SubjectData | Iterable[SubjectData] | Mapping[str, SubjectData] | Mapping[int, SubjectData]
)
Covariates = str | Sequence[str] | None

# How often a covariate is expected to jump in the longest follow-up. It is above 0 so that a change
# in the data is possible, and so small that the covariate stays put wherever it is not observed.
_COVARIATE_JUMPS = 1e-9

# Added to the count of each value of a covariate, so that none of them is impossible at time 0.
_PSEUDO_COUNT = 1e-9


@contextmanager
def naming_subject(subject: str) -> Iterator[None]:
    """Put the subject's name in front of any InputError from inside the `with` block."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"Subject {subject!r}: {error}", **error.where) from None


def checked_network(network: object) -> Network:
    """Return the network that the user gave, whether alone or in a scenario."""
    if isinstance(network, Scenario):
        return network.network
    if not isinstance(network, Network):
        raise InputError(f"Learning needs a ce.Network, not {checks.show(network)}.")
    return network


def without_initial(network: Network) -> Network:
    """Return the network without its initial distribution, so that every start is possible."""
    return Network(node.replace(initial=None, initial_parents=()) for node in network)


class Subjects:
    """The data to learn from, checked and sorted.

    Attributes:
        given: The user's network, with any covariates that the data add to it.
        network: The network that the computations use. Here a covariate has no parents and almost
            never jumps, so that its own path says nothing about the other nodes.
        covariates: The names of the nodes whose own rates are not learned.
        cohort: What `read_data` found in the file beyond the evidence. It is empty for other data.
        complete: The path of each subject that is observed throughout, by name.
        hidden: The scenario of each other subject, by name.
        observation_count: The number of observations in all the subjects.
        longest_follow_up: The latest horizon of any subject.
    """

    def __init__(
        self, network: Network | Scenario, data: Dataset, covariates: Covariates = None
    ) -> None:
        network = checked_network(network)
        by_name = _subjects_by_name(data)
        self.cohort = data if isinstance(data, Cohort) else Cohort()
        from_file = [self.cohort.network[name] for name in self.cohort.covariates]
        self.given = with_covariates(network, from_file)
        self.covariates = self._checked_covariates(covariates)
        if fault := self.cohort.impossible(self.given):
            raise ImpossibleEvidence(fault)

        # A value that has no horizon is not evidence. `_add` refuses it, and names the subject.
        self.longest_follow_up = max(getattr(seen, "horizon", 1.0) for seen in by_name.values())
        self.network = self.given
        for name in self.covariates:
            rate = _COVARIATE_JUMPS / self.longest_follow_up
            covariate = _as_covariate(self.given[name], rate, by_name.values())
            self.network = self.network.with_node(covariate)

        self.complete: dict[str, Trajectory] = {}
        self.hidden: dict[str, Scenario] = {}
        self.observation_count = 0
        for name, seen in by_name.items():
            with naming_subject(name):
                self._add(name, seen)
            checkpoint()
        if not self.observation_count:
            raise InputError(
                "No subject is seen after its start, so the data say nothing of rates."
            )

    def _checked_covariates(self, covariates: Covariates) -> list[str]:
        if covariates is None:
            names = self.cohort.covariates
        elif isinstance(covariates, str):
            names = checks.labels([covariates], "covariates=")
        else:
            names = checks.labels(covariates, "covariates=")
        return [self.given[name].name for name in names]

    def _add(self, name: str, seen: Evidence | Trajectory) -> None:
        """File one subject under `complete` or `hidden`, or leave it out if it says nothing."""
        if isinstance(seen, Trajectory):
            if _nodes_and_states(seen.network) == _nodes_and_states(self.network):
                self.complete[name] = seen
                self.observation_count += sum(len(times) for times, _ in all_paths(seen))
                return
            seen = seen.observe()

        path = _complete_path(self.network, seen) if isinstance(seen, Evidence) else None
        if path is not None:
            self.complete[name] = path
        else:
            subject = Scenario(self.network, seen)
            if all(observation.span[1] == 0 for observation in seen.observations):
                return  # It says nothing about the rates, and would only slow the work down.
            if all(_is_observed_at_start(seen, node) for node in self.network.names):
                # The initial distribution has nothing to add, and might rule this start out.
                subject = subject.replace(network=self._network_without_initial)
            self.hidden[name] = subject
        self.observation_count += len(seen.observations)

    @cached_property
    def _network_without_initial(self) -> Network:
        """One network for all who need it, because subjects are later grouped by its identity."""
        return without_initial(self.network)

    @cached_property
    def mean_gap(self) -> float:
        """The mean time from one observation of a node to the next: the data's own unit of time."""
        names = [name for name in self.network.names if name not in self.covariates]
        total_time = 0.0
        gaps = 0
        for trajectory in self.complete.values():
            paths = all_paths(trajectory)
            total_time += trajectory.horizon * len(names)
            for name in names:
                times, _ = paths[self.network.index(name)]
                gaps += len(times)
        for subject in self.hidden.values():
            for name in names:
                if events := subject.evidence.events(name):
                    total_time += events[-1].time
                    gaps += sum(event.time > 0 for event in events)
        if not total_time:
            return max(subject.evidence.horizon for subject in self.hidden.values())
        return total_time / gaps

    def complete_statistics(self) -> np.ndarray:
        """Return the sufficient statistics of all the complete subjects, as one flat vector.

        Raises ImpossibleEvidence if one of them makes a jump whose rate is 0.
        """
        layout = StatisticsLayout(self.network)
        is_impossible = _impossible_jumps(layout)
        total = np.zeros(layout.size)
        for name, path in self.complete.items():
            statistics = count_statistics(layout, path)
            faults = np.flatnonzero((statistics > 0) & is_impossible)
            if len(faults):
                raise ImpossibleEvidence(
                    f"Subject {name!r} has {layout.name(faults[0])}, but that rate is 0 in the "
                    "network, and zeros are kept. Give it a positive rate to start from."
                )
            total += statistics
        return total

    def covariate_log_density(self) -> float:
        """Return what the covariates' own jumps add to the log-likelihood under `network`.

        Their rates are made up, so the log-likelihood that is reported leaves this out.
        """
        total = 0.0
        for name in self.covariates:
            jumps = 0
            for trajectory in self.complete.values():
                times, _ = trajectory.path(name)
                jumps += len(times) - 1
            for subject in self.hidden.values():
                jumps += sum(event.jumps for event in subject.evidence.events(name))
            if jumps:
                total += jumps * math.log(self.network.rates(name).max())
        return total


def count_statistics(layout: StatisticsLayout, trajectory: Trajectory) -> np.ndarray:
    """Return the times and jump counts of one trajectory, as a flat vector in this layout."""
    paths = {name: trajectory.path(name) for name in layout.network.names}

    def states_at(name: str, times: np.ndarray) -> np.ndarray:
        jump_times, states = paths[name]
        return states[np.searchsorted(jump_times, times, "right") - 1]

    statistics = np.zeros(layout.size)
    for node in layout.network:
        table = layout.table(statistics, node.name)
        family = (*node.parents, node.name)
        # Cut time wherever a member of the family jumps.
        starts = np.unique(np.concatenate([paths[name][0] for name in family]))
        lengths = np.diff(starts, append=trajectory.horizon)
        family_states = np.array([states_at(name, starts) for name in family])
        own_states = family_states[-1]
        np.add.at(table, (*family_states, own_states), lengths)
        before_jumps = np.flatnonzero(np.diff(own_states))
        np.add.at(table, (*family_states[:, before_jumps], own_states[before_jumps + 1]), 1)
    return statistics


def _impossible_jumps(layout: StatisticsLayout) -> np.ndarray:
    """Mark the statistics that count a jump whose rate is 0."""
    marks = []
    for node in layout.network:
        is_jump = ~np.eye(len(node.states), dtype=bool)
        marks.append((is_jump & (layout.network.rates(node.name) == 0)).ravel())
    return np.concatenate(marks)


def _subjects_by_name(data: Dataset) -> dict[str, Evidence | Trajectory]:
    """Bring any form of data to a dict. The subjects in a list are named by their positions."""
    if isinstance(data, Evidence | Trajectory | Scenario):
        data = [data]
    if hasattr(data, "columns") or isinstance(data, str):
        raise InputError("First read the table or file: data = ce.read_data(…, network).")
    pairs: Iterable[tuple[object, SubjectData]]
    if isinstance(data, Mapping):
        pairs = data.items()
    else:
        pairs = enumerate(checks.sequence(data, "the data"))
    by_name = {str(name): _evidence_or_path(seen) for name, seen in pairs}
    if not by_name:
        raise InputError("The data have no subjects.")
    return by_name


def _evidence_or_path(seen: SubjectData) -> Evidence | Trajectory:
    """Take a scenario's evidence. A value of the wrong type is refused later, under its name."""
    return seen.evidence if hasattr(seen, "evidence") else seen


def _nodes_and_states(network: Network) -> list[tuple[str, tuple[str, ...]]]:
    return [(node.name, node.states) for node in network]


def _is_observed_at_start(evidence: Evidence, node: str) -> bool:
    events = evidence.events(node)
    return bool(events) and events[0].time == 0 and events[0].state is not None


def _as_covariate(node: Node, rate: float, data: Iterable[Evidence | Trajectory]) -> Node:
    """Return the node without parents, and with the same small rate for every jump.

    Unless it has an initial distribution, its values are taken to be as common where it is missing
    as they are where it is observed.
    """
    first_values: Counter[str | None] = Counter()
    for seen in data:
        if isinstance(seen, Evidence) and (events := seen.events(node.name)):
            first_values[events[0].state] += 1
    counts = np.array([first_values[state] + _PSEUDO_COUNT for state in node.states])
    rates = rate * (1 - np.eye(len(node.states)))
    initial = node.initial or counts / counts.sum()
    return node.replace(parents=(), rates=rates.tolist(), initial=initial)


def _complete_path(network: Network, evidence: Evidence) -> Trajectory | None:
    """Return the trajectory, if the evidence shows all of it and fits the network."""
    if evidence.nodes != set(network.names):
        return None
    if not all(evidence.covers(name) for name in network.names):
        return None
    paths: list[Path] = []
    for node in network:
        events = evidence.events(node.name)
        entries = [events[0], *(event for event in events if event.jumps)]
        if any(event.state not in node.states for event in entries):
            return None
        times = np.array([event.time for event in entries])
        states = np.array([node.states.index(event.state) for event in entries])
        paths.append((times, states))
    return Trajectory(network, evidence.horizon, paths)
