"""Independent draws from the joint process of §2 of the paper: what perfect mixing looks like.

Where the scenario falls into very small parts, each part is one block of the Gibbs sampler, which
copes with any rates. A larger scenario is drawn forwards in time, guided by the exact solver's
backward messages, which are computed once.
"""

import math
from typing import Unpack

from ctbn_explorer import exact, limits
from ctbn_explorer._compiled.bridge import Bridge, draw_jointly
from ctbn_explorer._compiled.structures import Draws, Plan, UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact.bridge import build_bridge
from ctbn_explorer.samplers.base import Arguments, Sampler, Settings, in_steps
from ctbn_explorer.samplers.parts import barren_nodes, parts

# A block repeats its backward pass for every draw. Up to this many joint states that is still
# quick, and it needs no solving beforehand.
ONE_BLOCK = 32
# The longest wait for the solver. Beyond it, a Markov chain is the better use of the time.
_PATIENCE_SECONDS = 30


def largest_part(encoded: EncodedScenario) -> int:
    """Return the number of joint states in the largest part that must be drawn as a whole."""
    return max(math.prod(encoded.sizes[part].tolist()) for part in parts(encoded))


class Exact(Sampler):
    """Draws each trajectory afresh, following either a plan of blocks or the solver's messages."""

    name = "exact"
    line = "perfect draws, for small networks"
    independent = True

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        scenario = encoded.scenario
        states = largest_part(encoded)
        if states > ONE_BLOCK and exact.joint_cost(scenario) <= _PATIENCE_SECONDS:
            bridge = build_bridge(exact.joint_messages(scenario))
            if bridge:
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
            super().start(tick)  # this lays down the paths that are observed throughout
        self._run(UpdateRange(0, 1))

    def _run(self, job: UpdateRange) -> Draws:
        rates = self.encoded.rates
        if isinstance(self._guide, Plan):
            block_updates = in_steps(job, len(self._guide.scan))
            return self.chains.run(gibbs, rates, self._guide, block_updates, self._draws(job))
        return self.chains.run(draw_jointly, rates, self._guide, job, self._draws(job))
