"""The methods that `sample` knows, by name."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.blocked import Blocked
from ctbn_explorer.samplers.custom import Custom, Textbook, UpdateFunction, function_name
from ctbn_explorer.samplers.exact import Exact
from ctbn_explorer.samplers.followers import Followers
from ctbn_explorer.samplers.gibbs import Gibbs
from ctbn_explorer.samplers.importance import Importance
from ctbn_explorer.samplers.mistakes import NoChildren, NoJumpFactor, PriorStays
from ctbn_explorer.samplers.particle import Particle
from ctbn_explorer.samplers.tempered import Tempered
from ctbn_explorer.samplers.uniformization import Uniformization

SAMPLERS: dict[str, type[Sampler]] = {
    kind.name: kind
    for kind in (Gibbs, Uniformization, Blocked, Followers, Tempered, Importance, Particle, Exact)
}
TEACHING: dict[str, type[Sampler]] = {  # only ever run when asked for by name
    kind.name: kind for kind in (Textbook, NoChildren, NoJumpFactor, PriorStays)
}
NAMES = (*SAMPLERS, "auto", *TEACHING)

Choice = str | UpdateFunction  # what `method=` takes

_TIGHT = 1000  # a parent that changes a rate this many times over can lock its child


class Method(NamedTuple):
    """A sampler with its settings, ready to make chains for one scenario."""

    kind: type[Sampler]
    encoded: EncodedScenario
    options: dict[str, Any]
    reason: str = ""  # why "auto" chose it

    @property
    def name(self) -> str:
        return function_name(self.options["update"]) if self.kind is Custom else self.kind.name

    def make(self, seeds: Seeds) -> Sampler:
        return self.kind(self.encoded, seeds, **self.options)


def configured_method(encoded: EncodedScenario, choice: Choice, **settings: Any) -> Method:
    """Any method but "auto". Settings that are None are left to the method."""
    kind: type[Sampler]
    if callable(choice):
        name, kind, own = function_name(choice), Custom, {"update": choice}
    else:
        name, own = checks.choice(choice, [*SAMPLERS, "auto", *TEACHING], "method"), {}
        kind = {**SAMPLERS, **TEACHING}[name]
    settings = given_settings(name, kind.settings, settings)
    return Method(kind, encoded, kind.configure(encoded, checkpoint, **settings, **own))


def given_settings(name: str, taken: Collection[str], settings: dict[str, Any]) -> dict[str, Any]:
    """Those that are not None, all of which the method must take."""
    settings = {key: value for key, value in settings.items() if value is not None}
    for key in settings.keys() - set(taken):
        takers = " or ".join(f'"{n}"' for n, kind in SAMPLERS.items() if key in kind.settings)
        raise InputError(f'{key} is a setting of method {takers}, not of "{name}".')
    return settings


def reliable(method: Method) -> Method:
    """What to judge `method` by: itself, unless it is slow, unproved or weighted."""
    kind = method.kind
    sound = kind.compiled and kind.trusted and not kind.weighted
    return method if sound else configured_method(method.encoded, "followers")


def locked_node(encoded: EncodedScenario) -> str | None:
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
