"""A file that a command writes, and the tables of steps that are not written as they are stored."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._inputs.gene_names import gene_annotation
from .._inputs.program_loadings import loadings_of
from .._presentation.pathways import set_labels
from .._results.programs import scores_of
from .._results.stored import Stored

_N_GENES = 50


@dataclass(frozen=True)
class File:
    """A file of a command."""

    name: str
    mark: str = ""
    """A pattern that tells it from a user's file: a table's first line, or text in another file."""
    table: Callable[[Any], pd.DataFrame | None] | None = None
    """Its content, from the result that it belongs to; None if it is no table."""
    is_extra: bool = False
    """Whether a user's file of this name is renamed. Otherwise it takes --force, and is lost."""
    heading: tuple[str, ...] = ()
    """The columns of the empty table that stands in if there are too few clusters for its step."""


def stored_table(entry: str = "table") -> Callable[[Stored], pd.DataFrame | None]:
    """Take a table from a result as it is."""
    return lambda result: result.get(entry)


def by_sample(adata: Any, columns: Any) -> pd.DataFrame:
    """Put the samples' names before some columns."""
    samples = pd.Index(adata.obs_names.to_numpy(), name="sample")
    return pd.DataFrame(columns).set_axis(samples).reset_index()


def pathway_scores(result: Stored) -> pd.DataFrame:
    """Give a row to each set, since a spreadsheet has no room for thousands of columns."""
    sets = result["sets"]
    scores = np.asarray(result.adata.obsm[result.key], dtype=float).T
    table = pd.DataFrame(scores.round(4), columns=result.adata.obs_names)
    return pd.concat([set_labels(sets).rename("pathway"), sets["n_genes"], table], axis=1)


def program_scores(programs: Stored) -> pd.DataFrame | None:
    """Return each sample's scores, if there are programs."""
    scores = scores_of(programs)
    return None if scores.empty else by_sample(programs.adata, scores.round(4))


def program_genes(programs: Stored) -> pd.DataFrame | None:
    """List the genes with the largest loadings at each end of each program."""
    if programs["table"].empty or programs.params.get("use_rep") not in (None, "X"):
        return None
    loadings = loadings_of(programs)
    annotation = gene_annotation(programs.adata).reset_index(drop=True)
    tables = []
    for program, column in loadings.items():
        for end, sign in (("up", 1), ("down", -1)):
            signed = pd.Series(sign * column.to_numpy())
            places = signed[signed > 0].nlargest(_N_GENES).index
            table = pd.DataFrame(
                {
                    "program": program,
                    "end": end,
                    "rank": np.arange(len(places)) + 1,
                    "gene": loadings.index[places].to_numpy(),
                    "loading": sign * signed[places],
                }
            )
            tables.append(table.join(annotation))
    return pd.concat(tables)
