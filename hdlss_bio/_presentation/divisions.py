"""The gaps beside the answer, in one form: discover's other splits, and the divided clusters."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.base.types import Floats
from .._messages import InputError
from .._results.lookup import again, load_result, relabelled, stored_field
from .._results.record import positions
from .._results.stored import Stored
from .._wording import p_text, series, short
from .categories import Categories, sample_categories

# Not those of the first clusters, which a split has nothing to do with.
_SIDE_COLORS = ("#2a7f7f", "#a4508b")


@dataclass(frozen=True)
class Division:
    """Some samples, and the parts that a gap divides them into."""

    name: str
    """That of the split, or of the cluster that is divided."""
    is_nested: bool
    parts: Categories
    line: Floats
    """Each sample's place across the gap; NaN if it was not counted."""
    separation: float
    pvalue_adj: float
    n_genes: int
    genes: str
    note: str

    @property
    def title(self) -> str:
        """What is divided."""
        return f"Cluster {short(self.name)}" if self.is_nested else self.name

    @property
    def sizes(self) -> list[int]:
        """The number of samples in each part."""
        return [int((self.parts.codes == code).sum()) for code in range(len(self.parts.names))]

    @property
    def sizes_text(self) -> str:
        """The sizes, as in "40 and 20 samples"."""
        return series(f"{size:,}" for size in self.sizes) + " samples"

    @property
    def gap_text(self) -> str:
        """The width of the gap, and its evidence."""
        return f"{self.separation:.1f} SD apart, adjusted {p_text(self.pvalue_adj)}"

    def leading(self, count: int) -> list[str]:
        """Return the genes that differ most."""
        return [short(gene, 16) for gene in self.genes.split(", ")[:count] if gene]


def load_divisions(adata: AnnData, key: str) -> list[Division]:
    """Return the other splits of a result of discover, or the divided clusters of subcluster."""
    result = load_result(adata, key, tools=["discover", "subcluster"])
    if result.tool == "discover":
        load_result(adata, key, tools=["discover"], needs="splits", reads_genes=False)
    order = positions(result["obs_names"], adata.obs_names)
    if order.min() < 0 or set(result["obs_names"]) != set(adata.obs_names):
        raise InputError(f"The samples were renamed since {key!r} was computed.", again(result))
    if is_nested := result.tool == "subcluster":
        table, lines = result["tree"], result["projections"]
        found, names = _nested_parts(result), list(table["cluster"])
    else:
        table, lines = result["splits"], result["split_projections"]
        names = list(table["split"])
        found = {row: _sides(result, name) for row, name in enumerate(names)}
    evidence = table[["separation", "pvalue_adj", "n_genes", "genes", "note"]].to_numpy(object)
    return [
        Division(names[row], is_nested, parts, np.asarray(lines)[row, order], *evidence[row])
        for row, parts in found.items()
    ]


def _sides(result: Stored, split: str) -> Categories:
    table = stored_field(result, "obsm", f"{result.key}_splits")
    labels = pd.Categorical(table.get(split, []))
    if len(labels.categories) != 2:
        raise relabelled("obsm", f"{result.key}_splits", result)
    names = tuple(map(str, labels.categories))
    return Categories(split, names, _SIDE_COLORS, labels.codes.astype(np.int64))


def _nested_parts(result: Stored) -> dict[int, Categories]:
    """Return the parts of each divided node. A part has the colour of its first finest piece."""
    stored_field(result, "obs", result.key)
    if result.change(result.key):
        raise relabelled("obs", result.key, result)
    tree, finest = result["tree"], sample_categories(result.adata, result.key)
    names, parents = list(tree["cluster"]), tree["parent"].to_numpy()
    # For each node, the places of its finest pieces. A node comes before its parts.
    below: list[list[int]] = [[] for _ in names]
    for node in reversed(range(len(names))):
        parts = np.flatnonzero(parents == node)
        below[node] = [place for part in parts for place in below[part]]
        below[node] = below[node] or [finest.names.index(names[node])]
    found = {}
    for node in map(int, np.unique(parents[parents >= 0])):
        parts, codes = np.flatnonzero(parents == node), np.full(len(finest.codes), -1)
        for code, part in enumerate(parts):
            codes[np.isin(finest.codes, below[part])] = code
        colors = tuple(finest.colors[below[part][0]] for part in parts)
        own = tuple(names[part] for part in parts)
        found[node] = replace(finest, names=own, colors=colors, codes=codes)
    return found
