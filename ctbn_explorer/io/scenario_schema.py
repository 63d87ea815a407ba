"""The JSON objects of a scenario file, as types. docs/formats.md describes them for users.

The reader takes each object's allowed and required keys from here. Required keys are listed first,
which is the order in which an error message offers them.
"""

from functools import cache
from typing import NotRequired, TypedDict, get_origin


class RatesFields(TypedDict):
    """A node's rate matrix for one configuration of its parents."""

    matrix: list[list[float]]
    given: NotRequired[dict[str, str]]  # each parent's state


class InitialFields(TypedDict):
    """A node's probabilities at time 0 for one configuration of its initial parents."""

    probabilities: list[float]
    given: NotRequired[dict[str, str]]  # these keys are what names the initial parents


class NodeFields(TypedDict):
    """A `Node`."""

    name: str
    states: list[str]
    rates: list[RatesFields]
    parents: NotRequired[list[str]]
    initial: NotRequired[list[InitialFields]]
    position: NotRequired[list[float]]  # x and y


class NetworkFields(TypedDict):
    """A `Network`."""

    nodes: list[NodeFields]


class PointFields(TypedDict):
    """A `Point`, or an `Entry` if `entry` is true. Entries need format version 2."""

    node: str
    state: str
    time: float
    entry: NotRequired[bool]


class IntervalFields(TypedDict):
    """An `Interval`."""

    node: str
    state: str
    start: float
    end: float


class ReadingFields(TypedDict):
    """A `Reading`."""

    node: str
    time: float
    likelihood: dict[str, float]


ObservationFields = PointFields | IntervalFields | ReadingFields


class EvidenceFields(TypedDict):
    """An `Evidence`."""

    horizon: float
    observations: NotRequired[list[ObservationFields]]


class TitleFields(TypedDict, total=False):
    """A scenario's name and description, each of which is left out if it is empty."""

    name: str
    description: str


class ScenarioFields(TypedDict):
    """A whole scenario file."""

    format: str  # always "ctbn-explorer"
    version: int
    network: NetworkFields
    evidence: EvidenceFields
    name: NotRequired[str]
    description: NotRequired[str]


def allowed_keys(*schemas: type) -> list[str]:
    """List the keys that any of these objects may have."""
    return [key for schema in schemas for key in schema.__annotations__]


@cache
def required_keys(schema: type) -> list[str]:
    """List the keys that an object must have."""
    hints = schema.__annotations__
    return [key for key, hint in hints.items() if get_origin(hint) is not NotRequired]
