"""Censoring: what is known of the time after a subject's last row, and of censored states.

Time at risk in which nothing happened is data too. If it is left out, the fitted rates are too
high. So these functions add that time where the options give it, and warn where they do not.
"""

from collections.abc import Callable, Collection, Mapping
from functools import cache

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.histories import (
    EventHistory,
    Histories,
    NodeAndState,
    RawObservation,
    all_observations,
    by_node,
    in_time_order,
    states_left,
    with_a_state,
)
from ctbn_explorer.io.data.notes import Notes, name_rows, name_some
from ctbn_explorer.io.data.options import Options
from ctbn_explorer.io.data.states import ANY_TRANSIENT_STATE, ObservedState, StatesByNode
from ctbn_explorer.io.peers.common import counted
from ctbn_explorer.model import Network

TransienceTest = Callable[[str, ObservedState], bool]  # says whether a node can leave a state

_ADVICE = "Pass end= with the time at which follow-up ended, or with the column that has it."


def transience_test(histories: Histories, network: Network | None) -> TransienceTest:
    """Return a test that goes by the network or, without one, by what any subject is seen to do."""
    left = states_left(histories)

    @cache
    def is_transient(node: str, state: ObservedState) -> bool:
        if network and node in network:
            return state not in network.absorbing(node)
        return (node, state) in left

    return is_transient


def resolve_censoring_codes(histories: Histories, states: StatesByNode, notes: Notes) -> None:
    """Replace ANY_TRANSIENT_STATE, in place, by the states that some subject is seen to leave."""
    coded_nodes = {
        observation.node
        for observation in all_observations(histories)
        if observation.state == ANY_TRANSIENT_STATE
    }
    if not coded_nodes:
        return
    left = states_left(histories)
    transient = {}
    for node in sorted(coded_nodes & states.keys()):
        seen_to_be_left = tuple(state for state in states[node] if (node, state) in left)
        transient[node] = seen_to_be_left or tuple(states[node])
        notes.say(f"In {node!r} a censoring code stands for any of {name_some(transient[node])}.")
    for history in histories.values():
        for i, observation in enumerate(history):
            if observation.state == ANY_TRANSIENT_STATE:
                history[i] = observation._replace(state=transient.get(observation.node))


def cut_at_end(
    histories: Histories, ends: Mapping[str, float], options: Options, notes: Notes
) -> Histories:
    """Cut each history where its follow-up ends, and put a mark there that has no state."""
    cut = {}
    late_rows: set[int] = set()
    without_end = []
    for subject, history in histories.items():
        if subject not in ends:
            cut[subject] = history
            without_end.append(subject)
            continue
        end = ends[subject]
        late_rows.update(observation.row for observation in history if observation.start > end)
        kept = [_clipped(observation, end) for observation in history if observation.start <= end]
        if kept:
            mark = RawObservation(kept[-1].row, kept[-1].node, state=None, start=end)
            cut[subject] = [*kept, mark]
    if not cut:
        raise InputError(f"Every row is later than end={options.end!r}.")
    notes.warn_of_skipped(sorted(late_rows), "after the end of follow-up")
    if without_end:
        notes.warn(
            f"{len(without_end):,} subjects have no end of follow-up, and so stop at their last "
            f"row: {name_some(without_end)}."
        )
    return cut


def _clipped(observation: RawObservation, end: float) -> RawObservation:
    if observation.end and observation.end > end:
        return observation._replace(end=end)
    return observation


def _end_of_follow_up(history: EventHistory, default: float) -> float:
    marks = (observation.start for observation in history if observation.ends_follow_up)
    return max(marks, default=default)


def warn_if_cut_at_last_change(
    histories: Histories, is_transient: TransienceTest, covariates: Collection[str], notes: Notes
) -> None:
    """Warn if most histories end with a change, as they do in a log that records only changes."""
    cut_short = 0
    followed_further = 0
    for history in histories.values():
        by_time = [
            in_time_order(observations)
            for node, observations in by_node(history).items()
            if node not in covariates
        ]
        lasts = [observations[-1] for observations in by_time]
        end = max(last.start for last in lasts)
        if not any(_changes_at(observations, end) for observations in by_time):
            followed_further += 1
        elif any(is_transient(last.node, last.state) for last in lasts):
            cut_short += 1
    if cut_short > followed_further:
        notes.warn(
            f"Follow-up stops at the last change of {counted(cut_short, 'subject')}, so the time "
            f"after it is lost and the rates will be too high. {_ADVICE}"
        )


def _changes_at(observations: EventHistory, time: float) -> bool:
    """Say whether the last of one node's observations is at this time, and shows a new state."""
    last = observations[-1]
    if last.start != time or not isinstance(last.state, str):
        return False
    return len(observations) == 1 or observations[-2].state != last.state


def extend_open_stays(
    histories: Histories,
    rows_without_stop: Collection[int],
    horizon: float | None,
    is_transient: TransienceTest,
    notes: Notes,
) -> None:
    """Extend each subject's last stay, in place, to the end of follow-up if it has no stop."""
    lost_rows = []
    for history in histories.values():
        end = _end_of_follow_up(history, default=horizon or 0)
        last_time = max(each.last_time for each in history if not each.ends_follow_up)
        for i, observation in enumerate(history):
            is_open = observation.row in rows_without_stop and observation.start == last_time
            if not is_open or not isinstance(observation.state, str):
                continue
            if end > last_time:
                history[i] = observation._replace(end=end)
            elif not end and is_transient(observation.node, observation.state):
                lost_rows.append(observation.row)
    warn_of_open_stays(lost_rows, notes)


def warn_of_open_stays(rows: list[int], notes: Notes) -> None:
    """Warn that the stays in these rows have no stop, if there are any."""
    if rows:
        notes.warn(f"There is no stop in {name_rows(rows)}, so that time is lost. {_ADVICE}")


def survival_to_end(
    history: EventHistory,
    entered: Collection[NodeAndState],
    states: StatesByNode,
    is_transient: TransienceTest,
) -> EventHistory:
    """Return the observations that say that a subject survived until the end of follow-up.

    If every entry into an absorbing state is recorded, a subject with no such row is in one of the
    other states when follow-up ends.
    """
    end = _end_of_follow_up(history, default=0)
    added = []
    for node, observations in by_node(with_a_state(history)).items():
        all_states = states.get(node, ())
        possible = tuple(
            state
            for state in all_states
            if (node, state) not in entered or is_transient(node, state)
        )
        last = max(observations, key=lambda observation: observation.start)
        is_at_risk = isinstance(last.state, tuple) or last.state in possible
        if is_at_risk and last.start < end and 0 < len(possible) < len(all_states):
            state = possible[0] if len(possible) == 1 else possible
            added.append(RawObservation(last.row, node, state, end, time_text="the end"))
    return added
