"""What discover found, in the terms that the page needs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from anndata import AnnData

from .._anndata.stored import Result, gram_behind_tree, outliers_of, result_of
from .._anndata.trees import load_tree
from .._checks import UnknownKeyError
from .._core.base.tree import SplitTree
from .._core.base.types import Bools, Floats
from ..pl._categories import Categories, sample_categories
from ..pl._tree import judged_nodes

Row = dict[Any, Any]


@dataclass(frozen=True)
class Findings:
    """A result of discover, checked against the object that holds it."""

    adata: AnnData
    key: str
    params: Result
    tree: SplitTree
    clusters: Categories
    outliers: Bools
    gram: Floats

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return self.tree.n_clusters

    @property
    def is_count_given(self) -> bool:
        """Whether the user chose the number of clusters, and not the tests."""
        return self.params.get("n_clusters") is not None

    @cached_property
    def nodes(self) -> list[Row]:
        """The rows of the tree, each with its verdict and the ``clusters`` under it."""
        rows = judged_nodes(self.adata.uns[self.key]).to_dict("records")
        for node, row in enumerate(rows):
            codes = np.unique(self.clusters.codes[self.tree.members(node)])
            row["clusters"] = [self.clusters.names[code] for code in codes]
        return rows

    @property
    def splits(self) -> list[Row]:
        """The splits in the order they were made, each with its two ``sides``."""
        return [
            self.nodes[self.tree.parent[first]] | {"sides": self.nodes[first : first + 2]}
            for first in range(1, len(self.nodes), 2)
        ]

    @property
    def doubtful_splits(self) -> list[Row]:
        """The splits that were made without being significant."""
        return [split for split in self.splits if split["verdict"] != "yes"]

    @property
    def major_groups(self) -> list[Row]:
        """The nodes that are left when only the significant major splits are made."""
        groups = [0]
        for first, split in zip(range(1, len(self.nodes), 2), self.splits, strict=True):
            if split["node"] in groups and (split["grade"], split["verdict"]) == ("major", "yes"):
                groups.remove(split["node"])
                groups += [first, first + 1]
        return sorted((self.nodes[node] for node in groups), key=lambda row: -row["size"])

    @cached_property
    def samples(self) -> list[Row]:
        """Each sample's name, cluster and outlier flag."""
        return [
            {"name": name, "cluster": self.clusters.names[code], "is_outlier": flag}
            for name, code, flag in zip(
                self.adata.obs_names, self.clusters.codes, self.outliers, strict=True
            )
        ]


def load_findings(adata: AnnData, key: str) -> Findings:
    """Load the result under ``key``, or say why there can be no report."""
    is_cut = isinstance(adata, AnnData) and _is_cut_of_discover(adata.uns.get(key))
    try:
        result = result_of(adata, key, tools=[] if is_cut else ["discover"], reads_genes=True)
    except UnknownKeyError as error:
        raise UnknownKeyError(f"The report describes a run of discover. {error}") from None
    return Findings(
        adata,
        key,
        result["params"],
        load_tree(adata, key),
        sample_categories(adata, key),
        outliers_of(adata, key),
        gram_behind_tree(adata, key),
    )


def _is_cut_of_discover(entry: Any) -> bool:
    return hasattr(entry, "keys") and "grade" in entry.get("tree", ())
