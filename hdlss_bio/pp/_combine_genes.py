"""The genes that several studies share."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted, listing
from .._core.genes.names import are_row_numbers, plain_names
from .._inputs.matching import NAMES, Match, MatchBy, identifiers, match_genes
from .._messages import DataWarning, InputError, argument

_FEWEST_GENES = 10
# A study is named if the others share this many times as many genes without it.
_COSTLY = 4


def shared_genes(
    studies: Mapping[str, AnnData], match_by: MatchBy
) -> tuple[dict[str, Match], list[DataWarning]]:
    """Return each study's places of the genes that all have, in the first's order; and doubts."""
    first, *others = studies
    ids = identifiers(studies[first], np.arange(studies[first].n_vars))
    if match_by is None:
        ids = ids[[column for column in ids if column == NAMES or not _are_phrases(ids[column])]]
    found = {name: match_genes(studies[name], ids, match_by) for name in others}
    has_gene = pd.DataFrame({name: list(map(bool, one.places)) for name, one in found.items()})
    # Probes of the first study that lead to the same places in the others are one gene.
    probes: dict[object, list[int]] = {}
    for probe in np.flatnonzero(has_gene.all(axis=1)).tolist():
        places = tuple(tuple(match.places[probe]) for match in found.values())
        probes.setdefault(places, []).append(probe)
    if len(probes) < _FEWEST_GENES:
        raise _too_few(studies, len(probes), str(has_gene.sum().idxmin()))
    column = found[others[0]].reference_column
    matches = {first: Match(list(probes.values()), column, column)}
    for name, match in found.items():
        matches[name] = replace(match, places=[match.places[own[0]] for own in probes.values()])
    return matches, [*_about_numbers(studies, matches), *_about_losses(has_gene)]


def _are_phrases(texts: "pd.Series[str]") -> bool:
    """Tell descriptions, in which unrelated genes share parts such as "(Drosophila)"."""
    return bool(texts[texts != ""].str.contains(r"[a-z] [a-z]").mean() > 0.5)


def _too_few(studies: Mapping[str, AnnData], n_shared: int, poorest: str) -> InputError:
    first = next(iter(studies))
    examples = [listing(studies[name].var_names[:2]) for name in (first, poorest)]
    return InputError(
        f"The studies share {counted(n_shared, 'gene')}, and at least {_FEWEST_GENES} are needed. "
        f"Those of {first!r} are named like {examples[0]}, and those of {poorest!r} like "
        f"{examples[1]}.",
        "Add gene symbols to the annotation of each study's genes.",
        "If no heading shows which column holds them, name it with " + argument("match_by") + ".",
    )


def _about_numbers(
    studies: Mapping[str, AnnData], matches: Mapping[str, Match]
) -> list[DataWarning]:
    """Doubt a match by numbers that only count the rows of tables of different lengths."""
    lengths = {
        adata.n_vars
        for name, adata in studies.items()
        if matches[name].new_column == NAMES and _only_counts(adata)
    }
    cause = "The genes were matched by numbers that may only count the rows of each table."
    return [DataWarning(cause, "Name the genes.")] if len(lengths) > 1 else []


def _only_counts(adata: AnnData) -> bool:
    names = plain_names(adata.var_names)
    return all(map(str.isdecimal, names)) and are_row_numbers(names)


def _about_losses(has_gene: pd.DataFrame) -> list[DataWarning]:
    """Name the studies that lack most of the genes which the others share."""
    n_shared = has_gene.all(axis=1).sum()
    without = {name: has_gene.drop(columns=name).all(axis=1).sum() for name in has_gene}
    return [
        DataWarning(
            f"The study {name!r} has only {n_shared:,} of the {count:,} genes that the rest have, "
            "and only these are kept.",
            "Check how its genes are named, or leave it out.",
        )
        for name, count in without.items()
        if count > _COSTLY * n_shared
    ]
