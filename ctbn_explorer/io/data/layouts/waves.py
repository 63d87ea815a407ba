"""Panel data in wide format: a row for each subject, and a column for each wave of visits.

    id  wave1  wave2  wave3
    1   well   ill    dead

Columns whose names differ only in a number are repeated measures of one variable. The numbers are
the times of the visits, unless another such variable holds the times.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.layouts.base import Layout, LongFormat, LongRow, long_table
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes, name_some
from ctbn_explorer.io.data.options import Question
from ctbn_explorer.io.data.patterns import NO, TIME_WORD, YES, words
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.spelling import Names

WaveColumns = dict[str, int]  # one variable's column for each wave, by the wave's number or date

_NUMBERED_NAME = re.compile(
    r"(?P<prefix>\D*?)[ _.]?(?P<wave>\d{4}-\d\d(?:-\d\d)?|\d+(?:\.\d+)?)(?P<suffix>\D*)"
)
_BASELINE = r"(.* )?(base ?line|base|bl|screening|initial|enrol+ment)( .*)?"
# The suffixes that are units of time, as in "state_6m".
_MONTHS_IN = {
    "d": 12 / 365.25,
    "w": 84 / 365.25,
    "wk": 84 / 365.25,
    "m": 1,
    "mo": 1,
    "y": 12,
    "yr": 12,
}


@dataclass(frozen=True)
class WavesLayout(Layout):
    """A row is a subject, with the columns of each node and covariate at each wave.

    `times` are the columns of each visit's own time, if the table has them.
    """

    nodes: Mapping[str, WaveColumns]
    covariates: Mapping[str, WaveColumns]
    times: WaveColumns | None = None

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        variables = _repeated_measures(profile)
        numbered = [column for columns in variables.values() for column in columns.values()]
        if not variables or profile.state not in (None, *numbered):
            return None
        if _has_a_time_of_its_own(profile, numbered):
            return None
        covariates = {
            name: variables.pop(name)
            for name in profile.options.covariate_names()
            if name in variables
        }
        nodes = _choose_nodes(profile, variables)
        if not nodes:
            return None
        for columns in nodes.values():
            _check_order(columns)
        _check_none_left_out(profile, nodes, numbered)

        waves = set(_all_waves(nodes))
        for name, columns in variables.items():
            is_a_node = columns in nodes.values()
            if not is_a_node and _is_named_like_a_time(name) and set(columns) == waves:
                return cls(nodes, covariates, times=columns)
        return cls(nodes, covariates)

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        if _mixes_units(profile):
            notes.say("The columns' names mix units of time, so all are counted in months.")
        variables = {**self.nodes, **self.covariates}
        waves = _all_waves(self.nodes)
        rows = []
        for row in profile.table.rows:
            subject = str(row.number) if profile.subject is None else profile.subject_of(row)
            for wave in waves:
                states = [
                    row.cells[columns[wave]] if wave in columns else ""
                    for columns in variables.values()
                ]
                if not all(map(is_missing, states)):
                    time = row.cells[self.times[wave]] if self.times else wave
                    rows.append(LongRow(row, subject, time, states))

        used = [column for columns in variables.values() for column in columns.values()]
        when = name_some(waves)
        if self.times:
            used += self.times.values()
            when = f"in {profile.quoted(self.times[waves[0]])}, …"
        table = long_table(profile, list(variables), rows, used)
        description = f"A column for each visit, at the times {when}"
        return LongFormat(description, table, list(self.nodes), "snapshots")


def _time_order(wave: str) -> tuple[float, str]:
    """Return a key that sorts numbers by their value, and ISO dates as text."""
    is_date = "-" in wave
    return (0 if is_date else float(wave)), wave


def _all_waves(nodes: Mapping[str, WaveColumns]) -> list[str]:
    return sorted({wave for columns in nodes.values() for wave in columns}, key=_time_order)


def _numbered_names(profile: TableProfile) -> dict[int, re.Match[str]]:
    matches = {i: _NUMBERED_NAME.fullmatch(profile.table.header[i]) for i in profile.free}
    return {column: match for column, match in matches.items() if match}


def _mixes_units(profile: TableProfile) -> bool:
    suffixes = {match["suffix"].casefold() for match in _numbered_names(profile).values()}
    return len(suffixes & _MONTHS_IN.keys()) > 1


def _repeated_measures(profile: TableProfile) -> dict[str, WaveColumns]:
    """Group the columns whose names differ only in a number, by the rest of the name."""
    mixes_units = _mixes_units(profile)
    groups: dict[str, WaveColumns] = defaultdict(dict)
    for column, match in _numbered_names(profile).items():
        wave = match["wave"]
        months = _MONTHS_IN.get(match["suffix"].casefold())
        name = match["prefix"] if months else match["prefix"] + match["suffix"]
        if months and mixes_units and "-" not in wave:
            wave = f"{float(wave) * months:g}"
        groups[name.strip(" _.")][wave] = column

    variables = {name: columns for name, columns in groups.items() if len(columns) > 1}
    for name, columns in variables.items():
        baseline = _baseline_column(profile, name, is_only_variable=len(variables) == 1)
        first_time, _ = min(map(_time_order, columns))
        if baseline is not None and first_time > 0:
            columns["0"] = baseline
    return variables


def _baseline_column(profile: TableProfile, variable: str, is_only_variable: bool) -> int | None:
    """Return a variable's column at time 0, which has its bare name or a name like "baseline"."""
    columns = [
        column
        for column in (*profile.free, profile.state)
        if column is not None and profile.words(column) == words(variable)
    ]
    if not columns and is_only_variable:
        columns = profile.named(_BASELINE)
    if columns and (len(profile.rows_by_subject) == 1 or profile.has_one_row_per_subject()):
        return columns[0]
    return None


