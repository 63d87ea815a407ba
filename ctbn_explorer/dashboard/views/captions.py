"""The steps of one Gibbs update (§3 and §4 of the paper), and what to say at each."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ctbn_explorer.dashboard.protocol.parts import StepKind
from ctbn_explorer.dashboard.state.text import counted, short_number
from ctbn_explorer.results.one_update import Update

_MOST_LISTED = 8  # names or rates in one sentence, which must fit on a projector

# The functions of `textbook` that carry out each kind of step.
_FUNCTIONS: dict[StepKind, list[str]] = {
    "node": ["blanket_at", "given"],
    "intervals": ["reduced_matrix", "jump_factor", "cut"],
    "future": ["backward_pass", "p_future", "propagator"],
    "past": ["p_past"],
    "cdf": ["cdf"],
    "xi": ["jump_time"],
    "next": ["next_state_weights", "draw"],
    "again": ["forward_sample"],
    "done": ["update"],
}


class UpdateStep(NamedTuple):
    """One step of an update."""

    kind: StepKind
    stay: int = 0  # the index of the stay, in the new path, that is being drawn


class StepCaption(NamedTuple):
    """What is shown beside a step."""

    title: str
    text: str  # a sentence or two to read aloud, with this update's numbers
    formula: str


def steps(update: Update) -> list[UpdateStep]:
    """List an update's steps. The first stay takes several, and each later stay takes one."""
    kinds: list[StepKind] = ["node", "intervals", "future", "past", "cdf", "xi"]
    if update.stays[0].tau is not None:
        kinds.append("next")
    first_stay = [UpdateStep(kind) for kind in kinds]
    later_stays = [UpdateStep("again", stay) for stay in range(1, len(update.stays))]
    return [*first_stay, *later_stays, UpdateStep("done", len(update.stays) - 1)]


def caption(update: Update, step: UpdateStep) -> StepCaption:
    """Return what to say at a step."""
    return _CAPTIONS[step.kind](update, step.stay)


@cache
def source_code(kind: StepKind) -> list[tuple[int, list[str]]]:
    """Return the first line's number and the lines of each function behind a kind of step."""
    from ctbn_explorer import textbook  # it imports SciPy's solvers, which are slow to load

    listings = []
    for name in _FUNCTIONS[kind]:
        lines, first = inspect.getsourcelines(getattr(textbook, name))
        listings.append((first, [line.rstrip() for line in lines]))
    return listings


def why_interval_ends(update: Update, k: int) -> str:
    """Say why interval k ends where it does."""
    interval = update.interval(k)
    if interval.cause is None:
        return "It ends at the horizon."
    if interval.cause == update.node:
        return f"It ends at evidence on {update.node}."
    if interval.cause not in update.scenario.network.children(update.node):
        return f"It ends when {interval.cause} jumps, which changes only R."
    rates = ", ".join(map(short_number, np.asarray(interval.factor)[:_MOST_LISTED]))
    return f"It ends when the child {interval.cause} jumps, at rates {rates}: the factor."


def _quoted_state(update: Update, state: int | None) -> str:
    states = update.scenario.network[update.node].states
    return f"“{states[state or 0]}”"


def _letters(update: Update) -> tuple[str, str]:
    """Return two letters to stand for any two states. Neither is the name of a node or a state."""
    taken = {name.lower() for node in update.scenario.network for name in (node.name, *node.states)}
    free = [letter for letter in "ijmnuvkw" if letter not in taken]
    if len(free) < 2:
        return "(this)", "(that)"
    return free[0], free[1]


def _pick_node(update: Update, stay: int) -> StepCaption:
    node = update.node
    blanket = update.scenario.network.blanket(node)
    what_matters = f"the evidence on {node}"
    if blanket:
        what_matters += f" and its Markov blanket, which is {', '.join(blanket[:_MOST_LISTED])}"
    if len(blanket) > _MOST_LISTED:
        what_matters += " and others"
    return StepCaption(
        f"Pick a node: {node}",
        f"We forget the path of {node} and hold everything else fixed. All that matters is "
        f"{what_matters}.",
        f"new path ~ P({node} | blanket, evidence)",
    )


def _cut_time(update: Update, stay: int) -> StepCaption:
    i, j = _letters(update)
    return StepCaption(
        "Cut time into intervals",
        f"The blanket's jumps and the evidence on {update.node} cut time into "
        f"{counted(len(update.ends), 'interval')}. Within each, nothing else changes, so one "
        "matrix of rates describes it.",
        f"R[{i},{j}] = rate from {i} to {j};   R[{i},{i}] = −(own + children's exit rates)",
    )


