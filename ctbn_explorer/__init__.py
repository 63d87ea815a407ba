"""Inference in continuous-time Bayesian networks, with a dashboard to watch it in."""

from ctbn_explorer.errors import ImpossibleEvidence, InputError, MixingWarning
from ctbn_explorer.io.models import load, save
from ctbn_explorer.model import (
    Evidence,
    Interval,
    Network,
    Node,
    Point,
    Reading,
    Scenario,
    Trajectory,
)

__all__ = [
    "Evidence",
    "ImpossibleEvidence",
    "InputError",
    "Interval",
    "MixingWarning",
    "Network",
    "Node",
    "Point",
    "Reading",
    "Scenario",
    "Trajectory",
    "load",
    "save",
]
