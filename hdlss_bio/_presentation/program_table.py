"""What each program is: its genes, its shape, its modalities, and what it may really be."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from anndata import AnnData

from .._containers import shown_name
from .._core.base.design import share_explained
from .._core.base.types import Bools, Floats, Ints
from .._core.genes.sex import are_sex_genes
from .._core.programs.find import Programs
from .._core.programs.shape import shape_of
from .._core.subtypes.units import Units
from .._inputs.gene_names import gene_annotation
from .._inputs.groups import read_groups
from .._inputs.sample_measures import measure_samples
from .._inputs.values import Values
from .._results.sheet import MEASURED
from .carriers import SEX

NOT_FOUND_AGAIN = "not found again"
_N_LEADING = 10
# Two sex genes among the best five are no accident, and a small panel may hold no more.
_N_SEX, _AMONG = 2, 5
# A score follows a measure from this rank correlation on, if that is so many standard errors.
_FOLLOWS, _BEYOND_CHANCE = 0.5, 2.7
_MEASURES = {
    "raw total": "depth",
    "raw level": "the overall level",
    "mean level": "the overall level",
    "share missing": "missing values",
}
# A modality has a part in a program if that explains this share of what it does in its main one.
_PART = 0.2


def program_table(
    values: Values, found: Programs, units: Units, layer: str | None, clusters: str | None
) -> pd.DataFrame:
    """Return the stored table: a row for each program."""
    adata = values.adata
    ends = list(_leading_genes(found))
    annotation = gene_annotation(adata) if values.has_genes and ends else pd.DataFrame()
    genes = np.concatenate([table.genes for table in values.tables])
    measures = {name: adata.obs[name] for name in MEASURED if name in adata.obs}
    measures |= measure_samples(adata, layer, values.n_jobs) if ends else {}
    texts: dict[str, list[str]] = {"shape": [], "genes_up": [], "genes_down": [], "note": []}
    for at, (leading, is_up) in enumerate(ends):
        score = found.scores[:, at]
        names, is_sex = _named(values, annotation, genes[leading])
        texts["shape"].append(shape_of(units.weights @ score))
        for column, side in (("genes_up", is_up), ("genes_down", ~is_up)):
            texts[column].append(", ".join(dict.fromkeys(names[side])))
        sizes = {
            shown_name(adata, table.name): np.sqrt(np.mean(np.square(own[:, at], dtype=float)))
            for table, own in zip(values.tables, found.loadings, strict=True)
        }
        notes = [NOT_FOUND_AGAIN] * (not found.is_found_again[at]) + [SEX] * is_sex
        texts["note"].append("; ".join([*notes, *_followed(score, measures, sizes)]))
    columns = {name: np.array(column, dtype=object) for name, column in texts.items()}
    table = pd.DataFrame(
        {
            "program": program_names(found),
            "variance_explained": found.variance.mean(axis=0),
            "reproducibility": found.reproducibility,
            **columns,
            "between_clusters": between_clusters(adata, found.scores, clusters),
        }
    )
    if len(values.tables) > 1:
        modalities = np.array([one.name for one in values.tables])
        listed = [", ".join(modalities[own]) for own in _is_found_in(found).T]
        table["modalities"] = np.array(listed, dtype=object)
    return table


def program_names(found: Programs) -> "np.typing.NDArray[np.object_]":
    """Return "program_1", "program_2", …."""
    return np.array([f"program_{at + 1}" for at in range(found.scores.shape[1])], dtype=object)


def modality_table(values: Values, found: Programs) -> pd.DataFrame:
    """Return a row for each program and modality."""
    modalities = np.array([table.name for table in values.tables], dtype=object)
    return pd.DataFrame(
        {
            "program": np.repeat(program_names(found), len(modalities)),
            "modality": np.tile(modalities, found.scores.shape[1]),
            "variance_explained": found.variance.T.ravel(),
            "found": _is_found_in(found).T.ravel(),
        }
    )


def between_clusters(adata: AnnData, scores: Floats, column: str | None) -> Floats:
    """Return the share of each score's variance that lies between the groups, beyond chance."""
    groups = None if column is None else read_groups(adata, column)
    if groups is None or len(groups.names) < 2:
        return np.full(scores.shape[1], np.nan)
    labelled = groups.codes >= 0
    design = np.eye(len(groups.names))[groups.codes[labelled]]
    return np.array([share_explained(score[:, None], design) for score in scores[labelled].T])


