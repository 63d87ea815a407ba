"""The explanation that `run.explain()` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ctbn_explorer.diagnostics.explanation import picture
from ctbn_explorer.diagnostics.explanation.arcs import GuiltyArc
from ctbn_explorer.diagnostics.explanation.cure import Cure
from ctbn_explorer.diagnostics.explanation.forgetting import middles
from ctbn_explorer.diagnostics.explanation.stored_draws import StoredDraws
from ctbn_explorer.diagnostics.explanation.stories import (
    ScaledMode,
    Story,
    count_crossings,
    sides_of,
)
from ctbn_explorer.diagnostics.verdict import Verdict
from ctbn_explorer.model import Scenario
from ctbn_explorer.results.pooled import PooledDraws

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Why a run mixes slowly. It prints as a few sentences, and draws itself in a notebook.

    If the draws show no slow mode, then `nodes`, `arcs` and `stories` are empty, and `stretch`,
    `trace` and `crossing_sweeps` are None.

    Attributes:
        scenario: that of the run.
        verdict: the run's verdict, when it was explained.
        sentences: the explanation in words.
        nodes: the names of the nodes that carry the slowest mode, the clearest first.
        relaxation: the sweeps in which that mode's autocorrelation falls to 1/e. It is infinite if
            no chain ever crossed, 0 if one draw says nothing of the next, and NaN if there are too
            few draws to tell.
        stretch: the start and end of the time over which the stories differ.
        stories: the two ends of the mode. More of the draws tell the first.
        arcs: those that hold the stories in place, the strongest first.
        trace: the mode's value, (chain, draw). It is about 0 in the first story, 1 in the second.
        draw_numbers: the sweep of each draw in `trace`. A long run is thinned.
        crossings: how often the chains went from one story to the other, between them.
        crossing_sweeps: the sweeps of a chain for each crossing; infinite if there was none.
        cures: what would help, beginning with what the verdict advises.
        edges: the times between the cells of `map`, from 0 to the horizon. They are not even.

    Examples:
        >>> import ctbn_explorer as ce
        >>> why = ce.sample(ce.examples.load("locked_modes"), seed=1, diagnose=False).explain()
        >>> sorted(why.nodes), why.relaxation, why.map.shape
        (['X', 'Y'], inf, (2, 60))
    """

    scenario: Scenario
    verdict: Verdict
    edges: np.ndarray
    _sweeps_to_forget: np.ndarray
    draw_numbers: np.ndarray
    relaxation: float = math.nan
    sentences: tuple[str, ...] = ()
    nodes: list[str] = field(default_factory=list)
    stretch: tuple[float, float] | None = None
    stories: tuple[Story, ...] = ()
    arcs: tuple[GuiltyArc, ...] = ()
    trace: np.ndarray | None = None
    crossings: int = 0
    crossing_sweeps: float | None = None
    cures: tuple[Cure, ...] = ()
    _mode: ScaledMode | None = None

    @property
    def cure(self) -> Cure | None:
        """The first of `cures`, or None if none is needed or none has been seen to work."""
        return self.cures[0] if self.cures else None

    @property
    def map(self) -> DataFrame:
        """The sweeps that each node takes to forget its state at each time, as a pandas table.

        It has a row for each node, and a column for the middle of each cell between two `edges`.
        Independent draws give 1, and chains that never move give about a quarter of their length.
        It is NaN where every draw has the same state, whether it was observed or all are stuck.
        """
        import pandas as pd

        nodes = pd.Index(self.scenario.network.names, name="node")
        times = pd.Index(middles(self.edges), name="time")
        return pd.DataFrame(self._sweeps_to_forget, nodes, times, copy=True)

    def __str__(self) -> str:
        return " ".join(self.sentences)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        pictures = [picture.map_svg(self.scenario, self.nodes, self.edges, self._sweeps_to_forget)]
        if self.trace is not None:
            pictures.append(picture.stories_html(self.stories, self.nodes))
            pictures.append(picture.trace_svg(self.draw_numbers, self.trace))
        return picture.page(self.sentences, pictures)


def with_trace_of(why: Explanation, other: PooledDraws) -> Explanation:
    """Return a copy whose trace and crossings follow the same mode through another run's draws."""
    if why._mode is None:
        return why
    stored = StoredDraws(other)
    trace = why._mode.trace(stored)
    crossings = count_crossings(sides_of(trace))
    return replace(why, trace=trace, draw_numbers=stored.numbers, crossings=crossings)
