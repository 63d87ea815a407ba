"""The exceptions that the library raises, and the warnings that it gives.

May import: nothing.
"""

from typing import TypedDict, Unpack

__all__ = [
    "DataWarning",
    "ImpossibleEvidence",
    "InputError",
    "IntervalWarning",
    "MixingWarning",
    "ShortRunWarning",
    "TooLarge",
]


class ErrorLocation(TypedDict, total=False):
    """The part of the input that an error is about. Only the keys that apply are present."""

    node: str
    given: tuple[str, ...]  # the parents' states, which pick one of the node's tables
    initial: bool  # whether that table holds initial probabilities rather than rates
    row: int | None  # of a rate matrix, counted from 0, or of a data file, counted from 1
    column: int  # of a rate matrix or of initial probabilities, counted from 0
    observations: list[int]  # positions in `Evidence.observations`
    time: float
    option: str  # the argument of `read_data` that would settle a doubt


class InputError(ValueError):
    """Something that the user gave is at fault.

    The message names the node, row or time. The attribute `where` holds the same facts for
    programs, so that an editor can mark the place.

    Args:
        message: What is wrong and, if possible, how to mend it.
        **where: Any of `node`, `given` (the parents' states), `initial`, `row`, `column`,
            `observations` (their positions), `time` and `option` (of `read_data`).

    Examples:
        >>> import ctbn_explorer as ce
        >>> try:
        ...     ce.Node("Rain", ["no", "yes"], rates=[[0, -1], [1, 0]])
        ... except ce.InputError as error:
        ...     print(error)
        ...     print(error.where["node"], error.where["row"], error.where["column"])
        The rate from 'no' to 'yes' of node 'Rain' is negative (-1); use 0 or more.
        Rain 0 1
    """

    def __init__(self, message: str, **where: Unpack[ErrorLocation]) -> None:
        super().__init__(message)
        self.where = where


class ImpossibleEvidence(InputError):
    """The evidence has been proved to have probability zero.

    Examples:
        >>> import ctbn_explorer as ce
        >>> try:
        ...     ce.Evidence(3, [ce.Interval("Rain", "no", 0, 2), ce.Point("Rain", "yes", 1)])
        ... except ce.ImpossibleEvidence as error:
        ...     print(error)
        Conflicting observations: Rain = no on [0, 2), but Rain = yes at t = 1.
    """


class TooLarge(InputError):
    """The job is past one of the limits in `ctbn_explorer.limits`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> try:
        ...     ce.Node("Count", range(1000), rates=[])
        ... except ce.errors.TooLarge as error:
        ...     print(error)
        Node 'Count' has 1,000 states; the limit is 256.
    """


class DataWarning(UserWarning):
    """Part of a data file was skipped, or was read in a way that deserves a look.

    Examples:
        >>> import warnings
        >>> import pandas as pd
        >>> import ctbn_explorer as ce
        >>> visits = pd.DataFrame({"id": 1, "time": [0, None, 2], "state": ["well", "ill", "ill"]})
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     data = ce.read_data(visits, rows="snapshots")  # one visit has no time
        >>> caught[0].category.__name__
        'DataWarning'
    """


class MixingWarning(UserWarning):
    """A run's estimates cannot be trusted, for the reason that `run.verdict` gives.

    Examples:
        To silence it, along with `ShortRunWarning`, where a poor run is what you want:

        >>> import warnings
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("two_components")
        >>> with warnings.catch_warnings(action="ignore", category=ce.MixingWarning):
        ...     run = ce.sample(scenario, sweeps=10, seed=1)
    """


class ShortRunWarning(MixingWarning):
    """Nothing is known to be wrong, but the run is too short to tell or to be precise enough.

    Examples:
        >>> import warnings
        >>> import ctbn_explorer as ce
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     run = ce.sample(ce.examples.load("two_components"), sweeps=50, seed=1)
        >>> caught[0].category.__name__
        'ShortRunWarning'
    """


class IntervalWarning(UserWarning):
    """Some fitted rate's interval is unbounded or unchecked, as `fit.summary()` shows.

    Examples:
        Every lamp had failed before it was first checked, so its rate has no upper limit.

        >>> import warnings
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [0, 0]])])
        >>> lamp = ce.Evidence(1, [ce.Point("Lamp", "on", 0), ce.Point("Lamp", "off", 1)])
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     summary = ce.fit(network, [lamp] * 5).summary()
        >>> "IntervalWarning" in [warning.category.__name__ for warning in caught]
        True
    """
