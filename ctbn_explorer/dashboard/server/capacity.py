"""Turns new visitors away when the server already has as many as it can serve."""

import os

import panel as pn

from ctbn_explorer import limits
from ctbn_explorer.dashboard.jobs.shares import pages_open
from ctbn_explorer.errors import InputError

SETTING = "CTBN_EXPLORER_VISITORS"  # the environment variable that sets the capacity

_FULL_PAGE = """
<main style="max-width: 32em; margin: 18vh auto; padding: 0 1em; font: 17px/1.5 system-ui">
<h1 style="font-size: 1.5em">This room is full</h1>
<p>CTBN Explorer is already serving as many visitors as it can. Please reload this page in a minute:
a place comes free whenever someone closes their tab.</p>
<p>Any work of yours is still kept in this browser.</p>
</main>
"""


def capacity() -> int:
    """Return how many pages the server may have open at once."""
    text = os.environ.get(SETTING, str(limits.VISITORS)).strip()
    if not text.isdecimal() or int(text) == 0:
        raise InputError(f"{SETTING} must be a whole number above 0, not {text!r}.")
    return int(text)


def notice_if_full() -> pn.pane.HTML | None:
    """Return the page to show a new visitor if the server is full, and otherwise None."""
    if pages_open() < capacity():
        return None
    return pn.pane.HTML(_FULL_PAGE, sizing_mode="stretch_width")
