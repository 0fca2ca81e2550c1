"""What discover found, in the terms that the page needs."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import UnknownKeyError
from .._core.base.tree import SplitTree
from .._core.base.types import Bools, Floats
from .._inputs.covariates import covariate_names
from .._presentation.answer import Answer
from .._presentation.categories import Categories, sample_categories
from .._presentation.verdicts import gap_text, judged_nodes, judged_root, tests_gaps
from .._results.lookup import Result, gram_behind_tree, outliers_of, result_of
from .._results.trees import load_tree

Row = dict[Any, Any]


@dataclass(frozen=True)
class Findings:
    """A result of discover, checked against the object that holds it."""

    adata: AnnData
    """It shares the user's matrix, and takes the results that the page lacks."""
    key: str
    result: Result
    source: Result
    """The result of discover: for a cut, the one that was cut, if it is still there."""
    tree: SplitTree
    clusters: Categories
    outliers: Bools
    gram: Floats

    @property
    def params(self) -> Result:
        """The arguments of discover."""
        params: Result = self.result["params"]
        return params

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return self.tree.n_clusters

    @property
    def covariates(self) -> list[str]:
        """The columns that the data were adjusted for."""
        return list(covariate_names(self.params.get("covariates")))

    @property
    def cautions(self) -> list[str]:
        """What discover warned of."""
        return list(map(str, np.ravel(self.source.get("cautions", []))))

    @property
    def has_gap_tests(self) -> bool:
        """False for a result of format 1, whose splits were each tested against one Gaussian."""
        return tests_gaps(self.result)

    @property
    def structure(self) -> str:
        """The verdict of the rotation test of all samples: "yes", "no", or "" if none was made."""
        return judged_root(self.result)[0]

    @cached_property
    def splits(self) -> list[Row]:
        """The splits in order, each with its verdict, and the clusters on its two ``sides``."""
        nodes, splits = judged_nodes(self.result).to_dict("records"), []
        for first in range(1, len(nodes), 2):
            split = nodes[self.tree.parent[first]]
            codes = (np.unique(self.clusters.codes[self.tree.members(first + i)]) for i in (0, 1))
            split["sides"] = [[self.clusters.names[code] for code in side] for side in codes]
            split["text"] = gap_text(split) if self.has_gap_tests else split["p_text"]
            splits.append(split)
        return splits

    @cached_property
    def samples(self) -> list[Row]:
        """Each sample's name, cluster and outlier flag."""
        return [
            {"name": name, "cluster": self.clusters.names[code], "is_outlier": flag}
            for name, code, flag in zip(
                self.adata.obs_names, self.clusters.codes, self.outliers, strict=True
            )
        ]

    def free_key(self) -> str:
        """Return a key that nothing in ``adata`` has."""
        names = (*self.adata.uns, *self.adata.obs, *self.adata.var, *self.adata.obsp)
        return "_" * (1 + max(len(str(name)) for name in names))


def load_findings(adata: AnnData, key: str) -> Findings:
    """Load the result under ``key``, or say why there can be no report."""
    is_cut = isinstance(adata, AnnData) and _is_cut_of_discover(adata.uns.get(key))
    try:
        result = result_of(adata, key, tools=[] if is_cut else ["discover"], reads_genes=True)
    except UnknownKeyError as error:
        raise UnknownKeyError(f"The report describes a run of discover. {error}") from None
    return Findings(
        _sharing_values(adata),
        key,
        result,
        Answer(adata, key).source or result,
        load_tree(adata, key),
        sample_categories(adata, key),
        outliers_of(adata, key),
        gram_behind_tree(adata, key),
    )


def _is_cut_of_discover(entry: Any) -> bool:
    return hasattr(entry, "keys") and "grade" in entry.get("tree", ())


def _sharing_values(adata: AnnData) -> AnnData:
    slots = {
        slot: {name: value for name, value in getattr(adata, slot).items() if name is not None}
        for slot in ("uns", "obsm", "obsp", "layers")
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* names are not unique")
        return AnnData(adata.X, adata.obs.copy(), adata.var.copy(), **slots)
