"""Forward simulation from the network alone, as §2 of the paper describes it."""

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import checked_seed, seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Evidence, Network, Scenario, Trajectory, checks
from ctbn_explorer.samplers.importance import Importance

_STAYS_AT_A_TIME = 2_000_000  # the room set aside for one batch, which is 18 MB
_MOST_TRAJECTORIES = 10**7  # more Python objects than this would not fit in a laptop's memory


def simulate(network: Network, horizon: float, *, seed: int | None = None) -> Trajectory:
    """Draw one trajectory from a network, with no evidence.

    Args:
        network: the model.
        horizon: the time at which the trajectory ends. It starts at 0.
        seed: gives the same trajectory every time.

    Returns:
        The path of every node.

    Examples:
        >>> import ctbn_explorer as ce
        >>> bulb = ce.Node("Bulb", ["on", "off"], rates=[[0, 1], [0, 0]], initial=[1, 0])
        >>> trajectory = ce.simulate(ce.Network([bulb]), 100, seed=1)
        >>> trajectory.at("Bulb", 0), trajectory.at("Bulb", 100)
        ('on', 'off')
    """
    return simulate_many(network, horizon, 1, seed=seed)[0]


def simulate_many(
    network: Network, horizon: float, count: int, *, seed: int | None = None
) -> list[Trajectory]:
    """Draw independent trajectories from a network, with no evidence.

    Args:
        network: the model.
        horizon: the time at which each trajectory ends. It starts at 0.
        count: how many to draw.
        seed: gives the same trajectories every time.

    Returns:
        A list of `count` trajectories.

    Examples:
        >>> import ctbn_explorer as ce
        >>> bulb = ce.Node("Bulb", ["on", "off"], rates=[[0, 1], [0, 0]], initial=[1, 0])
        >>> trajectories = ce.simulate_many(ce.Network([bulb]), 1, 5000, seed=1)
        >>> round(sum(one.at("Bulb", 1) == "on" for one in trajectories) / 5000, 1)  # e⁻¹
        0.4
    """
    if isinstance(network, Scenario):
        raise InputError("Simulation ignores evidence: pass scenario.network and a horizon.")
    checks.whole(count, "count", 1, _MOST_TRAJECTORIES)
    scenario = Scenario(network, Evidence(horizon))
    # With no evidence, importance sampling is plain forward simulation.
    stream = seeds(checked_seed(seed), "simulation", range(1))
    sampler = Importance(EncodedScenario(scenario), stream)
    trajectories: list[Trajectory] = []
    while len(trajectories) < count:
        fitting = 1 + _STAYS_AT_A_TIME // sampler.chains.rows.times.size
        batch = min(count - len(trajectories), fitting)
        draws = draw_arrays.joined([sampler.advance(batch, keep=True)])  # without the spare room
        trajectories += [draw_arrays.trajectory(scenario, draws, draw) for draw in range(batch)]
    return trajectories
