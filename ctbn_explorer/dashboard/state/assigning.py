"""What assigning to an explorer's parameters, from Python, does to its page."""

from typing import Any, Literal

from ctbn_explorer.dashboard.state.commands import checked_setting, reset
from ctbn_explorer.dashboard.state.history import first_version
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.runs.run import Run, method_of

ParameterName = Literal["scenario", "run", "method", "node", "running"]


def assign(state: State, name: ParameterName, value: Any) -> None:
    """Change the page to match a parameter. The value is the user's, so it may be anything."""
    state.share.keep_awake()
    if name == "scenario":
        _open_scenario(state, require_scenario(value))
    elif name == "run":
        if value is not None:
            _take_settings_of(state, value)
        reset(state)
    elif name == "method":
        state.use_method(value)
    elif name == "node":
        state.node = state.valid_scenario().network[value].name
    else:
        state.running = value


def _open_scenario(state: State, scenario: Scenario) -> None:
    """Open it as another document, so that it overwrites no autosave. Undo goes back."""
    if scenario != state.current.scenario:
        state.commit(first_version(scenario_file.to_document(scenario)))


def _take_settings_of(state: State, run: object) -> None:
    """Set the page up to run the same chains as `run`."""
    if not isinstance(run, Run):
        raise InputError(f"run must be a result of ce.sample, or None, not {checks.show(run)}.")
    chains = checked_setting(state, "chains", run.chains)
    seed = checked_setting(state, "seed", run.seed)
    _open_scenario(state, run.scenario)  # first, so that the last document keeps its own settings
    state.param.update(chains=chains, seed=seed)
    state.use_method(method_of(run).choice)