def _is_found_in(found: Programs) -> Bools:
    confirmed = np.where(found.in_table, found.variance, 0)
    return np.asarray(found.in_table & (confirmed >= _PART * confirmed.max(axis=0)))


def _leading_genes(found: Programs) -> Iterator[tuple[Ints, Bools]]:
    """Yield each program's genes of both ends, the strongest first, and which of them rise.

    A gene ranks by its loading times its loading in standard deviations, so that it must both move
    far and follow closely. One that follows no better than the best of noise is left out, unless it
    follows half as well as any.
    """
    spreads = np.concatenate(found.gene_spreads)
    typical = np.concatenate([np.full(len(x), np.sqrt(np.mean(x**2))) for x in found.gene_spreads])
    noise = np.sqrt(2 * np.log(len(spreads)) / len(found.scores))
    for at in range(found.scores.shape[1]):
        loadings = np.concatenate([own[:, at] for own in found.loadings])
        closeness = np.abs(loadings) / np.where(spreads > 1e-9 * typical, spreads, np.inf)
        genes = np.flatnonzero(closeness > min(noise, closeness.max() / 2))
        strength = (np.abs(loadings) * closeness / typical)[genes]
        genes = genes[np.argsort(-strength, kind="stable")]
        is_up = loadings[genes] > 0
        is_shown = np.where(is_up, np.cumsum(is_up), np.cumsum(~is_up)) <= _N_LEADING
        yield genes[is_shown], is_up[is_shown]


def _named(
    values: Values, annotation: pd.DataFrame, genes: Ints
) -> tuple["np.typing.NDArray[np.object_]", bool]:
    """Return the genes' symbols or else their names, and whether they are those of sex."""
    if not values.has_genes:
        return np.array([f"column {at + 1}" for at in genes], dtype=object), False
    rows = annotation.iloc[genes]
    ids = list(map(str, rows.index))
    names = [symbol or name for symbol, name in zip(rows.get("symbol", ids), ids, strict=True)]
    bare = [[x.split(":", int(values.has_modalities))[-1] for x in one] for one in (ids, names)]
    is_sex = np.any([*map(are_sex_genes, bare)], axis=0)[:_AMONG].sum() >= _N_SEX
    return np.array(names, dtype=object), bool(is_sex)


def _followed(
    score: Floats, measures: Mapping[str, object], sizes: Mapping[str, float]
) -> list[str]:
    """Name the technical measures that a score follows. ``sizes`` are its typical loadings.

    A program's own genes move the mean of all genes a little. So a level counts only if it moves
    by a good part of what a typical gene does.
    """
    notes = []
    for name, column in measures.items():
        kind = next((kind for kind in _MEASURES if name.endswith(kind)), None)
        measure = pd.to_numeric(pd.Series(column), errors="coerce").to_numpy(dtype=float)
        known = np.isfinite(measure)
        if kind is None or known.sum() < 3 or not np.ptp(measure[known]) * np.ptp(score[known]):
            continue
        modality = name.removesuffix(kind).strip()
        if kind.endswith("level") and measure[known].std() < sizes.get(modality, np.inf) / 2:
            continue
        rho = pd.Series(score[known]).rank().corr(pd.Series(measure[known]).rank())
        if abs(rho) >= max(_FOLLOWS, _BEYOND_CHANCE / np.sqrt(known.sum() - 1)):
            notes.append(f"follows {_MEASURES[kind]}" + f" in {modality}" * bool(modality))
    return notes
