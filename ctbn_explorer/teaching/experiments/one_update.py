"""Figure 1: how one update of a node draws its first two jumps (§3).

A stay in state x that began at time s has ended by time t with probability

    F(t) = 1 − p_past(t) · p_future_x(t) / p_future_x(s).

The update draws a uniform ξ, and jumps at the time τ where F(τ) = ξ. The table holds every curve of
the figure, a point to a row:

    panel   quantity       value
    paths   enters         the index of the state that `node` enters at `time`
    a, b    F              F(t), for the first stay and for the second
    a, b    xi             ξ; its `time` is τ, or NaN if the stay lasts to the horizon
    a, b    next state     the probability that the jump at τ leads to `state`
    a       sampled F      the share of repeated updates whose first jump has come by `time`
    c       log p_past     for the first stay
    d       log p_future   from `state`
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Literal, TypedDict

import numpy as np

from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.plots.curves import jump_curve, update_times
from ctbn_explorer.results.one_update import Update
from ctbn_explorer.runs.stepping import recorded_update
from ctbn_explorer.samplers.gibbs import Gibbs
from ctbn_explorer.teaching.experiments import arguments, one_update_charts, tasks
from ctbn_explorer.teaching.experiments.result import Result
from ctbn_explorer.teaching.experiments.runner import ExperimentRunner, Progress

TITLE = "Figure 1: sampling one node"

_TRIES = 50  # at an update with two jumps; if none of so many has them, they are not typical
_MOST_NEIGHBOURS = 3  # whose paths are drawn; with more, the paths would be too flat to read
_SAMPLED_TIMES = 25  # circles along F(t), far enough apart not to touch

_PanelName = Literal["paths", "a", "b", "c", "d"]
_Quantity = Literal["enters", "F", "xi", "next state", "sampled F", "log p_past", "log p_future"]


class _CurveRow(TypedDict):
    """One point of one curve."""

    panel: _PanelName
    quantity: _Quantity
    node: str
    state: str
    time: float
    value: float


def figure1(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: Progress = True,
    node: str | None = None,
    burn_in: int = 20,
    draws: int | None = None,
) -> Result:
    """Record one update of a node, and check its F(t) against many repeats.

    The update is tried a few times if need be, to find one with two jumps.

    Args:
        scenario: by default, the paper's two components.
        quick: True for fewer repeats.
        seed: fixes every number. None takes a fresh one.
        workers: has no effect, because this is too little work to share.
        executor: has no effect either.
        progress: True for a bar, or a function that is given the fraction done.
        node: the name of the node to update. By default, the first that is not fully observed.
        burn_in: the sweeps that come before the update.
        draws: how often to repeat the update. By default 10,000 times, or 2,000 if quick.

    Returns:
        A result whose table has a row for each point of each curve, with its `panel`, `quantity`,
        `node`, `state`, `time` and `value`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> table = ce.experiments.figure1(draws=100).table
        >>> curve = table.query("panel == 'a' and quantity == 'F'")
        >>> curve["value"].iloc[[0, -1]].round(6).tolist()
        [0.0, 1.0]
    """
    with ExperimentRunner(TITLE, quick, seed, workers, executor, progress) as runner:
        draws = arguments.chain_count(draws, 2000 if quick else 10_000, "draws")
        encoded = EncodedScenario(arguments.scenario_or_example(scenario, "two_components"))
        network = encoded.scenario.network
        index = encoded.free[0] if node is None else network.index(node)
        chain = tasks.GibbsChains(encoded, seeds(runner.seed, "chains", range(1)))
        chain.advance_to(checks.whole(burn_in, "burn_in", 0))

        update = _update_with_two_jumps(chain.sampler, network.names[index])
        rows = [*_path_rows(update), *_jump_rows(update), *_likelihood_rows(update)]
        first_state = update.stays[0].state
        first_jumps = _first_jump_times(runner, chain.sampler, index, first_state, draws)
        rows += _sampled_rows(update, first_jumps)
    caption = (
        f"With the other paths fixed, each jump of {update.node} comes at the time τ where F(t) "
        f"reaches a uniform draw ξ; circles show how many of {len(first_jumps):,} repeats had "
        "jumped by then. In (a), 1 − F(t) is (c) times the starting state's curve in (d), scaled "
        "to begin at 1; grey lines mark the blanket's jumps and the evidence."
    )
    draw = partial(one_update_charts.draw, update.scenario, update.node, update.ends)
    return Result(TITLE, caption, rows, draw)


def _update_with_two_jumps(sampler: Gibbs, node: str) -> Update:
    """Update a node until its new path has at least two jumps, or the tries run out."""
    for _ in range(_TRIES):
        update = recorded_update(sampler, node)
        checkpoint()
        jumps = len(update.stays) - 1
        if jumps >= 2:
            break
    return update


def _first_jump_times(
    runner: ExperimentRunner, sampler: Gibbs, node: int, state: int, repeats: int
) -> np.ndarray:
    """Repeat a node's update, and return its first jump in each repeat that starts in `state`.

    A path with no jump gives infinity. Afterwards the sampler updates only this node.
    """
    sampler.update_only(node)
    nodes = len(sampler.encoded.sizes)
    jump_times = []

    def repeat(count: int) -> None:
        draws = sampler.advance(count, keep=True)
        # `first` says where each path begins in `times` and `states`, draw by draw, node by node.
        path_starts = draws.first[node:-1:nodes]
        starts_in_state = draws.states[path_starts] == state
        jump_times.append(draws.times[path_starts + 1][starts_in_state])
        runner.add_progress(count / repeats)

    tasks.SlicedTimer().repeat(repeat, repeats)
    return np.concatenate(jump_times)


def _path_rows(update: Update) -> Iterator[_CurveRow]:
    """Yield the node's new path, and the paths of the first few nodes of its blanket."""
    network = update.scenario.network
    assert update.after
    neighbours = network.blanket(update.node)[:_MOST_NEIGHBOURS]
    for name in (update.node, *neighbours):
        times, states = update.after.path(name)
        for time, state in zip(times, states, strict=True):
            yield from _curve("paths", "enters", name, network[name].states[state], [time], [state])


