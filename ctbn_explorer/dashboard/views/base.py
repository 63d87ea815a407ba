"""What a session asks of a view."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.requests import ViewCommandName
from ctbn_explorer.dashboard.state.page import State

ViewCommands = dict[ViewCommandName, Callable[..., None]]


class View(ABC):
    """Describes one panel of the page to the browser."""

    def __init__(self, state: State) -> None:
        self.state = state

    @abstractmethod
    def parts(self) -> Parts:
        """Return this view's parts of the next frame.

        It is called for every frame, on the thread that serves all pages, so it must be quick.
        Leave slow work to a `BackgroundValue`.
        """

    def commands(self) -> ViewCommands:
        """Return the commands that this view carries out itself."""
        return {}

    @property
    def pending(self) -> bool:
        """Whether its parts are about to change, so that the browser should ask again soon."""
        return False

    @property
    def is_behind(self) -> bool:
        """Whether its parts have yet to catch up with the state. A saved picture waits for this.

        A view that is `pending` through long work that the user started should leave that out.
        """
        return self.pending

    @property
    def has_slow_work(self) -> bool:
        """Whether its parts will change some time, so that the browser must not stop asking."""
        return False
