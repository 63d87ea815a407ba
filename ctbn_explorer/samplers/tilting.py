"""Makes rare jumps common enough to be simulated, by the cross-entropy method (Rubinstein, 1997).

Unlikely evidence is explained by jumps that a forward simulation hardly ever makes. So their rates
are raised, or *tilted*, and each draw's weight undoes that. All rare rates start high. Each round
then fits them to the weighted draws of the round before, which leaves high only those that explain
the evidence.

Such a fit can settle on one explanation and forget a rival. So Markov chains are started in many
places. Where one comes to rest on an explanation that the fit neglects, another fit starts. The
proposal is a mixture of all the fits.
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
from ctbn_explorer.samplers.follower_groups import plan_with_followers
from ctbn_explorer.samplers.followers import Followers
from ctbn_explorer.samplers.rare_events import RareEvents

Simulator = Callable[[Rates], Draws]  # makes fresh weighted draws under some rates

# One fit. Rates are given as rate × horizon.
_FIRST_RATE = 0.5  # each rare jump then happens in a good share of draws, and fails to in others
_FIRST_PROBABILITY = 0.3  # likewise, for a rare initial state
_HIGHEST_RATE = 4  # the jump is then all but sure, and a higher rate would only bend its time
_RESERVE = 0.3  # shared among all rare events, so that a fit rules none out
_SMOOTHING = 0.45  # the share of the old rates that a round keeps, which damps its noise
_ROUNDS = 12  # after which less than 1e-4 of the first rates is left
_RIVAL_ROUNDS = 6  # a rival's fit starts from its explanation, so it needs fewer
_PRIOR_TIME = 0.02  # horizons at the true rate, which steady the states that are seldom visited
_STEADY_ESS = 20  # with fewer effective draws, a fit follows the luck of a handful
_FLATTENING = 0.8  # the power that weights are raised to, again and again, to reach that

# The search for rival explanations.
_SEARCH_CHAINS = 96  # an explanation that attracts 3% of them is missed 5% of the time
_SEARCH_SWEEPS = 30  # enough for a chain to drop the rare jumps that it does not need
_SEARCH_EFFORT = 10**9  # about a second, however large the network
_LEAST_LEADING = 0.3  # the search moves followers more often than a run would
_MOST_RIVALS = 12  # each adds to the cost of every weight
_UNLIKELY = np.log(0.05)  # evidence likelier than this hides no rival from plain simulation
_NEGLECTED = np.log(20)  # a draw whose weight is this far above the usual is poorly covered
_NEGLIGIBLE = np.log(3e-4)  # an explanation this far below the best changes no answer
_HOPELESS = np.log(1e-9)  # evidence this unlikely even under the tilt is not down to rare jumps


def weights_ess(log_weights: np.ndarray) -> float:
    """Return the effective sample size of weighted draws, (Σw)² / Σw²."""
    largest = log_weights.max()
    if largest == -np.inf:
        return 0.0
    weights = np.exp(log_weights - largest)
    return float(weights.sum() ** 2 / (weights**2).sum())


def log_mean(log_weights: np.ndarray) -> float:
    """Return the log of the mean weight, which estimates the log-likelihood of the evidence."""
    return float(np.logaddexp.reduce(log_weights) - np.log(len(log_weights)))


def tilted_proposal(
    encoded: EncodedScenario, draw_with: Callable[[Rates, int], Draws]
) -> Proposal | None:
    """Return a mixture of tilted rates, or None if nothing that bears on the evidence is rare.

    `draw_with(rates, seed)` makes the weighted draws of one pilot run.
    """
    rare = RareEvents(encoded)
    if not rare.count:
        return None
    fresh_seeds = itertools.count(1)

    def simulate(rates: Rates) -> Draws:
        return draw_with(rates, next(fresh_seeds))

    tilt = _Tilt(rare)
    first_draws = simulate(tilt.rates())
    last_draws = tilt.refine(simulate, _ROUNDS, others=[])
    rates = tilt.rates()
    log_mass = log_mean(last_draws.log_weights)
    if log_mass == -np.inf:
        return proposal([rates])

    weights = _flattened(last_draws.log_weights)
    log_ratios = _log_ratios(encoded, last_draws, [rates])
    usual_log_ratio = weights[weights > 0] @ log_ratios[weights > 0]
    if usual_log_ratio > _UNLIKELY or log_mass < usual_log_ratio + _HOPELESS:
        return proposal([rates])

    explanations = _explanations(encoded, draw_arrays.joined([first_draws, last_draws]))
    return _with_rivals(rare, simulate, explanations, rates, log_mass, usual_log_ratio)


def _with_rivals(
    rare: RareEvents,
    simulate: Simulator,
    explanations: Draws,
    first_fit: Rates,
    first_log_mass: float,
    usual_log_ratio: float,
) -> Proposal:
    """Add a fit for each explanation that the fits so far neglect, likeliest first."""
    fits = [first_fit]
    log_masses = [first_log_mass]  # how much of the evidence's likelihood each fit accounts for
    log_chances = rare.log_chances(explanations)
    for _ in range(_MOST_RIVALS):
        is_neglected = _log_ratios(rare.encoded, explanations, fits) > usual_log_ratio + _NEGLECTED
        is_wanted = is_neglected & (log_chances > max(log_masses) + _NEGLIGIBLE)
        if not is_wanted.any():
            break
        likeliest = int(np.where(is_wanted, log_chances, -np.inf).argmax())
        log_chances[likeliest] = -np.inf  # so that it is tried only once
        rival = _Tilt(rare)
        rival.fit(explanations, np.arange(len(log_chances)) == likeliest, smoothing=0)
        log_mass = log_mean(rival.refine(simulate, _RIVAL_ROUNDS, fits).log_weights)
        if log_mass > max(log_masses) + _NEGLIGIBLE:
            fits.append(rival.rates())
            log_masses.append(log_mass)
    # Square roots of the masses give the lesser explanations more than their share of the draws.
    return proposal(fits, np.exp((np.array(log_masses) - max(log_masses)) / 2))


def _log_ratios(encoded: EncodedScenario, draws: Draws, fits: Sequence[Rates]) -> np.ndarray:
    """Return the log of each draw's true density over its density under the fit that suits it."""
    with np.errstate(invalid="ignore"):
        under_each = [draw_arrays.log_densities(encoded, draws, rates) for rates in fits]
        return np.nan_to_num(draw_arrays.log_densities(encoded, draws) - np.max(under_each, axis=0))


