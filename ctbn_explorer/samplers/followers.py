"""Gibbs sampling that takes fast components along with what they follow, after the paper's §6.

After each node's update, that node and its followers are simulated afresh over a few windows of
time, in Metropolis-Hastings steps (`kernels/resimulate.py`).
"""

from typing import Any

from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.samplers.blocked import Blocked
from ctbn_explorer.samplers.follower_groups import plan_with_followers


class Followers(Blocked):
    name = "followers"
    line = "a cause together with its quick effects"
    settings = ("scan",)

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        return {**options, "plan": plan_with_followers(encoded)}
