"""What would help a run that has not mixed. No method is recommended before it has been tried.

The first cure is always what the verdict advises: another method, or more sweeps. A block of the
nodes that carry the slowest mode is tried as well, and is offered if its pilot run mixes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.convergence import ENOUGH
from ctbn_explorer.diagnostics.diagnosis import diagnose
from ctbn_explorer.diagnostics.explanation.arcs import GuiltyArc
from ctbn_explorer.diagnostics.explanation.stored_draws import StoredDraws
from ctbn_explorer.diagnostics.explanation.stories import Rivals, count_crossings, listed
from ctbn_explorer.diagnostics.method_choice import ROUNDS
from ctbn_explorer.diagnostics.pilot_run import SECOND, PilotRun
from ctbn_explorer.diagnostics.verdict import CheckedRun
from ctbn_explorer.errors import InputError
from ctbn_explorer.results import estimate_list
from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.samplers.base import Settings
from ctbn_explorer.samplers.blocked import Blocked
from ctbn_explorer.samplers.methods import Method, configured_method

_LARGEST_BLOCK = 64  # joint states; an update costs about the square of that number
_MARGIN = 2  # on the sweeps needed, since a short run overrates its effective draws


class CureTrial(NamedTuple):
    """What a pilot run of a cure measured.

    Attributes:
        draws: how many it made, over all its chains.
        ess: how many independent draws they were worth, for its slower marginals.
        crossing_sweeps: the sweeps for each crossing between the two stories. It is infinite if
            there was none, and None if there are no stories or the draws are independent.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("locked_modes"), seed=1, diagnose=False)
        >>> run.explain().cure.trial.ess > 400
        True
    """

    draws: int
    ess: float
    crossing_sweeps: float | None


class Cure(NamedTuple):
    """A way to a run that mixes: another method, or more sweeps of the same.

    Attributes:
        words: what to do, as for a button.
        method: the name to pass to `sample`, or None if the cure is more sweeps.
        settings: the keywords to pass with it, such as `blocks`.
        sweeps: how many more to pass to `extend`, or 0 if the cure is another method.
        trial: what the method's pilot run measured. More sweeps have none: their number is worked
            out from the run itself.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("locked_modes")
        >>> cure = ce.sample(scenario, seed=1, diagnose=False).explain().cure
        >>> ce.sample(scenario, cure.method, seed=1, **cure.settings).verdict.mixed
        True
    """

    words: str
    method: str | None
    settings: Settings
    sweeps: int
    trial: CureTrial | None


def more_sweeps(sweeps: int, ess: float) -> Cure:
    """Return the cure for a run whose `sweeps` in each chain were worth `ess` draws in all."""
    needed = _MARGIN * sweeps * ENOUGH / min(ess, ENOUGH) - sweeps
    unit = 10 ** max(math.floor(math.log10(needed)) - 1, 0)  # two digits are as many as it is worth
    more = math.ceil(needed / unit) * unit
    return Cure(f"Run {more:,} more sweeps", None, Settings(), more, None)


def advised(encoded: EncodedScenario, name: str, rivals: Rivals | None) -> Cure:
    """Return the method that the verdict has seen to work, with the figures of a pilot run."""
    _, pool = _piloted(configured_method(encoded, name))
    return Cure(f'Use method "{name}"', name, Settings(), 0, _measured(pool, rivals))


def in_blocks(failed: Method, rivals: Rivals, arcs: Sequence[GuiltyArc]) -> Cure | None:
    """Try resampling the ends of the guilty arcs together. Return None unless that mixes."""
    blocks = _blocks(failed.encoded, arcs)
    if failed.kind is Blocked or not blocks:
        return None
    try:
        method = configured_method(failed.encoded, Blocked.name, blocks=blocks)
        pilot, pool = _piloted(method)
    except InputError:  # the blocks are too costly
        return None
    trial = _measured(pool, rivals)
    if trial.ess < ENOUGH or not diagnose(CheckedRun(method, pool, pilot.effort)).mixed:
        return None
    words = f"Resample {listed(blocks[0])} as one block"
    if len(blocks) > 1:
        nodes = list(dict.fromkeys(node for block in blocks for node in block))
        words = f"Resample {listed(nodes)} in {len(blocks)} blocks"
    return Cure(words, Blocked.name, Settings(blocks=blocks), 0, trial)


def _blocks(encoded: EncodedScenario, arcs: Sequence[GuiltyArc]) -> list[list[str]]:
    """Put each child in a block with its guilty parents, and merge blocks that overlap and fit."""
    network = encoded.scenario.network
    hidden = {network.names[node] for node in encoded.free}
    families: dict[str, set[str]] = {}
    for arc in arcs:
        families.setdefault(arc.child, {arc.child} & hidden).add(arc.parent)

    def fits(block: set[str]) -> bool:
        return math.prod(network.shape(list(block))) <= _LARGEST_BLOCK

    blocks: list[set[str]] = []
    for family in filter(fits, families.values()):
        for block in list(blocks):
            if block & family and fits(block | family):
                blocks.remove(block)
                family = family | block
        blocks.append(family)
    return [sorted(block, key=network.index) for block in blocks if len(block) > 1]


def _piloted(method: Method) -> tuple[PilotRun, PooledDraws]:
    """Lengthen a pilot run, as the search for a method does, until it has enough to judge by."""
    pilot = PilotRun(method, "trial")
    for seconds, _, _ in ROUNDS:
        pool = pilot.spend(seconds * SECOND)
        if estimate_list.of_draws(pool).ess >= _MARGIN * ENOUGH:
            break
    return pilot, pool


def _measured(pool: PooledDraws, rivals: Rivals | None) -> CureTrial:
    draws = pool.chains * pool.sweeps
    trial = CureTrial(draws, estimate_list.of_draws(pool).ess, None)
    if rivals is None or pool.independent:
        return trial
    crossings = count_crossings(rivals.trace_of(StoredDraws(pool)))
    return trial._replace(crossing_sweeps=draws / crossings if crossings else math.inf)
