"""A row for each subject, and a column for each visit, named like wave1, wave2, …"""

import re
from collections import defaultdict

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.columns import CLOCK, words
from ctbn_explorer.io.data.layouts.survey import NO, YES, Recast, Survey
from ctbn_explorer.io.data.options import Question, name_some
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.spelling import Names

Family = dict[str, int]  # for each wave's number or date, its column

_NUMBERED = re.compile(r"(\D*?)[ _.]?(\d{4}-\d\d(?:-\d\d)?|\d+(?:\.\d+)?)(\D*)")
_BASELINE = r"(.* )?(base ?line|base|bl|screening|initial|enrol+ment)( .*)?"
_MONTHS = {
    "d": 12 / 365.25,
    "w": 84 / 365.25,
    "wk": 84 / 365.25,
    "m": 1,
    "mo": 1,
    "y": 12,
    "yr": 12,
}


def recast(survey: Survey) -> Recast | None:
    families = _families(survey)
    inside = [i for family in families.values() for i in family.values()]
    if not families or survey.state not in (None, *inside):
        return None
    if survey.clock(inside) not in (None, *_ages(survey)):
        return None
    held = {
        stem: families.pop(stem) for stem in survey.options.listed("covariates") if stem in families
    }
    if not (watched := _nodes(survey, families)):
        return None
    _check(survey, watched, inside)
    nodes = watched | held
    waves = sorted({wave for family in watched.values() for wave in family}, key=_order)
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
    return Recast(layout, survey.rewritten([*nodes], rows, used), [*watched], "snapshots")


def _check(survey: Survey, nodes: dict[str, Family], inside: list[int]) -> None:
    """Look for visits that the names would leave out, or put in the wrong order."""
    for family in nodes.values():
        waves = sorted(family.keys() - {"0"}, key=family.__getitem__)
        if not any(
            waves == order
            for order in (
                sorted(waves, key=_order),
                sorted(waves, key=_order)[::-1],
                sorted(waves, key=str),
            )
        ) or _wraps(waves):
            raise InputError(
                f"The numbers in the columns' names, {name_some(waves)}, are taken as the times of "
                "the visits, but they do not rise from left to right. Rename or reorder them."
            )
    named = {
        v for f in nodes.values() for i in f.values() for v in survey.values(i) if not v.isdigit()
    }
    for i in (
        i for i in survey.free if i not in inside and set() < survey.values(i) <= named - YES - NO
    ):
        raise Question(
            f"{survey.name(i)} holds states too, but its name does not say when. Rename it "
            "like the others, or leave it out.",
            "ignore",
            [[survey.table.header[i]]],
        )


def _wraps(waves: list[str]) -> bool:
    """Years in two digits, across the turn of the century."""
    return (
        all(len(wave) == 2 for wave in waves)
        and {"9", "0"} <= {wave[0] for wave in waves}
        and waves[0] > waves[-1]
    )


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
    matches = {i: m for i in survey.free if (m := _NUMBERED.fullmatch(survey.table.header[i]))}
    units = {match[3].casefold() for match in matches.values()} & _MONTHS.keys()
    for i, match in matches.items():
        stem, wave, unit = match.groups()
        if len(units) > 1 and unit.casefold() in units and "-" not in wave:
            wave, unit = f"{float(wave) * _MONTHS[unit.casefold()]:g}", ""
        found[stem.strip(" _.") if unit.casefold() in _MONTHS else (stem + unit).strip(" _.")][
            wave
        ] = i
    if len(units) > 1:
        survey.notes.say("The columns' names mix units of time, so all are counted in months.")
    families = {stem: family for stem, family in found.items() if len(family) > 1}
    for stem, family in families.items():
        own = [
            i
            for i in (*survey.free, survey.state)
            if i is not None and survey.words(i) == words(stem)
        ]
        firsts = own or (survey.named(_BASELINE) if len(families) == 1 else [])
        if (
            firsts
            and min(map(_order, family))[0] > 0
            and len(survey.by_subject) in (1, len(survey.table.rows))
        ):
            family["0"] = firsts[0]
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
