"""What the user may say of a data file, and what is said back."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks

UNITS = {
    "days": 86_400.0,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "weeks": 7 * 86_400.0,
    "months": 365.25 * 86_400 / 12,
    "years": 365.25 * 86_400,
}
CHOICES: dict[str, Sequence[str]] = {
    "rows": ("snapshots", "paths", "stays", "outcomes", "durations"),
    "dates": ("day first", "month first"),
    "decimal": (".", ","),
    "unit": tuple(UNITS),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_data`. None leaves a matter to the file."""

    rows: str | None = None
    subject: str | bool | None = None
    time: str | None = None
    state: str | Sequence[str] | Mapping[str, str] | None = None
    horizon: float | None = None
    censored: Any = None
    unit: str = "days"
    dates: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    end: Any = None
    entered: Any = None
    covariates: Any = None
    confusion: Any = None
    ignore: Any = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None or name == "unit":
                checks.choice(getattr(self, name), choices, f"value of {name}:")
        if self.horizon is not None and checks.number(self.horizon, "the horizon") <= 0:
            raise InputError("The horizon must be greater than 0.")
        if self.horizon is not None and self.end is not None:
            raise InputError("Give horizon= or end=, but not both.")

    def listed(self, option: str) -> tuple[str, ...]:
        """An option that is one name, or a list of them."""
        value = getattr(self, option)
        several = isinstance(value, Iterable) and not isinstance(value, str)
        return () if value is None else checks.labels(value if several else [value], f"{option}=")


class Question(InputError):
    """The file cannot tell, and the option in `where["option"]` must."""

    def __init__(
        self, cause: str, option: str = "", answers: Sequence[Any] = (), **where: Any
    ) -> None:
        shown = [json.dumps(a, ensure_ascii=False) for a in answers or CHOICES.get(option, ["…"])]
        advice = " or ".join(f"{option}={answer}" for answer in shown)
        super().__init__(f"{cause} Pass {advice}.", option=option, **where)
        self.cause = cause


class Unrelated(InputError):
    """The data name none of the network's nodes."""


Report = Callable[[str], object]


class Notes:
    """How the file was understood. The `doubts` among `lines` deserve a warning."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.doubts: list[str] = []
        self.report: Report = lambda _: None  # hears how the reading is getting on

    def say(self, line: str) -> None:
        self.lines.append(line)

    def warn(self, line: str) -> None:
        self.lines.append(line)
        self.doubts.append(line)

    def skip(self, rows: Sequence[int], why: str) -> None:
        if rows:
            self.warn(f"Skipped {name_rows(rows)}: {why}.")


def name_rows(rows: Sequence[int]) -> str:
    rows = [*dict.fromkeys(rows)]
    listed = ", ".join(map(str, rows[:12]))
    if len(rows) > 12:
        return f"{len(rows):,} rows ({listed}, …)"
    return f"row{'s' * (len(rows) > 1)} {listed}"


def name_some(names: Iterable[str]) -> str:
    shown = [checks.show(name) for name in islice(names, 13)]
    return ", ".join(shown[:12]) + ", …" * (len(shown) > 12)
