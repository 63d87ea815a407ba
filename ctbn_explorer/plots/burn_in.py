"""The chart of the error against burn-in, for which it runs the chains itself.

The error is the paper's average relative error (§5): the mean of |θ̂ − θ| / θ over the expected
sufficient statistics θ that exceed 0.05.
"""

import math
from collections.abc import Iterator

from ctbn_explorer import limits
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.burn_in import Ensemble, log_spaced_burn_ins
from ctbn_explorer.diagnostics.error_curve import ErrorCurve, ErrorPoint, Truth
from ctbn_explorer.diagnostics.method_choice import resolve
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.plots.holo import Chart, holoviews, overlay, plain
from ctbn_explorer.plots.style import ACCENT, LINE
from ctbn_explorer.runs import references
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.runs.progress import progress_bar
from ctbn_explorer.runs.run import Run, advised_method
from ctbn_explorer.samplers.methods import Choice, Method, configured_method, reliable

_RUN_CHAINS = 4  # of a long run or of independent draws, as in `sample`
_SHORTEST_LONG_RUN = 2500  # sweeps, as in `sample`; a shorter one could seldom be called mixed
_LONG_RUN_SHARE = 0.5  # of the curve's own sweeps, which makes its error small beside the floor


def error_against_burn_in(
    scenario: Scenario,
    method: Choice = "gibbs",
    *,
    chains: int = 200,
    sweeps: int = 1000,
    seed: int | None = None,
) -> Chart:
    """Run many chains, and draw the error of one draw from each against the burn-in.

    The noise floor is the error of as many perfect draws. The title gains a second line if the
    chains end above it, or if they are wrong or stuck in a way that the average hides. Independent
    draws need no burn-in, so their error is drawn against their number. Ctrl-C draws the curve so
    far.

    Where the exact answer would take too long, the error is measured against a long run whose
    verdict is "mixed", and the title says so.

    Args:
        scenario: the network and its evidence.
        method: a method's name or an update function, as for `sample`.
        chains: how many independent chains to run. For a sampler in Python, try 50.
        sweeps: the longest burn-in. For a sampler in Python, try 30. A method of independent draws
            makes so many in each of at most four chains.
        seed: fixes the draws. None takes a fresh one.

    Returns:
        A HoloViews Overlay of the error and the noise floor, on logarithmic axes.

    Raises:
        InputError: if there is no exact answer and no long run mixes, so that there is no truth.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("two_components")
        >>> chart = ce.plots.error_against_burn_in(scenario, chains=20, sweeps=10, seed=1)
        >>> [layer.label for layer in chart]
        ['gibbs', 'noise floor']
    """
    checks.whole(chains, "chains", 2, limits.CHAINS)
    checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
    hv = holoviews()
    seed = checked_seed(seed)
    chosen = resolve(EncodedScenario(require_scenario(scenario)), method)

    if exact := references.exact_if_quick(scenario):
        truth = Truth(exact)
        source = "the exact answer"
    else:
        long_run = _mixed_long_run(chosen, chains * sweeps, seed + 1)
        truth = Truth(long_run)
        source = f"a long run of {long_run.method}"

    if chosen.kind.independent:
        points = _errors_of_draws(chosen, truth, min(chains, _RUN_CHAINS), sweeps, seed)
        curve = ErrorCurve("draws", _until_interrupted(points, sweeps))
        title = f"Error of independent draws against {source}"
        x_label = "draws"
    else:
        points = _errors_after_burn_in(chosen, truth, chains, sweeps, seed)
        curve = ErrorCurve("burn-in", _until_interrupted(points, sweeps))
        title = f"Error of {chains} chains against {source}"
        x_label = "burn-in (sweeps)"

    errors = hv.Curve((curve.x, curve.error), "burn_in", "error", label=plain(chosen.name))
    floor_ends = [(curve.x[end], curve.noise_floor[end]) for end in (0, -1)]
    floor = hv.Curve(floor_ends, "burn_in", "error", label="noise floor")
    layers = [errors.opts(color=LINE), floor.opts(color=ACCENT, line_dash="dashed")]
    axes = {"logx": True, "logy": True, "legend_position": "top_right"}
    return overlay(layers, title + _caution(curve), x_label, "mean relative error", **axes)


def _caution(curve: ErrorCurve) -> str:
    """Return a second line for the title, unless the curve ends where right draws would."""
    last = curve.points[-1]
    if curve.outcome == "too few":
        return f"\nToo few to judge: they are worth {last.effective_draws:,.0f} equal ones"
    if last.remembered:
        return f"\nThe {last.remembered} is still near its early value"
    if last.wrong:
        return f"\nThe {last.wrong} is still wrong"
    return "\nIt ends above the floor by more than chance" if curve.outcome == "above" else ""


def _mixed_long_run(method: Method, curve_sweeps: int, seed: int) -> Run:
    """Return a long run that has mixed: of this method if it can, or else of the one advised."""
    sweeps = max(int(_LONG_RUN_SHARE * curve_sweeps / _RUN_CHAINS), _SHORTEST_LONG_RUN)
    run = references.long_run(reliable(method), sweeps, seed, _RUN_CHAINS).results()
    if advice := advised_method(run):
        advised = configured_method(method.encoded, advice)
        run = references.long_run(advised, sweeps, seed, _RUN_CHAINS).results()
    if not run.verdict.mixed:
        raise InputError(
            "There is no truth to measure the error against. The exact answer would take too long, "
            f'and a long run of "{run.method}" cannot stand in for it. {run.verdict} '
            "ce.burn_in_bound(scenario) needs no truth."
        )
    return run


def _errors_after_burn_in(
    method: Method, truth: Truth, chains: int, sweeps: int, seed: int
) -> Iterator[ErrorPoint]:
    ensemble = Ensemble(method, truth, chains, seed, log_spaced_burn_ins(sweeps))
    while (goal := ensemble.goal) < math.inf:
        while ensemble.goal == goal:
            ensemble.work()
        yield ensemble.reached[-1]


def _errors_of_draws(
    method: Method, truth: Truth, chains: int, sweeps: int, seed: int
) -> Iterator[ErrorPoint]:
    live = LiveRun(method, chains, seed)
    for goal in log_spaced_burn_ins(sweeps):
        references.advance_in_slices(live, goal - live.sweeps)
        yield truth.compare_run(live.pool())


def _until_interrupted(points: Iterator[ErrorPoint], sweeps: int) -> list[ErrorPoint]:
    """Collect the points under a progress bar. Ctrl-C keeps those so far, if there are any."""
    reached: list[ErrorPoint] = []
    with progress_bar(sweeps, "Burning in", "sweeps", True) as bar:
        try:
            for point in points:
                reached.append(point)
                bar.update(point.sweeps - bar.n)
        except KeyboardInterrupt:
            if not reached:
                raise
    return reached
