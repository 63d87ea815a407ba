"""The results of learning arcs."""

from typing import Any

from ctbn_explorer.dashboard.tabs.base import Sheet
from ctbn_explorer.learning.structure.learn import Structure
from ctbn_explorer.model import Network

Arc = tuple[str, str]

_FAINT, _MOST_DRAWN = 0.02, 400


def _arcs_of(network: Network | None) -> set[Arc]:
    return {(parent, node.name) for node in network or () for parent in node.parents}


def _fates(found: Structure, truth: Network | None) -> dict[Arc, str]:
    """The arcs worth showing. Where the truth is known: "found", "missed" or "invented"."""
    true, fates = _arcs_of(truth), {}
    words = {(True, True): "found", (True, False): "missed", (False, True): "invented"}
    for arc, probability in sorted(found.arcs.items(), key=lambda pair: -pair[1]):
        if probability > _FAINT or arc in true:
            fates[arc] = words.get((arc in true, probability > 0.5), "") if truth else ""
    return fates


def on_canvas(found: Structure, truth: Network | None) -> list[list[Any]]:
    fates = [*_fates(found, truth).items()][:_MOST_DRAWN]
    return [[*arc, round(found.arcs[arc], 2), fate] for arc, fate in fates]


def headline(found: Structure, truth: Network | None) -> str:
    if not truth:
        return str(found)
    fates = [*_fates(found, truth).values()]
    counts = (f"{fates.count(fate)} {fate}" for fate in ("found", "missed", "invented"))
    return f"Arcs: {', '.join(counts)}. {found.doubt}".strip()


def arcs_sheet(found: Structure, truth: Network | None, done: bool) -> Sheet:
    sheet = Sheet([("mixed" if done and not found.doubt else "too short", headline(found, truth))])
    rows = [
        [*arc, f"{found.arcs[arc]:.0%}", *[fate or "rightly left out"] * bool(truth)]
        for arc, fate in _fates(found, truth).items()
    ]
    header = ["parent", "child", "probability", *["against the truth"] * bool(truth)]
    if rows:
        sheet.add_rows(f"Arcs above {_FAINT:.0%}", header, rows[:_MOST_DRAWN])
    return sheet
