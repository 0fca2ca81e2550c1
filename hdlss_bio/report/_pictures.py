"""A figure of the page, which can also be saved as a file of its own."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

FORMATS = ("pdf", "svg")
# Text stays text, for a drawing program to edit.
_EDITABLE = {"svg.fonttype": "none", "svg.hashsalt": "hdlss-bio", "pdf.fonttype": 42}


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


def named_pictures(figures: Mapping[str, Any]) -> Iterator[tuple[str, Picture]]:
    """Yield each picture with a name for its file. Those of a list are numbered."""
    for name, entry in figures.items():
        for number, item in enumerate(entry, 1) if isinstance(entry, list) else [(0, entry)]:
            picture = item[-1] if isinstance(item, tuple) else item
            yield (f"{name}_{number}" if number else name), picture
