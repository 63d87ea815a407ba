"""Everything that one page knows. Views read it, and commands change it."""

import itertools
from collections import deque
from typing import NamedTuple, Unpack

import param

from ctbn_explorer.dashboard.jobs.shared_job import SharedJob
from ctbn_explorer.dashboard.jobs.shares import Share
from ctbn_explorer.dashboard.protocol.frames import Message, to_json
from ctbn_explorer.dashboard.protocol.parts import DocumentSettings, DraftPart
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.bound_study import BoundStudy
from ctbn_explorer.dashboard.state.dataset import Dataset
from ctbn_explorer.dashboard.state.engine import SPEEDS, Engine
from ctbn_explorer.dashboard.state.history import UndoHistory, Version, first_version
from ctbn_explorer.dashboard.state.ids import Ids, first_ids
from ctbn_explorer.dashboard.state.saved_drafts import example_name
from ctbn_explorer.dashboard.state.screen import Screen
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact import ExactPosterior
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.runs.references import exact_if_quick
from ctbn_explorer.samplers.base import Settings
from ctbn_explorer.samplers.custom import UpdateFunction, function_name
from ctbn_explorer.samplers.methods import NAMES, Choice

MOST_CHAINS = 16  # a page's chains run on one thread, so each one slows the others
_LARGEST_SEED = 2**53  # JavaScript's numbers hold every integer up to this
_MESSAGES_KEPT = 12  # more than the commands between two frames usually send
_IDS_KEPT = 100  # versions; more than a held key makes before the browser hears of the first

# As the node to select, this asks for the one with a mistake, or else the most interesting one.
CHOOSE_NODE = ""

_message_serials = itertools.count(1)


class Current(NamedTuple):
    """The version on screen, and what follows from it.

    It is replaced whole and never changed, so any thread may read it.
    """

    version: Version
    scenario: Scenario | None  # None while the draft is empty or holds a mistake
    mistake: InputError | None
    engine: Engine | None
    ids: Ids
    draft_part: DraftPart  # made on the command thread, to spare the server's

    @property
    def document(self) -> Document:
        """The document on screen."""
        return self.version.document

    @property
    def problem(self) -> InputError | None:
        """The mistake in the draft, or else whatever has stopped the engine."""
        if self.mistake:
            return self.mistake
        return self.engine.error if self.engine else None


