"""The Data tab's controls, and the work that they start."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ctbn_explorer.dashboard.jobs.caching import Memo
from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.tab_parts import Control, LearnedArcsPart, SettingValue
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.dataset import ParsedFile
from ctbn_explorer.dashboard.state.history import Version
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.state.text import typed_number
from ctbn_explorer.dashboard.tabs.base import MOST_NODES_LISTED, Tab
from ctbn_explorer.dashboard.tabs.data.arcs import arcs_part, arcs_sheet
from ctbn_explorer.dashboard.tabs.data.preview import in_page_words, preview_sheet
from ctbn_explorer.dashboard.tabs.data.questions import LABELS, option_controls
from ctbn_explorer.dashboard.tabs.data.rates import rates_sheet
from ctbn_explorer.dashboard.tabs.data.simulated import SNAPSHOTS, simulate_subjects
from ctbn_explorer.dashboard.tabs.sheet import DeferredSheet, Sheet, waiting
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.csv_writer import csv_text
from ctbn_explorer.io.data.reader import Data
from ctbn_explorer.learning.fitting.fit import fit_in_stages
from ctbn_explorer.learning.fitting.result import Fit
from ctbn_explorer.learning.posterior import RatePosterior, sample_rates_in_stages
from ctbn_explorer.learning.structure.learn import Structure, learn_structure_in_stages
from ctbn_explorer.learning.structure.networks import without_arcs
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network, checks
from ctbn_explorer.model.cohort import with_covariates

Stages = Iterator[tuple[Fit | RatePosterior | Structure, float]]  # each with the fraction done

_MOST_SIMULATED = 2000  # subjects; learning from more would take too long to watch
_SEEN_AS = [("paths", "complete paths"), ("snapshots", f"{SNAPSHOTS} snapshots each")]
_PRIOR_HINT = (
    "Pulls the rates towards the current ones, as if seen for this long. 0 is the default."
)
_INVITATION = (
    "Open a CSV, TSV or Excel file of observations, or drop one on the page: visits, stays, event "
    "logs and more. With no data at hand, simulate some from the network above."
)


class _LearningResult(NamedTuple):
    """What has been learned so far: from a `source` file, or from data simulated from a `truth`."""

    learned: Fit | RatePosterior | Structure
    source: ParsedFile | None
    truth: Network | None

    @property
    def has_arcs(self) -> bool:
        return isinstance(self.learned, Structure)


class DataTab(Tab):
    """Reads a data file, and learns rates or arcs from it or from simulated data."""

    title = "Data"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._latest: _LearningResult | None = None
        self._arcs_part = Memo[LearnedArcsPart]()
        self._rates_used = Memo[str]()

    @property
    def pending(self) -> bool:
        is_reading = self.state.dataset is not None and not self._parsed()
        return self.busy or is_reading

    def change_setting(self, key: str, value: SettingValue) -> None:
        if key in LABELS and self.state.dataset:
            self.state.dataset.answers[key] = str(value)
        else:
            super().change_setting(key, value)

    def controls(self) -> list[Control]:
        dataset = self.state.dataset
        result = self._result()
        controls: list[Control] = [{"kind": "file", "label": "Open data…", "primary": not dataset}]
        if dataset:
            controls += option_controls(self, dataset)
            parsed = self._parsed()
            if not parsed:
                return [*controls, self.button(self.close, "Cancel")]
            controls.append(self.button(self.close, "Close"))
            if parsed.data:
                controls += self._learning_controls(parsed.data, result)
        else:
            controls += self._simulation_controls()
        if result and not self.busy:
            controls += self._result_controls(result)
        return controls

    def _simulation_controls(self) -> list[Control]:
        label = "Simulate data from this network and learn it back"
        return [
            {"kind": "break"},
            self.text_box("count", "Subjects", "30"),
            self.menu("seen", "Seen as", _SEEN_AS),
            *self.start_or_cancel(self.learn_back, label, primary=False),
        ]

    def _learning_controls(self, data: Data, result: _LearningResult | None) -> list[Control]:
        prior_box = self.text_box("prior", "Prior weight", "0")
        prior_box["hint"] = _PRIOR_HINT
        browse = self.button(self.browse, "Show subjects on the timeline")
        controls: list[Control] = [{"kind": "break"}, browse, prior_box]
        if data.confusion:
            controls.append(self.checkbox("learn_confusion", "Fit the confusion too", False))
        controls += self.start_or_cancel(self.fit, "Fit rates", primary=not result)
        if not self.busy:
            controls.append(self.button(self.sample, "Sample rates"))
            if len(data.network) > 1:
                controls.append(self.button(self.learn, "Learn arcs"))
        listed = data.network.names[:MOST_NODES_LISTED]
        nodes = [name for name in listed if name not in data.covariates]
        node_menu = self.menu("shown", "Details of", nodes)  # even if hidden, it chooses a node
        if result and not result.has_arcs and len(nodes) > 1:
            controls.append(node_menu)
        return controls

    def _result_controls(self, result: _LearningResult) -> list[Control]:
        if result.has_arcs:
            return [
                self.button(self.adopt, "Use these arcs and rates", primary=True),
                self.button(self.download, "Download arcs"),
                self.button(self.forget, "Dismiss"),
            ]
        return [
            self.button(self.adopt, "Use these rates", primary=True),
            self.button(self.download, "Download rates"),
        ]

    def sheet(self) -> Sheet | DeferredSheet:
        dataset = self.state.dataset
        parsed = self._parsed()
        result = self._result()
        if not dataset:
            sheet = waiting(_INVITATION)
        elif parsed:
            sheet = preview_sheet(dataset.name, parsed)
        else:
            return waiting(f"Reading {dataset.name}… {dataset.progress}")
        if self.task and self.task.error:
            sheet.notes.insert(1, ("fault", in_page_words(f"Learning failed. {self.task.error}")))
        return self._result_sheet(result, sheet) if result else sheet

    def _result_sheet(self, result: _LearningResult, preview: Sheet) -> DeferredSheet:
        """Show what was learned, between the preview's headline and its warnings."""
        learned = result.learned
        done = not self.busy
        node = self.text("shown")
        notes = [(kind, text) for kind, text in preview.notes if kind not in ("plain", "waiting")]
        data = result.source.data if result.source else None
        unit = data.unit.removesuffix("s") if data else ""

        def build() -> Sheet:
            if isinstance(learned, Structure):
                sheet = arcs_sheet(learned, result.truth, done)
            else:
                sheet = rates_sheet(learned, done, node, unit)
            sheet.notes = [*notes[:1], *sheet.notes, *notes[1:]]
            return sheet

        return DeferredSheet((self.task, notes, node), (learned, done), build)

    def other_parts(self) -> Parts:
        """Return the learned arcs for the graph, or say which rates the timeline is using."""
        parts: Parts = {"learned_arcs": None, "rates_used": None}
        result = self._result()
        if not result:
            return parts
        learned = result.learned
        scenario = self.state.current.scenario
        if isinstance(learned, Structure):
            arcs = self._arcs_part.get(learned, lambda: arcs_part(learned, result.truth))
            progress = round(self.fraction_done, 2) if self.busy else None
            parts["learned_arcs"] = {**arcs, "progress": progress}
        elif scenario and not self.busy:
            parts["rates_used"] = self._rates_used.get(
                (learned, scenario.network), lambda: _which_rates(learned.network, scenario.network)
            )
        return parts

    # The buttons.

    def close(self) -> None:
        """Close the file."""
        dataset = self.state.dataset
        self.state.dataset = None
        self.cancel()
        if dataset:
            dataset.close()

    def browse(self) -> None:
        """Show the file's subjects on the timeline."""
        dataset = self.state.dataset
        self.state.show_subject(dataset.subject_index if dataset else 0)
        self.state.send(top=True)

    def fit(self) -> None:
        """Fit the rates to the file."""
        prior = self._prior_weight()
        seed = self.state.seed
        wants_confusion = self.is_checked("learn_confusion")

        def stages(network: Network, data: Data) -> Stages:
            confusion = wants_confusion and bool(data.confusion)
            return fit_in_stages(
                Subjects(network, data), prior, seed=seed, learn_confusion=confusion
            )

        self._learn_from_file(stages)

    def sample(self) -> None:
        """Sample the rates from their posterior given the file."""
        prior = self._prior_weight()
        seed = self.state.seed
        self._learn_from_file(
            lambda network, data: sample_rates_in_stages(Subjects(network, data), prior, seed=seed)
        )

    def learn(self) -> None:
        """Learn the arcs from the file, and show them on the graph as they are found."""
        seed = self.state.seed
        parsed = self._parsed()
        self._learn_from_file(
            lambda network, data: learn_structure_in_stages(
                Subjects(without_arcs(network), data), seed=seed
            )
        )
        if parsed and not self._is_in_editor(self._network(parsed)):
            self.browse()  # which puts the data's nodes on the graph
        self.state.send(canvas=True)

    def learn_back(self) -> None:
        """Simulate data from the editor's network, and learn its arcs from them."""
        scenario = self.state.valid_scenario()
        seed = self.state.seed
        as_paths = self.text("seen") == "paths"
        typed_count = round(typed_number(self.text("count"), "Subjects"))
        count = checks.whole(typed_count, "Subjects", 1, _MOST_SIMULATED)
        truth = self._network(None)

        def stages() -> Stages:
            data = simulate_subjects(scenario, count, as_paths, seed)
            return learn_structure_in_stages(Subjects(without_arcs(truth), data), seed=seed)

        self._start_learning(stages, None, truth)
        self.state.send(canvas=True)

    def adopt(self) -> None:
        """Put what was learned into the editor, as one edit. Evidence about these nodes stays."""
        result = self._result()
        if not result:
            return
        network = _with_learned_numbers(self._network(result.source), result)
        document = self.state.current.document
        dataset = self.state.dataset
        if dataset and result.source and result.source.brings_network(document):
            document = dataset.document_for_subject(result.source, document)
            dataset.subject_document = document
        self.state.commit(Version({**document, "network": scenario_file.network_fields(network)}))
        what = "learned arcs and rates" if result.has_arcs else "fitted rates"
        self.state.send(note=f"The {what} are in the editor. Undo brings back the old.", top=True)
        self._latest = None if result.has_arcs else result

    def download(self) -> None:
        """Have the browser download what was learned."""
        result = self._result()
        if result:
            name = "arcs.csv" if result.has_arcs else "rates.csv"
            self.state.send(download=name, text=csv_text(result.learned.summary()))

    def forget(self) -> None:
        """Dismiss what was learned."""
        self._latest = None

    # What the buttons share.

    def _parsed(self) -> ParsedFile | None:
        dataset = self.state.dataset
        return dataset.parsed_for(self.state.current.document) if dataset else None

    def _result(self) -> _LearningResult | None:
        """Return the latest result, unless it is about other data or nodes than those on screen."""
        result = self._latest
        if not result:
            return None
        if result.truth:
            return result if self._is_in_editor(result.truth) and not self.state.dataset else None
        parsed = self._parsed()
        if parsed is result.source:
            return result
        if parsed and result.source and parsed.data == result.source.data:  # it was only read again
            self._latest = result._replace(source=parsed)
            return self._latest
        return None

    def _is_in_editor(self, network: Network) -> bool:
        return drafts.network_outline(network) == drafts.outline(self.state.current.document)

    def _network(self, parsed: ParsedFile | None) -> Network:
        """Return the network to learn: the editor's with any covariates, or the one proposed."""
        document = self.state.current.document
        data = parsed.data if parsed else None
        if parsed and data and parsed.brings_network(document):
            return data.network
        covariates = [data.network[name] for name in data.covariates] if data else []
        return with_covariates(drafts.network(document), covariates)

    def _prior_weight(self) -> float | None:
        return typed_number(self.text("prior") or 0, "the prior's weight") or None

    def _learn_from_file(self, stages: Callable[[Network, Data], Stages]) -> None:
        parsed = self._parsed()
        if parsed and parsed.data:
            network = self._network(parsed)
            data = parsed.data
            self._start_learning(lambda: stages(network, data), parsed, None)

    def _start_learning(
        self, stages: Callable[[], Stages], source: ParsedFile | None, truth: Network | None
    ) -> None:
        self.state.running = False
        self._latest = None

        def follow_stages() -> None:
            for learned, fraction in stages():
                self.report_progress(fraction)
                self._latest = _LearningResult(learned, source, truth)

        self.start_task(follow_stages)


def _with_learned_numbers(network: Network, result: _LearningResult) -> Network:
    """Return the network with the learned parents and rates, and everything else as it is."""
    pairs = list(zip(network, result.learned.network, strict=True))
    if not result.has_arcs and any(own.parents != new.parents for own, new in pairs):
        raise InputError("The network's arcs have changed since this fit. Fit again.")
    return Network(own.replace(parents=new.parents, rates=new.rates) for own, new in pairs)


def _which_rates(learned: Network, in_editor: Network) -> str:
    learned_rates = [(node.name, node.parents, node.rates) for node in learned]
    editors_rates = [(node.name, node.parents, node.rates) for node in in_editor]
    if learned_rates == editors_rates:
        return "Using the learned rates"
    return "Using the editor's rates, not the learned ones"
