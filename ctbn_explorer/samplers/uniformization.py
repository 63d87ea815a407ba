"""Rao and Teh's auxiliary-variable Gibbs sampler (JMLR 14, 2013, §4).

An update adds *virtual jumps* to a node's path, at which it stays where it is. It then redraws the
node's state at every jump, real or virtual, as in a discrete-time chain. That is cheaper than the
paper's update, but it can only keep or drop jumps at those times, so it moves less. Its cost
follows a node's largest rate rather than the jumps that the node makes.
"""

from typing import Unpack

import numpy as np

from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._compiled.uniformize import OVERSAMPLING, uniformize
from ctbn_explorer._runtime.chains import DeadEnd
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.samplers.base import Arguments, Settings, WatchedUpdates
from ctbn_explorer.samplers.gibbs import Gibbs

# A node is refused if its virtual jumps would be both many, which makes an update slow, and far
# more than its real ones, which means that the paper's update would be much quicker.
_MOST_VIRTUAL_JUMPS = 20_000
_MOST_PER_REAL_JUMP = 50  # the second of those two limits
_ADVICE = 'Use method "gibbs", whose cost follows the jumps made.'


class Uniformization(Gibbs):
    """Gibbs sampling on single nodes, with Rao and Teh's update in place of the paper's."""

    name = "uniformization"
    line = "one node at a time, on a random grid"
    kernel = staticmethod(uniformize)

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        for node in encoded.free:
            fastest = encoded.jump_tables[node].sum(-1).max()
            virtual_jumps = OVERSAMPLING * fastest * encoded.scenario.evidence.horizon
            if virtual_jumps > max(_MOST_VIRTUAL_JUMPS, _MOST_PER_REAL_JUMP * encoded.jumps[node]):
                name = encoded.scenario.network.names[node]
                raise InputError(
                    f"Uniformization cannot cope with the rate {fastest:g} of node {name!r}: each "
                    f"update would scatter up to {virtual_jumps:,.0f} virtual jumps. {_ADVICE}",
                    node=name,
                )
        return options

    def _run(self, job: UpdateRange) -> Draws:
        try:
            return super()._run(job)
        except DeadEnd as error:
            raise InputError(
                f"Uniformization cannot cope with node {error.where['node']!r}: the weights of its "
                f"states differ by more than floating point can hold. {_ADVICE}",
                **error.where,
            ) from None

    def advance_watching(self, updates: int, node: int | None) -> WatchedUpdates:
        last_sweep = min(updates, self.per_sweep)
        draws = [self.advance(updates - last_sweep, keep=True)]
        virtual_jumps = {}
        for _ in range(last_sweep):
            draws.append(self.advance(1, keep=True))
            (updated,) = self.resampled()
            virtual_jumps[updated] = self._virtual_jumps()
        return WatchedUpdates(draws, None, virtual_jumps)

    def _virtual_jumps(self) -> np.ndarray:
        """Return the times at which the latest update could have jumped, but did not."""
        work = self.chains.work
        cells = work.cells[: work.used["cells"][0]]
        stays = work.drawn[: work.used["drawn"][0]]
        candidates = cells["end"][cells["scale"] > 0]
        return np.setdiff1d(candidates, stays["time"])