class State(param.Parameterized):
    """One page's settings, its history of edits, and the work in progress on its scenario.

    The parameters are the settings that the browser changes with the command "control".
    """

    method: str = param.Selector(objects=list(NAMES))
    chains: int = param.Integer(4, bounds=(1, MOST_CHAINS))
    seed: int = param.Integer(1, bounds=(0, _LARGEST_SEED))
    running: bool = param.Boolean(False)
    speed: int = param.Integer(SPEEDS.index(1000), bounds=(0, len(SPEEDS) - 1))
    chain: int = param.Integer(0, bounds=(0, MOST_CHAINS - 1), doc="The chain on the timeline")
    node: str = param.String("", doc="The selected node")

    def __init__(self, scenario: Scenario, method: Choice = "gibbs") -> None:
        super().__init__()
        self.share = Share()
        self.screen = Screen()
        self.history = UndoHistory(first_version(scenario_file.to_document(scenario)))
        self.custom_methods: dict[str, UpdateFunction] = {}  # given by Python, never by a browser
        self._method_settings: dict[str, Settings] = {}  # under the name of the method they are for
        self.dataset: Dataset | None = None
        self.shows_meeting = False  # whether two coupled chains are on the timeline
        self.messages: list[tuple[int, Message]] = []  # the latest few, with their serial numbers
        self._settings_left: dict[str, DocumentSettings] = {}  # by each earlier document's key
        self._exact: SharedJob[ExactPosterior | None] | None = None
        blank = Version(drafts.empty())
        self.recent_ids = deque[Ids](maxlen=_IDS_KEPT)  # those that a browser may still be showing
        self.current = Current(blank, None, None, None, Ids(), _draft_part(blank, Ids()))
        self.use_method(method)
        self._show(scenario=scenario)

    @property
    def choice(self) -> Choice:
        """The method chosen, as `ce.sample` takes it: a name or an update function."""
        return self.custom_methods.get(self.method, self.method)

    @property
    def method_settings(self) -> Settings:
        """The keywords that the method takes besides, such as its blocks."""
        return self._method_settings.get(self.method, Settings())

    def use_method_with(self, name: str, settings: Settings) -> None:
        """Start the chains again with a method's settings, until the method or scenario changes."""
        self._method_settings = {name: settings}
        if self.method == name:
            self.restart_chains()
        self.method = name

    def use_method(self, method: Choice) -> None:
        """Switch to a method. A function joins the menu, in place of any of the same name."""
        if not callable(method):
            self.method = checks.choice(method, self.param.method.objects, "method")
            return
        name = f"your {function_name(method)}"
        self.custom_methods[name] = method
        self.param.method.objects = [*NAMES, *self.custom_methods]
        if self.method == name:  # the name stays, so nothing else would restart the chains
            self.restart_chains()
        self.method = name

    def valid_scenario(self) -> Scenario:
        """Return the scenario on screen, or raise an error that says why there is none."""
        current = self.current
        if current.scenario is not None:
            return current.scenario
        if current.mistake:
            raise InputError(f"First correct this: {current.mistake}")
        raise InputError("First add a node.")

    def send(self, **message: Unpack[Message]) -> None:
        """Queue something for the browser to show or do once."""
        messages = [*self.messages, (next(_message_serials), message)]
        self.messages = messages[-_MESSAGES_KEPT:]

    def commit(self, version: Version, select: str | None = None, ids: Ids | None = None) -> None:
        """Make an edit that can be undone, and select a node if one is given.

        A version with no key is taken to be of the document that is open. An edit that has kept
        track of the `ids` gives them.
        """
        document = scenario_file.with_oldest_version(version.document)
        if document == version.document:
            document = version.document  # `show_subject` recognises a document by its identity
        old = self.history.version
        new = old._replace(document=document, truth=version.truth, key=version.key or old.key)
        if new != old:
            self.history.add(new._replace(edited=not version.key))
            self._show(select, ids=ids)

    def begin_with(self, version: Version) -> None:
        """Open a document in place of the whole history."""
        self.history.restart(version)
        self._show(CHOOSE_NODE)

    def move_in_history(self, steps: int) -> None:
        """Undo, with -1, or redo, with 1."""
        if self.history.move(steps):
            self._show()

    def show_subject(self, index: int) -> None:
        """Put one subject of the data on the timeline. Several in a row are undone in one step."""
        dataset = self.dataset
        document = self.current.document
        parsed = (dataset.parsed_for(document) or dataset.latest) if dataset else None
        if not dataset or not parsed or not parsed.data:
            raise InputError("The data have not been understood yet. See the Data tab.")
        follows_another_subject = document is dataset.subject_document
        dataset.subject_index = index % len(parsed.data)
        dataset.subject_document = dataset.document_for_subject(parsed, document)
        if follows_another_subject:
            self.history.replace(first_version(dataset.subject_document, self.current.version.key))
        else:
            self.history.add(first_version(dataset.subject_document))
        self._show()
        self.send(opened=True)

    def close(self) -> None:
        """Cancel all of the page's background work, for good."""
        self.share.close()

    @param.depends("method", "chains", "seed", watch=True)
    def restart_chains(self) -> None:
        """Start the chains again, keeping the exact answer."""
        self.chain = min(self.chain, self.chains - 1)
        self._method_settings = {self.method: self.method_settings}
        old = self.current.engine
        if old:
            old.close()
            engine = Engine(old.scenario, self, self.share, old.exact_job, old.bound)
            self.current = self.current._replace(engine=engine)

    @param.depends("running", watch=True)
    def _end_meeting_on_run(self) -> None:
        if self.running:
            self.shows_meeting = False

    @param.depends("running", "speed", "chain", "node", watch=True)
    def _wake_engine(self) -> None:
        if self.current.engine:
            self.current.engine.wake()

    def _show(
        self, select: str | None = None, scenario: Scenario | None = None, ids: Ids | None = None
    ) -> None:
        """Make the history's version the current one. Its `scenario` is read if it is not given."""
        version = self.history.version
        is_another_document = version.key != self.current.version.key
        if is_another_document:
            self._leave_document()
        names = drafts.node_names(version.document)
        mistake = None
        if scenario is None and names:
            try:
                scenario = scenario_file.from_document(version.document)
            except InputError as error:
                mistake = error.with_traceback(None)
        if select == CHOOSE_NODE and mistake:
            select = mistake.where.get("node", CHOOSE_NODE)
        self._select(select, names, scenario)
        engine = self.current.engine
        if not drafts.same_posterior(version.document, self.current.document):
            engine = self._replace_engine(scenario)
        ids = ids or self._ids_carried_to(version)
        self.recent_ids.append(ids)
        self.current = Current(version, scenario, mistake, engine, ids, _draft_part(version, ids))
        if is_another_document:
            self.param.update(self._settings_left.pop(version.key, {}))

    def _leave_document(self) -> None:
        """Keep the open document's settings for when Undo or Redo returns to it."""
        self.shows_meeting = False
        key = self.current.version.key
        if key:  # which the blank before the first document lacks
            settings = DocumentSettings(method=self.method, chains=self.chains, seed=self.seed)
            self._settings_left[key] = settings
            self.send(left={"draft": self.current.draft_part, "settings": settings})

    def _ids_carried_to(self, version: Version) -> Ids:
        if version.key != self.current.version.key:
            return first_ids(version.document)
        return self.current.ids.carried(self.current.document, version.document)

    def _select(self, wanted: str | None, names: list[str], scenario: Scenario | None) -> None:
        if wanted is not None and wanted in names:
            self.node = wanted
        elif wanted == CHOOSE_NODE or self.node not in names:
            self.node = _most_interesting_node(scenario) if scenario else next(iter(names), "")

    def _replace_engine(self, scenario: Scenario | None) -> Engine | None:
        """Cancel the work on the last scenario, and start work on this one if there is one."""
        if self.current.engine:
            self.current.engine.close()
            self.current.engine.bound.close()
        if self.method_settings:
            self.send(
                note=f"The scenario has changed, so “{self.method}” chooses its own settings."
            )
        self._method_settings = {}
        if self._exact:
            self._exact.cancel()
            self._exact = None
        if scenario is None:
            return None
        self._exact = SharedJob(self.share, ("exact", scenario), lambda _: exact_if_quick(scenario))
        return Engine(scenario, self, self.share, self._exact.job, BoundStudy(scenario, self.share))


def _draft_part(version: Version, ids: Ids) -> DraftPart:
    return {
        "text": to_json(version.document),
        "key": version.key,
        "positions": list(drafts.positions(version.document).values()),
        "has_truth": version.truth is not None,
        "edited": version.edited,
        "example": example_name(version.document),
        "ids": ids.part(),
    }


def _most_interesting_node(scenario: Scenario) -> str:
    """Return a node whose update is worth watching: one with many arcs, never held by evidence."""
    network = scenario.network

    def interest(name: str) -> tuple[bool, int]:
        is_hidden = all(event.held is None for event in scenario.evidence.events(name))
        arcs = len(network[name].parents) + len(network.children(name))
        return is_hidden, arcs

    return max(network.names, key=interest)
