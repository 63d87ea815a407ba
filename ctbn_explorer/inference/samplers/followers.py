"""Gibbs sampling that takes fast components along with what they follow, after the paper's §6.

After each node's update, that node and its followers are simulated afresh over a few windows of
time, in Metropolis-Hastings steps (`kernels/regrow.py`).
"""

from typing import Any

from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.chains.retinues import with_retinues
from ctbn_explorer.inference.samplers.blocked import Blocked
from ctbn_explorer.inference.ticks import Tick


class Followers(Blocked):
    name = "followers"
    line = "a cause together with its quick effects"
    settings = ("scan",)

    @classmethod
    def configure(cls, encoded: Encoded, tick: Tick, **options: Any) -> dict[str, Any]:
        return {**options, "plan": with_retinues(encoded)}
