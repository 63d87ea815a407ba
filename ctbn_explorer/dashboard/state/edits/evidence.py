"""Edits of the evidence."""

from ctbn_explorer.dashboard.state.drafts import Draft
from ctbn_explorer.dashboard.state.edits.words import count, typed_number
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.scenario_file import Document

__all__ = [
    "amend",
    "clear_evidence",
    "delete_observation",
    "observe",
    "set_horizon",
    "trim_evidence",
]


def observe(draft: Draft, seen: Document, index: int | None = None) -> None:
    """Add an observation, or replace the one at `index`. Its numbers may be as typed."""
    name, states = seen["node"], draft.node(seen["node"])["states"]
    start = typed_number(seen.get("start", seen.get("time", "")), "the time")
    end = typed_number(seen["end"], "the end") if str(seen.get("end", "")).strip() else start
    if "likelihood" in seen:
        weights = {
            state: typed_number(seen["likelihood"].get(state) or 0, f"the weight of {state}")
            for state in states
        }
        fields = {"node": name, "time": start, "likelihood": weights}
    else:
        times = {"time": start} if end == start else {"start": start, "end": end}
        fields = {"node": name, "state": seen["state"] if seen["state"] in states else states[0]}
        fields |= times | ({"entry": True} if seen.get("entry") and end == start else {})
    scenario_file.observation(fields)
    if index is None:
        draft.observations.append(fields)
    else:
        draft.observations[index] = fields


def amend(draft: Draft, index: int, changes: Document) -> None:
    """Change some fields of an observation, and some weights of a reading."""
    seen = {**draft.observations[index], **changes}
    if "likelihood" in changes:
        seen["likelihood"] = {**draft.observations[index]["likelihood"], **changes["likelihood"]}
    observe(draft, seen, index)


def delete_observation(draft: Draft, index: int) -> None:
    del draft.observations[index]


def clear_evidence(draft: Draft) -> str:
    note = f"Removed {count(len(draft.observations), 'observation')}. Undo brings them back."
    draft.observations.clear()
    return note


def set_horizon(draft: Draft, text: str) -> None:
    horizon = typed_number(text, "the horizon")
    if horizon <= 0:
        raise InputError("The horizon must be greater than 0.")
    draft.document["evidence"]["horizon"] = horizon


def trim_evidence(draft: Draft) -> str:
    """Cut the evidence down to what lies within the horizon."""
    horizon, kept = draft.document["evidence"]["horizon"], []
    for seen in draft.observations:
        if "time" in seen and 0 <= seen["time"] <= horizon:
            kept.append(seen)
        elif "end" in seen and seen["start"] < horizon and seen["end"] > 0:
            kept.append(
                {**seen, "start": max(seen["start"], 0.0), "end": min(seen["end"], horizon)}
            )
    lost, draft.observations[:] = len(draft.observations) - len(kept), kept
    return f"Removed {count(lost, 'observation')}; intervals now stop at the horizon."
