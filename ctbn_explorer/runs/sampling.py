"""`sample`: choose a method, set its chains going, and return the run."""

import math
from collections.abc import Sequence

from ctbn_explorer import exact, limits
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.diagnostics.method_choice import QUICK_SOLVE, USE_INFER, resolve
from ctbn_explorer.errors import InputError, TooLarge
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.results import estimate_list
from ctbn_explorer.results.recorder import Budget
from ctbn_explorer.runs.driver import recorded_chains
from ctbn_explorer.runs.given_starts import Start, checked_starts, start_at
from ctbn_explorer.runs.goal import BURNING_IN, CHOOSING, FIRST_SWEEPS, SAMPLING, Goal
from ctbn_explorer.runs.progress import announcing
from ctbn_explorer.runs.run import Run
from ctbn_explorer.runs.run_state import Advance, RunState
from ctbn_explorer.samplers.base import Scan, Settings
from ctbn_explorer.samplers.methods import Choice, Method

_USUAL_CHAINS = 4  # the fewest that Vehtari et al. advise for R-hat
_USUAL_BURN_IN = 500  # a fifth of a default run, as in the paper's Figure 6


def sample(
    scenario: Scenario,
    method: Choice = "gibbs",
    chains: int = _USUAL_CHAINS,
    sweeps: int = 2000,
    burn_in: int = _USUAL_BURN_IN,
    seed: int | None = None,
    workers: int | None = None,
    *,
    precision: float | None = None,
    seconds: float | None = None,
    scan: Scan | None = None,
    blocks: Sequence[Sequence[str]] | None = None,
    levels: int | None = None,
    particles: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: bool = True,
    diagnose: bool = True,
    start: Start | None = None,
) -> Run:
    """Draw trajectories from the posterior.

    Each chain starts from an over-dispersed point, discards `burn_in` sweeps and keeps `sweeps`.
    A MixingWarning is emitted unless the run's verdict is "mixed". Ctrl-C returns what has been
    drawn so far.

    With `precision` or `seconds`, `sweeps` is not used. The run goes on until it has mixed and
    reached the precision, or until its time is up, and then it warns.

    Args:
        scenario: the network and its evidence.
        method: "gibbs", "uniformization", "blocked", "followers", "collapsed", "tempered",
            "importance", "particle", "exact" or "auto"; or "textbook", or a function with the
            arguments of `textbook.update`.
        chains: how many independent chains to run.
        sweeps: how many draws to keep from each.
        burn_in: how many sweeps to discard first. Methods with independent draws skip it.
        seed: gives the same result every time, whatever `workers` is.
        workers: how many threads to use. None uses every core.
        precision: the largest standard error allowed in any state's probability at any time.
        seconds: the most processor time to spend. It is 60 if only `precision` is given.
        scan: the order in which a sweep visits the nodes, "systematic" or "random".
        blocks: lists of the nodes that "blocked" resamples together.
        levels: the number of levels in the ladder of "tempered".
        particles: the number of particles in each pass of "particle".
        executor: a concurrent.futures.Executor or a Dask Client, to run the chains on.
        progress: whether long work shows a bar.
        diagnose: False gives the bare sampler, with no checks, advice or warnings. `run.verdict`
            still works when it is asked for.
        start: where the chains begin: one Trajectory for all, a list with one for each, or a run,
            whose chains' last draws are taken. `burn_in` sweeps are still discarded. Chains that
            start alike can agree without having mixed, so R-hat then proves less.

    Returns:
        The run, with its estimates, their standard errors and its verdict.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
        >>> run.marginal("X", 0.5).round(1), run.verdict.status
        (array([[0.3, 0.2, 0.6]]), 'mixed')
    """
    checks.whole(chains, "chains", 1, limits.CHAINS)
    checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
    checks.whole(burn_in, "burn_in", 0, limits.SWEEPS)
    seed = checked_seed(seed)
    goal = None if precision is None and seconds is None else Goal(precision, seconds)

    starts = None if start is None else checked_starts(start, require_scenario(scenario), chains)
    settings = _given_settings(scan, blocks, levels, particles)
    chosen = _chosen(scenario, method, settings, goal, progress)
    state = _unstarted(chosen, chains, seed, burn_in, diagnose)
    if starts and not chosen.kind.independent:
        start_at(state.chains, starts)
    elif starts and method != "auto":
        raise InputError(f'The draws of "{chosen.name}" are independent, so it takes no start.')
    total = None if goal else state.burn_in + sweeps
    with state.advancing(total, workers, executor, progress) as advance:
        if goal:
            _pursue(goal, state, advance)
        else:
            advance(state.burn_in, keep=False)
            advance(sweeps, keep=True)
    state.warn()
    return Run(state)


