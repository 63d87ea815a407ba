"""What a tab is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.pool import Job
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views.base import figure
from ctbn_explorer.plots.holo import Chart

Control = dict[str, Any]

STALE = ("too short", "The scenario has been edited since this was run.")


@dataclass
class Sheet:
    """Notes are (kind, text); each chart comes with a line that says how to read it."""

    notes: list[tuple[str, str]] = field(default_factory=list)
    charts: list[tuple[Chart, str]] = field(default_factory=list)
    tables: list[dict[str, Any]] = field(default_factory=list)

    def add_table(self, title: str, frame: Any, most: int = 40) -> None:
        rows = [[_cell(value) for value in row] for row in frame.head(most).to_numpy().tolist()]
        more = f" (the first {most} of {len(frame):,} rows)" if len(frame) > most else ""
        self.add_rows(title + more, [*map(str, frame.columns)], rows)

    def add_rows(self, title: str, columns: list[str], rows: list[list[str]]) -> None:
        self.tables.append({"title": title, "columns": columns, "rows": rows})


def _cell(value: Any) -> str:
    return (figure(value) if value == value else "–") if isinstance(value, float) else str(value)


def estimate_in_words(asked: str, found: tuple[float, ...] | None, true: float | None) -> str:
    """From an estimate with its standard error, the exact value, or both."""
    if not found:
        return f"{asked} = {true:.4g} exactly"
    digits = max(1 - math.floor(math.log10(found[1])), 0) if 0 < found[1] < math.inf else 3
    estimate = f"{asked} ≈ {found[0]:.{digits}f} ± {found[1]:.{digits}f} (standard error)"
    return estimate if true is None else f"{estimate}; exactly {true:.4g}"


def waiting(text: str) -> Sheet:
    return Sheet([("waiting", text)])


class Tab(ABC):
    """A button's key names the method that it calls. Other controls write into `settings`."""

    title: str

    def __init__(self, state: State) -> None:
        self.state = state
        self.settings: dict[str, Any] = {}
        self.task: Job | None = None  # long work that the user started
        self.fraction = 0.0

    @abstractmethod
    def controls(self) -> list[Control]: ...

    @abstractmethod
    def plan(self) -> Sheet | tuple[Any, Any, Callable[[], Sheet]]:
        """A sheet with no charts; or, as `Latest` takes them, a subject, its progress and work."""

    def elsewhere(self) -> dict[str, Any]:
        """Parts for the rest of the page, which are sent even when the tab is not on screen."""
        return {}

    def set(self, key: str, value: Any) -> None:
        if key == "node":
            self.state.node = value
        else:
            self.settings[key] = value

    def menu(self, key: str, label: str, options: Sequence[Any]) -> Control:
        """Options are texts or (value, text) pairs. A choice that is gone falls to the first."""
        values = [option if isinstance(option, str) else option[0] for option in options]
        if self.settings.get(key) not in values:
            self.settings[key] = values[0]
        return {
            "kind": "menu",
            "key": key,
            "label": label,
            "options": options,
            "value": self.settings[key],
        }

    def node_menu(self, names: Sequence[str]) -> Control:
        self.settings["node"] = self.state.node
        return self.menu("node", "Node", list(dict.fromkeys([*names[:500], self.state.node])))

    def box(self, key: str, label: str, default: str) -> Control:
        return {
            "kind": "box",
            "key": key,
            "label": label,
            "value": self.settings.setdefault(key, default),
        }

    def tick(self, key: str, label: str, default: bool) -> Control:
        return {
            "kind": "tick",
            "key": key,
            "label": label,
            "value": self.settings.setdefault(key, default),
        }

    @staticmethod
    def button(key: str, label: str, primary: bool = False) -> Control:
        return {"kind": "button", "key": key, "label": label, "primary": primary}

    @property
    def busy(self) -> bool:
        return bool(self.task and not self.task.done and not self.task.cancelled)

    @property
    def pending(self) -> bool:
        return self.busy

    def start_or_cancel(self, key: str, label: str, primary: bool = True) -> list[Control]:
        if not self.busy:
            return [self.button(key, label, primary)]
        return [
            self.button("cancel", "Cancel"),
            {"kind": "progress", "value": round(self.fraction, 2)},
        ]

    def begin(self, work: Callable[[Job], Any]) -> None:
        self.cancel()
        self.fraction, self.task = 0.0, Job(self.state.account, work)

    def report(self, fraction: float) -> None:
        """For the task to call, often."""
        checkpoint()
        self.fraction = fraction

    def cancel(self) -> None:
        if self.task:
            self.task.cancel()
