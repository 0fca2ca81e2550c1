"""The name, title and options of each clustering method. The command reads this at start-up."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

Center = Literal["spatial", "median", "mean"]
Criterion = Literal["standardized", "distance"]
Linkage = Literal["ward.D", "ward.D2", "single", "average", "complete"]
Profile = Literal["inner_product", "distance"]
Select = Literal["gain", "rad", "variance"]


@dataclass(frozen=True)
class Entry:
    """One method that can be repeated on subsamples."""

    name: str
    title: str
    """As it stands in a sentence, with any paper in brackets."""
    options: Mapping[str, type | tuple[str, ...]] = field(default_factory=dict)
    """The type of each option, or its valid words."""
    defaults: Mapping[str, object] = field(default_factory=dict)
    """The options to resample with, unless others are given."""


_PLAIN = (
    Entry("kmeans", "k-means", options={"n_init": int}, defaults={"n_init": 10}),
    Entry("ward", "Ward's linkage"),
    Entry(
        "mdp",
        "maximal data piling (Ahn, Lee and Yoon 2012)",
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
        options={
            "matrix": get_args(Profile),
            "method": (*get_args(Linkage), "kmeans"),
            "n_init": int,
        },
    ),
    Entry(
        "kspatial_median",
        "bisecting k-spatialMedian (Ding, Dang, Peng and Wilkins 2007)",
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
        options={"l1_bound": float, "n_init": int},
    ),
)

SEARCH = "search"
"""The method of groups that discover's search for gaps found, and none of its levels."""
DISCOVER_METHODS = ("auto", *(entry.name for entry in _PLAIN))

METHODS: Mapping[str, Entry] = {
    entry.name: entry
    for entry in (
        Entry(
            "discover",
            "the procedure of discover",
            options={"method": (*DISCOVER_METHODS, SEARCH), "min_size": int},
            defaults={"method": "auto", "min_size": 4},
        ),
        *_PLAIN,
    )
}
