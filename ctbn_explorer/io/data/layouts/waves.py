"""A row for each subject, and a column for each visit, named like wave1, wave2, …"""

import re
from collections import defaultdict

from ctbn_explorer.io.data.columns import CLOCK, words
from ctbn_explorer.io.data.layouts.survey import Recast, Survey
from ctbn_explorer.io.data.options import Question, name_some
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.spelling import Names

Family = dict[str, int]  # for each wave's number or date, its column

_NUMBERED = re.compile(r"(\D*?)[ _.]?(\d{4}-\d\d(?:-\d\d)?|\d+(?:\.\d+)?)(\D*)")


def recast(survey: Survey) -> Recast | None:
    families = _families(survey)
    inside = [i for family in families.values() for i in family.values()]
    if (
        not families
        or survey.state is not None
        or survey.clock(inside) not in (None, *_ages(survey))
    ):
        return None
    if not (nodes := _nodes(survey, families)):
        return None
    waves = sorted({wave for family in nodes.values() for wave in family}, key=_order)
    clocks = [
        family
        for stem, family in families.items()
        if family not in nodes.values() and _is_clock(stem) and set(family) == set(waves)
    ]
    rows = []
    for row in survey.table.rows:
        who = str(row[0]) if survey.subject is None else survey.who(row[1])
        for wave in waves:
            states = [row[1][family[wave]] if wave in family else "" for family in nodes.values()]
            if not all(map(is_missing, states)):
                rows.append((row, (who, row[1][clocks[0][wave]] if clocks else wave, *states)))
    used = [i for family in (*nodes.values(), *clocks[:1]) for i in family.values()]
    when = f"in {survey.name(clocks[0][waves[0]])}, …" if clocks else name_some(waves)
    layout = f"A column for each visit, at the times {when}"
    return Recast(layout, survey.rewritten([*nodes], rows, used), [*nodes], "snapshots")


def _order(wave: str) -> tuple[float, str]:
    return 0 if "-" in wave else float(wave), wave


def _ages(survey: Survey) -> list[int]:
    """A subject's age is no clock, where each subject has one row."""
    single = survey.subject is not None and len(survey.by_subject) == len(survey.table.rows)
    return [*survey.free] if single and survey.time is None else survey.named("age")


def _is_clock(stem: str) -> bool:
    return bool(re.search(rf"\b({CLOCK}|age|t)\b", words(stem)))


def _families(survey: Survey) -> dict[str, Family]:
    found: dict[str, Family] = defaultdict(dict)
    for i in survey.free:
        if match := _NUMBERED.fullmatch(survey.table.header[i]):
            found[(match[1] + match[3]).strip(" _.")][match[2]] = i
    families = {stem: family for stem, family in found.items() if len(family) > 1}
    if len(families) == 1 and (first := survey.named("baseline|base line")):
        next(iter(families.values())).setdefault("0", first[0])
    return families


def _nodes(survey: Survey, families: dict[str, Family]) -> dict[str, Family]:
    known = Names(survey.nodes)
    if named := {known.match(s): f for s, f in families.items() if known.match(s) in survey.nodes}:
        return named
    fitting = {s: f for s, f in families.items() if all(map(survey.holds_states, f.values()))}
    fitting = {s: f for s, f in fitting.items() if not _is_clock(s)} or fitting
    plain = {s: f for s, f in fitting.items() if re.search("stat|stage", s, re.IGNORECASE)}
    if len(fitting := plain or fitting) > 1 and survey.network:
        raise Question(f"The states could be in any of the columns {name_some(fitting)}.", "ignore")
    if len(fitting) == 1:
        return {node: family for family in fitting.values() if (node := survey.node())}
    return fitting
