"""What the tests in a stored tree say about its nodes."""

import numpy as np
import pandas as pd

from .._results.lookup import Result
from .._wording import is_floor, p_text


def tests_gaps(result: Result) -> bool:
    """Tell whether a tree's splits were tested for gaps, and not against one Gaussian."""
    return "gap_pvalue_adj" in result["tree"]


def judged_nodes(result: Result) -> pd.DataFrame:
    """Add to a tree's table the ``verdict`` ("yes", "no" or "") and ``p_text`` of each test.

    In a tree with gap tests, these are about the gap at each split, the root's too.
    """
    nodes: pd.DataFrame = result["tree"].reset_index(drop=True)
    verdicts, texts, bounds = [""] * len(nodes), [""] * len(nodes), [False] * len(nodes)
    rows = nodes.to_dict("records")
    for node, row in enumerate(rows):
        adjusted, parent = row.get("pvalue_adj", np.nan), row["parent"]
        if tests_gaps(result):
            if row["split_order"]:
                verdicts[node] = _verdict(row["gap_pvalue_adj"], result)
                texts[node] = gap_p_text(row["gap_pvalue_adj"], result)
        elif not np.isnan(adjusted):
            # A node can take its adjusted p-value over from its parent, bound or not.
            is_inherited = parent >= 0 and adjusted == rows[parent]["pvalue_adj"]
            bounds[node] = is_floor(row["pvalue"], row["n_sim"]) and (
                bounds[parent] or not is_inherited
            )
            verdicts[node], texts[node] = _verdict(adjusted, result), p_text(adjusted, bounds[node])
        elif result["params"].get("stop") == "chi2" and not np.isnan(row["pvalue_chi2"]):
            texts[node] = f"χ² {p_text(row['pvalue_chi2'])}"
    return nodes.assign(verdict=verdicts, p_text=texts)


def judged_root(result: Result) -> tuple[str, str]:
    """Return the verdict and the p-value's text of discover's test of all samples."""
    root = result["tree"].iloc[0]
    if not root["n_sim"] > 0 and root.get("test") != "search":
        return "", ""
    is_bound = is_floor(root["pvalue"], root["n_sim"])
    return _verdict(root["pvalue_adj"], result), p_text(root["pvalue_adj"], is_bound)


def gap_p_text(pvalue: float, result: Result) -> str:
    """Write a gap's adjusted p-value. It is never below the rotation test's, so can be a bound."""
    root = result["tree"].iloc[0]
    return p_text(pvalue, pvalue == root["pvalue"] and is_floor(pvalue, root["n_sim"]))


def gap_text(split: "pd.Series[float] | Result") -> str:
    """Say what the gap test found at a split of `judged_nodes`."""
    found = "gap" if split["verdict"] == "yes" else "no clear gap"
    return f"{found} ({split['p_text']}), {split['separation']:.1f} SD apart"


def _verdict(pvalue: float, result: Result) -> str:
    return "yes" if pvalue <= result["params"]["alpha"] * (1 + 1e-9) else "no"
