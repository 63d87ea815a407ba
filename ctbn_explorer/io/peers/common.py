"""What the readers and writers of other programs' models share."""

import itertools
import math
import statistics
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Evidence, Network, Node, Scenario, checks
from ctbn_explorer.model.tables import Given

_TYPICAL_JUMPS = 5
_MOST_JUMPS = 10_000


class NotAModel(InputError):
    """The file holds no model at all. It may hold data."""


class FormatWarning(UserWarning):
    """The format that was written cannot hold part of the scenario."""


def field(owner: Any, key: str, kind: type, what: str) -> Any:
    """A field that a JSON object must have: a list, a dict or any object."""
    if not isinstance(owner, dict):
        raise InputError(f"{checks.sentence(what)} must be an object, not {checks.show(owner)}.")
    if key not in owner:
        raise InputError(f"{checks.sentence(what)} has no {checks.show(key)}.")
    if not isinstance(owner[key], kind):
        wanted = "a list" if kind is list else "an object"
        raise InputError(f"{key!r} in {what} must be {wanted}, not {checks.show(owner[key])}.")
    return owner[key]


def numbered_states(size: Any, node: str) -> tuple[str, ...]:
    what = f"The number of states of node {node!r}"
    whole = int(size) if isinstance(size, float) and size.is_integer() else size
    return _numerals(checks.whole(whole, what, 1, limits.STATES))


@cache
def _numerals(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count)))


def configurations(node: str, parents: Iterable[Sequence[str]]) -> list[Given]:
    """Every combination of the parents' states, the last varying fastest."""
    states = list(parents)
    limits.check(
        math.prod(map(len, states)),
        limits.PARENT_CONFIGURATIONS,
        f"The {len(states)} parents of node {node!r} have {{}} configurations",
        node=node,
    )
    return list(itertools.product(*states))


def check_size(states: Mapping[str, Sequence[str]], parents: Mapping[str, Iterable[str]]) -> None:
    """Refuse a network that is too large, before any of its tables is built."""
    limits.check(len(states), limits.NODES, "The network has {} nodes")
    rates = 0
    for name, own in states.items():
        limits.check(len(own), limits.STATES, f"Node {name!r} has {{}} states", node=name)
        count = math.prod(len(states[parent]) for parent in parents[name])
        what = f"The parents of node {name!r} have {{}} configurations"
        limits.check(count, limits.PARENT_CONFIGURATIONS, what, node=name)
        rates += count * len(own) ** 2
    limits.check(rates, limits.RATES, "The network has {} rates")


def without_rounded_diagonal(matrix: list[list[Any]], decimals: int) -> list[list[Any]]:
    """Clear each diagonal entry that misses only because the entries were rounded one by one."""
    for a, row in enumerate(matrix):
        plain = a < len(row) and all(type(q) in (int, float) and abs(q) < 1e300 for q in row)
        if plain and abs(sum(row)) <= len(row) * 0.51 * 10.0**-decimals:
            row[a] = 0.0
    return matrix


def starts_uniform(node: Node) -> bool:
    return node.initial is None or (not node.initial_parents and len(set(node.initial[()])) == 1)


def default_horizon(network: Network) -> float:
    """A round length of time in which a typical node jumps a few times, and none too often."""
    exits = [
        [-row[a] for matrix in node.rates.values() for a, row in enumerate(matrix) if row[a]]
        for node in network
    ]
    speeds = [sum(rate / len(rates) for rate in rates) for rates in exits if rates]
    if not any(speeds):
        return 1.0
    horizon = _TYPICAL_JUMPS / max(statistics.median(speeds), 1e-300)
    return float(f"{max(min(horizon, _MOST_JUMPS / max(speeds)), 1e-300):.0e}")


def unobserved(network: Network, notes: Iterable[str], name: str = "") -> Scenario:
    """A scenario for a network that came without evidence."""
    return Scenario(network, Evidence(default_horizon(network)), name, " ".join(notes))


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def lost_evidence(scenario: Scenario) -> list[str]:
    evidence = scenario.evidence
    if evidence.observations:
        return [f"the evidence ({counted(len(evidence.observations), 'observation')})"]
    return [] if evidence.horizon == default_horizon(scenario.network) else ["the horizon"]


def lost_positions(network: Network) -> list[str]:
    return ["the positions of the nodes"] if any(node.position for node in network) else []


def lost_titles(scenario: Scenario) -> list[str]:
    return [f"the {key}" for key in ("name", "description") if getattr(scenario, key)]


def loss_message(program: str, lost: Sequence[str]) -> str:
    return f"Left out, as {program} has no place for it: {'; '.join(lost)}." if lost else ""


def warn(message: str) -> None:
    """Warn the caller of the public function that calls this one."""
    if message:
        warnings.warn(message, FormatWarning, stacklevel=3)
