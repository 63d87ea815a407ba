"""What assigning to an explorer's parameters, from Python, does to its page."""

from typing import Any

from ctbn_explorer.dashboard.state.commands import control, reset, valid_scenario
from ctbn_explorer.dashboard.state.page import State, opened
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.model import checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.runs.run import Run, method_of
from ctbn_explorer.samplers.methods import NAMES


def assign(state: State, name: str, value: Any) -> None:
    state.account.touch()
    if name == "scenario":
        _show(state, value)
    elif name == "run":
        _repeat(state, value)
    elif name == "method":
        state.use(value)
    elif name == "node":
        state.node = valid_scenario(state).network[value].name
    else:
        state.running = value


def _show(state: State, scenario: Any) -> None:
    """As another document, so that it overwrites none. Undo goes back."""
    if require_scenario(scenario) != state.current.scenario:
        state.commit(opened(scenario_file.to_document(scenario)))


def _repeat(state: State, run: Any) -> None:
    if run is not None:
        if not isinstance(run, Run):
            raise InputError(f"run must be a result of ce.sample, or None, not {checks.show(run)}.")
        control(state, "chains", run.chains)
        control(state, "seed", run.seed)
        state.use(method_of(run).options["update"] if run.method not in NAMES else run.method)
        _show(state, run.scenario)
    reset(state)
