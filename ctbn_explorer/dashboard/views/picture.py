"""A *picture* of a page: the parts of one finished frame, which Panel's `save` puts in the file.

frontend/page/saved.js draws from it, with no Python behind it.
"""

import math
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TypedDict, cast

from ctbn_explorer.dashboard.protocol.frames import Parts, to_json
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.state.screen import MOST_LANES, Window
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.plots.style import Look

_MOST_SECONDS = 120  # to wait for the views; enough for a first sampler to be compiled
_POLL_SECONDS = 0.02  # short beside the time that a chart takes to draw

# The timeline opens with a few lanes to spare above those that were in view.
_LANES_ABOVE = MOST_LANES // 3

_TOO_SLOW = "Some of the page was still being worked out, and is missing from the saved picture."


class Picture(TypedDict):
    """What the browser is given in place of frames."""

    parts: Parts  # with the whole of time in view
    zoomed: Parts  # those that differ for the times that were in view
    tabs: dict[str, Parts]  # those that differ for each tab, by its title
    window: Window | None  # None if no timeline has been shown
    lanes: tuple[int, int]  # the first that it holds, and one past the last
    now: float | None
    look: Look
    tab: str | None  # the one to open at


def take_picture(
    state: State, views: Sequence[View], tabs: Sequence[str], with_charts: bool
) -> Picture:
    """Describe the page as it is, once every view has caught up with the chains.

    Args:
        state: The page. Its chains stand still meanwhile, and its screen is left as it was.
        views: The page's views.
        tabs: The titles of the tabs to include. The picture opens at the first.
        with_charts: Whether to wait for the two live charts too.
    """
    shown = state.screen
    first = max(shown.window.first - _LANES_ABOVE, 0)
    window = shown.window._replace(first=first, last=first + MOST_LANES)
    has_timeline = math.isfinite(window.end)
    deadline = time.monotonic() + _MOST_SECONDS
    with _standing_still(state, with_charts):
        state.screen.window = window
        zoomed = _finished_parts(state, views, deadline)
        state.screen.window = window._replace(start=0, end=math.inf)
        parts = _finished_parts(state, views, deadline)
        by_tab = {}
        for number, title in enumerate(tabs):
            state.screen.show_tab(-1 - number, title)  # a browser's number is never negative
            by_tab[title] = _differing(_finished_parts(state, views, deadline), parts)
    if time.monotonic() > deadline:
        warnings.warn(_TOO_SLOW, stacklevel=2)
    return {
        "parts": parts,
        "zoomed": _differing(zoomed, parts),
        "tabs": by_tab,
        "window": shown.window if has_timeline else None,
        "lanes": (window.first, window.last),
        "now": shown.now,
        "look": shown.look,
        "tab": tabs[0] if tabs else None,
    }


@contextmanager
def _standing_still(state: State, with_charts: bool) -> Iterator[None]:
    """Pause the chains, and give the page a screen of the picture's own, until the block ends."""
    screen = state.screen
    was_running = state.running
    engine = state.current.engine
    # An error curve that fell behind while it was out of view is saved as far as it has got.
    has_curve = bool(engine and engine.study and engine.study.curve(engine.sweeps))
    is_left_behind = has_curve and not screen.shows_charts
    state.running = False
    state.screen = replace(
        screen,
        tab=None,
        last_tabs=dict(screen.last_tabs),
        shows_charts=with_charts and not is_left_behind,
        snapshot_received=math.inf,
    )
    if engine:
        # The engine is pending until it has answered both. The first ends any slice under way,
        # and by the second it has started on the live charts.
        engine.request(lambda _: None)
        engine.request(lambda _: None)
    try:
        yield
    finally:
        state.screen = screen
        if was_running:
            # They go on at the browser's next request, so all cards of one file show one sweep.
            state.share.sleep()
            state.running = True


def _finished_parts(state: State, views: Sequence[View], deadline: float) -> Parts:
    """Ask the views for their parts, as a browser would, until none is behind."""
    was_behind = True
    while True:
        state.share.keep_awake()
        parts: Parts = {}
        for view in views:
            parts.update(view.parts())
        # Twice in a row, since a job may end between the reading of the parts and this.
        is_behind = any(view.is_behind for view in views)
        if not (is_behind or was_behind) or time.monotonic() > deadline:
            return parts
        was_behind = is_behind
        time.sleep(_POLL_SECONDS)


def _differing(parts: Parts, others: Parts) -> Parts:
    """Return the parts that are not the same among the others."""
    changed = {name: part for name, part in parts.items() if not _same(part, others.get(name))}
    return cast("Parts", changed)


def _same(part: object, other: object) -> bool:
    return part is other or to_json(part) == to_json(other)
