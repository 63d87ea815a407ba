"""The cases on which `check_sampler` tests an update.

Each needs one term of the Gibbs update more than the cases that it builds on. So if it fails while
those pass, that term is the one that is wrong. Its rates are chosen to make the term matter a lot.

exercise    what a case consists of, and the pieces that the cases share
own_rates   the node's own rates, the backward pass, and parents
children    what children tell of the node
evidence    intervals, readings, observed jumps and the start

May import: nothing.
"""

from ctbn_explorer.examples.exercises import children, evidence, own_rates
from ctbn_explorer.examples.exercises.exercise import Exercise

# A case comes after all those that it builds on.
EXERCISES = (*own_rates.EXERCISES, *children.EXERCISES, *evidence.EXERCISES)

__all__ = ["EXERCISES", "Exercise"]
