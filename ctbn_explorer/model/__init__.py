"""Networks, evidence and trajectories: immutable values that are checked when they are built.

Read these first, in this order:

    node, network            a continuous-time Bayesian network (§2 of the paper)
    observations, evidence   what has been seen of it
    scenario                 the two together, which is the question that inference answers
    trajectory               a path for every node, which is what a sampler draws

Inference and learning also use:

    events       a node's observations, merged into the instants at which what is known changes
    statistics   the sufficient statistics, and the paper's measure of their error
    condition    a set of joint states, such as "both pumps have failed"
    cohort       the evidence of many subjects
    presets      ready-made rate matrices

Users' input is checked by `checks`, `tables`, `rate_matrices`, `network_checks`, `labelled` and
`paths`. Pictures for notebooks come from `display`, `layout` and `palette`.

May import: errors, limits.
"""

from ctbn_explorer.errors import InputError
from ctbn_explorer.model.evidence import Evidence
from ctbn_explorer.model.network import Network
from ctbn_explorer.model.node import Node
from ctbn_explorer.model.observations import Entry, Interval, Observation, Point, Reading
from ctbn_explorer.model.scenario import Scenario
from ctbn_explorer.model.trajectory import Trajectory

__all__ = [
    "Entry",
    "Evidence",
    "InputError",
    "Interval",
    "Network",
    "Node",
    "Observation",
    "Point",
    "Reading",
    "Scenario",
    "Trajectory",
]
