"""Makes rare jumps common enough to be simulated, by the cross-entropy method (Rubinstein, 1997).

Unlikely evidence is explained by jumps that a forward simulation hardly ever makes. So their rates
are raised, and each draw's weight undoes that. All rare rates start high. Each round then fits them
to the weighted draws of the round before, which leaves high those that explain the evidence.
"""

from collections.abc import Callable

import numpy as np

from ctbn_explorer.inference.chains import tapes
from ctbn_explorer.inference.chains.encoding import Encoded, pack_rates
from ctbn_explorer.inference.chains.parts import bystanders
from ctbn_explorer.inference.kernels.structures import Rates, Tape

_RARE_JUMP, _RARE_START = 0.25, 0.02  # rate × horizon, and probability
_FIRST, _HIGHEST = 0.5, 4  # rate × horizon
_ROUNDS, _KEPT = 8, 0.3  # each round keeps this share of the rates before
_PRIOR = 0.02  # horizons' worth of time at the true rate, which steadies rows seldom visited


def effective_number(log_weights: np.ndarray) -> float:
    """How many equally weighted draws these are worth."""
    if (top := log_weights.max()) == -np.inf:
        return 0.0
    weights = np.exp(log_weights - top)
    return float(weights.sum() ** 2 / (weights**2).sum())


def tilted_rates(encoded: Encoded, draw: Callable[[Rates], Tape]) -> Rates | None:
    """None if nothing that bears on the evidence is rare. `draw` simulates under given rates."""
    tilt = _Tilt(encoded)
    if not tilt.count:
        return None
    for _ in range(_ROUNDS):
        tape = draw(tilt.rates())
        if np.isfinite(tape.log_weights).any():
            tilt.fit(tape, _softened(tape.log_weights))
        else:
            tilt.jumps = [2 * table for table in tilt.jumps]
    return tilt.rates()


def _softened(log_weights: np.ndarray) -> np.ndarray:
    """The weights, flattened until no handful of draws decides the fit."""
    alive = np.isfinite(log_weights).sum()
    logs = log_weights - log_weights.max()
    while effective_number(logs) < max(alive / 20, min(0.7 * alive, 40)):
        logs = 0.8 * logs
    return np.exp(logs) / np.exp(logs).sum()


class _Tilt:
    """`jumps` and `starts` are shaped as the encoding's tables, and count only where rare."""

    def __init__(self, encoded: Encoded) -> None:
        self._encoded, self._horizon = encoded, encoded.model.horizon
        heeded = np.isin(np.arange(len(encoded.sizes)), [*set(encoded.free) - bystanders(encoded)])
        self._rare_jumps = [
            (table > 0) & (table * self._horizon < _RARE_JUMP) & matters
            for table, matters in zip(encoded.jump_tables, heeded, strict=True)
        ]
        self._rare_starts = [
            (table > 0) & (table < _RARE_START) & matters
            for table, matters in zip(encoded.initial_tables, heeded, strict=True)
        ]
        self.count = sum(rare.any(0).sum() for rare in (*self._rare_jumps, *self._rare_starts))
        self.jumps = [_FIRST / self._horizon * _shared(rare) for rare in self._rare_jumps]
        self.starts = [0.3 * _shared(rare) for rare in self._rare_starts]

    def rates(self) -> Rates:
        """Every rare event keeps some chance, in case the fit has overlooked an explanation."""
        encoded, least, jumps, starts = self._encoded, 0.3 / self.count, [], []
        for true, rare, tilted in zip(
            encoded.jump_tables, self._rare_jumps, self.jumps, strict=True
        ):
            raised = np.clip(tilted * self._horizon, least, _HIGHEST) / self._horizon
            jumps.append(np.maximum(true, rare * raised))
        for true, rare, tilted in zip(
            encoded.initial_tables, self._rare_starts, self.starts, strict=True
        ):
            raised = np.maximum(
                true, rare * np.maximum(tilted, least) / np.maximum(1 - tilted, 0.1)
            )
            starts.append(raised / raised.sum(-1, keepdims=True) if rare.any() else true)
        return pack_rates(jumps, starts)

    def fit(self, tape: Tape, weights: np.ndarray) -> None:
        encoded, nodes = self._encoded, len(self._encoded.sizes)
        totals, prior = np.zeros((1, encoded.layout.size)), _PRIOR * self._horizon
        tapes.tally(encoded, tape, weights, np.zeros(len(weights), np.int64), totals)
        for i, true in enumerate(encoded.jump_tables):
            counts = totals[0, slice(*encoded.layout.offsets[i : i + 2])].reshape(true.shape)
            times = np.diagonal(counts, axis1=1, axis2=2)[..., None]
            fitted = (counts + prior * true) / (times + prior)
            self.jumps[i] = _KEPT * self.jumps[i] + (1 - _KEPT) * fitted
            begun = np.bincount(tape.states[tape.first[i:-1:nodes]], weights, encoded.sizes[i])
            self.starts[i] = _KEPT * self.starts[i] + (1 - _KEPT) * begun


def _shared(rare: np.ndarray) -> np.ndarray:
    """One, shared among the rare entries of each row."""
    return rare / np.maximum(rare.sum(-1, keepdims=True), 1)
