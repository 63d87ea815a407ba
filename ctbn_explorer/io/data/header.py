"""Finds columns by their names, and keeps track of those that have no role yet."""

import re
from collections.abc import Callable, Sequence
from typing import Literal

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.notes import name_some
from ctbn_explorer.io.data.options import Options, Question
from ctbn_explorer.io.data.patterns import DEATH_WORD, TIME_WORD, words
from ctbn_explorer.io.spelling import Names, fold
from ctbn_explorer.model import Network, checks

Role = Literal["subject", "time", "node", "state", "start", "end"]

_KIND_OF_SUBJECT = (
    "(subject|subj|patient|pt|person|participant|individual|case|animal|unit|machine|sample"
    "|trajectory|run|customer|client|obligor|issuer|firm|company|user)"
)
_PLAIN_SUBJECT_NAMES = (
    "subject|case concept name",
    rf"(id ?)?{_KIND_OF_SUBJECT} ?(id|num|number|no|nr|code)?|id|pid|usubjid|patid",
)

# For each role, patterns for the name of its column. The first that fits any column wins.
_ROLE_PATTERNS: dict[Role, tuple[str, ...]] = {
    "subject": (*_PLAIN_SUBJECT_NAMES, ".* id"),
    "time": ("time|t", rf"(?!.*(\bbirth\b|{DEATH_WORD})).*\b{TIME_WORD}\b.*"),
    "node": ("node|var|variable|event",),
    "state": ("state", "status|stage|value"),
    "start": (rf"(t?start|from|begin)( {TIME_WORD}( \w+)?)?",),
    "end": (rf"(end|to|until|t?stop)( {TIME_WORD}( \w+)?)?",),
}
_ROLES_WITH_AN_OPTION = ("subject", "time", "state")


class Header:
    """The names of a table's columns. Each column can be taken for one role.

    Attributes:
        names: The names, as the file has them.
        free: The columns that have not been taken, each with the `words` of its name.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.free = {column: words(name) for column, name in enumerate(names) if name}
        self._spellings = Names(names)
        self._columns_called: dict[str, list[int]] = {}
        for column, name in enumerate(names):
            self._columns_called.setdefault(name, []).append(column)

    def has(self, name: str) -> bool:
        """Say whether some column has this name, however it is spelt."""
        return self._spellings.match(name) in self._columns_called

    def take(self, name: str) -> int:
        """Return the column with this name, which is then no longer free."""
        name = checks.choice(self._spellings.match(name), self._columns_called, "column")
        column, *namesakes = self._columns_called[name]
        if namesakes:
            raise InputError(f"Two columns are called {name!r}. Rename one.")
        self.free.pop(column, None)
        return column

    def take_if_present(self, name: object) -> int | None:
        """Take the column with this name, or return None if there is none."""
        return self.take(name) if isinstance(name, str) and self.has(name) else None

    def candidates(self, role: Role) -> list[str]:
        """Return the names of the free columns that fit a role best."""
        for pattern in _ROLE_PATTERNS[role]:
            fitting = [column for column, name in self.free.items() if re.fullmatch(pattern, name)]
            if fitting:
                return [self.names[column] for column in fitting]
        return []

    def take_role(self, role: Role, chosen: str | bool | None = None) -> int | None:
        """Take the column that the user has `chosen` for a role, or else the one that fits it.

        Returns None if no column fits, or if `chosen` is False, which says that there is none.
        """
        if chosen is False:
            return None
        names = self.candidates(role) if chosen is None else [str(chosen)]
        if len(set(names)) > 1:
            cause = f"The {role} could be in any of the columns {name_some(names)}."
            if role in _ROLES_WITH_AN_OPTION:
                raise Question(cause, role)
            raise InputError(f"{cause} Rename all but one.")
        return self.take(names[0]) if names else None

    def is_evidence_table(self, network: Network | None) -> bool:
        """Say whether one column names the node that each row is about, and another its state."""
        nodes = Names(network.names if network else ())
        for name in self.candidates("node"):
            if network and nodes.match(name) in network:
                continue
            # In causal-hub's intervals "event" names the node. Among visits it is a covariate.
            if fold(name) != "event" or self.candidates("start"):
                return bool(self.candidates("state"))
        return False


def plainly_names_subjects(name: str) -> bool:
    """Say whether a column's name leaves no doubt that it holds subjects, unlike "site_id"."""
    return any(re.fullmatch(pattern, words(name)) for pattern in _PLAIN_SUBJECT_NAMES)


def known_name_test(network: Network | None, options: Options) -> Callable[[str], bool]:
    """Return a test of whether a cell could be the name of a column that the reader needs."""
    expected = [options.subject, options.time, *options.state_columns().values()]
    expected += options.covariate_names()
    expected += network.names if network else ()
    expected_names = {fold(name) for name in expected if name}

    best_patterns = [patterns[0] for patterns in _ROLE_PATTERNS.values()]
    patterns = [TIME_WORD, *best_patterns, *_PLAIN_SUBJECT_NAMES, *_ROLE_PATTERNS["state"]]
    usual_name = re.compile("|".join(patterns))

    def is_known(cell: str) -> bool:
        return fold(cell) in expected_names or bool(usual_name.fullmatch(words(cell)))

    return is_known
