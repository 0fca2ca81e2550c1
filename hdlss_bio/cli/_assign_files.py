"""The files of ``assign``."""

import pandas as pd

from .._results.stored import Stored
from .._workflow.files import File, by_sample, stored_table
from ._discover_files import LABELS


def _labels(result: Stored) -> pd.DataFrame:
    obs = result.adata.obs
    confidence = obs[f"{result.key}_confidence"].round(4)
    return by_sample(result.adata, {"cluster": obs[result.key], "confidence": confidence})


ASSIGN_FILES = [
    File("labels.csv", LABELS, _labels),
    File("subtypes.csv", r"group,n,.*", stored_table()),
]
