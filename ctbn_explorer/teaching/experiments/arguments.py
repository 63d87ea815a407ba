"""Checks of the settings that several experiments take."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ctbn_explorer import examples, limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario

_Number = TypeVar("_Number", int, float)

# The experiments keep only sums over their chains, so they can afford more than `sample` can.
_MOST_CHAINS = 100 * limits.CHAINS


def scenario_or_example(scenario: Scenario | None, example: str) -> Scenario:
    """Return the user's scenario or, if that is None, the example of this name."""
    return examples.load(example) if scenario is None else require_scenario(scenario)


def chain_count(value: int | None, default: int, name: str = "chains") -> int:
    """Return the user's number of chains or, if that is None, the default."""
    return default if value is None else checks.whole(value, name, 2, _MOST_CHAINS)


def sweep_count(value: int | None, default: int, name: str = "sweeps") -> int:
    """Return the user's number of sweeps or, if that is None, the default."""
    return default if value is None else checks.whole(value, name, 1, limits.SWEEPS)


def ascending(
    values: Iterable[object], name: str, check: Callable[[object], _Number]
) -> list[_Number]:
    """Pass each value of the setting `name` through `check`, and sort them without repeats."""
    chosen = sorted({check(value) for value in checks.sequence(values, name)})
    if not chosen:
        raise InputError(f"{name} must hold at least one value.")
    return chosen


def ascending_counts(values: Iterable[object], name: str, most: int) -> list[int]:
    """Check that the values are whole numbers from 1 to `most`, and sort them without repeats."""
    return ascending(values, name, lambda value: checks.whole(value, f"Each of {name}", 1, most))
