"""Places the jumps that were seen: along complete paths, into entered states, and of covariates.

In a CTBN no two jumps happen at once, but in a file whose times are rounded they do. Such ties are
broken in the order of the rows, by moving the later jump a tiny way forward.
"""

from collections.abc import Collection, Mapping
from itertools import groupby, pairwise

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.histories import (
    EventHistory,
    NodeAndState,
    RawObservation,
    by_node,
    in_time_order,
    with_a_state,
    with_one_state,
)
from ctbn_explorer.io.data.options import EnteredStates, as_labels
from ctbn_explorer.io.data.states import ObservedState, StatesByNode
from ctbn_explorer.io.spelling import Names
from ctbn_explorer.model import checks

# How far apart tied jumps are set, as a share of the subject's follow-up. It is far above rounding
# error, and far too small to change a fitted rate.
TIE_BREAK = 1e-9
# Only so many observations are searched for a tie, which keeps the work linear in the rows.
_TIE_LOOKBACK = 50


def from_states_left(history: EventHistory) -> EventHistory:
    """Convert pyAgrum's rows, which give the state being left, to give the state entered."""
    converted = []
    for node, observations in by_node(history).items():
        first_two = observations[:2]
        if len(first_two) < 2 or first_two[0].state != first_two[1].state:
            raise InputError(
                f"Row {first_two[-1].row}: in pyAgrum's layout a row gives the state being left, "
                f"so the first two rows of {node!r} must agree. If rows give the state entered, "
                "rename the column IdSample to subject."
            )
        for before, after in pairwise(observations):
            if after.start < before.start:
                raise InputError(f"Row {after.row}: time goes back, for {node!r}.")
            converted.append(before._replace(state=after.state))
        converted.append(observations[-1])
    return sorted(converted, key=lambda observation: observation.row)


def as_complete_paths(
    history: EventHistory, horizon: float | None, tied_rows: list[int]
) -> EventHistory:
    """Return intervals in which each state holds until the node's next change.

    The rows that had to be moved off a tie are added to `tied_rows`.
    """
    last_time = max(observation.start for observation in history)
    changes: EventHistory = []
    current: dict[str, ObservedState] = {}
    last_jump: RawObservation | None = None
    last_jump_time = 0.0
    for observation in in_time_order(history):
        if isinstance(observation.state, tuple):  # censored, so the path is known only until then
            observation = observation._replace(state=None)
        previous_state = current.get(observation.node)
        if observation.state == previous_state:
            continue
        if observation.state is not None and previous_state is not None:
            _refuse_double_jump(last_jump, observation)
            if observation.start <= last_jump_time:
                later = last_jump_time + TIE_BREAK * (last_time or 1)
                observation = observation._replace(start=later)
                tied_rows.append(observation.row)
            last_jump = observation
            last_jump_time = observation.start
        elif observation.start < last_jump_time:
            observation = observation._replace(start=last_jump_time)
        current[observation.node] = observation.state
        changes.append(observation)

    end = max(last_time, horizon or 0, last_jump_time)
    intervals = []
    for node_changes in by_node(changes).values():
        intervals += _held_until_next(node_changes, end)
    return intervals


def _refuse_double_jump(first: RawObservation | None, second: RawObservation) -> None:
    if first is not None and first.row == second.row and first.start == second.start:
        raise InputError(
            f"Row {second.row}: {first.node!r} and {second.node!r} both change, but two nodes "
            "never jump at once. Are the rows snapshots?"
        )


def _held_until_next(changes: EventHistory, end: float) -> EventHistory:
    """Stretch each of one node's changes until the next, and the last until `end`."""
    stops = [change.start for change in changes[1:]] + [end]
    return [
        change._replace(end=stop if stop > change.start else None)
        for change, stop in zip(changes, stops, strict=False)
    ]


def entered_states(entered: EnteredStates | None, states: StatesByNode) -> set[NodeAndState]:
    """Return the nodes and states that the option `entered` names."""
    if entered is None:
        return set()
    if not isinstance(entered, Mapping):
        return _states_called(entered, states)
    found: set[NodeAndState] = set()
    for node, names in entered.items():
        if node is None:
            found |= _states_called(names, states)
        else:
            node = checks.choice(node, states, "node")
            found |= _states_called(names, {node: states[node]})
    return found


def _states_called(names: object, states: StatesByNode) -> set[NodeAndState]:
    found: set[NodeAndState] = set()
    for name in as_labels(names, "entered="):
        matches = {node: Names(own).match(name) for node, own in states.items()}
        fitting = [(node, state) for node, state in matches.items() if state in states[node]]
        if not fitting:
            known = dict.fromkeys(state for own in states.values() for state in own)
            raise InputError(f"entered= names no state: {name!r}. {checks.suggest(name, known)}")
        found.update(fitting)
    return found


def mark_entries(
    history: EventHistory, entered: Collection[NodeAndState], tied_rows: list[int]
) -> EventHistory:
    """Mark each row that newly shows one of the `entered` states as the moment of entry.

    This is msm's `deathexact`. The rows that had to be moved off a tie are added to `tied_rows`.
    """
    tie_break = TIE_BREAK * (max(observation.start for observation in history) or 1)
    marked: EventHistory = []
    current: dict[str, ObservedState] = {}
    for time, tied in groupby(in_time_order(history), lambda observation: observation.start):
        moment = time
        follows_an_entry = False
        for observation in tied:
            node = observation.node
            state = observation.state
            has_changed = state is not None and node in current and current[node] != state
            is_seen_late = node not in current and time > 0
            is_entry = (node, state) in entered and (has_changed or is_seen_late)

            contradicts = has_changed and _is_observed_at(marked, node, moment)
            needs_own_moment = contradicts and (is_entry or follows_an_entry)
            if needs_own_moment or (is_entry and follows_an_entry):
                moment += tie_break
                tied_rows.append(observation.row)

            # An entry replaces an instant, but is added to an interval.
            if not is_entry or observation.end is not None:
                marked.append(observation._replace(start=moment))
            if is_entry:
                marked.append(observation._replace(start=moment, end=None, is_entry=True))
                follows_an_entry = True
            if state is not None:
                current[node] = state
    return marked


def _is_observed_at(history: EventHistory, node: str, time: float) -> bool:
    recent = history[-_TIE_LOOKBACK:]
    return any(observation.start == time and observation.node == node for observation in recent)


def carry_forward(covariates: EventHistory, others: EventHistory, horizon: float) -> EventHistory:
    """Return intervals in which each covariate keeps its last observed value.

    `others` are the subject's other observations. Where one of those may be a jump, a covariate
    that changes at the same time changes just after it.
    """
    end = max([horizon, *(observation.last_time for observation in with_a_state(others))])
    jump_times = {other.start for other in others if other.is_entry or other.end is not None}
    intervals = []
    for observations in by_node(covariates).values():
        changes: EventHistory = []
        for observation in in_time_order(with_one_state(observations)):
            start = observation.start
            if changes:
                if observation.state == changes[-1].state:
                    continue
                while start in jump_times or start <= changes[-1].start:
                    start += TIE_BREAK * (end or 1)
                if start >= end:
                    continue
            jump_times.add(start)
            changes.append(observation._replace(start=start))
        intervals += _held_until_next(changes, end)
    return intervals
