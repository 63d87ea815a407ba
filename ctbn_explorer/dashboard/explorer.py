"""The dashboard as one Panel component."""

import hashlib
import json
import sys
from typing import ClassVar

import panel as pn
import param
from panel.custom import Child, Children, JSComponent

from ctbn_explorer import examples
from ctbn_explorer.dashboard.server import bundle
from ctbn_explorer.dashboard.server.session import Session
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.tabs.compare import CompareTab
from ctbn_explorer.dashboard.tabs.data import DataTab
from ctbn_explorer.dashboard.tabs.experiments import ExperimentsTab
from ctbn_explorer.dashboard.tabs.mixing import MixingTab
from ctbn_explorer.dashboard.tabs.posterior import PosteriorTab
from ctbn_explorer.dashboard.tabs.view import TabsView
from ctbn_explorer.dashboard.views.document import DocumentView
from ctbn_explorer.dashboard.views.error import ErrorChart
from ctbn_explorer.dashboard.views.exports import ExportsView
from ctbn_explorer.dashboard.views.jump import JumpChart
from ctbn_explorer.dashboard.views.lesson import LessonView
from ctbn_explorer.dashboard.views.subjects import SubjectsView
from ctbn_explorer.dashboard.views.timeline import TimelineView
from ctbn_explorer.dashboard.views.toolbar import ToolbarView
from ctbn_explorer.inference.methods import Choice
from ctbn_explorer.inference.running.run import Run
from ctbn_explorer.model.scenario import Scenario, require_scenario

# The server gives up the GIL at every read and write, and by default waits 5 ms to get it back.
SWITCH_SECONDS = 0.0005


class Explorer(JSComponent):
    """The page. Each one has a state of its own, and shares nothing but compiled code."""

    jump_chart = Child()
    error_chart = Child()
    tab_charts = Children()
    served = param.Boolean(doc="Whether this is a page of its own rather than part of a notebook")
    origin = param.String(doc="Names the scenario it started with, under which edits are kept")

    _esm = bundle.script("page")
    _stylesheets: ClassVar[list[str]] = [bundle.styles()]

    def __init__(self, scenario: Scenario, served: bool, method: Choice) -> None:
        self._state = state = State(scenario, method)
        jump, error = JumpChart(state), ErrorChart(state)
        views = [DocumentView(state), ToolbarView(state), TimelineView(state), jump, error]
        views += [LessonView(state), SubjectsView(state), ExportsView(state)]
        kinds = PosteriorTab, MixingTab, CompareTab, ExperimentsTab, DataTab
        tabs = TabsView(state, [kind(state) for kind in kinds])
        self._session = Session(state, [*views, tabs])
        super().__init__(
            jump_chart=pn.pane.Bokeh(jump.figure, sizing_mode="stretch_both", margin=0),
            error_chart=pn.pane.Bokeh(error.figure, sizing_mode="stretch_both", margin=0),
            tab_charts=tabs.slots,
            served=served,
            origin=hashlib.sha256(json.dumps(state.current.document).encode()).hexdigest()[:12],
            sizing_mode="stretch_width",
            margin=0,
        )

    @property
    def scenario(self) -> Scenario | None:
        """The scenario as edited; None while the canvas is empty or holds a mistake."""
        return self._state.current.scenario

    @property
    def run(self) -> Run | None:
        """A copy of the chains so far, without their first fifth; None before the first sweep."""
        engine = self._state.current.engine
        return engine.run() if engine else None

    def close(self) -> None:
        """Stop all background work for good."""
        self._session.close()

    def _handle_msg(self, data: str) -> None:
        if reply := self._session.receive(data):
            self._send_msg(reply)


def open_explorer(scenario: Scenario | None, method: Choice = "gibbs") -> Explorer:
    scenario = examples.load("chain_e1") if scenario is None else require_scenario(scenario)
    served = bool(pn.state.curdoc and pn.state.curdoc.session_context)
    if not served and "ipykernel" in sys.modules:
        pn.extension(inline=True)  # by default its scripts would come from the internet
    explorer = Explorer(scenario, served, method)
    if served:
        sys.setswitchinterval(SWITCH_SECONDS)
        session = explorer._session
        pn.state.on_session_destroyed(lambda _: session.close())
    return explorer
