"""Fan and Shelton's evidence-driven importance sampler (ISAIM 2008; with Xu, JMLR 11, 2010).

Each draw is a forward simulation that is made to agree with the evidence, weighted by how much
forcing that took. Draws are independent, but on unlikely evidence a few carry all the weight.
"""

import numpy as np

from ctbn_explorer.inference.kernels.simulate import Clocks, simulate
from ctbn_explorer.inference.kernels.structures import Job, Tape
from ctbn_explorer.inference.samplers.base import Sampler


class Importance(Sampler):
    name = "importance"
    independent = True

    def _run(self, job: Job) -> Tape:
        nodes = len(self.encoded.sizes)
        leaves = max(2, 1 << (nodes - 1).bit_length())
        tree = np.arange(2 * leaves) - leaves
        for match in range(leaves.bit_length() - 2, -1, -1):  # the leftmost leaf wins every match
            tree[1 << match : 2 << match] = tree[2 << match : 4 << match : 2]
        row, slot, event = np.zeros((3, nodes), np.int64)
        clocks = Clocks(row, slot, event, np.zeros(nodes), np.full(leaves, np.inf), tree)
        return self.chains.run(simulate, self.encoded.rates, clocks, job, self._draws(job))
