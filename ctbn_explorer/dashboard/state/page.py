"""Everything that one tab knows. Views read it, and commands change it."""

import itertools
import json
import math
import uuid
from typing import Any, NamedTuple

import param

from ctbn_explorer.dashboard.jobs.pool import Account
from ctbn_explorer.dashboard.jobs.sharing import Share
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.dataset import Dataset
from ctbn_explorer.dashboard.state.engine import SPEEDS, Engine
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import Scenario, Trajectory, checks
from ctbn_explorer.plots.curves import ErrorCurve
from ctbn_explorer.plots.style import Look
from ctbn_explorer.runs.references import exact_if_quick
from ctbn_explorer.samplers.custom import UpdateFunction, function_name
from ctbn_explorer.samplers.methods import NAMES, Choice

MOST_CHAINS = 16
UNDO_STEPS = 500

_serials = itertools.count(1)


class Version(NamedTuple):
    """One entry in the history of edits."""

    document: Document
    truth: Trajectory | None = None  # the simulated trajectory that the evidence was read from
    key: str = ""  # names the document in the browser's keeping; versions of one share it


def opened(document: Document, key: str = "") -> Version:
    """The first version of another document."""
    return Version(document, key=key or uuid.uuid4().hex[:12])


class Current(NamedTuple):
    """The version on show, and what follows from it. It is replaced whole, never changed."""

    version: Version
    scenario: Scenario | None  # None while the draft is empty or holds a mistake
    mistake: InputError | None
    engine: Engine | None
    drawing: dict[str, Any]  # the version as the browser gets it, made here to spare the server

    @property
    def document(self) -> Document:
        return self.version.document

    @property
    def problem(self) -> InputError | None:
        return self.mistake or (self.engine.error if self.engine else None)


class Window(NamedTuple):
    """The part of the timeline that is on screen."""

    start: float = 0.0
    end: float = float("inf")
    first: int = 0
    last: int = 12


