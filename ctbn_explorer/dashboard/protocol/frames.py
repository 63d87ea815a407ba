"""What the server sends: a frame, with the parts that have changed and any new messages."""

import json
from collections.abc import Sequence
from typing import TypedDict

from ctbn_explorer.dashboard.protocol import parts, tab_parts


class Message(TypedDict, total=False):
    """Something for the browser to show or do once."""

    note: str  # a sentence to show briefly
    refusal: str  # why a command was not carried out
    origin: str | None  # the control beside which to show the refusal
    opened: bool  # another document has been opened
    left: parts.LeftDocument
    download: str  # the name under which to save `text`
    text: str
    link: str  # the end of an address, to copy
    code: str  # Python, to copy
    reveal: str  # the title of a tab to bring into view
    top: bool  # scroll to the main screen
    canvas: bool  # bring the graph into view
    slowness: bool  # bring the timeline and the graph into view, beside the tabs if they fit
    now: bool  # show the "now" line


class Parts(TypedDict, total=False):
    """Every part of a frame, by name. Each view supplies a few of them."""

    # From views/document.py.
    draft: parts.DraftPart
    problem: dict[str, object] | None  # an error's `where`, and its "message"

    # From views/toolbar.py.
    constants: parts.ConstantsPart
    methods: list[parts.MethodGroup]
    controls: parts.ControlsPart
    status: parts.StatusPart

    # From views/timeline.py.
    start: int  # changes whenever the chains start again
    chain: parts.SnapshotPart | None  # the latest snapshot
    snapshots: list[parts.SnapshotPart]  # the snapshots that the browser has yet to play
    truth: parts.LanesPart | None  # the simulated trajectory that the evidence came from
    shading: parts.ShadingPart | None
    known: parts.KnownPart | None

    # From views/meeting.py.
    meeting: parts.MeetingPart | None

    # From views/charts.py.
    jump: parts.JumpChartPart | parts.WaitingPart
    error: parts.ErrorChartPart | parts.WaitingPart

    # From views/step_through.py.
    step_through: parts.ScenePart | None
    step_through_step: parts.StepPart | None

    # From views/subjects.py and views/exports.py.
    subjects: parts.SubjectsPart | None
    exports: list[tuple[str, str]]  # the name and label of each item in the menu

    # From tabs/view.py, the Mixing tab and the Data tab.
    tabs: list[str]  # their titles
    tab: tab_parts.TabPart
    tab_figures: Sequence[str]  # its charts, each as the JSON of a Bokeh document
    slowness: tab_parts.SlownessPart | None
    learned_arcs: tab_parts.LearnedArcsPart | None
    rates_used: str | None  # says whether the timeline uses the learned rates


class Frame(TypedDict):
    """The answer to a `FrameRequest`."""

    client: float  # as in the request
    serial: int | None  # as in the request
    parts: dict[str, tuple[int, object]]  # the revision and value of each of `Parts` that is new
    messages: list[tuple[int, Message]]  # each with its serial number
    heard: int  # the serial number to send back with the next request
    working: bool  # whether a command is still being carried out
    wait: float | None  # milliseconds until the browser should ask again, or None for no need


def to_json(value: object) -> str:
    """Return compact JSON, in which NumPy's arrays and numbers become plain ones."""
    return json.dumps(value, separators=(",", ":"), default=lambda array: array.tolist())
