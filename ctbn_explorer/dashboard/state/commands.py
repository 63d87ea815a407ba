"""What the browser can ask for. Each command takes the state, then its own arguments."""

import base64
import contextlib
import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ctbn_explorer import examples, limits
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.dataset import Dataset
from ctbn_explorer.dashboard.state.edits import EDITS
from ctbn_explorer.dashboard.state.edits.words import count, typed_number
from ctbn_explorer.dashboard.state.page import State, Version, opened
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import link, models, scenario_file
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import Evidence, Scenario, checks
from ctbn_explorer.runs.simulation import simulate

COMMANDS: dict[str, Callable[..., Any]] = {}


def command(function: Callable[..., Any]) -> Callable[..., Any]:
    COMMANDS[function.__name__] = function
    return function


def perform(state: State, name: str, arguments: Document) -> None:
    """Carry out a command or an edit. If it raises, nothing has changed."""
    if name not in EDITS:
        COMMANDS[checks.choice(name, COMMANDS, "command")](state, **arguments)
        return
    before = state.current.version
    draft = drafts.Draft(before.document)
    note = EDITS[name](draft, **arguments)
    _refuse_what_would_not_reopen(state, draft.document)
    same_process = _process(draft.document) == _process(before.document)
    state.commit(Version(draft.document, before.truth if same_process else None), draft.selected)
    if note:
        state.say(note=note)


def _refuse_what_would_not_reopen(state: State, document: Document) -> None:
    """An edit may always make a draft smaller."""
    before = len(state.current.drawing["text"])
    if (
        before > limits.UPLOAD_BYTES / 8
        and len(json.dumps(document, separators=(",", ":"))) > before
    ):
        size = len(scenario_file.dumps(document).encode())
        limits.check(size, limits.UPLOAD_BYTES, "This page could not reopen a file of {} bytes")


def _process(document: Document) -> Any:
    nodes, evidence = drafts.substance(document)
    return nodes, evidence["horizon"]


def valid_scenario(state: State) -> Scenario:
    if state.current.scenario is None:
        mistake = state.current.mistake
        raise InputError(f"First correct this: {mistake}" if mistake else "First add a node.")
    return state.current.scenario


def file_stem(state: State) -> str:
    return re.sub(r"[^\w-]+", "_", state.current.document.get("name", ""))[:60] or "scenario"


def uploaded(data: str) -> bytes:
    limits.check(len(data) * 3 // 4 - 2, limits.UPLOAD_BYTES, "The file has {} bytes")
    return base64.b64decode(data)


@command
def control(state: State, name: str, value: Any) -> None:
    checks.choice(name, [key for key in state.param if key != "name"], "setting")
    if name in ("seed", "chains"):
        number = typed_number(value, name)
        least, most = state.param[name].bounds
        value = checks.whole(int(number) if number.is_integer() else number, name, least, most)
    elif name == "method":
        checks.choice(value, state.param.method.objects, "method")
    setattr(state, name, value)


@command
def pause(state: State, shown: float) -> None:
    if state.running and state.current.engine:
        state.current.engine.pause_at(checks.number(shown, "the shot on show"))
    state.running = False


@command
def step(state: State) -> None:
    valid_scenario(state)
    state.running = False
    if state.current.engine:
        state.current.engine.step()


@command
def reset(state: State) -> None:
    state.running = False
    state.reset()


@command
def travel(state: State, steps: int) -> None:
    state.travel(steps)


def _open(state: State, document: Document) -> None:
    state.commit(opened(document), selected="")
    state.say(opened=True)


@command
def new(state: State) -> None:
    _open(state, drafts.empty())


@command
def open_example(state: State, name: str) -> None:
    _open(state, scenario_file.to_document(examples.load(name)))


@command
def open_file(state: State, data: str, name: str) -> None:
    """A model if it is one, and otherwise data."""
    try:
        _open(state, _draft_from(uploaded(data)))
    except models.NotAModel:
        open_data(state, data, name)


@command
def open_data(state: State, data: str, name: str) -> None:
    old, state.dataset = state.dataset, Dataset(name[:100], uploaded(data), state.account)
    if old:
        old.close()
    state.say(reveal="Data")


@command
def open_link(state: State, packed: str) -> None:
    _open(state, _draft_from(link.unpack(packed)))


@command
def restore(state: State, text: str, key: str = "") -> None:
    """Begin with the work that the browser kept. Undo cannot go back past it."""
    state.begin_with(opened(_draft_from(text.encode()), str(key)))
    state.say(opened=True)


@command
def reopen(state: State, text: str, key: str) -> None:
    state.commit(opened(_draft_from(text.encode()), str(key)), selected="")
    state.say(opened=True)


@command
def resume(state: State, text: str, key: str) -> None:
    """In a notebook: bring back edits from before the kernel was restarted, unless it was not."""
    if state.is_untouched:
        reopen(state, text, key)
        state.say(note="Your last edits are back. Undo gives the scenario as the code has it.")


@command
def adopt_settings(state: State, **settings: Any) -> None:
    """As the browser remembers them. One that no longer makes sense is passed over."""
    for name, value in settings.items():
        with contextlib.suppress(InputError):
            control(state, name, value)


def _draft_from(data: bytes) -> Document:
    return drafts.accept(models.as_document(data))


@command
def save(state: State) -> None:
    text = scenario_file.dumps(state.current.document) + "\n"
    state.say(download=f"{file_stem(state)}.json", text=text)
    if state.current.mistake:
        state.say(note="Saved as it is. It opens here, but ce.load will ask for the correction.")


@command
def simulate_truth(state: State, whole: list[str], glimpsed: list[str], snapshots: str) -> None:
    """Replace the evidence by what is revealed of a newly drawn trajectory."""
    draft = drafts.Draft(state.current.document)
    draft.observations.clear()
    scenario = scenario_file.from_document(draft.document)
    horizon, number = scenario.evidence.horizon, round(typed_number(snapshots, "snapshots"))
    checks.whole(number, "The number of snapshots", 1, 1000)
    truth = simulate(scenario.network, horizon)
    grid = np.linspace(0, horizon, number) if number > 1 else [horizon]
    times = [min(float(f"{time:.6g}"), horizon) for time in grid]
    seen = truth.observe(whole).observations + truth.observe(glimpsed, times).observations
    draft.observations.extend(
        map(scenario_file.observation_fields, Evidence(horizon, seen).observations)
    )
    state.commit(Version(draft.document, truth))
    state.say(note=f"Drew a hidden trajectory and revealed {count(len(seen), 'observation')}.")
