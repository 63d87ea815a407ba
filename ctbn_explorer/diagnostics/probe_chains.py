"""Looks for explanations of the evidence that a run never visited.

R-hat sees nothing wrong when all of a few chains start in the same mode and stay there. So more
chains are started. One that keeps doing something the run never did has found another mode.
"""

import numpy as np

from ctbn_explorer._compiled.compiler.environment import JIT_DISABLED
from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.samplers.methods import Method, reliable
from ctbn_explorer.samplers.rare_events import RareEvents
from ctbn_explorer.samplers.start import NoStart, is_gated

SCOUTS, FEWER_SCOUTS = 48, 16  # the second where each start takes a long repair
_ROUNDS, _SWEEPS_PER_ROUND = 40, 5
_NEGLIGIBLE = 3e-3  # of the posterior


def unvisited_mode(method: Method, draws: PooledDraws, seed: int) -> str | None:
    """The name of a statistic that is zero in the draws but that some scout never gave up.

    None are sent unless they would be quick, or at least quick beside the run.
    """
    encoded, seen = method.encoded, draws.statistic_batches(slice(None)).mean()
    if encoded.jumps.sum() + len(encoded.sizes) > 100 and draws.chains * draws.sweeps < 4000:
        return None
    if seen.all() or JIT_DISABLED:
        return None
    count = FEWER_SCOUTS if len(encoded.sizes) > 12 and is_gated(encoded) else SCOUTS
    persistent = np.tile(seen == 0, (count, 1))
    sampler = reliable(method).make(seeds(seed, "scouts", range(count)))
    try:
        sampler.start(checkpoint)
    except NoStart:
        return None
    for _ in range(_ROUNDS):
        sampler.advance(_SWEEPS_PER_ROUND * sampler.per_sweep)
        checkpoint()
        persistent &= draw_arrays.statistics(encoded, sampler.current())[0] > 0
        persistent[_too_light(method, draws, sampler.current())] = False
        if not persistent.any():
            return None
        sampler.restrict(persistent.sum(1) > 0)
    return encoded.layout.name(int(persistent.sum(0).argmax()))


def _too_light(method: Method, draws: PooledDraws, scouts: Draws) -> np.ndarray:
    """The scouts that are stuck where so little probability lies that a run may well miss it.

    A weighted run knows how likely the evidence is, and a scout's rare events cap its share.
    """
    encoded = method.encoded
    if not method.kind.weighted:
        return np.zeros(len(scouts.log_weights), bool)
    seen_jumps = encoded.model.events["jumps"].sum()  # each makes the likelihood a density
    evidence = (
        draws.log_mean_weight() - encoded.log_scale + seen_jumps * np.log(encoded.model.horizon)
    )
    return RareEvents(encoded).log_chances(scouts) < evidence + np.log(_NEGLIGIBLE)
