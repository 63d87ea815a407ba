"""Checks a node's path that came from outside the library, against the network and the evidence."""

from typing import Any

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.model.node import Node
from ctbn_explorer.model.observations import Entry, Reading
from ctbn_explorer.model.scenario import Scenario
from ctbn_explorer.model.trajectory import Path


def checked_path(scenario: Scenario, node: str, path: Any) -> Path:
    """Times and state indices, without any jump from a state to itself.

    An error's message goes on from "The path …".
    """
    try:
        given_times, given_states = path
        times, listed = np.array(given_times, dtype=float), list(given_states)
    except (TypeError, ValueError):
        raise InputError(f"must be a pair (times, states), not {checks.show(path)}.") from None
    if times.shape != (len(listed),) or not listed:
        raise InputError(
            f"has {times.size} times and {len(listed)} states. It needs one time for each state, "
            "at which that state was entered, starting with 0."
        )
    _check_times(times, scenario.evidence.horizon)
    states = np.array([_state_index(scenario.network[node], state) for state in listed])
    moved = np.diff(states, prepend=-1) != 0
    _check_evidence(scenario, node, times[moved], states[moved])
    return times[moved], states[moved]


def _check_times(times: np.ndarray, horizon: float) -> None:
    if not np.isfinite(times).all():
        raise InputError(f"has a time that is not a finite number: {checks.show(times.tolist())}.")
    if (late := np.flatnonzero(np.diff(times) <= 0)).size:
        first, second = times[late[0] : late[0] + 2]
        raise InputError(
            f"has unordered times: {first:.10g} is followed by {second:.10g}, but each must be "
            "later than the one before."
        )
    if times[0] != 0:
        raise InputError(f"must start at time 0, with its first state, not at {times[0]:.10g}.")
    if times[-1] > horizon:
        raise InputError(f"has a jump at time {times[-1]:.10g}, past the horizon {horizon:g}.")


def _state_index(node: Node, state: Any) -> int:
    if isinstance(state, str) and state in node.states:
        return node.states.index(state)
    if np.isscalar(state) and not isinstance(state, str) and state in range(len(node.states)):
        return int(state)  # type: ignore[arg-type]
    shown = checks.show(state.item() if isinstance(state, np.generic) else state)
    raise InputError(
        f"has an unknown state, {shown}. Its states are numbered 0 to {len(node.states) - 1}.",
        node=node.name,
    )


def _check_evidence(scenario: Scenario, node: str, times: np.ndarray, states: np.ndarray) -> None:
    names, observations = scenario.network[node].states, scenario.evidence.observations
    positions = {i for event in scenario.evidence.events(node) for i in event.sources}
    for position in sorted(positions):
        seen = observations[position]
        start, end = seen.span
        if isinstance(seen, Entry) and start not in times:
            raise InputError(
                f"breaks the evidence that {seen}: it has no jump at that time.",
                node=node,
                observations=[position],
            )
        allowed = seen.likelihood if isinstance(seen, Reading) else {seen.state: 1}
        first = int(np.searchsorted(times, start, "right")) - 1
        for stay in range(first, max(first + 1, int(np.searchsorted(times, end)))):
            if not allowed.get(names[states[stay]]):
                raise InputError(
                    f"breaks the evidence {seen}: it is in state {names[states[stay]]!r} "
                    f"(number {states[stay]}) at time {max(times[stay], start):.10g}.",
                    node=node,
                    observations=[position],
                )
