"""Something to compare a run with: the exact posterior, a long run, or the prior."""

import time

from ctbn_explorer.errors import TooLarge
from ctbn_explorer.inference import exact
from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.methods import Method
from ctbn_explorer.inference.posterior import Posterior
from ctbn_explorer.inference.running.live import Live
from ctbn_explorer.inference.samplers.importance import Importance
from ctbn_explorer.inference.ticks import Tick, next_size, no_tick
from ctbn_explorer.model import Evidence, Scenario

PATIENCE_SECONDS = 15


def exact_if_quick(
    scenario: Scenario, tick: Tick = no_tick, seconds: float = PATIENCE_SECONDS
) -> exact.ExactPosterior | None:
    """The exact answer with its statistics ready, or None if it would take too long."""
    if exact.cost(scenario) > seconds:
        return None
    try:
        posterior = exact.exact_posterior(scenario, tick=tick)
        posterior.statistics()
    except TooLarge:
        return None
    return posterior


def long_run(method: Method, sweeps: int, seed: int, tick: Tick = no_tick) -> Live:
    """Two chains of this many sweeps each, run on the calling thread."""
    live, size = Live(method, 2, seed, tick), 1
    while (rest := sweeps * live.per_sweep - live.lanes[0].sampler.updates) > 0:
        began = time.perf_counter()
        live.advance(min(size, rest))
        size = next_size(size, time.perf_counter() - began, 0.03)
        tick()
    return live


def prior(scenario: Scenario, tick: Tick = no_tick) -> Posterior:
    """The network with no evidence: exact if that is quick, else from forward simulations."""
    unobserved = Scenario(scenario.network, Evidence(scenario.evidence.horizon))
    solved = exact_if_quick(unobserved, tick, 2)
    return solved or long_run(Method(Importance, Encoded(unobserved), {}), 1000, 0, tick).results()
