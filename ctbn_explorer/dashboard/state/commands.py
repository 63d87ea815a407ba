"""What the browser can ask of the page. Each command takes the state, then its own arguments."""

import contextlib
from collections.abc import Callable, Mapping

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer.dashboard.protocol.frames import to_json
from ctbn_explorer.dashboard.protocol.requests import CommandName
from ctbn_explorer.dashboard.state import drafts, files, references
from ctbn_explorer.dashboard.state.edits import EDITS, Edit
from ctbn_explorer.dashboard.state.history import Version
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.state.text import counted, typed_number
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import Evidence, checks
from ctbn_explorer.runs.simulation import simulate

# A saved file is indented, so it is longer than the compact text, though not by this factor.
_INDENTED_GROWTH = 8

_MOST_SNAPSHOTS = 1000  # of a simulated trajectory; about one for each pixel of the timeline


def perform(state: State, name: CommandName, arguments: Mapping[str, object]) -> None:
    """Carry out an edit or a command. If it raises, nothing has changed."""
    arguments = references.up_to_date(arguments, state.recent_ids)
    if name in EDITS:
        _apply_edit(state, EDITS[name], arguments)
    else:
        checks.choice(name, COMMANDS, "command")
        COMMANDS[name](state, **arguments)


def _apply_edit(state: State, edit: Edit, arguments: Mapping[str, object]) -> None:
    current = state.current
    before = current.version
    draft = drafts.Draft(before.document, current.ids)
    note = edit(draft, **arguments)
    _refuse_if_too_large_to_reopen(state, draft.document)
    # A simulated trajectory stays for as long as it is a draw from the process on screen.
    truth = before.truth if drafts.same_prior(draft.document, before.document) else None
    state.commit(Version(draft.document, truth), draft.selected, draft.ids.for_nodes(draft.nodes))
    if note:
        state.send(note=note)


def _refuse_if_too_large_to_reopen(state: State, document: Document) -> None:
    """Raise if an edit takes the saved file past the limit on uploads. Shrinking is allowed."""
    old_length = len(state.current.draft_part["text"])
    is_near_the_limit = old_length > limits.UPLOAD_BYTES / _INDENTED_GROWTH
    if is_near_the_limit and len(to_json(document)) > old_length:
        size = len(scenario_file.dumps(document).encode())
        limits.check(size, limits.UPLOAD_BYTES, "This page could not reopen a file of {} bytes")


def control(state: State, name: str, value: object) -> None:
    """Change one of the settings, which are the parameters of `State`."""
    setattr(state, name, checked_setting(state, name, value))


def checked_setting(state: State, name: str, value: object) -> object:
    """Return a value as the setting takes it, or raise an error that says why it cannot."""
    settings = [key for key in state.param if key != "name"]  # param adds "name" to every class
    checks.choice(name, settings, "setting")
    if name in ("seed", "chains"):  # these two are typed into boxes
        number = typed_number(value, name)
        least, most = state.param[name].bounds
        value = checks.whole(int(number) if number.is_integer() else number, name, least, most)
    elif name == "method":
        checks.choice(value, state.param.method.objects, "method")
    return value


def select_node(state: State, node: str) -> None:
    """Select a node, for the inspector and the charts to show."""
    state.node = checks.choice(node, drafts.node_names(state.current.document), "node")


def adopt_settings(state: State, key: str, **settings: object) -> None:
    """Take a document's autosaved settings if it has opened, skipping any that are not valid."""
    if key != state.current.version.key:
        return
    for name, value in settings.items():
        with contextlib.suppress(InputError):
            control(state, name, value)


def pause(state: State, shown: float) -> None:
    """Stop the chains at the snapshot with this number, which is the one on screen."""
    if state.running and state.current.engine:
        state.current.engine.pause_at(checks.number(shown, "the snapshot on show"))
    state.running = False


def step(state: State) -> None:
    """Pause, and make one update."""
    state.valid_scenario()
    state.running = False
    state.shows_meeting = False
    if state.current.engine:
        state.current.engine.step()


def reset(state: State) -> None:
    """Pause, and start the chains again."""
    state.running = False
    state.restart_chains()


def move_in_history(state: State, steps: int) -> None:
    """Undo, with -1, or redo, with 1."""
    state.move_in_history(steps)


def simulate_truth(state: State, whole: list[str], at_snapshots: list[str], snapshots: str) -> None:
    """Draw a trajectory from the prior, and replace the evidence by what is revealed of it.

    Args:
        state: The page's state.
        whole: The nodes whose whole paths are revealed.
        at_snapshots: The nodes that are seen only at evenly spaced times.
        snapshots: The number of those times, as typed.
    """
    draft = drafts.Draft(state.current.document)
    draft.observations.clear()
    scenario = scenario_file.from_document(draft.document)
    horizon = scenario.evidence.horizon
    times = _snapshot_times(snapshots, horizon)
    truth = simulate(scenario.network, horizon)
    revealed = truth.observe(whole).observations + truth.observe(at_snapshots, times).observations
    for observation in Evidence(horizon, revealed).observations:
        draft.observations.append(scenario_file.observation_fields(observation))
    state.commit(Version(draft.document, truth))
    amount = counted(len(revealed), "observation")
    state.send(note=f"Drew a hidden trajectory and revealed {amount}.")


def _snapshot_times(typed_count: str, horizon: float) -> list[float]:
    """Return evenly spaced times, rounded so that they read well in the editor."""
    count = round(typed_number(typed_count, "snapshots"))
    checks.whole(count, "The number of snapshots", 1, _MOST_SNAPSHOTS)
    grid = np.linspace(0, horizon, count) if count > 1 else [horizon]
    return [min(float(f"{time:.6g}"), horizon) for time in grid]


COMMANDS: dict[CommandName, Callable[..., None]] = {
    "control": control,
    "select_node": select_node,
    "pause": pause,
    "step": step,
    "reset": reset,
    "move_in_history": move_in_history,
    "new": files.new,
    "open_example": files.open_example,
    "open_file": files.open_file,
    "open_data": files.open_data,
    "open_link": files.open_link,
    "restore": files.restore,
    "reopen": files.reopen,
    "resume": files.resume,
    "adopt_settings": adopt_settings,
    "save": files.save,
    "simulate_truth": simulate_truth,
}
