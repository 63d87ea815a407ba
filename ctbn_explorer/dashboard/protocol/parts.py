"""What each part of the main screen holds. States are given by their indices unless named."""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypedDict

from ctbn_explorer._runtime.particle_arrays import ParticlePath

JumpList = tuple[list[float], list[int]]  # the times of a node's jumps, and its state at each
MethodGroup = tuple[str, list[tuple[str, str]]]  # a heading, then each method's name and summary

VerdictKind = Literal["mixed", "too short", "not mixed"]

StepKind = Literal["node", "intervals", "future", "past", "cdf", "xi", "next", "again", "done"]
BlanketRole = Literal["parent", "child", "parent, child", "co-parent"]


class IdsPart(TypedDict):
    """The ids of a document's nodes, states and observations, in its order. See `state.ids`."""

    serial: int
    nodes: list[int]
    states: list[list[int]]
    observations: list[int]


class DraftPart(TypedDict):
    """The document being edited."""

    text: str  # JSON, which the browser autosaves as it is, so that it comes back exactly
    key: str  # names the document in the browser's storage
    positions: list[Sequence[float]]  # of each node in the graph
    has_truth: bool
    ids: IdsPart
    edited: bool  # whether it has been changed since it was opened
    example: str  # the name of the example that it is exactly, or ""


class DocumentSettings(TypedDict):
    """The settings that each document keeps for itself."""

    method: str
    chains: int
    seed: int


class LeftDocument(TypedDict):
    """A document as it was when another took its place, for the browser to autosave."""

    draft: DraftPart
    settings: DocumentSettings


class ConstantsPart(TypedDict):
    """What never changes while a page is open."""

    examples: list[tuple[str, str]]  # each one's name and title
    speeds: list[str]
    colours: Sequence[str]
    upload_bytes: int


class ControlsPart(TypedDict):
    """The page's settings, which are the parameters of `State`, and the state of its history."""

    method: str
    chains: int
    seed: int
    running: bool
    speed: int
    chain: int
    node: str
    can_undo: bool
    can_redo: bool


class StatusPart(TypedDict, total=False):
    """The sweep counter and the verdict beside it."""

    sweep: int
    compiling: bool
    label: str
    kind: VerdictKind | Literal["idle", "stopped"]  # chooses the label's colour
    detail: str  # the verdict in full
    advice: str  # a method to switch to
    note: str
    flaw: str  # why the method is wrong, if it is wrong on purpose


class LanesPart(TypedDict):
    """A trajectory on the timeline, which has one lane for each node."""

    first: int  # the index of the first lane in view
    paths: list[JumpList]


class ParticlesPart(TypedDict):
    """The paths of one node in some of a particle sampler's particles."""

    node: str
    particle_paths: list[ParticlePath]


class SnapshotPart(LanesPart):
    """The chain on the timeline at one moment."""

    snapshot: int  # the snapshot's number
    sweep: int
    resampled: list[str]  # the nodes of the latest update
    blanket: list[str]  # their Markov blanket
    particles: NotRequired[ParticlesPart]
    virtual: NotRequired[list[JumpList]]  # the virtual jumps in each lane


class PairLanesPart(LanesPart):
    """Two coupled chains on the timeline. `paths` are the first's."""

    second_paths: list[JumpList]
    differences: list[list[list[float]]]  # in each lane, the start and end of each stretch


class MeetingPart(TypedDict):
    """Two coupled chains on their way to meeting."""

    caption: str
    playing: bool
    over: bool  # whether they have met, been given up, or failed
    lanes: NotRequired[PairLanesPart]  # absent while they are being started


class ShadingPart(TypedDict):
    """The probability of each state over time, drawn behind the lanes."""

    first: int
    strips: list[str]  # for each lane, a byte for each time and state, in base 64
    start: NotRequired[float]
    end: NotRequired[float]
    exact: NotRequired[bool]  # it stands in for the chains' estimate while they are compiled


class KnownPart(ShadingPart):
    """The shading for what was known at each time up to the "now" line, and the forecast after."""

    doubt: str
    now: NotRequired[float]


class WaitingPart(TypedDict):
    """What a live chart shows while it has no curve."""

    waiting: str


class JumpChartPart(TypedDict):
    """F(t) for the first jump of an update, as in Figure 1 of the paper."""

    node: str
    state: str  # the name of the state that it starts in
    states: Sequence[str]
    happened: bool  # whether the chain made this update, or it was made on a copy
    shares: list[float]  # the times, as fractions of the horizon
    cdf: list[float]
    cuts: list[float]  # the boundaries between intervals
    xi: float
    tau: float | None  # None if the node does not jump
    chances: list[float] | None  # of each next state
    next: int | None


class CurvePart(TypedDict):
    """A curve of the error chart. Each list has a number for each point."""

    axis: Literal["burn-in", "draws"]
    x: list[int]
    y: list[float]
    noise_floor: list[float]  # empty for a bound, as is the next
    noise_limit: list[float]


class PinnedCurvePart(CurvePart):
    """An earlier curve that the user has kept for comparison."""

    name: str


class CaptionPart(TypedDict):
    """A caption, and what presentation mode has room for."""

    full: str
    brief: str


class ErrorChartPart(TypedDict):
    """The chart of the error, of the bound on burn-in, or of both."""

    title: str
    sweeps: int  # of the chains on screen
    error: CurvePart | None
    bound: CurvePart | None
    pinned: list[PinnedCurvePart]
    caption: CaptionPart
    caption_if_mixed: CaptionPart


class IntervalPart(TypedDict):
    """One interval [τ_k, τ_k+1) of an update."""

    start: float
    end: float
    matrix: list[list[str]]  # the reduced rate matrix R; empty if it is too large to show
    ending: str  # says why the interval ends there


class ScenePart(TypedDict):
    """What stays the same through all the steps of one update."""

    node: str
    resampled: list[str]
    blanket: Sequence[str]
    lanes: list[tuple[str, BlanketRole, JumpList]]
    old: JumpList
    new: JumpList
    intervals: list[IntervalPart]
    future: tuple[list[float], list[list[float]]]  # times, and p_future by state and time


class StepPart(TypedDict):
    """One step of an update."""

    kind: StepKind
    stay: int  # which of the new path's stays is being drawn
    number: int  # counted from 1
    count: int
    title: str
    text: str
    formula: str
    code: list[tuple[int, list[str]]]  # each function's first line number, and its lines
    start: float
    times: list[float]
    past: list[float]  # log10 of p_past
    cdf: list[float]
    xi: float
    tau: float | None
    imagined: bool  # whether the user has dragged ξ away from what was drawn
    chances: list[float] | None
    next: int | None


class SubjectsPart(TypedDict):
    """Which subject of the data is on the timeline."""

    file: str
    name: str
    at: int
    count: int
