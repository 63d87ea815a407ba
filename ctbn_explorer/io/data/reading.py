"""The steps from a source to each subject's evidence, in order. Start at `TableReader.fill`."""

from dataclasses import replace

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data import follow_up, jump_times, layouts, remarks, sources, summary
from ctbn_explorer.io.data.cleaning import join_date_and_time, without_margins
from ctbn_explorer.io.data.columns import ColumnRoles, find_roles
from ctbn_explorer.io.data.evidence import to_evidence
from ctbn_explorer.io.data.histories import Histories, states_seen
from ctbn_explorer.io.data.layouts.base import LongFormat
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.misclassification import Misclassification, confusion_matrices
from ctbn_explorer.io.data.notes import Notes, ProgressListener, name_rows, name_some
from ctbn_explorer.io.data.options import Options, Question, Scheme
from ctbn_explorer.io.data.proposal import complete_network
from ctbn_explorer.io.data.rows import RowParser
from ctbn_explorer.io.data.schemes import choose_scheme
from ctbn_explorer.io.data.states import Codebook, StatesByNode
from ctbn_explorer.io.data.table import UNSTORED, UNSTORED_ADVICE, UNSTORED_MEANING, TextTable
from ctbn_explorer.io.data.unused_columns import check_unused_columns
from ctbn_explorer.io.spelling import Names
from ctbn_explorer.model import Network, Scenario, checks
from ctbn_explorer.model.cohort import Cohort


