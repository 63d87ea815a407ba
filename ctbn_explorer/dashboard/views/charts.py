"""What the two live charts share: a Bokeh figure whose sources are updated in place."""

import time
from abc import abstractmethod
from typing import Any

from bokeh.core.properties import value
from bokeh.models import ColumnDataSource, Range1d
from bokeh.plotting import figure

from ctbn_explorer.dashboard.jobs.pool import tabs_awake
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.plots.style import FONT, Look, restyle

REDRAW_SECONDS, SECONDS_PER_TAB = 0.16, 0.045


class LiveChart(View):
    """Its part of the frame is a `caption`, with `waiting` in place of a curve if there is none."""

    name: str

    def __init__(self, state: State, x_label: str, y_label: str, scale: str = "linear") -> None:
        super().__init__(state)
        self.figure = figure(
            sizing_mode="stretch_both",
            toolbar_location=None,
            tools="",
            x_axis_label=x_label,
            y_axis_label=y_label,
            x_axis_type=scale,
            y_axis_type=scale,
            x_range=Range1d(1, 10),
            y_range=Range1d(0.1, 1),
            min_border_right=14,
        )
        self._words = ColumnDataSource({key: [] for key in ("x", "y", "text", "anchor")})
        self._sources = [self._words]
        self._text = self.figure.text(
            "x", "y", "text", anchor="anchor", source=self._words, padding=3, text_font=value(FONT)
        )
        self._text.level = "annotation"
        self._lines: list[tuple[Any, float]] = []
        self._look: Look | None = None
        self._drawn: Any = None
        self._engine: Engine | None = None
        self._due, self._late = 0.0, False
        self._part: dict[str, Any] = {}

    @property
    def pending(self) -> bool:
        return self._late

    def lines(self, colour: str, width: float, dash: str = "solid") -> ColumnDataSource:
        source = ColumnDataSource({"xs": [], "ys": []})
        drawn = self.figure.multi_line("xs", "ys", source=source, color=colour, line_dash=dash)
        self._lines.append((drawn.glyph, width))
        self._sources.append(source)
        return source

    def dots(self, colour: str, size: int) -> ColumnDataSource:
        source = ColumnDataSource({"x": [], "y": []})
        self.figure.scatter("x", "y", source=source, color=colour, size=size)
        self._sources.append(source)
        return source

    def write(self, *labels: tuple[float, float, str, str]) -> None:
        self._words.data = {key: [label[i] for label in labels] for i, key in enumerate(_LABEL)}

    def wait(self, words: str) -> dict[str, Any]:
        for source in self._sources:
            if any(len(column) for column in source.data.values()):
                source.data = {key: [] for key in source.data}
        return {"waiting": words}

    def frame(self) -> dict[str, Any]:
        state, engine = self.state, self.state.current.engine
        if state.look != self._look:
            look = self._look = state.look
            restyle(self.figure, look)
            self._text.glyph.update(text_color=look.ink, text_font_size=look.font_size)
            self._text.glyph.update(background_fill_color=look.paper, background_fill_alpha=0.7)
            for glyph, width in self._lines:
                glyph.line_width = width * (1.8 if look.large else 1)
        self._late = False
        if not engine or engine.error:
            fault = "the correction marked in red" if state.current.problem else "a network"
            self._part, self._drawn = self.wait(f"Waiting for {fault}."), None
        elif (subject := (engine, self.subject(engine))) != self._drawn and (
            state.charts_on_screen or not self._part
        ):
            self._late = engine is self._engine and time.monotonic() < self._due
            if not self._late:
                self._part, self._drawn, self._engine = self.draw(engine), subject, engine
                self._due = time.monotonic() + max(REDRAW_SECONDS, SECONDS_PER_TAB * tabs_awake())
        return {self.name: self._part}

    @abstractmethod
    def subject(self, engine: Engine) -> Any:
        """Something that changes whenever the chart should."""

    @abstractmethod
    def draw(self, engine: Engine) -> dict[str, Any]:
        """Update the sources."""


_LABEL = ("x", "y", "text", "anchor")
