"""The share of subjects in each state over time: as observed, and as the rates predict.

The observed share takes each subject to be in the state in which it was last seen. It allows for
those who leave the study by the estimator of Aalen and Johansen (1978). The expected share starts
from what is seen of each subject at time 0, and follows its covariates.
"""

import math
from collections import Counter, defaultdict
from itertools import pairwise, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.subjects import Subjects, without_initial
from ctbn_explorer.model import Evidence, Interval, Network, Node, Observation, Point, Scenario
from ctbn_explorer.model.tables import Matrix
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.runs.references import exact_if_quick, long_run
from ctbn_explorer.samplers.methods import configured_method

if TYPE_CHECKING:
    import pandas as pd

# Each distinct start needs its own inference. Past this many, evenly spaced subjects stand for all.
_MOST_STARTS = 200

# What the starts share between them, so that the check takes about as long however many there are:
# seconds for the exact solver, or else draws. Each start also gets a few draws of its own.
_EXACT_SECONDS = 10
_SHARED_DRAWS = 5000
_OWN_DRAWS = 50

_GRID_TIMES = 21  # They cut the follow-up into twenty equal steps.
_MOST_VISIT_TIMES = 5 * _GRID_TIMES  # More would crowd a chart.


class _RecordedState(NamedTuple):
    time: float
    state: int


_Records = list[_RecordedState]  # of one subject, in time order


def prevalence_table(
    subjects: Subjects,
    network: Network,
    name: str,
    times: ArrayLike | None,
    confusion: np.ndarray | None,
) -> "pd.DataFrame":
    """Return the table of `Learned.prevalence`, for the node `name` under the learned `network`.

    If the node is recorded with error, `confusion` turns its expected states into expected records.
    """
    import pandas as pd

    node = network[name]
    evidence, records = _followed_from_start(subjects, node)
    times = _default_times(records) if times is None else checked_times(times, np.inf)

    expected = _expected_shares(evidence, subjects, network, name, times)
    if confusion is not None:  # A subject's first record is taken as true.
        expected = np.where(times[:, None] > 0, expected @ confusion, expected)

    exit_times = np.array([own[-1].time for own in records])
    observed = _aalen_johansen(records, len(node.states), times)
    observed[times > exit_times.max()] = np.nan
    followed = (exit_times >= times[:, None]).sum(1)

    table = pd.DataFrame(product(times, node.states), columns=["time", "state"])
    return table.assign(
        observed=observed.ravel(),
        expected=expected.ravel(),
        followed=np.repeat(followed, len(node.states)),
    )


def _followed_from_start(subjects: Subjects, node: Node) -> tuple[list[Evidence], list[_Records]]:
    """Return the evidence and the records of those in whom the node is seen at time 0 and later."""
    everyone = [path.observe() for path in subjects.complete.values()]
    everyone += [subject.evidence for subject in subjects.hidden.values()]
    followed = []
    their_records = []
    for evidence in everyone:
        records = _recorded_states(evidence, node, subjects.cohort.confusion.get(node.name))
        if len(records) > 1 and records[0].time == 0:
            followed.append(evidence)
            their_records.append(records)
    if not followed:
        raise InputError(f"No subject has {node.name!r} seen at its start and later.")
    return followed, their_records


def _recorded_states(evidence: Evidence, node: Node, confusion: Matrix | None) -> _Records:
    """List the states in which one subject's node was recorded, up to the end of its follow-up.

    A reading counts if it is a column of the confusion matrix, which is a record made with error.
    """
    columns = zip(*(confusion or ()), strict=True)
    state_of_column = {column: state for state, column in enumerate(columns)}
    events = evidence.events(node.name)
    records = []
    for event in events:
        if event.state is not None:
            records.append(_RecordedState(event.time, node.index(event.state)))
            continue
        likelihood = tuple(event.likelihood(node.states))
        if likelihood in state_of_column:
            records.append(_RecordedState(event.time, state_of_column[likelihood]))
    if records and records[-1].time < events[-1].time:  # Follow-up ends with the last event.
        records.append(_RecordedState(events[-1].time, records[-1].state))
    return records


