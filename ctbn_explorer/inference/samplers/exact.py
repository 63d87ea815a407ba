"""Independent draws from the joint process: what perfect mixing looks like.

A very small network is one block of the Gibbs sampler, which copes with any rates. A larger one is
drawn from the exact solver's backward messages, which are computed once.
"""

import math
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.inference import exact
from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.chains.plan import make_plan
from ctbn_explorer.inference.chains.population import Seeds
from ctbn_explorer.inference.exact.bridge import build_bridge
from ctbn_explorer.inference.kernels.bridge import Bridge, draw_jointly
from ctbn_explorer.inference.kernels.structures import Job, Plan, Tape
from ctbn_explorer.inference.kernels.update import gibbs
from ctbn_explorer.inference.samplers.base import Sampler
from ctbn_explorer.inference.ticks import Tick

ONE_BLOCK = 32  # joint states
_PATIENCE_SECONDS = 30


def free_states(encoded: Encoded) -> int:
    """The joint states of the nodes that are not observed throughout."""
    return math.prod(encoded.sizes[encoded.free].tolist())


class Exact(Sampler):
    name = "exact"
    independent = True

    @classmethod
    def configure(cls, encoded: Encoded, tick: Tick, **options: Any) -> dict[str, Any]:
        scenario, states = encoded.scenario, free_states(encoded)
        solve = states > ONE_BLOCK and exact.cost(scenario) <= _PATIENCE_SECONDS
        if solve and (bridge := build_bridge(exact.exact_posterior(scenario, tick=tick).messages)):
            return {"guide": bridge}
        if states > limits.BLOCK_STATES:
            raise TooLarge(
                f"Exact draws would take too much time or memory, with {limits.count(states)} "
                'joint states and these rates. Use method "gibbs" or "blocked".'
            )
        return {"guide": make_plan(scenario.network, [encoded.free])}

    def __init__(self, encoded: Encoded, seeds: Seeds, guide: Plan | Bridge) -> None:
        super().__init__(encoded, seeds)
        self._guide = guide

    def start(self, tick: Tick) -> None:
        if isinstance(self._guide, Plan):
            super().start(tick)  # which lays down the paths that are observed throughout
        self._run(Job(0, 1))

    def _run(self, job: Job) -> Tape:
        kernel = gibbs if isinstance(self._guide, Plan) else draw_jointly
        return self.chains.run(kernel, self.encoded.rates, self._guide, job, self._draws(job))
