"""Three classic ways to get the Gibbs update wrong, kept for teaching.

Each is a Markov chain that fits the evidence and settles down, so its chains agree with each other.
What they settle on is not the posterior.
"""

from typing import Any

import numpy as np

from ctbn_explorer._compiled.prior_stays import draw_with_prior_stays
from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._runtime.chains import DeadEnd
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.errors import InputError
from ctbn_explorer.samplers.gibbs import Gibbs

_STIFFEST = 1e4  # rate × horizon


class Mistaken(Gibbs):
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
    name = "wrong-no-children"
    line = "ignores the children"
    flaw = (
        "It redraws a node from its parents and its own evidence alone. A child's path is evidence "
        "too, so nothing that is seen further down ever reaches the nodes above."
    )

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        alone = [[i] for i in range(len(encoded.sizes))]
        plan = make_plan(encoded.scenario.network, alone, unheeded=range(len(alone)))
        return {**options, "plan": plan._replace(scan=encoded.plan.scan)}


class NoJumpFactor(Mistaken):
    name = "wrong-no-jump-factor"
    line = "ignores when a child jumps"
    flaw = (
        "It charges each state for the time that a child stays put, but gives no credit when the "
        "child jumps. So it favours the states that keep children still, even while they move."
    )

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        watched = encoded.plan.watched.copy()
        watched["family"] = -1  # so a child's jump is treated like a parent's
        return {**options, "plan": encoded.plan._replace(watched=watched)}


class PriorStays(Mistaken):
    name = "wrong-prior-stays"
    line = "draws stays from the prior"
    kernel = staticmethod(draw_with_prior_stays)
    flaw = (
        "It draws each stay from the node's own rates, not from F(t), and hurries only when an "
        "observation forces it to. So it jumps without regard to what comes next."
    )

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        if np.max(encoded.rates.exit) * encoded.scenario.evidence.horizon > _STIFFEST:
            raise InputError(f'These rates are too stiff for "{cls.name}". Use method "gibbs".')
        return options
