"""The rare jumps and initial states that could bear on the evidence."""

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.samplers.parts import barren_nodes

_JUMP, _START = 0.25, 0.02  # a rate × horizon, and a probability, below which they are rare


class Rare:
    """`jumps` and `starts` are masks, shaped as the encoding's tables."""

    def __init__(self, encoded: EncodedScenario) -> None:
        self.encoded, self.horizon = encoded, encoded.model.horizon
        heeded = np.isin(
            np.arange(len(encoded.sizes)), [*set(encoded.free) - barren_nodes(encoded)]
        )
        self.jumps = [
            (table > 0) & (table * self.horizon < _JUMP) & matters
            for table, matters in zip(encoded.jump_tables, heeded, strict=True)
        ]
        self.starts = [
            (table > 0) & (table < _START) & matters
            for table, matters in zip(encoded.initial_tables, heeded, strict=True)
        ]
        self.count = sum(rare.any(0).sum() for rare in (*self.jumps, *self.starts))

    def log_chances(self, tape: Draws) -> np.ndarray:
        """For each draw, roughly the most probable that its rare events are, taken together."""
        encoded = self.encoded
        rare = np.concatenate([mask.ravel() for mask in self.jumps])
        made = draw_arrays.statistics(encoded, tape)[0][:, rare]
        logs = made @ np.log(encoded.rates.jump[rare] * self.horizon)
        for i, (table, mask) in enumerate(zip(encoded.initial_tables, self.starts, strict=True)):
            chances = np.where(mask.any(0), table.max(0), 1)
            logs += np.log(chances[draw_arrays.first_states(tape, len(encoded.sizes), i)])
        return logs
