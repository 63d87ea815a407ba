"""The steps of one update, and what to say at each."""

import inspect
from functools import cache
from typing import NamedTuple

import numpy as np

from ctbn_explorer.dashboard.state.edits.words import count
from ctbn_explorer.dashboard.views.base import figure
from ctbn_explorer.inference.results.one_update import Update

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


def caption(update: Update, step: Step) -> tuple[str, str, str]:
    """A title, a sentence or two with this update's numbers, and the formula."""
    network, node, stay = update.scenario.network, update.node, update.stays[step.stay]
    states, horizon = network[node].states, update.scenario.evidence.horizon
    state, blanket = states[stay.state], network.blanket(node)
    if step.kind == "node":
        listed = ", ".join(blanket[:8]) + ("…" if blanket[8:] else "")
        rest = f"its Markov blanket ({listed}) matters" if blanket else "its own evidence matters"
        text = f"We forget the path of {node} and hold everything else fixed. Only {rest}."
        return f"Pick a node: {node}", text, f"new path ~ P({node} | blanket, evidence)"
    if step.kind == "intervals":
        text = (
            f"The blanket's jumps and the evidence on {node} cut time into "
            f"{count(len(update.ends), 'interval')}, each with a matrix R. Point at one to see it."
        )
        formula = "R[a,b] = rate a→b;   R[a,a] = −(own exit rate) − (children's, given a)"
        return "Cut time into intervals", text, formula
    if step.kind == "future":
        text = (
            "Going back from T, p_future says how well each state explains all that follows; it "
            f"jumps where a child jumps. With what is known of t = 0, the path starts in “{state}” "
            f"with probability {update.start_probabilities[stay.state]:.2f}."
        )
        return "Pass backwards", text, "p_future(t) = exp((end − t) R) · factor · p_future(end)"
    if step.kind == "past":
        middle = horizon / 2
        text = (
            f"p_past is the likelihood that {node} stays in {state} until t while its blanket does "
            f"what it did. At t = {figure(middle)} it is {figure(update.p_past(middle)[0])}."
        )
        return (
            "Look at the past",
            text,
            "p_past(t) = exp(∫ R[x,x] ds) · the children's jump rates so far",
        )
    if step.kind == "cdf":
        text = (
            f"Together they give the chance that {node} is still in {state}; F is the rest. It "
            f"leaves before the horizon with probability F(T) = {update.cdf(horizon)[0]:.3f}."
        )
        return (
            "Combine them into F(t)",
            text,
            "F(t) = 1 − p_past(t) · p_future(t) / p_future(start)",
        )
    if step.kind == "next":
        chance = update.next_state_probabilities()[stay.next_state]
        text = (
            "Each other state is weighed by the rate into it, times its p_future at τ. The draw "
            f"fell on {states[stay.next_state or 0]}, which had probability {chance:.2f}."
        )
        return "Choose the next state", text, "P(next = b) ∝ R[x,b] · p_future(τ)[b]"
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
    since = f"From {states[stay.state]} at t = {figure(stay.start)}, a new F. " * (
        step.kind == "again"
    )
    if stay.tau is None:
        top = update.cdf(update.scenario.evidence.horizon, step.stay)[0]
        text = f"{since}ξ = {stay.xi:.3f} is above F(T) = {top:.3f}, so there is no further jump."
        return "Stop when ξ > F(T)", text, "ξ ~ Uniform(0, 1);   ξ > F(T): stay to the horizon"
    text = f"{since}We drew ξ = {stay.xi:.3f}, and F reaches it at τ = {figure(stay.tau)}."
    if step.kind == "xi":
        text += " Drag ξ to see what another draw would have done."
    else:
        text += f" It jumps to {states[stay.next_state or 0]}."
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
