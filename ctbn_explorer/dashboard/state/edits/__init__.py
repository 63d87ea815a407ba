"""Every way to change a draft. An edit may return a sentence that says what else it did.

May import: drafts.
"""

from collections.abc import Callable

from ctbn_explorer.dashboard.state.edits import evidence, graph, numbers, states

EDITS: dict[str, Callable[..., str | None]] = {
    name: getattr(module, name)
    for module in (graph, states, numbers, evidence)
    for name in module.__all__
}
