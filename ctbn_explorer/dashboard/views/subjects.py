"""The pager that shows the subjects of a data file on the timeline, one at a time."""

from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.parts import SubjectsPart
from ctbn_explorer.dashboard.views.base import View, ViewCommands
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.spelling import Names


class SubjectsView(View):
    """Says which subject is on the timeline, and moves to others."""

    def commands(self) -> ViewCommands:
        return {"turn_subject": self._move, "find_subject": self._find}

    def parts(self) -> Parts:
        return {"subjects": self._pager()}

    def _pager(self) -> SubjectsPart | None:
        """Describe the pager, or return None if the document on screen is not a subject's."""
        dataset = self.state.dataset
        document = self.state.current.document
        if not dataset or not dataset.subject_document:
            return None
        if dataset.subject_document["name"] != document.get("name"):
            return None
        dataset.parsed_for(document)  # keeps `latest` up to date while the Data tab is out of view
        names = self._names()
        index = dataset.subject_index
        if index >= len(names):
            return None
        return {"file": dataset.name, "name": names[index], "at": index, "count": len(names)}

    def _names(self) -> list[str]:
        dataset = self.state.dataset
        return list(dataset.latest.data or ()) if dataset else []

    def _move(self, by: int) -> None:
        if self.state.dataset:
            self.state.show_subject(self.state.dataset.subject_index + by)

    def _find(self, name: str) -> None:
        names = self._names()
        found = Names(names).match(name)
        if found not in names:
            raise InputError(f"The data have no subject {name!r}.")
        self.state.show_subject(names.index(found))
