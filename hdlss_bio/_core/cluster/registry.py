"""Every clustering method, registered once. Its code is named here, and loaded only when used."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, Literal, get_args

Center = Literal["spatial", "median", "mean"]
Criterion = Literal["standardized", "distance"]
Linkage = Literal["ward.D", "ward.D2", "single", "average", "complete"]
Profile = Literal["inner_product", "distance"]
Select = Literal["gain", "rad", "variance"]


@dataclass(frozen=True)
class Entry:
    """One method, and the two ways to reach it."""

    name: str
    title: str
    """As it stands in a sentence, with any paper in brackets."""
    tool: str | None = None
    """The public function that runs it on an AnnData."""
    partitioner: str | None = None
    """The function that takes samples, a number of clusters and a generator, and gives labels."""
    options: Mapping[str, type | tuple[str, ...]] = field(default_factory=dict)
    """The partitioner's options: the type of each, or its valid words."""
    defaults: Mapping[str, object] = field(default_factory=dict)
    """The options to resample with, unless others are given."""
    halves_only: bool = False
    """Whether the tool always makes two clusters, and takes no number."""

    @property
    def needs_r(self) -> bool:
        """Whether this is a bridge to an R package."""
        return (self.tool or "").startswith("r:")

    def load_tool(self) -> Callable[..., Any]:
        """Import the public function."""
        return _load(self.tool)

    def load_partitioner(self) -> Callable[..., Any]:
        """Import the function that works on samples."""
        return _load(f"_core.{self.partitioner}")


def _load(path: str | None) -> Callable[..., Any]:
    function: Callable[..., Any] = resolve_name(f"hdlss_bio.{path}")
    return function


_PLAIN = (
    Entry(
        "kmeans",
        "k-means",
        partitioner="cluster.methods:by_kmeans",
        options={"n_init": int},
        defaults={"n_init": 10},
    ),
    Entry("ward", "Ward's linkage", partitioner="cluster.methods:by_ward"),
    Entry(
        "mdp",
        "maximal data piling (Ahn, Lee and Yoon 2012)",
        tool="tl:mdp",
        partitioner="cluster.methods:by_mdp",
        options={
            "n_components": int,
            "min_size": int,
            "criterion": get_args(Criterion),
            "exhaustive": bool,
        },
        defaults={"min_size": 6},
    ),
    Entry(
        "distance_vector",
        "distance vector clustering (Terada 2013)",
        tool="tl:distance_vector",
        partitioner="cluster.methods:by_distance_vector",
        options={
            "matrix": get_args(Profile),
            "method": (*get_args(Linkage), "kmeans"),
            "n_init": int,
        },
    ),
    Entry(
        "kspatial_median",
        "bisecting k-spatialMedian (Ding, Dang, Peng and Wilkins 2007)",
        tool="tl:kspatial_median",
        partitioner="cluster.methods:by_kspatial_median",
        options={
            "select": get_args(Select),
            "robust": bool,
            "center": get_args(Center),
            "n_init": int,
            "min_size": int,
        },
    ),
    Entry(
        "sparse_kmeans",
        "sparse k-means (Witten and Tibshirani 2010)",
        tool="tl:sparse_kmeans",
        partitioner="cluster.methods:by_sparse_kmeans",
        options={"l1_bound": float, "n_init": int},
    ),
)

DISCOVER_METHODS = ("auto", *(entry.name for entry in _PLAIN))

METHODS: Mapping[str, Entry] = {
    entry.name: entry
    for entry in (
        Entry(
            "discover",
            "the procedure of discover",
            tool="tl:discover",
            partitioner="subtypes.discover:partition_untested",
            options={"method": DISCOVER_METHODS, "min_size": int},
            defaults={"method": "auto", "min_size": 4},
        ),
        *_PLAIN,
        Entry("r_sparcl", "sparse k-means in R's sparcl", tool="r:sparcl"),
        Entry("r_mclust", "a Gaussian mixture in R's mclust", tool="r:mclust"),
        Entry("r_sigclust", "2-means in R's sigclust", tool="r:sigclust", halves_only=True),
    )
}
