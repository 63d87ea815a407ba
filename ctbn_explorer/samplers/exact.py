"""Independent draws from the joint process: what perfect mixing looks like.

Where the scenario falls into very small parts, each is one block of the Gibbs sampler, which copes
with any rates. A larger one is drawn from the exact solver's backward messages, computed once.
"""

import math
from typing import Any

from ctbn_explorer import exact, limits
from ctbn_explorer._compiled.bridge import Bridge, draw_jointly
from ctbn_explorer._compiled.structures import Draws, Plan, UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint, checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact.bridge import build_bridge
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.parts import barren_nodes, parts

ONE_BLOCK = 32  # joint states
_PATIENCE_SECONDS = 30


def largest_part(encoded: EncodedScenario) -> int:
    """In joint states."""
    return max(math.prod(encoded.sizes[part].tolist()) for part in parts(encoded))


class Exact(Sampler):
    name = "exact"
    line = "perfect draws, for small networks"
    independent = True

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        scenario, states = encoded.scenario, largest_part(encoded)
        solve = states > ONE_BLOCK and exact.cost(scenario) <= _PATIENCE_SECONDS
        if solve and (bridge := build_bridge(exact.exact_posterior(scenario).messages)):
            return {"guide": bridge}
        if states > limits.BLOCK_STATES:
            raise TooLarge(
                f"Exact draws would take too much time or memory, with {limits.count(states)} "
                'joint states and these rates. Use method "gibbs" or "blocked".'
            )
        return {"guide": make_plan(scenario.network, parts(encoded), barren_nodes(encoded))}

    def __init__(self, encoded: EncodedScenario, seeds: Seeds, guide: Plan | Bridge) -> None:
        super().__init__(encoded, seeds)
        self._guide = guide

    def start(self, tick: Checkpoint) -> None:
        if isinstance(self._guide, Plan):
            super().start(checkpoint)  # which lays down the paths that are observed throughout
        self._run(UpdateRange(0, 1))

    def _run(self, job: UpdateRange) -> Draws:
        rates, guide = self.encoded.rates, self._guide
        if isinstance(guide, Plan):
            return self._run_whole_sweeps(gibbs, rates, guide, job, len(guide.scan))
        return self.chains.run(draw_jointly, rates, guide, job, self._draws(job))
