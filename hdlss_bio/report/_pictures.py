"""A figure of the page, which can also be saved as a file of its own."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

FORMATS = ("pdf", "svg")
# Text stays text, for a drawing program to edit.
_EDITABLE = {"svg.fonttype": "none", "svg.hashsalt": "hdlss-bio", "pdf.fonttype": 42}
# In the page too, so that the browser finds glyphs for any script. The salt fixes the bytes.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "hdlss-bio", "font.size": 10.5}
# No plot has labels above its frame, so a title need not measure them to find its place.
_STYLE |= {"axes.titley": 1.0}


@dataclass(frozen=True)
class Picture:
    """Reads as its data URI."""

    uri: str
    figure: Figure

    def __str__(self) -> str:
        return self.uri

    def save(self, path: Path) -> None:
        """Write the figure in the format that the name ends in."""
        undated = {"CreationDate" if path.suffix == ".pdf" else "Date": None}
        with matplotlib.style.context(["default", _EDITABLE]), warnings.catch_warnings():
            if path.suffix == ".svg":
                warnings.filterwarnings("ignore", "Glyph .* missing")
            self.figure.savefig(path, dpi=300, metadata={"Creator": "hdlss-bio", **undated})


@contextmanager
def page_style() -> Iterator[None]:
    """Draw in a style that the user's own settings do not affect."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def draw(
    plot: Callable[..., object],
    size: tuple[float, float] | None = None,
    *,
    titles: bool = False,
    is_arranged: bool = False,
    legend_titles: Mapping[str, str] | None = None,
) -> Picture:
    """Call a plot with an empty Figure as ``ax``, of its own size unless one is given.

    Call this within `page_style`. ``legend_titles`` maps titles of legends to better ones.
    """
    figure = Figure(figsize=size)
    # With a canvas of its own, a figure measures each text once.
    FigureCanvasAgg(figure)
    plot(ax=figure)
    for ax in figure.axes:
        if not titles:
            ax.set_title("")
        if legend_titles and (legend := ax.get_legend()):
            title = legend.get_title()
            title.set_text(legend_titles.get(title.get_text(), title.get_text()))
    # One pass of layout. The figure's own engine would make two, and saving would draw it twice.
    figure.set_layout_engine(None)
    if not is_arranged:
        TightLayoutEngine(pad=0.6).execute(figure)
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=160, metadata={"Date": None})
    return Picture("data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode(), figure)


def named_pictures(figures: Mapping[str, Any]) -> Iterator[tuple[str, Picture]]:
    """Yield each picture with a name for its file. Those of a list are numbered."""
    for name, entry in figures.items():
        for number, item in enumerate(entry, 1) if isinstance(entry, list) else [(0, entry)]:
            picture = item[-1] if isinstance(item, tuple) else item
            yield (f"{name}_{number}" if number else name), picture
