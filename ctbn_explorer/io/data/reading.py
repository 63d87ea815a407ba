"""The steps from a source to each subject's evidence."""

from dataclasses import replace
from typing import Any

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data import account, follow_up, layouts, meanings, sources, subjects
from ctbn_explorer.io.data.audit import audit
from ctbn_explorer.io.data.columns import Columns, find_columns, join_date_and_clock
from ctbn_explorer.io.data.layouts.survey import Recast, Survey
from ctbn_explorer.io.data.options import Notes, Options, Question, Report, name_rows, name_some
from ctbn_explorer.io.data.proposal import propose
from ctbn_explorer.io.data.sightings import SightingReader, Subjects
from ctbn_explorer.io.data.states import Vocabulary
from ctbn_explorer.io.data.table import (
    UNSTORED,
    UNSTORED_ADVICE,
    UNSTORED_MEANING,
    Table,
    without_margins,
)
from ctbn_explorer.io.peers.common import counted
from ctbn_explorer.io.spelling import Names
from ctbn_explorer.model import Network, Scenario, checks
from ctbn_explorer.model.cohort import Cohort, with_covariates

_UNTIL_THE_END = (
    "Until follow-up ends, a final state in entered= was entered only where a row says so."
)
_NO_USE = (
    "Between snapshots nothing is seen, so the end of follow-up adds nothing. If a state such as "
    "death would have been recorded until then, name it in entered=."
)


