"""The Gibbs sampler of El-Hay, Friedman and Kupferman (UAI 2008), §3 and §4.

An update redraws one node's whole path, exactly, given the paths of its Markov blanket.
"""

from typing import ClassVar

import numpy as np

from ctbn_explorer._compiled.structures import Draws, Plan, UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import checks
from ctbn_explorer.samplers.base import Sampler

SCANS = ("systematic", "random")


class Gibbs(Sampler):
    name = "gibbs"
    line = "one node at a time, as in the paper"
    kernel = staticmethod(gibbs)
    settings: ClassVar[tuple[str, ...]] = ("scan",)

    def __init__(
        self,
        encoded: EncodedScenario,
        seeds: Seeds,
        scan: str = "systematic",
        plan: Plan | None = None,
    ) -> None:
        super().__init__(encoded, seeds)
        self.random = checks.choice(scan, SCANS, "scan") == "random"
        self.plan = plan or encoded.plan

    @property
    def per_sweep(self) -> int:
        return len(self.plan.scan)

    def advance_until(self, block: int, most: int) -> tuple[Draws, bool]:
        """Advance a single chain, stopping early if it updates `block`; says whether it did."""
        job = UpdateRange(self.updates, self.updates + most, keep=True, until=block, recorded=True)
        tape = self._run(job)
        used = self.chains.work.used[0]
        self.updates = int(used["update"])
        return tape, used["block"] == block

    def resample(self, node: int) -> None:
        """Update one node, out of turn."""
        plan = self.encoded.plan._replace(scan=np.array([node]))
        self.chains.run(gibbs, self.encoded.rates, plan, UpdateRange(0, 1, recorded=True))

    def resampled(self) -> list[int]:
        if not self.updates:
            return []
        block = self.plan.blocks[self.chains.work.used["block"][0]]
        return self.plan.families["node"][block["family"] :][: block["members"]].tolist()

    def _run(self, job: UpdateRange) -> Draws:
        job = job._replace(random=self.random)
        return self.chains.run(self.kernel, self.encoded.rates, self.plan, job, self._draws(job))
