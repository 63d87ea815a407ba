"""The steps of one update, and what to say at each."""

import inspect
from functools import cache
from typing import NamedTuple

import numpy as np

from ctbn_explorer.dashboard.state.edits.words import count
from ctbn_explorer.dashboard.views.base import figure
from ctbn_explorer.results.one_update import Update

# The functions of `textbook` that do each kind of step.
_FUNCTIONS = {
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


class Step(NamedTuple):
    kind: str
    stay: int = 0


def steps(update: Update) -> list[Step]:
    """The first stay is taken slowly; each later one is a single step."""
    kinds = ["node", "intervals", "future", "past", "cdf", "xi"]
    kinds += ["next"] * (update.stays[0].tau is not None)
    later = [Step("again", stay) for stay in range(1, len(update.stays))]
    return [*map(Step, kinds), *later, Step("done", len(update.stays) - 1)]


@cache
def code(kind: str) -> list[tuple[int, list[str]]]:
    """For each function behind a step: its first line's number and its lines, as installed."""
    from ctbn_explorer import textbook  # SciPy's solvers are slow to load

    found = (inspect.getsourcelines(getattr(textbook, name)) for name in _FUNCTIONS[kind])
    return [(first, [line.rstrip() for line in lines]) for lines, first in found]


def _letters(update: Update) -> tuple[str, str]:
    """Two letters to stand for any states, which are not the names of any."""
    taken = {name.lower() for node in update.scenario.network for name in (node.name, *node.states)}
    free = [letter for letter in ("i", "j", "m", "n", "u", "v", "k", "w") if letter not in taken]
    return (free[0], free[1]) if free[1:] else ("(this)", "(that)")


def caption(update: Update, step: Step) -> tuple[str, str, str]:
    """A title, a sentence or two to read aloud with this update's numbers, and the formula."""
    network, node, stay = update.scenario.network, update.node, update.stays[step.stay]
    states, horizon = network[node].states, update.scenario.evidence.horizon
    state, blanket, (i, j) = f"“{states[stay.state]}”", network.blanket(node), _letters(update)
    if step.kind == "node":
        listed = ", ".join(blanket[:8]) + (" and others" if blanket[8:] else "")
        rest = f" and its Markov blanket, which is {listed}" if blanket else ""
        text = (
            f"We forget the path of {node} and hold everything else fixed. All that matters is "
            f"the evidence on {node}{rest}."
        )
        return f"Pick a node: {node}", text, f"new path ~ P({node} | blanket, evidence)"
    if step.kind == "intervals":
        text = (
            f"The blanket's jumps and the evidence on {node} cut time into "
            f"{count(len(update.ends), 'interval')}. Within each, nothing else changes, so one "
            "matrix of rates describes it."
        )
        formula = (
            f"R[{i},{j}] = rate from {i} to {j};   R[{i},{i}] = −(own + children's exit rates)"
        )
        return "Cut time into intervals", text, formula
    if step.kind == "future":
        text = (
            "Working back from the end, we ask how well each state explains all that comes later. "
            f"With what is known of the start, the path begins in {state} with probability "
            f"{update.start_probabilities[stay.state]:.2f}."
        )
        return "Pass backwards", text, "p_future(t) = exp((end − t) R) · factor · p_future(end)"
    if step.kind == "past":
        text = (
            f"Now we ask how likely it is that {node} stays in {state}, while its blanket does "
            f"what it did. Up to time {figure(horizon / 2)}, that likelihood is "
            f"{figure(update.p_past(horizon / 2)[0])}."
        )
        formula = (
            f"p_past(t) = exp(∫ R[{i},{i}] dt) · the children's jump rates so far, in state {i}"
        )
        return "Look at the past", text, formula
    if step.kind == "cdf":
        text = (
            f"Past and future together give the chance that {node} has left {state} by each time. "
            f"It leaves before the end with probability {update.cdf(horizon)[0]:.3f}."
        )
        formula = "F(t) = 1 − p_past(t) · p_future(t) / p_future(start)"
        return "Combine them into F(t)", text, formula
    if step.kind == "next":
        chance = update.next_state_probabilities()[stay.next_state]
        text = (
            "Each other state is weighed by the rate into it, and by how well it explains the "
            f"future. The draw fell on “{states[stay.next_state or 0]}”, which had probability "
            f"{chance:.2f}."
        )
        return "Choose the next state", text, f"P(from {i} to {j}) ∝ R[{i},{j}] · p_future(τ)[{j}]"
    if step.kind == "done":
        old = len(update.before.path(node)[0]) - 1 if update.before else 0
        text = (
            f"The new path, with {count(len(update.stays) - 1, 'jump')}, replaces the old one, "
            f"with {old}. It is an exact draw, so nothing is ever rejected."
        )
        return "Replace the old path", text, "one sweep = one such update of every node"
    return _drawing(update, step)


def _drawing(update: Update, step: Step) -> tuple[str, str, str]:
    stay, states = update.stays[step.stay], update.scenario.network[update.node].states
    again = f"We start again from “{states[stay.state]}” at time {figure(stay.start)}. "
    text = (
        f"{again * (step.kind == 'again')}We draw a number between 0 and 1, and get {stay.xi:.3f}. "
    )
    if stay.tau is None:
        top = update.cdf(update.scenario.evidence.horizon, step.stay)[0]
        text += f"The curve only climbs to {top:.3f}, so there is no further jump."
        return "Stop when ξ > F(T)", text, "ξ ~ Uniform(0, 1);   ξ > F(T): stay to the horizon"
    text += f"The curve reaches it at time {figure(stay.tau)}, so the jump comes then"
    if step.kind == "xi":
        text += ". Drag the number to see what another draw would have done."
    else:
        text += f", to “{states[stay.next_state or 0]}”."
    title = "Draw ξ and read off τ" if step.kind == "xi" else f"Repeat: jump {step.stay + 1}"
    return title, text, "ξ ~ Uniform(0, 1);   τ = F⁻¹(ξ)"


def ending(update: Update, k: int) -> str:
    """Why interval k ends where it does."""
    interval, network = update.interval(k), update.scenario.network
    if interval.cause is None:
        return "It ends at the horizon."
    if interval.cause == update.node:
        return f"It ends at evidence on {update.node}."
    if interval.cause not in network.children(update.node):
        return f"It ends when {interval.cause} jumps, which changes only R."
    factors = ", ".join(map(figure, np.asarray(interval.factor)[:8]))
    return f"It ends when the child {interval.cause} jumps, at rates {factors}: the factor."
