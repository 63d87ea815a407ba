"""Fan and Shelton's evidence-driven importance sampler (ISAIM 2008; with Xu, JMLR 11, 2010).

Each draw is a forward simulation that is made to agree with the evidence, weighted by how much
forcing that took. Draws are independent, but on unlikely evidence a few carry all the weight.
"""

import numpy as np

from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.chains.population import Seeds
from ctbn_explorer.inference.kernels.simulate import Clocks, simulate
from ctbn_explorer.inference.kernels.structures import Job, Tape
from ctbn_explorer.inference.samplers.base import Sampler


class Importance(Sampler):
    name = "importance"
    independent = weighted = True
    advice = 'Use method "gibbs", which unlikely evidence does not harm.'

    def __init__(self, encoded: Encoded, seeds: Seeds) -> None:
        super().__init__(encoded, seeds)
        self._log_weights = np.zeros(len(seeds))

    def current(self) -> Tape:
        return super().current()._replace(log_weights=self._log_weights)

    def _run(self, job: Job) -> Tape:
        nodes = len(self.encoded.sizes)
        leaves = max(2, 1 << (nodes - 1).bit_length())
        tree = np.arange(2 * leaves) - leaves
        for match in range(leaves.bit_length() - 2, -1, -1):  # the leftmost leaf wins every match
            tree[1 << match : 2 << match] = tree[2 << match : 4 << match : 2]
        row, slot, event = np.zeros((3, nodes), np.int64)
        due, self._log_weights = np.full(leaves, np.inf), self._log_weights.copy()
        clocks = Clocks(row, slot, event, np.zeros(nodes), due, tree, self._log_weights)
        return self.chains.run(simulate, self.encoded.rates, clocks, job, self._draws(job))
