"""The methods that `sample` knows, by name, and how "auto" chooses among them.

May import: ticks, exact, chains, samplers.
"""

from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer.errors import InputError, TooLarge
from ctbn_explorer.inference import exact
from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.chains.population import Seeds
from ctbn_explorer.inference.samplers.base import Sampler
from ctbn_explorer.inference.samplers.blocked import Blocked
from ctbn_explorer.inference.samplers.exact import ONE_BLOCK, Exact, free_states
from ctbn_explorer.inference.samplers.followers import Followers
from ctbn_explorer.inference.samplers.gibbs import Gibbs
from ctbn_explorer.inference.samplers.importance import Importance
from ctbn_explorer.inference.samplers.mistakes import NoChildren, NoJumpFactor, PriorStays
from ctbn_explorer.inference.samplers.tempered import Tempered
from ctbn_explorer.inference.samplers.uniformization import Uniformization
from ctbn_explorer.inference.samplers.written import (
    Textbook,
    UpdateFunction,
    Written,
    function_name,
)
from ctbn_explorer.inference.ticks import Tick, no_tick
from ctbn_explorer.model import checks

SAMPLERS: dict[str, type[Sampler]] = {
    kind.name: kind
    for kind in (Gibbs, Uniformization, Blocked, Followers, Tempered, Importance, Exact)
}
TEACHING: dict[str, type[Sampler]] = {  # only ever run when asked for by name
    kind.name: kind for kind in (Textbook, NoChildren, NoJumpFactor, PriorStays)
}
NAMES = (*SAMPLERS, "auto", *TEACHING)

Choice = str | UpdateFunction  # what `method=` takes

_QUICK_SECONDS = 3
_TIGHT = 1000  # a parent that changes a rate this many times over can lock its child


class Method(NamedTuple):
    """A sampler with its settings, ready to make chains for one scenario."""

    kind: type[Sampler]
    encoded: Encoded
    options: dict[str, Any]
    reason: str = ""  # why "auto" chose it

    @property
    def name(self) -> str:
        return function_name(self.options["update"]) if self.kind is Written else self.kind.name

    def make(self, seeds: Seeds) -> Sampler:
        return self.kind(self.encoded, seeds, **self.options)


def choose_method(
    encoded: Encoded, choice: Choice, tick: Tick = no_tick, **settings: Any
) -> Method:
    """Settings that are None are left to the method."""
    kind: type[Sampler] | None
    if callable(choice):
        name, kind, own = function_name(choice), Written, {"update": choice}
    else:
        name, own = checks.choice(choice, [*SAMPLERS, "auto", *TEACHING], "method"), {}
        kind = {**SAMPLERS, **TEACHING}.get(name)
    settings = {key: value for key, value in settings.items() if value is not None}
    for key in settings:
        if not kind or key not in kind.settings:
            takers = " or ".join(f'"{n}"' for n, k in SAMPLERS.items() if key in k.settings)
            raise InputError(f'{key} is a setting of method {takers}, not of "{name}".')
    if not kind:
        return _automatic(encoded, tick)
    return Method(kind, encoded, kind.configure(encoded, tick, **settings, **own))


def reliable(method: Method) -> Method:
    """What to judge `method` by: itself, unless it is slow, unproved or weighted."""
    kind = method.kind
    sound = kind.compiled and kind.trusted and not kind.weighted
    return method if sound else choose_method(method.encoded, "gibbs")


def _automatic(encoded: Encoded, tick: Tick) -> Method:
    def pick(name: str, why: str) -> Method:
        return choose_method(encoded, name, tick)._replace(reason=f'Chose "{name}": {why}.')

    scenario, states = encoded.scenario, free_states(encoded)
    if states <= ONE_BLOCK or exact.cost(scenario) <= _QUICK_SECONDS:
        try:
            return pick("exact", "the joint process is small enough to draw from directly")
        except TooLarge:
            pass
    large = "the joint process is too large to draw from"
    at_start = all(seen.span[1] == 0 for seen in scenario.evidence.observations)
    if at_start and not any(node.initial_parents for node in scenario.network):
        return pick("importance", f"{large}, and only the start is seen, so all weights are equal")
    if tied := tied_node(encoded):
        return pick("blocked", f"{large}, and {tied!r} may be unable to change without its parents")
    return pick(
        "gibbs", f"{large}, and no node is tied so tightly to its parents as to need blocks"
    )


def tied_node(encoded: Encoded) -> str | None:
    """A node whose hidden parents all but switch off one of its jumps or initial states."""
    network, free = encoded.scenario.network, set(encoded.free)
    for i, node in enumerate(network):
        for parents, table in (
            (node.parents, encoded.jump_tables[i]),
            (node.initial_parents, encoded.initial_tables[i]),
        ):
            hidden = free.intersection(map(network.index, parents))
            if hidden and np.any(table.max(0) > _TIGHT * table.min(0)):
                return node.name
    return None