def _explanations(encoded: EncodedScenario, draws: Draws) -> Draws:
    """Run chains from the draws that fit the evidence, and return where they come to rest."""
    starts = np.flatnonzero(np.isfinite(draws.log_weights))[:_SEARCH_CHAINS]
    plan = plan_with_followers(encoded)
    plan.leaders["chance"] = np.maximum(plan.leaders["chance"], _LEAST_LEADING)
    sampler = Followers(encoded, seeds(0, "seekers", range(len(starts))), plan=plan)
    for chain, draw in enumerate(starts):
        trajectory = draw_arrays.trajectory(encoded.scenario, draws, draw)
        for node, name in enumerate(encoded.scenario.network.names):
            sampler.chains.write(chain, node, *trajectory.path(name))
    while sampler.sweeps < _SEARCH_SWEEPS and sampler.chains.effort < _SEARCH_EFFORT:
        sampler.advance(sampler.per_sweep)
        checkpoint()
    return sampler.current()


def _flattened(log_weights: np.ndarray) -> np.ndarray:
    """Return weights that sum to 1, flattened until no handful of draws decides a fit."""
    attainable_ess = 0.7 * np.isfinite(log_weights).sum()  # equal weights are only approached
    log_weights = log_weights - log_weights.max()
    while weights_ess(log_weights) < min(attainable_ess, _STEADY_ESS):
        log_weights = _FLATTENING * log_weights
    weights = np.exp(log_weights)
    return weights / weights.sum()


