"""The dashboard as one Panel component."""

import hashlib
import json
import sys
import time
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import Children, JSComponent
from panel.io.resources import get_dist_path

from ctbn_explorer import examples
from ctbn_explorer.dashboard import bundle
from ctbn_explorer.dashboard.server import memory
from ctbn_explorer.dashboard.server.capacity import turned_away
from ctbn_explorer.dashboard.server.session import Session
from ctbn_explorer.dashboard.state.assigning import assign
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.tabs.compare import CompareTab
from ctbn_explorer.dashboard.tabs.data.tab import DataTab
from ctbn_explorer.dashboard.tabs.experiments import ExperimentsTab
from ctbn_explorer.dashboard.tabs.mixing import MixingTab
from ctbn_explorer.dashboard.tabs.posterior import PosteriorTab
from ctbn_explorer.dashboard.tabs.view import TabsView
from ctbn_explorer.dashboard.views.charts import ChartsView
from ctbn_explorer.dashboard.views.document import DocumentView
from ctbn_explorer.dashboard.views.exports import ExportsView
from ctbn_explorer.dashboard.views.step_through import LessonView
from ctbn_explorer.dashboard.views.subjects import SubjectsView
from ctbn_explorer.dashboard.views.timeline import TimelineView
from ctbn_explorer.dashboard.views.toolbar import ToolbarView
from ctbn_explorer.model import checks
from ctbn_explorer.model.scenario import Scenario, require_scenario
from ctbn_explorer.samplers.methods import Choice

# The server gives up the GIL at every read and write, and by default waits 5 ms to get it back.
SWITCH_SECONDS = 0.0005


PARTS = ("network", "timeline", "step-through", "error")
_FOLLOWED = ("scenario", "run", "method", "node", "running")
_RUN_SECONDS = 1  # between announcements of `run`, while the chains move


class _Latest(param.Parameter):
    """The run is copied when it is asked for, so it is never out of date."""

    def __get__(self, explorer: Any, kind: Any) -> Any:
        if explorer is None or not getattr(explorer, "_session", None):
            return None
        engine = explorer._state.current.engine
        return engine.run() if engine else None


class Explorer(JSComponent):
    """The page. Each one has a state of its own.

    Its parameters follow the page, for `pn.bind` and `param.watch`; assigning to them drives it.
    """

    scenario = param.Parameter(doc="As edited; None while the canvas is empty or holds a mistake")
    run = _Latest(
        doc="A copy of the chains so far, without their first fifth; None before the first sweep. "
        "Assign a run to start its chains again on the page, or None to reset"
    )
    method = param.Parameter(doc="The name of a method, or an update function")
    node = param.String(doc="The selected node")
    running = param.Boolean(doc="Whether the chains are moving")

    tab_charts = Children()
    served = param.Boolean(doc="Whether this is a page of its own rather than part of a notebook")
    origin = param.String(doc="Names the scenario it started with, under which edits are kept")

    _esm = bundle.script("page/page")
    _stylesheets: ClassVar[list[str]] = [bundle.styles()]
    _rename: ClassVar[dict[str, None]] = dict.fromkeys(_FOLLOWED)  # the browser has its own copies

    def __init__(self, scenario: Scenario, served: bool, method: Choice) -> None:
        self._state = state = State(scenario, method)
        kinds = DocumentView, ToolbarView, TimelineView, ChartsView, LessonView, SubjectsView
        pages = PosteriorTab, MixingTab, CompareTab, ExperimentsTab, DataTab
        tabs = TabsView(state, [page(state) for page in pages])
        origin = hashlib.sha256(json.dumps(state.current.document).encode()).hexdigest()[:12]
        super().__init__(
            tab_charts=tabs.slots,
            served=served,
            origin=origin,
            sizing_mode="stretch_width",
            margin=0,
        )
        self._session = Session(state, [*(kind(state) for kind in kinds), ExportsView(state), tabs])
        self._parts = list[Part]()
        self._echoes: dict[str, Any] = {}  # what `_follow` has just set, which need not go back
        self._announced: tuple[Any, float] = (state.current.engine, 0), 0.0
        self.param.watch(self._drive, list(_FOLLOWED), onlychanged=False)
        self._follow()

    def part(self, name: str) -> "Part":
        """One card alone, tied to this page: "network", "timeline", "step-through" or "error"."""
        self._parts.append(Part(self, checks.choice(name, PARTS, "part")))
        return self._parts[-1]

    def close(self) -> None:
        """Stop all background work for good."""
        self._session.close()

    def _handle_msg(self, data: str) -> None:
        self._answer(data, self)

    def _answer(self, data: str, asker: JSComponent) -> None:
        if reply := self._session.receive(data):
            asker._send_msg(reply)
        self._follow()

    def _follow(self) -> None:
        """Bring the parameters up to date with the page."""
        state, engine = self._state, self._state.current.engine
        now = {"scenario": state.current.scenario, "method": state.choice}
        changes: dict[str, Any] = {k: v for k, v in now.items() if v is not getattr(self, k)}
        changes |= {
            k: getattr(state, k)
            for k in ("node", "running")
            if getattr(state, k) != getattr(self, k)
        }
        progress, (old, when) = (engine, engine and engine.progress), self._announced
        due = not state.running or time.monotonic() > when + _RUN_SECONDS
        if progress != old and due and self._is_watched("run"):
            changes["run"], self._announced = self.run, (progress, time.monotonic())
        if changes:
            self._echoes = changes
            self.param.update(changes)

    def _is_watched(self, name: str) -> bool:
        watchers = self.param.watchers.get(name, {}).get("value", ())
        return any(getattr(watcher.fn, "__self__", None) is not self for watcher in watchers)

    def _drive(self, *events: param.parameterized.Event) -> None:
        """Pass on what Python has assigned. What is refused raises, and changes nothing."""
        echoes, self._echoes = self._echoes, {}
        assigned = [e for e in events if e.name not in echoes or echoes[e.name] is not e.new]
        try:
            for event in assigned:
                assign(self._state, event.name, event.new)
        finally:
            if assigned:
                self._follow()
                views: list[JSComponent] = [self, *self._parts]
                for view in views:
                    view._send_msg("{}")  # which makes the browser ask at once


class Part(JSComponent):
    """One card of an explorer, to be placed alone."""

    card = param.String()

    _esm = bundle.script("page/part")
    _stylesheets: ClassVar[list[str]] = [bundle.styles()]

    def __init__(self, explorer: Explorer, card: str) -> None:
        super().__init__(card=card, sizing_mode="stretch_width", margin=0)
        self._explorer = explorer

    def _handle_msg(self, data: str) -> None:
        self._explorer._answer(data, self)


def open_explorer(scenario: Scenario | None, method: Choice = "gibbs") -> Explorer:
    """On a full server, a page that says so takes its place."""
    scenario = examples.load("chain_e1") if scenario is None else require_scenario(scenario)
    served = bool(pn.state.curdoc and pn.state.curdoc.session_context)
    if served and (apology := turned_away()):
        return apology
    if not served and "ipykernel" in sys.modules:
        pn.extension(inline=True)  # by default its scripts would come from the internet
    if served:
        # With several processes, the one that gets the websocket may not have served the page.
        # Panel would then fetch its style sheets from the internet.
        pn.state.curdoc.template_variables.setdefault("dist_url", get_dist_path())
    explorer = Explorer(scenario, served, method)
    if served:
        sys.setswitchinterval(SWITCH_SECONDS)
        memory.collect_seldom()
        session = explorer._session
        pn.state.on_session_destroyed(lambda _: session.close())
    return explorer
