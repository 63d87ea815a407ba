"""Block Gibbs: the paper's update, applied to several neighbours as if they were one node.

A block can make a change that none of its members could make alone. An update costs about the
square of the block's number of joint states. A sweep ends with one more move, which redraws the
times of all the jumps given their order (`_compiled/retime.py`).
"""

from typing import ClassVar, Unpack

from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._compiled.update import gibbs_with_moves
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.samplers.base import Arguments, SettingName, Settings
from ctbn_explorer.samplers.blocks import block_names, choose_blocks, named_blocks
from ctbn_explorer.samplers.gibbs import Gibbs

# With more nodes than this, their jumps are so interleaved that none can move far.
_MOST_NODES_RETIMED = 32


class Blocked(Gibbs):
    """Gibbs sampling on blocks of neighbours, which the user may name."""

    name = "blocked"
    line = "neighbours together, if tightly coupled"
    settings: ClassVar[tuple[SettingName, ...]] = ("scan", "blocks")
    relative_cost = 3.0
    kernel = staticmethod(gibbs_with_moves)

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        network = encoded.scenario.network
        if "blocks" in options:
            blocks = named_blocks(network, encoded.free, options.pop("blocks"))
        else:
            blocks = choose_blocks(network, encoded.free)
        return {**options, "plan": make_plan(network, blocks)}

    @classmethod
    def settings_used(cls, encoded: EncodedScenario, arguments: Arguments) -> Settings:
        settings = super().settings_used(encoded, arguments)
        if "blocks" in cls.settings:
            settings["blocks"] = block_names(encoded.scenario.network, arguments["plan"])
        return settings

    def _run(self, job: UpdateRange) -> Draws:
        retime = len(self.encoded.sizes) <= _MOST_NODES_RETIMED
        return super()._run(job._replace(retime=retime))
