"""The scenario, which the graph, the inspector and the evidence editors draw."""

from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.views.base import View


class DocumentView(View):
    """Sends the document, and the place of any mistake in it."""

    def parts(self) -> Parts:
        current = self.state.current
        problem = current.problem
        return {
            "draft": current.draft_part,
            "problem": {**problem.where, "message": str(problem)} if problem else None,
        }
