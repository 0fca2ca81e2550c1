"""What each modality says of discover's answer, with the splits under the clusters' names."""

from typing import Any

import numpy as np
import pandas as pd

from .._messages import UnknownKeyError, run
from .._results.lookup import load_result
from .._results.trees import load_tree


def modality_tables(data: Any, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one row a modality; and modalities × splits, of the area under the ROC curve."""
    result = load_result(data, key, tools=["discover"], reads_genes=False, reads_labels=True)
    if "modalities" not in result:
        cause = f"{key!r} was found in one table, so there are no modalities to compare."
        raise UnknownKeyError(cause, run("tl.discover") + " on several.")
    table, support = result["modalities"], result["support"]
    tree, labels, names = load_tree(data, key), np.asarray(data.obs[key], dtype=str), {}
    for child in range(1, len(tree.parent), 2):
        sides = (", ".join(np.unique(labels[tree.members(child + side)])) for side in (0, 1))
        names[f"node_{tree.parent[child]}"] = " vs ".join(sides)
    areas = support.pivot(index="modality", columns="split", values="auc")
    areas = areas.reindex(index=table["modality"], columns=support["split"].unique())
    return table, areas.rename(columns=names)
