"""The Data tab's controls, and the work that they start."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.latest import Memo
from ctbn_explorer.dashboard.jobs.pool import Job
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.commands import valid_scenario
from ctbn_explorer.dashboard.state.dataset import Understood
from ctbn_explorer.dashboard.state.edits.words import typed_number
from ctbn_explorer.dashboard.state.page import Version
from ctbn_explorer.dashboard.tabs.base import Control, Sheet, Tab, waiting
from ctbn_explorer.dashboard.tabs.data import arcs
from ctbn_explorer.dashboard.tabs.data.preview import in_page_words, preview
from ctbn_explorer.dashboard.tabs.data.questions import LABELS, questions
from ctbn_explorer.dashboard.tabs.data.rates import rates_sheet
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.csv_writer import csv_text
from ctbn_explorer.learning.fitting.fit import fitting
from ctbn_explorer.learning.fitting.result import Fit
from ctbn_explorer.learning.posterior import RatePosterior, sampling
from ctbn_explorer.learning.structure.learn import Structure, learning, without_arcs
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network, Scenario, checks
from ctbn_explorer.model.cohort import with_covariates
from ctbn_explorer.runs.simulation import simulate_many

Found = Fit | RatePosterior | Structure

SEEN_AS = [("paths", "complete paths"), ("snapshots", "31 snapshots each")]
_PRIOR = "Pulls the rates towards the current ones, as if seen for this long. 0 is the default."
_ADOPT = {"rates": "Use these rates", "arcs": "Use these arcs and rates"}
_INVITATION = (
    "Open a CSV, TSV or Excel file of observations, or drop one on the page: visits, stays, event "
    "logs and more. With no data at hand, simulate some from the network above."
)


class Outcome(NamedTuple):
    """What has been learned so far: from a file, or from data simulated from a `truth`."""

    found: Found
    source: Understood | None
    truth: Network | None = None


class DataTab(Tab):
    title = "Data"
    _latest: Outcome | None = None

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._canvas, self._rates_used = Memo(), Memo()

    def set(self, key: str, value: Any) -> None:
        if key in LABELS and self.state.dataset:
            self.state.dataset.answers[key] = value
        else:
            super().set(key, value)

    def controls(self) -> list[Control]:
        dataset, outcome = self.state.dataset, self._outcome()
        controls = [{"kind": "file", "label": "Open data…", "primary": not dataset}]
        if not dataset:
            controls += [{"kind": "break"}, self.box("count", "Subjects", "30")]
            controls.append(self.menu("seen", "Seen as", SEEN_AS))
            label = "Simulate data from this network and learn it back"
            controls += self.start_or_cancel("learn_back", label, primary=False)
        else:
            controls += questions(self, dataset)
            if not (understood := self._understood()):
                return [*controls, self.button("close", "Cancel")]
            controls.append(self.button("close", "Close"))
            controls += self._learning(understood, outcome) if understood.data else []
        if outcome and not self.busy:
            what = "arcs" if isinstance(outcome.found, Structure) else "rates"
            controls.append(self.button("adopt", _ADOPT[what], primary=True))
            controls.append(self.button("download", f"Download {what}"))
            controls += [self.button("forget", "Dismiss")] * (what == "arcs")
        return controls

    def _learning(self, understood: Understood, outcome: Outcome | None) -> list[Control]:
        assert understood.data
        data = understood.data
        controls = [{"kind": "break"}, self.button("browse", "Show subjects on the timeline")]
        controls.append({**self.box("prior", "Prior weight", "0"), "hint": _PRIOR})
        if data.confusion:
            controls.append(self.tick("learn_confusion", "Fit the confusion too", False))
        controls += self.start_or_cancel("fit", "Fit rates", primary=not outcome)
        if not self.busy:
            controls.append(self.button("sample", "Sample rates"))
            controls += [self.button("learn", "Learn arcs")] * (len(data.network) > 1)
        names = [name for name in data.network.names[:500] if name not in data.covariates]
        menu = self.menu("shown", "Details of", names)
        has_rates = outcome and not isinstance(outcome.found, Structure)
        return controls + [menu] * bool(has_rates and len(names) > 1)

    def _understood(self) -> Understood | None:
        dataset = self.state.dataset
        return dataset.understood(self.state.current.document) if dataset else None

    def _outcome(self) -> Outcome | None:
        """The latest, unless it is of other data or other nodes than those on show."""
        if not (outcome := self._latest):
            return None
        if outcome.truth:
            same = _nodes(outcome.truth) == drafts.outline(self.state.current.document)
            return outcome if same and not self.state.dataset else None
        understood, source = self._understood(), outcome.source
        if understood and source and source is not understood and source.data == understood.data:
            outcome = self._latest = outcome._replace(source=understood)  # merely read again
        return outcome if outcome.source is understood else None

    def _network(self, understood: Understood | None) -> Network:
        """The one to learn from: the editor's, with any covariates, or else the one proposed."""
        document, data = self.state.current.document, understood and understood.data
        if understood and data and understood.brings_network(document):
            return data.network
        held = [data.network[name] for name in data.covariates] if data else []
        return with_covariates(drafts.network(document), held)

    def close(self) -> None:
        dataset, self.state.dataset = self.state.dataset, None
        self.cancel()
        if dataset:
            dataset.close()

    def browse(self) -> None:
        self.state.show_subject(self.state.dataset.at if self.state.dataset else 0)
        self.state.say(top=True)

    def fit(self) -> None:
        prior, seed = self._prior(), self.state.seed
        both = bool(self.settings.get("learn_confusion"))
        self._start(
            lambda network, data: fitting(
                Subjects(network, data),
                prior,
                seed=seed,
                learn_confusion=both and bool(data.confusion),
            )
        )

    def sample(self) -> None:
        prior, seed = self._prior(), self.state.seed
        self._start(lambda network, data: sampling(Subjects(network, data), prior, seed=seed))

    def learn(self) -> None:
        understood = self._understood()
        self._start(self._arcs)
        if understood and _nodes(self._network(understood)) != drafts.outline(
            self.state.current.document
        ):
            self.browse()
        self.state.say(canvas=True)

    def learn_back(self) -> None:
        scenario, seed, seen = valid_scenario(self.state), self.state.seed, self.settings["seen"]
        count = checks.whole(
            round(typed_number(self.settings["count"], "Subjects")), "Subjects", 1, 2000
        )
        self._start(lambda network, _: self._arcs(network, _simulated(scenario, count, seen, seed)))
        self.state.say(canvas=True)

    def _arcs(self, network: Network, data: Any) -> Iterator[tuple[Structure, float]]:
        subjects = Subjects(without_arcs(network), data)
        return learning(subjects, seed=self.state.seed)

    def _prior(self) -> float | None:
        return typed_number(self.settings["prior"] or 0, "the prior's weight") or None

    def _start(self, stages: Callable[[Network, Any], Iterator[tuple[Found, float]]]) -> None:
        understood = self._understood()
        network, data = self._network(understood), understood and understood.data
        self.state.running, self._latest = False, None

        def work(job: Job) -> None:
            for found, fraction in stages(network, data):
                self.report(fraction)
                self._latest = Outcome(found, understood, None if data else network)

        self.begin(work)

    def forget(self) -> None:
        self._latest = None

    def adopt(self) -> None:
        """One undoable edit. The evidence on the timeline stays, if it belongs to this network."""
        state, document = self.state, self.state.current.document
        if not (outcome := self._outcome()):
            return
        found, source, _ = outcome
        now, learned = self._network(source), found.network
        if not isinstance(found, Structure) and [n.parents for n in now] != [
            n.parents for n in learned
        ]:
            raise InputError("The network's arcs have changed since this fit. Fit again.")
        if state.dataset and source and source.brings_network(document):
            document = state.dataset.shown = state.dataset.scenario(source, document)
        pairs = zip(now, learned, strict=True)
        network = Network(own.replace(parents=new.parents, rates=new.rates) for own, new in pairs)
        state.commit(Version({**document, "network": scenario_file.network_fields(network)}))
        what = "learned arcs and rates" if isinstance(found, Structure) else "fitted rates"
        state.say(note=f"The {what} are in the editor. Undo brings back the old.", top=True)
        self._latest = None if isinstance(found, Structure) else outcome

    def download(self) -> None:
        if outcome := self._outcome():
            name = "arcs" if isinstance(outcome.found, Structure) else "rates"
            self.state.say(download=f"{name}.csv", text=csv_text(outcome.found.summary()))

    @property
    def pending(self) -> bool:
        return self.busy or bool(self.state.dataset and not self._understood())

    def elsewhere(self) -> dict[str, Any]:
        """The arcs on the canvas, and the timeline's word on which rates it uses."""
        outcome, scenario = self._outcome(), self.state.current.scenario
        parts: dict[str, Any] = {"beliefs": None, "rates_used": None}
        if outcome and isinstance(found := outcome.found, Structure):
            drawn, words = self._canvas.get(
                found,
                lambda: (arcs.on_canvas(found, outcome.truth), arcs.headline(found, outcome.truth)),
            )
            done = round(self.fraction, 2) if self.busy else None
            parts["beliefs"] = {"arcs": drawn, "words": words, "progress": done}
        elif outcome and scenario and not self.busy:
            parts["rates_used"] = self._rates_used.get(
                (outcome.found, scenario.network), lambda: _which_rates(outcome.found, scenario)
            )
        return parts

    def plan(self) -> Sheet | tuple[Any, Any, Callable[[], Sheet]]:
        dataset, understood, outcome = self.state.dataset, self._understood(), self._outcome()
        if dataset and not understood:
            return waiting(f"Reading {dataset.name}… {dataset.progress}")
        sheet = (
            preview(dataset.name, understood) if dataset and understood else waiting(_INVITATION)
        )
        if self.task and self.task.error:
            sheet.notes.insert(1, ("fault", in_page_words(f"Learning failed. {self.task.error}")))
        if not outcome:
            return sheet
        (found, _, truth), done, node = outcome, not self.busy, self.settings.get("shown", "")
        notes = [note for note in sheet.notes if note[0] not in ("plain", "waiting")]
        unit = understood.data.unit.removesuffix("s") if understood and understood.data else ""

        def results() -> Sheet:
            if isinstance(found, Structure):
                made = arcs.arcs_sheet(found, truth, done)
            else:
                made = rates_sheet(found, done, node, unit)
            return Sheet([*notes[:1], *made.notes, *notes[1:]], made.charts, made.tables)

        return (self.task, notes, node), (found, done), results


def _nodes(network: Network) -> list[tuple[str, list[str]]]:
    return [(node.name, [*node.states]) for node in network]


def _which_rates(found: Found, scenario: Scenario) -> str:
    def rates(network: Network) -> list[Any]:
        return [(node.name, node.parents, node.rates) for node in network]

    if rates(found.network) == rates(scenario.network):
        return "Using the learned rates"
    return "Using the editor's rates, not the learned ones"


def _simulated(scenario: Scenario, count: int, seen: str, seed: int) -> list[Any]:
    network, horizon, data, size = scenario.network, scenario.evidence.horizon, list[Any](), 0
    for subject in range(count):
        (path,) = simulate_many(network, horizon, 1, seed=count * seed + subject)
        size += sum(len(path.path(name)[0]) + 31 for name in network.names)
        limits.check(size, limits.DATA_ENTRIES, "The simulated data would have over {} entries")
        data.append(path if seen == "paths" else path.observe(times=np.linspace(0, horizon, 31)))
        checkpoint()
    return data
