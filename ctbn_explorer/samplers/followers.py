"""Gibbs sampling that takes fast components along with what they follow, after the paper's §6.

A *follower* is a child that copies its parent so quickly that neither can be changed alone. After
each node's Gibbs update, that node and its followers are simulated afresh over a few windows of
time, in Metropolis-Hastings steps (`_compiled/resimulate.py`). Other such steps redraw the node
alone, and let its followers react while they keep what jumps they can (`_compiled/coupled.py`).
"""

from typing import Unpack

from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.samplers.base import Arguments, Settings
from ctbn_explorer.samplers.blocked import Blocked
from ctbn_explorer.samplers.follower_groups import plan_with_followers


class Followers(Blocked):
    """Gibbs sampling on single nodes, each followed by moves of the group that it leads."""

    name = "followers"
    line = "a cause together with its quick effects"
    settings = ("scan",)
    relative_cost = 2.0

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        return {**options, "plan": plan_with_followers(encoded)}
