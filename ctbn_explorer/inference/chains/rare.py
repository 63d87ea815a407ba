"""The rare jumps and initial states that could bear on the evidence."""

import numpy as np

from ctbn_explorer.inference.chains import tapes
from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.chains.parts import bystanders
from ctbn_explorer.inference.kernels.structures import Tape

_JUMP, _START = 0.25, 0.02  # a rate × horizon, and a probability, below which they are rare


class Rare:
    """`jumps` and `starts` are masks, shaped as the encoding's tables."""

    def __init__(self, encoded: Encoded) -> None:
        self.encoded, self.horizon = encoded, encoded.model.horizon
        heeded = np.isin(np.arange(len(encoded.sizes)), [*set(encoded.free) - bystanders(encoded)])
        self.jumps = [
            (table > 0) & (table * self.horizon < _JUMP) & matters
            for table, matters in zip(encoded.jump_tables, heeded, strict=True)
        ]
        self.starts = [
            (table > 0) & (table < _START) & matters
            for table, matters in zip(encoded.initial_tables, heeded, strict=True)
        ]
        self.count = sum(rare.any(0).sum() for rare in (*self.jumps, *self.starts))

    def log_chances(self, tape: Tape) -> np.ndarray:
        """For each draw, roughly the most probable that its rare events are, taken together."""
        encoded = self.encoded
        rare = np.concatenate([mask.ravel() for mask in self.jumps])
        made = tapes.statistics(encoded, tape)[0][:, rare]
        logs = made @ np.log(encoded.rates.jump[rare] * self.horizon)
        for i, (table, mask) in enumerate(zip(encoded.initial_tables, self.starts, strict=True)):
            chances = np.where(mask.any(0), table.max(0), 1)
            logs += np.log(chances[tapes.first_states(tape, len(encoded.sizes), i)])
        return logs
