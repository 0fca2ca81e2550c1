"""What discover found, in the terms that the page needs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import covariate_names
from .._containers import sharing_values
from .._core.base.tree import SplitTree
from .._core.base.types import Bools, Floats, Seed
from .._core.cluster.registry import SEARCH
from .._inputs.inherited import gram_behind_tree
from .._messages import UnknownKeyError, text_of
from .._presentation.answer import Answer
from .._presentation.categories import Categories, sample_categories
from .._presentation.verdicts import gap_text, judged_nodes, judged_root, tests_gaps
from .._results.lookup import Result, load_result, outliers_of
from .._results.trees import load_tree
from .._workflow import Analysis

Row = dict[Any, Any]


@dataclass(frozen=True, kw_only=True)
class Findings(Analysis):
    """A result of discover, checked against the object that holds it.

    ``adata`` shares the user's matrix, and takes the results that the page lacks.
    """

    source: Result
    """The result of discover: for a cut, the one that was cut, if it is still there."""
    tree: SplitTree
    clusters: Categories
    outliers: Bools
    gram: Floats

    @property
    def result(self) -> Result:
        """What discover, or the cut of its tree, stored."""
        result: Result = self.adata.uns[self.key]
        return result

    @property
    def covariates(self) -> list[str]:
        """The columns that the data were adjusted for."""
        return list(covariate_names(self.params.get("covariates")))

    @property
    def has_gap_tests(self) -> bool:
        """False for a result of format 1, whose splits were each tested against one Gaussian."""
        return tests_gaps(self.result)

    @property
    def structure(self) -> str:
        """The verdict of the test of all samples: "yes", "no", or "" if none was made."""
        return judged_root(self.result)[0]

    @property
    def is_searched(self) -> bool:
        """Whether the clusters are those of the search for gaps."""
        return self.n_clusters > 1 and bool(self.result["tree"].iloc[0].get("method") == SEARCH)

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


def load_findings(adata: AnnData, key: str, rng: Seed, n_jobs: int | None) -> Findings:
    """Load the result under ``key``, or say why there can be no report."""
    is_cut = _is_cut_of_discover(getattr(adata, "uns", {}).get(key))
    try:
        result = load_result(adata, key, tools=[] if is_cut else ["discover"], reads_genes=True)
    except UnknownKeyError as error:
        raise UnknownKeyError("The report describes a run of discover. " + text_of(error)) from None
    return Findings(
        sharing_values(adata),
        key,
        rng,
        n_jobs,
        is_scratch=True,
        source=Answer(adata, key).source or result,
        tree=load_tree(adata, key),
        clusters=sample_categories(adata, key),
        outliers=outliers_of(result),
        gram=gram_behind_tree(adata, key),
    )


def _is_cut_of_discover(entry: Any) -> bool:
    return hasattr(entry, "keys") and "grade" in entry.get("tree", ())
