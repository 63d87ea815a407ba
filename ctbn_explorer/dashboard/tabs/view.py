"""The view that shows whichever tab is on screen. The other tabs draw nothing."""

from collections.abc import Sequence

import panel as pn

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.caching import BackgroundValue
from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.tab_parts import SettingValue, TabPart
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.tabs.base import Tab
from ctbn_explorer.dashboard.tabs.sheet import Sheet, failure, waiting
from ctbn_explorer.dashboard.views.base import View, ViewCommands
from ctbn_explorer.plots.holo import render
from ctbn_explorer.plots.style import Look

# The page has this many places for charts. The Mixing tab needs 8 for a tempered run, and the
# rest leave room to add some.
MOST_CHARTS = 10


class TabsView(View):
    """Sends a tab's controls, notes and tables in the frame, and its charts through Panel."""

    def __init__(self, state: State, tabs: Sequence[Tab]) -> None:
        super().__init__(state)
        self.slots = [pn.Column(sizing_mode="stretch_width", margin=0) for _ in range(MOST_CHARTS)]
        self._tabs = {tab.title: tab for tab in tabs}
        self._rendered = BackgroundValue[Sheet](state.share, interval=0.5, load=0.3)
        self._sheet_in_slots: Sheet | None = None
        self._part: TabPart | None = None  # it stays as it is while no tab is on screen

    @property
    def pending(self) -> bool:
        if any(tab.busy for tab in self._tabs.values()):
            return True
        tab = self._tab_on_screen()
        return tab is not None and (self._rendered.is_stale or tab.pending)

    def commands(self) -> ViewCommands:
        return {"set_in_tab": self._change_setting, "press_in_tab": self._press}

    def parts(self) -> Parts:
        on_screen = self._tab_on_screen()
        if on_screen:
            self._part = self._show(on_screen)
        parts: Parts = {"tabs": list(self._tabs), "tab": self._part}
        for tab in self._tabs.values():
            parts.update(tab.other_parts())
        return parts

    def _change_setting(self, tab: str, key: str, value: SettingValue) -> None:
        self._tabs[tab].change_setting(key, value)

    def _press(self, tab: str, key: str) -> None:
        self._tabs[tab].press(key)

    def _tab_on_screen(self) -> Tab | None:
        return self._tabs.get(self.state.screen.tab or "")

    def _show(self, tab: Tab) -> TabPart:
        controls = tab.controls()  # first, since it gives the settings their defaults
        sheet = self._latest_sheet(tab)
        if sheet is not self._sheet_in_slots:
            self._fill_slots(sheet)
        return {
            "title": tab.title,
            "controls": controls,
            "notes": sheet.notes,
            "captions": [caption for _, caption in sheet.charts],
            "tables": sheet.tables,
        }

    def _latest_sheet(self, tab: Tab) -> Sheet:
        """Return the tab's sheet, with Bokeh figures for charts, or one that says to wait."""
        sheet = tab.sheet()
        if isinstance(sheet, Sheet):
            self._rendered.drop()
            return sheet
        look = self.state.screen.look
        rendered = self._rendered.get(
            inputs=(tab, sheet.inputs, look),
            progress=sheet.progress,
            compute=lambda: _render_charts(sheet.build(), look),
            at_once=not self.state.running and not tab.busy,
        )
        if self._rendered.error:
            return failure(self._rendered.error)
        return rendered or waiting("Drawing…")

    def _fill_slots(self, sheet: Sheet) -> None:
        for slot, (figure, _) in zip(self.slots, sheet.charts, strict=False):
            slot.objects = [pn.pane.Bokeh(figure, sizing_mode="stretch_width", margin=0)]
        for slot in self.slots[len(sheet.charts) :]:
            if slot.objects:
                slot.objects = []
        self._sheet_in_slots = sheet


def _render_charts(sheet: Sheet, look: Look) -> Sheet:
    """Return the sheet with Bokeh figures in place of its HoloViews charts."""
    rendered = Sheet(notes=sheet.notes, tables=sheet.tables)
    for chart, caption in sheet.charts[:MOST_CHARTS]:
        checkpoint()
        rendered.add_chart(render(chart, look), caption)
    return rendered
