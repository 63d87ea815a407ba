"""The methods that `sample` knows, by name."""

from typing import Any, NamedTuple

from ctbn_explorer.inference.chains import Seeds
from ctbn_explorer.inference.encoding import Encoded
from ctbn_explorer.inference.samplers.base import Sampler
from ctbn_explorer.inference.samplers.gibbs import Gibbs
from ctbn_explorer.model import checks

SAMPLERS: dict[str, type[Sampler]] = {kind.name: kind for kind in (Gibbs,)}


class Method(NamedTuple):
    """A sampler with its settings, ready to make chains for one scenario."""

    kind: type[Sampler]
    encoded: Encoded
    options: dict[str, Any]

    @property
    def name(self) -> str:
        return self.kind.name

    @property
    def advice(self) -> str:
        return "Run more sweeps."

    def make(self, seeds: Seeds) -> Sampler:
        return self.kind(self.encoded, seeds, **self.options)


def choose_method(encoded: Encoded, name: str, **options: Any) -> Method:
    return Method(SAMPLERS[checks.choice(name, SAMPLERS, "method")], encoded, options)
