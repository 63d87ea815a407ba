"""The layout of R's survival: an interval, and the event at its end, if there was one."""

from collections.abc import Iterable

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.layouts.stays import Stay, as_paths
from ctbn_explorer.io.data.layouts.survey import DEATH, FLAG, NO, YES, Recast, Survey
from ctbn_explorer.io.data.options import Question, name_rows
from ctbn_explorer.io.spelling import fold

_EVENT = rf"(.* )?(event|outcome|endpoint|cause)( type)?|{DEATH}"


def recast(survey: Survey) -> Recast | None:
    events = [survey.state] if survey.state is not None else survey.named(_EVENT)
    if len(events) != 1 or not (node := survey.node()) or not (times := _times(survey, events[0])):
        return None
    (event,), (start, stop) = events, times
    if not _holds_events(survey, event, start):
        return None
    clock, outcomes = survey.times(stop).values, _outcomes(survey, event, node)
    first, stays, again = first_state(survey, node, outcomes.values()), [], []
    for rows in survey.by_subject.values():
        state = first
        for row in sorted(rows, key=lambda row: clock.get(row[1][stop], 0)):
            outcome = outcomes[row[1][event]]
            stays.append(
                Stay(row, "0" if start is None else row[1][start], row[1][stop], state, outcome)
            )
            again += [row[0]] * (outcome == state)
            state = outcome or state
    if again:
        survey.notes.warn(
            f"An event repeats the one before it in {name_rows(again)}, and so is no jump. To "
            "count such events, give each a state of its own."
        )
    layout = f"Intervals that end at {survey.name(stop)}, with the event in {survey.name(event)}"
    return as_paths(survey, layout, node, stays, [event, start, stop])


def _times(survey: Survey, event: int) -> tuple[int | None, int] | None:
    """A start and a stop; or, with one row for each subject, just a stop."""
    if span := survey.span([event]):
        return span
    clock, rows = survey.clock([event]), survey.table.rows
    if clock is not None and survey.subject is None and _is_survival(survey, event, clock):
        survey.part_the_rows()
    single = survey.subject is not None and 1 < len(survey.by_subject) == len(rows)
    return (None, clock) if single and clock is not None and survey.holds_times(clock) else None


def _is_survival(survey: Survey, event: int, clock: int) -> bool:
    """Times in no order, each with a flag, are no single history."""
    if survey.options.subject is False or not survey.holds_times(clock):
        return False
    if survey.options.rows is not None:
        return survey.options.rows == "outcomes"
    values = survey.times(clock).values
    times = [values.get(cells[clock], 0) for _, cells in survey.table.rows]
    is_flag = survey.is_flag(event) and event in survey.named(FLAG)
    return is_flag and times not in (sorted(times), sorted(times, reverse=True))


def _holds_events(survey: Survey, column: int, start: int | None) -> bool:
    """Whether the column says what ends each interval, rather than what holds during it."""
    if survey.options.rows in ("stays", "outcomes", "snapshots", "durations"):
        return survey.options.rows == "outcomes"
    seen = survey.values(column)
    censors = any(survey.is_no_event(cell) and cell != "none" for cell in seen)
    if censors or column in survey.named(_EVENT):
        return True
    if survey.words(column) != "status" or "0" not in seen:
        return False
    if start is None or survey.words(start) == "tstart" or not seen <= (survey.states or seen):
        return True
    raise Question(
        f"Is {survey.name(column)} the state during each interval, or the event that ends it?",
        "rows",
        ["stays", "outcomes"],
    )


def _outcomes(survey: Survey, column: int, node: str) -> dict[str, str | None]:
    """The state that each cell of the column leads to. A flag leads to the absorbing one."""
    cells, flagged = {cells[column] for _, cells in survey.table.rows}, None
    if survey.is_flag(column) and not survey.network:
        flagged = survey.table.header[column] if column in survey.named(DEATH) else "event"
    elif survey.is_flag(column) and survey.network:
        finals = survey.network.absorbing(node)
        flagged = finals[0] if len(finals) == 1 else None
    elif survey.network and len(cells - {*filter(survey.is_no_event, cells)}) == 1:
        finals = survey.network.absorbing(node)
        if len(finals) == 1 and not survey.values(column) & survey.states:
            return {cell: None if survey.is_no_event(cell) else finals[0] for cell in cells}
    return {
        cell: None
        if survey.is_no_event(cell) or fold(cell) in (NO if survey.is_flag(column) else {"0"})
        else (flagged if flagged and fold(cell) in YES else cell)
        for cell in cells
    }


def first_state(survey: Survey, node: str, outcomes: Iterable[str | None]) -> str:
    """The layout leaves it out. It is the state that nothing leads to."""
    entered = {fold(state) for state in outcomes if state}
    if not survey.network:
        first = "initial" if "start" in entered else "start"
        survey.notes.say(
            f"The file does not name the state in which all begin: here it is {first!r}."
        )
        return first
    states, finals = survey.network[node].states, survey.network.absorbing(node)
    unentered = [s for s in states if fold(s) not in entered and s not in finals]
    if not (possible := unentered or [state for state in states if state not in finals]):
        raise InputError(f"No state of {node!r} can be left.")
    if len(possible) == 1:
        survey.notes.say(f"Every subject starts in {possible[0]!r}.")
    else:
        survey.notes.warn(
            f"The file does not say in which state subjects start, so all start in "
            f"{possible[0]!r}. If some do not, add a column 'istate' with the state of each row."
        )
    return possible[0]
