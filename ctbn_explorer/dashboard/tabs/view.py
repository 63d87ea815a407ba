"""Shows the tab that is on screen. The others do no drawing."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.latest import Latest
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.tabs.base import Sheet, Tab, waiting
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.plots.holo import render
from ctbn_explorer.plots.style import Look

SLOTS = 8


class TabsView(View):
    def __init__(self, state: State, tabs: Sequence[Tab]) -> None:
        super().__init__(state)
        self.slots = [pn.Column(sizing_mode="stretch_width", margin=0) for _ in range(SLOTS)]
        self._tabs = {tab.title: tab for tab in tabs}
        self._sheet = Latest(state.account, spacing=0.5, share=0.3)
        self._shown: Sheet | None = None
        self._part: dict[str, Any] | None = None

    @property
    def pending(self) -> bool:
        tab = self._tabs.get(self.state.tab or "")
        busy = any(other.busy for other in self._tabs.values())
        return busy or bool(tab and (self._sheet.behind or tab.pending))

    def commands(self) -> dict[str, Callable[..., Any]]:
        return {"set_in_tab": self._set, "press_in_tab": self._press}

    def _set(self, tab: str, key: str, value: Any) -> None:
        self._tabs[tab].set(key, value)

    def _press(self, tab: str, key: str) -> None:
        groups = (c["options"] if c["kind"] == "pair" else [c] for c in self._tabs[tab].controls())
        if any(c["kind"] == "button" and c["key"] == key for group in groups for c in group):
            getattr(self._tabs[tab], key)()

    def frame(self) -> dict[str, Any]:
        if tab := self._tabs.get(self.state.tab or ""):
            controls, sheet = tab.controls(), self._latest(tab)
            if sheet is not self._shown and (sheet.charts or (self._shown and self._shown.charts)):
                self._fill([figure for figure, _ in sheet.charts])
            self._shown = sheet
            captions = [caption for _, caption in sheet.charts[:SLOTS]]
            parts = {"notes": sheet.notes, "captions": captions, "tables": sheet.tables}
            self._part = {"title": tab.title, "controls": controls, **parts}
        others = {k: v for tab in self._tabs.values() for k, v in tab.elsewhere().items()}
        return {"tabs": list(self._tabs), "tab": self._part, **others}

    def _latest(self, tab: Tab) -> Sheet:
        plan, look = tab.plan(), self.state.look
        if isinstance(plan, Sheet):
            self._sheet.drop()
            return plan
        subject, progress, work = plan
        at_once = not self.state.running and not tab.busy
        sheet = self._sheet.get(
            (tab, subject, look), progress, lambda: _drawn(work(), look), at_once
        )
        if self._sheet.error:
            return Sheet([("fault", str(self._sheet.error))])
        return sheet or waiting("Drawing…")

    def _fill(self, figures: list[Any]) -> None:
        for i, slot in enumerate(self.slots):
            if panes := [
                pn.pane.Bokeh(f, sizing_mode="stretch_width", margin=0) for f in figures[i : i + 1]
            ]:
                slot.objects = panes
            elif slot.objects:
                slot.objects = []


def _drawn(sheet: Sheet, look: Look) -> Sheet:
    """The sheet with Bokeh figures in place of its charts."""
    figures = []
    for chart, caption in sheet.charts[:SLOTS]:
        checkpoint()
        figures.append((render(chart, look), caption))
    return Sheet(sheet.notes, figures, sheet.tables)
