"""Makes rare jumps common enough to be simulated, by the cross-entropy method (Rubinstein, 1997).

Unlikely evidence is explained by jumps that a forward simulation hardly ever makes. So their rates
are raised, and each draw's weight undoes that. All rare rates start high. Each round then fits them
to the weighted draws of the round before, which leaves high those that explain the evidence.

Such a fit can settle on one explanation and forget a rival. So Markov chains are started in many
places. Where one comes to rest on an explanation that the fit neglects, another fit starts.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ctbn_explorer._compiled.particles import Proposal
from ctbn_explorer._compiled.structures import Draws, Rates
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario, pack_rates
from ctbn_explorer._runtime.particle_arrays import proposal
from ctbn_explorer.samplers.followers import Followers
from ctbn_explorer.samplers.rare_events import Rare

_FIRST, _HIGHEST = 0.5, 4  # rate × horizon
_ROUNDS, _LATER_ROUNDS, _KEPT = 12, 6, 0.45  # each round keeps this share of the rates before
_STEADY = 20  # the effective draws that a fit needs
_PRIOR = 0.02  # horizons' worth of time at the true rate, which steadies rows seldom visited
_SEEKERS, _SWEEPS, _MOST_FITS = 96, 30, 12
_RARE_EVIDENCE, _NEGLECTED, _NEGLIGIBLE = np.log([0.05, 20, 3e-4])
_HOPELESS = np.log(1e-9)  # the likelihood under the tilted rates, below which no tilt will help


def effective_number(log_weights: np.ndarray) -> float:
    """How many equally weighted draws these are worth."""
    if (top := log_weights.max()) == -np.inf:
        return 0.0
    weights = np.exp(log_weights - top)
    return float(weights.sum() ** 2 / (weights**2).sum())


def log_mean(log_weights: np.ndarray) -> float:
    return float(np.logaddexp.reduce(log_weights) - np.log(len(log_weights)))


def tilted(encoded: EncodedScenario, pilot: Callable[[Rates, int], Draws]) -> Proposal | None:
    """None if nothing that bears on the evidence is rare. `pilot` takes rates and a seed."""
    rare, numbers = Rare(encoded), itertools.count(1)
    if not rare.count:
        return None

    def draw(rates: Rates) -> Draws:
        return pilot(rates, next(numbers))

    first = _Tilt(rare)
    starts = draw(first.rates())
    drawn = first.refine(draw, _ROUNDS, [])
    sets, masses = [first.rates()], [log_mean(drawn.log_weights)]
    if masses[0] == -np.inf:
        return proposal(sets)
    weights = _softened(drawn.log_weights)
    usual = weights[weights > 0] @ _log_ratios(encoded, drawn, sets)[weights > 0]
    if usual > _RARE_EVIDENCE or masses[0] < usual + _HOPELESS:
        return proposal(sets)
    found = _explanations(encoded, [starts, drawn])
    chances = rare.log_chances(found)
    for _ in range(_MOST_FITS):
        open_ = _log_ratios(encoded, found, sets) > usual + _NEGLECTED
        if not (open_ := open_ & (chances > max(masses) + _NEGLIGIBLE)).any():
            break
        rival, best = _Tilt(rare), int(np.where(open_, chances, -np.inf).argmax())
        rival.fit(found, np.arange(len(chances)) == best, kept=0)
        chances[best] = -np.inf
        mass = log_mean(rival.refine(draw, _LATER_ROUNDS, sets).log_weights)
        if mass > max(masses) + _NEGLIGIBLE:
            sets, masses = [*sets, rival.rates()], [*masses, mass]
    return proposal(sets, np.exp((np.array(masses) - max(masses)) / 2))


def _log_ratios(encoded: EncodedScenario, tape: Draws, sets: Sequence[Rates]) -> np.ndarray:
    """Each draw's true density, over its density under the set that suits it best."""
    with np.errstate(invalid="ignore"):
        best = np.max([draw_arrays.log_densities(encoded, tape, rates) for rates in sets], axis=0)
        return np.nan_to_num(draw_arrays.log_densities(encoded, tape) - best)


