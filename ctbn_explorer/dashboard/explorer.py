"""The dashboard as one Panel component, whose parameters let Python follow and drive the page."""

import hashlib
import json
import sys
import time
from typing import ClassVar, get_args

import panel as pn
import param
from panel.io.resources import get_dist_path

from ctbn_explorer import examples
from ctbn_explorer.dashboard import bundle
from ctbn_explorer.dashboard.component import Component
from ctbn_explorer.dashboard.server import memory
from ctbn_explorer.dashboard.server.capacity import notice_if_full
from ctbn_explorer.dashboard.server.hosts import notice_if_unknown_host
from ctbn_explorer.dashboard.server.session import Session
from ctbn_explorer.dashboard.state.assigning import ParameterName, assign
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.tabs.compare import CompareTab
from ctbn_explorer.dashboard.tabs.data.tab import DataTab
from ctbn_explorer.dashboard.tabs.experiments import ExperimentsTab
from ctbn_explorer.dashboard.tabs.mixing.tab import MixingTab
from ctbn_explorer.dashboard.tabs.posterior import PosteriorTab
from ctbn_explorer.dashboard.tabs.view import TabsView
from ctbn_explorer.dashboard.views.charts import ChartsView
from ctbn_explorer.dashboard.views.document import DocumentView
from ctbn_explorer.dashboard.views.exports import ExportsView
from ctbn_explorer.dashboard.views.meeting import MeetingView
from ctbn_explorer.dashboard.views.picture import Picture, take_picture
from ctbn_explorer.dashboard.views.step_through import StepThroughView
from ctbn_explorer.dashboard.views.subjects import SubjectsView
from ctbn_explorer.dashboard.views.timeline import TimelineView
from ctbn_explorer.dashboard.views.toolbar import ToolbarView
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.model.scenario import Scenario, require_scenario
from ctbn_explorer.runs.run import Run
from ctbn_explorer.samplers.methods import Choice

TABS = (PosteriorTab, MixingTab, CompareTab, ExperimentsTab, DataTab)
VIEWS = (
    DocumentView,
    ToolbarView,
    TimelineView,
    MeetingView,
    ChartsView,
    StepThroughView,
    SubjectsView,
    ExportsView,
)

# The names that `Explorer.part` accepts, with what frontend/page/part.js calls each card.
CARDS = {name: name for name in ("network", "timeline", "step-through", "error")}
CARDS |= {tab.title.lower(): tab.title for tab in TABS}

# The server gives up the GIL at every read and write, and by default waits 5 ms to get it back.
_SWITCH_SECONDS = 0.0005

# While the chains move, watchers of `run` are called this often at most. Each call copies the run.
_RUN_EVENT_SECONDS = 1


class _RunParameter(param.Parameter):
    """A parameter that copies the run whenever it is read, so that it is never out of date."""

    def __get__(self, explorer: "Explorer | None", owner: type) -> Run | None:
        # Panel reads every parameter while the explorer is still being constructed.
        if explorer is None or not getattr(explorer, "_session", None):
            return None
        return explorer._current_run()


