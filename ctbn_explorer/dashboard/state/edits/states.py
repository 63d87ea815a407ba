"""Edits of a node's states."""

import itertools

from ctbn_explorer import limits
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.drafts import Configuration, Draft, Numbers, TableName
from ctbn_explorer.dashboard.state.edits.numbers import normalised
from ctbn_explorer.dashboard.state.text import counted, new_name
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.scenario_file import Document

# The rate into and out of a new state. It is above zero so that the state can be reached, and
# small so that the node behaves much as it did.
NEW_RATE = 0.1


def add_state(draft: Draft, node: str) -> str:
    """Give a node one more state, which its children treat as they do its last."""
    fields = draft.editable_node(node)
    states = fields["states"]
    size = len(states)
    limits.check(size + 1, limits.STATES, "The node would have {} states")
    last = states[-1]
    candidates = (f"s{i}" for i in itertools.count(size))
    name = next(candidate for candidate in candidates if candidate not in states)

    states.append(name)
    for entry in fields["rates"]:
        for row in entry["matrix"]:
            row.append(NEW_RATE)
        entry["matrix"].append([NEW_RATE] * size + [0.0])
    for entry in fields.get("initial", ()):
        entry["probabilities"].append(0.0)
    dependents = draft.dependent_tables(node)
    for child, table in dependents:
        _copy_entries(draft, child, table, node, last, name)

    note = f"Added {name}, with rates of {NEW_RATE} in and out."
    if dependents:
        note += f" Its children treat it as they do {last}."
    if "initial" in fields:
        note += " Its probability at t = 0 is 0."
    if readings := _weigh_new_state(draft, node, name):
        note += (
            f" In {counted(readings, 'noisy reading')} it has the mean of the other states' "
            "weights: check that this suits."
        )
    return note


def rename_state(draft: Draft, node: str, state: str, name: str) -> None:
    """Rename a state wherever it is mentioned."""
    states = draft.editable_node(node)["states"]
    name = new_name(name, [other for other in states if other != state], "state")
    states[states.index(state)] = name
    draft.ids.rename_state(node, state, name)

    def renamed(old: str) -> str:
        return name if old == state else old

    for child, table in draft.dependent_tables(node):
        for entry in child[table]:
            entry["given"][node] = renamed(entry["given"][node])
    for i, seen in enumerate(draft.observations):
        if seen["node"] != node:
            continue
        if "likelihood" in seen:
            weights = {renamed(old): weight for old, weight in seen["likelihood"].items()}
            draft.observations[i] = {**seen, "likelihood": weights}
        elif seen["state"] == state:
            draft.observations[i] = {**seen, "state": name}


def reorder_state(draft: Draft, node: str, state: str, by: int) -> None:
    """Move a state some places later, or earlier if `by` is negative. Its numbers go with it."""
    states = draft.node(node)["states"]
    order = drafts.order_after_move(len(states), states.index(state), by)
    if order == sorted(order):
        return
    fields = draft.editable_node(node)
    fields["states"] = [states[i] for i in order]
    for entry in fields["rates"]:
        entry["matrix"] = [[entry["matrix"][i][j] for j in order] for i in order]
    for entry in fields.get("initial", ()):
        entry["probabilities"] = [entry["probabilities"][i] for i in order]
    # A saved table lists its configurations in the order of the parents' states.
    for child, table in draft.dependent_tables(node):
        parents = drafts.table_parents(child, table)
        draft.rebuild_table(child, table, parents, drafts.lookup(child, table))


def remove_state(draft: Draft, node: str, state: str) -> str:
    """Remove a state, with the rates, table entries and observations that mention it."""
    fields = draft.editable_node(node)
    if len(fields["states"]) == 1:
        raise InputError("A node needs at least one state.")
    _remove_from_node(fields, fields["states"].index(state))
    sentences = [f"Removed {state} and the rates into and out of it."]
    if "initial" in fields:
        sentences.append("The initial probabilities were rescaled.")

    for child, table in draft.dependent_tables(node):
        child[table] = [entry for entry in child[table] if entry["given"][node] != state]
        what = "rates" if table == "rates" else "initial probabilities"
        sentences.append(f"The {what} of {child['name']} given it were dropped.")

    removed = draft.revise_observations(lambda seen: _without_state(seen, node, state))
    if removed:
        sentences.append(f"Removed {counted(removed, 'observation')} of it too.")
    return " ".join(sentences)


def _weigh_new_state(draft: Draft, node: str, state: str) -> int:
    """Give a new state a weight in each noisy reading of its node, and return how many there are.

    With none it would be ruled out. With the mean, a reading tells neither for it nor against it.
    """
    others = len(draft.node(node)["states"]) - 1
    readings = 0
    for i, seen in enumerate(draft.observations):
        if seen["node"] == node and "likelihood" in seen:
            mean = sum(weight / others for weight in seen["likelihood"].values())
            weights = {**seen["likelihood"], state: float(f"{mean:.3g}")}
            draft.observations[i] = {**seen, "likelihood": weights}
            readings += 1
    return readings


def _copy_entries(
    draft: Draft, child: Document, table: TableName, parent: str, old: str, new: str
) -> None:
    """Give a table entries for a parent's `new` state, which are copies of those for `old`."""
    old_numbers = drafts.lookup(child, table)

    def numbers_for(given: Configuration) -> Numbers:
        if given[parent] == new:
            return old_numbers({**given, parent: old})
        return old_numbers(given)

    draft.rebuild_table(child, table, drafts.table_parents(child, table), numbers_for)


def _remove_from_node(node: Document, index: int) -> None:
    del node["states"][index]
    for entry in node["rates"]:
        del entry["matrix"][index]
        for row in entry["matrix"]:
            del row[index]
    for entry in node.get("initial", ()):
        del entry["probabilities"][index]
        entry["probabilities"] = normalised(entry["probabilities"])


def _without_state(seen: Document, node: str, state: str) -> Document | None:
    """Return what is left of an observation once a state is removed, or None if nothing is."""
    if seen["node"] != node:
        return seen
    if "likelihood" not in seen:
        return None if seen["state"] == state else seen
    weights = {other: weight for other, weight in seen["likelihood"].items() if other != state}
    return {**seen, "likelihood": weights} if any(weights.values()) else None