def _explanations(encoded: EncodedScenario, pilots: Sequence[Draws]) -> Draws:
    """Where chains get to from draws that fit the evidence. They drop what it does not need."""
    pool = draw_arrays.joined(pilots)
    starts = np.flatnonzero(np.isfinite(pool.log_weights))[:_SEEKERS]
    plan = Followers.configure(encoded, checkpoint)["plan"]
    plan.leaders["chance"] = np.maximum(plan.leaders["chance"], 0.3)
    seekers = Followers(encoded, seeds(0, "seekers", range(len(starts))), plan=plan)
    for row, draw in enumerate(starts):
        trajectory = draw_arrays.trajectory(encoded.scenario, pool, draw)
        for node, name in enumerate(encoded.scenario.network.names):
            seekers.chains.write(row, node, *trajectory.path(name))
    while seekers.sweeps < _SWEEPS and seekers.chains.effort < 10**9:
        seekers.advance(seekers.per_sweep)
        checkpoint()
    return seekers.current()


def _softened(log_weights: np.ndarray) -> np.ndarray:
    """The weights, flattened until no handful of draws decides the fit."""
    alive = np.isfinite(log_weights).sum()
    logs = log_weights - log_weights.max()
    while effective_number(logs) < min(0.7 * alive, _STEADY):
        logs = 0.8 * logs
    return np.exp(logs) / np.exp(logs).sum()


class _Tilt:
    """`jumps` and `starts` are shaped as the encoding's tables, and count only where rare."""

    def __init__(self, rare: Rare) -> None:
        self._rare, self._encoded = rare, rare.encoded
        self.jumps = [_FIRST / rare.horizon * _shared(mask) for mask in rare.jumps]
        self.starts = [0.3 * _shared(mask) for mask in rare.starts]

    def rates(self) -> Rates:
        """Every rare event keeps some chance."""
        rare, least, jumps, starts = self._rare, 0.3 / self._rare.count, [], []
        for true, mask, own in zip(self._encoded.jump_tables, rare.jumps, self.jumps, strict=True):
            raised = np.clip(own * rare.horizon, least, _HIGHEST) / rare.horizon
            jumps.append(np.maximum(true, mask * raised))
        for true, mask, own in zip(
            self._encoded.initial_tables, rare.starts, self.starts, strict=True
        ):
            raised = np.maximum(true, mask * np.maximum(own, least) / np.maximum(1 - own, 0.1))
            starts.append(raised / raised.sum(-1, keepdims=True) if mask.any() else true)
        return pack_rates(jumps, starts)

    def refine(self, draw: Callable[[Rates], Draws], rounds: int, others: Sequence[Rates]) -> Draws:
        """Fit to what the `others` leave. Returns the last draws, weighted for just that.

        Alone, it fits to the squared weights, which lowers their variance.
        """
        for _ in range(rounds):
            tape = draw(rates := self.rates())
            logs = tape.log_weights
            if others:
                gaps = [_log_ratios(self._encoded, tape, sets) for sets in ([rates], others)]
                logs -= np.logaddexp(0, gaps[0] - gaps[1])
            if np.isfinite(logs).any():
                self.fit(tape, _softened(logs if others else 2 * logs))
            else:
                self.jumps = [2 * table for table in self.jumps]
        return tape

    def fit(self, tape: Draws, weights: np.ndarray, kept: float = _KEPT) -> None:
        encoded, weights = self._encoded, weights.astype(float)
        totals, prior = np.zeros((1, encoded.layout.size)), _PRIOR * self._rare.horizon
        draw_arrays.tally(encoded, tape, weights, np.zeros(len(weights), np.int64), totals)
        for i, true in enumerate(encoded.jump_tables):
            counts = totals[0, slice(*encoded.layout.offsets[i : i + 2])].reshape(true.shape)
            times = np.diagonal(counts, axis1=1, axis2=2)[..., None]
            fitted = (counts + prior * true) / (times + prior)
            self.jumps[i] = kept * self.jumps[i] + (1 - kept) * np.minimum(
                fitted, _HIGHEST / self._rare.horizon
            )
            begun = np.bincount(
                draw_arrays.first_states(tape, len(encoded.sizes), i), weights, true.shape[1]
            )
            self.starts[i] = kept * self.starts[i] + (1 - kept) * begun


def _shared(rare: np.ndarray) -> np.ndarray:
    """One, shared among the rare entries of each row."""
    return rare / np.maximum(rare.sum(-1, keepdims=True), 1)