def sample_automatically(
    scenario: Scenario, goal: Goal, seed: int, workers: int | None, progress: bool
) -> Run:
    """Do as `sample(scenario, "auto")` does with a goal, but leave any warning to the caller."""
    chosen = _chosen(scenario, "auto", Settings(), goal, progress)
    state = _unstarted(chosen, _USUAL_CHAINS, seed, _USUAL_BURN_IN, diagnose=True)
    with state.advancing(None, workers, None, progress) as advance:
        _pursue(goal, state, advance)
    return Run(state)


def _chosen(
    scenario: Scenario, method: Choice, settings: Settings, goal: Goal | None, progress: bool
) -> Method:
    """Set up the method. If it is "auto", the search for one gets only a share of the time."""
    deadline = goal.deadline(CHOOSING) if goal and method == "auto" else None
    with announcing(progress), supervised(deadline):
        return resolve(_encoded(require_scenario(scenario)), method, **settings)


def _unstarted(method: Method, chains: int, seed: int, burn_in: int, diagnose: bool) -> RunState:
    if method.kind.independent:
        burn_in = 0
    return RunState(
        method, recorded_chains(method, chains, seed, Budget()), seed, burn_in, diagnose
    )


def _encoded(scenario: Scenario) -> EncodedScenario:
    """Encode a scenario. If its paths are too long to hold, point to any exact answer."""
    try:
        return EncodedScenario(scenario)
    except TooLarge as error:
        if exact.cost(scenario) > QUICK_SOLVE:
            raise
        raise TooLarge(f"{error} {USE_INFER}", **error.where) from None


def _given_settings(
    scan: Scan | None,
    blocks: Sequence[Sequence[str]] | None,
    levels: int | None,
    particles: int | None,
) -> Settings:
    """Return the settings that the user gave. The rest are left to the method."""
    settings = Settings()
    if scan is not None:
        settings["scan"] = scan
    if blocks is not None:
        settings["blocks"] = blocks
    if levels is not None:
        settings["levels"] = levels
    if particles is not None:
        settings["particles"] = particles
    return settings


def _pursue(goal: Goal, state: RunState, advance: Advance) -> None:
    """Lengthen a run until it meets the goal. Only the time limit looks at a clock."""
    goal.chains = state.chains
    state.burn_in = advance(state.burn_in, keep=False, until=lambda: goal.is_past(BURNING_IN))
    more = FIRST_SWEEPS
    while True:
        advance(more, keep=True, until=lambda: goal.is_past(SAMPLING))
        error = estimate_list.precision(state.pool) if goal.precision else 0
        growth = goal.growth(error, state.pool.independent)
        is_late = goal.is_past(SAMPLING)
        if growth == 1 or is_late:
            if not state.is_diagnosed:
                return
            verdict = state.examine()
            if verdict.mixed or is_late:
                break
            growth = 2  # it is precise enough, but not yet to be trusted
        more = math.ceil(state.pool.sweeps * (growth - 1))

    if verdict.mixed and goal.precision and error > goal.precision:
        reason = f"the largest standard error is {error:.3g}, and {goal.precision:g} was asked."
        verdict = verdict._replace(status="too short", reason=reason)
    if not verdict.mixed:
        verdict = verdict._replace(reason=f"after {goal.seconds:g} s, {verdict.reason}")
    with supervised(goal.deadline(1)):
        state.conclude(verdict, how_to_go_on="Allow more seconds.")