class Reading:
    """One attempt to understand a source. What it has settled stays here if a later step fails."""

    def __init__(
        self,
        source: Any,
        network: Network | None,
        options: Options,
        report: Report = lambda _: None,
    ) -> None:
        """`report` hears how it is getting on, often. It may wait, or raise to cancel."""
        network = network.network if isinstance(network, Scenario) else network
        if not isinstance(network, Network | None):
            raise InputError(f"read_data needs a ce.Network, not {checks.show(network)}.")
        self.network, self._report = network, report
        self._open(source, options)
        self.clocked = False  # whether the times are dates, or hours and minutes
        self.rows = ""  # "snapshots" or "paths", for a table that could be either

    def _open(self, source: Any, options: Options) -> None:
        self.options, self.notes = options, Notes()
        self.notes.report = self._report
        opened = sources.open_source(source, self.network, options, self.notes)
        self.table, self.sheets, self._undecoded = opened
        self.table = without_margins(self.table, self.notes)
        if options.time is None:
            self.table = join_date_and_clock(self.table)

    def fill(self, cohort: Cohort) -> None:
        network, notes = self.network, self.notes
        self._refuse_unreadable_header()
        recast = layouts.recast(Survey(self.table, network, self.options, notes))
        table, options = self._plain(recast)
        columns = find_columns(table, network, options, notes)
        used = _used_cells(table, columns)
        if self._undecoded:
            encoding = sources.encoding_of(used)
            self._open(self._undecoded, replace(self.options, encoding=encoding))
            return self.fill(cohort)
        self._refuse_unreadable(table, columns, used)

        names = Vocabulary(network, options.censored)
        reader = SightingReader(table, columns, names, options, notes)
        self.clocked = reader.clocked
        found = reader.read(lambda: self._report("checking the rows"))
        if not any(s.state is not None for each in found.values() for s in each):
            raise InputError("No row has a state.")
        names.check_new_states(notes)
        states = {node.name: list(node.states) for node in network or ()} | names.found(
            self.table.orders
        )
        cohort.covariates = [Names(states).match(name) for name in options.listed("covariates")]
        watched = {n: own for n, own in states.items() if n not in cohort.covariates}
        audit(table, columns, [s for own in watched.values() for s in own], reader.clock, notes)
        meanings.censor(found, states, notes)

        self.rows = self._kind_of_rows(found, table, columns, recast, reader.ended)
        moves, told = follow_up.can_move(found, network), options.horizon or options.end is not None
        if self.rows == "paths" and not (
            told or reader.ended or columns.leaving or _closed(recast)
        ):
            follow_up.check_change_log(found, moves, cohort.covariates, notes)
        if open_rows := reader.open_rows():
            follow_up.close_stays(found, open_rows, options.horizon, moves, notes)
        found = self._interpreted(found, columns, watched, cohort, moves)
        self._gather(found, states, cohort)
        cohort.mentioned = self._mentioned(found, watched)
        if hidden := name_some(sorted(set(cohort.network.names) - _seen(found))):
            tell = notes.warn if columns.nodes and columns.unused else notes.say  # a misspelt name?
            tell(f"Never observed, and so hidden: {hidden}.")
        if fault := cohort.impossible(cohort.network):
            notes.warn(fault)
        if self.rows == "snapshots" and options.entered is None:
            self._offer_entries(cohort)
        notes.lines.insert(0, self._summary(columns, reader.ended, recast))

    def _plain(self, recast: Recast | None) -> tuple[Table, Options]:
        """The table with a column for each node, and the options that say so."""
        if not recast:
            return self.table, self.options
        nodes = {node: node for node in recast.nodes}
        return recast.table, replace(self.options, subject="subject", time="time", state=nodes)

    def _refuse_unreadable_header(self) -> None:
        if UNSTORED in self.table.header:
            raise InputError(f"The header has {UNSTORED_MEANING}. {UNSTORED_ADVICE}")

    def _refuse_unreadable(self, table: Table, columns: Columns, used: dict[str, int]) -> None:
        if self.table.spilled:
            at, fault = self.table.spilled
            spare = [*(table.header[i] for i in columns.unused), *self.options.listed("ignore")]
            if self.table.header[at] not in spare:
                raise InputError(fault)
        if row := used.get(UNSTORED):
            raise InputError(f"Row {row} has {UNSTORED_MEANING}. {UNSTORED_ADVICE}", row=row)
        if garbled := next((cell for cell in used if "\ufffd" in cell), None):
            cause = f"Row {used[garbled]} has {checks.show(garbled)}, with a letter that is lost."
            raise Question(f"{cause} Is the file in another encoding?", "encoding")

    def _kind_of_rows(
        self,
        found: Subjects,
        table: Table,
        columns: Columns,
        recast: Recast | None,
        ended: bool,
    ) -> str:
        options = self.options
        if recast and recast.rows:
            return recast.rows
        if columns.start is not None:
            return ""
        if options.rows not in (None, "snapshots", "paths"):
            raise InputError(
                f'The columns do not fit rows="{options.rows}". Name them with subject=, time= and '
                "state=; stays and outcomes need columns named start and stop."
            )
        if options.rows or columns.leaving or ended:
            return options.rows or "paths"
        if not columns.nodes or options.entered is not None or options.confusion is not None:
            return "snapshots"
        unused = {number: [cells[i] for i in columns.unused] for number, cells in table.rows}
        if options.end is None:
            return subjects.kind_of_rows(found, self.network, unused, self.notes)
        subjects.doubt_change_log(found, self.notes)
        return "paths"

    def _interpreted(
        self,
        found: Subjects,
        columns: Columns,
        watched: meanings.States,
        cohort: Cohort,
        moves: follow_up.CanMove,
    ) -> Subjects:
        options, nudged, done = self.options, list[int](), {}
        entered = (
            () if options.entered is None else meanings.entered_states(options.entered, watched)
        )
        for subject, sightings in found.items():
            sightings = subjects.entering(sightings) if columns.leaving else sightings
            held = [s for s in sightings if s.node in cohort.covariates and s.state is not None]
            own = [s for s in sightings if s.node not in cohort.covariates or s.state is None]
            if self.rows == "paths":
                own = subjects.as_paths(own, options.horizon, nudged)
            elif entered:
                own = meanings.mark_entries(own, entered, nudged)
                until = max((s.start for s in own if not s.when), default=0)
                own += follow_up.nothing_entered(own, entered, watched, until, moves)
            done[subject] = own + meanings.hold(held, own, options.horizon or 0)
        if self.rows == "snapshots" and options.end is not None:
            (self.notes.say if entered else self.notes.warn)(_UNTIL_THE_END if entered else _NO_USE)
        if absent := set(entered) - {(s.node, s.state) for own in found.values() for s in own}:
            states = name_some(sorted(str(state) for _, state in absent))
            self.notes.warn(f"No row has {states}, so it is never entered. Give each entry a row.")
        if nudged:
            rows = name_rows(nudged)
            self.notes.say(f"Jumps at one time were set a hair apart, in order: {rows}.")
        return done

    def _gather(self, found: Subjects, states: meanings.States, cohort: Cohort) -> None:
        network, horizon = self.network, self.options.horizon
        usual = max((s.end or s.start for each in found.values() for s in each), default=0) or 1.0

        def gather(noisy: subjects.Noise) -> None:
            for done, (subject, sightings) in enumerate(found.items(), 1):
                cohort[subject] = subjects.evidence(subject, sightings, horizon, usual, noisy)
                self._report(f"{done:,} of {len(found):,} subjects")

        gather(lambda _: None)
        if new := {name: own for name, own in states.items() if name not in (network or ())}:
            proposed = propose(new, list(cohort.values()), self.notes, cohort.covariates)
            main = [node for node in proposed if node.name not in cohort.covariates]
            held = [node for node in proposed if node.name in cohort.covariates]
            network = with_covariates(network or Network(main), held)
        assert network
        cohort.network, cohort.moves = network, account.moves(found)
        seen = sorted(_seen(found) - set(cohort.covariates))
        cohort.confusion = meanings.confusion_matrices(self.options.confusion, network, seen)
        if cohort.confusion:
            if self.rows != "snapshots":
                raise InputError("confusion= is for snapshots, and these rows are not.")
            self.notes.say("States are recorded with error, except in each subject's first row.")
            if not self.network and isinstance(self.options.confusion, list | tuple | np.ndarray):
                own = network[seen[0]].states
                tell = (
                    self.notes.say
                    if seen[0] in self.table.orders or own[0].isdigit()
                    else self.notes.warn
                )
                order = f"The confusion matrix is taken in the order {name_some(own)}."
                tell(f"{order} A network sets another.")
            gather(meanings.noise(cohort.confusion, network))

    def _mentioned(self, found: Subjects, watched: meanings.States) -> set[tuple[str, str]]:
        """The states that are seen, and those that any cell names in words."""
        seen = {(s.node, s.state) for each in found.values() for s in each}
        kept = [
            i
            for i, name in enumerate(self.table.header)
            if name not in self.options.listed("ignore")
        ]
        cells = {cells[i].casefold() for _, cells in self.table.rows for i in kept}
        return {
            (node, state)
            for node, states in watched.items()
            for state in states
            if (node, state) in seen or (state.casefold() in cells and not state.isdigit())
        }

    def _offer_entries(self, cohort: Cohort) -> None:
        entered = {(move.node, move.target) for move in cohort.moves if move.origin != move.target}
        left = {(move.node, move.origin) for move in cohort.moves if move.origin != move.target}
        for node, state in sorted(entered - left):
            if not self.network or state in cohort.network.absorbing(node):
                self.notes.say(
                    f"Visits end in {state!r}, which is taken as found at that visit. If the row "
                    f'gives the very time of entry, as for a death, pass entered=["{state}"].'
                )
                return

    def _summary(self, columns: Columns, ended: bool, recast: Recast | None) -> str:
        kind = {"paths": ", as complete paths", "snapshots": ", as snapshots", "": ""}[self.rows]
        rows = counted(len(self.table.rows), "row")
        if recast:
            return f"{recast.layout}: {rows}{kind}."
        layout = "An evidence table" if not columns.nodes else "A table with a column for each node"
        if columns.leaving or ended:
            layout = f"Trajectories from {'PyCTBN' if ended else 'pyAgrum'}"
        roles = {"subject": columns.subject, "time": columns.time, "start": columns.start}
        roles |= {"end": columns.end, "node": columns.node, "state": columns.state}
        header = self.table.header
        parts = [f"{role}: {header[i]!r}" for role, i in roles.items() if i is not None]
        if columns.nodes:
            parts.append(f"states: {name_some(header[i] for i in columns.nodes.values())}")
        return f"{layout}: {rows}{kind} ({'; '.join(parts)})."


def _closed(recast: Recast | None) -> bool:
    return bool(recast and recast.closed)


def _seen(found: Subjects) -> set[str]:
    return {s.node for each in found.values() for s in each if s.state is not None}


def _used_cells(table: Table, columns: Columns) -> dict[str, int]:
    """The distinct cells of the columns that are used, each with the first row that has it."""
    roles = (columns.subject, columns.time, columns.start, columns.end, columns.node, columns.state)
    used = [i for i in (*roles, columns.until, *columns.nodes.values()) if i is not None]
    cells = {row[i]: number for number, row in reversed(table.rows) for i in used}
    return {table.header[i]: 1 for i in columns.nodes.values()} | cells
