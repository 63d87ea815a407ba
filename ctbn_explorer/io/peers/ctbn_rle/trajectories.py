"""Reads CTBN-RLE's trajectories, which may be partly observed, as evidence.

From version 1.1 a trajectory is a <Trajectory> element. Before that it was bare numbers: the start,
the end and the number of variables; then, for each variable, its id and its number of changes; and
for each change, a time and a state. Several trajectories may follow their count, in either layout.
"""

import contextlib
import math
from collections import deque
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers.ctbn_rle.instants import UNOBSERVED, is_instant, just_after
from ctbn_explorer.io.peers.ctbn_rle.syntax import TEXT, Element
from ctbn_explorer.model import Evidence, Interval, Node, Observation, Point

_FEWEST_NUMBERS = 3  # in a trajectory without tags: a start, an end and a count of variables

Changes = list[tuple[float, int]]  # times, each with the state that is known from then on


class TrajectoryRecord(NamedTuple):
    """A trajectory as the file has it."""

    element: Element  # for errors, which name its line
    start: float
    end: float
    changes: dict[int, Changes]  # by the variable's id


# Finding the trajectories in a file


def find(elements: Sequence[Element]) -> tuple[list[TrajectoryRecord], list[str]]:
    """Return the trajectories among a file's elements, and the bare words that belong to none."""
    records: list[TrajectoryRecord] = []
    spare_words: list[str] = []
    tagged_count = sum(element.tag == "Trajectory" for element in elements)
    for position, element in enumerate(elements):
        if element.tag == "Trajectory":
            records.append(_read_tagged(element))
        if element.tag != TEXT:
            continue
        words = element.words
        is_last = position == len(elements) - 1
        if is_last and tagged_count == 0 and len(words) >= _FEWEST_NUMBERS:
            records, left_over = _read_untagged(element)
            spare_words += words[len(words) - left_over :]
            continue
        precedes_trajectory = not is_last and elements[position + 1].tag == "Trajectory"
        ends_with_count = precedes_trajectory and words[-1] == str(tagged_count)
        spare_words += words[:-1] if ends_with_count else words
    return records, spare_words


def _read_tagged(element: Element) -> TrajectoryRecord:
    start = element.named("ts").number()
    end = element.named("te").number()
    record = TrajectoryRecord(element, start, end, {})
    for pair in element.named("traj").items("pair"):
        entries = pair.named("value").items("pair.double.int")
        variable = pair.named("key").whole()
        changes = [(entry.number("key"), entry.whole("value")) for entry in entries]
        _add_variable(record, variable, changes)
    return record


def _add_variable(record: TrajectoryRecord, variable: int, changes: Changes) -> None:
    if variable in record.changes:
        raise record.element.error(f"the trajectory lists variable {variable} twice.")
    record.changes[variable] = changes


def _read_untagged(run: Element) -> tuple[list[TrajectoryRecord], int]:
    """Return the trajectories in a run of bare numbers, and how many numbers are left over.

    The first number is taken for their count if that many trajectories follow it.
    """
    values = [run.as_number(word) for word in run.words]
    with contextlib.suppress(InputError):
        records, left_over = _UntaggedReader(run, values[1:]).read_all()
        if records and len(records) == values[0]:
            return records, left_over
    return _UntaggedReader(run, values).read_all()


class _UntaggedReader:
    """Takes trajectories from the front of a list of numbers."""

    def __init__(self, run: Element, values: list[float]) -> None:
        self.run = run
        self.values = deque(values)

    def read_all(self) -> tuple[list[TrajectoryRecord], int]:
        records = []
        while len(self.values) >= _FEWEST_NUMBERS:
            records.append(self._trajectory())
        return records, len(self.values)

    def _trajectory(self) -> TrajectoryRecord:
        start = self._number()
        end = self._number()
        record = TrajectoryRecord(self.run, start, end, {})
        _check_span(record)
        for _ in range(self._count()):
            variable = self._whole()
            changes = [(self._number(), self._whole()) for _ in range(self._count())]
            _add_variable(record, variable, changes)
        return record

    def _number(self) -> float:
        if not self.values:
            raise self.run.error("the trajectory without tags ends early. Is the file cut short?")
        return self.values.popleft()

    def _whole(self) -> int:
        return self.run.as_whole(self._number())

    def _count(self) -> int:
        count = self._whole()
        if count < 0:
            raise self.run.error(f"the trajectory without tags has {count} where a count belongs.")
        return count


