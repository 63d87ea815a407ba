"""Pages through the subjects of the open data, on the timeline."""

from collections.abc import Callable
from typing import Any

from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.spelling import Names


class SubjectsView(View):
    def commands(self) -> dict[str, Callable[..., Any]]:
        return {"turn_subject": self._turn, "find_subject": self._find}

    def _names(self) -> list[str]:
        return list(self.state.dataset.latest.data or ()) if self.state.dataset else []

    def _turn(self, by: int) -> None:
        if self.state.dataset:
            self.state.show_subject(self.state.dataset.at + by)

    def _find(self, name: str) -> None:
        names = self._names()
        if (found := Names(names).match(name)) not in names:
            raise InputError(f"The data have no subject {name!r}.")
        self.state.show_subject(names.index(found))

    def frame(self) -> dict[str, Any]:
        dataset, document = self.state.dataset, self.state.current.document
        if not dataset or not dataset.shown or dataset.shown["name"] != document.get("name"):
            return {"subjects": None}
        dataset.understood(document)
        if dataset.at >= len(names := self._names()):
            return {"subjects": None}
        place = {"at": dataset.at, "count": len(names)}
        return {"subjects": {"file": dataset.name, "name": names[dataset.at], **place}}
