"""Edits of a node's states."""

import itertools

from ctbn_explorer import limits
from ctbn_explorer.dashboard.state.drafts import Draft, lookup
from ctbn_explorer.dashboard.state.edits.numbers import normalised
from ctbn_explorer.dashboard.state.edits.words import count, new_name
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.scenario_file import Document

__all__ = ["add_state", "remove_state", "rename_state"]

NEW_RATE = 0.1


def add_state(draft: Draft, node: str) -> str:
    owner = draft.edit(node)
    states = owner["states"]
    limits.check(len(states) + 1, limits.STATES, "The node would have {} states")
    last = states[-1]
    name = next(f"s{i}" for i in itertools.count(len(states)) if f"s{i}" not in states)
    for entry in owner["rates"]:
        entry["matrix"] = [[*row, NEW_RATE] for row in entry["matrix"]]
        entry["matrix"].append([*[NEW_RATE] * len(states), 0.0])
    for entry in owner.get("initial", ()):
        entry["probabilities"].append(0.0)
    states.append(name)
    readers = draft.readers(node)
    for child, field in readers:
        _copy_state(draft, child, field, node, last, name)
    copied = f" Its children treat it as they do {last}." if readers else ""
    return f"Added {name}, with rates of {NEW_RATE} in and out.{copied}"


def _copy_state(draft: Draft, child: Document, field: str, node: str, old: str, new: str) -> None:
    numbers = lookup(child, field)

    def value(given: Document) -> object:
        return numbers({**given, node: old} if given[node] == new else given)

    draft.rebuild(child, field, list(child[field][0]["given"]), value)


def rename_state(draft: Draft, node: str, state: str, name: str) -> None:
    owner = draft.edit(node)
    name = new_name(name, [s for s in owner["states"] if s != state], "state")
    owner["states"][owner["states"].index(state)] = name
    for child, field in draft.readers(node):
        for entry in child[field]:
            if entry["given"][node] == state:
                entry["given"][node] = name
    for i, seen in enumerate(draft.observations):
        if seen["node"] == node and "likelihood" in seen:
            weights = {name if s == state else s: w for s, w in seen["likelihood"].items()}
            draft.observations[i] = {**seen, "likelihood": weights}
        elif seen["node"] == node and seen["state"] == state:
            draft.observations[i] = {**seen, "state": name}


def remove_state(draft: Draft, node: str, state: str) -> str:
    owner = draft.edit(node)
    if len(owner["states"]) == 1:
        raise InputError("A node needs at least one state.")
    i = owner["states"].index(state)
    del owner["states"][i]
    for entry in owner["rates"]:
        for row in (*entry["matrix"], entry["matrix"]):
            del row[i]
    done = [f"Removed {state} and the rates into and out of it."]
    for entry in owner.get("initial", ()):
        del entry["probabilities"][i]
        entry["probabilities"] = normalised(entry["probabilities"])
    if "initial" in owner:
        done.append("The initial probabilities were rescaled.")
    for child, field in draft.readers(node):
        child[field] = [entry for entry in child[field] if entry["given"][node] != state]
        what = "rates" if field == "rates" else "initial probabilities"
        done.append(f"The {what} of {child['name']} given it were dropped.")
    kept = [left for seen in draft.observations if (left := _without(seen, node, state))]
    if lost := len(draft.observations) - len(kept):
        done.append(f"Removed {count(lost, 'observation')} of it too.")
    draft.observations[:] = kept
    return " ".join(done)


def _without(seen: Document, node: str, state: str) -> Document | None:
    if seen["node"] != node:
        return seen
    if "likelihood" not in seen:
        return None if seen["state"] == state else seen
    weights = {s: weight for s, weight in seen["likelihood"].items() if s != state}
    return {**seen, "likelihood": weights} if any(weights.values()) else None
