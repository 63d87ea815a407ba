"""The view that shows a browser the tab that it has on screen. The other tabs draw nothing."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bokeh.document import Document

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.caching import BackgroundValue
from ctbn_explorer.dashboard.protocol.frames import Parts, to_json
from ctbn_explorer.dashboard.protocol.tab_parts import SettingValue
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.state.screen import TabAndLook
from ctbn_explorer.dashboard.tabs.base import Tab
from ctbn_explorer.dashboard.tabs.sheet import Sheet, failure, waiting
from ctbn_explorer.dashboard.views.base import View, ViewCommands
from ctbn_explorer.plots.holo import Chart, render
from ctbn_explorer.plots.style import Look


class _RenderedSheet(NamedTuple):
    sheet: Sheet
    figures: Sequence[str] = ()  # each of its charts, as the JSON of a Bokeh document


class TabsView(View):
    """Sends a tab's controls, notes, tables and charts.

    A Bokeh figure can stand in only one place, so the charts are sent as JSON, from which each
    browser makes figures of its own. Any number of them can then show the same tab.
    """

    def __init__(self, state: State, tabs: Sequence[Tab]) -> None:
        super().__init__(state)
        self._tabs = {tab.title: tab for tab in tabs}
        self._rendered: dict[TabAndLook, BackgroundValue[_RenderedSheet]] = {}

    @property
    def pending(self) -> bool:
        return any(tab.busy for tab in self._tabs.values()) or self.is_behind

    @property
    def is_behind(self) -> bool:
        if any(tab.other_parts_pending for tab in self._tabs.values()):
            return True
        tab = self._tab_on_screen()
        if tab is None:
            return False
        return self._rendering(tab).is_stale or (tab.pending and not tab.busy)

    def commands(self) -> ViewCommands:
        return {"set_in_tab": self._change_setting, "press_in_tab": self._press}

    def parts(self) -> Parts:
        self._drop_sheets_not_shown()
        parts: Parts = {"tabs": list(self._tabs)}
        on_screen = self._tab_on_screen()
        if on_screen:  # otherwise the browser keeps what it has
            parts.update(self._show(on_screen))
        for tab in self._tabs.values():
            parts.update(tab.other_parts())
        return parts

    def _change_setting(self, tab: str, key: str, value: SettingValue) -> None:
        self._tabs[tab].change_setting(key, value)

    def _press(self, tab: str, key: str) -> None:
        self._tabs[tab].press(key)

    def _tab_on_screen(self) -> Tab | None:
        return self._tabs.get(self.state.screen.tab or "")

    def _drop_sheets_not_shown(self) -> None:
        for shown in self._rendered.keys() - self.state.screen.last_tabs.values():
            self._rendered.pop(shown).drop()

    def _rendering(self, tab: Tab) -> BackgroundValue[_RenderedSheet]:
        shown = TabAndLook(tab.title, self.state.screen.look)
        if shown not in self._rendered:
            self._rendered[shown] = BackgroundValue(self.state.share, interval=0.5, load=0.3)
        return self._rendered[shown]

    def _show(self, tab: Tab) -> Parts:
        controls = tab.controls()  # first, since it gives the settings their defaults
        sheet, figures = self._latest_sheet(tab)
        return {
            "tab": {
                "title": tab.title,
                "controls": controls,
                "notes": sheet.notes,
                "captions": [caption for _, caption in sheet.charts],
                "widths": sheet.widths,
                "tables": sheet.tables,
            },
            "tab_figures": figures,
        }

    def _latest_sheet(self, tab: Tab) -> _RenderedSheet:
        """Return the tab's sheet, or one that says to wait."""
        sheet = tab.sheet()
        rendering = self._rendering(tab)
        if isinstance(sheet, Sheet):
            rendering.drop()
            return _RenderedSheet(sheet)
        look = self.state.screen.look
        rendered = rendering.get(
            inputs=sheet.inputs,
            progress=sheet.progress,
            compute=lambda: _render_charts(sheet.build(), look),
            at_once=not self.state.running and not tab.busy,
        )
        if rendering.error:
            return _RenderedSheet(failure(rendering.error))
        built, figures = rendered or _RenderedSheet(waiting("Drawing…"))
        return _RenderedSheet(replace(built, notes=[*sheet.notes, *built.notes]), figures)


def _render_charts(sheet: Sheet, look: Look) -> _RenderedSheet:
    figures = []
    for chart, _ in sheet.charts:
        checkpoint()
        figures.append(_figure_json(chart, look))
    return _RenderedSheet(sheet, figures)


def _figure_json(chart: Chart, look: Look) -> str:
    document = Document()
    document.add_root(render(chart, look))
    described = document.to_json(deferred=False)
    described.pop("defs", None)  # these define Panel's components, which a chart does not use
    return to_json(described)
