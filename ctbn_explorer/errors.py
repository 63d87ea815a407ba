"""What the library raises and warns of.

May import: nothing.
"""

from typing import Any


class InputError(ValueError):
    """Something the user gave is at fault; the message names the node, row or time.

    `where` says the same for programs, so that an editor can mark the place. Its keys are any of
    `node`, `given`, `row`, `column`, `initial`, `observations` (their positions) and `time`.
    """

    def __init__(self, message: str, **where: Any) -> None:
        super().__init__(message)
        self.where = where


class ImpossibleEvidence(InputError):
    """The evidence has been proved to have probability zero."""


class TooLarge(InputError):
    """The job is past one of the limits in `ctbn_explorer.limits`."""


class DataWarning(UserWarning):
    """Part of a data file was skipped, or was read in a way that deserves a look."""


class MixingWarning(UserWarning):
    """The run's estimates cannot be trusted; `run.verdict` says why."""


class ShortRunWarning(MixingWarning):
    """Nothing is known to be wrong, but the run is too short to tell or to be precise enough."""


class IntervalWarning(UserWarning):
    """Some fitted rate's interval is unbounded or unchecked; `fit.summary()` says which."""
