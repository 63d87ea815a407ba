"""Rao and Teh's auxiliary-variable Gibbs sampler (JMLR 14, 2013, §4).

An update is cheaper than the paper's, but may keep or drop only jumps at the candidate times, so it
moves less. Its cost follows a node's largest rate rather than the jumps that it makes.
"""

from typing import Any

import numpy as np

from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._compiled.uniformize import OVERSAMPLING, uniformize
from ctbn_explorer._runtime.chains import DeadEnd
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.samplers.gibbs import Gibbs

_MOST_CANDIDATES, _MOST_PER_JUMP = 20_000, 50  # a node must be past both to be refused
_WAY_OUT = 'Use method "gibbs", whose cost follows the jumps made.'


class Uniformization(Gibbs):
    name = "uniformization"
    line = "one node at a time, on a random grid"
    kernel = staticmethod(uniformize)

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        for i in encoded.free:
            fastest, name = encoded.jump_tables[i].sum(-1).max(), encoded.scenario.network.names[i]
            candidates = OVERSAMPLING * fastest * encoded.scenario.evidence.horizon
            if candidates > max(_MOST_CANDIDATES, _MOST_PER_JUMP * encoded.jumps[i]):
                raise InputError(
                    f"Uniformization cannot cope with the rate {fastest:g} of node {name!r}: each "
                    f"update would scatter up to {candidates:,.0f} virtual jumps. {_WAY_OUT}",
                    node=name,
                )
        return options

    def virtual_jumps(self) -> tuple[int, np.ndarray]:
        """The node of the latest update, and the candidate times at which it did not jump."""
        work = self.chains.work
        cells, drawn = work.cells[: work.used["cells"][0]], work.drawn[: work.used["drawn"][0]]
        return int(work.used["block"][0]), np.setdiff1d(
            cells["end"][cells["scale"] > 0], drawn["time"]
        )

    def _run(self, job: UpdateRange) -> Draws:
        try:
            return super()._run(job)
        except DeadEnd as error:
            raise InputError(
                f"Uniformization cannot cope with node {error.where['node']!r}: the weights of its "
                f"states differ by more than floating point can hold. {_WAY_OUT}",
                **error.where,
            ) from None
