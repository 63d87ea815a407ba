"""Block Gibbs: the paper's update, applied to several neighbours as if they were one node.

A block can make a change that none of its members could make alone. An update costs about the
square of its number of joint states. A sweep ends with one more block: the times of all the jumps,
given their order (`kernels/retime.py`).
"""

from typing import Any, ClassVar

from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._compiled.update import gibbs_with_moves
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.samplers.blocks import choose_blocks, named_blocks
from ctbn_explorer.samplers.gibbs import Gibbs

_MOST_RETIMED = 32  # nodes; with more, their jumps are so interleaved that none can move far


class Blocked(Gibbs):
    name = "blocked"
    line = "neighbours together, if tightly coupled"
    kernel = staticmethod(gibbs_with_moves)
    settings: ClassVar[tuple[str, ...]] = ("scan", "blocks")

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        network, free, given = encoded.scenario.network, encoded.free, options.pop("blocks", None)
        blocks = (
            choose_blocks(network, free) if given is None else named_blocks(network, free, given)
        )
        return {**options, "plan": make_plan(network, blocks)}

    def _run(self, job: UpdateRange) -> Draws:
        return super()._run(job._replace(retime=len(self.encoded.sizes) <= _MOST_RETIMED))
