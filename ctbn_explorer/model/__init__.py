"""Networks, evidence and trajectories: immutable values, checked when built.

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
