"""What every tab has: settings, the controls that change them, and a task that can be cancelled."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.tab_parts import (
    ButtonControl,
    CheckboxControl,
    Control,
    MenuControl,
    MenuOption,
    SettingValue,
    TextBoxControl,
)
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.tabs.sheet import DeferredSheet, Sheet

MOST_NODES_LISTED = 500  # in a menu, which is sent again whenever anything on the tab changes


class Tab(ABC):
    """One of the tabs under the main screen.

    A button calls one of the tab's methods. Every other control keeps its value in `settings`,
    under its key, from the time when `controls` first lists it.
    """

    title: str

    def __init__(self, state: State) -> None:
        self.state = state
        self.settings: dict[str, SettingValue] = {}
        self.task: Job[None] | None = None  # long work that the user has started
        self.fraction_done = 0.0  # of the task

    @abstractmethod
    def controls(self) -> list[Control]:
        """Return the controls to show now. It is called for every frame, so it must be quick."""

    @abstractmethod
    def sheet(self) -> Sheet | DeferredSheet:
        """Return a sheet with no charts, or how to build one with charts. It too must be quick."""

    def other_parts(self) -> Parts:
        """Return parts for the rest of the page, which are sent even when the tab is hidden."""
        return {}

    @property
    def pending(self) -> bool:
        """Whether the tab is about to change, so that the browser should ask again soon."""
        return self.busy

    @property
    def other_parts_pending(self) -> bool:
        """Whether `other_parts` are about to change, even if the tab is hidden."""
        return False

    # Settings.

    def change_setting(self, key: str, value: SettingValue) -> None:
        """Take a control's new value. The menu of nodes changes the whole page's selection."""
        if key == "node":
            self.state.node = value if isinstance(value, str) else self.state.node
        else:
            self.settings[key] = value

    def text(self, key: str) -> str:
        """Return the value of a menu or a text box, or "" if it has never been shown."""
        return str(self.settings.get(key, ""))

    def is_checked(self, key: str) -> bool:
        """Return the value of a checkbox, or False if it has never been shown."""
        return bool(self.settings.get(key))

    # Controls.

    def menu(self, key: str, label: str, options: Sequence[MenuOption]) -> MenuControl:
        """Return a menu. If what was chosen is no longer an option, the first is chosen."""
        values = [option if isinstance(option, str) else option[0] for option in options]
        if self.settings.get(key) not in values:
            self.settings[key] = values[0]
        value = self.settings[key]
        return {"kind": "menu", "key": key, "label": label, "options": options, "value": value}

    def node_menu(self, names: Sequence[str]) -> MenuControl:
        """Return a menu of nodes, under the key "node", that follows the page's selection."""
        selected = self.state.node
        self.settings["node"] = selected
        options = list(names[:MOST_NODES_LISTED])
        if selected not in options:
            options.append(selected)
        return self.menu("node", "Node", options)

    def text_box(self, key: str, label: str, default: str) -> TextBoxControl:
        """Return a box to type in."""
        value = self.settings.setdefault(key, default)
        return {"kind": "box", "key": key, "label": label, "value": value}

    def checkbox(self, key: str, label: str, default: bool) -> CheckboxControl:
        """Return a checkbox."""
        value = self.settings.setdefault(key, default)
        return {"kind": "checkbox", "key": key, "label": label, "value": value}

    def button(
        self, method: Callable[[], None], label: str, primary: bool = False
    ) -> ButtonControl:
        """Return a button that calls one of this tab's methods, whose name becomes its key."""
        return {"kind": "button", "key": method.__name__, "label": label, "primary": primary}

    def start_or_cancel(
        self, start: Callable[[], None], label: str, primary: bool = True
    ) -> list[Control]:
        """Return a button that starts a task, or while one runs, Cancel and a progress bar."""
        if not self.busy:
            return [self.button(start, label, primary)]
        return [
            self.button(self.cancel, "Cancel"),
            {"kind": "progress", "value": round(self.fraction_done, 2)},
        ]

    def press(self, key: str) -> None:
        """Call a button's method. The browser can call only those of buttons that are shown."""
        buttons = []
        for control in self.controls():
            if control["kind"] == "button":
                buttons.append(control)
            elif control["kind"] == "pair":
                buttons += control["options"]
        if any(button["key"] == key for button in buttons):
            getattr(self, key)()

    # The task.

    @property
    def busy(self) -> bool:
        """Whether the task is running."""
        return self.task is not None and not self.task.done and not self.task.cancelled

    def start_task(self, work: Callable[[], None]) -> None:
        """Run `work` in the background, in place of any task that is running."""
        self.cancel()
        self.fraction_done = 0.0
        self.task = Job(self.state.share, lambda _: work())

    def report_progress(self, fraction: float) -> None:
        """Move the progress bar. The task calls this, and it is a checkpoint."""
        checkpoint()
        self.fraction_done = fraction

    def cancel(self) -> None:
        """Cancel the task."""
        if self.task:
            self.task.cancel()
