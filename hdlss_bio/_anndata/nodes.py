"""What the tests in a stored tree say about its nodes."""

import numpy as np
import pandas as pd

from .._wording import is_floor, p_text
from .stored import Result


def judged_nodes(result: Result) -> pd.DataFrame:
    """Add to a tree's table the ``verdict`` ("yes", "no" or "") and ``p_text`` of each test."""
    nodes: pd.DataFrame = result["tree"].reset_index(drop=True)
    verdicts, texts, bounds = [""] * len(nodes), [""] * len(nodes), [False] * len(nodes)
    rows = nodes.to_dict("records")
    for node, row in enumerate(rows):
        adjusted, parent = row.get("pvalue_adj", np.nan), row["parent"]
        if not np.isnan(adjusted):
            # A node can take its adjusted p-value over from its parent, bound or not.
            is_inherited = parent >= 0 and adjusted == rows[parent]["pvalue_adj"]
            bounds[node] = is_floor(row["pvalue"], row["n_sim"]) and (
                bounds[parent] or not is_inherited
            )
            verdicts[node] = "yes" if adjusted <= result["params"]["alpha"] * (1 + 1e-9) else "no"
            texts[node] = p_text(adjusted, bounds[node])
        elif result["params"].get("stop") == "chi2" and not np.isnan(row["pvalue_chi2"]):
            texts[node] = f"χ² {p_text(row['pvalue_chi2'])}"
    return nodes.assign(verdict=verdicts, p_text=texts)
