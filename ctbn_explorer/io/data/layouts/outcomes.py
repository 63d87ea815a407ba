"""A row for each stay, with the state in which it ends, or a flag that it ends in death."""

from collections.abc import Callable, Sequence

from ctbn_explorer.io.data.layouts.stays import Stay, as_paths
from ctbn_explorer.io.data.layouts.survey import DEATH, FLAG, YES, Recast, Survey
from ctbn_explorer.io.data.options import Question
from ctbn_explorer.io.spelling import fold

Outcome = Callable[[Sequence[str]], str | None]

_IDLE_ROWS, _IDLE_SHARE = 3, 0.1


def recast(survey: Survey) -> Recast | None:
    found = _by_target(survey) or (survey.span() and by_flag(survey))
    if not found or survey.options.rows == "stays":
        return None
    state, ending, outcome = found
    node = survey.node(state if state == survey.state else None)
    if not (node and (span := survey.span([state, ending]))):
        return None
    start, stop = span
    stays = [
        Stay(r, r[1][start], r[1][stop], r[1][state], outcome(r[1])) for r in survey.table.rows
    ]
    _ask_if_visits(survey, stays)
    layout = (
        f"Stays in {survey.name(state)} from {survey.name(start)} to {survey.name(stop)}, each "
        f"ending as {survey.name(ending)} says"
    )
    return as_paths(survey, layout, node, stays, [state, ending, *span])


def _by_target(survey: Survey) -> tuple[int, int, Outcome] | None:
    if not survey.pair:
        return None
    origin, target = survey.pair
    none = {"0"} - (survey.states or survey.values(origin))  # the usual code for no event

    def outcome(cells: Sequence[str]) -> str | None:
        cell = cells[target]
        return None if survey.is_no_event(cell) or fold(cell) in none else cell

    return origin, target, outcome


def by_flag(survey: Survey) -> tuple[int, int, Outcome] | None:
    """A flag stands for the network's one absorbing state or, without a network, for its name."""
    flags = [i for i in survey.named(FLAG, [survey.state]) if survey.is_flag(i)]
    if survey.state is None or len(flags) != 1:
        return None
    (flag,), node = flags, survey.node()
    if any(fold(cells[flag]) in YES for (_, cells), _ in survey.steps()):
        return None  # life goes on after it
    if survey.network and node:
        finals = survey.network.absorbing(node)
    else:
        finals = (survey.table.header[flag],) if flag in survey.named(DEATH) else ()
    if len(finals) != 1:
        return None
    survey.notes.say(f"{survey.name(flag)} marks a jump into {finals[0]!r}.")
    return survey.state, flag, lambda cells: finals[0] if fold(cells[flag]) in YES else None


def _ask_if_visits(survey: Survey, stays: list[Stay]) -> None:
    """Pairs of visits look just like stays, except that many end as they began."""
    lasts = {rows[-1][0] for rows in survey.by_subject.values()}
    idle = sum(s.outcome == s.state and s.row[0] not in lasts for s in stays)
    told = survey.options.rows or survey.options.covariates
    if not told and idle >= max(_IDLE_ROWS, _IDLE_SHARE * len(stays)):
        raise Question(
            f"{idle:,} rows end in the state in which they start. Are their ends snapshots, with "
            "unseen jumps between them, or does every jump end a row?",
            "rows",
            ["snapshots", "paths"],
        )
