"""The options of `read_data`, and the errors that ask the user for one of them."""

import datetime
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from numpy.typing import ArrayLike

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.notes import name_some as name_some
from ctbn_explorer.io.spelling import fold
from ctbn_explorer.model import checks

# An observation scheme says what is known between two rows of a subject. Snapshots (panel data)
# leave the jumps between them unseen. Complete paths have a row for every jump.
Scheme = Literal["snapshots", "paths"]
RowKind = Literal[Scheme, "stays", "outcomes", "durations"]
Unit = Literal["days", "seconds", "minutes", "hours", "weeks", "months", "years"]
DateOrder = Literal["day first", "month first"]
DecimalMark = Literal[".", ","]

Label = str | int | float  # the name of a column or a state, or a censoring code
Labels = Label | Collection[Label]
StateColumns = str | Sequence[str] | Mapping[str, str]
CensoringCodes = Labels | Mapping[Label, Collection[Label] | None]
EnteredStates = Labels | Mapping[str, Labels]
EndOfFollowUp = str | float | datetime.date
ConfusionMatrices = ArrayLike | Mapping[str, ArrayLike]

SECONDS_IN: dict[Unit, float] = {
    "days": 86_400.0,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "weeks": 7 * 86_400.0,
    "months": 365.25 * 86_400 / 12,
    "years": 365.25 * 86_400,
}

# The options that take one of a few fixed values.
CHOICES: dict[str, Sequence[str]] = {
    "rows": get_args(RowKind),
    "dates": get_args(DateOrder),
    "decimal": get_args(DecimalMark),
    "unit": get_args(Unit),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_data`, which documents them. None leaves the matter to the file."""

    rows: RowKind | None = None
    subject: str | bool | None = None
    time: str | None = None
    state: StateColumns | None = None
    horizon: float | None = None
    censored: CensoringCodes | None = None
    unit: Unit = "days"
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    encoding: str | None = None
    end: EndOfFollowUp | None = None
    entered: EnteredStates | None = None
    covariates: Labels | None = None
    confusion: ConfusionMatrices | None = None
    ignore: Labels | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value is not None or name == "unit":
                checks.choice(value, choices, f"value of {name}:")
        if self.horizon is None:
            return
        if checks.number(self.horizon, "the horizon") <= 0:
            raise InputError("The horizon must be greater than 0.")
        if self.end is not None:
            raise InputError("Give horizon= or end=, but not both.")

    def covariate_names(self) -> tuple[str, ...]:
        """Return the names in `covariates`."""
        return () if self.covariates is None else as_labels(self.covariates, "covariates=")

    def ignored_names(self) -> tuple[str, ...]:
        """Return the names in `ignore`."""
        return () if self.ignore is None else as_labels(self.ignore, "ignore=")

    def state_columns(self) -> Mapping[str, str]:
        """Return `state` as a dict from each node to the name of its column."""
        if self.state is None:
            return {}
        if isinstance(self.state, Mapping):
            return self.state
        if isinstance(self.state, str):
            return {self.state: self.state}
        return {name: name for name in checks.labels(self.state, "the state columns")}

    def censoring_codes(self) -> dict[str, Collection[Label] | None]:
        """Return each code in `censored`, folded, with the states listed for it, if any."""
        codes: Mapping[object, Collection[Label] | None]
        if isinstance(self.censored, Mapping):
            codes = self.censored
        elif isinstance(self.censored, list | tuple | set):
            codes = dict.fromkeys(self.censored)
        else:
            codes = {self.censored: None}
        return {fold(code): states for code, states in codes.items() if code is not None}


def as_labels(value: object, what: str) -> tuple[str, ...]:
    """Return the names in an option that takes either one name or a list of them."""
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return checks.labels(value if is_list else [value], what)


class Question(InputError):
    """The file could mean several things, and the user must choose with an option.

    The message is `cause`, followed by advice to pass the option with one of the `answers`. The
    option's name is also kept in `where["option"]`, so that the dashboard can mark its control.
    """

    def __init__(self, cause: str, option: str = "", answers: Sequence[object] = ()) -> None:
        answers = answers or CHOICES.get(option, ["…"])
        keywords = [f"{option}={json.dumps(answer, ensure_ascii=False)}" for answer in answers]
        super().__init__(f"{cause} Pass {' or '.join(keywords)}.", option=option)
        self.cause = cause


class Unrelated(InputError):
    """The data name none of the network's nodes."""
