"""Turns newcomers away, politely, when the server has as many visitors as it can serve."""

import os

import panel as pn

from ctbn_explorer import limits
from ctbn_explorer.dashboard.jobs.pool import tabs_open
from ctbn_explorer.errors import InputError

SETTING = "CTBN_EXPLORER_VISITORS"

_FULL = """
<main style="max-width: 32em; margin: 18vh auto; padding: 0 1em; font: 17px/1.5 system-ui">
<h1 style="font-size: 1.5em">This room is full</h1>
<p>CTBN Explorer is already serving as many visitors as it can. Please reload this page in a minute:
a place comes free whenever someone closes their tab.</p>
<p>Any work of yours is still kept in this browser.</p>
</main>
"""


def most_visitors() -> int:
    text = os.environ.get(SETTING, str(limits.VISITORS)).strip()
    if not text.isdecimal() or not int(text):
        raise InputError(f"{SETTING} must be a whole number above 0, not {text!r}.")
    return int(text)


def turned_away() -> pn.pane.HTML | None:
    """The page for a newcomer, if there is no room."""
    full = tabs_open() >= most_visitors()
    return pn.pane.HTML(_FULL, sizing_mode="stretch_width") if full else None
