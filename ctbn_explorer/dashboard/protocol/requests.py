"""What the browser sends: a request for a frame, which carries the user's commands.

A command's arguments are the keyword parameters of the function that carries it out. One that
names nodes, states or observations is first brought up to date by `state.references`.
"""

from typing import Literal, NotRequired, TypedDict

# Changes to the document, which can be undone. Their functions are listed in `state.edits.EDITS`.
EditName = Literal[
    "add_node",
    "arrange",
    "connect",
    "delete_node",
    "describe",
    "disconnect",
    "move_node",
    "rename_node",
    "reorder_node",
    "add_state",
    "remove_state",
    "rename_state",
    "reorder_state",
    "normalise_initial",
    "paste_rates",
    "preset",
    "set_initial",
    "set_rate",
    "uniform_initial",
    "amend",
    "clear_evidence",
    "delete_observation",
    "observe",
    "set_horizon",
    "trim_evidence",
]

# Commands to the page as a whole. Their functions are listed in `state.commands.COMMANDS`.
PageCommandName = Literal[
    "control",
    "select_node",
    "pause",
    "step",
    "reset",
    "move_in_history",
    "new",
    "open_example",
    "open_file",
    "open_data",
    "open_link",
    "restore",
    "reopen",
    "resume",
    "adopt_settings",
    "save",
    "simulate_truth",
]

# Commands to one view, which lists its own in `View.commands`.
ViewCommandName = Literal[
    "pin",
    "unpin",
    "export",
    "begin_step_through",
    "turn_step_through",
    "what_if",
    "end_step_through",
    "begin_meeting",
    "play_meeting",
    "sweep_meeting",
    "end_meeting",
    "turn_subject",
    "find_subject",
    "set_in_tab",
    "press_in_tab",
]

CommandName = EditName | PageCommandName | ViewCommandName

# A command's name, its arguments, and the control beside which a refusal should appear.
SentCommand = tuple[CommandName, dict[str, object], str | None]

PresetName = Literal["follow", "copy", "scale", "sharpen", "random", "cycle", "birth_death"]


class TypedObservation(TypedDict, total=False):
    """An observation as the editor sends it. A number may still be the text that was typed."""

    node: str
    state: str
    time: float | str
    start: float | str
    end: float | str
    entry: bool  # whether the node jumped into the state at that very time
    likelihood: dict[str, float | str]  # a weight for each state, if this is a noisy reading


class FrameRequest(TypedDict):
    """A request for the next frame. A card that is shown alone leaves out what it does not show."""

    client: float  # identifies the asker, since a notebook may show one page several times
    serial: NotRequired[int]  # counts the asker's requests; a repeat has the same number
    have: dict[str, int]  # the revision of each part that the browser holds
    heard: int  # the serial number of the last message that it got, or -1 before the first frame
    commands: list[SentCommand]
    piece: NotRequired[tuple[str, bool]]  # some of the JSON of long commands, and whether it ends
    snapshots: NotRequired[tuple[float, float]]  # the snapshot on screen and the latest received
    window: NotRequired[tuple[float, float, int, int]]  # as `state.screen.Window`
    now: NotRequired[float | None]  # where the "now" line is, if it is shown
    look: NotRequired[tuple[bool, bool]]  # whether the page is dark, and whether its text is large
    tab: NotRequired[str | None]  # the title of the tab on screen
    charts: NotRequired[bool]  # whether the two live charts are on screen


class AbsenceNotice(TypedDict, total=False):
    """What the browser sends in place of a request when nobody is looking at the page."""

    hidden: bool
    gone: bool  # the page has been closed
