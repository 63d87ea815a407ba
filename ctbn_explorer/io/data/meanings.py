"""What the options add to the sightings: exact entries, covariates, censoring and confusion."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.options import Notes, name_some
from ctbn_explorer.io.data.sightings import Sighting, Subjects
from ctbn_explorer.io.data.states import ANY_LIVING
from ctbn_explorer.io.data.subjects import TIE, Noise, by_node
from ctbn_explorer.io.spelling import Names
from ctbn_explorer.model import Network, checks, labelled, tables
from ctbn_explorer.model.tables import Matrix

States = Mapping[str, Sequence[str]]  # of each node


def _in_order(sightings: Iterable[Sighting]) -> list[Sighting]:
    return sorted(sightings, key=lambda sighting: sighting.start)


def _hair(sightings: list[Sighting]) -> float:
    return TIE * (max(sighting.start for sighting in sightings) or 1)


def left_states(subjects: Subjects) -> set[tuple[str, object]]:
    """The nodes and states that some subject is seen to leave."""
    return {
        (node, a.state)
        for sightings in subjects.values()
        for node, own in by_node(sightings).items()
        for a, b in pairwise(_in_order(s for s in own if s.state is not None))
        if a.state != b.state
    }


def censor(subjects: Subjects, states: States, notes: Notes) -> None:
    """Without a network, a censoring code stands for the states that someone is seen to leave."""
    if not any(s.state == ANY_LIVING for each in subjects.values() for s in each):
        return
    left = left_states(subjects)
    living = {n: tuple(s for s in own if (n, s) in left) or tuple(own) for n, own in states.items()}
    coded = set()
    for sightings in subjects.values():
        for i, sighting in enumerate(sightings):
            if sighting.state == ANY_LIVING:
                sightings[i] = sighting._replace(state=living.get(sighting.node))
                coded.add(sighting.node)
    for node in sorted(coded & set(living)):
        notes.say(f"In {node!r} a censoring code stands for any of {name_some(living[node])}.")


def entered_states(entered: Any, states: States) -> set[tuple[str, object]]:
    """The nodes and states named by a state, a list of states, or a dict from node to states."""
    found: set[tuple[str, object]] = set()
    for node, names in (entered if isinstance(entered, Mapping) else {None: entered}).items():
        nodes = [*states] if node is None else [checks.choice(node, states, "node")]
        several = isinstance(names, Iterable) and not isinstance(names, str)
        for name in checks.labels(names if several else [names], "entered="):
            fits = [(n, s) for n in nodes if (s := Names(states[n]).match(name)) in states[n]]
            if not fits:
                known = dict.fromkeys(state for n in nodes for state in states[n])
                raise InputError(
                    f"entered= names no state: {name!r}. {checks.suggest(name, known)}"
                )
            found.update(fits)
    return found


def mark_entries(
    sightings: list[Sighting], entered: Collection[tuple[str, object]], nudged: list[int]
) -> list[Sighting]:
    """A row that newly shows such a state is the moment of entry. At one time, rows keep order."""
    marked, now, hair = list[Sighting](), dict[str, object](), _hair(sightings)
    for time, tied in groupby(_in_order(sightings), lambda sighting: sighting.start):
        moment, jumped = time, False
        for sighting in tied:
            node, state = sighting.node, sighting.state
            moved = state is not None and now.get(node, state) != state
            enters = (node, state) in entered and (moved or (node not in now and time > 0))
            crowded = any(m.start == moment and m.node == node for m in marked[-50:] if moved)
            if (crowded and (enters or jumped)) or (enters and jumped):
                moment += hair
                nudged.append(sighting.row)
            jumped |= enters
            marked.append(sighting._replace(start=moment))
            if enters:
                marked.append(marked.pop() if sighting.end is None else marked[-1])
                marked[-1] = marked[-1]._replace(end=None, entered=True)
            now |= {} if state is None else {node: state}
    return marked


def hold(covariates: list[Sighting], others: list[Sighting], horizon: float) -> list[Sighting]:
    """Each covariate's value, until its next. A change waits a hair for any other at its time."""
    end = max([horizon, *(s.end or s.start for s in others if s.state is not None)])
    busy = {s.start for s in others if s.entered or s.end is not None}
    held = []
    for own in by_node(covariates).values():
        changes: list[Sighting] = []
        for sighting in _in_order(s for s in own if isinstance(s.state, str)):
            start = sighting.start
            if changes and sighting.state == changes[-1].state:
                continue
            while changes and (start in busy or start <= changes[-1].start):
                start += TIE * (end or 1)
            if start < end or not changes:
                busy.add(start)
                changes.append(sighting._replace(start=start))
        untils = [*(later.start for later in changes[1:]), end]
        pairs = zip(changes, untils, strict=False)
        held += [s._replace(end=until if until > s.start else None) for s, until in pairs]
    return held


def confusion_matrices(confusion: Any, network: Network, nodes: Sequence[str]) -> dict[str, Matrix]:
    """For each node, the probability that each true state (row) is recorded as each (column)."""
    if confusion is None:
        return {}
    if not isinstance(confusion, Mapping) and len(nodes) != 1:
        raise InputError("With several nodes, confusion= must be a dict from node to matrix.")
    matrices = {}
    for name, given in (
        confusion if isinstance(confusion, Mapping) else {nodes[0]: confusion}
    ).items():
        states, what = network[name].states, f"the confusion matrix of {name!r}"
        rows = checks.sequence(labelled.matrix(given, states, what), what)
        if len(rows) != len(states):
            raise InputError(f"There are {len(rows)} rows in {what}, for {len(states)} states.")
        matrices[name] = tuple(_confusion_row(row, a, states, what) for a, row in enumerate(rows))
    return matrices


def _confusion_row(row: Any, a: int, states: Sequence[str], what: str) -> tables.Row:
    """As in msm, a diagonal of 0 is filled in."""
    what = f"row {states[a]!r} of {what}"
    values = [checks.non_negative(p, f"each entry in {what}") for p in checks.sequence(row, what)]
    if len(values) != len(states):
        raise InputError(f"There are {len(values)} entries in {what}, for {len(states)} states.")
    values[a] = values[a] or max(1 - sum(values), 0)
    if abs(sum(values) - 1) > 0.011:
        raise InputError(f"The probabilities in {what} sum to {sum(values):g}, not 1.")
    return tuple(p / sum(values) for p in values)


def noise(matrices: Mapping[str, Matrix], network: Network) -> Noise:
    """What each sighting says of the true state. That at time 0 is taken as true."""

    def likelihood(sighting: Sighting) -> dict[str, float] | None:
        if sighting.node not in matrices or not sighting.start:
            return None
        node, seen = network[sighting.node], sighting.state or ()
        columns = [node.index(state) for state in ([seen] if isinstance(seen, str) else seen)]
        weights = [sum(row[b] for b in columns) for row in matrices[node.name]]
        return {state: p for state, p in zip(node.states, weights, strict=True) if p}

    return likelihood
