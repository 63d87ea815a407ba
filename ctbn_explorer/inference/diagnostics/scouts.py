"""Looks for explanations of the evidence that a run never visited.

R-hat sees nothing wrong when all of a few chains start in the same mode and stay there. So more
chains are started. One that keeps doing something the run never did has found another mode.
"""

import numpy as np

from ctbn_explorer.inference.chains import tapes
from ctbn_explorer.inference.chains.population import seeds
from ctbn_explorer.inference.methods import Method, reliable
from ctbn_explorer.inference.results.estimates import Draws
from ctbn_explorer.inference.ticks import Tick

SCOUTS = 48
_ROUNDS, _SWEEPS_PER_ROUND = 40, 5


def worth_sending(method: Method, draws: Draws) -> bool:
    """Whether scouts would be quick, or at least quick beside the run."""
    if method.kind.independent and not method.kind.weighted:
        return False
    small = draws._encoded.jumps.sum() + len(draws.scenario.network) <= 100
    return draws.chains * draws.sweeps >= (1 if small else 4000)


def unvisited_mode(method: Method, seen: np.ndarray, seed: int, tick: Tick) -> str | None:
    """The name of a statistic that is zero in `seen` but that some scout never gave up."""
    encoded = method.encoded
    persistent = np.tile(seen == 0, (SCOUTS, 1))
    method = reliable(method)
    sampler = method.make(seeds(seed, "scouts", range(SCOUTS)))
    sampler.start(tick)
    for _ in range(_ROUNDS):
        sampler.advance(_SWEEPS_PER_ROUND * sampler.per_sweep)
        tick()
        persistent &= tapes.statistics(encoded, sampler.current())[0] > 0
        if not persistent.any():
            return None
        sampler.restrict(persistent.sum(1) > 0)
    return encoded.layout.name(int(persistent.sum(0).argmax()))