class _Tilt:
    """One set of raised rates. Its tables have the encoding's shapes, and count only where rare."""

    def __init__(self, rare: RareEvents) -> None:
        self._rare = rare
        self._encoded = rare.encoded
        self._jumps = [_FIRST_RATE / rare.horizon * _equal_shares(mask) for mask in rare.jumps]
        self._starts = [_FIRST_PROBABILITY * _equal_shares(mask) for mask in rare.starts]

    def rates(self) -> Rates:
        """Return the rates to simulate with."""
        nodes = range(len(self._jumps))
        return pack_rates(
            [self._jump_rates(node) for node in nodes],
            [self._initial_probabilities(node) for node in nodes],
        )

    def _jump_rates(self, node: int) -> np.ndarray:
        rare = self._rare
        expected_jumps = self._jumps[node] * rare.horizon
        raised = np.clip(expected_jumps, _RESERVE / rare.count, _HIGHEST_RATE) / rare.horizon
        return np.maximum(self._encoded.jump_tables[node], rare.jumps[node] * raised)

    def _initial_probabilities(self, node: int) -> np.ndarray:
        true = self._encoded.initial_tables[node]
        is_rare = self._rare.starts[node]
        if not is_rare.any():
            return true
        wanted = np.maximum(self._starts[node], _RESERVE / self._rare.count)
        rest = np.maximum(1 - self._starts[node], 0.1)  # the common states keep some chance too
        odds = np.maximum(true, is_rare * wanted / rest)
        return odds / odds.sum(-1, keepdims=True)

    def refine(self, simulate: Simulator, rounds: int, others: Sequence[Rates]) -> Draws:
        """Simulate and fit in turn. Return the last draws, weighted for what `others` leave.

        The first fit is to the squared weights, since that is what lowers their variance.
        """
        for _ in range(rounds):
            rates = self.rates()
            draws = simulate(rates)
            if others:
                draws = self._weighted_for_the_rest(draws, rates, others)
            if np.isfinite(draws.log_weights).any():
                power = 1 if others else 2
                self.fit(draws, _flattened(power * draws.log_weights))
            else:
                self._jumps = [2 * table for table in self._jumps]
        return draws

    def _weighted_for_the_rest(self, draws: Draws, rates: Rates, others: Sequence[Rates]) -> Draws:
        """Scale each weight by the share of that draw which these rates, not the others, supply."""
        here = _log_ratios(self._encoded, draws, [rates])
        elsewhere = _log_ratios(self._encoded, draws, others)
        return draws._replace(log_weights=draws.log_weights - np.logaddexp(0, here - elsewhere))

    def fit(self, draws: Draws, weights: np.ndarray, smoothing: float = _SMOOTHING) -> None:
        """Move towards the rates under which the weighted draws are likeliest: jumps over time."""
        encoded = self._encoded
        horizon = self._rare.horizon
        weights = weights.astype(float)
        totals = np.zeros((1, encoded.layout.size))
        draw_arrays.tally(encoded, draws, weights, np.zeros(len(weights), np.int64), totals)
        prior_time = _PRIOR_TIME * horizon
        for node, true in enumerate(encoded.jump_tables):
            first, last = encoded.layout.offsets[node : node + 2]
            statistics = totals[0, first:last].reshape(true.shape)
            times = np.diagonal(statistics, axis1=1, axis2=2)[..., None]
            rates = (statistics + prior_time * true) / (times + prior_time)
            rates = np.minimum(rates, _HIGHEST_RATE / horizon)
            self._jumps[node] = smoothing * self._jumps[node] + (1 - smoothing) * rates

            first_states = draw_arrays.first_states(draws, len(encoded.sizes), node)
            shares = np.bincount(first_states, weights, encoded.sizes[node])
            self._starts[node] = smoothing * self._starts[node] + (1 - smoothing) * shares


def _equal_shares(is_rare: np.ndarray) -> np.ndarray:
    """Share 1 equally among the rare entries of each row."""
    return is_rare / np.maximum(is_rare.sum(-1, keepdims=True), 1)
