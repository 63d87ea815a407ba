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

PATIENCE_SECONDS = 15  # an exact answer is worth this wait, while a sampled one is on show
_PRIOR_SECONDS = 2  # the prior is only drawn beside the posterior, so it is worth less
_PRIOR_SWEEPS = 1000  # two chains of so many give errors of about 0.01, too small to see
_SLICE_SECONDS = 0.03  # between checkpoints, so that the page stays lively


def exact_if_quick(
    scenario: Scenario, seconds: float = PATIENCE_SECONDS
) -> exact.ExactPosterior | None:
    """Return the exact answer with its statistics ready, or None if it would take too long."""
    if exact.cost(scenario) > seconds:
        return None
    try:
        posterior = exact.exact_posterior(scenario)
        posterior.statistics()
    except TooLarge:
        return None
    return posterior


def long_run(method: Method, sweeps: int, seed: int, chains: int = 2) -> LiveRun:
    """Run some chains of this many sweeps each, on the calling thread."""
    live = LiveRun(method, chains, seed)
    advance_in_slices(live, sweeps)
    return live


def advance_in_slices(live: LiveRun, sweeps: int) -> None:
    """Advance every chain by some sweeps, with a checkpoint every few hundredths of a second."""
    remaining = sweeps * live.per_sweep
    size = 1
    while remaining > 0:
        updates = min(size, remaining)
        began = time.perf_counter()
        live.advance(updates)
        size = next_size(size, time.perf_counter() - began, _SLICE_SECONDS)
        remaining -= updates
        checkpoint()


def prior(scenario: Scenario) -> Posterior:
    """Return the network with no evidence: exact if that is quick, and otherwise simulated."""
    unobserved = Scenario(scenario.network, Evidence(scenario.evidence.horizon))
    solved = exact_if_quick(unobserved, _PRIOR_SECONDS)
    if solved:
        return solved
    simulation = Method(Importance, EncodedScenario(unobserved), {})
    return long_run(simulation, _PRIOR_SWEEPS, seed=0).results()
