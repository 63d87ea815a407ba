"""`burn_in_bound`: run coupled pairs of chains until they meet, and return what that shows."""

import warnings

from ctbn_explorer import limits
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.parallel import SupportsSubmit, checked_executor
from ctbn_explorer.diagnostics.bound import BurnInBound
from ctbn_explorer.diagnostics.meeting_times import PILOT_PAIRS, MeetingTimes
from ctbn_explorer.errors import MixingWarning
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.runs.progress import progress_bar


def burn_in_bound(
    scenario: Scenario,
    pairs: int = 200,
    seed: int | None = None,
    workers: int | None = None,
    *,
    max_sweeps: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: bool = True,
) -> BurnInBound:
    """Bound how far the paper's sampler is from the posterior after each length of burn-in.

    It runs pairs of Gibbs chains from different starts, coupled so that they meet, and needs no
    exact answer (Biswas, Jacob and Vanetti, 2019). If some pair never meets there is no bound: it
    stops early, and a MixingWarning says so.

    Args:
        scenario: the network and its evidence.
        pairs: how many pairs to run. They can show no distance below about 3 / pairs.
        seed: gives the same result every time, whatever `workers` is.
        workers: how many threads to use. None uses every core.
        max_sweeps: the sweeps after which a pair is given up. None allows a few seconds' work,
            but from 200 to 50,000 sweeps.
        executor: a concurrent.futures.Executor or a Dask Client, to run the pairs on.
        progress: whether long work shows a bar.

    Returns:
        The bound. `.distance(t)` is its value after t sweeps, and `.sweeps(0.05)` is the burn-in
        that brings it below 0.05.

    Examples:
        >>> import ctbn_explorer as ce
        >>> bound = ce.burn_in_bound(ce.examples.load("two_components"), seed=1)
        >>> bound.sweeps(0.05) < 30
        True
    """
    pairs = checks.whole(pairs, "pairs", 1, limits.CHAINS)
    workers = cores() if workers is None else checks.whole(workers, "workers", 1)
    if max_sweeps is not None:
        max_sweeps = checks.whole(max_sweeps, "max_sweeps", 1, limits.SWEEPS)
    checked_executor(executor)
    encoded = EncodedScenario(require_scenario(scenario))
    times = MeetingTimes(encoded, checked_seed(seed), max_sweeps)
    with progress_bar(PILOT_PAIRS + pairs, "Coupling", "pairs", progress) as bar:
        bound = times.add(pairs, workers, executor, bar.update)
    if bound.unmet:
        warnings.warn(str(bound), MixingWarning, stacklevel=2)
    return bound
