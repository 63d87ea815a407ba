"""Edits of the evidence."""

from ctbn_explorer.dashboard.protocol.requests import TypedObservation
from ctbn_explorer.dashboard.state.drafts import Draft
from ctbn_explorer.dashboard.state.ids import new_id
from ctbn_explorer.dashboard.state.text import counted, typed_number
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.scenario_file import Document


def observe(
    draft: Draft, seen: TypedObservation, index: int | None = None, drawn_as: int | None = None
) -> None:
    """Add an observation, or replace the one at `index`.

    If the browser has already drawn the new observation, `drawn_as` is the id that it gave it.
    """
    fields = _as_saved(seen, draft.node(seen["node"])["states"])
    scenario_file.observation(fields)  # raises if it is malformed
    if index is None:
        draft.observations.append(fields)
        draft.ids.observations.append(drawn_as or new_id())
    else:
        draft.observations[index] = fields


def amend(draft: Draft, index: int, changes: TypedObservation) -> None:
    """Change some fields of an observation, or some weights of a noisy reading."""
    old = _as_typed(draft.observations[index])
    new: TypedObservation = {**old, **changes}
    if "likelihood" in changes:
        new["likelihood"] = {**old["likelihood"], **changes["likelihood"]}
    observe(draft, new, index)


def delete_observation(draft: Draft, index: int) -> None:
    """Remove one observation."""
    del draft.observations[index]
    del draft.ids.observations[index]


def clear_evidence(draft: Draft) -> str:
    """Remove every observation."""
    removed = draft.revise_observations(lambda _: None)
    return f"Removed {counted(removed, 'observation')}. Undo brings them back."


def set_horizon(draft: Draft, text: str) -> None:
    """Set the horizon. Any evidence beyond it stays, as a mistake, until `trim_evidence`."""
    horizon = typed_number(text, "the horizon")
    if horizon <= 0:
        raise InputError("The horizon must be greater than 0.")
    draft.document["evidence"]["horizon"] = horizon


def trim_evidence(draft: Draft) -> str:
    """Cut the evidence down to what lies between 0 and the horizon."""
    horizon = draft.document["evidence"]["horizon"]

    def trimmed(seen: Document) -> Document | None:
        if "time" in seen:
            return seen if 0 <= seen["time"] <= horizon else None
        start = max(seen["start"], 0.0)
        end = min(seen["end"], horizon)
        return {**seen, "start": start, "end": end} if start < end else None

    removed = draft.revise_observations(trimmed)
    return f"Removed {counted(removed, 'observation')}; intervals now stop at the horizon."


def _as_saved(seen: TypedObservation, states: list[str]) -> Document:
    """Return an observation as a document holds it: a reading, a point or an interval."""
    start = typed_number(seen.get("start", seen.get("time", "")), "the time")
    has_end = bool(str(seen.get("end", "")).strip())
    end = typed_number(seen["end"], "the end") if has_end else start
    if "likelihood" in seen:
        weights = {
            state: typed_number(seen["likelihood"].get(state) or 0, f"the weight of {state}")
            for state in states
        }
        return {"node": seen["node"], "time": start, "likelihood": weights}
    # An observation that is moved to another node may name a state which that node lacks.
    state = seen["state"] if seen["state"] in states else states[0]
    if end != start:
        return {"node": seen["node"], "state": state, "start": start, "end": end}
    if seen.get("entry"):
        return {"node": seen["node"], "state": state, "time": start, "entry": True}
    return {"node": seen["node"], "state": state, "time": start}


def _as_typed(saved: Document) -> TypedObservation:
    """Return a document's observation as the editor would send it."""
    seen: TypedObservation = {"node": saved["node"]}
    for key in ("state", "time", "start", "end", "entry", "likelihood"):
        if key in saved:
            seen[key] = saved[key]
    return seen
