"""What the tabs' parts hold. The charts are not here: Panel sends those as Bokeh figures."""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypedDict

from ctbn_explorer.dashboard.protocol.parts import VerdictKind

# A note's kind chooses its style. The verdicts' colours also mark good news and warnings.
NoteKind = VerdictKind | Literal["answer", "plain", "prose", "strong", "waiting", "fault"]
NoteLine = tuple[NoteKind, str]

MenuOption = str | tuple[str, str]  # a text, or a value and the text that stands for it
TermLabel = tuple[str, str, bool]  # a node, the term's text, and whether its state still exists
SettingValue = str | bool | list[int | str]  # what a control sends when it is changed

# How much of a sheet's width a chart takes. With "auto", as many as fit share a row.
ChartWidth = Literal["auto", "half", "whole"]

# How a learned arc compares with the true network. It is empty if there is nothing to say.
ArcResult = Literal["found", "missed", "invented", ""]


class MenuControl(TypedDict):
    """A drop-down menu."""

    kind: Literal["menu"]
    key: str
    label: str
    options: Sequence[MenuOption]
    value: SettingValue
    asked: NotRequired[bool]  # whether to highlight it as needing an answer


class TextBoxControl(TypedDict):
    """A box to type in."""

    kind: Literal["box"]
    key: str
    label: str
    value: SettingValue
    hint: NotRequired[str]
    example: NotRequired[str]
    asked: NotRequired[bool]


class CheckboxControl(TypedDict):
    """A checkbox."""

    kind: Literal["checkbox"]
    key: str
    label: str
    value: SettingValue


class ButtonControl(TypedDict):
    """A button. Its key is the name of the tab's method that it calls."""

    kind: Literal["button"]
    key: str
    label: str
    primary: bool
    pressed: NotRequired[bool]  # for one of a group, of which one is on


class ButtonGroupControl(TypedDict):
    """Buttons that stay side by side."""

    kind: Literal["pair"]
    options: list[ButtonControl]


class FileControl(TypedDict):
    """A button that chooses a file and sends it with the command "open_data"."""

    kind: Literal["file"]
    label: str
    primary: bool


class ConditionControl(TypedDict):
    """A condition's clauses. Removing a term sends the clause's index and the term's node."""

    kind: Literal["condition"]
    key: str
    value: list[list[TermLabel]]


class ProgressControl(TypedDict):
    """A progress bar, from 0 to 1."""

    kind: Literal["progress"]
    value: float


class LineBreakControl(TypedDict):
    """The start of a new row of controls."""

    kind: Literal["break"]


class NotesControl(TypedDict):
    """The place of the sheet's notes. Any controls after it go under them."""

    kind: Literal["notes"]


Control = (
    MenuControl
    | TextBoxControl
    | CheckboxControl
    | ButtonControl
    | ButtonGroupControl
    | FileControl
    | ConditionControl
    | ProgressControl
    | LineBreakControl
    | NotesControl
)


class RowChoice(TypedDict):
    """Makes a table's first column a list to choose from. A click sends that cell's text."""

    key: str
    value: str
    shares: list[float]  # the length of each row's bar, from 0 to 1


class TablePart(TypedDict):
    """A table of text."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    leading: NotRequired[bool]  # whether it is the main result
    choice: NotRequired[RowChoice]


class TabPart(TypedDict):
    """The tab on screen."""

    title: str
    controls: list[Control]
    notes: list[NoteLine]
    captions: list[str]  # one for each chart
    widths: list[ChartWidth]  # likewise
    tables: list[TablePart]


class LearnedArcsPart(TypedDict):
    """The arcs that are being learned from data, drawn over the graph."""

    arcs: list[tuple[str, str, float, ArcResult]]  # parent, child, probability and result
    words: str
    progress: float | None  # None once learning is over


class SlownessPart(TypedDict):
    """Where the chains are slow, drawn over the timeline and the graph."""

    words: str  # what it was found from, or why there is nothing to draw
    first: int  # the index of the first node that is included
    edges: list[float]  # the times between the cells of a lane
    sweeps: list[list[float]]  # to forget, by node and cell; 0 where every draw has the same state
    is_stuck: bool  # whether no chain has crossed, so that the sweeps are only lower bounds
    decades: int  # the darkest shade stands for 10 to this power
    arcs: list[tuple[str, str, float]]  # the guilty ones: parent, child, and a strength up to 1
