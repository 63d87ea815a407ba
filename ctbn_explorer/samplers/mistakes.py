"""Three classic ways to get the Gibbs update wrong, kept for teaching.

Each is a Markov chain that fits the evidence and settles down, so its chains agree with each other.
What they settle on is not the posterior.
"""

from typing import Unpack

import numpy as np

from ctbn_explorer._compiled.prior_stays import draw_with_prior_stays
from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._runtime.chains import DeadEnd
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.errors import InputError
from ctbn_explorer.samplers.base import Arguments, Settings
from ctbn_explorer.samplers.gibbs import Gibbs

# The largest rate × horizon for `PriorStays`, whose kernel has no special way with stiff rates.
_STIFFEST = 1e4


class Mistaken(Gibbs):
    """A Gibbs sampler with a wrong update, which can lead it to impossible trajectories."""

    trusted = False

    def _run(self, job: UpdateRange) -> Draws:
        try:
            return super()._run(job)
        except DeadEnd as error:
            raise InputError(
                f"This wrong sampler has led the other nodes to where no path of "
                f'{error.where["node"]!r} is possible. Method "gibbs" never does that.',
                **error.where,
            ) from None


class NoChildren(Mistaken):
    """Leaves the children out of the Markov blanket."""

    name = "wrong-no-children"
    line = "ignores the children"
    flaw = (
        "It redraws a node from its parents and its own evidence alone. A child's path is evidence "
        "too, so nothing that is seen further down ever reaches the nodes above."
    )

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        nodes = range(len(encoded.sizes))
        plan = make_plan(encoded.scenario.network, [[node] for node in nodes], unheeded=nodes)
        return {**options, "plan": plan._replace(scan=encoded.plan.scan)}


class NoJumpFactor(Mistaken):
    """Leaves out the paper's matrix 𝕋, which holds the rate of each jump that a child makes."""

    name = "wrong-no-jump-factor"
    line = "ignores when a child jumps"
    flaw = (
        "It charges each state for the time that a child stays put, but gives no credit when the "
        "child jumps. So it favours the states that keep children still, even while they move."
    )

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        blanket = encoded.plan.watched.copy()
        blanket["family"] = -1  # so that a child's jump is treated like a parent's
        return {**options, "plan": encoded.plan._replace(watched=blanket)}


class PriorStays(Mistaken):
    """Leaves p_future out of F(t)."""

    name = "wrong-prior-stays"
    line = "draws stays from the prior"
    flaw = (
        "It draws each stay from the node's own rates, not from F(t), and hurries only when an "
        "observation forces it to. So it jumps without regard to what comes next."
    )
    kernel = staticmethod(draw_with_prior_stays)

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        if np.max(encoded.rates.exit) * encoded.scenario.evidence.horizon > _STIFFEST:
            raise InputError(f'These rates are too stiff for "{cls.name}". Use method "gibbs".')
        return options
