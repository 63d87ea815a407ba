"""What the graph, the inspector and the evidence editors draw."""

from typing import Any

from ctbn_explorer.dashboard.views.base import View


class DocumentView(View):
    def frame(self) -> dict[str, Any]:
        current = self.state.current
        problem = current.problem
        return {
            "draft": current.drawing,
            "problem": problem and {**problem.where, "message": str(problem)},
        }
