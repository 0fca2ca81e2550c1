"""All results of an analysis, in one object."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from anndata import AnnData

from .._checks import covariate_names
from .._core.base.sources import to_dense
from .._core.base.tree import SplitTree
from .._core.base.types import Bools, Floats
from .._core.cluster.registry import SEARCH
from .._inputs.gene_names import gene_annotation
from .._inputs.inherited import gram_behind_tree
from .._presentation.answer import Answer
from .._presentation.carriers import RARE
from .._presentation.categories import Categories, sample_categories
from .._presentation.divisions import Division
from .._presentation.programs import Described, describe
from .._presentation.rare import lone_outliers
from .._presentation.studies import about_each_subtype
from .._presentation.verdicts import gap_text, judged_nodes, judged_root, tests_gaps
from .._results.lookup import Result, outliers_of
from .._results.stored import Stored
from .._results.trees import load_tree
from .analysis import Analysis
from .sheet import Row, SampleSheet

_N_MARKERS = 10
# At a lower strength, a part can hold just half of a class.
_MATCHES = 0.8


@dataclass(frozen=True)
class Unavailable:
    """Stands in for a step that has no result. It counts as false."""

    reason: str = ""
    """Why it failed; empty if it was not taken."""

    def __bool__(self) -> bool:
        return False


@dataclass(frozen=True)
class Linked:
    """A division, and the rows of associations for the columns that it follows."""

    division: Division
    follows: list[Row]

    @property
    def matches(self) -> list[Row]:
        """The columns that give nearly the same parts."""
        return [row for row in self.follows if row["strength"] >= _MATCHES]


@dataclass(frozen=True)
class Results:
    """The clusters, and the result of each step."""

    analysis: Analysis
    result: Stored
    """What discover, or the cut of its tree, stored."""
    source: Stored
    """The result of discover: for a cut, the one that was cut, if it is still there."""
    steps: Mapping[str, Stored | Unavailable]
    divisions: list[Linked] = field(default_factory=list)
    """The clusters that subcluster divided, and then the other splits with a gap."""
    outdated: Mapping[str, str] = field(default_factory=dict)
    """For a step, why the options of its earlier result no longer apply."""

    def of(self, tool: str) -> Stored | None:
        """Return a step's result, if it has one."""
        result = self.steps[tool]
        return result if isinstance(result, Stored) else None

    @property
    def adata(self) -> AnnData:
        """The data, which hold every result."""
        return self.analysis.adata

    @property
    def key(self) -> str:
        """Where the clusters are."""
        return self.analysis.key

    @property
    def params(self) -> Result:
        """The arguments of discover."""
        return self.result.params

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return len(self.clusters.names)

    @property
    def cautions(self) -> list[str]:
        """What discover warned of."""
        return cautions_of(self.source)

    @cached_property
    def clusters(self) -> Categories:
        """The clusters, with their colours."""
        return sample_categories(self.adata, self.key)

    @cached_property
    def tree(self) -> SplitTree:
        """The clusters, joined by similarity."""
        return load_tree(self.adata, self.key)

    @cached_property
    def outliers(self) -> Bools:
        """The samples that took no part in the search."""
        return outliers_of(self.result)

    @cached_property
    def gram(self) -> Floats:
        """The Gram matrix that the clusters were found in."""
        return gram_behind_tree(self.adata, self.key)

    @cached_property
    def confidence(self) -> Floats | None:
        """How often each sample stayed with its cluster, if stability was measured."""
        stability = self.of("stability")
        if stability is None:
            return None
        return np.asarray(self.adata.obs[f"{stability.key}_confidence"], dtype=float)

    @cached_property
    def answer(self) -> Answer:
        """The verdict in words."""
        stability = self.of("stability")
        consensus = None if stability is None else to_dense(self.adata.obsp[stability.key])
        return Answer(self.adata, self.key, self.confidence, consensus)

    @cached_property
    def verdict(self) -> str:
        """Whether the clusters are "distinct" or "overlapping", or there are "none".

        Empty if that was not tested.
        """
        if not self.structure or not self.has_gap_tests:
            return ""
        if self.structure == "no":
            return "none"
        if self.n_clusters == 1:
            return ""
        return "distinct" if len(self.answer.groups) > 1 else "overlapping"

    @cached_property
    def markers(self) -> dict[str, list[Row]]:
        """Each cluster's leading genes, with their ``symbol``, ``description`` and ``label``."""
        result = self.of("markers")
        if result is None:
            return {}
        table = result["table"].query(f"rank <= {_N_MARKERS}").dropna(subset="effect_size")
        if not {"symbol", "description"} & set(table):
            known = gene_annotation(self.adata)
            table = table.join(known[~known.index.duplicated()], on="gene")
        names = table.reindex(columns=["symbol", "description"]).astype(object).fillna("")
        table = table.assign(**dict(names))
        table["label"] = table["symbol"].where(table["symbol"] != "", table["gene"].astype(object))
        groups = table.groupby("group", observed=True)
        genes = {str(name): rows[:_N_MARKERS].to_dict("records") for name, rows in groups}
        return {name: genes[name] for name in self.clusters.names if name in genes}

    @cached_property
    def programs(self) -> list[Described]:
        """The gene programs, with their pathways and their links to the sample sheet."""
        result = self.of("programs")
        clusters = self.key if self.n_clusters > 1 else None
        return [] if result is None else describe(self.adata, result.key, clusters)

    @property
    def leads_with_programs(self) -> bool:
        """Whether the programs say more than the clusters, which no gap parts."""
        return self.verdict in ("overlapping", "none") and bool(self.programs)

    @property
    def in_studies(self) -> list[str]:
        """For combined studies, a sentence for each cluster on the studies that hold it."""
        table = self.result.get("studies")
        return [] if table is None else about_each_subtype(table)

    @cached_property
    def sheet(self) -> SampleSheet:
        """The sample sheet and survival, against the clusters."""
        return SampleSheet(self.analysis, self.of("associations"))

    @property
    def nested(self) -> list[Linked]:
        """The clusters, and parts of clusters, that subcluster divided."""
        return [one for one in self.divisions if one.division.is_nested]

    @property
    def rare(self) -> list[Linked]:
        """Those of the other splits that set a rare group apart."""
        return [one for one in self.beside if one.division.note == RARE]

    @cached_property
    def lone_outliers(self) -> Bools:
        """The samples that took no part in the search, and belong to no rare group."""
        return lone_outliers(self.adata, self.source.key)

    @property
    def beside(self) -> list[Linked]:
        """The other splits with a gap."""
        return [one for one in self.divisions if not one.division.is_nested]

    @property
    def covariates(self) -> list[str]:
        """The columns that the data were adjusted for."""
        return list(covariate_names(self.params.get("covariates")))

    @property
    def has_gap_tests(self) -> bool:
        """Whether the splits were tested for gaps, and not each against one Gaussian."""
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
        nodes = judged_nodes(self.result).to_dict("records")
        splits = []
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
                self.adata.obs_names, self.clusters.codes, self.lone_outliers, strict=True
            )
        ]


def cautions_of(result: Result) -> list[str]:
    """Return what a tool warned of."""
    return list(map(str, np.ravel(result.get("cautions", []))))
