"""Something to compare a run with: the exact posterior, a long run, or the prior."""

import time

from ctbn_explorer import exact
from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.model import Evidence, Scenario
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.samplers.importance import Importance
from ctbn_explorer.samplers.methods import Method

PATIENCE_SECONDS = 15


def exact_if_quick(
    scenario: Scenario, seconds: float = PATIENCE_SECONDS
) -> exact.ExactPosterior | None:
    """The exact answer with its statistics ready, or None if it would take too long."""
    if exact.cost(scenario) > seconds:
        return None
    try:
        posterior = exact.exact_posterior(scenario)
        posterior.statistics()
    except TooLarge:
        return None
    return posterior


def long_run(method: Method, sweeps: int, seed: int) -> LiveRun:
    """Two chains of this many sweeps each, run on the calling thread."""
    live, size = LiveRun(method, 2, seed), 1
    while (rest := sweeps * live.per_sweep - live.chains[0].sampler.updates) > 0:
        began = time.perf_counter()
        live.advance(min(size, rest))
        size = next_size(size, time.perf_counter() - began, 0.03)
        checkpoint()
    return live


def prior(scenario: Scenario) -> Posterior:
    """The network with no evidence: exact if that is quick, else from forward simulations."""
    unobserved = Scenario(scenario.network, Evidence(scenario.evidence.horizon))
    solved = exact_if_quick(unobserved, 2)
    return (
        solved or long_run(Method(Importance, EncodedScenario(unobserved), {}), 1000, 0).results()
    )