class Explorer(Component):
    """One page of the dashboard, with a state of its own.

    Its parameters follow what the user does, so `pn.bind` and `param.watch` work on them.
    Assigning to a parameter changes the page.
    """

    scenario = param.Parameter(doc="As edited; None while the canvas is empty or holds a mistake")
    run = _RunParameter(
        doc="A copy of the chains so far, without their first fifth; None before the first sweep. "
        "Assign a run to start its chains again on the page, or None to reset"
    )
    method = param.Parameter(doc="The name of a method, or an update function")
    node = param.String(doc="The selected node")
    running = param.Boolean(doc="Whether the chains are moving")

    # The scripts read this.
    origin = param.String(doc="Names the scenario it started with, under which edits are kept")

    _esm = bundle.script("page/page")
    _stylesheets: ClassVar[list[str]] = [bundle.styles()]
    # Panel does not send a parameter that is renamed to None. The browser gets these in frames.
    _rename: ClassVar[dict[str, None]] = dict.fromkeys(get_args(ParameterName))

    def __init__(self, scenario: Scenario, served: bool, method: Choice) -> None:
        state = State(scenario, method)
        self._state = state
        tabs = TabsView(state, [make_tab(state) for make_tab in TABS])
        digest = hashlib.sha256(json.dumps(state.current.document).encode()).hexdigest()
        super().__init__(
            served=served,
            origin=digest[:12],
            sizing_mode="stretch_width",
            margin=0,
        )
        self._last_run: Run | None = None  # taken when the page is closed
        self._views = [*(make_view(state) for make_view in VIEWS), tabs]
        self._step_through = next(one for one in self._views if isinstance(one, StepThroughView))
        self._session = Session(state, self._views, in_notebook=not served)
        self._chosen_tab = TABS[0].title  # on the whole page
        self._cards: list[Card] = []
        self._from_page: dict[str, object] = {}  # the values that `_follow_page` has just set
        self._announced_progress = self._progress()
        self._announced_time = 0.0
        self.param.watch(self._drive_page, list(get_args(ParameterName)), onlychanged=False)
        self._follow_page()

    def part(self, name: str) -> "Card":
        """Return one card of this page, to be placed alone in a layout or a notebook.

        Args:
            name: "network", "timeline", "step-through" or "error", or one of the tabs:
                "posterior", "mixing", "compare", "experiments" or "data".

        Returns:
            A Panel component that shares this page's scenario and chains.
        """
        card = Card(self, CARDS[checks.choice(name, list(CARDS), "part")])
        self._cards.append(card)
        return card

    def close(self) -> None:
        """Stop all background work for good. `run` keeps the results so far."""
        # Cancelling may stop the chains in the middle of a sweep, so copy them first.
        self._last_run = self._current_run()
        self._session.close()

    def _current_run(self) -> Run | None:
        if self._state.share.closed:
            return self._last_run
        engine = self._state.current.engine
        return engine.run() if engine else None

    def _handle_msg(self, data: str) -> None:
        """Take a request from the browser. Panel calls this."""
        self._answer(data, self)
        self._chosen_tab = self._state.screen.tab or self._chosen_tab

    def _take_picture(self) -> Picture:
        others = [tab.title for tab in TABS if tab.title != self._chosen_tab]
        return self._picture_with([self._chosen_tab, *others], charts=True)

    def _picture_with(self, tabs: list[str], charts: bool) -> Picture:
        if self._state.share.closed:
            raise InputError("This explorer has been closed. Save it before calling close().")
        return take_picture(self._state, self._views, tabs, charts)

    def _answer(self, request: str, asker: Component) -> None:
        was_quiet = self._session.is_quiet
        frame = self._session.receive(request)
        if was_quiet and not self._session.is_quiet:
            self._wake_views()
        if frame:
            asker.send(frame)
        self._follow_page()

    def _wake_views(self) -> None:
        """Have the browser ask at once for a frame of the page, and of each card shown alone."""
        components: list[Component] = [self, *self._cards]
        for component in components:
            component.send("{}")

    def _follow_page(self) -> None:
        """Bring the parameters up to date with the page."""
        state = self._state
        changes: dict[str, object] = {}
        if state.current.scenario is not self.scenario:
            changes["scenario"] = state.current.scenario
        if state.choice is not self.method:
            changes["method"] = state.choice
        if state.node != self.node:
            changes["node"] = state.node
        if state.running != self.running:
            changes["running"] = state.running
        if self._should_announce_run():
            self._announced_progress = self._progress()
            changes["run"] = self.run
            self._announced_time = time.monotonic()
        if changes:
            self._from_page = changes
            self.param.update(changes)

    def _progress(self) -> tuple[int, int] | None:
        """Return a value that changes whenever `run` does."""
        engine = self._state.current.engine
        return (engine.serial, engine.recorded_sweeps) if engine else None

    def _should_announce_run(self) -> bool:
        if self._progress() == self._announced_progress:
            return False
        if self._state.running and time.monotonic() <= self._announced_time + _RUN_EVENT_SECONDS:
            return False
        watchers = self.param.watchers.get("run", {}).get("value", ())
        owners = [getattr(watcher.fn, "__self__", None) for watcher in watchers]
        return any(owner is not self for owner in owners)

    def _drive_page(self, *events: param.parameterized.Event) -> None:
        """Pass on what Python has assigned. A value that is refused raises, and changes nothing."""
        from_page = self._from_page
        self._from_page = {}
        assigned = [
            event
            for event in events
            if event.name not in from_page or from_page[event.name] is not event.new
        ]
        if not assigned:
            return
        try:
            for event in assigned:
                assign(self._state, event.name, event.new)
        finally:
            self._follow_page()
            self._wake_views()


class Card(Component):
    """One card of an explorer, to be placed alone."""

    card = param.String()

    _esm = bundle.script("page/part")
    _stylesheets: ClassVar[list[str]] = [bundle.styles()]

    def __init__(self, explorer: Explorer, card: str) -> None:
        super().__init__(card=card, served=explorer.served, sizing_mode="stretch_width", margin=0)
        self._explorer = explorer
        self._has_been_shown = False

    def _handle_msg(self, data: str) -> None:
        self._has_been_shown = True
        self._explorer._answer(data, self)

    def _take_picture(self) -> Picture:
        if self.card == "step-through" and not self._has_been_shown:
            self._explorer._step_through.open_if_idle()  # as it does when it is first shown
        tabs = [tab.title for tab in TABS if tab.title == self.card]
        return self._explorer._picture_with(tabs, charts=self.card == "error")


def open_explorer(scenario: Scenario | None, method: Choice = "gibbs") -> Explorer:
    """Return a new page, set up for a notebook or a server. A refusal returns a notice."""
    scenario = examples.load("chain_e1") if scenario is None else require_scenario(scenario)
    if pn.state.curdoc and pn.state.curdoc.session_context:
        return notice_if_unknown_host() or notice_if_full() or _served_explorer(scenario, method)
    if "ipykernel" in sys.modules:
        pn.extension(inline=True)  # by default its scripts would come from the internet
    return Explorer(scenario, False, method)


def _served_explorer(scenario: Scenario, method: Choice) -> Explorer:
    # With several processes, the one that gets the websocket may not have served the page.
    # Panel would then fetch its style sheets from the internet.
    pn.state.curdoc.template_variables.setdefault("dist_url", get_dist_path())
    explorer = Explorer(scenario, True, method)
    sys.setswitchinterval(_SWITCH_SECONDS)
    memory.collect_seldom()
    session = explorer._session
    pn.state.on_session_destroyed(lambda _: session.close())
    return explorer
