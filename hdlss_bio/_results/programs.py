"""Stored gene programs: their scores and loadings, and the results that were made from them."""

from typing import Any

import pandas as pd
from anndata import AnnData

from .._checks import check_data
from .._messages import InputError
from .lookup import again, load_result, stored_field
from .record import is_result
from .sheet import find_in_sheet
from .stored import Stored, stored_results

_TOOLS = ("programs", "assign")


def is_programs(adata: AnnData, key: object) -> bool:
    """Tell whether ``key`` names a result of programs, or their scores from a signature."""
    check_data(adata)
    entry = adata.uns.get(key) if isinstance(key, str) else None
    if not is_result(entry) or adata.uns[key]["params"]["tool"] not in _TOOLS:
        return False
    return "program" in adata.uns[key].get("table", ())


def load_programs(adata: AnnData, key: str) -> Stored:
    """Return the result, if it has these samples. Its loadings follow any subset of the genes."""
    return load_result(adata, key, tools=_TOOLS, reads_genes=False)


def scores_of(programs: Stored) -> pd.DataFrame:
    """Return samples × programs."""
    return columns_of(programs, "obsm", programs.adata.obs_names)


def columns_of(programs: Stored, part: str, index: "pd.Index[str]") -> pd.DataFrame:
    """Return the table in ``obsm`` or ``varm``, which R drops if it has no columns."""
    rows = programs["table"]
    names = list(map(str, rows["program"][rows["scored"]] if "scored" in rows else rows["program"]))
    if not names:
        return pd.DataFrame(index=index, columns=names, dtype=float)
    table = pd.DataFrame(stored_field(programs, part, programs.key))
    if not set(names) <= set(table):
        raise InputError(f"Programs of {programs.key!r} were removed or renamed.", again(programs))
    return table[names]


def made_from(programs: Stored, tool: str) -> Stored | None:
    """Return a tool's result for these very programs; one with survival, if there are several."""
    results = stored_results(programs.adata, [tool]).values()
    own = [one for one in results if one.record.parent == programs.record.id and not one.change()]
    return max(own, key=lambda one: "hazards" in one, default=None)


def score_holder(adata: AnnData, name: object) -> str | None:
    """Return the key of the programs that a name such as "program_1" refers to, if any.

    A column of the sample sheet goes first. Of several results, that under "programs" is meant.
    """
    keys = [key for key in adata.uns if is_programs(adata, key)]
    keys = [key for key in keys if name in list(getattr(adata.obsm.get(key), "columns", ()))]
    if not keys or find_in_sheet(adata, name) is not None:
        return None
    return "programs" if "programs" in keys else keys[0] if len(keys) == 1 else None


def find_score(adata: AnnData, name: object) -> "pd.Series[Any] | None":
    """Return the scores that `score_holder` finds."""
    key = score_holder(adata, name)
    return None if key is None else pd.Series(adata.obsm[key][name])
