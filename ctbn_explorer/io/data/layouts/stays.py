"""Stays, each with the state in which it ends, written as a row for each change."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.follow_up import warn_of_open_stays
from ctbn_explorer.io.data.layouts.survey import DURATION, Recast, Survey
from ctbn_explorer.io.data.options import Notes
from ctbn_explorer.io.data.states import GAP, is_missing
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.data.times import Times
from ctbn_explorer.io.spelling import fold

_ROUNDING = 1e-9


class Stay(NamedTuple):
    """Times and states are still text. With no `outcome`, follow-up stops without a jump."""

    row: Row
    start: str
    stop: str
    state: str
    outcome: str | None


def as_paths(
    survey: Survey,
    layout: str,
    node: str,
    stays: Iterable[Stay],
    used: Collection[int | None],
    closed: bool = True,
) -> Recast:
    by_subject = defaultdict(list)
    for stay in stays:
        by_subject[fold(survey.who(stay.row[1]))].append(stay)
    clock = _clock(survey, [stay for each in by_subject.values() for stay in each])
    rows = [row for each in by_subject.values() for row in _changes(survey, each, clock)]
    table = survey.rewritten([node], rows, [*used, *survey.named(f"trans(ition)?|{DURATION}")])
    if survey.options.end is None and survey.options.horizon is None:
        finals = survey.network.absorbing(node) if survey.network else None
        left = {fold(stay.state) for each in by_subject.values() for stay in each if stay.outcome}
        open_ones = [stay for each in by_subject.values() for stay in each if is_missing(stay.stop)]
        alive = (
            s
            for s in open_ones
            if (fold(s.state) in left if finals is None else fold(s.state) not in map(fold, finals))
        )
        warn_of_open_stays([stay.row[0] for stay in alive], survey.notes)
    kind = "snapshots" if survey.options.rows == "snapshots" else "paths"
    return Recast(layout, table, [node], kind, closed)


def _clock(survey: Survey, stays: list[Stay]) -> dict[str, float]:
    for stay in stays:
        if is_missing(stay.start):
            raise InputError(f"Row {stay.row[0]} has no start.", row=stay.row[0])
        if is_missing(stay.stop) and stay.outcome is not None:
            raise InputError(
                f"Row {stay.row[0]} ends in {stay.outcome!r}, but does not say when.",
                row=stay.row[0],
            )
    cells = {t: s.row[0] for s in reversed(stays) for t in (s.start, s.stop) if not is_missing(t)}
    return Times(cells, survey.options, survey.table.decimal_commas, Notes()).values


def _changes(
    survey: Survey, stays: list[Stay], clock: dict[str, float]
) -> Iterator[tuple[Row, Sequence[str]]]:
    stays.sort(key=lambda stay: (clock[stay.start], clock.get(stay.stop, float("inf"))))
    visits = survey.options.rows == "snapshots"
    for stay, following in zip(stays, [*stays[1:], None], strict=True):
        who, (number, _) = survey.who(stay.row[1]), stay.row
        yield stay.row, (who, stay.start, stay.state)
        if is_missing(stay.stop):  # still going on: `end=` says until when
            continue
        if clock[stay.stop] < clock[stay.start]:
            raise InputError(f"Row {number}: The end comes before the start.", row=number)
        if following and _meets(stay, following, clock):
            if not visits and stay.outcome is not None:
                yield stay.row, (who, following.start, stay.outcome)
            continue
        yield stay.row, (who, stay.stop, stay.outcome or (GAP if visits else stay.state))
        if following and not visits:
            yield stay.row, (who, stay.stop, GAP)


def _meets(stay: Stay, following: Stay, clock: dict[str, float]) -> bool:
    """Whether the next stay starts just as this one stops."""
    here, there = stay.row[0], following.row[0]
    pause = clock[following.start] - clock[stay.stop]
    if abs(pause) > _ROUNDING * (clock[stay.stop] - clock[stay.start]):
        if pause > 0:
            return False
        raise InputError(
            f"Row {there} starts at {following.start}, before row {here} of the same subject stops "
            f"at {stay.stop}. Give all of a subject's times on one clock.",
            row=there,
        )
    if stay.outcome is not None and fold(stay.outcome) != fold(following.state):
        raise InputError(
            f"Row {here} ends in {stay.outcome!r} at {stay.stop}, but row {there} starts then in "
            f"{following.state!r}.",
            row=there,
        )
    return True


def added_up(survey: Survey, rows: Sequence[Row], times: Times, column: int) -> list[str]:
    """The times at which stays of these lengths start, and the one at which the last stops."""
    total, found = 0.0, ["0"]
    for row in rows:
        number, cell = row[0], row[1][column]
        if row is rows[-1] and is_missing(cell):
            cell, length = "0", 0.0
        elif times.dated or (length := times.values.get(cell, -1.0)) < 0:
            raise InputError(f"Row {number}: {cell!r} is not a length of time.", row=number)
        total += length / times.per_unit
        found.append(f"{total:.15e}".replace(".", survey.options.decimal or "."))
    return found
