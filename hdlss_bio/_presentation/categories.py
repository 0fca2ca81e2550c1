"""A column of labels, with the order and colours that scanpy would give it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib import colormaps, rcParams
from matplotlib.colors import is_color_like, to_hex
from natsort import natsorted

from .._core.base.types import Floats, Ints
from .._inputs.groups import read_column, read_groups

UNLABELLED = "#d3d3d3"


@dataclass(frozen=True)
class Categories:
    """The labels in use in a column, their colours, and each row's place among them, or -1."""

    column: str
    names: tuple[str, ...]
    colors: tuple[str, ...]
    codes: Ints

    def row_colors(self, rows: Ints) -> list[str]:
        """Return the colour of each of these rows."""
        return [(*self.colors, UNLABELLED)[code] for code in self.codes[rows]]

    def color_of(self, name: str) -> str:
        """Return the colour of a label."""
        return self.colors[self.names.index(name)]


def sample_categories(adata: AnnData, column: str | None, argument: str = "color") -> Categories:
    """Read a column of ``obs``. With None, all samples are one group."""
    if column is None:
        return Categories("", ("all",), (palette(1)[0],), np.zeros(adata.n_obs, dtype=np.int64))
    groups, cells = read_groups(adata, column, argument), read_column(adata, column, argument)
    every = _categories(cells)
    colors = stored_palette(adata.uns, column, len(every))
    # A colour belongs to a place among all categories, used or not.
    firsts = [int(np.argmax(groups.codes == code)) for code in range(len(groups.names))]
    places = np.array([every.index(value) for value in cells.iloc[firsts]], dtype=int)
    order = np.argsort(places)
    return Categories(
        column,
        tuple(groups.names[code] for code in order),
        tuple(colors[place] for place in places[order]),
        np.append(np.argsort(order), -1)[groups.codes],
    )


def sample_amounts(adata: AnnData, column: str, argument: str = "color") -> Floats | None:
    """Read a column of ``obs`` as numbers if it holds decimals, or over 20 whole numbers."""
    values = read_column(adata, column, argument)
    if values.dtype.kind == "f" or (values.dtype.kind in "iu" and values.nunique() > 20):
        return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
    return None


def _categories(column: "pd.Series[Any]") -> list[Any]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return list(column.cat.categories)
    if pd.api.types.is_bool_dtype(column):
        return [False, True]
    values = column.dropna().unique()
    # anndata sorts "b2" before "b10" when it turns text into categories.
    return sorted(values) if pd.api.types.is_numeric_dtype(column) else natsorted(values, key=str)


def stored_palette(uns: Mapping[str, Any], column: str, count: int) -> list[str]:
    """Return ``uns[f"{column}_colors"]`` if it has enough colours, and else the default ones."""
    stored = list(uns.get(f"{column}_colors", ()))
    if len(stored) >= count and all(map(is_color_like, stored)):
        return [to_hex(color) for color in stored]
    return palette(count)


def palette(count: int) -> list[str]:
    """Return scanpy's default colours. Only for over 20 is it worth the time to import it."""
    cycle = rcParams["axes.prop_cycle"].by_key().get("color", [])
    if count <= len(cycle):
        return [to_hex(color) for color in cycle[:count]]
    if count <= 20:
        pairs = [to_hex(colormaps["tab20"](place)) for place in range(20) if place // 2 != 7]
        colors = [*pairs[::2], *pairs[1::2], "#ad494a", "#8c6d31"]
        colors[2], colors[4], colors[7] = "#279e68", "#aa40fc", "#b5bd61"
        return colors[:count]
    from scanpy.plotting import palettes

    colors = palettes.default_28 if count <= 28 else palettes.default_102
    return [to_hex(color) for color in colors[:count]] if count <= 102 else ["#808080"] * count
