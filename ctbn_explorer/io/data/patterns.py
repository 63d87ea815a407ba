"""The words by which columns and cells are recognised, where several modules need the same ones.

Patterns for the name of a column are matched against its `words`. Sets of cells and patterns for
cells are matched against the cell once it is folded, that is, rid of letter case and stray spaces.
"""

import re

# In the names of columns.
TIME_WORD = r"(time|date|datetime|timestamp|(year|month|week|day|hour|minute|second)s?)"
DEATH_WORD = r"\b(death|died|dead|dod|deceased)\b"

# Whole names of columns.
DURATION = r"(.* )?(duration|dur|sojourn|dwell|holding|spent|length|los|elapsed|time in)s?( .*)?"
DEATH = r"(is |has )?(died|dead|death|deceased|failed|failure|defaulted|default)( .*)?"
FLAG = rf"status|event|delta|observed|happened|occurred|indicator|(.* )?flag|{DEATH}"

# The cells of a flag, which is a column that says whether an event happened.
YES = {"1", "yes", "y", "true", "t"}
NO = {"0", "no", "n", "false", "f"}

# A cell that says that follow-up ended without an event.
NO_EVENT = re.compile(
    r"(right[ _-]?)?cens(or(ed|ure|ing)?)?|none|no[ _-]?(event|change)|ltfu|lost([ _-]to.*)?"
    r"|end([ _-]of.*)|withdr[ae]wn?"
)


def words(name: str) -> str:
    """Return the name of a column as words in lower case, with single spaces between them.

    >>> words("visitDate_2")
    'visit date 2'
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