class TableReader:
    """One attempt to read a source. Making one opens the source, and `fill` does the rest.

    The attributes stay readable if a later step fails, so that the dashboard can show the file's
    first rows beside the question that was asked about them.

    Attributes:
        table: The source's table, in the layout in which it came.
        sheets: The names of a workbook's sheets.
        notes: How the table has been understood so far.
        layout: The name of the layout that was detected, or None if the table needed no converting.
        clocked: Whether the option `unit` applies, because the times are not plain numbers.
    """

    def __init__(
        self,
        source: sources.DataSource,
        network: Network | None,
        options: Options,
        on_progress: ProgressListener | None = None,
    ) -> None:
        if isinstance(network, Scenario):
            network = network.network
        if not isinstance(network, Network | None):
            raise InputError(f"read_data needs a ce.Network, not {checks.show(network)}.")
        self.network = network
        self.layout: layouts.LayoutName | None = None
        self.clocked = False
        self._on_progress = on_progress
        self._open(source, options)

    def _open(self, source: sources.DataSource, options: Options) -> None:
        self.options = options
        self.notes = Notes(self._on_progress)
        opened = sources.open_source(source, self.network, options, self.notes)
        self.sheets = opened.sheets
        self._undecoded = opened.undecoded
        self.table = without_margins(opened.table, self.notes)
        if options.time is None:
            self.table = join_date_and_time(self.table)

    def fill(self, cohort: Cohort) -> None:
        """Put each subject's evidence into an empty cohort, with the network that it is about."""
        # 1. Bring the table into long format, and give each column a role.
        converted = self._convert_layout()
        table = converted.table if converted else self.table
        options = converted.name_columns(self.options) if converted else self.options
        roles = find_roles(table, self.network, options, self.notes)
        used_cells = _used_cells(table, roles)
        if self._undecoded:
            # Only now is it known which cells matter. Tell the encoding from those, and restart.
            encoding = sources.encoding_of(used_cells)
            self._open(self._undecoded, replace(self.options, encoding=encoding))
            self.fill(cohort)
            return
        self._refuse_unreadable_cells(table, roles, used_cells)

        # 2. Read the rows into an event history for each subject.
        codebook = Codebook(self.network, options)
        parser = RowParser(table, roles, codebook, options, self.notes)
        self.clocked = parser.times.use_unit
        histories = parser.parse()
        states = self._states(histories, codebook)
        cohort.covariates = [Names(states).match(name) for name in options.covariate_names()]
        modelled = {node: own for node, own in states.items() if node not in cohort.covariates}
        state_names = [state for own in modelled.values() for state in own]
        check_unused_columns(table, roles, state_names, parser.times.values, self.notes)
        follow_up.resolve_censoring_codes(histories, states, self.notes)

        # 3. Work out what is known between the rows, and after the last.
        are_trajectories = roles.gives_state_left or parser.has_end_marks
        scheme: Scheme | None
        if converted:
            scheme = converted.scheme
        else:
            scheme = choose_scheme(
                histories, table, roles, are_trajectories, self.network, options, self.notes
            )
        is_transient = follow_up.transience_test(histories, self.network)
        if scheme == "paths" and not (are_trajectories or self._knows_end_of_follow_up(converted)):
            follow_up.warn_if_cut_at_last_change(
                histories, is_transient, cohort.covariates, self.notes
            )
        if open_rows := parser.rows_without_stop():
            follow_up.extend_open_stays(
                histories, open_rows, options.horizon, is_transient, self.notes
            )
        histories = self._place_jumps(histories, roles, scheme, modelled, cohort, is_transient)

        # 4. Make the evidence and, if need be, a network.
        cohort.update(to_evidence(histories, options.horizon, self.notes))
        cohort.network = complete_network(
            self.network, states, list(cohort.values()), cohort.covariates, self.notes
        )
        cohort.moves = summary.observed_transitions(histories)
        self._add_misclassification(histories, scheme, cohort)

        # 5. Say what was done, and what deserves a second look.
        cohort.mentioned = remarks.mentioned_states(self.table, histories, modelled, options)
        remarks.note_hidden_nodes(cohort.network, histories, roles, self.notes)
        if fault := cohort.impossible(cohort.network):
            self.notes.warn(fault)
        if scheme == "snapshots" and options.entered is None:
            remarks.suggest_exact_entry(cohort, self.network, self.notes)
        first_line = remarks.describe(self.table, converted, roles, scheme, parser.has_end_marks)
        self.notes.lines.insert(0, first_line)

    def _convert_layout(self) -> LongFormat | None:
        """Return the table in long format, or None if it can be read as it is."""
        if UNSTORED in self.table.header:
            raise InputError(f"The header has {UNSTORED_MEANING}. {UNSTORED_ADVICE}")
        profile = TableProfile(self.table, self.network, self.options)
        detected = layouts.detect(profile)
        if detected is None:
            self.layout = None
            return None
        self.layout, layout = detected
        return layout.convert(profile, self.notes)

    def _refuse_unreadable_cells(
        self, table: TextTable, roles: ColumnRoles, used_cells: dict[str, int]
    ) -> None:
        if rejoined := self.table.rejoined:
            not_needed = [table.header[column] for column in roles.unused]
            not_needed += self.options.ignored_names()
            if self.table.header[rejoined.column] not in not_needed:
                raise InputError(rejoined.fault)
        if row := used_cells.get(UNSTORED):
            raise InputError(f"Row {row} has {UNSTORED_MEANING}. {UNSTORED_ADVICE}", row=row)
        for cell, row in used_cells.items():
            if "\N{REPLACEMENT CHARACTER}" in cell:
                cause = f"Row {row} has {checks.show(cell)}, with a letter that is lost."
                raise Question(f"{cause} Is the file in another encoding?", "encoding")

    def _states(self, histories: Histories, codebook: Codebook) -> StatesByNode:
        """Return the states of the network's nodes, and of those that only the table has."""
        if not states_seen(histories):
            raise InputError("No row has a state.")
        codebook.check_new_states(self.notes)
        known = {node.name: list(node.states) for node in self.network or ()}
        return known | codebook.new_states(self.table.categories)

    def _knows_end_of_follow_up(self, converted: LongFormat | None) -> bool:
        if self.options.horizon is not None or self.options.end is not None:
            return True
        return converted is not None and converted.gives_end_of_follow_up

    def _place_jumps(
        self,
        histories: Histories,
        roles: ColumnRoles,
        scheme: Scheme | None,
        modelled: StatesByNode,
        cohort: Cohort,
        is_transient: follow_up.TransienceTest,
    ) -> Histories:
        """Return the histories with intervals where states hold, and entries where they begin."""
        horizon = self.options.horizon
        entered = jump_times.entered_states(self.options.entered, modelled)
        tied_rows: list[int] = []
        placed = {}
        for subject, history in histories.items():
            if roles.gives_state_left:
                history = jump_times.from_states_left(history)
            covariates = []
            others = []
            for observation in history:
                if observation.node in cohort.covariates and observation.state is not None:
                    covariates.append(observation)
                else:
                    others.append(observation)
            if scheme == "paths":
                others = jump_times.as_complete_paths(others, horizon, tied_rows)
            elif entered:
                others = jump_times.mark_entries(others, entered, tied_rows)
                others += follow_up.survival_to_end(others, entered, modelled, is_transient)
            placed[subject] = others + jump_times.carry_forward(covariates, others, horizon or 0)

        if scheme == "snapshots" and self.options.end is not None:
            remarks.note_end_of_snapshots(entered, self.notes)
        remarks.warn_if_never_entered(entered, histories, self.notes)
        if tied_rows:
            rows = name_rows(tied_rows)
            self.notes.say(f"Jumps at one time were set a hair apart, in order: {rows}.")
        return placed

    def _add_misclassification(
        self, histories: Histories, scheme: Scheme | None, cohort: Cohort
    ) -> None:
        """Make the evidence again, with noisy readings. That needs the network's states."""
        confusion = self.options.confusion
        cohort.confusion = {}
        if confusion is None:
            return
        observed = sorted({node for node, _ in states_seen(histories)} - set(cohort.covariates))
        cohort.confusion = confusion_matrices(confusion, cohort.network, observed)
        if not cohort.confusion:
            return
        if scheme != "snapshots":
            raise InputError("confusion= is for snapshots, and these rows are not.")
        self.notes.say("States are recorded with error, except in each subject's first row.")

        if not self.network and isinstance(confusion, list | tuple | np.ndarray):
            states = cohort.network[observed[0]].states
            order = name_some(states)
            line = f"The confusion matrix is taken in the order {order}. A network sets another."
            if observed[0] in self.table.categories or states[0].isdigit():
                self.notes.say(line)
            else:
                self.notes.warn(line)  # the order is only that of the alphabet
        errors = Misclassification(cohort.confusion, cohort.network)
        cohort.update(to_evidence(histories, self.options.horizon, self.notes, errors))


Reading = TableReader


def _used_cells(table: TextTable, roles: ColumnRoles) -> dict[str, int]:
    """Return the nodes' names and every distinct cell that is used, each with its first row."""
    first_rows = {table.header[column]: 1 for column in roles.nodes.values()}
    used = roles.used
    for number, cells in reversed(table.rows):
        for column in used:
            first_rows[cells[column]] = number
    return first_rows