def _default_times(records: list[_Records]) -> np.ndarray:
    """Return the times of the visits if all share a few, or else a grid."""
    all_times = [record.time for own in records for record in own]
    visit_times = np.unique(all_times)
    are_shared = len(all_times) > 3 * len(visit_times)
    if are_shared and len(visit_times) <= _MOST_VISIT_TIMES:
        return visit_times
    when_a_tenth_remain = np.quantile([own[-1].time for own in records], 0.9)
    return np.linspace(0, when_a_tenth_remain, _GRID_TIMES)


def _aalen_johansen(records: list[_Records], state_count: int, times: np.ndarray) -> np.ndarray:
    """Estimate the share of subjects in each state: (time, state).

    The subjects who are at risk in a state carry equal parts of its share. One who moves takes that
    part along. One who leaves the study leaves it to the others.
    """
    moves_at: dict[float, list[tuple[int, int]]] = defaultdict(list)
    exits_at: dict[float, list[int]] = defaultdict(list)
    for own in records:
        exits_at[own[-1].time].append(own[-1].state)
        for earlier, later in pairwise(own):
            moves_at[later.time].append((earlier.state, later.state))

    first_states = [own[0].state for own in records]
    at_risk = np.bincount(first_states, minlength=state_count).astype(float)
    change_times = sorted({0.0, *moves_at})
    shares = [at_risk / len(records)]
    for time in change_times[1:]:
        share = shares[-1].copy()
        part_of_each = share / np.maximum(at_risk, 1)
        for source, target in moves_at[time]:
            share[source] -= part_of_each[source]
            share[target] += part_of_each[source]
            at_risk[source] -= 1
            at_risk[target] += 1
        np.subtract.at(at_risk, exits_at[time], 1)
        shares.append(share)
    latest_change = np.searchsorted(change_times, times, "right") - 1
    return np.array(shares)[latest_change].clip(0, 1)


def _expected_shares(
    evidence: list[Evidence], subjects: Subjects, network: Network, name: str, times: np.ndarray
) -> np.ndarray:
    """Average the node's distribution over the subjects' starts: (time, state)."""
    # Later evidence is not used, so only the node's ancestors can affect it.
    ancestors = Network(
        subjects.network[other] if other in subjects.covariates else network[other]
        for other in sorted(subjects.network.ancestors([name]))
    )
    ancestors_without_initial = without_initial(ancestors)
    horizon = times.max(initial=0) or 1.0
    starts = [
        _start_and_covariates(own, ancestors, subjects.covariates, horizon) for own in evidence
    ]
    if len(set(starts)) > _MOST_STARTS:
        starts = starts[:: math.ceil(len(starts) / _MOST_STARTS)]

    counts = Counter(starts)
    total = np.zeros((len(times), len(network[name].states)))
    for start, count in counts.items():
        seen_at_zero = {observation.node for observation in start if observation.span[0] == 0}
        is_all_seen = seen_at_zero == set(ancestors.names)
        own_network = ancestors_without_initial if is_all_seen else ancestors
        posterior = _infer(Scenario(own_network, Evidence(horizon, start)), len(counts))
        total += count * posterior.marginal(name, times)
    return total / len(starts)


def _infer(scenario: Scenario, start_count: int) -> Posterior:
    """Solve the scenario exactly if its share of the time allows, or else by sampling."""
    exact = exact_if_quick(scenario, _EXACT_SECONDS / start_count)
    if exact is not None:
        return exact
    method = configured_method(EncodedScenario(scenario), "importance")
    return long_run(method, _OWN_DRAWS + _SHARED_DRAWS // start_count, 0).results()


def _start_and_covariates(
    evidence: Evidence, network: Network, covariates: list[str], horizon: float
) -> tuple[Observation, ...]:
    """Return what is seen at time 0, and each covariate's values, the last held to the horizon."""
    observations: list[Observation] = []
    for name in network.names:
        known = [
            (event.time, event.state)
            for event in evidence.events(name)
            if event.state is not None and event.time < horizon
        ]
        if not known:
            continue
        times, states = zip(*known, strict=True)
        if name in covariates:
            for state, (start, end) in zip(states, pairwise([*times, horizon]), strict=True):
                observations.append(Interval(name, state, start, end))
        elif times[0] == 0:
            observations.append(Point(name, states[0], 0))
    return tuple(observations)
