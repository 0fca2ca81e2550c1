"""Figures whose PDF and SVG files keep text as text."""

import os
from pathlib import Path
from typing import Any

from matplotlib import rc_context, rcParams
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from .._checks import listing
from .._messages import InputError, option
from .._writing import drafts

# By default matplotlib writes letters as outlines or Type 3 fonts, which editors cannot change.
_EDITABLE: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "ps.fonttype": 42}
_VECTOR_FORMATS = ("pdf", "svg", "svgz", "eps", "ps")
_PRINT_DPI = 300


class EditableFigure(Figure):
    """A Figure that saves editable text, and the images in a vector file at print resolution."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save as :meth:`matplotlib.figure.Figure.savefig` does."""
        kind = options.get("format") or _format_of(fname)
        if kind in _VECTOR_FORMATS and rcParams["savefig.dpi"] == "figure":
            options.setdefault("dpi", _PRINT_DPI)
        with rc_context(_EDITABLE):
            super().savefig(fname, **options)


def _format_of(file: object) -> str:
    return Path(file).suffix[1:].lower() if isinstance(file, str | os.PathLike) else ""


def check_destination(save: str | os.PathLike[str]) -> Path:
    """Return the path to save a figure to, if it names a format and its folder exists."""
    if _format_of(save) not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(
            option("save", save) + " must be the name of a file that ends in a format, such as "
            f"{listing(['.pdf', '.svg', '.png'])}."
        )
    path = Path(save).expanduser()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(path.parent)!r}. Create it first.")
    return path


def save_figure(figure: Any, path: Path) -> None:
    """Save a Figure, or the one around a SubFigure. If drawing fails, no file is touched."""
    while not isinstance(figure, Figure):
        figure = figure.figure
    with drafts(path.parent) as scratch, rc_context(_EDITABLE):
        figure.savefig(scratch / path.name, format=_format_of(path), dpi=_PRINT_DPI)
