"""How many subjects went from each state to each other in one period."""

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data import matrices
from ctbn_explorer.io.data.layouts.survey import DURATION, Recast, Survey
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.spelling import fold


def recast(survey: Survey) -> Recast | None:
    if survey.subject is not None or not (node := survey.node()):
        return None
    found = matrices.find([(0, survey.table.header), *survey.table.rows])
    if not found or survey.state not in (None, *found.columns):
        return None
    counts = [_count(move.value) for move in found.moves]
    if found.kind != "counts" and (found.kind or None in counts or not _stayed(found, counts)):
        raise InputError("This is a model, not data: open it with ce.load, or with Open.")
    if None in counts:
        move = found.moves[counts.index(None)]
        raise InputError(f"Row {move.row[0]}: {move.value!r} is not a count.", row=move.row[0])
    limits.check(2 * sum(filter(None, counts)), limits.DATA_ENTRIES, "The counts make {} snapshots")
    length = survey.time if survey.time is not None else _length(survey)
    period, rows = f"{survey.options.horizon or 1:.15e}", []
    for move, count in zip(found.moves, counts, strict=True):
        end = period if length is None else move.row[1][length]
        for k in range(1, (count or 0) + 1):
            who = f"{move.origin} → {move.target}, {k} of row {move.row[0]}"
            rows += [(move.row, (who, "0", move.origin)), (move.row, (who, end, move.target))]
    blank = [move.row[0] for move in found.moves if found.kind and is_missing(move.value)]
    survey.notes.skip(blank, "no count")
    if not rows:
        raise InputError("Every count is 0.")
    if not _stayed(found, counts):
        survey.notes.warn(
            "No row counts the subjects who stayed where they were, so all are taken to have "
            "moved, which makes the rates far too high. Add rows from each state to itself."
        )
    lasting = (
        f"{float(period):g}; horizon= gives another, and time= a column of lengths"
        if length is None
        else survey.name(length)
    )
    layout = f"Counts of moves over one period, of length {lasting}"
    table = survey.rewritten([node], rows, [*found.columns, length])
    return Recast(layout, table, [node], "snapshots")


def _count(cell: str) -> int | None:
    digits = "0" if is_missing(cell) or cell == "-" else fold(cell)
    return int(digits) if digits.isdecimal() and len(digits) < 16 else None


def _stayed(found: matrices.Moves, counts: list[int | None]) -> bool:
    pairs = zip(found.moves, counts, strict=True)
    return any(count for move, count in pairs if fold(move.origin) == fold(move.target))


def _length(survey: Survey) -> int | None:
    found = survey.named(f"dt|interval|gap|timelag|(year|month|week|day|hour)s|{DURATION}")
    if not (found and survey.holds_times(found[0])):
        return None
    times = survey.times(found[0])  # a year such as 2019 says which period, not how long
    is_calendar = times.dated or all(1900 <= value <= 2200 for value in times.values.values())
    return None if is_calendar else found[0]
