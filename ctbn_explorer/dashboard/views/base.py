"""What the page asks of a view."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from ctbn_explorer.dashboard.state.page import State


class View(ABC):
    def __init__(self, state: State) -> None:
        self.state = state

    @abstractmethod
    def frame(self) -> dict[str, Any]:
        """Named parts, as JSON. The browser is sent those that differ from what it has."""

    def commands(self) -> dict[str, Callable[..., Any]]:
        """What the browser can ask of this view alone."""
        return {}

    @property
    def pending(self) -> bool:
        """Whether another frame will soon have something new."""
        return False


def figure(value: float) -> str:
    """Three significant digits, without an exponent for everyday numbers."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"
