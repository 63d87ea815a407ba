"""Turns event histories into the model's `Evidence`, naming the row of anything that is refused."""

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.histories import (
    EventHistory,
    Histories,
    RawObservation,
    all_observations,
    with_a_state,
)
from ctbn_explorer.io.data.jump_times import TIE_BREAK
from ctbn_explorer.io.data.misclassification import Misclassification
from ctbn_explorer.io.data.notes import Notes, name_rows
from ctbn_explorer.model import Entry, Evidence, Interval, Observation, Point, Reading

# Breaking ties may push a jump past the horizon. This share of it allows for a thousand ties.
_HORIZON_TOLERANCE = 1e3 * TIE_BREAK


def to_evidence(
    histories: Histories,
    horizon: float | None,
    notes: Notes,
    misclassification: Misclassification | None = None,
) -> dict[str, Evidence]:
    """Return each subject's evidence.

    Without a `horizon`, a subject's evidence ends with its last observation. One that was seen only
    at time 0 still needs a horizon, and gets the longest in the study.
    """
    longest = max((observation.last_time for observation in all_observations(histories)), default=0)
    evidence = {}
    for done, (subject, history) in enumerate(histories.items(), 1):
        history = with_a_state(history)
        own_horizon = _horizon(subject, history, horizon) or longest or 1.0
        evidence[subject] = _evidence(subject, history, own_horizon, misclassification)
        notes.progress(f"{done:,} of {len(histories):,} subjects")
    return evidence


def _horizon(subject: str, history: EventHistory, horizon: float | None) -> float:
    if not history:
        return horizon or 0
    last = max(history, key=lambda observation: observation.last_time)
    if horizon and last.last_time > horizon * (1 + _HORIZON_TOLERANCE):
        raise InputError(
            f"Subject {subject!r}, row {last.row}: the time {last.time_text} is "
            f"{last.last_time:.10g} after the subject's start, and so outside the horizon of "
            f"{horizon:g}. To end follow-up at a time on the file's own clock, pass end= instead.",
            row=last.row,
        )
    return max(horizon or 0, last.last_time)


def _evidence(
    subject: str, history: EventHistory, horizon: float, errors: Misclassification | None
) -> Evidence:
    try:
        return Evidence(horizon, [_observation(raw, errors) for raw in history])
    except InputError as error:
        involved = [history[i] for i in error.where.get("observations", ())]
        rows = sorted({observation.row for observation in involved})
        place = f"Subject {subject!r}, {name_rows(rows)}" if rows else f"Subject {subject!r}"
        cause = _describe_conflict(involved) or str(error)
        raise type(error)(f"{place}: {cause}", row=min(rows, default=None)) from None


def _observation(raw: RawObservation, errors: Misclassification | None) -> Observation:
    if isinstance(raw.state, str) and raw.is_entry:
        return Entry(raw.node, raw.state, raw.start)
    if isinstance(raw.state, str) and raw.end is not None:
        return Interval(raw.node, raw.state, raw.start, raw.end)
    if raw.end is not None:
        raise InputError(f"A censoring code is for an instant, and row {raw.row} is an interval.")
    if errors is not None and (likelihood := errors.likelihood(raw)):
        return Reading(raw.node, raw.start, likelihood)
    if isinstance(raw.state, str):
        return Point(raw.node, raw.state, raw.start)
    return Reading(raw.node, raw.start, dict.fromkeys(raw.state or (), 1.0))


def _describe_conflict(involved: EventHistory) -> str | None:
    """Explain, with the file's own time, two observations that put one node in two states."""
    if len(involved) != 2:
        return None
    first, second = involved
    if first.node != second.node or first.state == second.state:
        return None
    message = (
        f"Conflicting observations: at {second.time_text}, {first.node} is both {first.state!r} "
        f"and {second.state!r}."
    )
    if first.end is None and second.end is None:
        message += f' If it entered {second.state!r} just after, pass entered=["{second.state}"].'
    return message
