"""One look for every Bokeh figure, light or dark."""

from typing import Any, NamedTuple

from ctbn_explorer.model.palette import colour

FONT = "system-ui, sans-serif"
LINE, ACCENT = "#2F7FD1", colour(5)  # legible on both backgrounds
GUIDE = "#848D9B"
ON_PAGE = "#39414E"  # text in this colour turns light on a dark page


class Look(NamedTuple):
    dark: bool = False
    large: bool = False  # for a projector

    @property
    def ink(self) -> str:
        return "#D5DAE3" if self.dark else ON_PAGE

    @property
    def paper(self) -> str:
        return "#1B2029" if self.dark else "white"

    @property
    def font_size(self) -> str:
        return "16px" if self.large else "12px"


def restyle(figure: Any, look: Look) -> None:
    rule = "#333B49" if look.dark else "#E6E9EE"
    figure.update(background_fill_color=None, border_fill_color=None, outline_line_color=None)
    figure.toolbar.logo = None
    for grid in figure.grid:
        grid.grid_line_color = grid.grid_line_color and rule

    def text(part: str) -> dict[str, str]:
        style = {"color": look.ink, "font": FONT, "font_size": look.font_size}
        return {f"{part}text_{key}": value for key, value in style.items()}

    figure.title.update(**text(""))
    for axis in figure.axis:
        axis.update(**text("axis_label_"), **text("major_label_"))
        axis.update(axis_label_text_font_style="normal", minor_tick_line_color=None)
        axis.update(axis_line_color=GUIDE, major_tick_line_color=GUIDE, major_tick_in=0)
    for legend in figure.legend:
        legend.update(**text("label_"), **text("title_"), border_line_color=None, padding=4)
        legend.update(background_fill_color=look.paper, spacing=0)
        legend.update(background_fill_alpha=0.8, title_text_font_style="normal")
        if legend in figure.right:
            legend.update(location="center", margin=8)
    for panel in figure.right:
        if hasattr(panel, "color_mapper"):
            panel.update(**text("major_label_"), **text("title_"), background_fill_color=None)
    for renderer in figure.renderers:
        if getattr(getattr(renderer, "glyph", None), "text_color", None) == ON_PAGE:
            renderer.glyph.text_color = look.ink
