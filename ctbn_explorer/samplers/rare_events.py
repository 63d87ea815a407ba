"""The rare jumps and initial states that could bear on the evidence."""

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.samplers.parts import barren_nodes

# A jump is rare below this rate × horizon. Evidence that needs three or four such jumps is then
# met by only about one simulation in a hundred.
_RARE_JUMP = 0.25
# An initial state is rare below this probability, which a pass of a few particles mostly misses.
_RARE_START = 0.02


class RareEvents:
    """Marks the rare entries in the tables of the hidden nodes that are not barren.

    Attributes:
        jumps: for each node, a mask of shape (parents' configuration, from, to).
        starts: for each node, a mask of shape (parents' configuration, state).
        count: how many jumps and initial states are rare under some configuration.
    """

    def __init__(self, encoded: EncodedScenario) -> None:
        self.encoded = encoded
        self.horizon = encoded.model.horizon
        relevant = set(encoded.free) - barren_nodes(encoded)
        self.jumps = [
            (rates > 0) & (rates * self.horizon < _RARE_JUMP) & (node in relevant)
            for node, rates in enumerate(encoded.jump_tables)
        ]
        self.starts = [
            (probabilities > 0) & (probabilities < _RARE_START) & (node in relevant)
            for node, probabilities in enumerate(encoded.initial_tables)
        ]
        self.count = sum(mask.any(0).sum() for mask in (*self.jumps, *self.starts))

    def log_chances(self, draws: Draws) -> np.ndarray:
        """Return a rough upper bound on the log-probability of each draw's rare events: (draw,)."""
        encoded = self.encoded
        is_rare = np.concatenate([mask.ravel() for mask in self.jumps])
        statistics, _ = draw_arrays.statistics(encoded, draws)
        log_chances = statistics[:, is_rare] @ np.log(encoded.rates.jump[is_rare] * self.horizon)
        for node, probabilities in enumerate(encoded.initial_tables):
            chances = np.where(self.starts[node].any(0), probabilities.max(0), 1)
            first_states = draw_arrays.first_states(draws, len(encoded.sizes), node)
            log_chances += np.log(chances[first_states])
        return log_chances
