"""What the browser is showing, so that the server computes and sends no more than that."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ctbn_explorer.dashboard.protocol.requests import FrameRequest
from ctbn_explorer.plots.style import Look

MOST_LANES = 60  # more than fit on a screen; it bounds the size of a frame


class Window(NamedTuple):
    """The times and the lanes of the timeline that are in view. Each node has one lane."""

    start: float = 0.0
    end: float = math.inf
    first: int = 0
    last: int = 12  # one past the last lane

    @property
    def lanes(self) -> slice:
        """The indices of the nodes in view."""
        return slice(self.first, self.last)


class TabAndLook(NamedTuple):
    """A tab, as one client shows it."""

    title: str
    look: Look


@dataclass
class Screen:
    """What the browser said of its screen in its latest requests.

    A page has several clients if it is shown twice, or if its cards are placed alone.
    """

    window: Window = field(default_factory=Window)
    now: float | None = None  # where the "now" line is, if it is shown
    look: Look = field(default_factory=Look)
    tab: str | None = None  # the title of the tab in view, for the client that is being answered
    last_tabs: dict[float, TabAndLook] = field(default_factory=dict)  # by client
    shows_charts: bool = True  # whether the two live charts are in view
    snapshot_shown: float = math.inf  # the number of the snapshot on the timeline
    snapshot_received: float = math.inf  # the number of the latest that need not be sent again

    def update(self, request: FrameRequest) -> None:
        """Take in a request. One from a card that is shown alone says nothing of other cards."""
        if "window" in request:
            start, end, first, last = request["window"]
            self.window = Window(start, end, first, min(last, first + MOST_LANES))
            now = request.get("now")
            self.now = None if now is None else max(float(now), 0)
        if "look" in request:
            self.look = Look(*request["look"])
        self.show_tab(request["client"], request.get("tab"))
        if "charts" in request:
            self.shows_charts = request["charts"]
        self.snapshot_shown, self.snapshot_received = request.get("snapshots", (math.inf, math.inf))

    def show_tab(self, client: float, title: str | None) -> None:
        """Note which tab a client has in view. One that scrolls out of view is still its last."""
        self.tab = title
        if title:
            self.last_tabs[client] = TabAndLook(title, self.look)
