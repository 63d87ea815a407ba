"""What the readers and writers of other programs' models have in common."""

import itertools
import math
import statistics
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import TypeVar

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Evidence, Network, Node, Scenario, checks
from ctbn_explorer.model.tables import Given

Kind = TypeVar("Kind")

# The horizon of a model that comes without one.
_TYPICAL_JUMPS = 5  # of the median node: enough to see it move, and few enough to tell apart
_MOST_JUMPS = 10_000  # of the fastest node, which keeps it well within `limits.EXPECTED_JUMPS`

# Numbers from a file are kept within these, so that sums and quotients of them stay finite.
_TINY = 1e-300
_HUGE = 1e300


class NotAModel(InputError):
    """The file holds no model at all. It may hold data."""


class FormatWarning(UserWarning):
    """The format that was written cannot hold part of the scenario."""


# Reading


def field(owner: object, key: str, kind: type[Kind], what: str) -> Kind:
    """Return a field that a JSON object must have. `kind` is list, dict, or object for anything."""
    if not isinstance(owner, dict):
        raise InputError(f"{checks.sentence(what)} must be an object, not {checks.show(owner)}.")
    if key not in owner:
        raise InputError(f"{checks.sentence(what)} has no {checks.show(key)}.")
    value = owner[key]
    if not isinstance(value, kind):
        wanted = "a list" if kind is list else "an object"
        raise InputError(f"{key!r} in {what} must be {wanted}, not {checks.show(value)}.")
    return value


def numbered_states(size: object, node: str) -> tuple[str, ...]:
    """Name the states "0", "1", … of a node for which a file gives only their number."""
    if isinstance(size, float) and size.is_integer():
        size = int(size)
    what = f"The number of states of node {node!r}"
    return _numerals(checks.whole(size, what, 1, limits.STATES))


@cache
def _numerals(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count)))


def configurations(node: str, parents: Iterable[Sequence[str]]) -> list[Given]:
    """List every combination of the parents' states, with the last parent varying fastest."""
    parent_states = list(parents)
    limits.check(
        math.prod(map(len, parent_states)),
        limits.PARENT_CONFIGURATIONS,
        f"The {len(parent_states)} parents of node {node!r} have {{}} configurations",
        node=node,
    )
    return list(itertools.product(*parent_states))


def check_size(states: Mapping[str, Sequence[str]], parents: Mapping[str, Iterable[str]]) -> None:
    """Refuse a network that is too large, before any of its tables is built."""
    limits.check(len(states), limits.NODES, "The network has {} nodes")
    rate_count = 0
    for name in states:
        size = len(states[name])
        limits.check(size, limits.STATES, f"Node {name!r} has {{}} states", node=name)
        matrix_count = math.prod(len(states[parent]) for parent in parents[name])
        what = f"The parents of node {name!r} have {{}} configurations"
        limits.check(matrix_count, limits.PARENT_CONFIGURATIONS, what, node=name)
        rate_count += matrix_count * size**2
    limits.check(rate_count, limits.RATES, "The network has {} rates")


def clear_rounded_diagonal(matrix: list[list[float]], decimals: int) -> None:
    """Set to zero each diagonal entry that is wrong only because its row was rounded.

    `Node` then fills it in. The matrix is not yet checked, so a faulty row is left as it is.
    """
    for a, row in enumerate(matrix):
        is_numbers = all(type(rate) in (int, float) and abs(rate) < _HUGE for rate in row)
        if a >= len(row) or not is_numbers:
            continue
        # Each entry is out by at most half a unit in the last place, and a little for binary.
        largest_rounding_error = len(row) * 0.51 * 10.0**-decimals
        if abs(sum(row)) <= largest_rounding_error:
            row[a] = 0.0


def without_evidence(network: Network, notes: Iterable[str], name: str = "") -> Scenario:
    """Make a scenario for a network that came without evidence. The notes describe it."""
    evidence = Evidence(default_horizon(network))
    return Scenario(network, evidence, name, description=" ".join(notes))


def default_horizon(network: Network) -> float:
    """Choose a round horizon in which a typical node jumps a few times, and none too often."""
    speeds = []  # each node's mean exit rate, over the states that it can leave
    for node in network:
        exit_rates = _positive_exit_rates(node)
        if exit_rates:
            speeds.append(sum(rate / len(exit_rates) for rate in exit_rates))
    if not any(speeds):
        return 1.0
    typical = _TYPICAL_JUMPS / max(statistics.median(speeds), _TINY)
    longest = _MOST_JUMPS / max(speeds)
    horizon = max(min(typical, longest), _TINY)
    return float(f"{horizon:.0e}")  # rounded to one digit


def _positive_exit_rates(node: Node) -> list[float]:
    diagonals = [row[a] for matrix in node.rates.values() for a, row in enumerate(matrix)]
    return [-rate for rate in diagonals if rate != 0]


def counted(count: int, one: str, many: str = "") -> str:
    """Write a count with its noun, as in "2 tables". Give `many` if the plural is irregular."""
    if count == 1:
        return f"1 {one}"
    return f"{count:,} {many or one + 's'}"


# Writing. Each `lost_…` function lists phrases for `loss_message`.


def starts_uniform(node: Node) -> bool:
    """Tell whether a node is equally likely to start in each of its states."""
    if node.initial is None:
        return True
    return not node.initial_parents and len(set(node.initial[()])) == 1


def lost_evidence(scenario: Scenario) -> list[str]:
    """List what a format without evidence loses. It loses no horizon that reading would restore."""
    evidence = scenario.evidence
    if evidence.observations:
        return [f"the evidence ({counted(len(evidence.observations), 'observation')})"]
    if evidence.horizon != default_horizon(scenario.network):
        return ["the horizon"]
    return []


def lost_positions(network: Network) -> list[str]:
    """List what a format without the nodes' positions loses."""
    return ["the positions of the nodes"] if any(node.position for node in network) else []


def lost_titles(scenario: Scenario) -> list[str]:
    """List what a format without a name or a description loses."""
    lost = []
    if scenario.name:
        lost.append("the name")
    if scenario.description:
        lost.append("the description")
    return lost


def loss_message(program: str, lost: Sequence[str]) -> str:
    """Say in a sentence what was left out. The text is empty if nothing was."""
    if not lost:
        return ""
    return f"Left out, as {program} has no place for it: {'; '.join(lost)}."


def warn(message: str) -> None:
    """Give a FormatWarning, unless the message is empty.

    Call this straight from a public function, so that the warning points at the user's line.
    """
    if message:
        warnings.warn(message, FormatWarning, stacklevel=3)
