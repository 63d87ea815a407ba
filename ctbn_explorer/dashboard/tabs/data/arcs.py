"""The results of learning arcs. `truth` is the network that simulated the data, if one did."""

from ctbn_explorer.dashboard.protocol.tab_parts import ArcResult, LearnedArcsPart
from ctbn_explorer.dashboard.tabs.sheet import GOOD, WARNING, Sheet
from ctbn_explorer.learning.structure.learn import Structure
from ctbn_explorer.model import Network

Arc = tuple[str, str]  # a parent and a child

_LEAST_PROBABILITY = 0.02  # an arc that is less probable than this would be too faint to see
_MOST_ARCS = 400  # more could not be told apart on the graph


def arcs_part(learned: Structure, truth: Network | None) -> LearnedArcsPart:
    """Describe the arcs to draw over the graph."""
    arcs = [
        (parent, child, round(learned.arcs[parent, child], 2), result)
        for (parent, child), result in _arcs_to_show(learned, truth).items()
    ]
    return {"arcs": arcs[:_MOST_ARCS], "words": _headline(learned, truth), "progress": None}


def arcs_sheet(learned: Structure, truth: Network | None, done: bool) -> Sheet:
    """Return a sheet that lists the arcs, the most probable first."""
    sheet = Sheet()
    sheet.add_note(GOOD if done and not learned.doubt else WARNING, _headline(learned, truth))
    columns = ["parent", "child", "probability"]
    if truth:
        columns.append("against the truth")
    rows = []
    for arc, result in _arcs_to_show(learned, truth).items():
        row = [*arc, f"{learned.arcs[arc]:.0%}"]
        if truth:
            row.append(result or "rightly left out")
        rows.append(row)
    if rows:
        sheet.add_table(f"Arcs above {_LEAST_PROBABILITY:.0%}", columns, rows[:_MOST_ARCS])
    return sheet


def _headline(learned: Structure, truth: Network | None) -> str:
    if not truth:
        return str(learned)
    results = list(_arcs_to_show(learned, truth).values())
    counts = [f"{results.count(result)} {result}" for result in ("found", "missed", "invented")]
    return f"Arcs: {', '.join(counts)}. {learned.doubt}".strip()


def _arcs_to_show(learned: Structure, truth: Network | None) -> dict[Arc, ArcResult]:
    """Return the arcs that are true or not too improbable, the most probable first."""
    true_arcs = {(parent, node.name) for node in truth or () for parent in node.parents}
    shown: dict[Arc, ArcResult] = {}
    for arc, probability in sorted(learned.arcs.items(), key=lambda item: -item[1]):
        if arc in true_arcs:
            shown[arc] = "found" if probability > 0.5 else "missed"
        elif probability > _LEAST_PROBABILITY:
            shown[arc] = "invented" if truth and probability > 0.5 else ""
    return shown
