"""CTBN-RLE's trajectories, tagged or in the layout before version 1.1, as evidence."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers.ctbn_rle.syntax import TEXT, Element
from ctbn_explorer.io.peers.ctbn_rle.writer import UNOBSERVED, is_instant, just_after
from ctbn_explorer.model import Evidence, Interval, Node, Observation, Point

Entries = list[tuple[float, int]]  # times, and the state known from then on
_SHORTEST = 3  # an untagged trajectory has a start, an end and a count of variables


class Record(NamedTuple):
    """A trajectory as the file has it."""

    source: Element
    start: float
    end: float
    entries: dict[int, Entries]


def records(objects: Sequence[Element]) -> tuple[list[Record], list[str]]:
    """The trajectories among a file's objects, and the bare words that belong to none."""
    found: list[Record] = []
    spare: list[str] = []
    tagged = sum(element.tag == "Trajectory" for element in objects)
    for element, after in zip(objects, [*objects[1:], None], strict=False):
        if element.tag == "Trajectory":
            found.append(_tagged(element))
        elif element.tag == TEXT and (tagged or after or len(element.words) < _SHORTEST):
            counts = after and after.tag == "Trajectory" and element.words[-1] == str(tagged)
            spare += element.words[: -1 if counts else None]
        elif element.tag == TEXT:
            found, rest = _untagged(element)
            spare += element.words[len(element.words) - rest :]
    return found, spare


def _tagged(element: Element) -> Record:
    record = Record(element, element.named("ts").number(), element.named("te").number(), {})
    for pair in element.named("traj").items("pair"):
        changes = pair.named("value").items("pair.double.int")
        _add(record, pair.named("key").whole(), [(c.number("key"), c.whole()) for c in changes])
    return record


def _add(record: Record, variable: int, entries: Entries) -> None:
    if record.entries.setdefault(variable, entries) is not entries:
        raise record.source.fault(f"the trajectory lists variable {variable} twice.")


def _untagged(run: Element) -> tuple[list[Record], int]:
    """One trajectory or more, perhaps after their count; and how many numbers are left over."""
    values = [run.as_number(word) for word in run.words]
    with contextlib.suppress(InputError):
        found, rest = _series(run, values[1:])
        if found and len(found) == values[0]:
            return found, rest
    return _series(run, values)


def _series(run: Element, values: list[float]) -> tuple[list[Record], int]:
    stack = values[::-1]

    def take() -> float:
        if not stack:
            raise run.fault("the trajectory without tags ends early. Is the file cut short?")
        return stack.pop()

    def count() -> range:
        if (size := run.as_whole(take())) < 0:
            raise run.fault(f"the trajectory without tags has {size} where a count belongs.")
        return range(size)

    found = []
    while len(stack) >= _SHORTEST:
        found.append(record := Record(run, take(), take(), {}))
        _check_span(record)
        for _ in count():
            _add(record, run.as_whole(take()), [(take(), run.as_whole(take())) for _ in count()])
    return found, len(stack)


def _check_span(record: Record) -> None:
    if record.end <= record.start:
        raise record.source.fault(
            f"the trajectory must end after it starts, not run from {record.start:g} to "
            f"{record.end:g}."
        )


def evidence(record: Record, nodes: dict[int, Node]) -> Evidence:
    """What a trajectory observes, with its start moved to time 0. `nodes` are keyed by id."""
    _check_span(record)
    total = sum(map(len, record.entries.values()))
    limits.check(total // 2, limits.OBSERVATIONS, "The evidence has at least {} observations")
    end = _end(record)
    seen: list[Observation] = []
    for variable, entries in record.entries.items():
        if variable not in nodes:
            raise record.source.fault(f"the trajectory has a variable {variable}; the model none.")
        _check_entries(record, nodes[variable], entries)
        seen += _observations(nodes[variable], _changes(entries), record.start, end)
    return Evidence(_since(record.start, end), seen)


def _end(record: Record) -> float:
    """The end time, less the instant that was added to make room for a point there."""
    known = (t for entries in record.entries.values() for t, s in entries if s != UNOBSERVED)
    last = max(known, default=record.start)
    return (
        last if record.start < last <= record.end and is_instant(last, record.end) else record.end
    )


def _check_entries(record: Record, node: Node, entries: Entries) -> None:
    for time, state in entries:
        where = f"the trajectory has variable {node.name} in state {state} at t = {time:.10g}"
        if not UNOBSERVED <= state < len(node.states):
            raise record.source.fault(f"{where}, but its states are 0 to {len(node.states) - 1}.")
        if state != UNOBSERVED and not record.start <= time <= record.end:
            raise record.source.fault(f"{where}, outside {record.start:g} to {record.end:g}.")


def _changes(entries: Entries) -> Entries:
    """The entries that change what is known. Those printed with one time are parted again."""
    changes: Entries = []
    latest, known = -math.inf, UNOBSERVED
    for time, state in sorted(entries, key=lambda entry: entry[0]):
        if state != known:
            latest, known = time if time > latest else just_after(latest), state
            changes.append((latest, known))
    return changes


def _observations(node: Node, changes: Entries, start: float, end: float) -> Iterator[Observation]:
    following = [*changes[1:], (math.inf, UNOBSERVED)]
    for (time, state), (until, then) in zip(changes, following, strict=False):
        if state == UNOBSERVED:
            continue
        begins = _since(start, min(time, end))
        if time >= end or (then == UNOBSERVED and is_instant(time, until)):
            yield Point(node.name, node.states[state], begins)
        else:
            yield Interval(node.name, node.states[state], begins, _since(start, min(until, end)))


def _since(start: float, time: float) -> float:
    """Subtracted in decimal, so that 5.3 after a start of 5 is 0.3."""
    return float(Decimal(repr(time)) - Decimal(repr(start))) if start else time
