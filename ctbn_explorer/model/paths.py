"""Checks a path that a user's own sampler returned, against the network and the evidence.

Every message here is the end of a sentence, which the caller begins with "The path …".
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.model.node import Node
from ctbn_explorer.model.observations import Entry, Observation, Reading
from ctbn_explorer.model.scenario import Scenario
from ctbn_explorer.model.trajectory import Path

PathLike = tuple[ArrayLike, Iterable[int | str]]


def checked_path(scenario: Scenario, node: str, path: PathLike) -> Path:
    """Check a pair (times, states), in which a state is either a name or an index.

    Returns:
        The times and the states' indices, without any jump from a state to itself.
    """
    times, given_states = _unpack(path)
    _check_times(times, scenario.evidence.horizon)
    states = np.array([_state_index(scenario.network[node], state) for state in given_states])
    is_change = np.diff(states, prepend=-1) != 0
    changes = (times[is_change], states[is_change])

    events = scenario.evidence.events(node)
    positions = {position for event in events for position in event.sources}
    for position in sorted(positions):
        observation = scenario.evidence.observations[position]
        if fault := _contradiction(observation, changes, scenario.network[node]):
            raise InputError(fault, node=node, observations=[position])
    return changes


def _unpack(path: PathLike) -> tuple[np.ndarray, list[int | str]]:
    try:
        given_times, given_states = path
        times = np.array(given_times, dtype=float)
        states = list(given_states)
    except (TypeError, ValueError):
        raise InputError(f"must be a pair (times, states), not {checks.show(path)}.") from None
    if times.shape != (len(states),) or not states:
        raise InputError(
            f"has {times.size} times and {len(states)} states. It needs one time for each state, "
            "at which that state was entered, starting with 0."
        )
    return times, states


def _check_times(times: np.ndarray, horizon: float) -> None:
    if not np.isfinite(times).all():
        raise InputError(f"has a time that is not a finite number: {checks.show(times.tolist())}.")
    unordered = np.flatnonzero(np.diff(times) <= 0)
    if unordered.size:
        first = unordered[0]
        raise InputError(
            f"has unordered times: {times[first]:.10g} is followed by {times[first + 1]:.10g}, but "
            "each must be later than the one before."
        )
    if times[0] != 0:
        raise InputError(f"must start at time 0, with its first state, not at {times[0]:.10g}.")
    if times[-1] > horizon:
        raise InputError(f"has a jump at time {times[-1]:.10g}, past the horizon {horizon:g}.")


def _state_index(node: Node, state: object) -> int:
    if isinstance(state, np.generic):
        state = state.item()
    options: Sequence[object] = node.states if isinstance(state, str) else range(len(node.states))
    if np.isscalar(state) and state in options:
        return options.index(state)
    raise InputError(
        f"has an unknown state, {checks.show(state)}. Its states are numbered 0 to "
        f"{len(node.states) - 1}.",
        node=node.name,
    )


def _contradiction(observation: Observation, path: Path, node: Node) -> str | None:
    """Say how a path contradicts an observation, or return None if it does not."""
    times, states = path
    start, end = observation.span
    if isinstance(observation, Entry) and start not in times:
        return f"breaks the evidence that {observation}: it has no jump at that time."
    if isinstance(observation, Reading):
        allowed = {state for state, weight in observation.likelihood.items() if weight > 0}
    else:
        allowed = {observation.state}
    first_stay = int(np.searchsorted(times, start, "right")) - 1
    last_stay = max(first_stay, int(np.searchsorted(times, end)) - 1)
    for stay in range(first_stay, last_stay + 1):
        state = node.states[states[stay]]
        if state not in allowed:
            return (
                f"breaks the evidence {observation}: it is in state {state!r} "
                f"(number {states[stay]}) at time {max(times[stay], start):.10g}."
            )
    return None
