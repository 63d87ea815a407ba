"""One Gibbs update on its own, with the record of what it did."""

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import checked_seed, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.results.one_update import Update
from ctbn_explorer.samplers.gibbs import Gibbs


def gibbs_update(
    scenario: Scenario, node: str, *, burn_in: int = 20, seed: int | None = None
) -> Update:
    """Make one Gibbs update, and return the record of everything that it computed.

    Args:
        scenario: the network and its evidence.
        node: the name of the node to redraw.
        burn_in: how many sweeps the chain makes first, so that the other nodes are typical.
        seed: gives the same update every time.

    Returns:
        The intervals, p_future, p_past and F(t) of the update, and the new path.

    Examples:
        >>> import ctbn_explorer as ce
        >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
        >>> update.ends  # the jumps of Y cut time into five intervals
        array([0.45, 1.12, 1.95, 2.47, 3.  ])
    """
    require_scenario(scenario).network.index(node)  # which refuses an unknown name
    sampler = Gibbs(EncodedScenario(scenario), seeds(checked_seed(seed), "chains", range(1)))
    sampler.start(checkpoint)
    for _ in range(checks.whole(burn_in, "burn_in", 0)):
        sampler.advance(sampler.per_sweep)
    return recorded_update(sampler, node)


def recorded_update(sampler: Gibbs, node: str) -> Update:
    """Resample one node of a single chain, out of turn."""
    scenario = sampler.encoded.scenario
    before = draw_arrays.trajectory(scenario, sampler.current())
    sampler.resample(scenario.network.index(node))
    after = draw_arrays.trajectory(scenario, sampler.current())
    return Update(scenario, node, sampler.chains.work, before, after)