class State(param.Parameterized):
    method = param.Selector(objects=[*NAMES])
    chains = param.Integer(4, bounds=(1, MOST_CHAINS))
    seed = param.Integer(1, bounds=(0, 2**53))
    running = param.Boolean(False)
    speed = param.Integer(SPEEDS.index(1000), bounds=(0, len(SPEEDS) - 1))
    chain = param.Integer(0, bounds=(0, MOST_CHAINS - 1), doc="The chain on the timeline")
    node = param.String("", doc="The selected node")

    def __init__(self, scenario: Scenario, method: Choice = "gibbs") -> None:
        super().__init__()
        self.written: dict[str, UpdateFunction] = {}  # given by Python, never by a browser
        self.account = Account()
        self._truth: Share | None = None  # the exact answer, or the work on it
        self.look, self.window = Look(), Window()
        self.tab: str | None = None  # the one on screen, if any
        self.charts_on_screen = True
        self.now: float | None = None  # where the "now" line is, if it is on show
        self.shown, self.received = math.inf, math.inf  # the browser's latest shots, by number
        self.pinned: list[tuple[str, ErrorCurve]] = []
        self.dataset: Dataset | None = None
        self.messages: list[tuple[int, Document]] = []
        self._history, self._at = [opened(scenario_file.to_document(scenario))], 0
        self.current = Current(Version(drafts.empty()), None, None, None, {})
        self.use(method)
        self._show(scenario)

    @property
    def choice(self) -> Choice:
        """What the name in the menu of methods stands for."""
        return self.written.get(self.method, self.method)

    def use(self, method: Choice) -> None:
        """Switch to a method. A function joins the menu, in place of any of the same name."""
        if not callable(method):
            self.method = checks.choice(method, self.param.method.objects, "method")
            return
        name = f"your {function_name(method)}"
        self.written[name] = method
        self.param.method.objects = [*NAMES, *self.written]
        if self.method == name:
            self.reset()
        self.method = name

    @property
    def can_undo(self) -> bool:
        return self._at > 0

    @property
    def can_redo(self) -> bool:
        return self._at + 1 < len(self._history)

    def commit(self, version: Version, selected: str | None = None) -> None:
        """Make an undoable edit. A version with no key is of the document that is open."""
        document, key = version.document, version.key or self.current.version.key
        if (versioned := scenario_file.versioned(document)) != document:
            document = versioned
        version = version._replace(document=document, key=key)
        if version != self._history[self._at]:
            self._record(version, self._at + 1, selected)

    @property
    def is_untouched(self) -> bool:
        return len(self._history) == 1

    def begin_with(self, version: Version) -> None:
        """Open a document in place of the whole history."""
        self._record(version, 0, "")

    def _record(self, version: Version, at: int, selected: str | None = None) -> None:
        self._history = [*self._history[:at][-UNDO_STEPS:], version]
        self._at = len(self._history) - 1
        self._show(selected=selected)

    def show_subject(self, at: int) -> None:
        """Put one subject of the data on the timeline. A run of these is undone in one step."""
        dataset, document = self.dataset, self.current.document
        if not dataset or not (understood := dataset.understood(document) or dataset.latest).data:
            raise InputError("The data have not been understood yet. See the Data tab.")
        dataset.at = at % len(understood.data)
        again, dataset.shown = document is dataset.shown, dataset.scenario(understood, document)
        key = self.current.version.key if again else ""
        self._record(opened(dataset.shown, key), self._at + (not again))
        self.say(opened=True)

    def travel(self, steps: int) -> None:
        """Undo, with -1, or redo, with 1."""
        if 0 <= self._at + steps < len(self._history):
            self._at += steps
            self._show()

    def say(self, **message: Any) -> None:
        """Queue something for the browser to show or do once."""
        self.messages = [*self.messages[-4:], (next(_serials), message)]

    def _show(self, scenario: Scenario | None = None, selected: str | None = None) -> None:
        version, old, mistake = self._history[self._at], self.current, None
        names = [node["name"] for node in version.document["network"]["nodes"]]
        try:
            scenario = scenario or (
                scenario_file.from_document(version.document) if names else None
            )
        except InputError as error:
            mistake = error.with_traceback(None)
        if selected == "" and mistake:
            selected = mistake.where.get("node", "")
        if selected in names:
            self.node = selected
        elif self.node not in names or selected == "":
            self.node = _most_telling(scenario) if scenario else next(iter(names), "")
        engine = old.engine
        if drafts.substance(version.document) != drafts.substance(old.document):
            self._stop(engine)
            self._truth = _solving(scenario, self.account) if scenario else None
            engine = (
                Engine(scenario, self, self.account, self._truth.job)
                if scenario and self._truth
                else None
            )
        self.current = Current(version, scenario, mistake, engine, _drawing(version))

    @param.depends("method", "chains", "seed", watch=True)
    def reset(self) -> None:
        """Start the chains again, keeping the exact answer."""
        self.chain = min(self.chain, self.chains - 1)
        if old := self.current.engine:
            old.close()
            engine = Engine(old.scenario, self, self.account, old.truth)
            self.current = self.current._replace(engine=engine)

    @param.depends("running", "speed", "chain", "node", watch=True)
    def _wake(self) -> None:
        if self.current.engine:
            self.current.engine.wake()

    def _stop(self, engine: Engine | None) -> None:
        if engine and self._truth:
            engine.close()
            self._truth.cancel()


def _drawing(version: Version) -> dict[str, Any]:
    """The text is what the browser keeps, so that it comes back exactly as it was."""
    return {
        "text": json.dumps(version.document, separators=(",", ":")),
        "key": version.key,
        "positions": list(drafts.positions(version.document).values()),
        "has_truth": version.truth is not None,
    }


def _solving(scenario: Scenario, account: Account) -> Share:
    return Share(account, ("truth", scenario), lambda _: exact_if_quick(scenario))


def _most_telling(scenario: Scenario) -> str:
    """A node whose update is worth watching: unobserved throughout, with many neighbours."""
    network, evidence = scenario.network, scenario.evidence

    def interest(name: str) -> tuple[bool, int]:
        hidden = all(event.held is None for event in evidence.events(name))
        return hidden, len(network[name].parents) + len(network.children(name))

    return max(network.names, key=interest)
