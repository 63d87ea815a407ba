"""The share of subjects in each state over time: as seen, and as the rates predict.

The observed share takes each subject to be where it was last seen, and allows for those who leave
the study as Aalen and Johansen (1978) do. The expected share starts from what is seen of each
subject at time 0, and follows its covariates.
"""

from collections import Counter, defaultdict
from itertools import pairwise, product
from typing import Any

import numpy as np

from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.subjects import Subjects, without_initial
from ctbn_explorer.model import Evidence, Interval, Network, Node, Observation, Point, Scenario
from ctbn_explorer.model.tables import Matrix
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.runs.references import exact_if_quick, long_run
from ctbn_explorer.samplers.methods import configured_method

Track = list[tuple[float, int]]  # when a subject was seen, and in which state

_MOST_STARTS = 200  # different ones; past that, evenly spaced subjects stand for all
_TIMES = 21


def table(
    subjects: Subjects, network: Network, name: str, times: Any, confusion: np.ndarray | None
) -> Any:
    import pandas as pd

    node = network[name]
    seen = [path.observe() for path in subjects.complete.values()]
    seen += [subject.evidence for subject in subjects.hidden.values()]
    tracks = [_track(evidence, node, subjects.cohort.confusion.get(name)) for evidence in seen]
    followed = [(e, t) for e, t in zip(seen, tracks, strict=True) if len(t) > 1 and t[0][0] == 0]
    if not followed:
        raise InputError(f"No subject has {name!r} seen at its start and later.")
    tracks = [track for _, track in followed]
    times = _usual_times(tracks) if times is None else checked_times(times, np.inf)
    expected = _expected([evidence for evidence, _ in followed], subjects, network, name, times)
    if confusion is not None:
        expected = np.where(times[:, None] > 0, expected @ confusion, expected)
    ends = np.array([track[-1][0] for track in tracks])
    return pd.DataFrame(product(times, node.states), columns=["time", "state"]).assign(
        observed=np.where(
            times[:, None] > ends.max(), np.nan, _observed(tracks, len(node.states), times)
        ).ravel(),
        expected=expected.ravel(),
        followed=np.repeat((ends >= times[:, None]).sum(1), len(node.states)),
    )


def _track(evidence: Evidence, node: Node, confusion: Matrix | None) -> Track:
    """A reading counts if it is a record made with error. Follow-up ends with the last event."""
    events, track = evidence.events(node.name), Track()
    columns = {column: b for b, column in enumerate(zip(*confusion or (), strict=True))}
    for event in events:
        if event.state is not None:
            track.append((event.time, node.index(event.state)))
        elif (state := columns.get((*event.likelihood(node.states),))) is not None:
            track.append((event.time, state))
    return (
        [*track, (events[-1].time, track[-1][1])]
        if track and track[-1][0] < events[-1].time
        else track
    )


def _usual_times(tracks: list[Track]) -> np.ndarray:
    """The times of the visits, if all share a few; else a grid, while a tenth are followed."""
    visits = np.unique([time for track in tracks for time, _ in track])
    last = np.quantile([track[-1][0] for track in tracks], 0.9)
    return (
        visits
        if len(visits) <= 5 * _TIMES and len(visits) * 3 < sum(map(len, tracks))
        else np.linspace(0, last, _TIMES)
    )


def _observed(tracks: list[Track], size: int, times: np.ndarray) -> np.ndarray:
    moves: dict[float, list[tuple[int, int]]] = defaultdict(list)
    leaving: dict[float, list[int]] = defaultdict(list)
    for track in tracks:
        leaving[track[-1][0]].append(track[-1][1])
        for (_, a), (time, b) in pairwise(track):
            moves[time].append((a, b))
    present = np.bincount([track[0][1] for track in tracks], minlength=size).astype(float)
    moments, shares = sorted({0.0, *moves}), [present / len(tracks)]
    for time in moments[1:]:
        share, each = shares[-1].copy(), shares[-1] / np.maximum(present, 1)
        for a, b in moves[time]:
            share[a], present[a] = share[a] - each[a], present[a] - 1
            share[b], present[b] = share[b] + each[a], present[b] + 1
        np.subtract.at(present, leaving[time], 1)
        shares.append(share)
    return np.array(shares)[np.searchsorted(moments, times, "right") - 1].clip(0, 1)


def _expected(
    seen: list[Evidence], subjects: Subjects, network: Network, name: str, times: np.ndarray
) -> np.ndarray:
    nodes = [
        subjects.network[n] if n in subjects.covariates else network[n]
        for n in sorted(subjects.network.ancestors([name]))
    ]
    part, horizon = Network(nodes), times.max(initial=0) or 1.0
    bare = without_initial(part)
    starts = [_start(evidence, part, subjects.covariates, horizon) for evidence in seen]
    if len(set(starts)) > _MOST_STARTS:
        starts = starts[:: -(-len(starts) // _MOST_STARTS)]
    total = np.zeros((len(times), len(network[name].states)))
    for start, count in (counts := Counter(starts)).items():
        known = {one.node for one in start if one.span[0] == 0} == set(part.names)
        scenario = Scenario(bare if known else part, Evidence(horizon, start))
        posterior: Posterior | None = exact_if_quick(scenario, 10 / len(counts))
        if posterior is None:
            method = configured_method(EncodedScenario(scenario), "importance")
            posterior = long_run(method, 50 + 5000 // len(counts), 0).results()
        total += count * posterior.marginal(name, times)
    return total / len(starts)


def _start(
    evidence: Evidence, network: Network, covariates: list[str], horizon: float
) -> tuple[Observation, ...]:
    """What is seen at time 0, and the covariates, each keeping its last value to the horizon."""
    start: list[Observation] = []
    for name in network.names:
        known = [(e.time, e.state) for e in evidence.events(name) if e.state and e.time < horizon]
        if name in covariates:
            ends = [time for time, _ in known[1:]] + [horizon]
            start += [Interval(name, s, t, end) for (t, s), end in zip(known, ends, strict=False)]
        else:
            start += [Point(name, state, 0) for time, state in known[:1] if time == 0]
    return tuple(start)
