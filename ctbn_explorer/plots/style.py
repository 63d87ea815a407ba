"""The colours and fonts of every Bokeh figure, on a light page or a dark one."""

from typing import TYPE_CHECKING, NamedTuple

from ctbn_explorer.model.palette import colour

if TYPE_CHECKING:
    from bokeh.models import Plot

FONT = "system-ui, sans-serif"

# These three can be read on both backgrounds.
LINE = "#2F7FD1"  # the main curve of a chart
ACCENT = colour(5)  # what the main curve is compared with
GUIDE = "#848D9B"  # axes and reference lines

ON_PAGE = "#39414E"  # for text on the background; `restyle` lightens it on a dark page


class Look(NamedTuple):
    """How the page is shown: light or dark, and with ordinary or large text."""

    dark: bool = False
    large: bool = False  # for a projector

    @property
    def text_colour(self) -> str:
        return "#D5DAE3" if self.dark else ON_PAGE

    @property
    def background_colour(self) -> str:
        return "#1B2029" if self.dark else "white"

    @property
    def grid_colour(self) -> str:
        return "#333B49" if self.dark else "#E6E9EE"

    @property
    def font_size(self) -> str:
        return "16px" if self.large else "12px"


def restyle(figure: "Plot", look: Look) -> None:
    """Give a Bokeh figure the colours and fonts of `look`, in place."""
    figure.update(background_fill_color=None, border_fill_color=None, outline_line_color=None)
    figure.toolbar.logo = None
    figure.title.update(**_text_style(look))
    for grid in figure.grid:
        if grid.grid_line_color:  # a grid with no colour is hidden, and stays so
            grid.grid_line_color = look.grid_colour
    _restyle_axes(figure, look)
    _restyle_legends(figure, look)
    for renderer in figure.renderers:
        glyph = getattr(renderer, "glyph", None)
        if getattr(glyph, "text_color", None) == ON_PAGE:
            renderer.glyph.text_color = look.text_colour


def _restyle_axes(figure: "Plot", look: Look) -> None:
    for axis in figure.axis:
        axis.update(
            **_text_style(look, "axis_label_"),
            **_text_style(look, "major_label_"),
            axis_label_text_font_style="normal",
            axis_line_color=GUIDE,
            major_tick_line_color=GUIDE,
            major_tick_in=0,
            minor_tick_line_color=None,
        )


def _restyle_legends(figure: "Plot", look: Look) -> None:
    """Restyle the figure's legends and its colour bars."""
    for legend in figure.legend:
        legend.update(
            **_text_style(look, "label_"),
            **_text_style(look, "title_"),
            title_text_font_style="normal",
            background_fill_color=look.background_colour,
            background_fill_alpha=0.8,
            border_line_color=None,
            padding=4,
            spacing=0,
        )
        if legend in figure.right:
            legend.update(location="center", margin=8)
    colour_bars = [panel for panel in figure.right if hasattr(panel, "color_mapper")]
    for colour_bar in colour_bars:
        colour_bar.update(
            **_text_style(look, "major_label_"),
            **_text_style(look, "title_"),
            background_fill_color=None,
        )


def _text_style(look: Look, prefix: str = "") -> dict[str, str]:
    """Return Bokeh's properties for one kind of text, such as `axis_label_text_color`."""
    return {
        f"{prefix}text_color": look.text_colour,
        f"{prefix}text_font": FONT,
        f"{prefix}text_font_size": look.font_size,
    }
