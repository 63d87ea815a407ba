"""Every way to change a draft.

An edit takes a `Draft` and the arguments that the browser sent, and changes the draft in place. It
may return a sentence that tells the user what else it did. To refuse, it raises an `InputError`.

The browser's names and positions have been brought up to date by then, in `references`.

May import: ids, drafts, text.
"""

from collections.abc import Callable

from ctbn_explorer.dashboard.protocol.requests import CommandName
from ctbn_explorer.dashboard.state.edits import evidence, graph, numbers, states

Edit = Callable[..., str | None]

EDITS: dict[CommandName, Edit] = {
    "add_node": graph.add_node,
    "arrange": graph.arrange,
    "connect": graph.connect,
    "delete_node": graph.delete_node,
    "describe": graph.describe,
    "disconnect": graph.disconnect,
    "move_node": graph.move_node,
    "rename_node": graph.rename_node,
    "reorder_node": graph.reorder_node,
    "add_state": states.add_state,
    "remove_state": states.remove_state,
    "rename_state": states.rename_state,
    "reorder_state": states.reorder_state,
    "normalise_initial": numbers.normalise_initial,
    "paste_rates": numbers.paste_rates,
    "preset": numbers.apply_preset,
    "set_initial": numbers.set_initial,
    "set_rate": numbers.set_rate,
    "uniform_initial": numbers.uniform_initial,
    "amend": evidence.amend,
    "clear_evidence": evidence.clear_evidence,
    "delete_observation": evidence.delete_observation,
    "observe": evidence.observe,
    "set_horizon": evidence.set_horizon,
    "trim_evidence": evidence.trim_evidence,
}
