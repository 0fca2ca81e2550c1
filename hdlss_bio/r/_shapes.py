"""A matplotlib format that lists a figure's outlines and images, for R to draw as vectors.

The R package imports this module, after which ``savefig`` writes a file ending in ``.rshapes`` for
R's ``unserialize``. Lengths are in points from the lower left corner. Letters become outlines, as
the fonts of R's PDF device lack many of them.
"""

from itertools import groupby
from pathlib import Path as File
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase, RendererBase, register_backend
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.colors import to_hex
from matplotlib.transforms import Affine2D

from .._core.base.types import Floats
from ._serialize import serialize
from ._to_r import to_r

_POINTS = 72
# Curves are cut into straight pieces at this magnification, so that no corner shows in print.
_FINE = 20
_NONE = "#00000000"
_ENDS = {"butt": "butt", "round": "round", "projecting": "square"}


class _Shape(NamedTuple):
    """Lines of one style, or one filled outline with its holes, or an image."""

    kind: str
    clip: tuple[float, ...]
    pieces: list[Floats]
    style: dict[str, Any]


class _Recorder(RendererBase):
    """Keeps what is drawn. The base class turns text, markers and meshes into paths."""

    def __init__(self, size: Floats, dpi: float) -> None:
        super().__init__()
        self.size = size
        self.magnification = dpi / _POINTS
        self.shapes: list[_Shape] = []

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.size[0], self.size[1]

    def get_image_magnification(self) -> float:
        return self.magnification

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:
        fine = path.to_polygons(transform + Affine2D().scale(_FINE), closed_only=False)
        pieces: list[Floats] = [np.asarray(piece) / _FINE for piece in fine if len(piece) > 1]
        width = gc.get_linewidth()
        style = {
            "col": _color(gc, gc.get_rgb()) if width else _NONE,
            "fill": _NONE if rgbFace is None else _color(gc, rgbFace),
            "lwd": float(width),
            "lty": _line_type(gc.get_dashes()[1], width),
            "lineend": _ENDS[gc.get_capstyle()],
            "linejoin": gc.get_joinstyle().replace("miter", "mitre"),
        }
        areas = [piece for piece in pieces if len(piece) > 2]
        if pieces and all(len(one) > 2 and np.array_equal(one[0], one[-1]) for one in pieces):
            self._add("path", gc, pieces, style)
            return
        # R would close an open outline, so that is filled and stroked in two steps.
        if areas and rgbFace is not None:
            self._add("path", gc, areas, style | {"col": _NONE})
        for piece in pieces if width else ():
            self._add("lines", gc, [piece], style)

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        height, width = np.divide(im.shape[:2], self.magnification)
        corners = np.array([[x, y], [x + width, y + height]])
        self._add("image", gc, [corners], {"pixels": np.array(im[::-1])})

    def _add(self, kind: str, gc: Any, pieces: list[Floats], style: dict[str, Any]) -> None:
        box = gc.get_clip_rectangle()
        clip = (0, 0, *self.size) if box is None else box.bounds
        self.shapes.append(_Shape(kind, tuple(map(float, clip)), pieces, style))


def _color(gc: Any, color: Any) -> str:
    if gc.get_forced_alpha():
        color = (*color[:3], gc.get_alpha())
    return to_hex(color, keep_alpha=True)


def _line_type(dashes: Any, width: float) -> str:
    """Write dashes as R does: up to eight hexadecimal digits, in units of the line's width."""
    if dashes is None or not width:
        return "solid"
    return "".join(f"{min(max(round(length / width), 1), 15):X}" for length in dashes[:8])


def _layer(shapes: list[_Shape]) -> dict[str, Any]:
    """Join shapes of one kind, which follow each other, so that R draws them in one call."""
    pieces = [piece for shape in shapes for piece in shape.pieces]
    points = np.concatenate(pieces)
    layer = {"kind": shapes[0].kind, "clip": shapes[0].clip, "x": points[:, 0], "y": points[:, 1]}
    if shapes[0].kind == "image":
        return layer | {"pixels": [shape.style["pixels"] for shape in shapes]}
    return layer | {
        "piece_lengths": [len(piece) for piece in pieces],
        "shape_lengths": [sum(map(len, shape.pieces)) for shape in shapes],
        "style": {name: [shape.style[name] for shape in shapes] for name in shapes[0].style},
    }


class _Canvas(FigureCanvasBase):
    def print_rshapes(self, file: Any, *, bbox_inches_restore: Any = None, **_: Any) -> None:
        """Write the figure's size and its layers."""
        dpi = self.figure.dpi
        self.figure.dpi = _POINTS
        inches = self.figure.get_size_inches()
        recorder = _Recorder(_POINTS * inches, dpi)
        # What asks to be an image, as a colour bar does, is drawn by Agg and handed on.
        mixed: Any = MixedModeRenderer
        renderer = mixed(
            self.figure, *inches, dpi, recorder, bbox_inches_restore=bbox_inches_restore
        )
        self.figure.draw(renderer)
        runs = groupby(recorder.shapes, lambda shape: (shape.kind, shape.clip))
        drawing = {"size": recorder.size, "layers": [_layer(list(run)) for _, run in runs]}
        File(file).write_bytes(serialize(to_r(drawing)))


register_backend("rshapes", _Canvas, "Outlines and images for R")
