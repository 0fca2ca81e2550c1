"""Gene sets among the loadings of programs."""

import numpy as np
import pandas as pd

from .._core.base.types import Floats
from .._core.genes import sets as core
from .._inputs.gene_sets import MatchedSets
from .._inputs.program_loadings import loadings_of
from .._messages import InputError, option
from .._results.stored import Stored

_N_LEADING = 8
_NOTE = "No p-values: a program is made of the genes that would be tested."
_UNTESTED = dict.fromkeys(["correlation", "t", "pvalue", "pvalue_adj"], np.nan)


def sets_in_programs(
    programs: Stored, matched: list[MatchedSets], reference: str | None, min_genes: int
) -> dict[str, pd.DataFrame]:
    """Return the tables that pathways stores, with each program in the place of a group."""
    if reference is not None:
        raise InputError(option("reference") + " is for groups, not programs.", "Leave it out.")
    loadings = loadings_of(programs)
    tables = [
        _table(sets, str(name), own.to_numpy(dtype=float)[sets.table.genes], min_genes)
        for name, own in loadings.items()
        for sets in matched
    ]
    if not tables:
        tables = [_table(matched[0], "", np.zeros(len(matched[0].labels)), min_genes)]
    compared = {
        "group": loadings.columns.to_numpy(dtype=object),
        "reference": "",
        "n": programs.adata.n_obs,
        "n_reference": 0,
        "paired": False,
        "tested": False,
        "n_significant": 0,
        "note": _NOTE,
    }
    return {"table": pd.concat(tables, ignore_index=True), "comparisons": pd.DataFrame(compared)}


def _table(sets: MatchedSets, program: str, loadings: Floats, min_genes: int) -> pd.DataFrame:
    is_used = loadings != 0
    z = np.where(is_used, loadings, np.nan) / (loadings[is_used].std() if is_used.any() else 1)
    sizes = core.set_sizes(sets.members, z)
    sets = sets.take(np.minimum(sizes, is_used.sum() - sizes) >= min_genes)
    effects = core.excess(sets.members, z)
    leading = core.leading_genes(sets.members, z, effects > 0, _N_LEADING) if len(effects) else []
    genes = [", ".join(dict.fromkeys(sets.labels[at])) for at in leading]
    table = pd.DataFrame(
        {
            "program": program,
            "group": program,
            "rank": 0,
            "pathway": sets.names,
            "effect_size": effects,
            "n_genes": core.set_sizes(sets.members, z),
            **_UNTESTED,
            "leading_genes": np.array(genes, dtype=object),
            **({"modality": sets.table.name} if sets.table.name else {}),
        }
    )
    table = table.sort_values("effect_size", ascending=False, kind="stable")
    return table.assign(rank=np.arange(len(table)) + 1)