def _jump_rows(update: Update) -> Iterator[_CurveRow]:
    """Yield how each of the first two stays ended."""
    node = update.node
    states = update.scenario.network[node].states
    panels: list[_PanelName] = ["a", "b"]
    for index, stay in enumerate(update.stays[: len(panels)]):
        panel = panels[index]
        state_left = states[stay.state]
        times, probabilities = jump_curve(update, index)
        yield from _curve(panel, "F", node, state_left, times, probabilities)
        yield from _curve(panel, "xi", node, state_left, [stay.tau or np.nan], [stay.xi])
        if stay.tau is None:
            continue
        for state, probability in zip(states, update.next_state_probabilities(index), strict=True):
            yield from _curve(panel, "next state", node, state, [stay.tau], [probability])


def _likelihood_rows(update: Update) -> Iterator[_CurveRow]:
    """Yield p_past for the first stay, and p_future from each state."""
    node = update.node
    states = update.scenario.network[node].states
    times = update_times(update)[:-1]  # at the horizon itself, nothing is left to explain
    first_state = states[update.stays[0].state]
    yield from _curve("c", "log p_past", node, first_state, times, update.log_p_past(times))
    for state, values in zip(states, update.log_p_future(times).T, strict=True):
        yield from _curve("d", "log p_future", node, state, times, values)


def _sampled_rows(update: Update, first_jumps: np.ndarray) -> list[_CurveRow]:
    """Return the empirical distribution function of the first jump, if any repeat counted."""
    if not len(first_jumps):
        return []
    times = np.linspace(0, update.scenario.evidence.horizon, _SAMPLED_TIMES)
    shares = [np.mean(first_jumps <= time) for time in times]
    return _curve("a", "sampled F", update.node, "", times, shares)


def _curve(
    panel: _PanelName,
    quantity: _Quantity,
    node: str,
    state: str,
    times: Iterable[float],
    values: Iterable[float],
) -> list[_CurveRow]:
    return [
        _CurveRow(panel=panel, quantity=quantity, node=node, state=state, time=time, value=value)
        for time, value in zip(times, values, strict=True)
    ]
