"""The files of ``assign``."""

import pandas as pd

from .._results.stored import Stored
from .._workflow import STEPS
from .._workflow.files import File, by_sample, stored_table
from ._discover_files import REPORT


def _labels(result: Stored) -> pd.DataFrame:
    obs = result.adata.obs
    notes = pd.Series("", obs.index, dtype=object)
    notes[obs[result.key].isna().to_numpy()] = result["withheld"]["reason"]
    columns = {
        "cluster": obs[result.key],
        "confidence": obs[f"{result.key}_confidence"].round(4),
        "nearest": obs[f"{result.key}_nearest"],
        "note": notes,
    }
    return by_sample(result.adata, columns)


def _probabilities(result: Stored) -> pd.DataFrame:
    names = [f"probability of {name}" for name in result["table"]["group"]]
    table = pd.DataFrame(result.adata.obsm[result.key]).set_axis(names, axis=1)
    return by_sample(result.adata, table.round(4))


def _scores(result: Stored) -> pd.DataFrame:
    return by_sample(result.adata, result.adata.obsm[result.key].round(4))


OWN_TABLES = [
    File("labels.csv", r"sample,cluster,confidence,nearest,note", _labels),
    File("subtypes.csv", r"group,n,.*", stored_table()),
    File("probabilities.csv", r'sample,"?probability of .*', _probabilities, is_extra=True),
]
PROGRAM_TABLES = [
    File("programs.csv", r"program,variance_explained,.*", stored_table(), is_extra=True),
    File("program_scores.csv", r"sample(,program_\d+)+", _scores, is_extra=True),
]
ASSIGN_FILES = [
    *OWN_TABLES,
    REPORT,
    *STEPS["associations"].files,
    *PROGRAM_TABLES,
    *STEPS["program_associations"].files,
]
