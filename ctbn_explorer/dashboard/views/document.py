"""What the graph, the inspector and the evidence editors draw."""

import json
from typing import Any

from ctbn_explorer.dashboard.jobs.latest import Memo
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.page import Current, State
from ctbn_explorer.dashboard.views.base import View


class DocumentView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._draft = Memo()

    def frame(self) -> dict[str, Any]:
        current = self.state.current
        problem = current.problem
        return {
            "draft": self._draft.get(current.serial, lambda: draft_part(current)),
            "problem": problem and {**problem.where, "message": str(problem)},
        }


def draft_part(current: Current) -> dict[str, Any]:
    """The text is what the browser keeps, so that it comes back exactly as it was."""
    return {
        "text": json.dumps(current.document, separators=(",", ":")),
        "key": current.version.key,
        "positions": list(drafts.positions(current.document).values()),
        "has_truth": current.version.truth is not None,
    }