def _pass_backwards(update: Update, stay: int) -> StepCaption:
    state = update.stays[stay].state
    return StepCaption(
        "Pass backwards",
        "Working back from the end, we ask how well each state explains all that comes later. "
        f"With what is known of the start, the path begins in {_quoted_state(update, state)} "
        f"with probability {update.start_probabilities[state]:.2f}.",
        "p_future(t) = exp((end − t) R) · factor · p_future(end)",
    )


def _look_at_past(update: Update, stay: int) -> StepCaption:
    i, _ = _letters(update)
    state = _quoted_state(update, update.stays[stay].state)
    halfway = update.scenario.evidence.horizon / 2
    return StepCaption(
        "Look at the past",
        f"Now we ask how likely it is that {update.node} stays in {state}, while its blanket does "
        f"what it did. Up to time {short_number(halfway)}, that likelihood is "
        f"{short_number(update.p_past(halfway)[0])}.",
        f"p_past(t) = exp(∫ R[{i},{i}] dt) · the children's jump rates so far, in state {i}",
    )


def _combine(update: Update, stay: int) -> StepCaption:
    state = _quoted_state(update, update.stays[stay].state)
    chance_of_leaving = update.cdf(update.scenario.evidence.horizon)[0]
    return StepCaption(
        "Combine them into F(t)",
        f"Past and future together give the chance that {update.node} has left {state} by each "
        f"time. It leaves before the end with probability {chance_of_leaving:.3f}.",
        "F(t) = 1 − p_past(t) · p_future(t) / p_future(start)",
    )


def _draw_xi(update: Update, stay: int) -> StepCaption:
    """Describe the draw of ξ that ends a stay, or that lets it last to the horizon."""
    drawn = update.stays[stay]
    text = f"We draw a number between 0 and 1, and get {drawn.xi:.3f}. "
    if stay > 0:
        state = _quoted_state(update, drawn.state)
        text = f"We start again from {state} at time {short_number(drawn.start)}. {text}"
    if drawn.tau is None:
        top = update.cdf(update.scenario.evidence.horizon, stay)[0]
        return StepCaption(
            "Stop when ξ > F(T)",
            f"{text}The curve only climbs to {top:.3f}, so there is no further jump.",
            "ξ ~ Uniform(0, 1);   ξ > F(T): stay to the horizon",
        )
    text += f"The curve reaches it at time {short_number(drawn.tau)}, so the jump comes then"
    formula = "ξ ~ Uniform(0, 1);   τ = F⁻¹(ξ)"
    if stay == 0:
        text += ". Drag the number to see what another draw would have done."
        return StepCaption("Draw ξ and read off τ", text, formula)
    text += f", to {_quoted_state(update, drawn.next_state)}."
    return StepCaption(f"Repeat: jump {stay + 1}", text, formula)


def _choose_next_state(update: Update, stay: int) -> StepCaption:
    i, j = _letters(update)
    state = update.stays[stay].next_state
    chance = update.next_state_probabilities()[state]
    return StepCaption(
        "Choose the next state",
        "Each other state is weighed by the rate into it, and by how well it explains the future. "
        f"The draw fell on {_quoted_state(update, state)}, which had probability {chance:.2f}.",
        f"P(from {i} to {j}) ∝ R[{i},{j}] · p_future(τ)[{j}]",
    )


def _replace_path(update: Update, stay: int) -> StepCaption:
    old_jumps = 0
    if update.before:
        times, _ = update.before.path(update.node)
        old_jumps = len(times) - 1
    return StepCaption(
        "Replace the old path",
        f"The new path, with {counted(len(update.stays) - 1, 'jump')}, replaces the old one, "
        f"with {old_jumps}. It is an exact draw, so nothing is ever rejected.",
        "one sweep = one such update of every node",
    )


_CAPTIONS: dict[StepKind, Callable[[Update, int], StepCaption]] = {
    "node": _pick_node,
    "intervals": _cut_time,
    "future": _pass_backwards,
    "past": _look_at_past,
    "cdf": _combine,
    "xi": _draw_xi,
    "next": _choose_next_state,
    "again": _draw_xi,
    "done": _replace_path,
}