def _check_span(record: TrajectoryRecord) -> None:
    if record.end <= record.start:
        raise record.element.error(
            f"the trajectory must end after it starts, not run from {record.start:g} to "
            f"{record.end:g}."
        )


# Turning a trajectory into evidence


def as_evidence(record: TrajectoryRecord, nodes: dict[int, Node]) -> Evidence:
    """Return what a trajectory observes, with its start moved to time 0. Key `nodes` by id."""
    _check_span(record)
    change_count = sum(map(len, record.changes.values()))
    fewest_observations = change_count // 2  # one change starts each, and at most one ends it
    what = "The evidence has at least {} observations"
    limits.check(fewest_observations, limits.OBSERVATIONS, what)
    end = _true_end(record)
    observations: list[Observation] = []
    for variable, changes in record.changes.items():
        if variable not in nodes:
            raise record.element.error(f"the trajectory has a variable {variable}; the model none.")
        _check_changes(record, nodes[variable], changes)
        observations += _observations(nodes[variable], _in_order(changes), record.start, end)
    return Evidence(_elapsed(record.start, end), observations)


def _true_end(record: TrajectoryRecord) -> float:
    """Return the end time, less any instant that was added to make room for a point there."""
    observed_times = [
        time
        for changes in record.changes.values()
        for time, state in changes
        if state != UNOBSERVED
    ]
    last = max(observed_times, default=record.start)
    if record.start < last <= record.end and is_instant(last, record.end):
        return last
    return record.end


def _check_changes(record: TrajectoryRecord, node: Node, changes: Changes) -> None:
    last_state = len(node.states) - 1
    for time, state in changes:
        if state == UNOBSERVED:
            continue
        change = f"the trajectory has variable {node.name} in state {state} at t = {time:.10g}"
        if not 0 <= state <= last_state:
            raise record.element.error(f"{change}, but its states are 0 to {last_state}.")
        if not record.start <= time <= record.end:
            raise record.element.error(f"{change}, outside {record.start:g} to {record.end:g}.")


def _in_order(changes: Changes) -> Changes:
    """Sort changes by time, and drop those that repeat the state before them.

    Times that were printed with too few digits to tell them apart are separated again.
    """
    ordered: Changes = []
    previous_time = -math.inf
    previous_state = UNOBSERVED
    for time, state in sorted(changes, key=lambda change: change[0]):
        if state == previous_state:
            continue
        if time <= previous_time:
            time = just_after(previous_time)
        ordered.append((time, state))
        previous_time = time
        previous_state = state
    return ordered


def _observations(node: Node, changes: Changes, start: float, end: float) -> Iterator[Observation]:
    """Yield a point or an interval for each change into a known state."""
    never = (math.inf, UNOBSERVED)
    for (time, state), (next_time, next_state) in pairwise([*changes, never]):
        if state == UNOBSERVED:
            continue
        name = node.states[state]
        begins = _elapsed(start, min(time, end))
        is_point = next_state == UNOBSERVED and is_instant(time, next_time)
        if is_point or time >= end:
            yield Point(node.name, name, begins)
        else:
            yield Interval(node.name, name, begins, _elapsed(start, min(next_time, end)))


def _elapsed(start: float, time: float) -> float:
    """Subtract in decimal, so that 5.3 after a start of 5 is 0.3, not 0.2999999999999998."""
    if start == 0:
        return time
    return float(Decimal(repr(time)) - Decimal(repr(start)))
