"""What would help a run that has not mixed. No method is recommended before it has been tried.

The first cure is what the verdict advises: another method, or more sweeps. A block of the nodes
that carry the slowest mode is tried as well. It is offered if its pilot run has enough effective
draws of that mode, and if the verdict on that run is "mixed".
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ctbn_explorer import exact
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.convergence import ENOUGH, chains_agree
from ctbn_explorer.diagnostics.diagnosis import diagnose
from ctbn_explorer.diagnostics.explanation.arcs import GuiltyArc
from ctbn_explorer.diagnostics.explanation.stored_draws import StoredDraws
from ctbn_explorer.diagnostics.explanation.stories import Rivals, count_crossings, effective_draws
from ctbn_explorer.diagnostics.explanation.story_words import listed
from ctbn_explorer.diagnostics.method_choice import working_trial
from ctbn_explorer.diagnostics.pilot_run import SECOND, PilotRun
from ctbn_explorer.diagnostics.verdict import CheckedRun
from ctbn_explorer.errors import InputError
from ctbn_explorer.samplers.base import Settings
from ctbn_explorer.samplers.blocked import Blocked
from ctbn_explorer.samplers.methods import Method, configured_method

_LARGEST_BLOCK = 64  # joint states; an update costs about the square of that number
# Over all of a pilot run's chains: a fifth of a default run and then, if need be, a whole one.
_PILOT_SWEEPS = (2000, 10_000)
_LEAST_EFFORT = 0.5 * SECOND  # a pilot run may take this, or as much as the run itself did
_QUICK_SOLVE = 0.5  # seconds, which leaves an explanation within two
_MARGIN = 2  # on the sweeps needed, since a short run overrates its effective draws


class CureTrial(NamedTuple):
    """What a pilot run of a cure measured.

    Attributes:
        draws: how many it made, over all its chains.
        ess: how many independent draws they were worth.
        crossing_sweeps: the sweeps for each crossing between the two stories. It is infinite if
            there was none. It is None for the verdict's own trial, which knows of no stories.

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
    needed = _MARGIN * sweeps * ENOUGH / ess - sweeps
    unit = 10 ** max(math.floor(math.log10(needed)) - 1, 0)  # two digits are as many as it is worth
    more = math.ceil(needed / unit) * unit
    return Cure(f"Run {more:,} more sweeps", None, Settings(), more, None)


def advised(failed: Method) -> Cure | None:
    """Return the method that the verdict advises, with the figures of the trial behind that."""
    seen = working_trial(failed)
    if seen is None:
        return None
    trial = CureTrial(seen.draws, seen.ess, None)
    return Cure(f'Use method "{seen.method}"', seen.method, Settings(), 0, trial)


def is_quick_to_try(run: CheckedRun) -> bool:
    """Return whether a pilot run can be cross-checked in no time, against the exact answer."""
    return exact.cost(run.pool.scenario) <= _QUICK_SOLVE


def in_blocks(run: CheckedRun, rivals: Rivals, arcs: Sequence[GuiltyArc]) -> Cure | None:
    """Try resampling the ends of the guilty arcs together. Return None unless that mixes."""
    blocks = _blocks(run.method.encoded, arcs)
    if run.method.kind is Blocked or not blocks:
        return None
    try:
        method = configured_method(run.method.encoded, Blocked.name, blocks=blocks)
        trial = _successful_trial(method, rivals, max(_LEAST_EFFORT, run.effort))
    except InputError:  # the blocks are too costly
        return None
    if trial is None:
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


def _successful_trial(method: Method, rivals: Rivals, effort: float) -> CureTrial | None:
    """Make a pilot run with at most so much effort. Return what it measured, if it mixed."""
    pilot = PilotRun(method, "trial")
    for sweeps in _PILOT_SWEEPS:
        pool = pilot.spend(min(sweeps * pilot.sweep_effort, effort))
        checked = CheckedRun(method, pool, pilot.effort)
        sides = rivals.sides_in(StoredDraws(pool))
        mode_ess = effective_draws(sides)
        # The whole verdict can take seconds, so it waits until the quickest check has passed.
        finding = chains_agree(checked) if mode_ess >= ENOUGH else None
        if finding and finding.status == "mixed":
            if not diagnose(checked).mixed:
                return None
            draws = pool.chains * pool.sweeps
            crossings = count_crossings(sides)
            pace = draws / crossings if crossings else math.inf
            return CureTrial(draws, min(finding.ess, mode_ess, draws), pace)
        if pilot.effort >= effort:
            break
    return None
