"""Data that are simulated from the editor's network, to see whether it can be learned back."""

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.model import Evidence, Scenario, Trajectory
from ctbn_explorer.runs.simulation import simulate_many

SNAPSHOTS = 31  # of each subject; they cut the horizon into 30 equal steps


def simulate_subjects(
    scenario: Scenario, count: int, as_paths: bool, seed: int
) -> list[Trajectory | Evidence]:
    """Simulate subjects up to the horizon, and return their whole paths or snapshots of them."""
    network = scenario.network
    horizon = scenario.evidence.horizon
    times = np.linspace(0, horizon, SNAPSHOTS)
    subjects: list[Trajectory | Evidence] = []
    entries = 0
    for subject in range(count):
        (trajectory,) = simulate_many(network, horizon, 1, seed=count * seed + subject)
        for node in network.names:
            jump_times, _ = trajectory.path(node)
            entries += len(jump_times) + SNAPSHOTS
        limits.check(entries, limits.DATA_ENTRIES, "The simulated data would have over {} entries")
        subjects.append(trajectory if as_paths else trajectory.observe(times=times))
        checkpoint()
    return subjects
