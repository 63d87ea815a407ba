"""Forward simulation from the network alone."""

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import checked_seed, seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Evidence, Network, Scenario, Trajectory, checks
from ctbn_explorer.samplers.importance import Importance

_SLOTS_AT_A_TIME = 2_000_000


def simulate(network: Network, horizon: float, *, seed: int | None = None) -> Trajectory:
    """Draw one trajectory on [0, horizon]."""
    return simulate_many(network, horizon, 1, seed=seed)[0]


def simulate_many(
    network: Network, horizon: float, count: int, *, seed: int | None = None
) -> list[Trajectory]:
    """Draw `count` independent trajectories on [0, horizon]."""
    if isinstance(network, Scenario):
        raise InputError("Simulation ignores evidence: pass scenario.network and a horizon.")
    checks.whole(count, "count", 1, 10**7)
    scenario = Scenario(network, Evidence(horizon))
    sampler = Importance(
        EncodedScenario(scenario), seeds(checked_seed(seed), "simulation", range(1))
    )
    drawn: list[Trajectory] = []
    while len(drawn) < count:
        batch = min(count - len(drawn), 1 + _SLOTS_AT_A_TIME // sampler.chains.rows.times.size)
        tape = draw_arrays.joined([sampler.advance(batch, keep=True)])
        drawn += [draw_arrays.trajectory(scenario, tape, draw) for draw in range(batch)]
    return drawn
