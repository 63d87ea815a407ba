"""The Gibbs sampler of El-Hay, Friedman and Kupferman (UAI 2008), §3 and §4.

An update redraws one node's whole path X^[0,T], exactly, from its distribution given the evidence
and the paths of its Markov blanket. `textbook.py` has that update in plain NumPy, and
`_compiled/update.py` has the fast version that this class runs.
"""

from typing import ClassVar, get_args

import numpy as np

from ctbn_explorer._compiled.structures import Draws, Plan, UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime import buffers
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import checks
from ctbn_explorer.samplers.base import Sampler, Scan, SettingName, WatchedUpdates

SCANS = get_args(Scan)

# A random scan misses a given node for this many sweeps with probability below e⁻⁸.
_SWEEPS_TO_MEET_A_NODE = 8


class Gibbs(Sampler):
    """Redraws the blocks of a plan in turn. Unless it is given a plan, each block is one node."""

    name = "gibbs"
    line = "one node at a time, as in the paper"
    settings: ClassVar[tuple[SettingName, ...]] = ("scan",)
    kernel = staticmethod(gibbs)

    def __init__(
        self,
        encoded: EncodedScenario,
        seeds: Seeds,
        scan: Scan = "systematic",
        plan: Plan | None = None,
    ) -> None:
        super().__init__(encoded, seeds)
        self.random = checks.choice(scan, SCANS, "scan") == "random"
        self.plan = plan or encoded.plan

    @property
    def per_sweep(self) -> int:
        return len(self.plan.scan)

    def _run(self, job: UpdateRange) -> Draws:
        job = job._replace(random=self.random)
        return self.chains.run(self.kernel, self.encoded.rates, self.plan, job, self._draws(job))

    def resample(self, node: int) -> None:
        """Update one node out of turn, and leave the record of that in the workspace."""
        plan = self.encoded.plan._replace(scan=np.array([node]))
        self.chains.run(gibbs, self.encoded.rates, plan, UpdateRange(0, 1, recorded=True))

    def update_only(self, node: int) -> None:
        """From now on, make each sweep one update of this node, with the other paths held."""
        self.plan = self.encoded.plan._replace(scan=np.array([node]))

    def resampled(self) -> list[int]:
        if not self.updates:
            return []
        block = self.plan.blocks[self.chains.work.used["block"][0]]
        members = self.plan.families[block["family"] : block["family"] + block["members"]]
        return members["node"].tolist()

    @property
    def makes_the_papers_update(self) -> bool:
        return type(self) is Gibbs  # a subclass may have changed the update in any way

    def advance_watching(self, updates: int, node: int | None) -> WatchedUpdates:
        if node is None or not self.makes_the_papers_update:
            return super().advance_watching(updates, node)
        # Recording is slower, so it covers only the stretch that holds the node's last update.
        sweeps_recorded = _SWEEPS_TO_MEET_A_NODE if self.random else 1
        recorded = min(updates, sweeps_recorded * self.per_sweep)
        last = self.updates + updates
        draws = [self.advance(updates - recorded, keep=True)]
        workspace = None
        while self.updates < last:
            job = UpdateRange(self.updates, last, keep=True, until=node, recorded=True)
            draws.append(self._run(job))
            used = self.chains.work.used[0]
            self.updates = int(used["update"])
            if used["block"] == node:
                workspace = buffers.used_part(self.chains.work, int(self.encoded.sizes[node]))
        return WatchedUpdates(draws, workspace, {})