def _has_a_time_of_its_own(profile: TableProfile, numbered: list[int]) -> bool:
    """Say whether some other column times the rows, so that they are visits and not subjects."""
    time = profile.time(besides=numbered)
    if time is None:
        return False
    rows_are_subjects = profile.subject is not None and profile.has_one_row_per_subject()
    if rows_are_subjects and profile.chosen_time is None:
        return False  # the column describes the subject, as an age does
    return time not in profile.named("age")


def _is_named_like_a_time(variable: str) -> bool:
    return bool(re.search(rf"\b({TIME_WORD}|age|t)\b", words(variable)))


def _choose_nodes(
    profile: TableProfile, variables: dict[str, WaveColumns]
) -> dict[str, WaveColumns]:
    """Return the variables that are named like nodes, or else those likeliest to be states."""
    node_names = Names(profile.nodes)
    matched = {node_names.match(name): columns for name, columns in variables.items()}
    if named := {node: columns for node, columns in matched.items() if node in profile.nodes}:
        return named

    names = [
        name
        for name, columns in variables.items()
        if all(map(profile.holds_states, columns.values()))
    ]
    names = [name for name in names if not _is_named_like_a_time(name)] or names
    names = [name for name in names if re.search("stat|stage", name, re.IGNORECASE)] or names
    if len(names) > 1 and profile.network:
        raise Question(f"The states could be in any of the columns {name_some(names)}.", "ignore")
    if len(names) == 1:
        node = profile.node()
        return {node: variables[names[0]]} if node else {}
    return {name: variables[name] for name in names}


def _check_order(columns: WaveColumns) -> None:
    """Refuse waves whose numbers seem not to be their times, since the columns are out of order."""
    waves = sorted(columns.keys() - {"0"}, key=lambda wave: columns[wave])
    rising = sorted(waves, key=_time_order)
    is_in_order = waves in (rising, rising[::-1], sorted(waves))
    if not is_in_order or _crosses_a_century(waves):
        raise InputError(
            f"The numbers in the columns' names, {name_some(waves)}, are taken as the times of "
            "the visits, but they do not rise from left to right. Rename or reorder them."
        )


def _crosses_a_century(waves: list[str]) -> bool:
    """Say whether the waves are years in two digits, such as 98, 00, 02."""
    if not all(len(wave) == 2 for wave in waves):
        return False
    decades = {wave[0] for wave in waves}
    return {"9", "0"} <= decades and waves[0] > waves[-1]


def _check_none_left_out(
    profile: TableProfile, nodes: Mapping[str, WaveColumns], numbered: list[int]
) -> None:
    """Ask about a column that holds the same states, but whose name gives no time."""
    values: set[str] = set()
    for columns in nodes.values():
        for column in columns.values():
            values |= profile.values(column)
    # Numbers, yes and no turn up in all kinds of column, so only other words count.
    states = {value for value in values if not value.isdigit()} - YES - NO
    for column in profile.free:
        if column not in numbered and profile.values(column) and profile.values(column) <= states:
            raise Question(
                f"{profile.quoted(column)} holds states too, but its name does not say when. "
                "Rename it like the others, or leave it out.",
                "ignore",
                [[profile.table.header[column]]],
            )
