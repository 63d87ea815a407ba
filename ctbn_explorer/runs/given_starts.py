"""Starts chains where the user says, in place of the over-dispersed starts of the paper."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, Trajectory, checks
from ctbn_explorer.model.paths import checked_path
from ctbn_explorer.model.trajectory import Path
from ctbn_explorer.results.estimates import SampledPosterior, pooled
from ctbn_explorer.results.recorder import Recorder
from ctbn_explorer.runs.driver import RecordedChain

Start = Trajectory | Sequence[Trajectory] | SampledPosterior


def checked_starts(start: Start, scenario: Scenario, chains: int) -> list[Trajectory]:
    """Return a trajectory for each chain, which fits the scenario's network and evidence."""
    return [
        _fitted(trajectory, scenario, f"The start of chain {chain}")
        for chain, trajectory in enumerate(_one_for_each(start, chains))
    ]


def start_at(chains: Sequence[RecordedChain], starts: Sequence[Trajectory]) -> None:
    """Put each chain at its start, and refuse a start that has probability zero."""
    for number, (chain, start) in enumerate(zip(chains, starts, strict=True)):
        sampler = chain.sampler
        for row in range(len(sampler.chains)):  # a tempered chain has a row for each level
            sampler.chains.move(row, start)
        if np.isinf(draw_arrays.log_densities(sampler.encoded, sampler.current())).any():
            raise InputError(
                f"The start of chain {number} has probability zero: it begins in a state, or makes "
                "a jump, that the network does not allow."
            )
        chain.started = True


def _one_for_each(start: Start, chains: int) -> list[Trajectory]:
    if isinstance(start, Trajectory):
        return [start] * chains
    if isinstance(start, SampledPosterior):
        recorders = pooled(start).recorders
        return [_latest(recorders[chain % len(recorders)]) for chain in range(chains)]
    if not isinstance(start, Sequence) or not all(isinstance(s, Trajectory) for s in start):
        raise InputError(
            f"start must be a Trajectory, a list of them or a run, not {checks.show(start)}."
        )
    if len(start) != chains:
        raise InputError(
            f"start lists {len(start)} trajectories, and chains is {chains}. Give one for each."
        )
    return list(start)


def _latest(recorder: Recorder) -> Trajectory:
    """Return a chain's latest stored draw, passing over any whose weight is zero."""
    _, draws = recorder.trajectories.whole()
    possible = np.flatnonzero(np.isfinite(draws.log_weights))
    if not possible.size:
        raise InputError("The run given as start has a chain with no draw that fits its evidence.")
    return draw_arrays.trajectory(recorder.encoded.scenario, draws, int(possible[-1]))


def _fitted(trajectory: Trajectory, scenario: Scenario, subject: str) -> Trajectory:
    """Match nodes and states by name, so that a trajectory of a similar network will serve."""
    horizon = scenario.evidence.horizon
    if trajectory.horizon != horizon:
        raise InputError(f"{subject} ends at {trajectory.horizon}, but the horizon is {horizon}.")
    paths = [_fitted_path(trajectory, scenario, node, subject) for node in scenario.network.names]
    return Trajectory(scenario.network, horizon, paths)


def _fitted_path(trajectory: Trajectory, scenario: Scenario, node: str, subject: str) -> Path:
    if node not in trajectory.network:
        raise InputError(f"{subject} has no path for node {node!r}.", node=node)
    times, states = trajectory.path(node)
    name_of = dict(enumerate(trajectory.network[node].states))
    names = [name_of.get(state, state) for state in states.tolist()]
    try:
        return checked_path(scenario, node, (times, names))
    except InputError as error:
        raise InputError(f"{subject}, for node {node!r}, {error}", **error.where) from None
