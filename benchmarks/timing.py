"""Times our samplers on one core, in processor time, with the recording of statistics included."""

import time
import warnings

import ctbn_explorer as ce
from ctbn_explorer.runs.run import Run


def timed_run(
    scenario: ce.Scenario, method: str, seconds: float, chains: int, seed: int = 1
) -> tuple[Run, float]:
    """A run of about this long, and its sweeps a second summed over chains.

    A tenth of the time is burn-in, which is not in the speed: it records nothing, so it is faster.
    """
    with warnings.catch_warnings(action="ignore", category=ce.MixingWarning):
        _start(scenario, method, 1, 1).extend(1, workers=1, progress=False)  # loads the kernels
        pilot, sweeps = _start(scenario, method, 1, 1), 2
        while (spent := _extend(pilot, sweeps)) < seconds / 100:
            sweeps *= 4
        sweeps = max(8, round(0.9 * seconds * sweeps / spent / chains))
        run = _start(scenario, method, chains, sweeps // 9, seed)
        return run, chains * sweeps / _extend(run, sweeps)


def _start(scenario: ce.Scenario, method: str, chains: int, burn_in: int, seed: int = 1) -> Run:
    return ce.sample(scenario, method, chains, 1, burn_in, seed=seed, workers=1, progress=False)


def _extend(run: Run, sweeps: int) -> float:
    """The time that these sweeps take, without the diagnostics that follow them."""
    before = run.cpu_seconds
    run.extend(sweeps, workers=1, progress=False)
    return max(run.cpu_seconds - before, time.get_clock_info("thread_time").resolution)
